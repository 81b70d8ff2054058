"""Gupta's Table 10 and its limits, then Tables 6 to 8 for a single scenario, and Table 1."""

from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.lines import yearly_chart
from demodb.report.charts.specs import Spec
from demodb.report.rows import flagged, pick, with_dimensions, without_flags
from demodb.report.tables.layout import Table, wide_table
from demodb.store.results import ALL, dimensions_of

DEMAND = "Operations are demand to be met by free choice, never a quota."
BEYOND = "Infeasible: even if every available couple chose sterilization, it would not be met."
BY_YEAR = {
    "birth_rate": "birth rate",
    "general_marital_fertility": "marital fertility",
    "birth_rate_drop": "% drop",
    "naive_drop": "% by shortcut",
    "available_per_1000": "available",
    "yearly_share": "% of them",
    "operations_per_1000": "operations",
}
LIMITS = {"floor_birth_rate": "floor", "greatest_drop": "% drop"}
LIMITS |= {"floor_operations_per_1000": "operations there", "pool_exhausted_year": "pool runs out"}
NEEDED = {"needed_operations_per_1000": "per 1,000 people", "needed_share": "or % of the available"}
COUNTS = {"programme_operations": "operations", "programme_births_averted": "births averted"}
COUNTS |= {"programme_cyp": "couple-years (CYP)"}
INPUTS = {"wives_share": "% of wives", "marital_fertility": "births per 1,000"}
PER_CENT = ("birth_rate_drop", "naive_drop", "yearly_share", "greatest_drop", "needed_share")
DRAWN = {
    "birth_rate": ("The birth rate under each scenario", "Births per 1,000 people"),
    "operations_per_1000": ("Demand for operations to be met", "Operations per 1,000 people"),
    "available_per_1000": ("Eligible couples not yet sterilized", "Couples per 1,000 people"),
}


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    scale = rows["indicator"].isin([*PER_CENT, "wives_share"]) * 99 + 1
    rows = rows.assign(value=rows["value"] * scale, se=rows["se"] * scale)
    rows = with_dimensions(rows, "scenario", "year", "age")
    overall, yearly = pick(rows, year=ALL), pick(rows[rows["year"] != ALL], age=ALL)
    yearly = yearly[yearly["year"].isin(_shown_years(yearly["year"]))]
    lines = yearly[["survey", *dimensions_of(yearly)]].drop(columns="year").drop_duplicates()
    note = BEYOND * bool(flagged(overall, "infeasible").any())
    yield wide_table("Yearly demand that the target needs", overall, NEEDED, 2, True, note=note)
    rates, title = pick(yearly, "birth_rate"), "Births per 1,000 people, by programme year"
    yield wide_table(title, rates, "year", digits=1, errors=list(rates["year"].unique()[-1:]))
    if len(lines) == 1:
        note = "Available couples and operations are per 1,000 people. " + DEMAND
        yield wide_table("Year by year", yearly.assign(scenario=ALL), BY_YEAR, digits=1, note=note)
    else:
        drops, operations = pick(yearly, "birth_rate_drop"), pick(yearly, "operations_per_1000")
        yield wide_table("Per cent drop in the birth rate", drops, "year", digits=1)
        yield wide_table("Operations per 1,000 people", operations, "year", digits=1, note=DEMAND)
    title = "The limit, if every available couple chose sterilization"
    note = "The pool runs out in that year of the scenario; a dash means that it does not."
    limits = without_flags(overall, "not_reached")
    digits = dict.fromkeys(LIMITS, 1) | {"pool_exhausted_year": 0}
    yield wide_table(title, limits, LIMITS, digits, ["floor_birth_rate"], note=note)
    yield wide_table("Over the whole programme", overall, COUNTS, digits=0)
    if len(lines.drop(columns="scenario").drop_duplicates()) == 1:
        yield wide_table("Inputs by age", overall, INPUTS, digits=1, errors=True)


def _shown_years(labels: "pd.Series[str]") -> list[str]:
    """At most seven, with the first and the last."""
    last = max(map(int, labels.unique()), default=0)
    step = next(step for step in (1, 2, 5, 10, 20) if last <= 6 * step)
    return [str(year) for year in (*range(0, last, step), last)]


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    for indicator, (title, unit) in DRAWN.items():
        own, zero = pick(rows, indicator), indicator != "birth_rate"
        yield from yearly_chart(own, "scenario", title, "Programme year", unit, zero)
