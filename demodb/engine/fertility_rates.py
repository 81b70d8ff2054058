"""Period fertility rates by age, from any kind of birth: their sums, and their rows."""

from collections.abc import Iterator, Mapping, Sequence

from demodb.engine.cells import RECORDS, Cells, Spread
from demodb.engine.flags import APPROXIMATE_INTERVAL, WITHHELD_UNDER
from demodb.engine.rates import Rate
from demodb.engine.results import GroupRows
from demodb.engine.sample import Groups
from demodb.methods.fertility import AGE_GROUPS, GFR_GROUPS
from demodb.store.sql_text import literal
from demodb.store.surveys import USUAL_TOP_AGE, Survey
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


def birth_cells(survey: Survey, nearest: int, furthest: int, ages: int) -> Cells:
    rule = (
        f"rule_births_by_age({RECORDS}, {nearest}, {furthest}, of_survey := {literal(survey.name)})"
    )
    return Cells({"births": "weight"}, rule=rule, cell="age_index", size=ages)


def add_rates(groups: Groups, rates: Mapping[str, Estimates], prefix: str = "") -> None:
    for rate in each_rate(groups, rates, prefix):
        rate.add(prefix + rate.name)


def each_rate(groups: Groups, rates: Mapping[str, Estimates], prefix: str = "") -> Iterator[Rate]:
    """`rates` has `tfr` and `asfr`, and may have `gfr`, each after the prefix."""
    rows, ages = groups.with_factor_flags(groups.rows), range(groups.totals.sums["years"].shape[1])
    summary = rows.flagged("truncated", where=len(ages) < len(AGE_GROUPS))
    yield over_ages(groups, summary, "tfr", rates[f"{prefix}tfr"], ages)
    if general := rates.get(f"{prefix}gfr"):
        summary = rows.flagged("truncated", where=len(ages) < GFR_GROUPS)
        yield over_ages(groups, summary, "gfr", general, ages[:GFR_GROUPS])
    for at, rate in enumerate(rates[f"{prefix}asfr"].each()):
        yield over_ages(groups, rows.where(age=AGE_GROUPS[at]), "asfr", rate, [at])


def over_ages(
    groups: Groups, rows: GroupRows, name: str, rate: Estimates, ages: Sequence[int]
) -> Rate:
    """With the woman-years of some age groups, and the flags for too few of them."""
    weighted, unweighted, observed = (
        groups.totals.total(own)[:, ages] for own in ("years", "unweighted_years", "observed_years")
    )
    # Like DHS, judge a sum of rates by its thinnest age group; but the oldest is always thin.
    thinnest = observed[:, : max(len(ages) - 1, 1)].min(axis=1)
    cases = observed.sum(axis=1) if name == "gfr" else thinnest
    sizes = {"denominator": unweighted.sum(axis=1), "weighted_denominator": weighted.sum(axis=1)}
    # A count's squared value over its variance is the count itself, and a small count is skewed.
    few_births = (rate.value**2 <= WITHHELD_UNDER * rate.se**2) & (name == "asfr")
    rows = rows.judged_by(cases, WITHHELD_UNDER_YEARS)
    return Rate(name, rows.flagged(APPROXIMATE_INTERVAL, where=few_births), rate, sizes)
