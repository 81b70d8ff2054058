"""Charts of a regression's rows, for every analysis that fits one."""

import altair as alt
import pandas as pd

from demodb.report.charts.marks import COLOURS, MOST_LINES, Chart, data, first_groups, group_names

AXES = {"odds_ratio": "Odds ratio", "rate_ratio": "Rate ratio", "coefficient": "Coefficient"}
MOST_MODELS = 12


def ratio_chart(rows: pd.DataFrame, title: str) -> list[Chart]:
    """Odds or rate ratios on a log scale, or else coefficients, with a panel for each model."""
    if "term" not in rows:
        return []
    rows = rows[rows["term"] != "intercept"].dropna(subset="value")
    indicator = next((name for name in AXES if (rows["indicator"] == name).any()), None)
    if indicator is None:
        return []
    rows, logarithmic = rows[rows["indicator"] == indicator], indicator != "coefficient"
    if logarithmic:
        rows = rows[(rows["value"] > 0) & (rows["ci_low"] != 0)]
    same = ["model"] * ("model" in rows and rows["model"].nunique() == 1)
    drawn = rows.assign(panel=group_names(rows, without=["term", *same]))
    drawn, cut = first_groups(drawn, "panel", MOST_MODELS)
    drawn, fewer = first_groups(drawn, "term", MOST_LINES)
    panels = list(drawn["panel"].unique())
    base = alt.Chart(width=420 if len(panels) == 1 else 220)
    y = alt.Y("term:N", sort=list(drawn["term"].unique()), title=None, axis={"labelLimit": 260})
    scale = alt.Scale(type="log" if logarithmic else "linear", nice=False, padding=8)
    low = alt.X("ci_low:Q", title=AXES[indicator], scale=scale, axis={"grid": False})
    layers = alt.layer(
        base.mark_rule(color="#999999").encode(x=alt.datum(int(logarithmic))),
        base.mark_rule(color=COLOURS[0]).encode(x=low, x2="ci_high:Q", y=y),
        base.mark_circle(color=COLOURS[0], size=45, opacity=1).encode(x="value:Q", y=y),
        data=data(drawn[["panel", "term", "value", "ci_low", "ci_high"]]),
    )
    facet = alt.Facet("panel:N", sort=panels, title=None, header=alt.Header(labelLimit=220))
    subtitle = cut + fewer.replace("groups", "terms") + "With 95% intervals."
    return [layers.facet(facet, columns=3).properties(title=alt.Title(title, subtitle=subtitle))]
