"""Which survey and area a row belongs to, for the reader's two choices."""

from collections.abc import Mapping, Sequence

import pandas as pd

from demodb.store.results import ALL

LEVELS = ("zone", "region", "district")
# A survey, zone, region and district, each empty where it is not one in particular.
Scope = list[str]


def row_scopes(rows: pd.DataFrame) -> list[Scope]:
    columns = rows.reindex(columns=["survey", *LEVELS], fill_value=ALL).replace(ALL, "")
    return [list(scope) for scope in columns.itertuples(index=False)]


def line_scopes(cells: pd.DataFrame, rows: pd.DataFrame) -> list[Scope]:
    """For a table laid out from `rows`, whatever it calls its columns."""
    columns: dict[str, Sequence[str]] = {}
    for name in ("survey", *LEVELS):
        labels = set(rows[name]) - {ALL} if name in rows else set()
        column = _column_of(cells, name, labels, columns)
        columns[name] = [cell if cell in labels else "" for cell in column]
    return [list(scope) for scope in zip(*columns.values(), strict=True)]


def _column_of(
    cells: pd.DataFrame, name: str, labels: set[str], taken: Mapping[str, Sequence[str]]
) -> list[str]:
    if name in cells:
        return list(cells[name])
    others = [column for title, column in cells.items() if title not in taken]
    found = next((column for column in others if column.isin(labels).mean() > 0.5), None)
    return [""] * len(cells) if found is None else list(found)
