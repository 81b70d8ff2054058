"""Builds an export in a new file, so that no byte of a record can be left in it."""

import shutil
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import pyarrow as pa

from demodb.common.errors import DemodbError
from demodb.common.scratch import scratch_folder
from demodb.report import row_files
from demodb.service.sharing.figures import WITHHELD
from demodb.service.sharing.withholding import shareable
from demodb.store import connecting
from demodb.store.models.service import Export
from demodb.store.results import stored_rows
from demodb.store.runs import results_hash
from demodb.store.saving import check_target, replacing
from demodb.store.store import Store
from demodb.store.writer import now
from demodb.survey.dominance import FEW

SUFFIXES = (".duckdb", ".parquet", ".xlsx", ".csv")
RUNS = """
    SELECT run_id, analysis, surveys, grouped_by, subset, all_options, input_files, stale,
        created_at::TEXT AS created_at, code_hash, views, versions, seed, details AS design, notes,
        (SELECT string_agg(file || ' ' || sha256, '; ' ORDER BY source_id)
            FROM run_sources JOIN sources USING (source_id)
            WHERE run_sources.run_id = runs.run_id) AS sources
    FROM runs JOIN run_status USING (run_id) ORDER BY run_id"""
SHEETS = {
    "estimates": "SELECT * EXCLUDE (position) FROM estimates ORDER BY run_id, position",
    "indicators": "FROM indicators ORDER BY ALL",
    "flags": "FROM flags ORDER BY ALL",
    "runs": RUNS,
    "sources": """SELECT source_id, file, member, sha256, bytes, companions, loader, recipe_hash,
        loaded_at::TEXT AS loaded_at FROM sources ORDER BY source_id""",
    "exclusions": "FROM exclusions ORDER BY ALL",
}
# One table, for the formats that hold only one.
FLAT = f"""
    SELECT estimates.* EXCLUDE (position), definition, unit, population,
        created_at, all_options, sources, views, code_hash, versions, notes
    FROM estimates LEFT JOIN indicators USING (analysis, indicator)
    JOIN ({RUNS}) USING (run_id) ORDER BY run_id, position"""


@dataclass(frozen=True)
class ExportReport:
    path: Path
    # Current estimates that were written with their values, and that were not.
    estimates: int
    withheld: int
    # Runs that were left out whole, and for each of them why.
    runs_left_out: list[int]
    reasons: dict[int, str] = field(default_factory=dict)


def export(store: Store, path: Path, min_cases: int) -> ExportReport:
    _check(store, path, min_cases)
    with store.read() as connection:
        connecting.refuse_export(connection, store.path)
        shared = shareable(connection, min_cases)
        total = _count(connection, "estimates")
    if not total:
        raise DemodbError(f"{store.path} has no results to export. Run `demodb fit` first.")
    with scratch_folder() as folder:
        built = Store(folder / "export.duckdb")
        shown = _build(built, shared.tables, min_cases, total)
        with replacing(path) as draft:
            _write(built, draft)
    return ExportReport(path, shown, total - shown, list(shared.left_out), shared.left_out)


def _check(store: Store, path: Path, min_cases: int) -> None:
    if not isinstance(min_cases, int) or min_cases < FEW:
        raise DemodbError(f"min_cases is {min_cases!r}, but must be a whole number from {FEW} up.")
    if path.suffix.lower() == ".duckdb" and path.is_file() and path.resolve() != store.path:
        with connecting.attach(path) as connection:
            tables = {name for (name,) in connection.execute("SHOW TABLES").fetchall()}
            if "exports" in tables and connecting.is_export(connection):
                return
    check_target(path, SUFFIXES)


def _build(built: Store, tables: dict[str, pa.Table], min_cases: int, total: int) -> int:
    """The number of current estimates that it shows."""
    with built.write() as writer:
        connection = writer.connection
        connection.execute("DELETE FROM current_inputs")
        for table, rows in tables.items():
            writer.insert(table, rows)
        for run_id in tables["runs"]["run_id"].to_pylist():
            digest = results_hash(stored_rows(connection, run_id))
            connection.execute(
                "UPDATE runs SET results_hash = ? WHERE run_id = ?", [digest, run_id]
            )
        shown = _count(connection, f"estimates WHERE coalesce(flag, '') NOT LIKE '{WITHHELD}%'")
        writer.session.add(Export(exported_at=now(), min_cases=min_cases, withheld=total - shown))
    return shown


def _write(built: Store, draft: Path) -> None:
    def rows(query: str) -> pd.DataFrame:
        with built.read() as connection:
            return connection.execute(query).df()

    if draft.suffix == ".duckdb":
        shutil.copyfile(built.path, draft)
    elif draft.suffix == ".xlsx":
        row_files.write_workbook({name: rows(query) for name, query in SHEETS.items()}, draft)
    else:
        row_files.WRITERS[draft.suffix](rows(FLAT), draft)


def _count(connection: connecting.Connection, rows: str) -> int:
    return int(connection.execute(f"SELECT count(*) FROM {rows}").fetchall()[0][0])
