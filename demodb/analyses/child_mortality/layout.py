from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.dots import dot_charts
from demodb.report.charts.lines import trend_chart
from demodb.report.charts.specs import Spec
from demodb.report.rows import pick
from demodb.report.tables.layout import Table, wide_table

UNIT = "Deaths per 1,000"
TITLES = {"u5mr": "Under-five mortality", "imr": "Infant mortality", "nnmr": "Neonatal mortality"}


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    yield wide_table("Deaths per 1,000 children", rows, "indicator", digits=1, errors=True)


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    if "period" not in rows:
        return dot_charts(rows, TITLES, UNIT)
    rows = pick(rows, *TITLES)
    return trend_chart(rows, "Child mortality", "period", UNIT, rows["indicator"].map(TITLES))
