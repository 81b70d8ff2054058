"""Each analysis's tables, laid out as its paper has them.

A module named after an analysis has `tables(rows) -> list[Table]`, where `rows` are a run's
estimates. An analysis without one shows its long rows.
"""

import importlib
import importlib.util

import pandas as pd

from demodb.report.tables.layout import Table, long_table


def tables_of(analysis: str, rows: pd.DataFrame) -> list[Table]:
    module = f"{__name__}.{analysis.replace('-', '_')}"
    if not importlib.util.find_spec(module):
        return [long_table(analysis, rows)]
    tables: list[Table] = importlib.import_module(module).tables(rows)
    return [table for table in tables if len(table.cells)]
