"""Holds some variables' codes as the file has them, and stores them beside their records."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demodb.ingest.columns import Column
from demodb.ingest.dictionary import Dictionary, FileVariable
from demodb.ingest.readers.derived import common_type
from demodb.ingest.readers.records import Batch
from demodb.ingest.recoding import KEPT, NUMBER, Recoder, code_text
from demodb.store.variables import PLACES, keys_of, mark_stored, save_codes
from demodb.store.writer import Writer


@dataclass
class _Group:
    """Variables that have the same rows, and so share a table."""

    index: FileVariable | None
    variables: list[FileVariable] = field(default_factory=list)
    parts: list[pa.Table] = field(default_factory=list)


class Codes:
    def __init__(self, dictionary: Dictionary, wanted: Iterable[FileVariable]) -> None:
        self.dictionary = dictionary
        groups: dict[object, _Group] = {}
        for variable in wanted:
            index = dictionary.index_of(variable)
            alike = variable.table, tuple(variable.columns), index and index.name
            groups.setdefault(alike, _Group(index)).variables.append(variable)
        self._groups = list(groups.values())
        self._recoders: dict[str, Recoder] = {}

    @property
    def needed(self) -> list[str]:
        read = (own for group in self._groups for own in (*group.variables, group.index) if own)
        return list(dict.fromkeys(column for own in read for column in own.columns.values()))

    def gather(self, batch: Batch, before: int, listed: Mapping[str, pa.Table]) -> None:
        """`listed` may have a table's rows of this batch, which spares holding any others."""
        records = before + 1 + np.arange(len(next(iter(batch.values()))))
        for group in self._groups:
            table = group.variables[0].table or ""
            for number in group.variables[0].columns:
                rows = records
                if table in listed:
                    of_number = listed[table]["_occurrence"].to_numpy() == number
                    rows = listed[table]["_record"].to_numpy()[of_number]
                read = {own.name: own for own in group.variables}
                read |= {"_place": group.index} if group.index else {}
                taken = pa.table({name: batch[own.columns[number]] for name, own in read.items()})
                if table:
                    answered = reduce(
                        pc.or_, (taken[own.name].is_valid() for own in group.variables)
                    )
                    rows = rows[answered.to_numpy()[rows - before - 1]]
                    taken = taken.take(rows - before - 1)
                values = {
                    name: self._read(taken[name].combine_chunks(), own.columns[number], rows)
                    for name, own in read.items()
                }
                keys = {PLACES: rows, "_number": np.full(len(rows), number, np.int16)}
                group.parts.append(pa.table(keys | values))

    def save(
        self, writer: Writer, survey: str, source_id: int, tables: Sequence[str], after: int = 0
    ) -> None:
        """The first of `tables` has the file's own records, whose keys start `after` a number."""
        for group in self._groups:
            parts, group.parts = group.parts, []
            if not parts or (table := group.variables[0].table or tables[0]) not in tables:
                continue
            whole = {n: _joined(part[n] for part in parts) for n in parts[0].column_names}
            del parts
            keys = _keys(table, group, whole, after)
            codes = {own.name: whole[own.name] for own in group.variables}
            filled = {name: own for name, own in codes.items() if own.null_count < len(own)}
            held = filled and save_codes(writer, survey, source_id, table, pa.table(keys | filled))
            stored = [
                (own.name, _type_of(filled.get(own.name)), self._no_answers(own))
                for own in group.variables
            ]
            mark_stored(writer, survey, source_id, table, held or None, stored)

    def _no_answers(self, variable: FileVariable) -> dict[str, str]:
        marked = map(code_text, sorted(self.dictionary.described(variable).missing))
        return dict.fromkeys(marked, "missing") | self.dictionary.no_answers(variable)

    def _read(self, raw: pa.Array, column: str, rows: np.ndarray) -> pa.Array:
        """Text may hold numbers in any notation, or labels in place of their codes."""
        if raw.type != pa.string():
            return _narrowed(raw) if raw.type.bit_width > 16 else raw
        if column not in self._recoders:
            records, plain = self.dictionary.records, Column.model_validate(column)
            self._recoders[column] = Recoder(records, column, plain, raw.type, KEPT + column)
        return self._recoders[column].recode(raw, rows)


def _keys(
    table: str, group: _Group, whole: Mapping[str, pa.ChunkedArray], after: int
) -> dict[str, np.ndarray]:
    record, (first, *second) = whole[PLACES].to_numpy() + after, keys_of(table)
    if not group.variables[0].table:
        return {PLACES if second else first: record}
    number = whole["_number"].to_numpy()
    if group.index and pa.types.is_integer(whole["_place"].type):
        given = pc.coalesce(whole["_place"].cast(pa.int64()), whole["_number"]).to_numpy()
        # An index that gives two answers one birth is no index.
        if (given != number).any() and np.diff(np.sort(record * 2**16 + given)).all():
            number = given
    return {first: record, second[0]: number}


def _type_of(codes: pa.ChunkedArray | None) -> str | None:
    if codes is None:
        return None
    return {pa.string(): "text", pa.float64(): "number"}.get(codes.type, "whole")


def _joined(parts: Iterable[pa.ChunkedArray]) -> pa.ChunkedArray:
    """Numbers, unless any part has text that is no number."""
    chunks = [chunk for part in parts for chunk in part.chunks]
    typed = [_typed(chunk) for chunk in chunks]
    kinds = {chunk.type for chunk in typed}
    if all(map(pa.types.is_integer, kinds)):
        kind = max(kinds, key=lambda kind: kind.bit_width, default=pa.int8())
    elif (kind := common_type(typed)) == pa.string():
        typed = chunks
    return pa.chunked_array([chunk.cast(kind, safe=False) for chunk in typed], kind)


def _typed(values: pa.Array) -> pa.Array:
    if values.type != pa.string():
        return values
    # A longer run of digits is an identifier, which a number would round.
    numbers = pc.match_substring_regex(values.unique(), rf"^\s*{NUMBER.pattern}\s*$")
    long = pc.match_substring_regex(values.unique(), r"^\s*\d{16}")
    if pc.all(pc.and_not(numbers, long)).as_py() is False:
        return values
    return _narrowed(pc.utf8_trim_whitespace(values).cast(pa.float64()))


def _narrowed(numbers: pa.Array) -> pa.Array:
    if pa.types.is_floating(numbers.type):
        numbers = pc.if_else(pc.is_finite(numbers), numbers, None).cast(pa.float64())
    for kind in (pa.int8(), pa.int16(), pa.int32(), pa.int64()):
        try:
            return numbers.cast(kind)
        except pa.ArrowInvalid:
            continue
    return numbers
