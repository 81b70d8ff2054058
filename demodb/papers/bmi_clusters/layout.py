"""The areas and their clusters, as tables, a dendrogram, scatter plots and a map."""

from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.dots import dot_chart
from demodb.report.charts.specs import Spec, channel, colours, figure, layer
from demodb.report.maps import map_charts
from demodb.report.row_files import plain
from demodb.report.rows import group_names, pick, with_dimensions
from demodb.report.tables.layout import Table, wide_table
from demodb.store.results import ALL

OWN = ("cluster", "k", "feature")
MOMENTS = {"mean_bmi": "mean", "bmi_sd": "SD", "bmi_skewness": "skew", "bmi_kurtosis": "kurtosis"}
AXES = dict(zip(MOMENTS, ("Mean BMI", "SD", "Skewness", "Excess kurtosis"), strict=True))
SHARES = {"low_bmi": "<18.5 %", "overweight": "25+ %"}
FIT = {"silhouette": "silhouette", "within_squares": "within squares"}
DIGITS = dict.fromkeys([*MOMENTS, *FIT, "lowest_bmi", "highest_bmi", "stability"], 2)
DIGITS |= dict.fromkeys(SHARES, 1)
KEY = (
    "`stays` is the share of resamples in which an area keeps its cluster, and `stable` a "
    "cluster's mean overlap with its counterpart there."
)
# A dendrogram of more areas than this has no room for their names.
MOST_NAMED = 120


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    percent = rows["value"].mask(rows["indicator"].isin(SHARES), 100 * rows["value"])
    rows = with_dimensions(rows.assign(value=percent), *OWN)
    clusters, by_k, features = (rows[rows[name] != ALL] for name in OWN)
    areas = pick(rows, **dict.fromkeys(OWN, ALL))
    ranges = {"lowest_bmi": "min", "highest_bmi": "max"}
    columns = MOMENTS | ranges | {"cluster_number": "cluster", "stability": "stays"}
    yield wide_table("Women's BMI by area", areas, columns, DIGITS, sizes=True)
    columns = {"areas": "areas"} | MOMENTS | SHARES | {"silhouette": "silh.", "stability": "stable"}
    yield wide_table("The clusters' pooled women", clusters, columns, DIGITS, sizes=True, note=KEY)
    yield wide_table("Fit by number of clusters", by_k, FIT, digits=3)
    columns = {"morans_i": "Moran's I", "p_value": "p"}
    yield wide_table("Likeness of neighbours", features, columns, digits=3)


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    surveys = rows.dropna(subset="value").groupby("survey", sort=False)
    found = [chart for _, own in surveys for chart in _charts(own, named=len(surveys) > 1)]
    yield from found or dot_chart(pick(rows, "mean_bmi"), "Women's mean BMI")


def _charts(rows: pd.DataFrame, named: bool) -> Iterator[Spec]:
    if len(areas := _areas(rows)) > 1:
        numbers = range(1, int(areas["cluster_number"].max()) + 1)
        colour = colours(areas["cluster"], domain=[*map(str, numbers)]) | {"title": "Cluster"}
        title = "Dendrogram of the areas" + f": {rows['survey'].iloc[0]}" * named
        yield _dendrogram(areas, title, colour)
        points = areas.reindex(columns=["area", "cluster", *AXES])
        axes = [channel(name, title, scale={"zero": False}) for name, title in AXES.items()]
        dots = [
            layer("circle", x=x, y=y, color=colour, tooltip=channel("area:N"))
            for x, y in (axes[:2], axes[2:])
        ]
        pair = [figure(points, "", "", [own], (220, 200)) for own in dots]
        yield {"hconcat": pair, "title": "The areas' moments"}
        classes = [number + 0.5 for number in numbers[:-1]]
        yield from map_charts(pick(rows, "cluster_number"), "Clusters of women's BMI", classes)
    if len(widths := with_dimensions(pick(rows, "silhouette"), "k").query("k != 'all'")) > 1:
        x = channel("k:O", "Clusters", axis={"labelAngle": 0})
        y = channel("value", "Mean silhouette")
        points, line = widths[["k", "value"]].astype({"k": int}), layer("line", {"point": True})
        yield figure(points, "How well the clusters stand apart", "", [line], (300, 160), x=x, y=y)


def _areas(rows: pd.DataFrame) -> pd.DataFrame:
    """One row for each clustered area, in the dendrogram's order."""
    one_state = "district" in rows and len(set(rows.get("region", ())) - {ALL}) == 1
    named = rows.assign(area=group_names(rows, without=["region"] * one_state))
    wide = named.pivot_table("value", "area", "indicator", "first")
    if not {"cluster_number", "dendrogram_position", "dendrogram_height"} <= set(wide):
        return pd.DataFrame()
    wide = wide.dropna(subset="cluster_number").sort_values("dendrogram_position").reset_index()
    return wide.assign(cluster=wide["cluster_number"].astype(int).astype(str))


def _dendrogram(areas: pd.DataFrame, title: str, colour: Spec) -> Spec:
    named, count = len(areas) <= MOST_NAMED, len(areas)
    leaves = areas[["area", "cluster"]].assign(x=0.0, y=range(count))
    branches = layer("rule", {"color": "#555555", "strokeWidth": 0.8}, x2="x2", y2="y2")
    labels = {"align": "right", "dx": -8, "fontSize": 9, "limit": 220}
    layers = [
        branches | {"data": {"values": _branches(areas)}},
        layer("square", {"size": 30 if named else 8}, color=colour, tooltip=channel("area:N")),
        *[layer("text", labels, color=colour, text=channel("area:N"))] * named,
    ]
    note = "Under k-means the tree is Ward's, so its branches may mix the clusters' colours."
    mixed = (areas["cluster"] != areas["cluster"].shift()).sum() > areas["cluster"].nunique()
    x = channel("x", "Distance", axis={"grid": False})
    y = channel("y", axis=None, scale={"domain": [count - 0.5, -0.5], "nice": False})
    size = 420, max(11 * count, 80) if named else 900
    return figure(leaves, title, note * bool(mixed), layers, size, x=x, y=y)


def _branches(areas: pd.DataFrame) -> list[dict[str, float]]:
    """The tree's lines. Neighbouring runs of leaves join in the order of their heights."""
    heights = areas["dendrogram_height"].tolist()
    if (areas["dendrogram_position"].diff() > 1).any():
        # The leaves between these are not here, so neither are the heights at which they join.
        return []
    # Each run's first and last leaf and its stem's place, by the leaves at its two ends.
    runs = {leaf: (leaf, leaf, 0.0, float(leaf)) for leaf in range(len(areas))}
    lines = []
    for leaf in sorted(range(1, len(areas)), key=heights.__getitem__):
        (first, _, x_a, y_a), (_, last, x_b, y_b), x = runs[leaf - 1], runs[leaf], heights[leaf]
        lines += [(x_a, x, y_a, y_a), (x_b, x, y_b, y_b), (x, x, y_a, y_b)]
        runs[first] = runs[last] = (first, last, x, (y_a + y_b) / 2)
    return [dict(zip(("x", "x2", "y", "y2"), plain(line), strict=True)) for line in lines]
