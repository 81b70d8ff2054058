"""A small table with named columns, such as an analysis's input."""

from pathlib import Path

import numpy as np

from demodb.common.errors import DemodbError, unknown
from demodb.ingest.files import InputFile, data_files
from demodb.ingest.tables.grid import read_grid
from demodb.ingest.tables.marks import read_cell
from demodb.ingest.tables.numbers import AmbiguousNumberError
from demodb.ingest.tables.sheet import Sheet, read_sheet
from demodb.ingest.tables.vocabulary import snake
from demodb.survey.arrays import Array


class PlainTable:
    """`columns` are in lower case with underscores; `lines` are the rows' numbers in the file."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self.file: InputFile = sheet.file
        self.columns = [snake(column.header) for column in sheet.columns]
        self.headers = [column.header for column in sheet.columns]
        self.lines: list[int] = sheet.columns[0].cells.index.tolist()

    def text(self, column: str) -> list[str]:
        if column not in self.columns:
            raise self.file.error(str(unknown("column", column, self.columns)))
        if self.columns.count(column) > 1:
            raise self.file.error(f"it has two columns called {column}. Rename or delete one.")
        return self._sheet.columns[self.columns.index(column)].cells.tolist()

    def numbers(self, column: str) -> Array:
        """NaN for a blank or a mark such as NA. A cell written as 25% is 0.25."""
        cells = zip(self.lines, self.text(column), strict=True)
        return np.array([self._number(line, column, text) for line, text in cells], dtype=float)

    def error(self, line: int, column: str, message: str) -> DemodbError:
        return self._sheet.error(line, column, message)

    def _number(self, line: int, column: str, text: str) -> float:
        try:
            reading = read_cell(text or "-", self._sheet.numbers)
        except AmbiguousNumberError as error:
            raise self.error(line, column, str(error)) from error
        if reading is None:
            raise self.error(line, column, f"{text!r} is not a number. Correct it")
        return np.nan if reading.value is None else reading.value / (100 if reading.percent else 1)


def read_table(path: Path) -> PlainTable:
    return PlainTable(read_sheet(read_grid(data_files(path)[0])))
