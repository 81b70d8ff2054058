"""One indicator's figures, which name the indicator only by the number in the file's name."""

import re

from demodb.ingest.tables.grid import stem_of
from demodb.ingest.tables.indicators import find_indicator
from demodb.ingest.tables.layouts import add_column
from demodb.ingest.tables.recipe import TableRecipe
from demodb.ingest.tables.sheet import Sheet


def unpack(sheet: Sheet, recipe: TableRecipe) -> None:
    if sheet.find("indicator"):
        return
    number = re.search(r"nfhs_(\d{1,2})(?![\d_-]\d)", stem_of(sheet.file), re.IGNORECASE)
    known = find_indicator(recipe.indicators.get(number[1], "") if number else stem_of(sheet.file))
    if known is None:
        raise sheet.file.error(
            "this layout names its indicator only in the file's name, as nfhs_44.csv does. Give "
            "the file its published name or an indicator's, or add an `indicator` column."
        )
    add_column(sheet, "indicator", known.wordings[0])
