"""Stores a fit with all that went into it."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demodb.common.glossary import Indicator
from demodb.common.hashing import hash_value
from demodb.store.connecting import Connection, insert
from demodb.store.results import stored_rows
from demodb.store.surveys import own_definitions
from demodb.store.views import shipped_views
from demodb.store.writer import Writer, now

# Named, so that a later format may add other columns.
HASHED_TEXTS = ("survey", "indicator", "grouped_by", "flag")
HASHED_NUMBERS = (
    "value",
    "se",
    "ci_low",
    "ci_high",
    "n",
    "deff",
    "denominator",
    "weighted_denominator",
)
MEANING_COLUMNS = {
    "indicators": "indicator, definition, unit, population",
    "flags": "flag, meaning",
}


@dataclass(frozen=True)
class RunInputs:
    """All that decides a run's results. The columns of `runs` describe each field."""

    analysis: str
    surveys: Sequence[str]
    grouped_by: str
    subset: str
    options: str
    all_options: Mapping[str, object]
    input_files: Mapping[str, str]
    source_ids: Sequence[int]
    tables: Sequence[str]
    views: Mapping[str, str]
    code_hash: str
    versions: Mapping[str, str]
    seed: int | None
    estimator: str | None
    definitions: Mapping[str, str]
    basis: str | None
    input_runs: Sequence[int]
    other_surveys: Sequence[str]

    @property
    def fingerprint(self) -> str:
        return hash_value(asdict(self))


@dataclass(frozen=True)
class RunOutputs:
    # The columns of `run_estimates`, less `run_id`.
    estimates: pa.Table
    details: Mapping[str, object]
    statements: Sequence[str]
    notes: Sequence[str]
    shared_notes: Sequence[str]
    # The meanings of its indicators and flags, with any that it took over from its inputs.
    indicators: Mapping[str, Indicator]
    flags: Mapping[str, str]

    def joined_by(self, other: "RunOutputs", rows: pa.Table) -> "RunOutputs":
        """With the statements and notes of a second pass, and `rows` that are taken from both."""
        return replace(
            self,
            estimates=rows.set_column(0, "position", [np.arange(len(rows))]),
            statements=[*self.statements, *other.statements],
            notes=[*dict.fromkeys([*self.notes, *other.notes])],
            shared_notes=[*dict.fromkeys([*self.shared_notes, *other.shared_notes])],
        )


class Meanings(NamedTuple):
    """An analysis's rows in the tables of these names, less its own name."""

    # For each indicator: its definition, unit and population.
    indicators: Mapping[str, tuple[str, ...]]
    flags: Mapping[str, tuple[str, ...]]
    # A user's own indicators, which belong to no one analysis.
    definitions: Mapping[str, str]


class StoredRun(NamedTuple):
    run_id: int
    fingerprint: str
    stale: str | None
    input_files: Mapping[str, str]


def newest_run(connection: Connection, inputs: RunInputs) -> StoredRun | None:
    """The newest run of the same question, or a stale one over more surveys that hides it."""
    question = [inputs.analysis, inputs.grouped_by, inputs.subset, inputs.options]
    alike = "(analysis, grouped_by, subset, options) = (?, ?, ?, ?)"
    (newest,) = connection.execute(
        f"SELECT max(run_id) FROM runs WHERE {alike} AND surveys = ?",
        [*question, json.dumps(inputs.surveys)],
    ).fetchall()[0]
    if newest is None:
        return None
    found = connection.execute(
        f"""SELECT run_id, fingerprint, stale, input_files
        FROM runs LEFT JOIN stale_runs USING (run_id)
        WHERE run_id = {newest} OR (stale IS NOT NULL AND run_id > {newest} AND run_id IN (
            SELECT run_id FROM current_runs WHERE {alike} AND list_contains(?, survey)))
        ORDER BY run_id DESC""",
        [*question, list(inputs.surveys)],
    ).fetchall()[0]
    return StoredRun(found[0], found[1], found[2], json.loads(found[3]))


