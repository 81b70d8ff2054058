"""Tables 1 to 3 of the paper, the split of the index's change, and the gaps by area."""

from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.dots import dot_chart
from demodb.report.charts.specs import COLOURS, MOST_LINES, Spec, channel, figure, layer
from demodb.report.maps import map_charts
from demodb.report.rows import first_groups, group_names, pick, with_dimensions
from demodb.report.tables.layout import Table, percent_table, wide_table
from demodb.store.results import ALL

INDEX = {"disparity_index": "index", "disparity_index_low": "at least"}
INDEX |= {"disparity_index_high": "at most", "corrected_disparity_index": "less noise"}
CHANGE = {"index_change": "change", "gap_effect": "from gaps", "mix_effect": "from mix"}


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    rows, title = with_dimensions(rows, "method"), "Odds ratios of use, first population to second"
    yield wide_table(title, pick(rows, "odds_ratio"), "method", digits=3)
    yield wide_table("Logit gaps", pick(rows, "logit_gap"), "method", digits=3)
    title = "Change in the gap, in percentage points"
    yield percent_table(title, pick(rows, "gap_change"), "method")
    whole, note = pick(rows, method=ALL), "This split is demodb's, not the paper's."
    yield wide_table("Change in the index", whole, CHANGE, 3, ["index_change"], note=note)
    yield wide_table("Disparity index", whole, INDEX | {"p_value": "p"}, 3, ["disparity_index"])


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    """The latest round of many areas, or every round of a few."""
    rows = with_dimensions(rows, "method")
    latest = rows[rows["survey"].isin(pick(rows, "disparity_index", "logit_gap")["survey"][-1:])]
    if len(latest):
        shown = latest if len(pick(rows, "disparity_index")) > MOST_LINES else rows
        named = "" if shown["survey"].nunique() > 1 else f", {latest['survey'].iloc[0]}"
        yield from dot_chart(pick(shown, "disparity_index"), f"Disparity index{named}", "Index")
        yield from _ranges(shown, f"Disparity index{named}")
        yield from _by_method(pick(shown, "logit_gap"), f"Logit gaps{named}", "Logits")
    changes, title = pick(rows[rows["method"] != ALL], "gap_change"), "Change in the gap"
    if len(changes) > 3 * MOST_LINES:
        # The paper's span: from the first round to the last.
        pairs = changes["survey"].unique()
        span = f"{pairs[0].split(' + ')[0]} + {pairs[-1].split(' + ')[-1]}"
        span = span if span in pairs else pairs[-1]
        changes, title = changes[changes["survey"] == span], f"{title}, {span.replace('+', 'to')}"
    yield from _by_method(changes, title, "Change in the first share less the second")
    yield from map_charts(pick(latest, "disparity_index"), "Disparity index")


def _ranges(rows: pd.DataFrame, title: str) -> Iterator[Spec]:
    low, high = pick(rows, "disparity_index_low"), pick(rows, "disparity_index_high")
    if len(low) and len(low) == len(high):
        points = low[["value"]].assign(line=group_names(low), high=high["value"].to_numpy())
        points, cut = first_groups(points, "line", MOST_LINES)
        bars = layer(
            "rule", {"color": COLOURS[0], "strokeWidth": 6, "strokeCap": "round"}, x2="high"
        )
        x, y = channel("value", "Index"), channel("line:N", sort=None, axis={"labelLimit": 300})
        cut += "Its range, since the whole population's mix of methods is unknown."
        yield figure(points, title, cut, [bars], x=x, y=y)


def _by_method(rows: pd.DataFrame, title: str, x_title: str) -> Iterator[Spec]:
    lines, none = group_names(rows, without=["method"]), layer("rule", x={"datum": 0})
    return dot_chart(rows, title, x_title, behind=[none], line=lines, series=rows["method"])
