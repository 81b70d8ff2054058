"""Charts with a line for each group: points with intervals, and stacked bars."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from demodb.report.charts.specs import COLOURS, MOST_LINES, Spec, channel, colours, figure, layer
from demodb.report.rows import RATIOS, first_groups, group_names, pick, with_dimensions

EFFECTS = RATIOS | {"coefficient": "Coefficient"}
MOST_MODELS = 12
OTHER = "all others"


def dot_chart(
    rows: pd.DataFrame,
    title: str,
    x: str | Spec | None = None,
    note: str | None = None,
    behind: Sequence[Spec] = (),
    **named: "pd.Series[str]",
) -> Iterator[Spec]:
    """A point and an interval for each row that has a value. `x` is the axis, or its title.

    `named` may give each row's `line`, its `series` and its `panel`.
    """
    named = {"line": group_names(rows)} | named
    points = rows[["value", "ci_low", "ci_high"]].assign(**named).dropna(subset="value")
    points, cut = first_groups(points, "panel", MOST_MODELS) if "panel" in named else (points, "")
    points, fewer = first_groups(points, "line", MOST_LINES)
    if points.empty:
        return
    colour = colours(points["series"]) if "series" in points else {"value": COLOURS[0]}
    own = {"y": _lines(points, grid="series" in points), "color": colour}
    width = 220 if "panel" in points and points["panel"].nunique() > 1 else 420
    layers = [
        *behind,
        layer("rule", {"opacity": 0.7}, x="ci_low", x2="ci_high", **own),
        layer("circle", {"size": 45, "opacity": 1}, **own),
    ]
    axis = x if isinstance(x, dict) else channel("value", x, scale={"zero": False})
    note = note or "With 95% intervals." * bool(points["ci_low"].notna().any())
    yield figure(points, title, cut + fewer + note, layers, (width, None), x=axis)


def dot_charts(rows: pd.DataFrame, titles: Mapping[str, str], x: str | None) -> Iterator[Spec]:
    for indicator, title in titles.items():
        yield from dot_chart(pick(rows, indicator), title, x)


def ratio_chart(rows: pd.DataFrame, title: str) -> Iterator[Spec]:
    """Odds or rate ratios on a log scale, or else coefficients, with a panel for each model."""
    rows = with_dimensions(rows, "term", "model").query("term != 'intercept' and value.notna()")
    indicator = next((name for name in EFFECTS if len(pick(rows, name))), "coefficient")
    rows, logarithmic = pick(rows, indicator), indicator != "coefficient"
    if logarithmic:
        rows = rows[(rows["value"] > 0) & (rows["ci_low"] != 0)]
    panel = group_names(rows, without=["term", *["model"] * (rows["model"].nunique() == 1)])
    scale = {"type": "log" if logarithmic else "linear", "nice": False, "padding": 8}
    x = channel("value", EFFECTS[indicator], scale=scale, axis={"grid": False})
    none = layer("rule", {"color": "#999999"}, x={"datum": int(logarithmic)})
    return dot_chart(rows, title, x, behind=[none], line=rows["term"], panel=panel)


def bar_chart(shares: pd.DataFrame, title: str, x_title: str | None, colour: Spec) -> Spec:
    """Each `line` stacks the `value` of its `series`, in the order of the colours."""
    points, cut = first_groups(shares[["line", "series", "value"]], "line", MOST_LINES)
    points = points.groupby(["line", "series"], sort=False, as_index=False).sum()
    points["rank"] = points["series"].map(colour["scale"]["domain"].index)
    x = channel("value", x_title, axis={"format": "%"})
    bars = layer("bar", x=x, y=_lines(points), color=colour, order=channel("rank"))
    return figure(points, title, cut, [bars])


def method_chart(rows: pd.DataFrame) -> Iterator[Spec]:
    """Each group's use of contraception. The rarest methods share a colour."""
    rows = with_dimensions(pick(rows, "method_use"), "method")
    if len(rows := rows.query("method != 'none' and value.notna()")):
        commonest = rows.groupby("method")["value"].sum().nlargest(len(COLOURS) - 1).index
        series = rows["method"].where(rows["method"].isin(commonest), OTHER).rename("series")
        shares = rows.assign(line=group_names(rows, without=["method"]), series=series)
        colour = colours(series, domain=[*commonest, *{OTHER} & set(series)])
        yield bar_chart(shares, "Use by method", "Share of women", colour)


def _lines(points: pd.DataFrame, grid: bool = False) -> Spec:
    axis = {"labelLimit": 300, "grid": grid}
    return channel("line:N", sort=list(points["line"].unique()), axis=axis)
