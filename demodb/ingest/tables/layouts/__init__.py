"""Steps that turn a publisher's own layout into a plain table. Each module has an `unpack`."""

import importlib

import pandas as pd

from demodb.ingest.tables.recipe import TableRecipe
from demodb.ingest.tables.sheet import Column, Sheet


def unpack(sheet: Sheet, recipe: TableRecipe) -> None:
    if recipe.layout:
        importlib.import_module(f"{__name__}.{recipe.layout.replace('-', '_')}").unpack(
            sheet, recipe
        )


def add_column(sheet: Sheet, header: str, cells: "str | pd.Series[str]") -> None:
    index = sheet.columns[0].cells.index
    sheet.columns.append(Column((header,), pd.Series(cells, index, dtype=object), from_layout=True))
