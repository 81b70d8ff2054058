"""STATcompiler's export: indicators across, and groups written as 'Residence : Urban'."""

import pandas as pd

from demodb.ingest.tables.layouts import add_column
from demodb.ingest.tables.layouts.dhs_names import add_groups, survey_name
from demodb.ingest.tables.marks import is_figure
from demodb.ingest.tables.recipe import TableRecipe
from demodb.ingest.tables.sheet import Column, Sheet
from demodb.ingest.tables.vocabulary import words
from demodb.places.countries import country_code

KEYS = ("country", "survey", "characteristic")


def unpack(sheet: Sheet, recipe: TableRecipe) -> None:
    countries, surveys, groups = map(sheet.cells, KEYS)
    figures = [column for column in sheet.columns if words(column.header) not in KEYS]
    # Definitions and a citation follow the figures.
    filled = surveys.str.match(r"\d{4}") | pd.concat(
        [column.cells.map(is_figure) for column in figures], axis=1
    ).any(axis=1)
    sheet.note_left_out(filled.index[~filled], "Rows of definitions and notes")
    identity = surveys[filled].str.extract(r"^(\d{4})\S* (\w+)")
    if identity[0].isna().any():
        line = identity[0].isna().idxmax()
        raise sheet.error(line, "Survey", "it should be such as 2019-21 DHS. Correct it")
    countries, codes = countries[filled], countries[filled].map(country_code)
    names = list(map(survey_name, codes.where(codes != "", countries), identity[0], identity[1]))

    sheet.columns = [Column(column.levels, column.cells[filled]) for column in figures]
    add_column(sheet, "survey", pd.Series(names, countries.index))
    add_column(sheet, "country of row", codes)
    parts = groups[filled].str.extract(r"^(?:(.*?) ?: )?(.*?)(?: \(L(\d)\))?$").fillna("")
    categories, labels = parts[0].mask(parts[2] != "", "region"), parts[1].str.lstrip(". ")
    # A row may lose its category, as 'Monrovia' for 'Groups of Counties : Monrovia (L1)'.
    seen = (
        categories[categories != ""].groupby(labels).agg(lambda c: c.iloc[0] * (c.nunique() == 1))
    )
    categories = categories.where(categories != "", labels.map(seen).fillna(""))
    add_groups(sheet, categories, labels, parts[2] > "1")
