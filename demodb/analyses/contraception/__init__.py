"""Contraceptive use, the method mix and unmet need, as DHS reports give them."""

from typing import Annotated, Literal

from pydantic import Field

from demodb.common.errors import listed as listed
from demodb.engine.cells import Domain
from demodb.engine.contraceptive_use import (
    METHODS,
    NEED,
    USE_INDICATORS,
    NeedSource,
    method_shares,
    need_column,
    need_shares,
    of_women,
    use_shares,
)
from demodb.engine.definition import SHARE as SHARE
from demodb.engine.definition import Analysis
from demodb.engine.definition import Indicator as Indicator
from demodb.engine.options import Formerly, SurveyOptions, Weighted
from demodb.engine.quantities import levels_of
from demodb.engine.records import Quantity as Quantity
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.sample import Sample
from demodb.engine.shares import Share, add_shares
from demodb.store.doubts import VARIABLES_ABSENT as VARIABLES_ABSENT
from demodb.store.sql_text import literal as literal
from demodb.store.surveys import Survey

POPULATIONS = {
    "in-union": "in_union",
    "unmarried-active": "NOT in_union AND sexually_active",
    "all": "true",
}
Women = Literal["in-union", "unmarried-active", "all"]


class ContraceptionOptions(Weighted, SurveyOptions):
    women: Annotated[Women, Formerly("population")] = Field(
        "in-union",
        description="Women married or living with a partner; other women who had sex in the last "
        "30 days; or all women.",
    )
    need: NeedSource = Field(
        "recorded",
        description="Take unmet need from the survey's own v626a where it has one, or always "
        "derive it from her answers.",
    )


def run(request: Request[ContraceptionOptions], results: Results) -> None:
    options = request.options
    for survey in request.surveys:
        sample, where = request.sample(survey), POPULATIONS[options.women]
        need = need_column(survey, results, options.need)
        results.record(survey.name, need_from=need)
        shares = [
            Share("any_use", "any_use"),
            *use_shares(survey),
            Share("traditional_use", "any_use AND NOT modern_use"),
            *(need_shares(need) if need else []),
            *_methods(sample, where),
        ]
        view = "family_planning_need" if need == "derived_need" else None
        add_shares(sample, shares, Domain(where, view))


def _methods(sample: Sample, where: str) -> list[Share]:
    if not sample.survey.has("women", "method"):
        return []
    return method_shares(levels_of(sample, METHODS, Domain(where)), "any_use", "none")


def _unsuited(survey: Survey, options: ContraceptionOptions) -> str | None:
    if survey.ever_married_sample and options.women != "in-union":
        return "it sampled only ever-married women, so it needs women=in-union"
    further = ["sexually_active"] * (options.women == "unmarried-active")
    return survey.lacks("women", "in_union", "any_use", "modern_use", *further)


ANALYSIS = Analysis(
    name="contraception",
    summary="Contraceptive use, method mix, unmet need and demand satisfied, as in DHS reports.",
    options=ContraceptionOptions,
    indicators={
        "any_use": of_women("Uses any method."),
        **USE_INDICATORS,
        "traditional_use": of_women("Uses a traditional or folk method."),
        "unmet_need": of_women(
            "Fecund and using no method, but wants to delay or stop childbearing."
        ),
        "unmet_need_spacing": of_women("Has an unmet need, and wants to delay or is undecided."),
        "unmet_need_limiting": of_women("Has an unmet need, and wants no more children."),
        "total_demand": of_women("Uses a method or has an unmet need."),
        "demand_satisfied": of_women("Uses any method.", "those of them with a demand"),
        "demand_satisfied_modern": of_women("Uses a modern method.", "those of them with a demand"),
    },
    run=run,
    unsuited=_unsuited,
    tables=["women", "births"],
    of_births=NEED,
    views=["family_planning_need", "rule_is_permanent"],
    dimensions=["method"],
)
