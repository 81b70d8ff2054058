"""The records of a Stata file of format 113 or later, gathered with NumPy."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demodb.ingest.readers.gathering import CHUNK_BYTES, Bytes, gather, masked, texts
from demodb.ingest.readers.records import Batch
from demodb.ingest.readers.stata_strls import Strls

# Each type's storage; and, read as an integer, its missing value . and the step to .a, .b ...
NUMBERS: dict[str, tuple[np.dtype[Any], int, int]] = {
    "byte": (np.dtype("i1"), 101, 1),
    "int": (np.dtype("i2"), 32_741, 1),
    "long": (np.dtype("i4"), 2_147_483_621, 1),
    "float": (np.dtype("f4"), 0x7F << 24, 1 << 11),
    "double": (np.dtype("f8"), 0x7FE << 52, 1 << 40),
}
# The letter after %t is a date's unit. %d is an older spelling of %td.
DATE_FORMAT = re.compile(r"%-?(?:t|(?=d))([cCdwmqh])")
MONTHS_IN = {"m": 1, "q": 3, "h": 6}
EPOCH = np.datetime64("1960", "Y")


class StataRows:
    """`metadata` is `read_header`'s account of the file."""

    def __init__(self, path: Path, metadata: Mapping[str, Any], encoding: str | None) -> None:
        self._path, self._metadata = path, metadata
        self._encoding = "utf-8" if metadata["version"] > 117 else encoding
        self._variables = {variable["name"].lower(): variable for variable in metadata["variables"]}
        self._spans: dict[str, tuple[int, int]] = {}
        self._width = 0
        for variable in metadata["variables"]:
            self._spans[variable["name"].lower()] = (self._width, self._width + variable["width"])
            self._width += variable["width"]

    def read(self, names: Sequence[str], marked: Counter[tuple[str, str]]) -> Iterator[Batch]:
        """Counts each of .a to .z into `marked`."""
        for fields in gather(self._chunks(), [self._spans[name] for name in names]):
            yield {
                name: self._values(name, field, marked)
                for name, field in zip(names, fields, strict=True)
            }

    def _values(self, name: str, field: Bytes, marked: Counter[tuple[str, str]]) -> pa.Array:
        kind, form = self._variables[name]["type"], self._variables[name]["format"]
        if kind == "str":
            return texts(field, self._encoding)
        highest, *others = field[::-1] if self._metadata["byte_order"] == "Little" else field
        bits = highest.view(np.int8).astype(f"i{len(field)}")
        for lower in others:
            bits = bits << 8 | lower
        if kind == "strL":
            return self._strls.texts(bits.view(np.uint64))
        numbers = _numbers(name, kind, bits, marked)
        dated = DATE_FORMAT.match(form or "")
        return _dates(numbers, dated[1].lower()) if dated else numbers

    @cached_property
    def _strls(self) -> Strls:
        return Strls(self._path, self._metadata, self._encoding)

    def _chunks(self) -> Iterator[Bytes]:
        rows = self._metadata["row_count"]
        buffer = np.empty((max(CHUNK_BYTES // self._width, 1), self._width), np.uint8)
        with self._path.open("rb") as file:
            file.seek(self._metadata["data_offset"])
            for first in range(0, rows, len(buffer)):
                chunk = buffer[: rows - first]
                yield chunk[: file.readinto(chunk.data.cast("B")) // self._width]


def _numbers(name: str, kind: str, bits: np.ndarray, marked: Counter[tuple[str, str]]) -> pa.Array:
    storage, blank, step = NUMBERS[kind]
    if bits.max(initial=0) > blank:
        letters = np.minimum((bits[bits >= blank + step] - blank) // step, 26)
        marked.update((name, f".{ascii_lowercase[letter - 1]}") for letter in letters.tolist())
    values = masked(bits.view(storage), bits < blank)
    # Through text, so that 12.3 does not become 12.300000190734863.
    return values.cast(pa.string()).cast(pa.float64()) if storage == np.float32 else values


def _dates(numbers: pa.Array, unit: str) -> pa.Array:
    """As ISO text. Stata counts from 1960, and a longer period stands for its first day."""
    counts = np.floor(numbers.fill_null(0).to_numpy()).astype(np.int64)
    if unit == "c":
        times = EPOCH + counts.astype("m8[ms]")
    elif unit == "d":
        times = EPOCH + counts.astype("m8[D]")
    elif unit == "w":
        times = EPOCH + (counts // 52).astype("m8[Y]") + (counts % 52 * 7).astype("m8[D]")
    else:
        times = (EPOCH + (counts * MONTHS_IN[unit]).astype("m8[M]")).astype("M8[D]")
    written = pc.replace_substring(pa.array(np.datetime_as_string(times)), "T", " ")
    return pc.if_else(numbers.is_valid(), written, None)
