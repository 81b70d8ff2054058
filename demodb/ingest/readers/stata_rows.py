"""A fast path for the whole numbers and short texts of a Stata file: all that DHS writes."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demodb.ingest.readers.gathering import CHUNK_BYTES, Bytes, gather, masked, text_cells
from demodb.ingest.readers.records import Batch
from demodb.ingest.text import decode

INTEGERS = {"Numeric(Byte)": 1, "Numeric(Int)": 2, "Numeric(Long)": 4}
WIDTHS = {**INTEGERS, "Numeric(Float)": 4, "Numeric(Double)": 8, "StrL": 8}
# An integer type's last 27 values are the missing values . and .a to .z.
MISSING_VALUES = 27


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
            (variable["type"] in INTEGERS or variable["type"].startswith("Str("))
            and not (variable["format"] or "").lstrip("%-").startswith(("t", "d"))
            for variable in map(self._variables.__getitem__, names)
        )

    def read(self, names: Sequence[str], marked: Counter[tuple[str, str]]) -> Iterator[Batch]:
        """Counts each of .a to .z into `marked`."""
        for fields in gather(self._chunks(), [self._spans[name] for name in names]):
            yield {
                name: _integers(name, field, marked)
                if self._variables[name]["type"] in INTEGERS
                else self._texts(field)
                for name, field in zip(names, fields, strict=True)
            }

    def _chunks(self) -> Iterator[Bytes]:
        rows = self._metadata["row_count"]
        buffer = np.empty((max(CHUNK_BYTES // self._width, 1), self._width), np.uint8)
        with self._path.open("rb") as file:
            file.seek(self._metadata["data_offset"])
            for first in range(0, rows, len(buffer)):
                chunk = buffer[: rows - first]
                yield chunk[: file.readinto(chunk.data.cast("B")) // self._width]

    def _texts(self, field: Bytes) -> pa.Array:
        # What follows a text's first NUL is left over from whatever was there before.
        ended = np.logical_or.accumulate(field == 0, axis=0)
        cells = text_cells(np.where(ended, 0, field))
        if field.max(initial=0) < 128:
            return pc.ascii_rtrim(pa.array(cells, pa.string()), " ")
        return pa.array([decode(cell, self._encoding).rstrip(" ") for cell in cells], pa.string())


def _integers(name: str, field: Bytes, marked: Counter[tuple[str, str]]) -> pa.Array:
    values = field[-1].view(np.int8).astype(f"i{len(field)}")
    for lower in field[-2::-1]:
        values = values << 8 | lower
    blank = np.iinfo(values.dtype).max - MISSING_VALUES + 1
    if values.max(initial=0) > blank:
        marked.update((name, f".{chr(96 + code - blank)}") for code in values[values > blank].tolist())
    return masked(values, values < blank)
