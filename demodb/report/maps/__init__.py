"""Any result by area, drawn on the boundaries that the user has loaded."""

import logging
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

import pandas as pd

from demodb.catalogue.entries import is_share, label_of
from demodb.common.errors import DemodbError
from demodb.common.resources import analysis_module
from demodb.places.atlas import Atlas
from demodb.report.charts import save_chart, stacked
from demodb.report.charts.specs import BESIDE, Spec
from demodb.report.maps.drawing import Look, choropleth
from demodb.report.rows import flagged, group_names
from demodb.store.connecting import Connection
from demodb.store.results import ALL, COMMON_DIMENSIONS, OBSERVED, SMOOTHED, dimensions_of
from demodb.store.store import Store

if TYPE_CHECKING:
    from altair import VConcatChart

MOST_MAPS = 6
LEVELS = ["region", "district"]

log = logging.getLogger("demodb")
_atlas: ContextVar[Atlas | None] = ContextVar("atlas", default=None)


@contextmanager
def with_boundaries(connection: Connection, name: str | None = None) -> Iterator[Atlas]:
    """Within this, `map_charts` draws on a database's boundaries: the best set, or `name`."""
    token = _atlas.set(atlas := Atlas(connection, name))
    try:
        yield atlas
    finally:
        _atlas.reset(token)


def map_charts(rows: pd.DataFrame, title: str, classes: Sequence[float] = ()) -> list[Spec]:
    """One indicator by its finest areas, with a map for each survey and other group.

    `classes` are the values at which the colour changes. Empty if no boundaries fit.
    """
    return _maps(rows, title, classes, MOST_MAPS)


def maps_side_by_side(
    panels: Mapping[str, pd.DataFrame], look: Look, remarked: int = 1
) -> list[Spec]:
    """By title, rows with one value for each area. The maps share a scale, and stand in pairs."""
    maps = _drawn([(title, _by_area(rows)) for title, rows in panels.items()], (), look, remarked)
    return [spec | {"usermeta": {BESIDE: bool(n % 2)}} for n, spec in enumerate(maps)]


def draw_map(
    store: Store,
    rows: pd.DataFrame,
    path: str | os.PathLike[str] | None = None,
    boundaries: str | None = None,
) -> "VConcatChart":
    """Says what could not be drawn. Of several indicators, those of fewest groups come first."""
    if lacking := {"survey", "indicator", "value"} - set(rows.columns):
        raise DemodbError(f"A map needs rows as `get` gives them: these lack {min(lacking)}.")
    by_area = _by_area(rows)
    if by_area.empty:
        raise DemodbError("These results are not by area. Add --by region or --by district.")
    indicators = sorted(
        by_area.groupby("indicator", sort=False),
        key=lambda group: 0 if _has_both_models(group[1]) else len(_panels(group[1])),
    )
    analyses = rows["analysis"].unique() if "analysis" in rows else []
    layout = analysis_module(analyses[0], "layout") if len(analyses) == 1 else None
    with store.read() as connection, with_boundaries(connection, boundaries) as atlas:
        maps: list[Spec] = list(layout.maps(rows)) if layout and hasattr(layout, "maps") else []
        indicators = [] if maps else indicators
        for indicator, own in indicators:
            maps += _maps(own, str(indicator), (), max(MOST_MAPS - len(maps), 0))
        if not maps:
            raise atlas.no_fit(by_area)
    atlas.warn()
    if (possible := sum(len(_panels(own)) for _, own in indicators)) > len(maps):
        log.warning("This draws %d of %d maps. `get` can choose an indicator.", len(maps), possible)
    chart = stacked(maps, {})
    if path is not None:
        save_chart(chart, path)
    return chart


