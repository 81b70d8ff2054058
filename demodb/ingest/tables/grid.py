"""Any file of rows and columns, as text. No type is guessed here."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import PurePosixPath

from demodb.common.errors import listed, unknown
from demodb.common.text import decode, detect_encoding, redecode
from demodb.ingest.files import InputFile
from demodb.ingest.tables.json_rows import json_rows
from demodb.ingest.tables.numbers import Numbers

TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
TABLE_SUFFIXES = (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES, ".json")
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
SEPARATORS = ",;\t|"
# A quotation mark inside a word, as in 5'3", opens nothing.
QUOTED_CELL = re.compile(rf'(?<![^{SEPARATORS} \n])("[^"]*")+')
SAMPLE_BYTES = 2**17
INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad\x1a"))
FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


@dataclass
class Grid:
    """Row i is the file's row i + 1. A row of a text file is as long as it was written."""

    file: InputFile
    rows: list[list[str]]
    encoding: str | None = None
    # The decimal mark to assume where no cell shows it.
    usual_decimal: str | None = "."
    notes: list[str] = field(default_factory=list)
    # A workbook's cells, before their blanks were tidied.
    cells: Sequence[Sequence[object]] = ()

    @cached_property
    def numbers(self) -> Numbers:
        return Numbers.of((cell for row in self.rows for cell in row), self.usual_decimal)


def read_grid(
    file: InputFile, encoding: str | None = None, sheet: str | None = None, sample: bool = False
) -> Grid:
    """`sample` reads only the start of a text file, to see what it is."""
    if file.suffix not in TABLE_SUFFIXES:
        raise file.error("demodb does not read tables from this type of file. Save it as CSV.")
    with file.open() as stream:
        start = stream.read(SAMPLE_BYTES)
    # By the contents: sites often serve text under .xls.
    if start.startswith(WORKBOOK_STARTS):
        return _workbook(file, sheet)
    cut = sample and file.suffix != ".json" and len(start) == SAMPLE_BYTES
    content = start if cut else file.read_bytes()
    encoding = encoding or detect_encoding(content)
    text = decode(content, encoding)
    if file.suffix == ".json":
        return Grid(file, [list(map(_text, row)) for row in json_rows(file, text)], encoding)
    if "\0" in text or text.lstrip().lower().startswith(("<!doctype", "<html", "<?xml", "%pdf")):
        raise file.error("it is not a table of text or a workbook. Save it as CSV or .xlsx.")
    rows, separator = _delimited(file, text, cut)
    # Where cells are parted by semicolons, commas are often decimals.
    return Grid(file, rows, encoding, None if separator == ";" else ".")


def stem_of(file: InputFile) -> str:
    return tidy_text(PurePosixPath(re.sub(r"(?i)\.gz$", "", file.name)).stem)


def tidy_text(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(INVISIBLE | FULL_WIDTH))
    return " ".join(cell.split())


def find_separator(text: str, lines: int = 200, spaces: bool = False) -> tuple[str, str]:
    """The mark that parts the most of the first lines into equally many cells, and the text.

    Excel's first line `sep=;` settles it, and is left blank. Commas lose a tie, since they may be
    decimals. If no mark fits, the cells may be parted by `spaces`.
    """
    if hint := re.match(r'"?sep=(.)"?$', text, re.M):
        return hint[1], text[hint.end() :]

    def evenness(mark: str) -> int:
        counts = Counter(line.count(mark) for line in sample if mark in line)
        return max(counts.values(), default=0)

    unquoted = QUOTED_CELL.sub("q", "\n".join(text.split("\n", lines)[:lines])).split("\n")
    sample = [line for line in unquoted if line.strip()]
    best = max(SEPARATORS, key=lambda mark: (evenness(mark), mark != ","))
    if spaces and len(sample) > 1 and evenness(best) <= evenness(" ") / 2:
        return " ", text
    return best if evenness(best) else ",", text


def _delimited(file: InputFile, text: str, cut: bool) -> tuple[list[list[str]], str]:
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    separator, text = find_separator(text, spaces=True)
    if separator == " ":
        text = "\n".join(line.strip() for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        for row in reader:
            if not cut and any(cell.count("\n") > 1 and cell.count(separator) > 9 for cell in row):
                raise csv.Error("a quotation mark is not closed")
            rows.append(list(map(_text, row)))
    except csv.Error as error:
        raise file.error(
            f"row {len(rows) + 1:,} cannot be read ({error}). Correct it, or save it as CSV again."
        ) from error
    rows = rows[:-1] if cut else rows
    return _with_whole_titles(rows) if separator == " " else rows, separator


def _with_whole_titles(rows: list[list[str]]) -> list[list[str]]:
    """Spaces part a title's words as well as a table's cells."""
    widths = Counter(len(row) for row in rows if row).most_common(1)
    start = next((i for i, row in enumerate(rows) if row and len(row) == widths[0][0]), 0)
    return [[" ".join(row)] for row in rows[:start]] + rows[start:]


def _workbook(file: InputFile, name: str | None) -> Grid:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.read_bytes()))
        if name is not None and name not in book.sheet_names:
            raise file.error(str(unknown("sheet", name, book.sheet_names)))
        sheets = {n: book.get_sheet_by_name(n) for n in ([name] if name else book.sheet_names)}
        sizes = {n: sheet.height * sheet.width for n, sheet in sheets.items() if sheet.height}
        if not sizes:
            raise file.error("the workbook is empty. Download or save it again.")
        largest = max(sizes, key=lambda n: sizes[n])
        cells = sheets[largest].to_python(skip_empty_area=False)
    except CalamineError as error:
        raise file.damaged(error) from error
    grid = Grid(file, [list(map(_text, row)) for row in cells], cells=cells)
    if others := [n for n in sizes if n != largest]:
        grid.notes.append(
            f"Only the largest sheet, {largest}, was read, and not {listed(others)}. To read "
            "another, save it as its own file or name it as a recipe's `sheet`."
        )
    return grid


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, date):
        return cell.isoformat()[:10]
    # A spreadsheet that opens UTF-8 as Windows-1252 saves it garbled, and may do so twice.
    return "" if cell is None else tidy_text(redecode(redecode(str(cell))))
