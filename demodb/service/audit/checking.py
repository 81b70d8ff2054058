"""Tests a database against its models. DuckDB itself enforces none of their relations."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import duckdb
import pandas as pd
from sqlalchemy import Table

from demodb.common.errors import listed
from demodb.store import blocks
from demodb.store.cluster_keys import CLUSTERED
from demodb.store.connecting import Connection, is_export
from demodb.store.damage import RESTORE
from demodb.store.models import Base
from demodb.store.models.census import PERSON_RECORDS
from demodb.store.results import stored_rows
from demodb.store.runs import results_hash
from demodb.store.sources import loaded_tables
from demodb.store.sql_text import identifier, literal
from demodb.store.views import replaced_views, shipped_views, stored_views

# The first release hashed a run's rows as text, which is as slow as storing them.
FORMAT_0001_HASH = """
    SELECT sha256(string_agg(sha256(concat(
        survey, '|', indicator, '|', grouped_by, '|',
        array_to_string(map_keys(dimensions) || map_values(dimensions), '|'), '|',
        value, '|', se, '|', ci_low, '|', ci_high, '|', n, '|', flag, '|',
        deff, '|', denominator, '|', weighted_denominator)), '' ORDER BY position))
    FROM run_estimates WHERE run_id = ?"""

Problems = Iterator[str]


def check(connection: Connection, path: Path) -> pd.DataFrame:
    rows = []
    # The blocks come last, since closing the file drops this process's lock against writers.
    checks = CHECKS.copy()
    checks["blocks"] = partial(_blocks, path)
    for name, test in checks.items():
        problems: list[str] = []
        try:
            problems.extend(test(connection))
        except duckdb.Error as error:
            problems.append(f"It could not be completed: {_first_line(error)}")
        rows += [(name, "failed", problem) for problem in problems] or [(name, "ok", "")]
    return pd.DataFrame(rows, columns=["check", "status", "problem"])


def _blocks(path: Path, _: Connection) -> Problems:
    # Within the batch that makes a database, there is no file yet.
    if path.exists() and (fault := blocks.fault(path)):
        yield f"{path.name} is damaged. {fault} {RESTORE}"


def _tables(connection: Connection) -> Problems:
    for name, table in Base.metadata.tables.items():
        columns = ", ".join(f"bit_xor(hash({identifier(c.name)}))" for c in table.columns)
        yield from _unreadable(connection, name, f"SELECT {columns} FROM {identifier(name)}")


def _views(connection: Connection) -> Problems:
    for name in replaced_views(connection, stored_views(connection)):
        yield f"{name} was replaced or dropped. The next write or sync puts demodb's back."
    for name in (name for name, view in shipped_views().items() if not view.is_rule):
        yield from _unreadable(connection, name, f"SELECT * FROM {identifier(name)} LIMIT 0")


def _keys(connection: Connection) -> Problems:
    keys = {str(mapper.local_table): mapper.primary_key for mapper in Base.registry.mappers}
    for table, key in sorted(keys.items()):
        columns = ", ".join(column.name for column in key)
        quoted = ", ".join(identifier(column.name) for column in key)
        repeats = f"(SELECT {quoted} FROM {identifier(table)} GROUP BY ALL HAVING count(*) > 1)"
        if found := _count(connection, repeats):
            yield f"{table}: {found:,} values of ({columns}) occur more than once."


def _clusters(connection: Connection) -> Problems:
    for table in CLUSTERED:
        key = "dense_rank() OVER (PARTITION BY survey ORDER BY stratum, cluster) - 1"
        if found := _count(connection, f"(SELECT 1 FROM {table} QUALIFY cluster_key <> {key})"):
            yield (
                f"{table}: {found:,} rows have a cluster_key that is not their cluster's. Set "
                "that column to NULL throughout, or remove the survey and load it again."
            )


def _references(connection: Connection) -> Problems:
    for name, table in Base.metadata.tables.items():
        for column in table.columns:
            if target := column.info.get("references"):
                parent, key = target.split(".")
                pairs = {column.name: key} | _within_survey(table, Base.metadata.tables[parent])
                on = " AND ".join(
                    f"c.{identifier(a)} = p.{identifier(b)}" for a, b in pairs.items()
                )
                orphans = f"""{identifier(name)} AS c ANTI JOIN {identifier(parent)} AS p ON {on}
                    WHERE c.{identifier(column.name)} IS NOT NULL"""
                if found := _count(connection, orphans):
                    yield f"{name}: in {found:,} rows, {column.name} is not in {target}."


def _within_survey(child: Table, parent: Table) -> dict[str, str]:
    """Record numbers start again in each survey."""
    return {"survey": "survey"} if "survey" in child.c and "survey" in parent.c else {}


def _row_counts(connection: Connection) -> Problems:
    if is_export(connection):
        for table in (*loaded_tables(), PERSON_RECORDS):
            if found := _count(connection, identifier(table)):
                yield f"{table}: {found:,} rows, in an export that should have none."
        return
    for table in (*loaded_tables(), "persons"):
        for file, survey, expected, found in connection.execute(f"""
            WITH held AS (SELECT source_id, survey, count(*) AS found FROM {identifier(table)}
                GROUP BY ALL),
            given AS (SELECT source_id, survey, row_count FROM current_contents
                WHERE table_name = {literal(table)})
            SELECT sources.file, survey, coalesce(row_count, 0), coalesce(found, 0)
            FROM given FULL JOIN held USING (source_id, survey) LEFT JOIN sources USING (source_id)
            -- Labels and the like are not counted at the load, but go with their file.
            WHERE row_count <> coalesce(found, 0) OR (row_count IS NULL
                AND (source_id, survey) NOT IN (SELECT (source_id, survey) FROM current_contents))
            ORDER BY ALL""").fetchall():
            yield f"{table}: {file} gave {survey} {expected:,} rows, but there are {found:,}."


def _results(connection: Connection) -> Problems:
    stored = connection.execute("SELECT run_id, results_hash FROM runs ORDER BY run_id").fetchall()
    if altered := [
        run_id
        for run_id, digest in stored
        if digest != results_hash(stored_rows(connection, run_id))
        and (digest,) != connection.execute(FORMAT_0001_HASH, [run_id]).fetchone()
    ]:
        yield f"The estimates of run {listed(altered)} are not those that were stored."
    unlisted = "run_estimates ANTI JOIN run_surveys USING (run_id, survey)"
    if found := _count(connection, unlisted):
        yield f"run_estimates: {found:,} rows have a survey that run_surveys lacks."


def _unreadable(connection: Connection, name: str, query: str) -> Problems:
    try:
        connection.execute(query).fetchall()
    except duckdb.Error as error:
        yield f"{name} cannot be read: {_first_line(error)}"


def _count(connection: Connection, rows: str) -> int:
    return int(connection.execute(f"SELECT count(*) FROM {rows}").fetchall()[0][0])


def _first_line(error: duckdb.Error) -> str:
    return str(error).splitlines()[0]


CHECKS: dict[str, Callable[[Connection], Problems]] = {
    "tables": _tables,
    "views": _views,
    "keys": _keys,
    "clusters": _clusters,
    "references": _references,
    "row counts": _row_counts,
    "results": _results,
}
