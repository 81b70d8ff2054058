"""One section for each current run: its tables, charts and provenance."""

from typing import Any

import pandas as pd

from demodb.engine.registry import analysis_names, find_analysis
from demodb.report.charts import charts_of
from demodb.report.charts.specs import Spec
from demodb.report.command import with_current_command
from demodb.report.maps import first_map
from demodb.report.page.areas import line_scopes, row_scopes
from demodb.report.page.specs import area_curves
from demodb.report.rows import flags_in
from demodb.report.tables import tables_of
from demodb.report.tables.layout import Table
from demodb.store.connecting import Connection
from demodb.store.provenance import read_provenance
from demodb.store.results import run_estimates


def sections(connection: Connection) -> list[dict[str, Any]]:
    current = connection.execute("""
        SELECT run_id, list(survey) FROM current_runs GROUP BY run_id, analysis
        ORDER BY min(run_id) OVER (PARTITION BY analysis), run_id""").fetchall()
    return [_section(connection, run_id, surveys) for run_id, surveys in current]


def _section(connection: Connection, run_id: int, surveys: list[str]) -> dict[str, Any]:
    provenance = read_provenance(connection, run_id)
    rows = run_estimates(connection, provenance)
    rows = rows[rows["survey"].isin(surveys)]
    analysis = provenance["analysis"]
    single = [name for name in rows["survey"].unique() if name in provenance["surveys"]]
    drawn = rows["value"].notna().any()
    charts = {"": _charts(analysis, rows) if drawn else []}
    if drawn and len(single) > 1:
        charts |= {s: _charts(analysis, rows[rows["survey"] == s]) for s in single}
    return {
        "analysis": analysis,
        "title": analysis.replace("-", " ").capitalize().replace("Bmi", "BMI"),
        "summary": find_analysis(analysis).summary if analysis in analysis_names() else "",
        "surveys": single,
        "scopes": [list(scope) for scope in dict.fromkeys(map(tuple, row_scopes(rows)))],
        "flags": flags_in(rows),
        "provenance": with_current_command(provenance),
        "tables": [_table(table, rows) for table in tables_of(analysis, rows)] if drawn else [],
        "charts": charts,
        "curves": area_curves(rows),
    }


def _charts(analysis: str, rows: pd.DataFrame) -> list[Spec]:
    own = charts_of(analysis, rows)
    return own if any("projection" in spec for spec in own) else first_map(rows) + own


def _table(table: Table, rows: pd.DataFrame) -> dict[str, Any]:
    cells = table.cells.astype(object).fillna("").map(str)
    return {
        "title": table.title,
        "note": table.note,
        "columns": [str(column) for column in cells.columns],
        "lines": cells.to_numpy().tolist(),
        "scopes": line_scopes(cells, rows),
    }