def _maps(rows: pd.DataFrame, title: str, classes: Sequence[float], most: int) -> list[Spec]:
    if (atlas := _atlas.get()) is None or not atlas.sets or not most:
        return []
    rows = _by_area(rows)
    panels, look = _panels(rows)[:most], Look("%" * is_share(title))
    if classes or not _has_both_models(rows):
        return _drawn([(f"{title}: {name}", own) for name, own in panels], classes, look, most)
    figures = {f"{label_of(title)}: {name}": own for name, own in panels}
    errors = {f"Standard error: {name}": own.assign(value=own["se"]) for name, own in panels}
    plain = look._replace(scheme="reds", from_zero=True)
    return maps_side_by_side(figures, look) + maps_side_by_side(errors, plain, remarked=0)


def _drawn(
    panels: Sequence[tuple[str, pd.DataFrame]],
    classes: Sequence[float],
    look: Look,
    remarked: int,
) -> list[Spec]:
    """On one scale. The first `remarked` of them list what could not be drawn."""
    if (atlas := _atlas.get()) is None or not atlas.sets:
        return []
    drawn = []
    for title, rows in panels:
        # A report withholds these, and so does a map.
        shown = rows.assign(value=rows["value"].mask(flagged(rows, "too_few")))
        if len(rows) and (joined := atlas.join(shown)):
            simulated = " (SIMULATED DATA)" * bool(flagged(rows, "simulated").any())
            drawn.append((re.sub("(?=: |$)", simulated, title, count=1), joined))
    values = [value for _, joined in drawn for value in joined.values]
    atlas.remarks |= {remark: None for _, joined in drawn for remark in joined.remarks()}
    domain = min(values, default=0), max(values, default=0)
    return [
        choropleth(joined, name, domain, classes, look, joined.remarks() if at < remarked else ())
        for at, (name, joined) in enumerate(drawn)
    ]


def _has_both_models(rows: pd.DataFrame) -> bool:
    return "model" in rows and "se" in rows and {OBSERVED, SMOOTHED} <= set(rows["model"])


def _by_area(rows: pd.DataFrame) -> pd.DataFrame:
    """Each survey's rows of its finest level."""
    absent = {level: ALL for level in LEVELS if level not in rows}
    rows = rows.assign(**absent, flag=rows["flag"].fillna("").astype(str) if "flag" in rows else "")
    districts = rows["district"] != ALL
    figure = [rows["survey"], rows["indicator"]]
    in_parts, whole = (
        rows["region"].where(own).groupby(figure).transform("nunique")
        for own in (districts, ~districts & (rows["region"] != ALL))
    )
    every = rows["region"].where(rows["region"] != ALL).groupby(figure).transform("nunique")
    # Among states, `get` shows the districts of one that has no total.
    has_districts = (in_parts > 0) & ~((whole > in_parts) & (every == whole + in_parts))
    shown = (districts == has_districts) & (districts | (rows["region"] != ALL))
    return rows[shown].reset_index(drop=True)


def _panels(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Of sources that disagree, the first is drawn."""
    if rows.empty:
        return []
    names = group_names(rows, without=[*LEVELS, *_of_the_area(rows)])
    if rows["survey"].nunique() == 1:
        names = names.where(names == rows["survey"], rows["survey"] + ", " + names)
    told_apart = (
        _has_both_models(rows) and not rows[LEVELS].join(names.rename("")).duplicated().any()
    )
    for column in () if told_apart else ("analysis", "options", "subset"):
        if column in rows and rows[column].fillna("").nunique() > 1:
            names = (names + ", " + rows[column].fillna("")).str.removesuffix(", ")
    return [(str(n), own.drop_duplicates(LEVELS)) for n, own in rows.groupby(names, sort=False)]


def _of_the_area(rows: pd.DataFrame) -> list[str]:
    """Columns that make no groups: a zone, or a rank or a class that the user has added."""
    known = [name for name in ("survey", "analysis", *COMMON_DIMENSIONS) if name in rows]
    areas = rows.groupby(known, dropna=False)
    return [
        name
        for name in dimensions_of(rows)
        if name not in known
        and (
            pd.api.types.infer_dtype(rows[name], skipna=False) != "string"
            or rows[name].hasnans
            or (rows[name].nunique() > 1 and areas[name].nunique().max() == 1)
        )
    ]
