"""A table as every format needs it: heads, lines and notes, all in plain text."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, groupby, pairwise
from typing import Any, Literal, NamedTuple

import pandas as pd

from demodb.report.tables.models import p_text

# No format shows these, and some cannot hold them.
CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+")
DASH = "\u2013"
WITHHELD, MARK = "*", "†"
# The table's own marks say these.
SHOWN = ("too_few", "small_sample", "simulated", "no_standard_error")
OF_RATES = ", or under {} woman-years in any age group (fertility) or {} children (mortality)"
NUMBERS = ("Weighted", "Unweighted")
Row = Mapping[Any, Any]


class Cell(NamedTuple):
    """A spreadsheet holds `value`, and shows it as `text` has it."""

    text: str = ""
    value: float | None = None


class Head(NamedTuple):
    """Neighbouring columns of one `group` share that heading."""

    group: str
    label: str


@dataclass(frozen=True)
class Line:
    label: str
    cells: Sequence[Cell]
    kind: Literal["panel", "row", "test", "total", "single"] = "row"

    @property
    def is_indented(self) -> bool:
        return self.kind in ("row", "test")


@dataclass(frozen=True)
class PaperTable:
    title: str
    stub: str
    heads: Sequence[Head]
    lines: Sequence[Line]
    notes: Sequence[str]

    def __post_init__(self) -> None:
        cleaned = {
            "title": plain(self.title),
            "heads": [Head(*map(plain, head)) for head in self.heads],
            "lines": [Line(plain(own.label), own.cells, own.kind) for own in self.lines],
            "notes": list(map(plain, self.notes)),
        }
        vars(self).update(cleaned)

    @property
    def groups(self) -> list[tuple[str, int]]:
        """Each upper heading, with the number of columns under it."""
        return [(name, len(list(own))) for name, own in groupby(h.group for h in self.heads)]

    @property
    def flat_heads(self) -> list[str]:
        return [self.stub, *(", ".join(filter(None, head)) for head in self.heads)]

    def in_parts(self, widths: Sequence[float], most: float) -> list["PaperTable"]:
        """Side by side, its columns may be too wide for a page. The stub's width comes first.

        A part starts only at a figure's first column. The last part has the notes.
        """
        starts = [0]
        blocks = [*accumulate(span for _, span in self.groups)]
        ends = [end for end in blocks[:-1] if self.heads[end].label not in NUMBERS] + blocks[-1:]
        for before, end in pairwise(ends):
            if widths[0] + sum(widths[1 + starts[-1] : 1 + end]) > most:
                starts.append(before)
        return [
            PaperTable(
                self.title + " (continued)" * bool(start),
                self.stub,
                self.heads[start:end],
                [replace(line, cells=line.cells[start:end]) for line in self.lines],
                self.notes if end == len(self.heads) else [],
            )
            for start, end in pairwise([*starts, len(self.heads)])
        ]

    def frame(self) -> pd.DataFrame:
        rows = [[line.label, *(cell.text for cell in line.cells)] for line in self.lines]
        frame = pd.DataFrame(rows, columns=self.flat_heads)
        frame.attrs.update(title=self.title, notes=list(self.notes))
        frame.attrs["indented"] = [line.is_indented for line in self.lines]
        return frame


@dataclass
class Marks:
    """Marks figures as DHS reports do, and remembers which marks and flags need a note."""

    used: set[str] = field(default_factory=set)

    def figure(self, row: Row, scale: float, digits: int, common: Sequence[str] = ()) -> Cell:
        """Flags that are `common` to its column are told of once, and not marked."""
        flags = flags_of(row)
        self.used |= {flag for flag in flags if flag not in common}
        if "too_few" in flags:
            return Cell(WITHHELD)
        value = float(row["value"]) * scale
        text = DASH if pd.isna(value) else f"{value:,.{digits}f}"
        text = f"({text})" if "small_sample" in flags and text != DASH else text
        marked = any(flag not in (*SHOWN, *common) for flag in flags)
        return Cell(text + MARK * marked, None if pd.isna(value) else value)

    def notes(self, meanings: Mapping[str, str], rates: bool = False) -> list[str]:
        notes = []
        if "small_sample" in self.used:
            notes.append(
                f"( ) Based on 25 to 49 unweighted cases{OF_RATES.format(250, 500) * rates}."
            )
        if "too_few" in self.used:
            few = f"under 25 unweighted cases{OF_RATES.format(125, 250) * rates}"
            notes.append(f"{WITHHELD} Withheld, as it is based on {few}.")
        if others := sorted(self.used.difference(SHOWN)):
            notes.append(f"{MARK} {' '.join(explained(flag, meanings) for flag in others)}")
        return notes


def interval(row: Row, scale: float, digits: int) -> Cell:
    if pd.isna(row["ci_low"]) or "too_few" in flags_of(row):
        return Cell()
    low, high = (f"{row[end] * scale:,.{digits}f}" for end in ("ci_low", "ci_high"))
    return Cell(f"{low} to {high}" if low.startswith("-") else f"{low}{DASH}{high}")


def count(number: float | None) -> Cell:
    return Cell() if number is None or pd.isna(number) else Cell(f"{number:,.0f}", float(number))


def p_value(p: float | None) -> Cell:
    if p is None or pd.isna(p):
        return Cell()
    return Cell(text := p_text(p), None if text.startswith("<") else p)


def flags_of(row: Row) -> list[str]:
    return row["flag"].split("; ") if isinstance(row["flag"], str) else []


def explained(flag: str, meanings: Mapping[str, str]) -> str:
    return f"Flagged {flag}. {meanings.get(flag) or meanings.get(flag.split()[0], '')}".strip()


def worded(label: str) -> str:
    """A label of the results, as it starts a line."""
    return {"true": "Yes", "false": "No"}.get(label, label[:1].upper() + label[1:])


def plain(text: str) -> str:
    return CONTROL.sub(" ", text)
