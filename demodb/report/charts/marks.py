"""The kinds of chart that analyses share."""

from collections.abc import Sequence
from typing import TypeAlias

import altair as alt
import pandas as pd
from altair.utils.schemapi import debug_mode

from demodb.report.row_files import plain
from demodb.store.results import ALL, dimensions_of

Chart: TypeAlias = alt.Chart | alt.LayerChart | alt.FacetChart | alt.VConcatChart | alt.HConcatChart

# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999"]
MOST_PANELS = 24
MOST_LINES = 60
OBSERVED = "observed"


def data(rows: pd.DataFrame) -> alt.InlineData:
    """Inline values, which Altair's limit of 5,000 rows does not apply to."""
    # Checking every cell against Vega-Lite's schema would take longer than all the rest.
    with debug_mode(False):
        return alt.InlineData(values=plain(rows.to_dict("records")))


def group_names(rows: pd.DataFrame, without: Sequence[str] = ()) -> "pd.Series[str]":
    """A name for each row's survey and group, less the dimensions that the chart itself shows."""
    names = [name for name in dimensions_of(rows) if name not in without]
    several = rows["survey"].nunique() > 1

    def name_of(survey: str, *labels: str) -> str:
        parts = [
            f"{name} {label}" if label[:1].isdigit() or label in ("true", "false") else label
            for name, label in zip(names, labels, strict=True)
            if label != ALL
        ]
        return ", ".join([survey, *parts] if several or not parts else parts)

    cells = rows[["survey", *names]].itertuples(index=False)
    return pd.Series([name_of(*cell) for cell in cells], index=rows.index, dtype="str")


def first_groups(rows: pd.DataFrame, column: str, most: int) -> tuple[pd.DataFrame, str]:
    """The rows of the first `most` groups, and a subtitle that says so if there are more."""
    groups = rows[column].unique()
    cut = f"The first {most} of {len(groups):,} groups. " * (len(groups) > most)
    return rows[rows[column].isin(groups[:most])], cut


def curve_points(rows: pd.DataFrame, x: str) -> pd.DataFrame:
    """What `curve_chart` draws. A label such as 15-19 is placed at its first number."""
    points = rows.assign(
        panel=group_names(rows, without=[x, "model"]),
        x=pd.to_numeric(rows[x].str.extract(r"^(-?[\d.]+)", expand=False)),
        model=rows["model"].replace(ALL, OBSERVED) if "model" in rows else OBSERVED,
    )
    return points[["panel", "x", "model", "value", "ci_low", "ci_high"]]


def curve_chart(
    rows: pd.DataFrame, title: str, x: str, x_title: str, y_title: str, band: str = OBSERVED
) -> list[Chart]:
    """Observed points and fitted lines of one indicator along `x`, a panel for each group.

    The model `band` is drawn with its 95% intervals. Empty if there is nothing to draw.
    """
    rows = rows.dropna(subset="value")
    if rows.empty:
        return []
    drawn, cut = first_groups(curve_points(rows, x), "panel", MOST_PANELS)
    panels = list(drawn["panel"].unique())
    fitted = [model for model in drawn["model"].unique() if model != OBSERVED]
    colours = (COLOURS * 2)[: len(fitted)]
    scale = alt.Scale(domain=[OBSERVED, *fitted], range=["#444444", *colours])
    size = (480, 300) if len(panels) == 1 else (240, 160)
    base = alt.Chart(width=size[0], height=size[1]).encode(
        x=alt.X(
            "x:Q", title=x_title, scale=alt.Scale(zero=False, nice=False), axis=alt.Axis(format="d")
        ),
        color=alt.Color("model:N", scale=scale, title=None, legend=alt.Legend(symbolOpacity=1)),
    )
    y = alt.Y("value:Q", title=y_title)
    spread = base.transform_filter(alt.datum.model == band).encode(
        y=alt.Y("ci_low:Q", title=y_title), y2="ci_high:Q"
    )
    layers = alt.layer(
        spread.mark_rule(opacity=0.3) if band == OBSERVED else spread.mark_area(opacity=0.2),
        base.transform_filter(alt.datum.model == OBSERVED).mark_circle(size=22).encode(y=y),
        base.transform_filter(alt.datum.model != OBSERVED).mark_line(strokeWidth=1.5).encode(y=y),
        data=data(drawn),
    )
    facet = alt.Facet("panel:N", sort=panels, title=None, header=alt.Header(labelLimit=size[0]))
    heading = alt.Title(title, subtitle=f"{cut}95% intervals are those of the {band} values.")
    return [layers.facet(facet, columns=3).properties(title=heading)]


def interval_chart(rows: pd.DataFrame, title: str, x_title: str | None = None) -> list[Chart]:
    """One point and interval for each row of one indicator. Empty if there is nothing to draw."""
    rows = rows.dropna(subset="value")
    if rows.empty:
        return []
    drawn, cut = first_groups(rows.assign(group=group_names(rows)), "group", MOST_LINES)
    base = alt.Chart(data(drawn[["group", "value", "ci_low", "ci_high"]]), width=420).encode(
        y=alt.Y("group:N", sort=list(drawn["group"]), title=None, axis=alt.Axis(labelLimit=300))
    )
    scale = alt.Scale(zero=False)
    layers = alt.layer(
        base.mark_rule(color=COLOURS[0]).encode(
            x=alt.X("ci_low:Q", title=x_title, scale=scale), x2="ci_high:Q"
        ),
        base.mark_circle(color=COLOURS[0], size=50, opacity=1).encode(x="value:Q"),
    )
    intervals = "With 95% intervals." * bool(drawn["ci_low"].notna().any())
    return [layers.properties(title=alt.Title(title, subtitle=cut + intervals))]


def interval_charts(rows: pd.DataFrame) -> list[Chart]:
    groups = rows.groupby("indicator", sort=False)
    return [chart for name, own in groups for chart in interval_chart(own, str(name))]
