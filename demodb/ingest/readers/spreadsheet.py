"""One sheet of a workbook, as records of text."""

from collections.abc import Iterator, Sequence

import pyarrow as pa

from demodb.ingest.files import InputFile
from demodb.ingest.readers.label_files import add_companion_labels
from demodb.ingest.readers.records import Batch, Records
from demodb.ingest.tables.grid import read_grid


class SpreadsheetRecords(Records):
    row_word = "data row"

    def __init__(self, file: InputFile, encoding: str | None, sheet: str | None = None) -> None:
        super().__init__(file, encoding)
        grid = read_grid(file, encoding, sheet)
        self.notes, self.numbers = grid.notes, grid.numbers
        header, self._positions = self._declare_header(grid.rows)
        self._rows = [row for row in grid.rows[header + 1 :] if any(row)]
        self.row_count = len(self._rows)
        add_companion_labels(self)

    def of_sheet(self, sheet: str) -> Records:
        return SpreadsheetRecords(self.file, self.encoding, sheet)

    def _read(self, names: Sequence[str]) -> Iterator[Batch]:
        if self._rows:
            self._refuse_footer(self._rows[-1], len(self._rows))
        yield {name: self._column(self._positions[name]) for name in names}

    def _column(self, position: int) -> pa.Array:
        cells = [row[position] if position < len(row) else "" for row in self._rows]
        return pa.array([cell or None for cell in cells], pa.string())
