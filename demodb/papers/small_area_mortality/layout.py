"""Tables 2 to 4 of the paper, a heat map of the cells, and a map of the areas."""

from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.specs import Spec, channel, figure, layer
from demodb.report.maps import map_charts
from demodb.report.rows import first_groups, flagged, group_names, pick, with_dimensions
from demodb.report.tables.layout import Table, percent_table, wide_table
from demodb.store.results import ALL, dimensions_of

NOT_SUBGROUPS = ("region", "district", "period", "year", "model", "component")
WHOLE = {"grand_mean": "grand mean", "years_before": "years ago", "reference_date": "date"}
MOST_AREAS = 80


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    rows = with_dimensions(_subgroups(rows), "model")
    updated, rates = len(pick(rows, "baseline_u5mr")) > 0, _of_one_region(pick(rows, "u5mr"))
    short = _initials(list(rates["subgroup"].unique()))
    key = "; ".join(f"{brief}: {label}" for label, brief in short.items() if brief != label)
    title = "Under-five mortality per 1,000 by area and subgroup" + ", updated" * updated
    yield wide_table(title, rates, "subgroup", digits=0, note=key and f"{key}.", labels=short)
    totals = pick(_of_one_region(rows), **{"district" if "district" in rows else "region": ALL})
    for title, own, effect in (
        ("Areas", pick(rows, subgroup=ALL), "area_effect"),
        ("Subgroups", totals[totals["subgroup"] != ALL], "subgroup_effect"),
    ):
        columns = {"baseline_u5mr": "before", "u5mr": "updated" if updated else "u5mr"}
        columns, digits = columns | {effect: "effect"}, dict.fromkeys(columns, 1) | {effect: 3}
        yield wide_table(title, _of_one_region(own), columns, digits, errors=["u5mr", effect])
    note = "".join(f"Brass estimates in the {name} family." for name in {*rows["model"]} - {ALL})
    yield wide_table("The table before any update", rows.assign(model=ALL), WHOLE, 1, note=note)
    title = "Per cent of the variation between cells"
    yield percent_table(title, pick(rows, "variation_share"), "component", digits=0)


def _subgroups(rows: pd.DataFrame) -> pd.DataFrame:
    """The cells and the totals, with one column `subgroup` for the dimensions that make it."""
    names = sorted(n for n in {*dimensions_of(rows)} - {*NOT_SUBGROUPS} if (rows[n] != ALL).any())
    rows = rows[(rows[names] != ALL).sum(axis=1).isin([0, len(names)])]
    labels = [" ".join(dict.fromkeys(row)) or ALL for row in rows[names].to_numpy().tolist()]
    return rows.drop(columns=names).assign(subgroup=labels)


def _of_one_region(rows: pd.DataFrame) -> pd.DataFrame:
    """A region that every line has need not be on each."""
    alone = "district" in rows and "region" in rows and rows["region"].nunique() == 1
    return rows.drop(columns="region") if alone else rows


def _initials(labels: list[str]) -> dict[str, str]:
    """Headings such as the paper's SCRM, where the labels are too wide for a terminal."""
    short = {x: "".join(w if w.isupper() else w[0].upper() for w in x.split()) for x in labels}
    short |= {ALL: ALL} if ALL in short else {}
    fits = sum(len(label) + 2 for label in labels) < 60
    return short if len(set(short.values())) == len(labels) and not fits else {x: x for x in labels}


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    if len(rates := _subgroups(pick(rows, "u5mr").dropna(subset="value"))):
        yield _heat_map(rates)
        yield from map_charts(pick(rates, subgroup=ALL), "Under-five mortality per 1,000")


def _heat_map(rates: pd.DataFrame) -> Spec:
    names = group_names(own := _of_one_region(rates), without=["subgroup"])
    if own is not rates:
        names = names.mask(rates["district"] == ALL, rates["region"])
    drawn, cut = first_groups(rates.assign(area=names), "area", MOST_AREAS)
    # A few tiny cells must not take the whole of the scale.
    low, high = drawn["value"].quantile([0.01, 0.99])
    thin, text = flagged(drawn, "too_few", "small_sample"), drawn["value"].map("{:.0f}".format)
    points = drawn[["area", "subgroup", "value"]].assign(text=text.mask(thin, "(" + text + ")"))
    x = channel("subgroup:N", sort=None, axis={"orient": "top", "labelAngle": -45})
    y = channel("area:N", sort=None)
    scale = {"scheme": "yelloworangebrown", "domain": [low, high], "clamp": True}
    dark = {"test": {"field": "value", "gt": low + 0.6 * (high - low)}, "value": "white"}
    layers = [
        layer("rect", color=channel("value", "Per 1,000", scale=scale)),
        layer("text", {"fontSize": 9}, text="text", color={"condition": dark, "value": "black"}),
    ]
    cut += "Parentheses mark cells with under 500 children." * bool(thin.any())
    return figure(
        points, "Under-five mortality", cut, layers, ({"step": 36}, {"step": 15}), x=x, y=y
    )
