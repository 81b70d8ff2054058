"""A grid's columns under their headers, less its title, notes and empty rows."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import pandas as pd

from demodb.common.errors import DemodbError, listed
from demodb.ingest.files import InputFile
from demodb.ingest.tables.grid import Grid
from demodb.ingest.tables.marks import is_figure
from demodb.ingest.tables.numbers import Numbers
from demodb.ingest.tables.vocabulary import header_key, header_labels, role_of

HEADER_WITHIN = 40
DECIMAL = re.compile(r"\(?-?\d+[.,]\d+%?\)?")
Row = list[str]


@dataclass(eq=False)
class Column:
    """`levels` is its header from the top down; `cells` is indexed by row number."""

    levels: tuple[str, ...]
    cells: "pd.Series[str]"
    # A layout knows what the columns that it adds are.
    from_layout: bool = False

    @property
    def header(self) -> str:
        return " ".join(self.levels)


@dataclass
class Sheet:
    file: InputFile
    title: str
    columns: list[Column]
    numbers: Numbers
    notes: list[str] = field(default_factory=list)

    def find(self, header: str) -> Column | None:
        return next((c for c in self.columns if header_key(c.header) == header_key(header)), None)

    def cells(self, header: str) -> "pd.Series[str]":
        if (column := self.find(header)) is None:
            raise self.file.error(f"it has no column {header!r}. Check its header row.")
        return column.cells

    def error(self, line: object, header: str, message: str) -> DemodbError:
        return self.file.error(f"row {line}, column {header!r}: {message}.")

    def note_left_out(self, lines: Collection[int], what: str) -> None:
        if len(lines):
            self.notes.append(f"{what} were passed over ({len(lines):,}): {listed(lines, 5)}.")


@dataclass(frozen=True)
class Header:
    """It runs over the grid's rows from `start` up to `end`."""

    start: int
    end: int
    levels: list[tuple[str, ...]]

    @property
    def names(self) -> set[str]:
        return {name for levels in self.levels for name in (" ".join(levels), *levels[-1:])}


def read_sheet(grid: Grid, known: Collection[str] = (), strays: bool = False) -> Sheet:
    """`known` holds the `header_key` of further headers by which to find the header row.

    With `strays`, cells to the right of the header make columns that have none.
    """
    header = find_header(grid, known)
    width, repeated = len(header.levels), grid.rows[header.start : header.end]
    rows = {line: row for line, row in enumerate(grid.rows, 1) if any(row)}
    body = {
        line: row
        for line, row in rows.items()
        if line > header.end and row not in repeated and not _is_comment(row, width)
    }
    _check_widths(grid.file, body, width, max(map(len, repeated)) if strays else None)
    if not body:
        raise grid.file.error("it has a header but no rows. Check that it was saved whole.")
    levels = header.levels + [()] * (max(map(_width, body.values())) - width)
    padded = [_padded(row, len(levels)) for row in body.values()]
    cells = pd.DataFrame(padded, list(body), dtype=object)
    columns = [Column(own, cells[index]) for index, own in enumerate(levels)]
    title = " ".join(cell for row in grid.rows[: header.start] for cell in row if cell)
    filled = [column for column in columns if column.levels or (column.cells != "").any()]
    sheet = Sheet(grid.file, title, filled, grid.numbers, list(grid.notes))
    above = [n for n, row in rows.items() if n <= header.start and any(map(is_figure, row))]
    sheet.note_left_out(above, "Rows above the header")
    below = [line for line in rows if line > header.end and line not in body]
    sheet.note_left_out(below, "Rows that repeat the header or begin with #")
    return sheet


def _is_comment(row: Row, width: int) -> bool:
    """'# of women' may be an indicator."""
    counts = row[0].lower().startswith("# of ") and _width(row) <= width
    return row[0].startswith("# ") and not (counts and any(map(is_figure, row)))


def find_header(grid: Grid, known: Collection[str] = ()) -> Header:
    top = [index for index, row in enumerate(grid.rows[: 3 * HEADER_WITHIN]) if any(row)]
    if not top:
        raise grid.file.error("it holds no table. Download or save it again.")
    width = max(_width(grid.rows[index]) for index in top)
    rows = {index: _padded(grid.rows[index], width) for index in top}
    anchor, key = _anchor(rows, known)
    start = anchor
    while start - 1 in rows and _spans_columns(rows[start - 1], key):
        start -= 1
    end = _end(rows, anchor, key)
    stack = [rows[i] for i in range(start, end) if i in rows and not _counts_columns(rows[i])]
    width = max(map(_width, stack or [rows[anchor]]))
    return Header(start, end, _levels([row[:width] for row in stack or [rows[anchor]]]))


