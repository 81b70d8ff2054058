"""A table as a Word document: a real table, ruled as journals rule theirs."""

import io
from collections.abc import Sequence
from typing import Any

import docx
from docx.enum.section import WD_ORIENT
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt

from demodb.report.documents.parts import PaperTable

A4_CM, MARGIN_CM = (21.0, 29.7), 2.0
POINTS = 9
# The width of a character, with some to spare, and of a cell's two margins.
CHARACTER_CM, PADDING_CM = 0.165, 0.42
LONGEST_LABEL = 32
# Room to spare goes to the columns, for a reader whose font is wider.
LEAST_SHRUNK, MOST_STRETCHED = 0.9, 1.3


def content(table: PaperTable) -> bytes:
    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    document.core_properties.title = table.title[:255]
    parts = table.in_parts(_widths(table), (A4_CM[1] - 2 * MARGIN_CM) / LEAST_SHRUNK)
    scale = _lay_out_page(document.sections[0], max(map(_widths, parts), key=sum))
    points = POINTS * min(scale, 1)
    style: Any = document.styles["Normal"]
    style.font.name, style.font.size = "Times New Roman", Pt(round(points * 2) / 2)
    style.paragraph_format.space_after, style.paragraph_format.line_spacing = Pt(1), 1
    for part in parts:
        _add_table(document, part, scale)
    packed = io.BytesIO()
    document.save(packed)
    return packed.getvalue()


def _add_table(document: Any, table: PaperTable, scale: float) -> None:
    caption, widths = document.add_paragraph(), _widths(table)
    caption.paragraph_format.page_break_before = bool(document.tables)
    run = caption.add_run(table.title)
    run.bold, run.font.size = True, Pt(POINTS + 2)
    caption.paragraph_format.keep_with_next, caption.paragraph_format.space_after = True, Pt(6)

    grid = document.add_table(len(table.lines) + 2, len(widths))
    grid.autofit = False
    rows = [row.cells for row in grid.rows]
    for index, width in enumerate(widths):
        for part in (grid.columns[index], *(row[index] for row in rows)):
            part.width = Cm(width * scale)
    _add_heads(table, grid, rows)
    for line, (first, *others) in zip(table.lines, rows[2:], strict=True):
        _write(first, line.label, not line.is_indented, line.kind == "test")
        layout = first.paragraphs[0].paragraph_format
        layout.left_indent = Cm(0.3 * line.is_indented)
        layout.keep_with_next = line.kind == "panel"
        for cell, own in zip(others, line.cells, strict=True):
            _write(cell, own.text, italic=line.kind == "test", align=WD_ALIGN_PARAGRAPH.RIGHT)
    _rule(rows[-1], "top", "bottom")
    for index, note in enumerate(table.notes):
        document.add_paragraph(note).paragraph_format.space_before = Pt(0 if index else 6)


def _widths(table: PaperTable) -> list[float]:
    """In centimetres. A heading wraps between its words, and a figure never."""
    labels = [table.stub, *(line.label for line in table.lines)]
    longest = [min(max(map(len, labels)) + 2, LONGEST_LABEL)]
    spans = [span for _, span in table.groups for _ in range(span)]
    for index, (head, span) in enumerate(zip(table.heads, spans, strict=True)):
        words = [len(word) * 1.1 / span for word in head.group.split()]
        words += [len(word) * 1.1 for word in head.label.split()]
        longest.append(
            round(max([3, *words, *(len(own.cells[index].text) for own in table.lines)]))
        )
    return [CHARACTER_CM * characters + PADDING_CM for characters in longest]


def _lay_out_page(section: Any, widths: Sequence[float]) -> float:
    """On its side if need be. Gives the scale at which the table then fits."""
    upright = sum(widths) <= A4_CM[0] - 2 * MARGIN_CM
    width, height = A4_CM if upright else A4_CM[::-1]
    section.orientation = WD_ORIENT.PORTRAIT if upright else WD_ORIENT.LANDSCAPE
    section.page_width, section.page_height = Cm(width), Cm(height)
    for side in ("left", "right", "top", "bottom"):
        setattr(section, f"{side}_margin", Cm(MARGIN_CM))
    return max(min((width - 2 * MARGIN_CM) / sum(widths), MOST_STRETCHED), LEAST_SHRUNK)


def _add_heads(table: PaperTable, grid: Any, rows: Sequence[Sequence[Any]]) -> None:
    _write(rows[1][0], table.stub, bold=True)
    for cell, head in zip(rows[1][1:], table.heads, strict=True):
        _write(cell, head.label, align=WD_ALIGN_PARAGRAPH.RIGHT)
    start = 1
    for group, span in table.groups:
        merged = rows[0][start].merge(rows[0][start + span - 1])
        align = WD_ALIGN_PARAGRAPH.CENTER if span > 1 else WD_ALIGN_PARAGRAPH.RIGHT
        _write(merged, group, bold=True, align=align)
        start += span
    _rule(list({id(cell._tc): cell for cell in grid.rows[0].cells}.values()), "top")
    _rule(rows[1], "bottom")
    for row in grid.rows[:2]:
        # So that the heads come again on every page.
        row._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
        for cell in row.cells:
            cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM


def _write(
    cell: Any, text: str, bold: bool = False, italic: bool = False, align: Any = None
) -> None:
    run = cell.paragraphs[0].add_run(text)
    run.bold, run.italic, cell.paragraphs[0].alignment = bold, italic, align


def _rule(cells: Sequence[Any], *sides: str) -> None:
    """The library has no name for a cell's borders."""
    for cell in cells:
        borders = OxmlElement("w:tcBorders")
        for side in sides:
            borders.append(OxmlElement(f"w:{side}", {qn("w:val"): "single", qn("w:sz"): "6"}))
        cell._tc.get_or_add_tcPr().append(borders)
