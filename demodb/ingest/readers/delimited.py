"""CSV and its relatives. A cell is read as text, unless only its number is wanted."""

import csv
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from demodb.common import limits
from demodb.common.text import decode, detect_encoding
from demodb.ingest.files import InputFile
from demodb.ingest.readers.label_files import add_companion_labels
from demodb.ingest.readers.records import HEADER_WITHIN, Batch, Records
from demodb.ingest.readers.stray_rows import LEADING_COLUMNS, StrayRows
from demodb.ingest.tables.grid import SEPARATORS, find_separator, tidy_text
from demodb.ingest.tables.numbers import Numbers

SAMPLE_BYTES = 2**21
SAMPLE_LINES = 200
# Small blocks are parsed within the processor's cache, and Arrow reads many of them ahead.
BLOCK_BYTES = 2**21
# Of the cells that are wanted. Recoding has a cost for each batch, however few its rows.
BATCH_BYTES = 2**25
WHOLE = re.compile(r"(-?[0-9]{1,9})?")
IN_WORDS = np.array([bytes([byte]).isalnum() for byte in range(256)])


class _NotWhole(Exception):
    """A column whose first cells were whole numbers may hold something else."""


class DelimitedRecords(Records):
    row_word = "data row"

    def __init__(self, file: InputFile, encoding: str | None) -> None:
        super().__init__(file, encoding)
        with file.open() as stream:
            sample = stream.read(SAMPLE_BYTES)
        self._stream_encoding = encoding or detect_encoding(sample)
        self._is_wide = self._stream_encoding.lower().startswith(("utf-16", "utf-32"))
        text = decode(sample, self._stream_encoding).replace("\r\n", "\n").replace("\r", "\n")
        self._separator, text = find_separator(text, HEADER_WITHIN)
        lines = text.split("\n", SAMPLE_LINES)[:SAMPLE_LINES]
        if len(sample) == SAMPLE_BYTES and len(lines) > 2:
            lines.pop()
        rows = self._split(lines)
        self._header_line, self._header = self._declare_header(rows)
        cells = (cell for row in rows[self._header_line + 1 :] for cell in row)
        # Where cells are parted by semicolons, commas are often decimals.
        self.numbers = Numbers.of(cells, None if self._separator == ";" else ".")
        sampled = zip_longest(*rows[self._header_line + 1 :], fillvalue="")
        self._whole = {i for i, own in enumerate(sampled) if all(map(WHOLE.fullmatch, own))}
        add_companion_labels(self)
        self.encoding = self._stream_encoding

    def _split(self, lines: Sequence[str]) -> list[list[str]]:
        try:
            return [
                [
                    tidy_text(cell)
                    for cell in next(csv.reader([line], delimiter=self._separator), [])
                ]
                for line in lines
            ]
        except csv.Error as error:
            raise self.file.error(
                f"it is not a table of text ({error}). Save it as CSV."
            ) from error

    def _read(self, names: Sequence[str]) -> Iterator[Batch]:
        """Whole numbers are quicker read as such. At any other cell, all are read again as text."""
        done = 0
        whole = self._whole & {self._header.index(n) for n in names if n in self.numeric}
        if whole and not self._is_wide:
            with suppress(_NotWhole):
                for batch in self._parsed(names, whole):
                    yield batch
                    done += len(batch[names[0]])
                return
        for batch in self._parsed(names, ()):
            yield {name: cells[done:] for name, cells in batch.items()}
            done = max(done - len(batch[names[0]]), 0)

    def _parsed(self, names: Sequence[str], whole: Collection[int]) -> Iterator[Batch]:
        columns = [self._header.index(name) for name in names]
        deciding = [self._header.index(self.spellings.get(n, n)) for n in self.telling] or columns
        seen = sorted({*range(len(self._header))[:LEADING_COLUMNS], *deciding})
        included = list(map(str, sorted({*seen, *columns})))
        # The first column tells a record with nothing of interest from an empty row.
        telling = list(map(str, sorted({0, *deciding})))
        strays = StrayRows(self, [self._header[column] for column in seen])
        misfits: list[arrow_csv.InvalidRow] = []

        def on_misfit(row: arrow_csv.InvalidRow) -> str:
            if not row.text.strip(f'{SEPARATORS} "\x1a'):
                return "skip"
            misfits.append(row)
            return "error"

        # The library must be able to decode a row to report it. Latin-1 takes any bytes.
        narrow = not self._stream_encoding.lower().startswith("utf")
        reading = arrow_csv.ReadOptions(
            use_threads=False,
            block_size=BLOCK_BYTES,
            skip_rows=self._header_line + 1,
            column_names=[str(index) for index in range(len(self._header))],
            encoding=self._stream_encoding if self._is_wide else "latin-1" if narrow else "utf8",
        )
        parsing = arrow_csv.ParseOptions(
            delimiter=self._separator, newlines_in_values=True, invalid_row_handler=on_misfit
        )
        converting = arrow_csv.ConvertOptions(
            include_columns=included,
            column_types={c: pa.int32() if int(c) in whole else pa.binary() for c in included},
            null_values=[""],
            strings_can_be_null=True,
        )
        try:
            with self.file.open() as stream:
                read = _plain_blocks if whole else arrow_csv.open_csv
                for batch in _joined(read(stream, reading, parsing, converting)):
                    rows = _without_empty(batch, telling)
                    strays.check([rows[str(column)] for column in seen])
                    yield {
                        name: self._text(rows[str(column)], narrow)
                        for name, column in zip(names, columns, strict=True)
                    }
        except (pa.ArrowInvalid, UnicodeError) as error:
            if whole:
                raise _NotWhole from error
            if not misfits:
                raise self.file.damaged(str(error)[:200]) from error
            row = misfits[0]
            raise self.file.error(
                f"row {row.number:,} has {row.actual_columns:,} cells, but the header has "
                f"{row.expected_columns:,}. If the file was cut, copy it again; if the row is a "
                f"note, delete it. It starts {row.text[:40]!r}."
            ) from error
        strays.finish()

    def _text(self, cells: pa.Array, through_latin: bool) -> pa.Array:
        if cells.type != pa.binary():
            return cells
        if np.frombuffer(cells.buffers()[2] or b"", np.uint8).max(initial=0) < 128:
            return cells.view(pa.string())
        # A no-break space would make two categories of one.
        return pc.replace_substring(self._decoded(cells, through_latin), "\xa0", " ")

    def _decoded(self, cells: pa.Array, through_latin: bool) -> pa.Array:
        if self._stream_encoding.lower().startswith("utf"):
            try:
                return cells.cast(pa.string())
            except pa.ArrowInvalid:
                # The sample was plain ASCII, and the first other byte came later.
                self.encoding = self._stream_encoding = "windows-1252"
        coded = cells.dictionary_encode()
        contents = coded.dictionary.to_pylist()
        if through_latin:
            contents = [cell.decode().encode("latin-1") for cell in contents]
        texts = [decode(cell, self._stream_encoding) for cell in contents]
        return pa.array(texts, pa.string()).take(coded.indices)


