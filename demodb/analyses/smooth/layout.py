from collections.abc import Iterator

import pandas as pd

from demodb.catalogue.entries import is_share, label_of
from demodb.report.charts.dots import dot_chart
from demodb.report.charts.specs import Spec
from demodb.report.maps import map_charts
from demodb.report.rows import group_names, pick, with_dimensions
from demodb.report.tables.layout import Table, intervals, long_table, wide_table
from demodb.store.results import COMPARED, OBSERVED, SMOOTHED

PARAMETERS = ("area_variance", "spatial_correlation", "coefficient")


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    name, areas = _of_areas(rows)
    scale = 100 if is_share(name) else 1
    columns = {OBSERVED: "direct", SMOOTHED: SMOOTHED, "rank": "rank"}
    for threshold in pick(areas, "chance_above").get("threshold", pd.Series()).unique():
        columns["chance_above"] = f"chance above {float(threshold) * scale:g}"
    figures = areas["indicator"] == name
    cells = areas.assign(
        indicator=areas["indicator"].mask(figures, areas["model"]),
        value=areas["value"].mask(figures, scale * areas["value"]),
        se=scale * areas["se"],
    )
    marks = (" (" + pd.Series(intervals(areas, 0), areas.index) + ")").where(
        areas["indicator"] == "rank", ""
    )
    digits = {"rank": 0, "chance_above": 2} | dict.fromkeys([OBSERVED, SMOOTHED] * (scale > 1), 1)
    cells = cells.drop(columns=["model", COMPARED, "threshold"], errors="ignore")
    title = f"{label_of(name)}{', per cent' * (scale > 1)}: direct and smoothed"
    yield wide_table(title, cells, columns, digits, True, marks=marks)
    model = pick(rows, *PARAMETERS).drop(columns=[COMPARED, "scale", "stale"], errors="ignore")
    table = long_table(
        f"The model, on the {pick(rows, *PARAMETERS)['scale'].iloc[0]} scale", model, True
    )
    yield Table(table.title, table.cells.drop(columns="n"), table.note)


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    name, areas = _of_areas(rows)
    figures = pick(areas, name)
    yield from map_charts(figures, name)
    smoothed = figures["value"].where(figures["model"] == SMOOTHED)
    lines = group_names(figures, without=["model"])
    order = (
        smoothed.groupby(lines).transform("max").sort_values(ascending=False, kind="stable").index
    )
    title = f"{label_of(name)}: direct and smoothed"
    yield from dot_chart(figures.loc[order], title, name, line=lines, series=figures["model"])


def _of_areas(rows: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    areas = with_dimensions(rows, "model").query("model != 'all'")
    return pick(rows, *PARAMETERS)[COMPARED].iloc[0], areas
