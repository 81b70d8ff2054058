"""Which of a sheet's columns label its rows, which hold figures, and which do neither."""

import re
from dataclasses import dataclass, field

import pandas as pd

from demodb.common.errors import listed
from demodb.ingest.tables.asides import follows, is_section, is_source
from demodb.ingest.tables.companions import (
    INTERVAL,
    NOTE,
    Companion,
    as_companion,
    lie_around,
    limits_in,
    owners,
)
from demodb.ingest.tables.headers import read_headers
from demodb.ingest.tables.indicators import find_indicator
from demodb.ingest.tables.marks import is_figure, is_mark
from demodb.ingest.tables.numbers import is_number
from demodb.ingest.tables.recipe import TableRecipe
from demodb.ingest.tables.sheet import Column, Sheet
from demodb.ingest.tables.vocabulary import (
    DESCRIBING,
    IGNORE,
    LABELS,
    MEASURES,
    PLACES,
    ROUND,
    TOTALS,
    header_key,
    header_labels,
    role_of,
    snake,
    words,
)
from demodb.places.gazetteer import states_with
from demodb.places.states import find_state

# The words by which a second column of the same names is known.
NAMING = {"district": r"\bdist(rict|t)?", "region": r"\b(state|region)", "indicator": "indicator"}
# What pandas and readr write for a header that was empty.
NO_HEADER = re.compile(r"Unnamed: [\d.]+|\.\.\.\d+")
DATING = {"year", "years", "yr", "period", "date", "fieldwork"}
OF_SURVEY = {"survey", "of", "the", "data", "reference", "time", "round", "nfhs", "estimate"}
DATE = re.compile(r"(\w+ )?(19|20)\d\d(\.0|\D.*)?")
# Numbers about a figure, which are not in its unit.
STATISTIC = re.compile(
    r"\b(cv|rse|def[ft]|rank|variance|moe|numerator|denominator|weighted n|n weighted)\b"
    r"|^(phase|row|serial|(sort )?order)$"
)
# Worked out from the columns beside it. Its minus signs are no brackets.
COMPARISON = re.compile(r"\b(change|diff|difference|gap|delta|trend|growth|increase|decline)\b")


@dataclass
class Figures:
    """A column of figures, with what its header and its companions say of them."""

    column: Column
    labels: dict[str, str]
    notes: list[Column] = field(default_factory=list)
    measures: dict[str, Column] = field(default_factory=dict)
    # In a tidy table: an indicator of the row's area, such as its population.
    of_area: bool = False


@dataclass
class Roles:
    """`asides` become dimensions only where nothing else tells two figures apart."""

    keys: dict[str, Column] = field(default_factory=dict)
    figures: list[Figures] = field(default_factory=list)
    asides: list[Column] = field(default_factory=list)
    unused: list[Column] = field(default_factory=list)


def assign_roles(sheet: Sheet, recipe: TableRecipe) -> Roles:
    declared = {header_key(header): role for header, role in recipe.columns.items()}
    roles, companions, unnamed = Roles(), [], []
    for column in sheet.columns:
        names = [header_key(name) for name in (column.header, *column.levels[-1:])]
        stated = next((declared[name] for name in names if name in declared), None)
        if not stated and NO_HEADER.fullmatch(column.header):
            column.levels = ()
        if isinstance(stated, dict):
            roles.figures.append(Figures(column, dict(stated)))
        elif (role := snake(stated) if stated else _usual_role(column, sheet)) == "value":
            roles.figures.append(Figures(column, {}))
        elif role in (NOTE, *MEASURES):
            companions.append(Companion(column, role))
        elif role not in (None, IGNORE):
            _add_key(sheet, roles, role, column)
        elif stated or _is_idle(column):
            continue
        elif column.from_layout:
            _add_key(sheet, roles, snake(column.header), column)
        elif is_source(column):
            roles.asides.append(column)
        elif role == IGNORE:
            roles.unused.append(column)
        elif companion := as_companion(column):
            companions.append(companion)
        else:
            unnamed.append(column)

    tidy = any(not figures.labels for figures in roles.figures)
    texts = _add_figures(sheet, roles, unnamed, tidy, recipe)
    alone = _attach(sheet, roles, companions)
    if "indicator" in roles.keys and roles.figures:
        # Beside several columns of figures, it is not plain whose a bare SE or N is.
        roles.unused += [c.column for c in alone if c.role == NOTE or tidy or not c.named]
    roles.unused += [c.column for c in alone if not _holds_numbers(c.column)]
    rest = [c.column for c in alone if c.column not in roles.unused]
    roles.figures += map(Figures, rest, read_headers(sheet, rest, recipe))
    roles.figures.sort(key=lambda figures: sheet.columns.index(figures.column))
    for column in texts:
        _add_text(sheet, roles, column, recipe)
    _find_missing_keys(roles)
    _note_unused(sheet, list(dict.fromkeys(roles.unused)))
    return roles


