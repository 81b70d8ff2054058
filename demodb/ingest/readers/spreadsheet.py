"""One sheet of a workbook, as records of text."""

import re
from collections.abc import Iterator, Sequence

import pyarrow as pa

from demodb.ingest.files import InputFile
from demodb.ingest.readers.label_files import add_companion_labels
from demodb.ingest.readers.records import Batch, Records
from demodb.ingest.readers.stray_rows import LEADING_COLUMNS, StrayRows
from demodb.ingest.tables.grid import Grid, read_grid

# In DHS's identifiers and calendars, each character's place has a meaning.
PADDED = re.compile(r"m?caseid|hhid|vcal([_$.]\d+)?")


class SpreadsheetRecords(Records):
    row_word = "data row"

    def __init__(self, file: InputFile, encoding: str | None, sheet: str | None = None) -> None:
        super().__init__(file, encoding)
        grid = read_grid(file, encoding, sheet)
        self.notes, self.numbers = grid.notes, grid.numbers
        header, self._header = self._declare_header(grid.rows)
        if self.variables.keys() & {"v000", "hv000", "mv000"}:
            self._restore_blanks(grid)
        self._rows = [row for row in grid.rows[header + 1 :] if any(row)]
        self.row_count = len(self._rows)
        add_companion_labels(self)

    def of_sheet(self, sheet: str) -> Records:
        return SpreadsheetRecords(self.file, self.encoding, sheet)

    def _read(self, names: Sequence[str]) -> Iterator[Batch]:
        positions = [self._header.index(name) for name in names]
        seen = sorted({*range(len(self._header))[:LEADING_COLUMNS], *positions})
        columns = {position: self._column(position) for position in seen}
        strays = StrayRows(self, [self._header[position] for position in seen])
        strays.check(list(columns.values()))
        strays.finish()
        yield {name: columns[position] for name, position in zip(names, positions, strict=True)}

    def _restore_blanks(self, grid: Grid) -> None:
        padded = [index for index, name in enumerate(self._header) if PADDED.fullmatch(name)]
        for row, cells in zip(grid.rows, grid.cells, strict=False):
            for index in padded:
                if isinstance(cell := cells[index], str):
                    row[index] = cell.rstrip()

    def _column(self, position: int) -> pa.Array:
        cells = [row[position] if position < len(row) else "" for row in self._rows]
        return pa.array([cell or None for cell in cells], pa.string())
