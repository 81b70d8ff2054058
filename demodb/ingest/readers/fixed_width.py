"""Fixed-width records, gathered a chunk at a time. Only the needed bytes are decoded."""

import codecs
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demodb.common import limits
from demodb.ingest.files import InputFile
from demodb.ingest.readers.dictionaries import Field, read_dictionary
from demodb.ingest.readers.gathering import CHUNK_BYTES, Bytes, gather, masked, texts
from demodb.ingest.readers.label_files import add_companion_labels
from demodb.ingest.readers.records import Batch, Records, SourceVariable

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
        self._mark_ambiguous()
        add_companion_labels(self)

    def _read(self, names: Sequence[str]) -> Iterator[Batch]:
        fields = [self._fields[name] for name in names]
        for parts in gather(self._lines(), [(field.start, field.end) for field in fields]):
            yield {
                field.name: field_values(field, part, self.encoding)
                for field, part in zip(fields, parts, strict=True)
            }

    def _mark_ambiguous(self) -> None:
        """Fields that overlap, and names that have two fields."""
        pairs = [(own, last) for own in self._listed if (last := self._fields[own.name]) != own]
        reaching: list[Field] = []
        for field in sorted(self._listed, key=lambda field: field.start):
            reaching = [other for other in reaching if other.end > field.start]
            pairs += [(other, field) for other in reaching]
            reaching.append(field)
        for pair in pairs:
            for field, other in (pair, pair[::-1]):
                self.variables[field.name].fault = (
                    f"{self._dictionary.name} is ambiguous about {field.name}: it puts "
                    f"{field.name} in columns {field.start + 1}-{field.end} and {other.name} in "
                    f"{other.start + 1}-{other.end}. Correct or delete the wrong line."
                )

    def _lines(self) -> Iterator[Bytes]:
        """Chunks of whole lines, each at least as wide as the dictionary says."""
        number, size, trimmed = 0, CHUNK_BYTES, None
        with self.file.open() as stream:
            while chunk := stream.read(size):
                if not chunk.endswith(b"\n"):
                    chunk += stream.readline(limits.LINE_BYTES)
                chunk = chunk if number else chunk.removeprefix(codecs.BOM_UTF8)
                if (even := _even_lines(chunk, self._width)) is not None:
                    yield even
                    number += len(even)
                    # So that the next chunk ends with a line, and is not copied.
                    size = max(CHUNK_BYTES // even.shape[1], 1) * even.shape[1]
                    continue
                lines = [line.removesuffix(b"\r") for line in chunk.rstrip(b"\x1a").split(b"\n")]
                if not lines[-1].strip():
                    lines.pop()
                elif len(lines[-1]) < self._width:
                    raise self.file.damaged(f"it ends inside line {number + len(lines):,}")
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


def _even_lines(chunk: bytes, width: int) -> Bytes | None:
    """The usual case, with no copy: every line is exactly as wide as the dictionary says."""
    ending = b"\r\n" if chunk[width : width + 1] == b"\r" else b"\n"
    if not chunk or len(chunk) % (width + len(ending)):
        return None
    lines = np.frombuffer(chunk, np.uint8).reshape(-1, width + len(ending))
    ends_match = (lines[:, width:] == np.frombuffer(ending, np.uint8)).all()
    return lines if ends_match and (lines[:, width - 1] >= BLANK).all() else None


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
        digits = (characters - ZERO) * ~blank
        if digits.max(initial=0) <= 9 and not (blank[1:] & ~blank[:-1]).any():
            numbers = digits[0].astype(np.int16 if len(digits) < 5 else np.int64)
            for place in digits[1:]:
                numbers = numbers * 10 + place
            return masked(numbers / 10**field.decimals if field.decimals else numbers, ~blank[-1])
    cells = texts(characters, encoding)
    if field.decimals:
        return pc.replace_substring_regex(cells, r"^( *[-+]?\d+)$", rf"\1e-{field.decimals}")
    return cells
