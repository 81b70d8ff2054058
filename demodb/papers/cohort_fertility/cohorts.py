"""Which round supplies each cohort, and the cohort's totals by cluster."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from demodb.common.months import year_of
from demodb.engine.cells import RECORDS, Cells, Domain
from demodb.engine.request import Request
from demodb.engine.results import GroupRows
from demodb.engine.sample import Groups
from demodb.engine.years import numbers_in
from demodb.papers.cohort_fertility.options import (
    OLDEST_AGE,
    PAPER_AGES,
    YOUNGEST_AGE,
    CohortFertilityOptions,
)
from demodb.papers.cohort_fertility.schedules import Schedules
from demodb.papers.cohort_fertility.special_gompertz import END_AGE, ORIGIN, cohort_year
from demodb.store.surveys import USUAL_TOP_AGE, Survey
from demodb.survey.arrays import Array, ratio
from demodb.survey.design import Units
from demodb.survey.totals import GroupTotals

AGES = END_AGE - ORIGIN
# The paper finds that a cohort seen to this age can be fitted.
ENOUGH_AGE = 42
SHORT_SURVEY_UNDER = 45
YEAR = "rule_cohort_year(birth_month)"


@dataclass(frozen=True, eq=False)
class Round:
    """A survey's cohorts, which turn 50 in `years`, in all of its totals or all of its groups.

    `groups` has the sums that `Schedules.of_cohorts` takes, with the cohorts side by side.
    `sizes` counts the women by group and cohort.
    """

    groups: Groups
    sizes: Array
    years: Sequence[int]
    last_ages: Sequence[int]
    flags: Sequence[Sequence[str]]

    @cached_property
    def rows(self) -> GroupRows:
        """For each cohort of each group."""
        whole, n = self.groups.rows, self.sizes.ravel()
        labels = {name: own.repeat(len(self.years)) for name, own in whole.dimensions.items()}
        labels["cohort"] = np.resize(np.array([*map(str, self.years)], object), len(n))
        rows = GroupRows.of(whole.results, whole.survey, labels, n).judged_by(n)
        for year, flags in zip(self.years, self.flags, strict=True):
            rows = rows.flagged(*flags, where=labels["cohort"] == str(year))
        return rows

    @cached_property
    def totals(self) -> GroupTotals:
        """The same, over only the clusters that have its women: the jackknife counts those."""
        units, sums, count = self.groups.totals.units, self.groups.totals.sums, len(self.years)
        unit, cohort = np.nonzero(sums["women"])
        group = units.group[unit] * count + cohort
        order = np.argsort(group, kind="stable")
        at = (unit * count + cohort)[order]
        return GroupTotals(
            Units(units.design, units.clusters[unit[order]], group[order], self.sizes.size),
            {name: cells.reshape(len(cells) * count, -1)[at] for name, cells in sums.items()},
        )


def schedules_of(rounds: Sequence[Round]) -> Schedules:
    wholes = [one.totals.whole() for one in rounds]
    sums = {name: np.concatenate([whole[name] for whole in wholes]) for name in wholes[0]}
    ages = [np.resize(one.last_ages, one.sizes.size) for one in rounds]
    return Schedules.of_cohorts(sums, np.concatenate(ages))


def baseline_age(survey: Survey, year: int) -> int:
    """Of the cohort that turns 50 in `year`. The same sum turns an age into its year."""
    return cohort_year(year_of(survey.baseline_month), year)


def choose_rounds(series: Sequence[Survey], options: CohortFertilityOptions) -> dict[int, Survey]:
    """For each cohort's year, in order, the round that sees most of it."""
    chosen: dict[int, list[Survey]] = {}
    for survey in series:
        for age in _wanted_ages(survey, options):
            chosen.setdefault(baseline_age(survey, age), []).append(survey)

    def fullest(year: int) -> Survey:
        def worth(survey: Survey) -> tuple[bool, int]:
            age = baseline_age(survey, year)
            return options.as_published or age <= survey.oldest_whole_age, age

        return max(chosen[year], key=worth)

    return {year: fullest(year) for year in sorted(chosen)}


