"""Checks that the tables and charts of a part of a run show that part's figures, and no others."""

import re

import numpy as np

from demodb.report.charts import charts_of
from demodb.report.tables import tables_of


def assert_shows_its_own_values(analysis, rows):
    stored = rows.value.dropna().to_numpy()
    of_rows = {*rows.columns, "95% interval"} - {"value"}
    shown = [
        found
        for table in tables_of(analysis, rows)
        for heading in table.cells
        # A heading such as `year` names a label, while `a` or `20-24` names a figure.
        if heading not in of_rows
        for cell in table.cells[heading]
        if (found := re.match(r"-?\d+(?:\.(\d+))?", cell))
    ]
    assert shown
    for figure in shown:
        digits = len(figure[1] or "")
        assert figure[0] in {f"{value:.{digits}f}" for value in [*stored, *100 * stored]}, figure
    for chart in charts_of(analysis, rows):
        drawn = np.array([point["value"] for point in chart["data"]["values"]], float)
        assert np.isin(drawn, [*stored, *100 * stored]).all(), chart["title"]
