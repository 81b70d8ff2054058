"""A table as a workbook. Its figures are numbers, formatted to show their marks."""

import io
import re
from functools import cache
from typing import Any

import xlsxwriter

from demodb.report.documents.parts import Cell, PaperTable

FIGURE = re.compile(r"(\(?)-?[\d,]+(?:\.(\d+))?(.*)")
NOTE_CHARACTERS = 1.1
LINE_POINTS = 15


def content(table: PaperTable) -> bytes:
    packed = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with xlsxwriter.Workbook(packed, options) as book:
        sheet, last = book.add_worksheet("Table"), len(table.heads)
        style = cache(lambda **properties: book.add_format(properties))

        def text(row: int, first: int, end: int, words: str, **properties: object) -> None:
            if end > first:
                sheet.merge_range(row, first, row, end, "", style(**properties))
            sheet.write_string(row, first, words, style(**properties))

        stub = min(max(len(own) for own in (table.stub, *(n.label for n in table.lines))) + 4, 45)
        sheet.set_column(0, 0, stub)
        sheet.set_column(1, last, 13)
        text(0, 0, 0, table.title, bold=True)
        text(1, 0, 0, "", top=1)
        start = 1
        for group, span in table.groups:
            heading = {"bold": True, "text_wrap": True, "align": "center" if span > 1 else "right"}
            text(1, start, (start := start + span) - 1, group, top=1, **heading)
        sheet.set_row(1, LINE_POINTS * max(len(name) // (11 * n) + 1 for name, n in table.groups))
        text(2, 0, 0, table.stub, bold=True, bottom=1)
        for column, head in enumerate(table.heads, 1):
            text(2, column, column, head.label, bottom=1, align="right")
        for row, line in enumerate(table.lines, 3):
            own: dict[str, Any] = {"italic": line.kind == "test"}
            own |= {"top": 1, "bottom": 1} if line.kind == "total" else {}
            text(
                row,
                0,
                0,
                line.label,
                bold=not line.is_indented,
                indent=int(line.is_indented),
                **own,
            )
            for column, cell in enumerate(line.cells, 1):
                if cell.value is None or not FIGURE.fullmatch(cell.text):
                    text(row, column, column, cell.text, align="right", **own)
                else:
                    sheet.write_number(
                        row, column, cell.value, style(num_format=_form(cell), **own)
                    )
        for row, note in enumerate(table.notes, len(table.lines) + 4):
            text(row, 0, last, note, text_wrap=True, valign="top")
            lines = len(note) // (NOTE_CHARACTERS * (stub + 13 * last)) + 1
            sheet.set_row(row, LINE_POINTS * lines)
        sheet.freeze_panes(3, 1)
        sheet.repeat_rows(1, 2)
        sheet.fit_to_pages(1, 0)
        sheet.hide_gridlines(2)
    return packed.getvalue()


def _form(cell: Cell) -> str:
    """The format under which its value looks like its text."""
    match = FIGURE.fullmatch(cell.text)
    assert match
    digits = "#,##0" + (f".{'0' * len(match[2])}" if match[2] else "")
    before, after = (f'"{mark}"' if mark else "" for mark in (match[1], match[3]))
    return f"{before}{digits}{after};{before}-{digits}{after}"
