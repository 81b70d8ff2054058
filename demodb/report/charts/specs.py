"""Charts as Vega-Lite specifications. They are plain values, so making one needs no library."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from demodb.report.row_files import plain

Spec = dict[str, Any]
# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999"]
MOST_PANELS, MOST_LINES = 24, 60
# A chart whose `usermeta` says so stands to the right of the one before.
BESIDE = "beside"
TYPES = {"": "quantitative", "N": "nominal", "O": "ordinal"}


def channel(field: str, title: str | None = None, **settings: object) -> Spec:
    """A column of numbers; or with :N after it, of names; or with :O, of ordered names."""
    name, _, kind = field.partition(":")
    return {"field": name, "type": TYPES[kind], "title": title, **settings}


def colours(labels: "pd.Series[str]", palette: Sequence[str] = COLOURS, **scale: object) -> Spec:
    scale = {"domain": list(labels.unique()), "range": list(palette)} | scale
    legend = {"symbolOpacity": 1, "labelLimit": 260}
    return channel(f"{labels.name}:N", scale=scale, legend=legend)


def layer(mark: str, style: Spec | None = None, where: object = None, **encoding: Any) -> Spec:
    """A channel that is given as a column's name has the figure's axis."""
    channels = {name: {"field": c} if isinstance(c, str) else c for name, c in encoding.items()}
    drawn = {"mark": {"type": mark, **(style or {})}, "encoding": channels}
    return drawn | ({"transform": [{"filter": where}]} if where else {})


def figure(
    points: pd.DataFrame,
    title: str,
    subtitle: str | list[str],
    layers: Sequence[Spec],
    size: tuple[object, object] = (420, None),
    **encoding: Spec,
) -> Spec:
    """If the points have a column `panel`, each of its labels gets a panel."""
    drawn: Spec = {"layer": list(layers), "encoding": encoding}
    drawn |= {name: own for name, own in zip(("width", "height"), size, strict=True) if own}
    if "panel" in points:
        panels, header = list(points["panel"].unique()), {"labelLimit": max(drawn["width"], 220)}
        facet = channel("panel:N", sort=panels, header=header)
        drawn = {"facet": facet, "spec": drawn, "columns": 2 if len(panels) == 4 else 3}
    values = plain(points.to_dict("records"))
    return drawn | {"data": {"values": values}, "title": {"text": title, "subtitle": subtitle}}
