"""Stored estimates as long rows, the same from `fit` and `get`."""

import logging
import shlex
from collections.abc import Sequence

import pandas as pd

from demodb.errors import DemodbError, listed, unknown
from demodb.store.connecting import Connection
from demodb.store.sql_text import identifier, literal

ALL = "all"
COMMON_DIMENSIONS = (
    *("region", "district", "residence", "education", "wealth"),
    *("sex", "cohort", "age", "model"),
)
LEADING = ("survey", "analysis", "indicator")
MEASURES = ("value", "se", "ci_low", "ci_high", "n", "flag", "run_id")
# Shown only where some row has one.
OPTIONAL = ("deff", "denominator", "weighted_denominator", "options", "subset", "stale")

log = logging.getLogger("demodb")


def dimensions_of(frame: pd.DataFrame) -> list[str]:
    """The dimension columns of some long rows."""
    return [str(name) for name in frame.columns if name not in (*LEADING, *MEASURES, *OPTIONAL)]


def with_parents(by: Sequence[str]) -> list[str]:
    """A district is known by its region too: names recur."""
    return ["region", *by] if "district" in by and "region" not in by else list(by)


def run_estimates(connection: Connection, run_id: int) -> pd.DataFrame:
    rows = _select(connection, "estimate_history", f"run_id = {run_id:d}")
    return _tidy(rows.assign(options="", subset=""))


def current_estimates(
    connection: Connection,
    indicator: str,
    surveys: Sequence[str],
    by: Sequence[str],
    analysis: str | None,
) -> pd.DataFrame:
    """The totals of one indicator, and its groups by exactly the dimensions `by`."""
    rows = _select(connection, "estimates", f"indicator = {literal(indicator)}")
    if rows.empty:
        known = connection.execute("SELECT DISTINCT indicator FROM estimates").fetchall()
        fix = "`demodb list indicators` shows which analysis to fit for each."
        raise unknown("stored indicator", indicator, [name for (name,) in known], fix)
    if analysis:
        rows = _only(rows, "analysis", [analysis], indicator)
    if surveys:
        rows = _only(rows, "survey", surveys, indicator)
    rows = _broken_down(rows, by, indicator)

    mixed = rows.groupby("survey")[["analysis", "options", "subset"]].nunique().max()
    if mixed.max() > 1:
        columns = " and ".join(f"`{name}`" for name in mixed.index[mixed > 1])
        log.warning("These rows come from different fits: %s tells them apart.", columns)
    if rows["stale"].notna().any():
        log.warning("Some rows are stale, as `stale` explains. Fit them again.")
    return _tidy(rows)


def _select(connection: Connection, view: str, condition: str) -> pd.DataFrame:
    keys = connection.execute(
        f"SELECT DISTINCT unnest(map_keys(dimensions)) FROM {view} WHERE {condition} ORDER BY 1"
    ).fetchall()
    further = [f"coalesce(dimensions[{literal(k)}], 'all') AS {identifier(k)}" for (k,) in keys]
    columns = [*LEADING, *COMMON_DIMENSIONS, *further, *MEASURES, *OPTIONAL, "grouped_by"]
    return connection.execute(f"""
        SELECT {", ".join(columns)} FROM {view} LEFT JOIN surveys USING (survey)
        WHERE {condition}
        ORDER BY first_interview, survey, analysis, options, subset, grouped_by <> '', run_id,
            position
    """).df()


def _only(rows: pd.DataFrame, column: str, names: Sequence[str], indicator: str) -> pd.DataFrame:
    stored = rows[column].str.lower()
    for name in names:
        if not (stored == name.lower()).any():
            raise unknown(f"stored {indicator} for the {column}", name, rows[column])
    return rows[stored.isin([name.lower() for name in names])]


def _broken_down(rows: pd.DataFrame, by: Sequence[str], indicator: str) -> pd.DataFrame:
    asked = set(by)
    chosen, found = pd.Series(False, index=rows.index), not by
    for grouped_by, part in rows.groupby("grouped_by"):
        grouping = set(filter(None, str(grouped_by).split(",")))
        # An indicator's own dimensions, such as the age of a rate, need no asking for.
        has_all = all(name in part and (part[name] != ALL).any() for name in asked)
        if not grouping or (has_all and grouping <= set(with_parents(by))):
            chosen[part.index] = True
            found |= has_all
    if not found or not chosen.any():
        stored = sorted(set(rows["grouped_by"]) - {""})
        surveys = "".join(f" --survey {shlex.quote(s)}" for s in rows["survey"].unique()[:3])
        raise DemodbError(
            f"{indicator} is not stored by {', '.join(by) or 'total'}"
            + (f", only by {listed(map(repr, stored))}. " if stored else ". ")
            + f"Run `demodb fit {rows['analysis'].iloc[0]}{surveys} --by {','.join(by)}`."
        )
    return rows[chosen]


def _tidy(rows: pd.DataFrame) -> pd.DataFrame:
    groupings = {name for names in rows["grouped_by"].unique() for name in names.split(",")}
    rows = rows.drop(columns="grouped_by").reset_index(drop=True)
    used = [name for name in dimensions_of(rows) if (rows[name] != ALL).any()]
    used.sort(key=lambda name: name not in groupings)
    optional = [name for name in OPTIONAL if (rows[name].notna() & (rows[name] != "")).any()]
    return rows[[*LEADING, *used, *MEASURES, *optional]].astype({"flag": "str"})
