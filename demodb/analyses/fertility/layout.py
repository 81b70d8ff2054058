from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.dots import dot_chart
from demodb.report.charts.lines import line_chart
from demodb.report.charts.specs import COLOURS, Spec, channel
from demodb.report.rows import group_names, pick, with_dimensions
from demodb.report.tables.layout import Table, long_table, wide_table
from demodb.store.results import ALL, dimensions_of

UNIT = "Births per 1,000 woman-years"


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    yield wide_table(UNIT, pick(rows, "asfr"), "age", digits=0)
    yield long_table("Total and general fertility", pick(rows, "tfr", "gfr"))


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    rates = with_dimensions(pick(rows, "asfr"), "age")
    if (groups := group_names(rates, without=["age"])).nunique() > len(COLOURS):
        # Too many lines to tell apart: draw the totals alone.
        rates = rates[(rates[dimensions_of(rates.drop(columns="age"))] == ALL).all(axis=1)]
    x, y = channel("along:O", "Age", axis={"labelAngle": 0}), channel("value", UNIT)
    named = {"series": groups[rates.index], "along": rates["age"]}
    yield from line_chart(rates, "Age-specific fertility", x, y, "", **named)
    yield from dot_chart(pick(rows, "tfr"), "Total fertility", "Births per woman")
