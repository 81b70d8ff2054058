"""The records that a run read, by which its filter, options and labels are judged."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from demodb.common.errors import DemodbError
from demodb.common.names import column_names
from demodb.engine.columns import Columns
from demodb.engine.joins import Unfetched
from demodb.engine.kinds import KINDS
from demodb.service.sharing.file_names import file_options
from demodb.store.connecting import Connection
from demodb.store.provenance import settings_of
from demodb.store.sql_text import identifier
from demodb.store.surveys import read_surveys
from demodb.survey.dominance import FEW

PLACES = ("region", "district", "zone")
# Options of the catalogue that name its indicators, and nothing of the records.
CHOICES = ("only", "topic")
LABELS = pa.schema(
    [("run_id", pa.int64()), *((n, pa.string()) for n in ("survey", "key", "value"))]
)


@dataclass(frozen=True)
class RecordsRead:
    """`run` is as `read_provenance` gives it, and `tables` are all that it may have read."""

    run: Mapping[str, Any]
    tables: Sequence[Columns]

    def options(self, but: Collection[str] = ()) -> str:
        """Their text in lower case, less any paths. An estimator's SQL counts as options."""
        skipped = {
            *file_options(self.run),
            *but,
            *CHOICES * ("definitions" in self.run["all_options"]),
        }
        texts = [text for name, text in settings_of(self.run).items() if name not in skipped]
        # A dimension that is an expression may name anybody too.
        texts += [name for name in column_names(self.run["grouped_by"]) if not name.isidentifier()]
        texts += [sql for own in self.run["details"].values() for sql in own.get("sql", ())]
        return "\n".join(texts).lower()

    def columns_in(self, text: str) -> list[tuple[Columns, str]]:
        """Any that was never fetched cannot have been read."""
        found = []
        for columns in self.tables:
            filed = (name for own in columns.survey.in_files.values() for name in own)
            names = {*columns.stored, *columns.kept, *filed, *re.findall(r"\w+", text)}
            for name in sorted(name for name in names if has_word(text, name.lower())):
                with suppress(Unfetched):
                    columns.name(name)
                    found += [(columns, name)] * (name in columns.stored or columns.reaches(name))
        return found

    @cached_property
    def sampled(self) -> list[Columns]:
        """For each survey, the tables that the run says it read, or the first that suits it."""
        used: dict[tuple[str, str], Columns] = {}
        for columns in self.tables:
            details = self.run["details"].get(survey := columns.survey.name, {})
            named = details.get("tables", [details.get("table", columns.table)])
            if (key := (survey, columns.table * ("tables" in details))) not in used:
                with suppress(DemodbError):
                    if self.run["subset"]:
                        columns.expression(self.run["subset"], "--where")
                    used |= {key: columns} if columns.table in named else {}
        return list(used.values())


def records_read(connection: Connection, runs: Sequence[Mapping[str, Any]]) -> list[RecordsRead]:
    surveys = read_surveys(connection)
    return [
        RecordsRead(
            run,
            [
                Columns(connection, surveys[name], kind)
                for name in filter(surveys.__contains__, run["surveys"])
                for table, kind in KINDS.items()
                if table in surveys[name].sources and table in run["tables"]
            ],
        )
        for run in runs
    ]


def has_word(text: str, word: str) -> bool:
    return word in text and bool(re.search(rf"(?<!\w){re.escape(word)}(?!\w)", text))


def value_counts(columns: Columns, sql: str) -> tuple[np.ndarray, np.ndarray]:
    found = columns.connection.execute(f"""
        SELECT {sql} AS value, count(*) AS records
        FROM ({columns.records}) AS {identifier(columns.table)} WHERE {sql} NOTNULL GROUP BY 1
    """).fetchnumpy()
    return np.asarray(found["value"]), np.asarray(found["records"])


def rare_labels(runs: Sequence[RecordsRead]) -> pa.Table:
    """Each run's places and labels of --by that only a few of a survey's records have."""
    rare: dict[tuple[str, str, str], list[str]] = {}
    rows = []
    for read in runs:
        for columns in read.sampled:
            for name in [*column_names(read.run["grouped_by"]), *filter(columns.has, PLACES)]:
                if (key := (columns.survey.name, columns.table, name)) not in rare:
                    rare[key] = _rare_labels(columns, name)
                rows += [(read.run["run_id"], key[0], name, label) for label in rare[key]]
    return pa.Table.from_pylist([dict(zip(LABELS.names, row, strict=True)) for row in rows], LABELS)


def _rare_labels(columns: Columns, dimension: str) -> list[str]:
    """A survey that has been loaded again may no longer have the dimension."""
    with suppress(DemodbError):
        if columns.is_column(dimension):
            columns.resolve(dimension, "--by")
        labels, records = value_counts(columns, columns.label(dimension))
        return list(labels[records < FEW])
    return []