def _anchor(rows: dict[int, Row], known: Collection[str]) -> tuple[int, int]:
    """The header's main row, and the column in it that names the rows."""
    counts = {index: sum(map(bool, row)) for index, row in rows.items()}
    full = max(counts.values())
    for index in list(rows)[:HEADER_WITHIN]:
        row, below = rows[index], rows.get(index + 1)
        keys = [i for i, cell in enumerate(row) if role_of(cell) or header_key(cell) in known]
        # A column of notes is mostly blank, so it cannot show where the figures begin.
        key = min(keys, key=lambda i: role_of(row[i]) == "note", default=None)
        if key is not None and counts[index] > 1:
            stacked = below is not None and not below[key] and counts[index + 1] >= full / 3
            if counts[index] >= 0.7 * full or stacked or (counts[index] > max(3, full / 3)):
                return index, key
        if counts[index] >= 0.8 * full and sum(map(is_figure, row)) > 0 and index > min(rows):
            break
    enough = max(min(0.8 * full, full - 1), min(2, full))
    index = next(index for index, count in counts.items() if count >= enough)
    return index, next(i for i, cell in enumerate(rows[index]) if cell)


def _spans_columns(row: Row, key: int) -> bool:
    """Whether a row above the main one heads groups of columns, as a title does not."""
    cells = [cell for cell in row if cell]
    return not any(row[: key + 1]) and (len(cells) > 1 or not header_labels(cells[0])[1])


def _end(rows: dict[int, Row], anchor: int, key: int) -> int:
    """Rows below the main one belong to the header while they name columns that it left blank."""
    end = anchor + 1
    named = [bool(cell) for cell in rows[anchor]]
    has_figures = any(is_figure(cell) for cell in rows[max(rows)] + rows.get(anchor + 2, []))
    for index in [index for index in rows if index > anchor][:6]:
        row = rows[index]
        if _counts_columns(row) and (not row[key] or row[key] == "1") and sum(map(bool, row)) > 3:
            return index + 1
        if (row[key] and any(map(is_figure, row))) or any(map(DECIMAL.fullmatch, row)):
            break
        names_more = any(cell and not had for cell, had in zip(row, named, strict=True))
        heads_figures = index == end and has_figures and not any(map(is_figure, row))
        if not row[key] and (names_more or heads_figures):
            end = index + 1
            named = [had or bool(cell) for cell, had in zip(row, named, strict=True)]
    return end


def _counts_columns(row: Row) -> bool:
    cells = [cell.strip("()") for cell in row if cell]
    return cells == [str(number) for number in range(1, len(cells) + 1)]


def _levels(stack: Sequence[Row]) -> list[tuple[str, ...]]:
    """A heading runs on to the right, over the columns that have a heading below it."""
    filled = [list(row) for row in stack]
    for depth, row in enumerate(filled[:-1]):
        for index in range(1, len(row)):
            below = any(lower[index] for lower in stack[depth + 1 :])
            same_group = all(upper[index] == upper[index - 1] for upper in filled[:depth])
            if not row[index] and below and same_group and not role_of(row[index - 1]):
                row[index] = row[index - 1]
    return [tuple(dict.fromkeys(filter(None, cells))) for cells in zip(*filled, strict=True)]


def _check_widths(file: InputFile, body: dict[int, Row], width: int, written: int | None) -> None:
    """`written` is the length of the header with its blanks, if cells may stray beyond it."""
    usual = Counter(map(len, body.values())).most_common(1)
    for line, row in body.items():
        short = len(row) < min(width, usual[0][0]) and any(map(is_figure, row))
        long = _width(row) > width
        if long and written:
            # A separator too many would shift a figure, or every cell after a row's number.
            shifted = any(map(is_figure, row[width:])) or (
                len(row) == usual[0][0] and is_figure(row[0])
            )
            long = len(row) > written and shifted
        if short or long:
            raise file.error(
                f"row {line:,} has {len(row) if short else _width(row):,} cells, but the header "
                f"has {width:,}. Put quotes round a cell that holds the separator, give each "
                "column a header, or, if the file was cut short, copy it again."
            )


def _width(row: Row) -> int:
    return next((index for index in range(len(row), 0, -1) if row[index - 1]), 0)


def _padded(row: Row, width: int) -> Row:
    return row if len(row) == width else [*row, *[""] * width][:width]
