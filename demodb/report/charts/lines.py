"""Charts along age or time: series as lines, and observed points with fitted curves."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from demodb.report.charts.specs import COLOURS, MOST_PANELS, Spec, channel, colours, figure, layer
from demodb.report.rows import first_groups, flagged, group_names, with_dimensions
from demodb.store.results import ALL, OBSERVED

ALONG = {"scale": {"zero": False, "nice": False}, "axis": {"format": "d", "tickMinStep": 1}}


def line_chart(
    rows: pd.DataFrame,
    title: str,
    x: Spec,
    y: Spec,
    note: str = "",
    steps: bool = False,
    **named: "pd.Series[Any]",
) -> Iterator[Spec]:
    """`named` gives each row's `series`, its place `along` the axis, and perhaps its `panel`."""
    points = rows[["value", "ci_low", "ci_high"]].assign(**named).dropna(subset=["value", "along"])
    alone = "panel" not in named
    points, cut = first_groups(
        points, *(("series", len(COLOURS)) if alone else ("panel", MOST_PANELS))
    )
    if points.empty:
        return
    # Colours repeat past the palette's end, where dashes tell the series apart.
    repeated = {"field": "series", "oneOf": ["", *points["series"].unique()[len(COLOURS) :]]}
    dashes = {"condition": {"test": repeated, "value": [5, 3]}, "value": [1, 0]}
    shape = {"interpolate": "step-after"} if steps else {}
    layers = [
        layer("area", {"opacity": 0.15, **shape}, y="ci_low", y2="ci_high"),
        layer("line", shape or {"point": alone}, strokeDash=dashes),
    ]
    note = note or "With 95% intervals." * bool(points["ci_low"].notna().any())
    yield _in_panels(points, title, cut + note, layers, x=x, y=y)


def yearly_chart(
    rows: pd.DataFrame, series: str, title: str, x_title: str, y_title: str, zero: bool = True
) -> Iterator[Spec]:
    """One indicator's `series` by year, with a panel for each group."""
    rows = with_dimensions(rows, "year", series).query("year != 'all'")
    x, y = channel("along", x_title, **ALONG), channel("value", y_title, scale={"zero": zero})
    panel, years = group_names(rows, without=["year", series]), pd.to_numeric(rows["year"])
    return line_chart(rows, title, x, y, series=rows[series], along=years, panel=panel)


def trend_chart(
    rows: pd.DataFrame, title: str, over: str, y_title: str, panel: "pd.Series[str]"
) -> Iterator[Spec]:
    """At the middle of each span of years, with a line for each survey and group."""
    ends = rows[over].str.extract(r"(\d+)-?(\d*)").apply(pd.to_numeric)
    points = rows[["value", "ci_low", "ci_high"]].assign(
        along=(ends[0] + ends[1].fillna(ends[0]) + 1) / 2,
        series=group_names(rows, without=[over, "age"]),
        panel=panel,
        whole=~flagged(rows, "truncated"),
    )[rows["value"].notna() & ~flagged(rows, "too_few")]
    points, cut = first_groups(points.sort_values("panel", kind="stable"), "series", len(COLOURS))
    if points.empty:
        return
    backwards = {"scale": {"zero": False, "reverse": over == "years_before", "padding": 8}}
    x = channel("along", over.replace("_", " ").capitalize(), **ALONG | backwards)
    layers = [
        layer("rule", {"opacity": 0.5}, y="ci_low", y2="ci_high"),
        layer("line"),
        layer("point", {"fill": "white", "opacity": 1}),
        layer("circle", {"opacity": 1}, {"field": "whole", "equal": True}),
    ]
    note = (
        f"{cut}With 95% intervals.{' Hollow points are truncated.' * (not points['whole'].all())}"
    )
    yield _in_panels(points, title, note, layers, x=x, y=channel("value", y_title))


def _curve_points(rows: pd.DataFrame, x: str) -> pd.DataFrame:
    """What `curve_chart` draws. A label such as 15-19 is placed at its first number."""
    return rows[["value", "ci_low", "ci_high"]].assign(
        panel=group_names(rows, without=[x, "model"]),
        along=pd.to_numeric(rows[x].str.extract(r"^(-?[\d.]+)", expand=False)),
        series=with_dimensions(rows, "model")["model"].replace(ALL, OBSERVED),
    )


def curve_chart(
    rows: pd.DataFrame, title: str, x: str, x_title: str, y_title: str, band: str = OBSERVED
) -> Iterator[Spec]:
    """One indicator's observed points and fitted lines. The model `band` shows its intervals."""
    if (rows := rows.dropna(subset="value")).empty:
        return
    points, cut = first_groups(_curve_points(rows, x), "panel", MOST_PANELS)
    seen, banded = ({"field": "series", "equal": name} for name in (OBSERVED, band))
    spread = ("rule", {"opacity": 0.3}) if band == OBSERVED else ("area", {"opacity": 0.2})
    layers = [
        layer(*spread, banded, y="ci_low", y2="ci_high"),
        layer("circle", {"size": 22}, seen),
        layer("line", {"strokeWidth": 1.5}, {"not": seen}),
    ]
    models = list(dict.fromkeys([OBSERVED, *points["series"]]))
    colour = colours(points["series"], ["#444444", *COLOURS * 2], domain=models)
    axes = {"x": channel("along", x_title, **ALONG), "y": channel("value", y_title)}
    note = f"{cut}95% intervals are those of the {band} values."
    yield _in_panels(points, title, note, layers, **axes, color=colour)


def _in_panels(
    points: pd.DataFrame, title: str, subtitle: str, layers: list[Spec], **encoding: Spec
) -> Spec:
    panels = points["panel"].nunique() if "panel" in points else 1
    size = (480, 300) if panels == 1 else (240, 160)
    encoding = {"color": colours(points["series"])} | encoding
    return figure(points, title, subtitle, layers, size, **encoding)
