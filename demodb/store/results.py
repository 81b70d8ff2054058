"""Stored estimates as long rows, the same from `fit` and `get`."""

import math
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from demodb.common.errors import DemodbError, listed
from demodb.common.names import column_names
from demodb.store.connecting import Connection
from demodb.store.sql_text import literal

ALL = "all"
# The dimension that names the indicator of which a row is a difference.
COMPARED = "of"
# The analysis of small areas, and its labels of `model` for a direct figure and for an estimate.
SMOOTH, OBSERVED, SMOOTHED = "smooth", "observed", "smoothed"
COMMON_DIMENSIONS = (
    *("region", "district", "residence", "education", "wealth"),
    *("sex", "cohort", "age", "model"),
)
LEADING = ("survey", "analysis", "indicator")
MEASURES = ("value", "se", "ci_low", "ci_high", "n", "flag", "run_id")
# Whom a figure describes, where a paper uses a standard name in a sense of its own.
NARROWER = "own_definition"
# Shown only where some row has one.
OPTIONAL = ("deff", "denominator", "weighted_denominator", "options", "subset", "stale", NARROWER)
# Only published figures have these.
PUBLISHED = ("printed", "source")


def dimensions_of(frame: pd.DataFrame) -> list[str]:
    """The dimension columns of some long rows."""
    others = (*LEADING, *MEASURES, *OPTIONAL, *(PUBLISHED if "printed" in frame else ()))
    return [str(name) for name in frame.columns if name not in others]


def with_parents(by: Sequence[str]) -> list[str]:
    """A district is known by its region too: names recur."""
    return ["region", *by] if "district" in by and "region" not in by else list(by)


def stored_rows(connection: Connection, run_id: int) -> pa.Table:
    """Not from the views, which are slow to plan."""
    rows = connection.sql(f"FROM run_estimates WHERE run_id = {run_id:d}").to_arrow_table()
    return rows.drop_columns("run_id").sort_by("position")


def run_estimates(connection: Connection, run: Mapping[str, Any]) -> pd.DataFrame:
    """Of a run as `read_provenance` gives it."""
    return run_frame(run, stored_rows(connection, run["run_id"]), fieldwork_months(connection))


def fieldwork_months(connection: Connection) -> dict[str, int | None]:
    return dict(connection.execute("SELECT survey, first_interview FROM surveys").fetchall())


def run_frame(
    run: Mapping[str, Any], rows: pa.Table, months: Mapping[str, int | None]
) -> pd.DataFrame:
    # Sorted here, since SQL is slow to move the rows' maps.
    names = sorted(
        rows["survey"].unique().to_pylist(), key=lambda n: (months.get(n) or math.inf, n)
    )
    survey = pc.index_in(rows["survey"], pa.array(names, pa.string()))
    rows = rows.take(np.lexsort([pc.not_equal(rows["grouped_by"], ""), survey]))
    for name in ("run_id", "analysis", "stale"):
        rows = rows.append_column(name, pa.repeat(run[name] or "", len(rows)))
    return tidy(_frame(rows))


def estimate_rows(connection: Connection, indicator: str) -> pd.DataFrame:
    """Every current row of one indicator, before `broken_down` and `tidy`."""
    current = connection.execute(f"""
        SELECT estimates.* FROM estimates LEFT JOIN surveys USING (survey)
        WHERE indicator = {literal(indicator)}
        ORDER BY first_interview, survey, analysis, options, subset, grouped_by <> '', run_id,
            position
    """)
    return _frame(current.to_arrow_table())


def _frame(rows: pa.Table) -> pd.DataFrame:
    """With a column for each key of `dimensions`."""
    maps = rows["dimensions"].combine_chunks()
    columns = {name: rows[name] for name in rows.column_names}
    coded, labels = maps.keys.dictionary_encode(), pa.concat_arrays([maps.items, pa.array([ALL])])
    # For each key and row, the place of its label: several times quicker than Arrow's map_lookup.
    places = np.full((len(coded.dictionary), len(maps)), len(labels) - 1)
    row = np.repeat(np.arange(len(maps)), np.diff(maps.offsets))
    places[coded.indices, row] = np.arange(len(row))
    columns |= dict(zip(coded.dictionary.to_pylist(), map(labels.take, places), strict=True))
    keys = sorted(coded.dictionary.to_pylist())
    further = [key for key in keys if key not in COMMON_DIMENSIONS]
    order = [*LEADING, *COMMON_DIMENSIONS, *further, *MEASURES, *OPTIONAL, "grouped_by"]
    table = pa.table({name: columns[name] for name in order if name in columns})
    nullable = {pa.int64(): pd.Int64Dtype()} if rows["n"].null_count else {}
    frame: pd.DataFrame = table.to_pandas(types_mapper=nullable.get, use_threads=False)
    return frame


def stacked(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Several panels' rows as one table, in which a total that they share stands once."""
    rows = pd.concat(parts, ignore_index=True)
    names = dimensions_of(rows)
    rows[names] = rows[names].fillna(ALL)
    apart = [name for name in ("options", "subset", "source") if name in rows]
    rows = rows.drop_duplicates([*LEADING, *names, *apart], ignore_index=True)
    return rows[[*LEADING, *names, *(name for name in rows if name not in (*LEADING, *names))]]


def broken_down(rows: pd.DataFrame, by: Sequence[str]) -> tuple[pd.DataFrame, bool]:
    """The totals and the groups by exactly `by`, and whether there are such groups."""
    asked = set(by)
    chosen, found = pd.Series(False, index=rows.index), not by
    for grouped_by, part in rows.groupby("grouped_by"):
        grouping = set(column_names(str(grouped_by)))
        # An indicator's own dimensions, such as the age of a rate, need no asking for.
        has_all = all(name in part and (part[name] != ALL).any() for name in asked)
        if not grouping or (has_all and grouping <= set(with_parents(by))):
            chosen[part.index] = True
            found |= has_all
    return rows[chosen], found


def not_stored_by(rows: pd.DataFrame, indicator: str, by: Sequence[str]) -> DemodbError:
    stored = sorted(set(rows["grouped_by"]) - {""})
    surveys = "".join(f" --survey {shlex.quote(s)}" for s in rows["survey"].unique()[:3])
    return DemodbError(
        f"{indicator} is not stored by {', '.join(by) or 'total'}"
        + (f", only by {listed(map(repr, stored))}. " if stored else ". ")
        + f"Run `demodb fit {rows['analysis'].iloc[0]}{surveys} --by {','.join(by)}`."
    )


def tidy(rows: pd.DataFrame) -> pd.DataFrame:
    groupings = column_names(rows["grouped_by"].unique())
    rows = rows.drop(columns="grouped_by").reset_index(drop=True)
    used = [name for name in dimensions_of(rows) if (rows[name] != ALL).any()]
    used.sort(key=lambda name: name not in groupings)
    optional = [n for n in OPTIONAL if n in rows and (rows[n].dropna() != "").any()]
    if "printed" in rows:
        optional += PUBLISHED
        rows["run_id"] = rows.reindex(columns=["run_id"])["run_id"].astype("Int64")
    return rows[[*LEADING, *used, *MEASURES, *optional]].astype({"flag": "str"})
