"""The one rule for all that leaves. A table that is not named here leaves empty."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from demodb.service.sharing.figures import FLAGS, WITHHELD, shareable_estimates
from demodb.service.sharing.file_names import file_names, without_folders
from demodb.service.sharing.filters import overlaps
from demodb.service.sharing.identifiers import record_tables
from demodb.service.sharing.records_read import RecordsRead, records_read
from demodb.service.sharing.settings import telling_runs
from demodb.store.connecting import Connection
from demodb.store.models import Base
from demodb.store.provenance import read_provenance
from demodb.store.sql_text import identifier, literal

# Of a run's details, only these. The rest may describe a group that is withheld.
DESIGN = ("variance", "strata_from", "strata", "clusters", "single_cluster_rule")


@dataclass(frozen=True)
class Shareable:
    tables: dict[str, pa.Table]
    # For each current run that is left out whole, why.
    left_out: dict[int, str]


def shareable(connection: Connection, min_cases: int) -> Shareable:
    current = connection.execute("SELECT DISTINCT run_id FROM current_runs ORDER BY 1").fetchall()
    runs = {run_id: read_provenance(connection, run_id) for (run_id,) in current}
    from_records = records_read(
        connection, [runs[r] for r in _from_records(connection) if r in runs]
    )
    left_out = telling_runs(from_records)
    filters = overlaps([read for read in from_records if read.run["run_id"] not in left_out])
    left_out |= filters.left_out
    left_out |= _reading_what_stays(runs, left_out)
    from_records = [read for read in from_records if read.run["run_id"] not in left_out]
    estimates = shareable_estimates(
        connection, runs.keys() - left_out, from_records, filters.wider, min_cases
    )
    left_out |= _with_nothing_to_show(estimates, from_records)
    kept = [run_id for run_id in runs if run_id not in left_out]

    names = file_names(path for run_id in kept for path in runs[run_id]["input_files"])
    tables = {
        table: _own_columns(connection, table, query, kept)
        for table, query in _queries(min_cases, names).items()
    }
    tables["runs"] = _runs(tables["runs"], runs, names)
    tables["run_estimates"] = estimates.filter(
        pc.is_in(estimates["run_id"], pa.array(kept, pa.int32()))
    )
    return Shareable(tables, dict(sorted(left_out.items())))


def _reading_what_stays(
    runs: Mapping[int, Mapping[str, Any]], left_out: Mapping[int, str]
) -> dict[int, str]:
    """A run repeats the figures that it read, so it leaves only if those were judged and do."""
    return {
        run_id: f"it repeats the figures of run {read}, which is left out"
        for run_id, run in runs.items()
        for read in run["input_runs"]
        if read in left_out or read not in runs
    }


def _with_nothing_to_show(estimates: pa.Table, runs: Sequence[RecordsRead]) -> dict[int, str]:
    """Blank rows may stand for a run, unless its filter would tell that somebody meets it."""
    shown = estimates.filter(pc.invert(pc.starts_with(estimates["flag"].fill_null(""), WITHHELD)))
    with_figures, with_rows = (set(pc.unique(r["run_id"]).to_pylist()) for r in (shown, estimates))
    return {
        read.run["run_id"]: "all of its figures are withheld"
        for read in runs
        if read.run["run_id"] not in (with_figures if read.run["subset"] else with_rows)
    }


def _from_records(connection: Connection) -> list[int]:
    found = connection.execute(
        """SELECT DISTINCT run_id FROM run_sources JOIN source_contents USING (source_id)
        WHERE list_contains(?, table_name) ORDER BY run_id""",
        [[table.name for table in record_tables()]],
    )
    return [run_id for (run_id,) in found.fetchall()]


def _own_columns(connection: Connection, table: str, query: str, runs: Sequence[int]) -> pa.Table:
    """Never a column that a user has added."""
    columns = ", ".join(map(identifier, Base.metadata.tables[table].columns.keys()))
    return connection.execute(
        f"""WITH shared_runs AS (SELECT unnest(?::INTEGER[]) AS run_id), shared_sources AS (
            SELECT source_id FROM run_sources SEMI JOIN shared_runs USING (run_id)
            UNION SELECT source_id FROM current_contents)
        SELECT {columns} FROM ({query})""",
        [runs],
    ).to_arrow_table()


def _queries(min_cases: int, names: Mapping[str, str]) -> dict[str, str]:
    """By table, the query of its rows."""
    flags = ", ".join(f"({literal(flag)}, {literal(meaning)})" for flag, meaning in FLAGS.items())
    renamed = f"({literal(json.dumps(names))}::JSON::MAP(VARCHAR, VARCHAR))[name]"
    return {
        "runs": "FROM runs SEMI JOIN shared_runs USING (run_id) ORDER BY run_id",
        "run_sources": "FROM run_sources SEMI JOIN shared_runs USING (run_id)",
        "run_surveys": "FROM run_surveys SEMI JOIN shared_runs USING (run_id)",
        "indicators": "FROM indicators",
        "flags": f"""SELECT analysis, flag, meaning FROM flags UNION
            SELECT analysis, added.* FROM flags, (VALUES {flags}) AS added""",
        "view_versions": "FROM view_versions",
        "current_inputs": f"""SELECT kind, if(kind = 'file', {renamed}, name) AS name, hash
            FROM current_inputs WHERE kind <> 'file' OR {renamed} NOTNULL""",
        "surveys": "FROM surveys ANTI JOIN removed_surveys USING (survey)",
        # A recipe may name people, in a filter or a recode.
        "sources": """SELECT * REPLACE (file AS path, parse_filename(member) AS member,
                json_object('kind', recipe ->> 'kind')::VARCHAR AS recipe, '[]' AS notes,
                NULL AS numbering,
                if(replaced_by IN (FROM shared_sources), replaced_by, NULL) AS replaced_by)
            FROM sources SEMI JOIN shared_sources USING (source_id)""",
        "source_contents": "FROM source_contents SEMI JOIN shared_sources USING (source_id)",
        "variables": "FROM variables SEMI JOIN shared_sources USING (source_id)",
        "doubts": "FROM doubts SEMI JOIN shared_sources USING (source_id)",
        "coverage_gaps": "FROM coverage_gaps SEMI JOIN shared_sources USING (source_id)",
        # A rare code may be one person's implausible value.
        "exclusions": f"""
            SELECT source_id, variable,
                if(records >= {min_cases} OR regexp_full_match(code, '9+[3-9]?|\\.[a-z]'),
                    code, '{WITHHELD}') AS code,
                string_agg(DISTINCT reason, '; ' ORDER BY reason) AS reason, sum(records) AS records
            FROM exclusions SEMI JOIN shared_sources USING (source_id) GROUP BY 1, 2, 3""",
    }


def _runs(
    stored: pa.Table, runs: Mapping[int, Mapping[str, Any]], names: Mapping[str, str]
) -> pa.Table:
    rows = []
    for row in stored.to_pylist():
        run, notes = runs[row["run_id"]], row["shared_notes"] or "[]"
        design = {
            survey: {name: value for name, value in own.items() if name in DESIGN}
            for survey, own in run["details"].items()
        }
        shared = {"details": json.dumps(design), "notes": notes, "shared_notes": notes}
        # Statements name the labels of records, and code may hold anything.
        shared |= {"statements": "[]", "estimator": row["estimator"] and f"# {WITHHELD}"}
        rows.append(row | shared | without_folders(run, names))
    return pa.Table.from_pylist(rows, stored.schema)
