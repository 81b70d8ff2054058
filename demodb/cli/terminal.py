"""Output for people. Rows go to standard output, and everything else to standard error."""

import io
import logging
import re
import shutil
import sys
import textwrap
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import typer

from demodb.cli.app import Format
from demodb.report import row_files
from demodb.report.rows import flags_in
from demodb.report.tables.layout import EMPTY, Table

MOST_LINES = 1000
NARROWEST_TEXT = 24
CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
NUMERIC = re.compile(
    r"[-(<]?\d[\d.,e+\u2013-]*( \(.*\)| to .*|[*~ ]+|\)?†?)?|[-*\u2013]†? *|Reference|"
)


def accept_any_text() -> None:
    """Files and pipes get UTF-8, whatever the code page. A terminal gets escapes if need be."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def say(text: str, colour: str | None = None) -> None:
    typer.secho(printable(text), fg=colour, err=True)


def printable(text: str) -> str:
    """A label from a file must not steer the terminal."""
    return CONTROL.sub(" ", text)


class Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"Note: {record.getMessage()}", "yellow")


def emit(
    rows: pd.DataFrame, form: Format, output: Path | None, tables: list[Table] | None = None
) -> None:
    """`tables` is how the rows are laid out for reading; by default, as they are."""
    if output:
        row_files.write_rows(rows, output)
        say(f"Wrote {len(rows):,} rows to {output}.")
    elif form == Format.table:
        for table in tables or [Table("", rows.astype(object).map(_cell))]:
            print_table(table)
    else:
        sys.stdout.write(row_files.to_csv(rows) if form == Format.csv else row_files.to_json(rows))


def print_table(table: Table) -> None:
    shown = table.cells.head(MOST_LINES)
    columns = [
        [printable(str(cell)).replace("\n", " ") for cell in (name, *shown.iloc[:, index])]
        for index, name in enumerate(shown.columns)
    ]
    right = [all(map(NUMERIC.fullmatch, column[1:])) for column in columns]
    widths = _widths(columns, right)
    if table.title:
        typer.secho(printable(table.title), bold=True)
    for index, cells in enumerate(zip(*columns, strict=True)):
        wrapped = [
            textwrap.wrap(cell, width) if len(cell) > width else [cell]
            for cell, width in zip(cells, widths, strict=True)
        ]
        for depth in range(max(map(len, wrapped))):
            parts = [lines[depth] if depth < len(lines) else "" for lines in wrapped]
            padded = zip(parts, widths, right, strict=True)
            typer.echo("  ".join(p.rjust(w) if r else p.ljust(w) for p, w, r in padded).rstrip())
        if not index:
            typer.echo("  ".join("-" * width for width in widths))
    if len(table.cells) > len(shown):
        say(f"The first {len(shown):,} of {len(table.cells):,} rows. --format csv gives all.")
    if table.note:
        for note in printable(table.note).split("\n"):
            typer.echo(textwrap.fill(note, _screen_width() or 100))
    if table.title:
        typer.echo()


def explain_flags(rows: pd.DataFrame, known: Mapping[str, str]) -> None:
    for flag in flags_in(rows):
        if flag in known:
            say(f"{flag}: {known[flag]}", "yellow")


def _widths(columns: list[list[str]], right: list[bool]) -> list[int]:
    """Long text wraps to fit a screen. A number is never cut, and a pipe gets whole lines."""
    widths = [max(1, *map(len, column)) for column in columns]
    text = [index for index, is_number in enumerate(right) if not is_number]
    screen = _screen_width()
    while screen and text and sum(widths) + 2 * (len(widths) - 1) > screen:
        widest = max(text, key=lambda index: widths[index])
        if widths[widest] <= NARROWEST_TEXT:
            break
        widths[widest] -= 1
    return widths


def _screen_width() -> int | None:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else None


def _cell(value: object) -> str:
    cell = row_files.plain(value)
    if cell is None:
        return EMPTY
    return f"{cell:.10g}" if isinstance(cell, float) else str(cell)
