"""Adult, pregnancy-related and maternal mortality, from what women report of their siblings."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from pydantic import Field

from demodb.common.glossary import glossary
from demodb.engine import fertility_rates
from demodb.engine.cells import RECORDS, Cells
from demodb.engine.definition import Analysis
from demodb.engine.flags import NOT_COLLECTED
from demodb.engine.options import SurveyOptions, Weighted
from demodb.engine.request import Request
from demodb.engine.results import GroupRows, Results
from demodb.engine.sample import Groups, Sample
from demodb.methods import adult_mortality as method
from demodb.methods.fertility import AGE_GROUPS
from demodb.store.doubts import DOUBTFUL, ENOUGH_RECORDS
from demodb.store.surveys import Survey
from demodb.survey.arrays import Array, Batch, ratio
from demodb.survey.estimate import Estimates

RULE = "rule_sibling_years"
AGES = len(AGE_GROUPS)
# By the prefix of their indicators.
SEXES = {"": "is_sister", "men_": "NOT is_sister"}
FEW_DEATHS = 25


class Cause(NamedTuple):
    """Of sisters' deaths. It names its rate, its ratio to births, and its share of deaths."""

    name: str
    ratio: str
    sql: str
    needs: str
    variable: str


CAUSES = (
    Cause("pregnancy_related", "prmr", "was_pregnancy_related", "pregnancy_related", "mm9"),
    Cause("maternal", "mmr", "was_maternal", "external_cause", "mm16"),
)


class AdultMortalityOptions(Weighted, SurveyOptions):
    months: int = Field(84, ge=12, le=240)
    """The length of the reference period, in months."""
    offset: int = Field(0, ge=0, le=180)
    """How many months to move the reference period back. At 0, it ends in the month before the
    interview."""


def run(request: Request[AdultMortalityOptions], results: Results) -> None:
    options = request.options
    window = (options.offset + 1, options.offset + options.months)
    for survey in request.surveys:
        results.record(survey.name, months_before_interview=window)
        sample = request.sample(survey)
        _count_undated(sample)
        causes = [cause for cause in CAUSES if _can_give(survey, cause, results)]
        cells = [_of_siblings(window, causes), _of_respondents()]
        # Fertility is taken as nil at the ages that the window is too far back to see.
        seen = fertility_rates.observable_ages(survey, window[0])
        exposure = fertility_rates.exposure_cells(survey, *window, seen)
        groups = sample.groups(*cells, exposure, fertility_rates.birth_cells(survey, *window, seen))
        if len(groups):
            _add_deaths(groups)
            for cause in causes:
                _add_cause(groups, cause, truncated=seen < AGES)


def _can_give(survey: Survey, cause: Cause, results: Results) -> bool:
    lacks = None if survey.has("births", "birth_month") else "the dates of births"
    if lacks := lacks if survey.has("siblings", cause.needs) else cause.variable:
        results.note(f"{survey.name} gives no {cause.ratio}, since it lacks {lacks}.")
        results.rows(survey.name).flagged(NOT_COLLECTED).add(cause.ratio, None)
    return not lacks


def _count_undated(sample: Sample) -> None:
    name = sample.survey.name
    ((siblings, dead, unknown, undated),) = sample.columns.connection.execute(
        """SELECT count(*), count(*) FILTER (NOT alive),
            count(*) FILTER (alive ISNULL OR (alive AND birth_month ISNULL)),
            count(*) FILTER (NOT alive AND birth_month + death_month ISNULL)
        FROM siblings WHERE survey = ?""",
        [name],
    ).fetchall()
    if unknown or undated:
        sample.results.note(
            f"{name}: {unknown + undated:,} of {siblings:,} siblings were left out, as their "
            f"survival or their dates are unknown. Of them, {undated:,} had died."
        )
    if undated > ENOUGH_RECORDS * dead or unknown > ENOUGH_RECORDS * siblings:
        sample.results.flag(name, DOUBTFUL)


