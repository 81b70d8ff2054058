"""Indicators across and background characteristics down, as in a DHS report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import pandas as pd

from demodb.common.glossary import SHARE
from demodb.engine.columns import label_order
from demodb.report.documents import parts
from demodb.report.documents.parts import DASH, Cell, Head, Line, Marks, PaperTable, Row

# A panel's dimensions, and one group's labels. The total has neither.
Group = tuple[tuple[str, ...], tuple[str, ...]]
TOTAL: Group = ((), ())
TESTS = (
    "A p-value is of the hypothesis that a panel's groups are alike, allowing for the sample's "
    "weights, clusters and strata: by Rao and Scott's F for a share, and otherwise Wald's."
)


@dataclass(frozen=True)
class Column:
    """One indicator of one survey. `tests` has each panel's p-value, by its dimensions."""

    label: str
    unit: str
    population: str
    rows: Mapping[Group, Row]
    tests: Mapping[tuple[str, ...], float]
    counted: str = "Number"

    @property
    def scale(self) -> float:
        return 100 if self.unit == SHARE else 1

    @cached_property
    def digits(self) -> int:
        largest = pd.Series([row["value"] for row in self.rows.values()], dtype=float).abs().max()
        return 1 if self.unit == SHARE else sum(largest < limit for limit in (500, 10, 1))

    @cached_property
    def common_flags(self) -> list[str]:
        each = [parts.flags_of(row) for row in self.rows.values()]
        shared = [flag for flag in each[0] if all(flag in own for own in each)] if each else []
        return [flag for flag in shared if flag not in parts.SHOWN]

    @cached_property
    def counts(self) -> Sequence[str]:
        """The kinds of number that stand beside it. One that has no total has none."""
        total = self.rows.get(TOTAL, {})
        if pd.notna(total.get("weighted_denominator")):
            return parts.NUMBERS
        return parts.NUMBERS[1:] if pd.notna(total.get("n")) else ()

    def numbers(self, group: Group) -> list[Cell]:
        """Weighted and unweighted."""
        row = self.rows.get(group, {})
        unweighted = row.get("n") if pd.isna(row.get("denominator")) else row["denominator"]
        both = [parts.count(row.get("weighted_denominator")), parts.count(unweighted)]
        return both[-len(self.counts) :] if self.counts else []


@dataclass(frozen=True)
class Panel:
    """`order` has the labels of a file's variables in the order of their codes."""

    title: str
    dimensions: tuple[str, ...]
    order: Sequence[str] = ()


def panel_table(
    columns: Sequence[Column],
    panels: Sequence[Panel],
    title: str,
    intervals: bool,
    meanings: Mapping[str, str],
    source: Sequence[str],
) -> PaperTable:
    """Neighbouring indicators of the same records share their numbers."""
    groups = [_groups(panel, columns) for panel in panels]
    every = [TOTAL, *(group for own in groups for group in own)]
    blocks = [list(own) for _, own in groupby(columns, lambda c: [c.numbers(g) for g in every])]
    marks, heads = Marks(), []
    for block in blocks:
        for column in block:
            unit = {SHARE: "%", "index": ""}.get(column.unit, column.unit)
            heads += [Head(column.label, unit), *[Head(column.label, "95% CI")] * intervals]
        heads += [Head(block[0].counted, kind) for kind in block[0].counts]

    def line(label: str, group: Group) -> Line:
        cells = []
        for block in blocks:
            for column in block:
                cells += _figure(column, group, marks)[: 1 + intervals]
            cells += block[0].numbers(group)
        return Line(label, cells, "total" if group == TOTAL else "row")

    def tests(panel: Panel) -> list[Cell]:
        cells = []
        for block in blocks:
            for column in block:
                cells += [parts.p_value(column.tests.get(panel.dimensions)), *[Cell()] * intervals]
            cells += [Cell()] * len(block[0].counts)
        return cells

    lines = []
    for panel, own in zip(panels, groups, strict=True):
        lines.append(Line(panel.title, [Cell()] * len(heads), "panel"))
        lines += [line(", ".join(map(parts.worded, group[1])), group) for group in own]
        if any(cell.text for cell in tests(panel)):
            lines.append(Line("p-value", tests(panel), "test"))
    if any(TOTAL in column.rows for column in columns):
        lines.append(line("Total", TOTAL))
    rates = any("per " in column.unit for column in columns)
    tested = any(own.kind == "test" for own in lines)
    notes = [*_populations(columns), *_flags(columns, meanings), *marks.notes(meanings, rates)]
    notes += [TESTS] * tested + [*source]
    return PaperTable(title, "Background characteristic" if panels else "", heads, lines, notes)


def _figure(column: Column, group: Group, marks: Marks) -> list[Cell]:
    if (row := column.rows.get(group)) is None:
        return [Cell(DASH), Cell()]
    shown = column.scale, column.digits
    return [marks.figure(row, *shown, column.common_flags), parts.interval(row, *shown)]


def _groups(panel: Panel, columns: Sequence[Column]) -> list[Group]:
    found = {g: 0 for column in columns for g in column.rows if g[0] == panel.dimensions}
    place = {label: index for index, label in enumerate(panel.order)}

    def rank(group: Group) -> tuple[object, ...]:
        *outer, last = group[1]
        return *map(label_order, outer), place.get(last, len(place)), label_order(last)

    return sorted(found, key=rank)


def _populations(columns: Sequence[Column]) -> list[str]:
    by_population: dict[str, dict[str, None]] = {}
    for column in columns:
        if column.population:
            by_population.setdefault(column.population, {})[column.label] = None
    if len(by_population) == 1 and all(column.population for column in columns):
        return [f"Among {columns[0].population}."]
    return [f"{'; '.join(labels)}: among {whom}." for whom, labels in by_population.items()]


def _flags(columns: Sequence[Column], meanings: Mapping[str, str]) -> list[str]:
    by_flag: dict[str, list[str]] = {}
    for column in columns:
        for flag in column.common_flags:
            by_flag.setdefault(flag, []).append(column.label)
    return [f"{'; '.join(own)}: {parts.explained(flag, meanings)}" for flag, own in by_flag.items()]
