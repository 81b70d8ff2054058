"""Each analysis's tables: those of `tables(rows)` in its `layout.py`, or else its long rows."""

import pandas as pd

from demodb.common.resources import analysis_module
from demodb.report.rows import apart_from_differences
from demodb.report.tables.layout import Table, long_table
from demodb.report.tables.models import difference_table


def tables_of(analysis: str, rows: pd.DataFrame) -> list[Table]:
    rows, differences = apart_from_differences(rows)
    layout = analysis_module(analysis, "layout")
    tables: list[Table] = list(layout.tables(rows)) if layout else [long_table(analysis, rows)]
    if len(differences):
        tables.append(difference_table("Differences", differences))
    return [table for table in tables if len(table.cells)]
