"""Charts as Vega-Lite specifications, which the page draws."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from demodb.report.charts.marks import Chart, curve_chart, curve_points
from demodb.report.page.areas import LEVELS, row_scopes
from demodb.report.row_files import plain
from demodb.store.results import ALL

Spec = dict[str, Any]

# Dimensions along which an indicator makes a curve.
AXES = ("age", "year", "month", "months", "duration")
MOST_CURVES = 2


def specs_of(charts: Sequence[Chart]) -> list[Spec]:
    return [plain(chart.to_dict(validate=False)) for chart in charts]


def draws_a_map(specs: Sequence[Spec]) -> bool:
    return any("projection" in spec for spec in specs)


def pool_shapes(specs: Iterable[Spec]) -> list[object]:
    """Replaces each outline by its place in the list returned: maps mostly share theirs."""
    places: dict[str, int] = {}
    for spec in specs:
        tables = [*spec.get("datasets", {}).values(), spec.get("data", {}).get("values", [])]
        for row in (row for rows in tables for row in rows if "geometry" in row):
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
        example = unplaced.groupby(points["model"], sort=False).head(1)
        (spec,) = specs_of(curve_chart(example, str(indicator), axis, axis, str(indicator)))
        spec["facet"].pop("sort")
        scopes = pd.Series(map(tuple, row_scopes(own)), index=own.index)
        rounded = points.map(lambda v: float(f"{v:.4g}") if isinstance(v, float) else v)
        areas = [
            {"scope": list(scope), "rows": plain(part.to_numpy().tolist())}
            for scope, part in rounded.groupby(scopes, sort=False)
        ]
        curves.append({"spec": spec, "fields": list(points.columns), "areas": areas})
    return curves
