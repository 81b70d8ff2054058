"""Neonatal, infant and under-five mortality, as DHS reports give them."""

from typing import Annotated, Literal

from pydantic import Field

from demodb.common.glossary import glossary
from demodb.engine.definition import Analysis
from demodb.engine.mortality_rates import COLUMNS, RULE, TABLES, mortality_rates, table_of
from demodb.engine.options import Formerly, SurveyOptions, Weighted
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.store.surveys import Survey


class ChildMortalityOptions(Weighted, SurveyOptions):
    months: int = Field(60, ge=12, le=420)
    """The window's length in months. Reports use 120 for most subgroups."""
    offset: int = Field(0, ge=0, le=420)
    """Months by which the window is moved back. At 0 it ends in the month before interview."""
    estimator: Annotated[Literal["synthetic-cohort", "hazard"], Formerly("method")] = (
        "synthetic-cohort"
    )
    """DHS's life table, or a constant hazard in each of its segments of age."""


def run(request: Request[ChildMortalityOptions], results: Results) -> None:
    options = request.options
    for survey in request.surveys:
        table = table_of(survey)
        window = (options.offset + 1, options.offset + options.months)
        results.record(survey.name, table=table, months_before_interview=window)
        sample = request.sample(survey, table)
        for rate in mortality_rates(sample, window, hazard=options.estimator == "hazard"):
            rate.add(rate.name)


def _unsuited(survey: Survey, _: ChildMortalityOptions) -> str | None:
    return survey.lacks(table_of(survey), *COLUMNS)


ANALYSIS = Analysis(
    **glossary(__file__),
    options=ChildMortalityOptions,
    run=run,
    unsuited=_unsuited,
    tables=["women", *TABLES],
    views=[RULE],
)
