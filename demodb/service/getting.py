"""What `get` shows: one indicator's current estimates, and its figures in published tables."""

import json
import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from demodb.catalogue.entries import has_rule, sentence, shipped_entry, whom
from demodb.common.errors import DemodbError, listed, unknown
from demodb.common.glossary import STANDARD, is_standard
from demodb.common.names import EVERYDAY
from demodb.places.comparing import with_places_compared
from demodb.report.rows import with_dimensions
from demodb.store import results, tabulations
from demodb.store.connecting import Connection
from demodb.store.results import (
    ALL,
    NARROWER,
    OBSERVED,
    SMOOTH,
    SMOOTHED,
    dimensions_of,
    with_parents,
)
from demodb.store.surveys import own_definitions
from demodb.store.tabulations import BORDERS, CELLS, PLACES, TABULATION, TABULATION_FLAGS, WINDOW
from demodb.store.user_sql import check_expression, explained

log = logging.getLogger("demodb")


def asked_rows(
    connection: Connection,
    indicator: str,
    surveys: Sequence[str],
    panels: Sequence[Sequence[str]],
    analysis: str | None,
    where: str | None,
) -> pd.DataFrame:
    """Its `attrs` say what its flags mean, and what its standard definition is."""
    each = [
        current_rows(connection, indicator, surveys, as_stored(connection, by), analysis)
        for by in panels
    ]
    rows = one_direct_figure(results.stacked(each) if each[1:] else each[0])
    definition = _definition(connection, rows["indicator"].iloc[0])
    meanings = _meanings(connection, set(rows["analysis"]))
    rows = _meeting(connection, rows, where) if where and where.strip() else rows
    _warn(rows)
    rows.attrs = {"flags": meanings, "definition": definition}
    return rows


def as_stored(connection: Connection, by: Sequence[str]) -> list[str]:
    """An everyday name is its column's, unless some results have a dimension so called."""
    if not EVERYDAY.keys() & by:
        return list(by)
    found = connection.execute("""
        SELECT DISTINCT unnest(map_keys(dimensions)) FROM tabulation_cells
        UNION SELECT unnest(string_split(grouped_by, ',')) FROM runs""").fetchall()
    return [name if (name,) in found else EVERYDAY.get(name, name) for name in by]


def current_rows(
    connection: Connection,
    indicator: str,
    surveys: Sequence[str],
    by: Sequence[str],
    analysis: str | None,
) -> pd.DataFrame:
    """The totals, and the groups by exactly the dimensions `by`."""
    both = [
        results.estimate_rows(connection, indicator),
        tabulations.published_rows(connection, indicator),
    ]
    if not any(map(len, both)) and (name := _stored_name(connection, indicator)) != indicator:
        return current_rows(connection, name, surveys, by, analysis)
    for column, names in (("analysis", [analysis] if analysis else []), ("survey", surveys)):
        both = _only(both, column, names, indicator)
    figures, published = tabulations.broken_down(both[1], by)
    # A table with no total shows its areas unasked, and so does its smoothing.
    unasked = [name for name in PLACES if not by and (figures[name] != ALL).any()]
    estimates, estimated = results.broken_down(both[0], by)
    if unasked or not (by or len(estimates) or len(figures)):
        estimates = both[0][both[0].index.isin(estimates.index) | (both[0]["analysis"] == SMOOTH)]
    if not (estimated and len(estimates)) and not (published and len(figures)):
        raise _not_stored_by(both[0], both[1], indicator, by)

    parts = [
        part
        for part in (estimates, figures.assign(grouped_by=",".join(with_parents(by))))
        if len(part)
    ]
    rows = pd.concat(parts, ignore_index=True)
    labels = [name for name in dimensions_of(rows) if name not in (BORDERS, "grouped_by")]
    rows[labels] = rows[labels].fillna(ALL)
    order = connection.execute("SELECT survey FROM surveys ORDER BY first_interview, survey")
    places = {survey: index for index, (survey,) in enumerate(order.fetchall())}
    rows[NARROWER] = _own_definitions(connection, rows)
    keys = [rows["analysis"] != STANDARD, rows["survey"].map(places), rows[NARROWER].notna()]
    rows = rows.iloc[np.lexsort([key.to_numpy(float) for key in keys])]
    return results.tidy(_beside_smoothed(with_places_compared(connection, rows)))


def one_direct_figure(rows: pd.DataFrame) -> pd.DataFrame:
    """`smooth` keeps a copy of each direct figure, which is not shown beside the original."""
    if "model" not in rows or not (smoothing := rows["analysis"] == SMOOTH).any():
        return rows
    cells = ["survey", *dimensions_of(rows)]
    repeated = pd.MultiIndex.from_frame(rows[cells]).isin(
        pd.MultiIndex.from_frame(rows[cells][~smoothing])
    )
    return rows[~(smoothing & repeated)].reset_index(drop=True)


def called_observed(rows: pd.DataFrame) -> pd.DataFrame:
    """For rows that stand beside smoothed ones."""
    return rows.assign(model=with_dimensions(rows, "model")["model"].replace(ALL, OBSERVED))


def _beside_smoothed(rows: pd.DataFrame) -> pd.DataFrame:
    """Where any figure is smoothed, the others are called observed. An area's go together."""
    if not (rows["analysis"] == SMOOTH).any():
        return rows
    rows = called_observed(rows)
    areas = rows.groupby(["survey", *PLACES], sort=False).ngroup()
    return rows.iloc[np.lexsort([(rows["model"] == SMOOTHED).to_numpy(), areas.to_numpy()])]


