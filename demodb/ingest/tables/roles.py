"""Which of a sheet's columns label its rows, and what the figures in the others are."""

import re
from dataclasses import dataclass, field

import pandas as pd

from demodb.ingest.tables.indicators import find_indicator
from demodb.ingest.tables.marks import is_figure
from demodb.ingest.tables.recipe import TableRecipe
from demodb.ingest.tables.sheet import Column, Sheet
from demodb.ingest.tables.vocabulary import (
    IGNORE,
    LABELS,
    MEASURES,
    TOTALS,
    header_key,
    header_labels,
    role_of,
    snake,
    words,
)


@dataclass
class Figures:
    """A column of figures, with what its header says of them."""

    column: Column
    labels: dict[str, str]
    notes: Column | None = None


@dataclass
class Roles:
    keys: dict[str, Column] = field(default_factory=dict)
    figures: list[Figures] = field(default_factory=list)


def assign_roles(sheet: Sheet, recipe: TableRecipe) -> Roles:
    declared = {header_key(header): role for header, role in recipe.columns.items()}
    roles, unnamed = Roles(), []
    for column in sheet.columns:
        names = [header_key(name) for name in (column.header, *column.levels[-1:])]
        role = next((declared[name] for name in names if name in declared), None)
        if isinstance(role, dict):
            roles.figures.append(Figures(column, dict(role)))
        elif (role := snake(role) if role else _usual_role(column, sheet)) == "value":
            roles.figures.append(Figures(column, {}))
        elif role is None:
            unnamed.append(column)
        elif role != IGNORE:
            _add_key(sheet, roles, role, column)

    tidy = any(not figures.labels for figures in roles.figures)
    notes = {words(c.header): c for c in unnamed if re.search(r"\bnotes?$", words(c.header))}
    for column in unnamed:
        if words(column.header) in notes or not (column.cells != "").any():
            continue
        if not column.levels:
            _add_unheaded(sheet, roles, column)
        elif tidy or not _holds_figures(column):
            _add_key(sheet, roles, snake(column.header) or "group", column)
        else:
            roles.figures.append(Figures(column, _labels(column, recipe)))
    for figures in roles.figures:
        name = words(figures.column.header)
        figures.notes = notes.get(f"{name} note") or notes.get(f"{name} notes")
    if len(roles.figures) != 1:
        # Beside several columns of figures, it is not plain whose these are.
        for name in [name for name in MEASURES if name in roles.keys]:
            column = roles.keys.pop(name)
            roles.figures.append(Figures(column, {"indicator": column.header}))
    return roles


def _usual_role(column: Column, sheet: Sheet) -> str | None:
    role = role_of(column.header)
    if words(column.header) in ("value", "value percent") and "%" in column.header:
        return None
    if role == "area":
        labels = {words(cell) for cell in column.cells.unique()} - {""}
        if labels <= {*TOTALS, *LABELS["residence"]}:
            return "residence"
        placed = {"region", "district"} & {role_of(other.header) for other in sheet.columns}
        if placed and _holds_figures(column):
            return None
    doubtful = role in ("area", "education", "wealth", "age", "residence", "sex")
    if (doubtful or words(column.header) == "index") and _is_measured(column.cells):
        return None
    return role


def _is_measured(cells: "pd.Series[str]") -> bool:
    """A column called Education or Urban-Rural may hold percentages or gaps."""
    filled = [cell for cell in cells.unique() if cell]
    return all(map(is_figure, filled)) and any(re.search(r"\d[.,]\d*[1-9]", c) for c in filled)


def _holds_figures(column: Column) -> bool:
    """By most of its cells, so that one mistyped figure is an error and not a new dimension."""
    counts = column.cells[column.cells != ""].value_counts()
    figures = sum(count for text, count in counts.items() if is_figure(str(text)))
    return bool(2 * figures >= counts.sum()) or find_indicator(column.header) is not None


def _add_key(sheet: Sheet, roles: Roles, role: str, column: Column) -> None:
    if role in roles.keys and not roles.keys[role].cells.equals(column.cells):
        if role == "note":
            column = Column(column.levels, roles.keys[role].cells + " " + column.cells)
        else:
            raise sheet.file.error(
                f"both {roles.keys[role].header!r} and {column.header!r} give the {role}. "
                "Rename or delete one."
            )
    roles.keys[role] = column


def _add_unheaded(sheet: Sheet, roles: Roles, column: Column) -> None:
    """R and pandas write the rows' numbers, or their names, under an empty header."""
    first = column is sheet.columns[0]
    if first and all(cell.isdigit() for cell in column.cells) and column.cells.is_unique:
        return
    if not first or _holds_figures(column):
        line = int(column.cells.index[column.cells != ""][0])
        raise sheet.file.error(
            f"the column that holds {column.cells[line]!r} in row {line} has no header. "
            "Give it one, or delete it."
        )
    _add_key(sheet, roles, "area", column)


def _labels(column: Column, recipe: TableRecipe) -> dict[str, str]:
    labels: dict[str, str] = {}
    wording = []
    for level in column.levels[-1:] if recipe.sections else column.levels:
        if stated := re.fullmatch(r"([a-z_]+)=(.+)", level):
            labels[stated[1]] = stated[2]
            continue
        named, rest = header_labels(level)
        known_rest = find_indicator(rest + " %" * ("%" in level))
        if find_indicator(level) or (rest not in ("", "value") and not known_rest):
            wording.append(level)
            continue
        labels |= named | ({"unit": "percent"} if "%" in level else {})
        wording += [rest] if rest not in ("", "value") else []
    return labels | ({"indicator": " ".join(wording)} if wording else {})
