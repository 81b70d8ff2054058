"""Keeps the page's charts small: shared outlines, and one chart for any area."""

import json
from collections.abc import Iterable
from typing import Any

import pandas as pd

from demodb.report.charts.lines import curve_chart, curve_points
from demodb.report.charts.specs import Spec
from demodb.report.page.areas import LEVELS, row_scopes
from demodb.report.row_files import plain
from demodb.store.results import ALL

# Dimensions along which an indicator makes a curve.
AXES = ("age", "year", "month", "months", "duration")
MOST_CURVES = 2


def pool_shapes(specs: Iterable[Spec]) -> list[object]:
    """Replaces each outline by its place in the list returned: maps mostly share theirs."""
    places: dict[str, int] = {}
    for spec in specs:
        for row in spec["data"]["values"] if "projection" in spec else ():
            row["geometry"] = places.setdefault(json.dumps(row["geometry"]), len(places))
    return [json.loads(text) for text in places]


def area_curves(rows: pd.DataFrame) -> list[dict[str, Any]]:
    """One chart for any area, with every area's points: 700 charts would take too long to make."""
    levels = [level for level in LEVELS if level in rows]
    rows = rows[(rows[levels] != ALL).any(axis=1)].dropna(subset="value")
    curves: list[dict[str, Any]] = []
    for indicator, own in rows.groupby("indicator", sort=False):
        axis = next((a for a in AXES if a in own and own[a].str.match(r"\d").all()), None)
        if axis is None or own[axis].nunique() < 3 or len(curves) == MOST_CURVES:
            continue
        unplaced = own.drop(columns=levels)
        points = curve_points(unplaced, axis)
        example = unplaced.groupby(points["series"], sort=False).head(1)
        (spec,) = curve_chart(example, str(indicator), axis, axis, str(indicator))
        spec["facet"].pop("sort")
        scopes = pd.Series(map(tuple, row_scopes(own)), index=own.index)
        rounded = points.map(lambda v: float(f"{v:.4g}") if isinstance(v, float) else v)
        areas = [
            {"scope": list(scope), "rows": plain(part.to_numpy().tolist())}
            for scope, part in rounded.groupby(scopes, sort=False)
        ]
        curves.append({"spec": spec, "fields": list(points.columns), "areas": areas})
    return curves
