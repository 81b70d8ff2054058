"""Records that rearrange those of a file, and are that file in every other respect."""

from collections.abc import Iterable

import pyarrow as pa

from demodb.ingest.files import InputFile
from demodb.ingest.readers.records import Records


class DerivedRecords(Records):
    def __init__(self, inner: Records) -> None:
        super().__init__(inner.file, inner.encoding)
        self.inner = inner
        self.row_word, self.numbers, self.row_count = inner.row_word, inner.numbers, inner.row_count
        self.variables, self.companions = dict(inner.variables), inner.companions
        # Shared, because reading adds to them.
        self.notes, self.marked_missing = inner.notes, inner.marked_missing

    def file_of(self, name: str) -> InputFile:
        return self.inner.file_of(name)


def common_type(parts: Iterable[pa.Array]) -> pa.DataType:
    """The type that holds them all: numbers, unless one of them is text."""
    kinds = {part.type for part in parts}
    if len(kinds) == 1:
        return kinds.pop()
    return pa.string() if pa.string() in kinds else pa.float64()