def _of_siblings(window: tuple[int, int], causes: list[Cause]) -> Cells:
    amounts = {f"{sex}lived": f"if({sql}, years_lived, 0)" for sex, sql in SEXES.items()}
    dying = SEXES | {cause.name: f"is_sister AND {cause.sql}" for cause in causes}
    amounts |= {f"{name}deaths": f"if(sibling_died AND {sql}, 1, 0)" for name, sql in dying.items()}
    sums = {name: f"weight * {sql}" for name, sql in amounts.items()}
    sums |= {f"unweighted {name}": sql for name, sql in amounts.items()}
    return Cells(
        sums, rule=f"{RULE}({RECORDS}, {window[0]}, {window[1]})", cell="age_index", size=AGES
    )


def _of_respondents() -> Cells:
    age = "coalesce(age, (interview_month - birth_month) // 12)"
    return Cells({"women": "weight * factor"}, cell=f"{age} // 5 - 3", size=AGES)


def _add_deaths(groups: Groups) -> None:
    for sex in SEXES:
        names = f"{sex}deaths", f"{sex}lived", "women"
        totals = groups.totals.select(*names)
        found = totals.estimate(lambda sums: method.death_rates(*sums.values()))
        rows = _add_rates(groups, f"{sex}adult_mortality", found, *names[:2])
        rows.add(f"{sex}35q15", found["chance"])


def _add_cause(groups: Groups, cause: Cause, truncated: bool) -> None:
    deaths = f"{cause.name}deaths"

    def statistic(sums: Batch) -> Batch:
        rest = [(0, 0), (0, AGES - sums["years"].shape[1])]
        births, years = np.pad(sums["births"], rest), np.pad(sums["years"], rest, constant_values=1)
        own = {**sums, "births": births, "years": years}
        share = ratio(sums[deaths].sum(axis=1), sums["deaths"].sum(axis=1))
        return {**method.maternal_rates(sums[deaths], sums["lived"], own), "share": share}

    totals = groups.totals.select(deaths, "deaths", "lived", "women", "births", "years")
    found = totals.estimate(statistic)
    rows = _add_rates(groups, f"{cause.name}_mortality", found, deaths, "lived")
    rows.add(f"share_of_deaths_{cause.name}", found["share"])
    rows = groups.with_factor_flags(rows).flagged("truncated", where=truncated)
    rows.add(cause.ratio, found["ratio"])
    rows.add(f"lifetime_risk_{cause.name}_death", found["lifetime_risk"])


def _add_rates(
    groups: Groups, indicator: str, found: Mapping[str, Estimates], deaths: str, lived: str
) -> GroupRows:
    """By age, and over all ages. Gives the rows of any figure that rests on all those deaths."""
    died, years, weighted = (
        groups.totals.total(name) for name in (f"unweighted {deaths}", f"unweighted {lived}", lived)
    )

    def judged(died: Array, thinnest: Array) -> GroupRows:
        rows = groups.rows.judged_by(thinnest, fertility_rates.WITHHELD_UNDER_YEARS)
        rows = rows.flagged("few_deaths", where=died < FEW_DEATHS)
        return rows.resting_on_few(np.where(died > 0, died, np.inf))

    for at, rate in enumerate(found["by_age"].each()):
        own = judged(died[:, at], years[:, at]).where(age=AGE_GROUPS[at])
        own.add(indicator, rate, denominator=years[:, at], weighted_denominator=weighted[:, at])
    rows = judged(died.sum(axis=1), years.min(axis=1))
    groups.with_factor_flags(rows).add(
        indicator,
        found["adjusted"],
        denominator=years.sum(axis=1),
        weighted_denominator=weighted.sum(axis=1),
    )
    return rows


def _unsuited(survey: Survey, _: AdultMortalityOptions) -> str | None:
    if "women" in survey.sources and "siblings" not in survey.sources:
        return (
            "it has no sibling history (mm1_01 and so on). NFHS and some other surveys collected "
            "none; if this one did, load its whole women's file"
        )
    lacks = survey.lacks("women", "birth_month")
    return lacks or survey.lacks("siblings", "alive", "birth_month", "death_month")


ANALYSIS = Analysis(
    **glossary(__file__),
    options=AdultMortalityOptions,
    run=run,
    unsuited=_unsuited,
    tables=["women", "siblings", "births"],
    views=[RULE, *fertility_rates.RULES],
    dimensions=["age"],
    of_births=[n for c in CAUSES for n in (c.ratio, f"lifetime_risk_{c.name}_death")],
)
