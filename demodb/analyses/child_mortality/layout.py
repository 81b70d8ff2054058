from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.dots import dot_charts
from demodb.report.charts.specs import Spec
from demodb.report.tables.layout import Table, wide_table

TITLES = {"u5mr": "Under-five mortality", "imr": "Infant mortality", "nnmr": "Neonatal mortality"}


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    yield wide_table("Deaths per 1,000 children", rows, "indicator", digits=1, errors=True)


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    return dot_charts(rows, TITLES, "Deaths per 1,000")