def _own_definitions(connection: Connection, rows: pd.DataFrame) -> "pd.Series[str]":
    """Whom each row describes, if its analysis has its own sense of a standard name."""
    name, described = rows["indicator"].iloc[0], {}
    for analysis in set(rows["analysis"]) - {TABULATION, SMOOTH} if has_rule(name) else ():
        if not is_standard(analysis, name):
            query = "SELECT population FROM indicators WHERE analysis = ? AND indicator = ?"
            (described[analysis],) = connection.execute(query, [analysis, name]).fetchone() or ("",)
    return rows["analysis"].map(described).astype("str")


def _definition(connection: Connection, indicator: str) -> str:
    own = own_definitions(connection).get(indicator)
    entry = json.loads(own) if own else shipped_entry(indicator) if has_rule(indicator) else None
    return f"{sentence(entry)} Among {whom(entry)}." if entry else ""


def _meeting(connection: Connection, rows: pd.DataFrame, where: str) -> pd.DataFrame:
    """A dimension that no row is broken down by is `all`, as in the view `estimates`."""
    condition = check_expression(where, "--where")
    seen = rows.assign(**{name: ALL for name in results.COMMON_DIMENSIONS if name not in rows})
    seen = seen.assign(
        **{n: seen[own] for n, own in EVERYDAY.items() if n not in seen and own in seen}
    )
    for name in sorted(condition.sure_columns - set(seen)):
        raise DemodbError(f"--where: {unknown('column of these results', name, map(str, rows))}")
    connection.register("result_rows", pa.Table.from_pandas(seen.assign(_row=range(len(rows)))))
    try:
        with explained("--where"):
            judged = f"SELECT _row, {condition.sql} AS _met FROM result_rows"
            chosen = connection.execute(
                f"SELECT _row FROM ({judged}) WHERE _met ORDER BY _row"
            ).fetchall()
    finally:
        connection.unregister("result_rows")
    if not chosen:
        log.warning("None of the %d rows meets %s.", len(rows), condition.text)
    return rows.iloc[[row for (row,) in chosen]].reset_index(drop=True)


def _meanings(connection: Connection, analyses: set[str]) -> dict[str, str]:
    """What each flag means, so that printing them needs no second connection."""
    stored = connection.execute("SELECT analysis, flag, meaning FROM flags").fetchall()
    return TABULATION_FLAGS | {flag: text for owner, flag, text in stored if owner in analyses}


def _stored_name(connection: Connection, asked: str) -> str:
    """An indicator may be asked for in any letter case, or by a source's wording."""
    known = connection.execute(f"""
        SELECT DISTINCT indicator, indicator FROM estimates
        UNION SELECT DISTINCT indicator, wording FROM {CELLS} ORDER BY ALL""").fetchall()
    alike = {name for name, wording in known if asked.lower() in (name.lower(), wording.lower())}
    if len(alike) == 1:
        return str(alike.pop())
    fix = "`demodb list indicators` shows which analysis to fit for each."
    raise unknown("stored indicator", asked, [name for name, _ in known], fix)


def _only(
    parts: Sequence[pd.DataFrame], column: str, names: Sequence[str], indicator: str
) -> list[pd.DataFrame]:
    stored = {label for part in parts for label in part[column].unique()}
    for name in names:
        if name.lower() not in map(str.lower, stored):
            raise unknown(f"stored {indicator} for the {column}", name, stored)
    wanted = [label for label in stored if not names or label.lower() in map(str.lower, names)]
    return [part[part[column].isin(wanted)] for part in parts]


def _not_stored_by(
    estimates: pd.DataFrame, figures: pd.DataFrame, indicator: str, by: Sequence[str]
) -> DemodbError:
    if len(estimates):
        return results.not_stored_by(estimates, indicator, by)
    has = [
        n
        for n in dimensions_of(figures)
        if n not in (BORDERS, WINDOW) and (figures[n] != ALL).any()
    ]
    return DemodbError(
        f"No loaded table gives {indicator} by {' and '.join(by)}"
        + (f", only by some of {listed(has)}. " if has else ". ")
        + "Change --by, or load a table that does."
    )


def _warn(rows: pd.DataFrame) -> None:
    rows = rows.assign(**{name: None for name in results.OPTIONAL if name not in rows})
    figures, estimates = (rows[(rows["analysis"] == TABULATION) == own] for own in (True, False))
    direct = estimates[estimates["analysis"] != SMOOTH]
    fits = direct[["survey", "analysis", "options", "subset"]].fillna("")
    mixed = fits.groupby("survey").nunique().max()
    for analysis, own in rows[["analysis", NARROWER]].dropna().drop_duplicates().to_numpy():
        log.warning("%s has its own definition, and not the standard one: %s.", analysis, own)
    if mixed.max() > 1:
        columns = " and ".join(f"`{name}`" for name in mixed.index[mixed > 1])
        log.warning(
            "These rows come from different fits, which differ in %s. To choose one, add "
            '--analysis NAME or --where "run_id = NUMBER".',
            columns,
        )
    if SMOOTHED in set(rows.get("model", ())):
        log.warning("Rows whose `model` is `smoothed` are a model's estimates, not direct figures.")
    if estimates["stale"].notna().any():
        log.warning("Some rows are stale, as `stale` explains. Fit them again.")
    if len(direct) and len(figures):
        log.warning("Rows whose `analysis` is `tabulation` are published figures, not fits.")
    if any("sources_disagree" in flag for flag in figures["flag"].dropna().unique()):
        log.warning("Where sources disagree, each has a row. Analyses read the first.")
