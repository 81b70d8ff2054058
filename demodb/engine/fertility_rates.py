"""Period fertility rates by age, from any kind of birth: their sums, and their rows."""

from collections.abc import Iterator, Mapping

import numpy as np

from demodb.engine.cells import RECORDS, Cells, Spread
from demodb.engine.rates import Rate
from demodb.engine.results import GroupRows
from demodb.engine.sample import Groups
from demodb.methods.fertility import AGE_GROUPS, GFR_GROUPS
from demodb.store.surveys import USUAL_TOP_AGE, Survey
from demodb.survey.arrays import Array
from demodb.survey.estimate import Estimates

WITHHELD_UNDER_YEARS = 125
RULES = ("rule_woman_years", "rule_births_by_age")


def observable_ages(survey: Survey, nearest: int) -> int:
    """How many age groups the oldest eligible women had entered, `nearest` months back."""
    oldest_months = 12 * ((survey.top_age or USUAL_TOP_AGE) + 1) - 1 - nearest
    return min(max((oldest_months - 12 * 15) // 60 + 1, 1), len(AGE_GROUPS))


def exposure_cells(survey: Survey, nearest: int, furthest: int, ages: int) -> Spread:
    """Woman-years by age group, from `nearest` to `furthest` months before interview."""
    # Sums that are written alike are added up once.
    factor = "factor" if survey.ever_married_sample else "1"
    amounts = {"years": "weight * factor", "unweighted_years": factor, "observed_years": "1"}
    return Spread(
        {name: (sql, "woman_years") for name, sql in amounts.items()},
        rule=f"rule_woman_years({nearest}, {furthest})",
        on={"age_months": "interview_month - birth_month"},
        cell="age_index",
        size=ages,
    )


def birth_cells(nearest: int, furthest: int, ages: int) -> Cells:
    rule = f"rule_births_by_age({RECORDS}, {nearest}, {furthest})"
    return Cells({"births": "weight"}, rule=rule, cell="age_index", size=ages)


def add_rates(groups: Groups, rates: Mapping[str, Estimates], prefix: str = "") -> None:
    for rate in each_rate(groups, rates, prefix):
        rate.add(prefix + rate.name)


def each_rate(groups: Groups, rates: Mapping[str, Estimates], prefix: str = "") -> Iterator[Rate]:
    """`rates` has `tfr` and `asfr`, and may have `gfr`, each after the prefix."""
    weighted, unweighted, observed = (
        groups.totals.total(name) for name in ("years", "unweighted_years", "observed_years")
    )
    rows, ages = groups.with_factor_flags(groups.rows), observed.shape[1]

    def judged(to: GroupRows, name: str, rate: Estimates, span: slice, cases: Array) -> Rate:
        denominators = {
            "denominator": unweighted[:, span].sum(axis=1),
            "weighted_denominator": weighted[:, span].sum(axis=1),
        }
        return Rate(name, to.judged_by(cases, WITHHELD_UNDER_YEARS), rate, denominators)

    # Like DHS, judge the TFR by its thinnest age group; but the oldest is always thin.
    thinnest = np.min(observed[:, : max(ages - 1, 1)], axis=1)
    summary = rows.flagged("truncated", where=ages < len(AGE_GROUPS))
    yield judged(summary, "tfr", rates[f"{prefix}tfr"], slice(None), thinnest)
    if general := rates.get(f"{prefix}gfr"):
        summary, span = rows.flagged("truncated", where=ages < GFR_GROUPS), slice(GFR_GROUPS)
        yield judged(summary, "gfr", general, span, observed[:, span].sum(axis=1))
    for i, rate in enumerate(rates[f"{prefix}asfr"].each()):
        yield judged(rows.where(age=AGE_GROUPS[i]), "asfr", rate, slice(i, i + 1), observed[:, i])
