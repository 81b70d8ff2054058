"""Reads the nine HFIAS items, and scores them as they are loaded."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
from pydantic import field_validator

from demodb.common.errors import listed
from demodb.ingest.columns import Column
from demodb.ingest.job import Job
from demodb.ingest.mapping import OCCURRENCE, TableMapping
from demodb.ingest.recipe_model import Section
from demodb.ingest.units import with_columns
from demodb.methods.food_access import CATEGORIES, ITEMS, food_access


class Hfias(Section):
    """All nine items at once: # in a variable's name stands for 1 to 9."""

    frequency: Column
    """0 never, 1 rarely, 2 sometimes, 3 often."""
    occurrence: Column | None = None
    """The yes-or-no question, where a no skips the frequency."""

    @field_validator("frequency", "occurrence")
    @classmethod
    def _numbered(cls, column: Column | None) -> Column | None:
        if column and not (column.source and all(OCCURRENCE in name for name in column.source)):
            raise ValueError('must name the variables with # for the item\'s number, as in "q#"')
        return column


def check_items(columns: Mapping[str, Column], hfias: Hfias | None) -> None:
    """For a recipe's validator."""
    absent = [item for item in ITEMS if item not in columns]
    if not hfias and 0 < len(absent) < len(ITEMS):
        raise ValueError(f"HFIAS needs all nine items: add {listed(absent)}")
    if "hfias_score" in columns or "food_insecurity" in columns:
        raise ValueError("hfias_score and food_insecurity are worked out: give the nine items")


def item_columns(hfias: Hfias | None) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for number, item in enumerate(ITEMS, 1) if hfias else ():
        assert hfias
        often, ever = f"_often_{number}", f"_ever_{number}"
        columns[often], sql = _of_item(hfias.frequency, number, 3), often
        if hfias.occurrence:
            columns[ever] = _of_item(hfias.occurrence, number, 1)
            # After a yes, a frequency of 0 is no answer.
            sql = f"CASE WHEN NOT {ever}::BOOLEAN THEN 0 ELSE nullif({often}, 0) END"
        columns[item] = Column(sql=sql)
    return columns


def with_food_access(job: Job, mapping: TableMapping, rows: pa.Table) -> pa.Table:
    if not mapping.collected.intersection(ITEMS):
        return rows
    items = np.column_stack([rows[item].to_numpy() for item in ITEMS]).astype(float)
    if len(wrong := np.argwhere((items < 0) | (items > 3))):
        row, item = wrong[0]
        raise job.file.error(
            f"in {mapping.records.row_word} {row + 1:,}, {ITEMS[item]} is {items[row, item]:g}, "
            "but an HFIAS item runs from 0 to 3. Give the recipe its `codes` or `missing`."
        )
    access = food_access(items)
    if unscored := int(np.isnan(access.score).sum()):
        job.notes.append(
            f"{unscored:,} of {len(items):,} records lack an HFIAS item. They have no score, and "
            "no category unless it is already severe."
        )
    category = pa.array(access.category, from_pandas=True).cast(pa.int8())
    added = {
        "hfias_score": pa.array(access.score, from_pandas=True),
        "food_insecurity": pa.array(CATEGORIES).take(category),
    }
    return with_columns(mapping, rows, added)


def _of_item(column: Column, number: int, highest: int) -> Column:
    words = ("no", "yes") if highest == 1 else ("never", "rarely", "sometimes", "often")
    usual = {key: value for value, word in enumerate(words) for key in (str(value), word)}
    source = [
        name.replace(OCCURRENCE, f"{number:0{width}}") for name in column.source for width in (1, 2)
    ]
    return column.model_copy(update={"source": source, "codes": column.codes or usual})
