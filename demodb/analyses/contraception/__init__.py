"""Contraceptive use, the method mix and unmet need, as DHS reports give them."""

from dataclasses import replace
from typing import Annotated, Literal

from demodb.common.glossary import glossary
from demodb.engine.cells import Domain
from demodb.engine.contraceptive_use import (
    METHODS,
    NEED,
    NeedSource,
    method_shares,
    need_column,
    need_shares,
    use_shares,
)
from demodb.engine.definition import Analysis
from demodb.engine.options import Formerly, SurveyOptions, Weighted
from demodb.engine.quantities import levels_of
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.sample import Sample
from demodb.engine.shares import Share, add_shares
from demodb.store.surveys import Survey

POPULATIONS = {
    "in-union": "in_union",
    "unmarried-active": "NOT in_union AND sexually_active",
    "all": "true",
}
Women = Literal["in-union", "unmarried-active", "all"]


class ContraceptionOptions(Weighted, SurveyOptions):
    women: Annotated[Women, Formerly("population")] = "in-union"
    """Which women to include. `in-union` is women who are married or living with a partner,
    `unmarried-active` is other women who had sex in the last 30 days, and `all` is all women."""
    need: NeedSource = "recorded"
    """Where unmet need comes from. `recorded` uses v626a if the survey has it, and otherwise
    derives it. `derived` always derives it from the woman's answers, by DHS's revised
    definition."""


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
        if _all_answered(sample):
            # They then share their denominators, which halves the work.
            shares = [replace(share, known="true") for share in shares]
        view = "family_planning_need" if need == "derived_need" else None
        add_shares(sample, shares, Domain(where, view))


def _methods(sample: Sample, where: str) -> list[Share]:
    if not sample.survey.has("women", "method"):
        return []
    methods = [name for name in levels_of(sample, METHODS, Domain(where)) if name != "none"]
    return method_shares(methods, "any_use", "none")


def _all_answered(sample: Sample) -> bool:
    blank = "any_use ISNULL OR modern_use ISNULL OR method ISNULL"
    query = f"SELECT 1 FROM ({sample.placed}) WHERE {blank} LIMIT 1"
    return not sample.columns.connection.execute(query).fetchall()


def _unsuited(survey: Survey, options: ContraceptionOptions) -> str | None:
    if survey.ever_married_sample and options.women != "in-union":
        return "it sampled only ever-married women, so it needs women=in-union"
    further = ["sexually_active"] * (options.women == "unmarried-active")
    return survey.lacks("women", "in_union", "any_use", "modern_use", *further)


ANALYSIS = Analysis(
    **glossary(__file__),
    options=ContraceptionOptions,
    run=run,
    unsuited=_unsuited,
    tables=["women", "births"],
    of_births=NEED,
    views=["family_planning_need", "rule_is_permanent"],
    dimensions=["method"],
)