def _plain_blocks(
    stream: IO[bytes], reading: arrow_csv.ReadOptions, *options: object
) -> Iterator[pa.RecordBatch]:
    """A block at a time. Arrow's own streaming can hang when it fails early, as this often must."""
    while block := stream.read(BLOCK_BYTES):
        block += (rest := stream.readline(limits.LINE_BYTES))
        open_quote = b'"' in block and block.count(b'"') % 2
        if len(rest) == limits.LINE_BYTES or open_quote or _has_hexadecimal(block):
            raise _NotWhole
        reading.block_size = len(block)
        yield from arrow_csv.read_csv(pa.BufferReader(block), reading, *options).to_batches()
        reading.skip_rows = 0


def _has_hexadecimal(block: bytes) -> bool:
    """Arrow would take a cell such as 0x1F for a whole number."""
    if b"x" not in block and b"X" not in block:
        return False
    text = np.frombuffer(block, np.uint8)
    zero = np.flatnonzero(text[1:] | 32 == ord("x"))
    return bool(((text[zero] == ord("0")) & ((zero == 0) | ~IN_WORDS[text[zero - 1]])).any())


def _joined(blocks: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    held, size = [], 0
    for block in blocks:
        held.append(block)
        if (size := size + block.nbytes) >= BATCH_BYTES:
            batch, held, size = pa.concat_batches(held), [], 0
            yield batch
    if held:
        yield pa.concat_batches(held)


def _without_empty(batch: pa.RecordBatch, columns: Sequence[str]) -> pa.RecordBatch:
    """Spreadsheets save an empty row as a line of separators."""
    filled = np.zeros(len(batch), bool)
    for column in columns:
        filled |= np.asarray(batch[column].is_valid())
        if filled.all():
            return batch
    return batch.filter(filled)
