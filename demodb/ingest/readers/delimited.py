"""CSV and its relatives. Every cell is read as text: no type is ever guessed."""

import csv
from collections.abc import Iterator, Sequence

import pyarrow as pa
from pyarrow import csv as arrow_csv

from demodb.ingest.files import InputFile
from demodb.ingest.readers.label_files import add_companion_labels
from demodb.ingest.readers.records import Batch, Records, SourceVariable
from demodb.ingest.text import decode, detect_encoding

SAMPLE_BYTES = 2**21
SAMPLE_LINES = 30
BLOCK_BYTES = 2**24
SEPARATORS = ",;\t|"


class DelimitedRecords(Records):
    row_word = "data row"

    def __init__(self, file: InputFile, encoding: str | None) -> None:
        super().__init__(file, encoding)
        with file.open() as stream:
            sample = stream.read(SAMPLE_BYTES)
        self._stream_encoding = encoding or detect_encoding(sample)
        text = decode(sample, self._stream_encoding).replace("\r\n", "\n").replace("\r", "\n")
        lines = text.split("\n", SAMPLE_LINES)[:SAMPLE_LINES]
        self._separator = max(SEPARATORS, key=lambda mark: sum(line.count(mark) for line in lines))
        self.decimal_comma = self._separator != ","
        self._header_line, names = self._find_header(lines)
        self._width = len(names)
        self._positions = {name.lower(): str(index) for index, name in enumerate(names)}
        for name in filter(None, names):
            self._declare(name, SourceVariable())
        add_companion_labels(self)
        self.encoding = self._stream_encoding

    def _find_header(self, lines: Sequence[str]) -> tuple[int, list[str]]:
        """The first line that fills most columns, which passes over any title above it."""
        try:
            rows = [
                [cell.strip() for cell in next(csv.reader([line], delimiter=self._separator), [])]
                for line in lines
            ]
        except csv.Error as error:
            raise self.file.error(
                f"it is not a table of text ({error}). Save it as CSV."
            ) from error
        filled = [sum(map(bool, row)) for row in rows]
        header = next(index for index, count in enumerate(filled) if count >= 0.8 * max(filled))
        return header, rows[header]

    def _read(self, names: Sequence[str]) -> Iterator[Batch]:
        columns = [self._positions[name] for name in names]
        misfits: list[arrow_csv.InvalidRow] = []

        def on_misfit(row: arrow_csv.InvalidRow) -> str:
            if not row.text.strip(f'{SEPARATORS} "\x1a'):
                return "skip"
            misfits.append(row)
            return "error"

        wide = self._stream_encoding.lower().startswith(("utf-16", "utf-32"))
        reading = arrow_csv.ReadOptions(
            use_threads=False,
            block_size=BLOCK_BYTES,
            skip_rows=self._header_line + 1,
            column_names=[str(index) for index in range(self._width)],
            encoding=self._stream_encoding if wide else "utf8",
        )
        parsing = arrow_csv.ParseOptions(
            delimiter=self._separator, newlines_in_values=True, invalid_row_handler=on_misfit
        )
        converting = arrow_csv.ConvertOptions(
            include_columns=columns,
            column_types=dict.fromkeys(columns, pa.binary()),
            null_values=[""],
            strings_can_be_null=True,
        )
        try:
            with self.file.open() as stream:
                for batch in arrow_csv.open_csv(stream, reading, parsing, converting):
                    rows = pa.Table.from_batches([batch]).filter(_any_filled(batch))
                    yield {
                        name: self._text(rows[column].combine_chunks())
                        for name, column in zip(names, columns, strict=True)
                    }
        except (pa.ArrowInvalid, UnicodeError) as error:
            if not misfits:
                raise self.file.damaged(str(error)[:200]) from error
            row = misfits[0]
            raise self.file.error(
                f"row {row.number:,} has {row.actual_columns:,} cells, but the header has "
                f"{row.expected_columns:,}. If the file was cut, copy it again; if the row is a "
                f"note, delete it. It starts {row.text[:40]!r}."
            ) from error

    def _text(self, cells: pa.Array) -> pa.Array:
        if self._stream_encoding.lower().startswith("utf"):
            try:
                return cells.cast(pa.string())
            except pa.ArrowInvalid:
                # The sample was plain ASCII, and the first other byte came later.
                self.encoding = self._stream_encoding = "windows-1252"
        coded = cells.dictionary_encode()
        texts = [decode(cell, self._stream_encoding) for cell in coded.dictionary.to_pylist()]
        return pa.array(texts, pa.string()).take(coded.indices)


def _any_filled(batch: pa.RecordBatch) -> pa.Array:
    """Spreadsheets save an empty row as a line of separators."""
    filled = batch.column(0).is_valid().to_numpy(zero_copy_only=False)
    for column in batch.columns[1:]:
        if filled.all():
            break
        filled = filled | column.is_valid().to_numpy(zero_copy_only=False)
    return pa.array(filled)
