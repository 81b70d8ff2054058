"""Finds persons whom a census file has twice, however far apart, without holding it in memory."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from demodb.ingest.coded import decoded, is_coded, looked_up, values_held, whole
from demodb.ingest.job import Job
from demodb.ingest.mapping import TableMapping, column_types

# The helper column that holds a recipe's `person`.
PERSON = "_census_person"
# A person's number, and a household's, may start again in each of these.
WITHIN = ("_census_year", "year", "_sample", "region", "household")
# Two hashes, since among 100 million persons one might be shared by chance.
# The second has the 24 bits that the record's number leaves free.
ENTRY, RECORD_BITS = np.dtype([("hash", "u8"), ("record", "u8")]), np.uint64(2**40 - 1)
# Entries go to disk in parts by their hash, and a few parts at a time are sorted.
PARTS, SORTED_AT_ONCE = 64, 4
FEWEST_COPIES = 10


class Repeats:
    """Where persons have no number, only a file that is mostly copies can be told from twins."""

    def __init__(self, job: Job, mapping: TableMapping, folder: Path) -> None:
        self._job, self._mapping, self._folder = job, mapping, folder
        self._numbered = PERSON in mapping.origins
        self._count = 0

    def add(self, rows: pa.Table) -> None:
        columns = [name for name in WITHIN if name in rows.column_names]
        if self._numbered:
            needed, values = [PERSON], [PERSON]
            numbers = pc.utf8_ltrim(decoded(rows[PERSON]), " 0")
            rows = rows.drop_columns(PERSON).append_column(PERSON, numbers)
        else:
            stored = column_types("persons").keys() - set(columns)
            needed, values = ["household", "age"], sorted(stored.intersection(rows.column_names))
        if set(needed) <= set(rows.column_names):
            self._store(rows.select([*columns, *values]), rows["_record"], needed)

    def _store(self, key: pa.Table, records: pa.ChunkedArray, needed: Sequence[str]) -> None:
        entries = np.empty(len(key), ENTRY)
        entries["hash"], entries["record"] = _hashed(key, 0), records.to_numpy()
        # One chance copy among persons with no number could not decide anything.
        if self._numbered:
            entries["record"] |= _hashed(key, key.num_columns) & ~RECORD_BITS
        if lacking := [key[name].is_null() for name in needed if values_held(key[name]).null_count]:
            entries = entries[~np.any(lacking, axis=0)]
        self._count += len(entries)
        parts = entries["hash"].astype(np.uint8) % PARTS
        ends = np.cumsum(np.bincount(parts))[:-1]
        try:
            for part, own in enumerate(np.split(entries.take(parts.argsort(kind="stable")), ends)):
                with (self._folder / str(part)).open("ab") as file:
                    file.write(own.data)
        except OSError as error:
            raise self._job.file.error(
                f"it cannot be checked for repeated persons in {self._folder.parent}: "
                f"{error.strerror}. Make room there, or set TMPDIR to another folder."
            ) from error

    def refuse(self) -> None:
        with ThreadPoolExecutor(SORTED_AT_ONCE) as pool:
            found = list(pool.map(_copies, self._folder.iterdir()))
        copies, pairs = sum(count for count, _ in found), [pair for count, pair in found if count]
        if copies < (1 if self._numbered else max(FEWEST_COPIES, self._count / 4)):
            return
        (copy, original), row = min(pairs), self._mapping.records.row_word
        evidence = (
            f"the same year, household and {self._mapping.origins[PERSON].variable}"
            if self._numbered
            else "the same household and answers"
        )
        raise self._job.file.error(
            f"{row} {copy:,} has {evidence} as {row} {original:,}. In all, {copies:,} of its "
            f"{self._count:,} records repeat a person, who would be counted twice. Leave one "
            "record of each, or include the variables that tell its persons or samples apart."
        )


def _copies(part: Path) -> tuple[int, tuple[int, int]]:
    """How many entries repeat an earlier one, and the first such record with its original."""
    entries = np.fromfile(part, ENTRY)
    # Sorting bare hashes is far quicker, and leaves few entries to put in order.
    hashes = np.sort(entries["hash"])
    if not len(shared := pa.array(hashes[1:][hashes[1:] == hashes[:-1]])):
        return 0, (0, 0)
    entries = entries[np.asarray(pc.is_in(pa.array(entries["hash"]), shared))]
    entries = entries[np.argsort(entries["hash"], kind="stable")]
    hashes, (checks, records) = entries["hash"], np.divmod(entries["record"], RECORD_BITS + 1)
    same = np.flatnonzero((hashes[1:] == hashes[:-1]) & (checks[1:] == checks[:-1]))
    first = same[records[same + 1].argmin()] if len(same) else 0
    return len(same), (records[first + 1], records[first])


def _hashed(rows: pa.Table, first_seed: int) -> NDArray[np.uint64]:
    """The sum of a hash of each value, with another seed for each column."""
    import polars as pl

    total = np.zeros(len(rows), np.uint64)
    for seed, column in enumerate(map(whole, rows.columns), first_seed):
        values = column[:1] if column.null_count == len(column) else values_held(column)
        hashes = pl.Series(values).hash(seed).to_numpy()
        if is_coded(column) and len(hashes) > 1:
            hashes = looked_up(column.indices, pa.array(hashes)).to_numpy()
        total += hashes
    return total