def _usual_role(column: Column, sheet: Sheet) -> str | None:
    role, name = role_of(column.header), words(column.header)
    if name in ("value", "value percent") and "%" in column.header:
        return None
    if role is None and DATING & (said := set(name.split())):
        dates = [cell for cell in column.cells.unique() if cell and not is_mark(cell)]
        if dates and all(map(DATE.fullmatch, dates)) and not is_source(column):
            if ROUND.search(column.header):
                return IGNORE
            return "year" if said <= DATING | OF_SURVEY else snake(name)
    level = role_of(re.sub(r"\(.*\)", "", column.header))
    if role is None and level in ("region", "district") and not _holds_figures(column):
        return level
    if role == "area":
        labels = {words(cell) for cell in column.cells.unique()} - {""}
        if labels <= {*TOTALS, *LABELS["residence"]}:
            return "residence"
        placed = {"region", "district"} & {role_of(other.header) for other in sheet.columns}
        if placed and _holds_figures(column):
            return None
    doubtful = role in ("area", "education", "wealth", "age", "residence", "sex")
    if (doubtful or name in ("index", "no")) and _is_measured(column.cells):
        return None
    return None if name == "source" else role


def _is_idle(column: Column) -> bool:
    """An empty column of figures is not: the flags beside it may say why it is empty."""
    of_figures = find_indicator(column.header) or not header_labels(column.header)[1]
    return not (of_figures or (column.cells != "").any())


def _add_figures(
    sheet: Sheet, roles: Roles, columns: list[Column], tidy: bool, recipe: TableRecipe
) -> list[Column]:
    """Gives back the columns that hold labels."""
    figures, texts = [], []
    several = len(roles.figures) + sum(map(_holds_figures, columns)) > 1
    for column in columns:
        if not column.levels:
            _add_unheaded(sheet, roles, column)
        elif not _holds_figures(column):
            texts.append(column)
        elif "indicator" in roles.keys and (
            STATISTIC.search(name := words(column.header)) or (several and COMPARISON.search(name))
        ):
            roles.unused.append(column)
        elif not tidy or header_labels(column.header)[0].keys() == {"survey"}:
            figures.append(column)
        elif "indicator" in roles.keys and _describes_areas(column, roles):
            roles.figures.append(Figures(column, {"indicator": column.header}, of_area=True))
        elif _is_statistic(column):
            (roles.unused if "indicator" in roles.keys else figures).append(column)
        else:
            texts.append(column)
    roles.figures += map(Figures, figures, read_headers(sheet, figures, recipe))
    return texts


def _attach(sheet: Sheet, roles: Roles, companions: list[Companion]) -> list[Companion]:
    """Gives back those that belong to no column of figures."""
    by_column = {figures.column: figures for figures in roles.figures}
    speaking = [companion.column for companion in companions]
    owned = {c.column: owners(c, list(by_column), speaking, sheet) for c in companions}
    alone = []
    for companion in companions:
        column, role, found = companion.column, companion.role, owned[companion.column]
        if companion.bare_limit and found:
            pair = {c.role: c.column for c in companions if owned[c.column] == found}
            low, high = pair.get("ci_low"), pair.get("ci_high")
            found = found if low and high and lie_around(low, found[0], high) else []
        measures = limits_in(column) if role == INTERVAL else {role: column}
        if role == NOTE and found:
            for owner in found:
                by_column[owner].notes.append(column)
        elif found and not measures.keys() & by_column[found[0]].measures.keys():
            by_column[found[0]].measures |= measures
        elif (column.cells != "").any():
            alone.append(companion)
    return alone


def _add_text(sheet: Sheet, roles: Roles, column: Column, recipe: TableRecipe) -> None:
    name = snake(column.header) or "group"
    # Footers and rows of headings say nothing of what a column is.
    used = pd.Series(False, column.cells.index)
    for figures in roles.figures:
        used |= figures.column.cells != ""
    own = Column(column.levels, column.cells[used])
    keys = {role: key.cells[used] for role, key in roles.keys.items()}
    renames = any(
        role in keys and re.search(said, words(name)) and follows(own.cells, keys[role])
        for role, said in NAMING.items()
    )
    indicators = keys.get("indicator", pd.Series("", own.cells.index))
    if name not in recipe.labels and (renames or is_section(own, indicators)):
        roles.asides.append(column)
    else:
        _add_key(sheet, roles, name, column)


