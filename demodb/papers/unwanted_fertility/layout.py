"""Tables 1 to 3 of the paper, and the wanted fertility rates."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from demodb.report.charts.dots import dot_chart, dot_charts, ratio_chart
from demodb.report.charts.specs import Spec
from demodb.report.rows import by_trait, pick
from demodb.report.tables.layout import Table, percent_table, wide_table
from demodb.report.tables.models import coefficient_table
from demodb.store.results import ALL

LAST_BIRTH = {"last_birth_unwanted": "not wanted", "last_birth_mistimed": "wanted later"}
LAST_BIRTH |= {"last_birth_unplanned": "either"}
BEYOND = {"children_beyond_ideal": "of children", "women_beyond_ideal": "of women"}
RATES = {"wanted_tfr": "wanted", "unwanted_tfr": "unwanted"}
TITLES = {
    "last_birth_unwanted": "Last births not wanted at all",
    "children_beyond_ideal": "Children beyond their mother's ideal number",
}


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    shares, model = partial(percent_table, errors=True, sizes=True), rows.assign(outcome=ALL)
    yield shares("Last births, per cent", rows, LAST_BIRTH)
    yield shares("Beyond the ideal number of children, per cent", pick(rows, variable=ALL), BEYOND)
    yield shares("Beyond the ideal, by background, per cent", by_trait(rows), BEYOND)
    yield coefficient_table("Logit of having no child beyond her ideal", model)
    yield wide_table(
        "Its fit", model, {"deviance": "-2 log L", "r_squared": "R-squared"}, sizes=True
    )
    yield wide_table("Total fertility of all women", rows, RATES, digits=2, errors=True)
    title = "When recent births and current pregnancies were wanted, per cent"
    yield shares(title, pick(rows, "planning_status"), "wanted")


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    rates, women = pick(rows, *RATES), by_trait(pick(rows, "women_beyond_ideal"))
    rates = rates.assign(kind=rates["indicator"].map(RATES))
    yield from dot_chart(rates, "Wanted and unwanted fertility", "Births per woman")
    yield from dot_charts(rows, TITLES, "Share")
    yield from dot_chart(women, "Women with more children than their ideal", "Share")
    yield from ratio_chart(rows, "Odds of having no child beyond her ideal")
