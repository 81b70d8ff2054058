"""Fixed-width records, gathered a chunk at a time. Only the needed bytes are decoded."""

import codecs
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from demodb import limits
from demodb.ingest.files import InputFile
from demodb.ingest.readers.dictionaries import Field, read_dictionary
from demodb.ingest.readers.label_files import add_companion_labels
from demodb.ingest.readers.records import Batch, Records, SourceVariable
from demodb.ingest.text import decode

Bytes = NDArray[np.uint8]

CHUNK_BYTES = 2**24
BATCH_ROWS = 2**16
BLANK, ZERO = ord(" "), ord("0")


class FixedWidthRecords(Records):
    def __init__(self, file: InputFile, encoding: str | None) -> None:
        super().__init__(file, encoding)
        dictionary = file.companion(".dct")
        if dictionary is None:
            raise file.error(
                "a fixed-width file needs its dictionary, and there is none beside it. Put the "
                ".DCT file of the same name in the same folder or zip."
            )
        self.companions.append(dictionary)
        self._dictionary = dictionary
        self._listed = list(dict.fromkeys(read_dictionary(dictionary)))
        self._fields = {field.name: field for field in self._listed}
        self._width = max(field.end for field in self._listed)
        if self._width > limits.LINE_BYTES:
            raise dictionary.error(f"its lines are over the limit of {limits.LINE_BYTES:,} bytes.")
        self.variables = {name: SourceVariable(f.label) for name, f in self._fields.items()}
        add_companion_labels(self)

    def _read(self, names: Sequence[str]) -> Iterator[Batch]:
        fields = [self._unambiguous(name) for name in names]
        wanted = np.concatenate([np.arange(field.start, field.end) for field in fields])
        gathered: list[Bytes] = []
        for lines in self._lines():
            gathered.append(lines[:, wanted])
            if sum(map(len, gathered)) >= BATCH_ROWS:
                yield self._batch(fields, np.concatenate(gathered))
                gathered = []
        if gathered:
            yield self._batch(fields, np.concatenate(gathered))

    def _unambiguous(self, name: str) -> Field:
        field = self._fields[name]
        for other in self._listed:
            overlaps = other.start < field.end and field.start < other.end
            if other is not field and (other.name == name or overlaps):
                raise self._dictionary.error(
                    f"it is ambiguous about {name}: it puts {name} in columns {field.start + 1}-"
                    f"{field.end} and {other.name} in {other.start + 1}-{other.end}. "
                    "Correct or delete the wrong line."
                )
        return field

    def _batch(self, fields: Sequence[Field], gathered: Bytes) -> Batch:
        edges = np.cumsum([field.end - field.start for field in fields])[:-1]
        parts = np.split(np.ascontiguousarray(gathered.T), edges)
        return {
            field.name: field_values(field, part, self.encoding)
            for field, part in zip(fields, parts, strict=True)
        }

    def _lines(self) -> Iterator[Bytes]:
        """Chunks of whole lines, each padded to the dictionary's width."""
        number, trimmed, rest = 0, None, b""
        with self.file.open() as stream:
            chunk = stream.read(CHUNK_BYTES).removeprefix(codecs.BOM_UTF8)
            while chunk:
                *lines, rest = (rest + chunk).split(b"\n")
                chunk = stream.read(CHUNK_BYTES)
                if len(rest) > limits.LINE_BYTES:
                    raise self._misfit(number + len(lines) + 1, len(rest))
                if not chunk and (last := rest.rstrip(b"\r\x1a")).strip():
                    if len(last) < self._width:
                        raise self.file.damaged(f"it ends inside line {number + len(lines) + 1:,}")
                    lines.append(last)
                lines = [line.removesuffix(b"\r") for line in lines]
                if trimmed is None:
                    trimmed = _looks_trimmed(lines, self._width)
                yield self._padded(lines, number, trimmed)
                number += len(lines)

    def _padded(self, lines: list[bytes], before: int, trimmed: bool) -> Bytes:
        width = self._width
        for index, line in enumerate(lines):
            if len(line) != width and line.strip():
                if line[width:].strip() or (len(line) < width and not trimmed):
                    raise self._misfit(before + index + 1, len(line))
                lines[index] = line[:width].ljust(width)
        content = b"".join(line for line in lines if line and not line.isspace())
        return np.frombuffer(content, np.uint8).reshape(-1, width)

    def _misfit(self, number: int, length: int) -> Exception:
        return self.file.error(
            f"line {number:,} has {length:,} characters, but {self._dictionary.name} describes "
            f"{self._width:,}. The file is damaged, or the dictionary belongs to another file: "
            "download the two together again."
        )


def _looks_trimmed(lines: Sequence[bytes], width: int) -> bool:
    """Whether trailing blanks were cut from every line, which is not the same as one cut line."""
    short = [len(line) for line in lines if 0 < len(line) < width]
    varied = len({len(line) for line in lines if line}) > 1
    common = len(short) > max(1, len(lines) / 20)
    return varied and common and not any(line.endswith(b" ") for line in lines)


def field_values(field: Field, characters: Bytes, encoding: str | None) -> pa.Array:
    """One field, given as (width, rows): numbers if all are plain digits, else its text."""
    if not field.is_text and len(characters) < 16:
        blank = characters == BLANK
        digits = np.where(blank, 0, characters - ZERO)
        if digits.max(initial=0) <= 9 and not (blank[1:] & ~blank[:-1]).any():
            numbers = 10.0 ** np.arange(len(characters))[::-1] @ digits
            return pa.array(numbers / 10**field.decimals, mask=blank[-1])
    cells = np.ascontiguousarray(characters.T).view(f"S{len(characters)}")[:, 0].tolist()
    # Trailing blanks are only padding. Leading ones carry meaning.
    texts = [(c.decode() if c.isascii() else decode(c, encoding)).rstrip(" ") for c in cells]
    if field.decimals:
        texts = [
            t if "." in t or not t.strip() else f"{t.strip()}e-{field.decimals}" for t in texts
        ]
    return pa.array(texts, pa.string())
