"""Figures that a table gives twice, and rows that are copies under a false name."""

import re

import pandas as pd

from demodb.common.errors import listed
from demodb.ingest.tables.melting import ASIDE, DIMENSION, dimension_columns, dimension_name
from demodb.ingest.tables.recipe import TableRecipe
from demodb.ingest.tables.sheet import Sheet
from demodb.ingest.tables.vocabulary import snake, standard_label
from demodb.places.gazetteer import states_with
from demodb.store.results import ALL

# Two figures that differ only in their page are a fault, and not two groups.
PAGE = re.compile(r"page|\bpg\b|url|link", re.IGNORECASE)


def without_asides(sheet: Sheet, rows: pd.DataFrame) -> pd.DataFrame:
    """A section or a source is a dimension only of the indicators whose figures it tells apart."""
    headers = [name.removeprefix(ASIDE) for name in rows.columns if name.startswith(ASIDE)]
    unused = []
    for header in headers:
        labels = rows[ASIDE + header]
        figures = rows.groupby(_key(rows), sort=False)[["value", ASIDE + header]]
        differing = (figures.transform("nunique") > 1).all(axis=1)
        told = rows["indicator"].isin(rows["indicator"][differing])
        name = dimension_name(snake(header) or "group")
        if told.any() and name not in rows and not PAGE.search(header):
            standard = {label: standard_label(name, label) for label in labels.unique()}
            rows[name] = labels.map(standard).where(told, ALL).astype(object)
            sheet.notes.append(
                f"Only {header!r} tells apart the figures of "
                f"{listed(rows['indicator'][told].unique(), 3)}, so there it is the dimension "
                f"`{name.removeprefix(DIMENSION)}`."
            )
        else:
            unused.append(header)
    if unused:
        sheet.notes.append(
            "Columns that only describe the figures, as sections, sources, dates and second names "
            f"do, were set aside: {listed(map(repr, unused), len(unused))}. If one holds groups, "
            "name it in a recipe's `columns`."
        )
    return rows.drop(columns=[ASIDE + header for header in headers])


def without_repeats(sheet: Sheet, rows: pd.DataFrame, recipe: TableRecipe) -> pd.DataFrame:
    """An equal figure is kept once. Two different ones cannot both be right."""
    for indicator, dimension in recipe.once_across.items():
        if DIMENSION + dimension in rows:
            rows.loc[rows["indicator"] == indicator, DIMENSION + dimension] = ALL
    key = _key(rows)
    # Of equal figures, one with a flag says more.
    again = rows.sort_values("flag", key=lambda f: f == "", kind="stable").duplicated(
        [*key, "value"]
    )
    again = again.sort_index()
    if again.any():
        sheet.notes.append(
            f"Figures that repeat an equal one were kept once ({again.sum():,} repeats): row "
            f"{listed(rows['line'][again].unique(), 5)}."
        )
    rows = rows[~again]
    clashing = rows[rows.duplicated(key, keep=False)]
    if clashing.empty:
        return rows
    _, alike = next(iter(clashing.groupby(key, sort=False)))
    first, second = alike.iloc[0], alike.iloc[1]
    what = ", ".join(first[name] for name in key if first[name] != ALL)
    raise sheet.file.error(
        f"it gives two figures for {what}: {first['printed']!r} in row {first['line']} under "
        f"{first['header']!r}, and {second['printed']!r} in row {second['line']} under "
        f"{second['header']!r}. Delete one, or add a column that tells them apart. "
        "If the rows are persons and not areas, --draft-recipe writes a recipe for them."
    )


def _key(rows: pd.DataFrame) -> list[str]:
    return ["survey", "region", "district", "indicator", *dimension_columns(rows)]


def without_false_copies(sheet: Sheet, rows: pd.DataFrame) -> pd.DataFrame:
    """Leaves out a district that its state does not have, if another state's has its figures."""
    key = ["survey", "indicator", *dimension_columns(rows), "printed"]
    strays = rows[rows["unmatched"] & (rows["district"] != ALL)]
    for (region, district), stray in strays.groupby(["region", "district"]):
        for true in states_with(str(district)):
            original = rows[rows["place"] == true.key]
            if len(stray) > 1 and len(stray.merge(original, on=key)) == len(stray):
                sheet.notes.append(
                    f"Left out {district}, {region} (row {stray['line'].iloc[0]}): {region} has no "
                    f"such district, and its {len(stray):,} figures are a copy of {true.district}, "
                    f"{true.region}."
                )
                rows = rows.drop(stray.index)
                break
    return rows
