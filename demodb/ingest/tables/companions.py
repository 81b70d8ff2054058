"""Columns that speak of other columns' figures: their flags, errors, limits and cases."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from demodb.ingest.tables.indicators import find_indicator
from demodb.ingest.tables.marks import flags_in_note, is_figure, read_cell
from demodb.ingest.tables.numbers import Numbers, is_number
from demodb.ingest.tables.sheet import Column, Sheet
from demodb.ingest.tables.vocabulary import header_labels

NOTE, INTERVAL = "note", "interval"
NOTES = r"(?:foot ?)?notes?|flags?|remarks?|comments?|caveats?|annotations?"
LIMIT = r"(?:ci|cl|ui|confidence(?: interval| limit)?|limit|bound)"
# What a companion holds, and the words of its header that say so. The first that fits holds.
HEADERS = {
    NOTE: f"{NOTES}|warnings?|obs status|data quality|reliability|small sample|suppressed",
    "se": r"s ?e|(?:standard|std|st) ?err(?:or)?s?",
    "ci_low": rf"(?:{LIMIT} )?low(?:er)?(?: {LIMIT})*|lc[il]|l[lb]|ci (?:l|lo|lb|ll|min)",
    "ci_high": rf"(?:{LIMIT} )?(?:high|upper)(?: {LIMIT})*|uc[il]|u[lb]|ci (?:u|hi|up|ub|ul|max)",
    INTERVAL: r"c ?i|confidence interval",
    "n": r"(?:unweighted )?(?:sample size|sample n|n obs|n)(?: unweighted| unw)?"
    r"|(?:(?:number|no) of )?unweighted (?:cases|count|number|denominator|sample)"
    r"|(?:cases|count|number|denominator) unweighted",
}
# 'Value' heads a column of figures, and so 'value_se' names nothing more than 'se' does.
FILLING = {"value", "values", "estimate", "est", "mean", "percent", "pct", "of", "for", "the", "95"}
# Alone, these may as well be classes or schools.
BARE_LIMITS = {"low", "lower", "high", "upper"}
LIMITS = re.compile(r"[(\[]? ?(-?[\d.,]*\d%?) ?(?:[-\u2013\u2014;,]|to) ?(-?[\d.,]*\d%?) ?[)\]]?")


@dataclass
class Companion:
    """`named` holds the words of its header that may name a column of figures."""

    column: Column
    role: str
    named: frozenset[str] = frozenset()
    bare_limit: bool = False


def as_companion(column: Column) -> Companion | None:
    if find_indicator(column.header):
        return None
    header = " ".join(word for word in _words(column.header) if word not in FILLING)
    labels = [label for label in column.cells.unique() if label]
    for role, pattern in HEADERS.items():
        said = re.compile(rf"\b(?:{pattern})\b")
        if (match := said.search(header)) and (role == NOTE or _are_measures(role, labels)):
            # pandas numbers a repeated header.
            rest = re.sub(r"^ *\d$", "", said.sub("", header))
            return Companion(column, role, frozenset(rest.split()), match[0] in BARE_LIMITS)
    texts = [label for label in labels if not is_figure(label)]
    if 2 * sum(bool(flags_in_note(t)) for t in texts) >= len(texts) > 0:
        return None if any(map(is_number, labels)) else Companion(column, NOTE, _name(column))
    return None


def owners(
    companion: Companion, figures: Sequence[Column], companions: Sequence[Column], sheet: Sheet
) -> list[Column]:
    """The columns of figures that it speaks of. None, if it only looks like a companion."""
    column, named = companion.column, companion.named
    repeated = sum(_stem(other) == _stem(column) for other in sheet.columns) > 1
    before = [c for c in sheet.columns[: sheet.columns.index(column)] if c not in companions]
    if not named and (repeated or not column.levels) and before and before[-1] in figures:
        return before[-1:]
    if repeated and not named:
        return []
    exact = [c for c in figures if _name(c) == named]
    if companion.role != NOTE:
        found = exact if exact or named else [c for c in figures if (c.cells != "").any()]
        return found if len(found) == 1 else []
    # Footnotes may be numbered, but 'Bank notes' and 'Viral load suppressed' are figures.
    numbered = any(is_number(cell) for cell in set(column.cells) - {"0", "1"})
    if numbered and not (re.search(NOTES, column.header.lower()) and (exact or not named)):
        return []
    return (exact or _partly_named(companion, figures)) if named else list(figures)


def lie_around(low: Column, figures: Column, high: Column) -> bool:
    """Whether most figures are between the other two columns', and are not a class of their own."""
    if _name(figures) & {"middle", "medium", "moderate"}:
        return False
    rows = zip(low.cells, figures.cells, high.cells, strict=True)
    readings = ([read_cell(cell, Numbers()) for cell in row] for row in rows)
    values = ([r.value for r in row if r and r.value is not None] for row in readings)
    between = [row == sorted(row) for row in values if len(row) == 3]
    return sum(between) >= 0.8 * len(between)


def limits_in(column: Column) -> dict[str, Column]:
    """An interval in one cell, as two columns."""
    both = column.cells.str.extract(f"^{LIMITS.pattern}$")
    return {
        role: Column(column.levels, both[index].fillna(column.cells).astype(object))
        for index, role in enumerate(("ci_low", "ci_high"))
    }


def _partly_named(note: Companion, figures: Sequence[Column]) -> list[Column]:
    """'Urban note' is of 'NFHS-5 Urban'. One that names no column is of the whole row."""
    found = [c for c in figures if note.named < _name(c)]
    found = found or [c for c in figures if frozenset() < _name(c) < note.named]
    if found:
        return found
    labels = header_labels(" ".join(_words(note.column.header)))[0]
    if labels.keys() - {"survey"}:
        return []
    return [c for c in figures if not labels or "survey" not in header_labels(c.header)[0]]


def _are_measures(role: str, labels: Sequence[str]) -> bool:
    fits = LIMITS.fullmatch if role == INTERVAL else is_number
    texts = [label for label in labels if fits(label) or not is_figure(label)]
    return 2 * sum(bool(fits(label)) for label in texts) >= len(texts)


def _stem(column: Column) -> str:
    return re.sub(r"\.\d+$", "", column.header)


def _name(column: Column) -> frozenset[str]:
    return frozenset(_words(column.header)) - FILLING


def _words(header: str) -> list[str]:
    """'NFHS5_flag', 'nfhs5Flag' and 'NFHS-5 (flag)' have the same."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold())
