"""Each paper's tables and charts show the stored figures, under the right labels."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

import demodb
from demodb.report.charts import charts_of
from demodb.report.tables import tables_of
from demodb.store.results import dimensions_of

EXPECTED = tomllib.loads(Path(__file__).with_name("layout_values.toml").read_text("utf-8"))
CELL = re.compile(r"(-?\d+(?:\.(\d+))?)(?: \(([\d.]+)\))?")


def chosen(rows, named):
    """The rows that an entry of the TOML file names, and its scale."""
    indicator, *rest = named.split()
    scale = int(rest.pop(0)[1:]) if rest and "=" not in rest[0] else 1
    labels = dict(label.split("=") for label in rest) | {"indicator": indicator}
    return rows[(rows[[*labels]] == [*labels.values()]).all(axis=1)], scale


def check_column(table, heading, rows, scale, keys):
    shown = 0
    for line in table.cells.to_dict("records"):
        own = rows[(rows[keys] == [line[key] for key in keys]).all(axis=1)].dropna(subset="value")
        if not (cell := CELL.match(line[heading].lstrip(" ("))):
            assert own.empty, (table.title, heading, line)
            continue
        # A line is the total over any dimension that it does not name.
        totals = (own[dimensions_of(own)] == "all").sum(axis=1)
        (row,) = own[totals == totals.max()].to_dict("records")
        digits = len(cell[2] or "")
        assert cell[1] == f"{row['value'] * scale:.{digits}f}", (table.title, heading, line)
        if cell[3]:
            assert cell[3] == f"{row['se'] * scale:.{len(cell[3].partition('.')[2])}f}", line
        shown += 1
    assert shown, (table.title, heading)


@pytest.mark.parametrize("analysis", EXPECTED)
def test_tables_and_charts_show_the_stored_values(demo_folder, analysis):
    database = demodb.open(demo_folder / "demodb.duckdb")
    runs = database.list("runs").query("analysis == @analysis")
    rows = database.run(int(runs.run_id.max())).estimates
    expected = dict(EXPECTED[analysis])
    charts, tables = charts_of(analysis, rows), tables_of(analysis, rows)
    for title, named in expected.pop("charts", {}).items():
        (chart,) = (chart for chart in charts if chart["title"]["text"].startswith(title))
        drawn = [point["value"] for point in chart["data"]["values"]]
        stored = chosen(rows, named)[0].value.dropna()
        assert len(stored) and np.isin(stored, drawn).all(), title
    for title, columns in expected.items():
        table = next(table for table in tables if table.title.startswith(title))
        labels = ["survey", *dimensions_of(rows)]
        keys = [k for k in labels if k in table.cells and table.cells[k].isin(rows[k]).all()]
        if "*" in columns:
            figures = table.cells.columns.difference([*keys, "n", "flag"])
            columns = dict.fromkeys(figures, columns["*"])
        for heading, named in columns.items():
            check_column(table, heading, *chosen(rows, named.format(heading)), keys)


def test_ages_are_in_order_though_the_first_line_lacks_the_youngest(simulated_db):
    asked = {"years_before": "0-4,5-9", "cohorts": "1960-1964"}
    rows = simulated_db.fit("fertility", "simulated-NFHS-3", **asked).estimates
    headings = tables_of("fertility", rows)[0].cells.columns
    assert [name for name in headings if name[0].isdigit()] == ["30-34", "35-39", "40-44", "45-49"]


def test_a_thin_age_marks_its_own_rate_and_not_the_whole_line(simulated_db):
    rows = simulated_db.fit("fertility", "simulated-NFHS-3", where="age < 46").estimates
    table = tables_of("fertility", rows)[0]
    assert table.cells["20-24"][0].isdigit() and "too_few" not in table.note
    rows.loc[rows.age == "45-49", "flag"] = "too_few"
    table = tables_of("fertility", rows)[0]
    assert table.cells["45-49"][0].endswith("*") and "too_few" not in table.note
