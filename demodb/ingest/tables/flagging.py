"""The flags that columns of notes give to the figures beside them."""

from collections.abc import Mapping, Sequence

import pandas as pd

from demodb.common.errors import listed
from demodb.ingest.tables.marks import flags_in_note, is_figure, is_mark
from demodb.ingest.tables.roles import Figures
from demodb.ingest.tables.sheet import Column, Sheet
from demodb.ingest.tables.vocabulary import words

YES, NO = ("1", "true", "yes", "y"), ("0", "false", "no", "n", "ok")
# Beside a figure, a star may point to any footnote.
STAR = "star"


def noted_flags(
    sheet: Sheet, figures: Sequence[Figures], replaced: Mapping[str, str]
) -> list["pd.Series[str]"]:
    """For each column of figures, its cells' flags. Says what it did not understand."""
    replaced = {words(old) or old: new for old, new in replaced.items()}
    flags = {own.column: pd.Series("", own.column.cells.index, dtype=object) for own in figures}
    for note in dict.fromkeys(note for own in figures for note in own.notes):
        texts = note.cells.map({t: replaced.get(words(t) or t, t) for t in note.cells.unique()})
        said = texts.map({text: _flags(note, text) for text in texts.unique()})
        gaps = {own.column: _gaps(own.column) for own in figures if note in own.notes}
        any_gap = pd.concat(gaps.values(), axis=1).any(axis=1)
        said = said.mask((said == STAR) & any_gap, "too_few").mask((said == STAR) & ~any_gap)
        _report(sheet, note, note.cells[said.isna()])
        said = said.fillna("")
        for column, gap in gaps.items():
            # Of a row's figures, those withheld are missing, and those in brackets are not.
            shown = ~gap & (any_gap | said.str.contains("small_sample"))
            own = said.mask(shown, said.str.replace("too_few", ""))
            bare = gap & (said.str.contains("too_few") | (len(gaps) > 1))
            flags[column] += " " + own.mask(bare, own.str.replace("small_sample", ""))
    return [flags[own.column].str.strip() for own in figures]


def _flags(note: Column, text: str) -> str | None:
    """None if it is not understood."""
    if text in ("*", "**", "(*)"):
        return STAR
    if not text or is_mark(text) or text.lower() in NO:
        return ""
    # 'Small sample' may be the header, over yes and no.
    return " ".join(flags_in_note(note.header if text.lower() in YES else text)) or None


def _gaps(column: Column) -> "pd.Series[bool]":
    cells = column.cells
    return cells.isin([text for text in cells.unique() if is_mark(text) or not is_figure(text)])


def _report(sheet: Sheet, note: Column, unread: "pd.Series[str]") -> None:
    if len(unread):
        sheet.notes.append(
            f"Notes under {note.header!r} that name no known flag were set aside "
            f"({len(unread):,}, from row {unread.index[0]}): "
            f"{listed((repr(text[:60]) for text in unread.unique()), 3)}."
        )
