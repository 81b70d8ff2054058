"""A fast path for the numbers and short texts of a Stata file. Dates are left to the library."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import numpy as np
import pyarrow as pa

from demodb.ingest.readers.gathering import CHUNK_BYTES, Bytes, gather, masked, texts
from demodb.ingest.readers.records import Batch

# Each type's storage; and, read as an integer, its missing value . and the step to .a, .b ...
NUMBERS: dict[str, tuple[np.dtype[Any], int, int]] = {
    "Numeric(Byte)": (np.dtype("i1"), 101, 1),
    "Numeric(Int)": (np.dtype("i2"), 32_741, 1),
    "Numeric(Long)": (np.dtype("i4"), 2_147_483_621, 1),
    "Numeric(Float)": (np.dtype("f4"), 0x7F << 24, 1 << 11),
    "Numeric(Double)": (np.dtype("f8"), 0x7FE << 52, 1 << 40),
}
WIDTHS = {"StrL": 8} | {kind: storage.itemsize for kind, (storage, _, _) in NUMBERS.items()}


class StataRows:
    """`metadata` is the library's account of the file."""

    def __init__(self, path: Path, metadata: Mapping[str, Any], encoding: str | None) -> None:
        self._path, self._metadata, self._encoding = path, metadata, encoding
        self._variables = {variable["name"].lower(): variable for variable in metadata["variables"]}
        self._spans: dict[str, tuple[int, int]] = {}
        self._width = 0
        for variable in metadata["variables"]:
            width = WIDTHS.get(variable["type"]) or int(variable["type"].strip("Str()"))
            self._spans[variable["name"].lower()] = (self._width, self._width + width)
            self._width += width

    def can_read(self, names: Sequence[str]) -> bool:
        ordinary = self._metadata["version"] >= 113 and self._metadata["byte_order"] == "Little"
        return ordinary and all(
            variable["type"] != "StrL"
            and not (variable["format"] or "").lstrip("%-").startswith(("t", "d"))
            for variable in map(self._variables.__getitem__, names)
        )

    def read(self, names: Sequence[str], marked: Counter[tuple[str, str]]) -> Iterator[Batch]:
        """Counts each of .a to .z into `marked`."""
        for fields in gather(self._chunks(), [self._spans[name] for name in names]):
            yield {
                name: _numbers(name, kind, field, marked)
                if (kind := self._variables[name]["type"]) in NUMBERS
                else texts(field, self._encoding)
                for name, field in zip(names, fields, strict=True)
            }

    def _chunks(self) -> Iterator[Bytes]:
        rows = self._metadata["row_count"]
        buffer = np.empty((max(CHUNK_BYTES // self._width, 1), self._width), np.uint8)
        with self._path.open("rb") as file:
            tag = b"<data>" if self._metadata["version"] >= 117 else b""
            file.seek(self._metadata["data_offset"] + len(tag))
            for first in range(0, rows, len(buffer)):
                chunk = buffer[: rows - first]
                yield chunk[: file.readinto(chunk.data.cast("B")) // self._width]


def _numbers(name: str, kind: str, field: Bytes, marked: Counter[tuple[str, str]]) -> pa.Array:
    storage, blank, step = NUMBERS[kind]
    bits = field[-1].view(np.int8).astype(f"i{len(field)}")
    for lower in field[-2::-1]:
        bits = bits << 8 | lower
    if bits.max(initial=0) > blank:
        letters = np.minimum((bits[bits >= blank + step] - blank) // step, 26)
        marked.update((name, f".{ascii_lowercase[letter - 1]}") for letter in letters.tolist())
    values = masked(bits.view(storage), bits < blank)
    # Through text, so that 12.3 does not become 12.300000190734863.
    return values.cast(pa.string()).cast(pa.float64()) if storage == np.float32 else values
