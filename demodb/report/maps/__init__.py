"""Any result by area, drawn on the boundaries that the user has loaded."""

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from demodb.common.errors import DemodbError
from demodb.report.charts import save_chart, stacked
from demodb.report.charts.specs import Spec
from demodb.report.maps.atlas import Atlas
from demodb.report.maps.drawing import choropleth
from demodb.report.rows import group_names
from demodb.store.connecting import Connection
from demodb.store.results import ALL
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


def first_map(rows: pd.DataFrame) -> list[Spec]:
    """Of a run's rows: the first indicator that has just one value for each area."""
    for indicator, own in _by_area(rows).groupby("indicator", sort=False):
        if not own.duplicated(["survey", *LEVELS]).any():
            return map_charts(own, str(indicator))
    return []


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
    indicators = sorted(by_area.groupby("indicator", sort=False), key=lambda g: len(_panels(g[1])))
    with store.read() as connection, with_boundaries(connection, boundaries) as atlas:
        maps: list[Spec] = []
        for indicator, own in indicators:
            maps += _maps(own, str(indicator), (), MOST_MAPS - len(maps))
        if not maps:
            raise atlas.no_fit(by_area)
    atlas.warn()
    if (possible := sum(len(_panels(own)) for _, own in indicators)) > len(maps):
        log.warning("This draws %d of %d maps. `get` can choose an indicator.", len(maps), possible)
    chart = stacked(maps, {})
    if path is not None:
        save_chart(chart, Path(path).expanduser())
    return chart


def _maps(rows: pd.DataFrame, title: str, classes: Sequence[float], most: int) -> list[Spec]:
    if (atlas := _atlas.get()) is None or not atlas.sets or not most:
        return []
    rows = _by_area(rows)
    # A report withholds these, and so does a map.
    rows["value"] = rows["value"].mask(rows["flag"].str.contains("too_few"))
    panels = [(name, atlas.join(own)) for name, own in _panels(rows)[:most]]
    drawn = [(name, joined) for name, joined in panels if joined and joined.values]
    title += " (SIMULATED DATA)" * bool(rows["flag"].str.contains("simulated").any())
    values = [value for _, joined in drawn for value in joined.values]
    atlas.remarks |= {remark: None for _, joined in drawn for remark in joined.remarks()}
    return [
        choropleth(joined, f"{title}: {name}", (min(values), max(values)), classes)
        for name, joined in drawn
    ]


def _by_area(rows: pd.DataFrame) -> pd.DataFrame:
    """Each survey's rows of its finest level."""
    absent = {level: ALL for level in LEVELS if level not in rows}
    rows = rows.assign(**absent, flag=rows["flag"].fillna("").astype(str) if "flag" in rows else "")
    districts = rows["district"] != ALL
    has_districts = districts.groupby([rows["survey"], rows["indicator"]]).transform("any")
    return rows[districts | (~has_districts & (rows["region"] != ALL))].reset_index(drop=True)


def _panels(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Of sources that disagree, the first is drawn."""
    if rows.empty:
        return []
    names = group_names(rows, without=LEVELS)
    if rows["survey"].nunique() == 1:
        names = names.where(names == rows["survey"], rows["survey"] + ", " + names)
    for column in ("analysis", "options", "subset"):
        if column in rows and rows[column].fillna("").nunique() > 1:
            names = (names + ", " + rows[column].fillna("")).str.removesuffix(", ")
    return [(str(n), own.drop_duplicates(LEVELS)) for n, own in rows.groupby(names, sort=False)]