def _find_missing_keys(roles: Roles) -> None:
    """A column of sources may name the rounds, and one of codes the states."""
    for column in roles.asides:
        rounds = column.cells.str.extract(ROUND)[0]
        if "survey" not in roles.keys and rounds.nunique() > 1:
            roles.keys["survey"] = Column(column.levels, ("NFHS-" + rounds).fillna(column.cells))
            roles.asides.remove(column)
            break
    for column in roles.unused:
        lettered = header_key(column.header) == "statecode" and not _holds_numbers(column)
        if lettered and not roles.keys.keys() & {"region", "area"}:
            roles.keys["region"] = column
            roles.unused.remove(column)
            break


def _is_measured(cells: "pd.Series[str]") -> bool:
    """A column called Education or Urban-Rural may hold percentages or gaps."""
    filled = [cell for cell in cells.unique() if cell]
    return all(map(is_figure, filled)) and any(re.search(r"\d[.,]\d*[1-9]", c) for c in filled)


def _is_statistic(column: Column) -> bool:
    """Beside `value`, other whole numbers are labels, such as birth orders."""
    named = find_indicator(column.header) or STATISTIC.search(words(column.header))
    return bool(named) or _is_measured(column.cells)


def _describes_areas(column: Column, roles: Roles) -> bool:
    """Whether it has one number for each area, and too many different ones to be their classes."""
    keys = [key.cells for role, key in roles.keys.items() if role not in DESCRIBING]
    if not roles.keys.keys() & {*PLACES} or not _holds_numbers(column):
        return False
    areas = pd.concat(keys, axis=1).agg("|".join, axis=1)
    varied = column.cells.nunique() > max(5, areas.nunique() / 2)
    return (varied or _is_statistic(column)) and follows(column.cells, areas)


def _holds_figures(column: Column) -> bool:
    """By most of its cells, so that one mistyped figure is an error and not a new dimension."""
    counts = column.cells[column.cells != ""].value_counts()
    figures = sum(count for text, count in counts.items() if is_figure(str(text)))
    return bool(2 * figures >= counts.sum()) or find_indicator(column.header) is not None


def _holds_numbers(column: Column) -> bool:
    return _holds_figures(column) and any(map(is_number, column.cells.unique()))


def _add_key(sheet: Sheet, roles: Roles, role: str, column: Column) -> None:
    first = roles.keys.setdefault(role, column)
    if first is column:
        return
    if role in (*NAMING, "area") or first.cells.equals(column.cells):
        roles.keys[role], other = sorted((first, column), key=_naming_power, reverse=True)
        roles.asides.append(other)
    elif roles.keys.setdefault(snake(column.header), column) is not column:
        raise sheet.file.error(
            f"both {first.header!r} and {column.header!r} give the {role}. Rename or delete one."
        )


def _naming_power(column: Column) -> tuple[int, ...]:
    """Of two columns of names, the better has no codes, fewer blanks and more known names."""
    names = [name for name in column.cells.unique() if name]
    known = sum(bool(find_state(n) or states_with(n) or find_indicator(n)) for n in names)
    return not _holds_numbers(column), int((column.cells != "").sum()), known, len(names)


def _add_unheaded(sheet: Sheet, roles: Roles, column: Column) -> None:
    """R and pandas write the rows' numbers, or their names, under an empty header."""
    first = column is sheet.columns[0]
    if first and all(cell.isdigit() for cell in column.cells) and column.cells.is_unique:
        return
    if first and not _holds_figures(column) and 2 * (column.cells != "").sum() > len(column.cells):
        _add_key(sheet, roles, "area", column)
        return
    filled = column.cells[column.cells != ""]
    sheet.notes.append(
        f"A column with no header was set aside, with its cells ({len(filled):,}, from "
        f"{filled.iloc[0][:60]!r} in row {filled.index[0]}). To load them, give it a header."
    )


def _note_unused(sheet: Sheet, columns: list[Column]) -> None:
    if columns:
        counts = (f"{c.header!r} ({(c.cells != '').sum():,})" for c in columns)
        sheet.notes.append(
            "Columns that hold neither figures nor groups, such as codes and changes, were set "
            f"aside with their cells: {listed(counts, len(columns))}."
        )