def find_equal_run(connection: Connection, inputs: RunInputs) -> int | None:
    """The newest run of the same question, if nothing that went into it has changed."""
    newest = newest_run(connection, inputs)
    return newest.run_id if newest and newest.fingerprint == inputs.fingerprint else None


def has_estimates(connection: Connection, run_id: int, estimates: pa.Table) -> bool:
    """But for the last digits, in which sums taken in another order differ."""
    rows = stored_rows(connection, run_id)
    return rows["indicator"].equals(estimates["indicator"]) and all(
        np.allclose(rows[name].to_numpy(), estimates[name].to_numpy(), *close, equal_nan=True)
        for name, close in (("value", (1e-10, 1e-14)), ("se", (1e-6, 1e-10)))
    )


def save_run(writer: Writer, inputs: RunInputs, outputs: RunOutputs) -> int:
    connection, run_id = writer.connection, writer.next_id("runs", "run_id")
    writer.insert("run_estimates", outputs.estimates, f"SELECT {run_id} AS run_id, * FROM incoming")
    fields = vars(inputs) | vars(outputs)
    del fields["source_ids"], fields["estimates"], fields["indicators"], fields["flags"]
    run = {k: v if isinstance(v, str | int | None) else json.dumps(v) for k, v in fields.items()}
    run |= {"run_id": run_id, "fingerprint": inputs.fingerprint, "created_at": now().isoformat()}
    run["results_hash"] = results_hash(outputs.estimates)
    surveys = {*inputs.surveys, *outputs.estimates["survey"].unique().to_pylist()}
    kept = connection.execute("SELECT view_name, hash FROM view_versions").fetchall()
    views = [
        (*view, shipped_views()[view[0]].sql) for view in inputs.views.items() if view not in kept
    ]
    insert(connection, f"runs ({', '.join(run)})", [run.values()])
    insert(connection, "run_sources (run_id, source_id)", [(run_id, s) for s in inputs.source_ids])
    insert(connection, "run_surveys (run_id, survey)", [(run_id, s) for s in sorted(surveys)])
    insert(connection, "view_versions (view_name, hash, sql)", views)
    return run_id


def read_meanings(connection: Connection, analysis: str) -> Meanings:
    found = (
        connection.execute(
            f"SELECT {columns} FROM {table} WHERE analysis = ?", [analysis]
        ).fetchall()
        for table, columns in MEANING_COLUMNS.items()
    )
    indicators, flags = ({row[0]: row[1:] for row in rows} for rows in found)
    return Meanings(indicators, flags, own_definitions(connection))


def save_meanings(connection: Connection, analysis: str, meanings: Meanings) -> None:
    stored = read_meanings(connection, analysis)
    for (table, columns), words, old in zip(
        MEANING_COLUMNS.items(), meanings, stored, strict=False
    ):
        rows = [(analysis, name, *row) for name, row in words.items()]
        # Replacing takes several times as long to plan.
        insert(connection, f"{table} (analysis, {columns})", rows, replace=bool(old))
    own = list(meanings.definitions.items())
    insert(connection, "definitions (indicator, definition)", own, replace=True)


def results_hash(rows: pa.Table) -> str:
    """Of one run's rows, in order. Empty for a run of an export whose rows were all withheld."""
    maps = rows["dimensions"].combine_chunks()
    digest = hashlib.sha256(np.diff(maps.offsets).astype("<i4").data)
    for texts in (maps.keys, maps.items, *(rows[name].combine_chunks() for name in HASHED_TEXTS)):
        one_list = pa.ListArray.from_arrays([0, len(texts)], texts.fill_null(""))
        digest.update(pc.binary_join(one_list, "|")[0].as_buffer())
    for name in HASHED_NUMBERS:
        # Adding zero makes -0 into 0, as DuckDB's compression may.
        digest.update((rows[name].to_numpy() + 0.0).astype("<f8"))
    return digest.hexdigest() if len(rows) else ""
