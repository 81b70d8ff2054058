"""Divides a census's persons among the tables under the view `persons`."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pyarrow as pa

from demodb.ingest.coded import by_value, combinations, plain, whole
from demodb.ingest.job import Job
from demodb.store.models import Base
from demodb.store.models.census import PERSON_LOOKUPS, PERSON_RECORDS
from demodb.store.sql_text import identifier, literal
from demodb.store.writer import ROW_GROUP


class PersonTables:
    """`given` has SQL for the columns that the rows lack. `named_by` tells a person's census."""

    def __init__(self, job: Job, given: Mapping[str, str], named_by: str) -> None:
        self._writer, self._named_by = job.writer, named_by
        self._given = {**given, "source_id": str(job.source_id)}
        self._next = {key: job.writer.next_id(table, key) for table, key in PERSON_LOOKUPS.items()}

    def parts(self, batches: Iterable[pa.Table]) -> Iterator[tuple[str, pa.Table]]:
        """Whole row groups of each table, since DuckDB compresses others twice. No database."""
        held: dict[str, pa.Table] = {}
        for batch in batches:
            for table, rows in self._divided(batch):
                rows = pa.concat_tables([held[table], rows]) if table in held else rows
                if full := len(rows) // ROW_GROUP * ROW_GROUP:
                    yield table, rows.slice(0, full).combine_chunks()
                held[table] = rows.slice(full)
        yield from ((table, rows) for table, rows in held.items() if len(rows))

    def insert(self, table: str, rows: pa.Table, names: Mapping[int, str]) -> None:
        cases = " ".join(f"WHEN {year} THEN {literal(name)}" for year, name in names.items())
        values = {name: identifier(name) for name in rows.column_names} | self._given
        values["survey"] = f"CASE {self._named_by} {cases} END"
        columns = Base.metadata.tables[table].columns
        selected = (f"{sql} AS {identifier(n)}" for n, sql in values.items() if n in columns)
        self._writer.insert(table, rows, f"SELECT {', '.join(selected)} FROM incoming")

    def _divided(self, rows: pa.Table) -> Iterator[tuple[str, pa.Table]]:
        """Each batch numbers its own combinations, so that memory does not grow with the file."""
        replicates = (name for name in rows.column_names if name.startswith("_replicate"))
        records = plain(self._columns(PERSON_RECORDS, rows, "_record", *replicates))
        for table, key in PERSON_LOOKUPS.items():
            own = self._columns(table, rows, self._named_by)
            codes, examples = combinations(map(by_value, map(whole, own.columns)), len(rows))
            numbers = [codes.astype(np.int32, copy=False) + self._next[key]]
            self._next[key] += len(examples)
            records = records.append_column(key, numbers)
            yield table, plain(own.append_column(key, numbers).take(examples))
        yield PERSON_RECORDS, records

    def _columns(self, table: str, rows: pa.Table, *further: str) -> pa.Table:
        columns = set(Base.metadata.tables[table].columns.keys())
        # A recipe's own variable may have the name of a key.
        columns -= {*self._given, *PERSON_LOOKUPS.values()}
        return rows.select([n for n in rows.column_names if n in columns or n in further])
