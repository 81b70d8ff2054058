"""Neonatal, infant and under-five mortality, as DHS reports give them."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from demodb.common.glossary import glossary
from demodb.engine.definition import Analysis
from demodb.engine.mortality_rates import (
    COLUMNS,
    PERIOD_RULE,
    RULE,
    TABLES,
    mortality_rates,
    table_of,
)
from demodb.engine.options import Formerly, SurveyOptions, Weighted
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.sample import Sample
from demodb.engine.years import MOST_UNSEEN, CalendarYears, months_of
from demodb.store.surveys import Survey

# In months: the least of a period that a survey must have seen, and how far back it sees well.
SHORTEST, LONG_AGO = 12, 180


class ChildMortalityOptions(Weighted, SurveyOptions):
    months: int = Field(60, ge=12, le=420)
    """The length of the reference period, in months. DHS reports use 120 for most subgroups."""
    offset: int = Field(0, ge=0, le=420)
    """How many months to move the reference period back. At 0, it ends in the month before the
    interview."""
    estimator: Annotated[Literal["synthetic-cohort", "hazard"], Formerly("method")] = (
        "synthetic-cohort"
    )
    """How the rates are estimated. `synthetic-cohort` is the life table of DHS reports. `hazard`
    assumes a constant hazard within each of that table's age segments."""
    periods: CalendarYears = ()
    """Calendar periods to estimate rates for, such as 2000-2004,2005-2009. They replace `months`
    and `offset`."""

    @model_validator(mode="after")
    def _one_kind_of_window(self) -> Self:
        if self.periods and (self.months, self.offset) != (60, 0):
            raise ValueError("periods take the place of months and offset")
        return self


def run(request: Request[ChildMortalityOptions], results: Results) -> None:
    options = request.options
    for survey in request.surveys:
        table = table_of(survey)
        sample, hazard = request.sample(survey, table), options.estimator == "hazard"
        results.record(survey.name, table=table)
        if options.periods:
            request.refuse_by("period")
            _add_periods(sample, options.periods, hazard)
            continue
        window = (options.offset + 1, options.offset + options.months)
        results.record(survey.name, months_before_interview=window)
        for rate in mortality_rates(sample, window, hazard):
            rate.add(rate.name)


def _add_periods(sample: Sample, periods: Sequence[str], hazard: bool) -> None:
    survey, sample.results.split_by = sample.survey, ["period"]
    began, ended = survey.first_interview or 0, survey.last_interview or 0
    for period in periods:
        first, last = window = months_of(period)
        if first + SHORTEST > (began + ended) / 2:
            sample.results.note(f"{survey.name} saw less than a year of {period}.")
            sample.results.rows(survey.name, {"period": period}).sized(0).add("u5mr", None)
            continue
        cut = last + 1 - (began + ended) / 2 > MOST_UNSEEN * (last + 1 - first)
        for rate in mortality_rates(sample, window, hazard, dated=True):
            rows = rate.rows.where(period=period).flagged("truncated", where=cut)
            rows = rows.flagged("young_mothers", where=(first + last) / 2 < began - LONG_AGO)
            rate._replace(rows=rows).add(rate.name)


def _unsuited(survey: Survey, _: ChildMortalityOptions) -> str | None:
    return survey.lacks(table_of(survey), *COLUMNS)


ANALYSIS = Analysis(
    **glossary(__file__),
    options=ChildMortalityOptions,
    run=run,
    unsuited=_unsuited,
    tables=["women", *TABLES],
    views=[RULE, PERIOD_RULE],
)
