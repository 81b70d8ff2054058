"""Nortman's Tables 2 to 5 and her appendix, then the extensions; and her Figures 1 and 2."""

from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.lines import yearly_chart
from demodb.report.charts.specs import Spec
from demodb.report.rows import pick, with_dimensions, without_flags
from demodb.report.tables.layout import Table, wide_table
from demodb.store.results import ALL

MOST_YEARS = 8
CURVE = {"a": "a", "r": "r", "mean_duration": "a / r"}
CURVE |= {"effective_use": "use", "relative_fertility": "fertility"}
INPUTS = {"natural_fertility": "natural fertility", "sterile": "share sterile"}
INPUTS |= {"married_women_index": "wives (30-34 = 100)"}
PROTECTION = {"years_of_use": "years of use", "cyp": "couple-years (CYP)"}
PROTECTION |= {"births_averted_per_year_of_use": "births averted a year"}
PROGRAMME = {"programme_births_averted": "births averted", "net_births_averted": "net"}
PROGRAMME |= {"birth_rate_points": "per 1,000 people", "programme_cyp": "CYP"}
DIGITS = dict.fromkeys([*INPUTS, *PROGRAMME], 0) | {"mean_duration": 1}
DIGITS |= dict.fromkeys(["a", "relative_fertility", "birth_rate_points"], 2)
DIGITS |= dict.fromkeys(["r", "effective_use", "sterile"], 3)
# The paper's figures show acceptors in their twenties.
COMPARED_AGES = ("20-24", "25-29")
YEAR, EACH_YEAR = "Year after acceptance", "Births averted in each year"


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    rows = with_dimensions(rows, "method", "age", "year", "base")
    whole, yearly = rows[rows["year"] == ALL], rows[rows["year"] != ALL]
    years, totals = pick(rows, "horizon")["value"].max(), pick(whole, "births_averted")
    span = "over the horizon" if pd.isna(years) else f"in {years:.0f} year{'s' * bool(years > 1)}"
    # The mix is an extension, but that must not mark the paper's totals on the same line.
    mixed = without_flags(pick(whole, "age_weighted_births_averted"), "extension")
    mixed = mixed.assign(indicator="births_averted", age="mixed")
    title = f"Births averted per 1,000 acceptors {span}, by age at acceptance"
    note = "Mixed: ages weighted by the number of wives, an extension." * bool(len(mixed))
    by_age = pd.concat([totals[totals["age"] != ALL], mixed])
    yield wide_table(title, by_age, "age", 0, errors=totals["age"].nunique() <= 5, note=note)
    if one_cohort := len(totals[["method", "age"]].drop_duplicates()) == 1:
        yield _by_year(EACH_YEAR, pick(yearly, "births_averted"))
    by_base = without_flags(whole.sort_values("base", kind="stable"), "infeasible")
    title = f"Index of births averted {span}: sterilization at the base age is 100"
    yield wide_table(title, pick(by_base, "sterilization_index"), "age", digits=0)
    title = "The yearly hazard of stopping that would match that sterilization"
    note = "A dash: it falls short even if no one stops."
    yield wide_table(title, pick(by_base, "break_even_r"), "age", digits=3, note=note)
    title = "Continuation, and the fertility needed to match sterilization in year 2"
    curves = pd.concat([whole, pick(rows, "effective_use", year="2").assign(year=ALL)])
    yield wide_table(title, curves, CURVE, DIGITS, errors=["a", "r"])
    yield wide_table("Inputs by age", whole, INPUTS, DIGITS, errors=True)
    yield _by_year("Potential fertility per 1,000 acceptors", pick(yearly, "potential_fertility"))
    if one_cohort:
        yield wide_table("Lifetime protection per acceptor", whole, PROTECTION, digits=2)
    by_year = pick(pd.concat([yearly, whole]), method=ALL)
    by_method = whole.query("method != 'all'")
    yield wide_table("The programme by year", by_year, PROGRAMME, DIGITS, errors=True)
    yield wide_table("The programme by method", by_method, PROGRAMME, DIGITS, errors=True)


def _by_year(title: str, rows: pd.DataFrame) -> Table:
    years = list(rows["year"].unique())
    shown = years if len(years) <= MOST_YEARS else [years[1], *years[4::5]]
    return wide_table(title, rows, "year", 1, labels={year: f"year {year}" for year in shown})


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    averted, index = pick(rows, "births_averted"), pick(rows, "sterilization_index")
    if len(index) and index["age"].isin(COMPARED_AGES).any():
        index = index[index["age"].isin(COMPARED_AGES)]
    yield from yearly_chart(averted, "method", EACH_YEAR, YEAR, "Per 1,000 acceptors")
    title = "Births averted so far, against sterilization"
    yield from yearly_chart(index, "method", title, YEAR, "Base age = 100")
    title = "The programme's births averted, net"
    yield from yearly_chart(pick(rows, "net_births_averted"), "method", title, "Year", "Births")
