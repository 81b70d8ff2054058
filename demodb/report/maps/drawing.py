"""A choropleth: outlines coloured by their values."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from demodb.places.joining import Joined
from demodb.places.shapes import Polygon
from demodb.places.suggestions import described
from demodb.report.charts.specs import COLOURS, Spec, channel, layer
from demodb.report.row_files import plain
from demodb.survey.arrays import Array

SIZE = 560
# Points are moved to a grid this fine, which keeps shared borders shared and pages small.
GRID = 900
NO_VALUE = "#d9d9d9"
# The middle of this scheme is pale, so an area with no value must be darker.
DIVERGING, NO_CHANGE_KNOWN = "blueorange", "#9a9a9a"
# An area with this flag is left pale, whatever its value.
UNCLEAR = "no clear change"
DOUBTFUL = ("small_sample", "predicted")
LINE_WIDTH, MOST_LINES = 125, 3


class Look(NamedTuple):
    # The format of the legend's figures.
    numbers: str = ""
    scheme: str = "viridis"
    from_zero: bool = False


def choropleth(
    joined: Joined,
    title: str,
    domain: tuple[float, float],
    classes: Sequence[float],
    look: Look,
    remarks: Sequence[str],
) -> Spec:
    rings = [ring for outline, _ in joined.shown for rings in outline.polygons for ring in rings]
    origin, stretch, (width, height) = frame(np.concatenate(rings), GRID)
    redrawn = {place.key for place in joined.redrawn}
    features = []
    for outline, area in joined.shown:
        place = area.place if area else outline.place
        flags = [area.flag if area else "no result", "borders differ" * (place.key in redrawn)]
        features.append(
            {
                "type": "Feature",
                "geometry": on_grid(outline.polygons, origin, stretch),
                "area": described(place.region, place.district),
                "value": plain(area.value) if area else None,
                "flag": "; ".join(filter(None, flags)),
                "doubtful": place.key in redrawn or any(own in flags[0] for own in DOUBTFUL),
            }
        )

    field = "value"
    scale: Spec = {"domain": [0 if look.from_zero else domain[0], domain[1]], "scheme": look.scheme}
    scale["reverse"] = look.scheme == "viridis"
    if classes and list(classes) == [number + 1.5 for number in range(len(classes))]:
        # Between 1, 2, 3 ...: the values number groups, which have no order.
        field, scale = "value:N", {"domain": list(range(1, len(classes) + 2)), "range": COLOURS}
    elif classes:
        scale |= {"type": "threshold", "domain": list(classes)}
    elif domain[0] < 0 < domain[1] or look.scheme == DIVERGING:
        reach = max(-domain[0], domain[1])
        scale = {"domain": [-reach, reach], "scheme": DIVERGING}
    edge = {"stroke": "white", "strokeWidth": 0 if joined.pieced else 0.3}
    dashed = {"filled": False, "stroke": "black", "strokeWidth": 0.7, "strokeDash": [2, 1.5]}
    colour = channel(field, scale=scale, legend={"format": look.numbers} if look.numbers else {})
    layers = [
        layer(
            "geoshape",
            edge | {"fill": NO_CHANGE_KNOWN if scale.get("scheme") == DIVERGING else NO_VALUE},
        ),
        layer("geoshape", edge, "isValid(datum.value)", color=colour),
        layer("geoshape", dashed, "datum.doubtful"),
    ]
    key = ["Grey: no value." * (len(joined.values) < len(features))]
    if any(area and UNCLEAR in area.flag for _, area in joined.shown):
        pale = {"fill": "#f4f4f2", "stroke": "#d0d0d0", "strokeWidth": 0.3}
        layers.insert(2, layer("geoshape", pale, f"indexof(datum.flag, '{UNCLEAR}') >= 0"))
        key.append(f"Pale: {UNCLEAR}.")
    key += ["Dashed: few or no cases, or other borders." * any(f["doubtful"] for f in features)]
    warned = any(area and "source_warning" in area.flag for _, area in joined.shown)
    key += ["The source may be wrong: it is flagged source_warning." * warned]
    lines = [" ".join([f"Boundaries: {joined.boundaries}.", *filter(None, key)])]
    for remark in remarks:
        lines += textwrap.wrap(remark, LINE_WIDTH, max_lines=MOST_LINES, placeholder=" ...")
    tips = [channel("area:N", "area"), channel("value", "value", format=".4~g")]
    return {
        "layer": layers,
        "encoding": {"tooltip": [*tips, channel("flag:N", "flag")]},
        "data": {"values": features},
        # Flat, so that it does not matter which way a file's rings wind.
        "projection": {"type": "identity", "reflectY": True},
        "title": {"text": title, "subtitle": lines, "subtitleFontSize": 10},
    } | {"width": width, "height": height}


def frame(points: Array, grid: int) -> tuple[Array, Array, tuple[int, int]]:
    """The grid's origin and scale, and the chart's size."""
    low, high = points.min(axis=0), points.max(axis=0)
    in_degrees = bool((np.abs([low, high]) <= (360, 90)).all())
    stretch = np.array([np.cos(np.radians((low[1] + high[1]) / 2)) if in_degrees else 1, 1])
    extent = (high - low) * stretch
    longest = extent.max() or 1
    width, height = np.maximum(SIZE * extent / longest, 120).round().astype(int).tolist()
    return low, stretch * grid / longest, (width, height)


def on_grid(polygons: Sequence[Polygon], origin: Array, scale: Array) -> dict[str, Any]:
    kept = []
    for polygon in polygons:
        outer, *holes = (_snapped((ring - origin) * scale) for ring in polygon)
        if len(outer) > 3:
            kept.append([outer, *(hole for hole in holes if len(hole) > 3)])
    if not kept:
        # An island too small for the grid still shows.
        x, y = _snapped((polygons[0][0] - origin) * scale)[0]
        kept = [[[[x, y], [x, y + 3], [x + 3, y + 3], [x + 3, y], [x, y]]]]
    return {"type": "MultiPolygon", "coordinates": kept}


def _snapped(ring: Array) -> list[list[int]]:
    points = ring.round().astype(int)
    moved = np.concatenate([[True], (points[1:] != points[:-1]).any(axis=1)])
    snapped: list[list[int]] = points[moved].tolist()
    return snapped
