"""A sheet as long rows: one for each filled cell of figures."""

import re

import pandas as pd

from demodb.ingest.tables.flagging import noted_flags
from demodb.ingest.tables.marks import SPREADSHEET_ERROR, is_figure
from demodb.ingest.tables.recipe import TableRecipe
from demodb.ingest.tables.roles import Figures, Roles
from demodb.ingest.tables.sheet import Sheet
from demodb.ingest.tables.vocabulary import DESCRIBING, PLACES, snake, standard_label, words
from demodb.store.results import ALL, LEADING, OPTIONAL, PUBLISHED
from demodb.store.results import MEASURES as RESULT_MEASURES

# A dimension's column is named with this in front, so that any name can be one.
DIMENSION = "by:"
# A column that is set aside is named by its header, with this in front.
ASIDE = "aside:"
OWN_COLUMNS = ("survey", *PLACES, *DESCRIBING)
# The columns of `get`, which a dimension's name must not hide.
RESERVED = {*LEADING, *RESULT_MEASURES, *OPTIONAL, *PUBLISHED, "grouped_by", "reference_period"}
DATE = re.compile(r"\d{4}-\d\d-\d\d|\d{1,2}-[a-z]{3}|[a-z]{3}-\d{1,2}", re.IGNORECASE)


def melt(sheet: Sheet, roles: Roles, recipe: TableRecipe) -> pd.DataFrame:
    """All text but `line`. What a figure's row and column do not state is blank, or 'all'."""
    if not roles.figures:
        raise sheet.file.error("it has no column of figures. Check its header row and separator.")
    keys = pd.DataFrame(
        {role: column.cells for role, column in roles.keys.items()}, sheet.columns[0].cells.index
    )
    flags = noted_flags(sheet, roles.figures, recipe.labels.get("note", {}))
    parts = [_part(keys, *pair) for pair in zip(roles.figures, flags, strict=True)]
    rows = pd.concat(parts).fillna("").sort_index(kind="stable")
    if rows.empty:
        raise sheet.file.error("every cell of figures is empty. Check that it was saved whole.")
    sheet.note_left_out(keys.index.difference(rows.index), "Rows with no figures")
    lines, printed, header = rows.index, rows.pop(":printed"), rows.pop(":header")
    for name, label in recipe.constants.items():
        rows[snake(name)] = rows[snake(name)].replace("", label) if snake(name) in rows else label
    for role in ("survey", "indicator", "region", "area"):
        if role in roles.keys and (blank := rows[role] == "").any():
            raise sheet.error(
                lines[blank][0],
                roles.keys[role].header,
                f"the row has figures but no {role}. Fill it in on every row, even below a "
                "merged cell" + ("; for a total, write all" if role in PLACES else ""),
            )
    for role in rows.columns:
        rows[role] = _labelled(sheet, role, rows[role], recipe)
    rows = rows.rename(columns=lambda role: role if role in OWN_COLUMNS else dimension_name(role))
    rows = rows.assign(line=lines, printed=printed, header=header)
    absent = {name: ALL if name in PLACES else "" for name in OWN_COLUMNS if name not in rows}
    for column in roles.asides:
        name = ASIDE + column.header
        rows[name] = (rows[name] + " " if name in rows else "") + column.cells[lines].to_numpy()
    return rows.assign(**absent).reset_index(drop=True)


def dimension_columns(rows: pd.DataFrame) -> list[str]:
    return sorted(name for name in rows.columns if name.startswith(DIMENSION))


def dimension_name(name: str) -> str:
    return DIMENSION + (f"{name}_label" if name in (*RESERVED, *OWN_COLUMNS) else name)


def is_broken(label: str) -> bool:
    return bool(SPREADSHEET_ERROR.fullmatch(label))


def _part(keys: pd.DataFrame, figures: Figures, flags: "pd.Series[str]") -> pd.DataFrame:
    cells, labels = figures.column.cells, {snake(k): v for k, v in figures.labels.items()}
    if figures.of_area:
        keys = keys.drop(columns=list(DESCRIBING), errors="ignore")
    if "indicator" in keys and "indicator" in labels:
        labels["column"] = labels.pop("indicator")
    # 'Urban' over a column, beside a column of residence, is part of the indicator's wording.
    if any(name in keys and name not in ("unit", "survey") for name in labels):
        labels = {"column" if "indicator" in keys else "indicator": figures.column.header}
    part = keys.copy()
    for name, label in (labels | {":header": figures.column.header}).items():
        part[name] = label
    part[":printed"], part["note"] = cells, flags
    for name, column in figures.measures.items():
        part[name] = column.cells
    # A row of units, or a footer, has no labels.
    unlabelled = (keys == "").all(axis=1) & bool(len(keys.columns))
    idle = [text for text in cells[unlabelled].unique() if text == "-" or _is_words(text)]
    cells = cells.mask(unlabelled & cells.isin(idle), "")
    # In a tidy table of estimates, a row with its labels and no value is an area with no sample.
    named = (keys[keys.columns.intersection(["indicator", *PLACES])] != "").all(axis=1)
    unsampled = named & bool(figures.measures and not figures.labels and {*PLACES} & {*keys})
    return part[(cells != "") | unsampled | flags.str.contains("too_few|small_sample")]


def _is_words(text: str) -> bool:
    return not is_figure(text) and not text[:1].isdigit()


def _labelled(
    sheet: Sheet, role: str, labels: "pd.Series[str]", recipe: TableRecipe
) -> "pd.Series[str]":
    replaced = {words(old): new for old, new in recipe.labels.get(role, {}).items()}
    standard, spellings = {}, dict[str, str]()
    for text in labels.unique():
        label = replaced.get(words(text), text)
        if role == "age" and DATE.fullmatch(label):
            raise sheet.error(
                (labels == text).idxmax(),
                role,
                f"{label!r} is a date, which a spreadsheet makes of ages such as 5-9. Format the "
                "column as text and type the ages again",
            )
        if role not in DESCRIBING and (label or role != "survey"):
            label = standard_label(role, label)
            # One label in two letter cases is one group.
            label = label if role in PLACES else spellings.setdefault(label.casefold(), label)
        standard[text] = label
    return labels.map(standard).astype(object)
