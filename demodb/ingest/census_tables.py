"""Stores a census's persons in the tables under the view `persons`."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from demodb.ingest.coded import by_value, combinations, plain, whole
from demodb.ingest.job import Job
from demodb.store.models import Base
from demodb.store.models.census import PERSON_LOOKUPS, PERSON_RECORDS
from demodb.store.sql_text import identifier
from demodb.store.writer import ROW_GROUP


class PersonTables:
    """`given` holds SQL for the columns that the rows lack."""

    def __init__(self, job: Job, given: Mapping[str, str]) -> None:
        self._writer = job.writer
        self._given = {**given, "source_id": str(job.source_id)}
        self._next = {key: job.writer.next_id(table, key) for table, key in PERSON_LOOKUPS.items()}
        self._held: dict[str, list[pa.Table]] = {t: [] for t in (*PERSON_LOOKUPS, PERSON_RECORDS)}

    def add(self, rows: pa.Table) -> None:
        """Each batch numbers its own combinations, so that memory does not grow with the file."""
        read = ("_record", *(name for name in rows.column_names if name.startswith("_replicate")))
        records = {name: rows[name] for name in (*read, *self._stored(PERSON_RECORDS, rows))}
        for table, key in PERSON_LOOKUPS.items():
            own = rows.select(self._stored(table, rows))
            codes, examples = combinations(map(by_value, map(whole, own.columns)), len(rows))
            records[key] = pa.array(codes.astype(np.int32) + self._next[key])
            self._hold(table, own.append_column(key, [records[key]]).take(examples))
            self._next[key] += len(examples)
        self._hold(PERSON_RECORDS, pa.table(records))

    def finish(self) -> None:
        for table, held in self._held.items():
            if held:
                self._insert(table, pa.concat_tables(held))

    def _stored(self, table: str, rows: pa.Table) -> list[str]:
        """A recipe's own variable may have the name of a key."""
        columns = set(Base.metadata.tables[table].columns.keys())
        columns -= {*self._given, *PERSON_LOOKUPS.values()}
        return [name for name in rows.column_names if name in columns]

    def _hold(self, table: str, rows: pa.Table) -> None:
        """Until there are whole row groups. DuckDB compresses others twice, as it merges them."""
        self._held[table].append(plain(rows))
        held = pa.concat_tables(self._held[table])
        if full := len(held) // ROW_GROUP * ROW_GROUP:
            self._insert(table, held.slice(0, full))
            self._held[table] = [held.slice(full)]

    def _insert(self, table: str, rows: pa.Table) -> None:
        values = {name: identifier(name) for name in rows.column_names} | self._given
        columns = Base.metadata.tables[table].columns
        selected = (f"{sql} AS {identifier(n)}" for n, sql in values.items() if n in columns)
        self._writer.insert(table, rows, f"SELECT {', '.join(selected)} FROM incoming")