def _wanted_ages(survey: Survey, options: CohortFertilityOptions) -> list[int]:
    oldest = min(survey.oldest_whole_age, OLDEST_AGE)
    usual = PAPER_AGES if options.as_published else range(oldest - len(PAPER_AGES) + 1, oldest + 1)
    numbers = [number for text in options.cohorts for number in numbers_in(text)] or usual
    ages = {n if n <= OLDEST_AGE else baseline_age(survey, n) for n in numbers}
    return [age for age in ages if YOUNGEST_AGE <= age <= OLDEST_AGE]


def read_cohorts(
    request: Request[CohortFertilityOptions], survey: Survey, years: Sequence[int]
) -> list[Round]:
    """The total, and then the groups of any --by."""
    options, results = request.options, request.results
    sample = request.sample(survey, weighted=not options.as_published)
    domain = Domain(f"{YEAR} IN ({', '.join(map(str, years))})")
    groups = sample.groups(*_cells(options, survey, years), domain=domain)
    results.record(
        survey.name,
        baseline_year=year_of(survey.baseline_month),
        baseline_age_by_cohort={str(year): baseline_age(survey, year) for year in years},
        weighted=not options.as_published,
    )
    if not groups:
        results.note(f"{survey.name} has no chosen women in these cohorts.")
        for year in years:
            empty = results.rows(survey.name, {"cohort": year}).sized(0)
            empty.where(model="observed").add("completed_fertility", None)
            empty.where(model="special-gompertz").add("completed_fertility", None)
    elif undated := groups.totals.total("undated")[0, 0]:
        results.note(f"{survey.name}: births without a date ({undated:,.0f}) count at no age.")
    parts = (groups.is_total, ~groups.is_total)
    return [_round(groups.only(own), survey, years, options) for own in parts if own.any()]


def _cells(options: CohortFertilityOptions, survey: Survey, years: Sequence[int]) -> list[Cells]:
    index, count = f"(list_position({list(years)}, {YEAR}) - 1)", len(years)
    women = "weight" if options.as_published else "weight * factor"
    end, at_baseline = options.oldest or END_AGE, f"birth_month, {survey.first_interview}"
    poisson = options.estimator == "poisson"
    until = end if poisson else f"least(rule_baseline_age({at_baseline}), {end})"
    cells = [
        Cells({"women": women, "weights": "weight", "n": "1"}, cell=index, size=count),
        Cells({"undated": "1"}, view="births", where="births.birth_month IS NULL"),
        Cells(
            {"births": "weight"},
            rule=f"rule_cohort_births({RECORDS})",
            cell=f"{index} * {AGES + 1} + before_age - {ORIGIN}",
            size=count * (AGES + 1),
            where=f"before_age <= {until} AND months_before_interview > 0",
        ),
    ]
    if poisson:
        cell = f"{index} * {AGES} + exposure_age - {ORIGIN}"
        lived = {"years": f"{women} * exposure_years"}
        cells.append(Cells(lived, "cohort_exposure", cell, count * AGES, f"exposure_age < {end}"))
    return cells


def _round(
    groups: Groups, survey: Survey, years: Sequence[int], options: CohortFertilityOptions
) -> Round:
    totals, sizes = groups.totals, groups.totals.total("n")
    sums = totals.select("women", "births").sums
    if options.estimator == "poisson":
        # A likelihood needs weights that average 1.
        scale = np.nan_to_num(ratio(sizes, totals.total("weights")))[totals.units.group]
        sums = {
            name: cells * scale.repeat(cells.shape[1] // len(years), axis=1)
            for name, cells in totals.select("women", "births", "years").sums.items()
        }
    common = list(groups.factors[not groups.is_total[0]].flags)
    if options.as_published:
        common = ["ever_married_only"] if survey.ever_married_sample else []
    short_survey = (survey.top_age or USUAL_TOP_AGE) < SHORT_SURVEY_UNDER
    ages = [baseline_age(survey, year) for year in years]
    last_ages = [min(age, options.oldest or END_AGE) for age in ages]
    flags = [
        common
        + ["aged_out"] * (age > survey.oldest_whole_age)
        + ["cut_short"] * (last_age < ENOUGH_AGE or short_survey)
        for age, last_age in zip(ages, last_ages, strict=True)
    ]
    return Round(replace(groups, totals=replace(totals, sums=sums)), sizes, years, last_ages, flags)
