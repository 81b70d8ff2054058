from collections.abc import Iterator
from typing import Any

import pandas as pd

from demodb.papers.immigrant_advancement.method import BANDS
from demodb.report.charts.specs import COLOURS, MOST_LINES, Spec, channel, figure, layer
from demodb.report.rows import (
    first_groups,
    flagged,
    flags_in,
    group_names,
    pick,
    with_dimensions,
    without_flags,
)
from demodb.report.tables.layout import Table, wide_table
from demodb.store.results import ALL, dimensions_of

MEASURES = {"initial_attainment": "initial", "lifetime_advancement": "advancement"}
MEASURES |= {"lifetime_attainment": "lifetime"}
OWN = ("outcome", "period", "age", "duration", "cohort", "chain")
SHOWN_DURATIONS, MOST_SURFACES = 9, 12
PARTS = ("initial attainment", "advancement")


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    """The summary; for one outcome, its cohorts too. Without a summary, the surfaces."""
    rows = with_dimensions(rows, *OWN)
    grouped = (rows[[name for name in dimensions_of(rows) if name not in OWN]] != ALL).any(axis=1)
    detailed, measures = rows if grouped.all() else rows[~grouped], pick(rows, *MEASURES)
    alone = measures["outcome"].nunique() == 1
    bands = measures[measures["cohort"].isin(list(BANDS) if alone else [ALL])]
    yield _titled("Attainment, standardised by age at arrival", bands, MEASURES)
    if pick(measures, "lifetime_attainment")["value"].isna().all():
        title = "Ten-year hazards, by later age and age at arrival"
        if len(measures):
            hazards = pick(detailed, "advancement_hazard").dropna(subset="value")
            yield _titled(title, hazards, {"advancement_hazard": "hazard"}, sizes=True)
        yield from _surface_tables(pick(detailed, "attainment"))
    elif alone:
        cohorts = pick(detailed[~detailed["cohort"].isin(list(BANDS))], *MEASURES)
        yield _titled("By age at arrival", cohorts, MEASURES)
    sizes = pick(detailed, "cohort_size_ratio").dropna(subset="value")
    sizes, title = sizes[(sizes["cohort"] == ALL) | alone], "Size of arrival cohorts"
    if len(measures):
        columns = {"cohort_size_ratio": "ratio"}
        yield _titled(f"{title}, later date over earlier", sizes, columns, digits=2)


def _titled(title: str, rows: pd.DataFrame, across: str | dict[str, str], **form: Any) -> Table:
    """What all lines share goes in the title. The period stands for its two censuses."""
    shared = [n for n in ("outcome", "period") if rows[n].nunique() == 1 and rows[n].iloc[0] != ALL]
    title = ", ".join([title, *(rows[name].iloc[0] for name in shared)])
    if rows["survey"].nunique() == rows["period"].nunique() > 1:
        rows = rows.assign(survey="")
    form = {"digits": 4, "errors": True} | form
    return wide_table(title, rows.assign(**dict.fromkeys(shared, ALL)), across, **form)


def _surface_tables(cells: pd.DataFrame) -> Iterator[Table]:
    shown = {d: d for d in cells["duration"].unique() if _start(d) < 5 * SHOWN_DURATIONS}
    note = "* Under 25 persons. Longer durations and errors: demodb get attainment."
    for _, own in cells.groupby(["outcome", "period"], sort=False):
        marks = flagged(own, "too_few").map({True: "*", False: " "})
        own = without_flags(own, *set(flags_in(own)) - {"partial_age_group", "simulated"})
        form = {"digits": 2, "errors": False, "labels": shown, "note": note, "marks": marks}
        yield _titled("Share attained, by years of residence", own, "duration", **form)


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    rows = with_dimensions(rows.dropna(subset="value"), *OWN)
    yield from _lifetimes(pick(rows, cohort=ALL).assign(survey="all immigrants"))
    if len(cells := pick(rows, "attainment")):
        yield _surfaces(cells)


def _lifetimes(rows: pd.DataFrame) -> Iterator[Spec]:
    """A bar of initial attainment and advancement for each group, a panel for each outcome."""
    names = group_names(rows, without=["outcome", "period"]) + ", " + rows["period"]
    rows = rows.assign(line=names, panel=rows["outcome"])
    initial = pick(rows, "initial_attainment")[["panel", "line", "value"]]
    lifetime = pick(rows, "lifetime_attainment")[["panel", "line", "value", "ci_low", "ci_high"]]
    points = lifetime.merge(initial.rename(columns={"value": "initial"}))
    points, cut = first_groups(points, "line", MOST_LINES)
    scale = {"domain": list(PARTS), "range": [COLOURS[0], COLOURS[4]]}
    colour = channel("part:N", scale=scale, legend={"orient": "top"})
    named = [{"transform": [{"calculate": f"'{part}'", "as": "part"}]} for part in PARTS]
    layers = [
        layer("bar", color=colour) | named[0],
        layer("bar", x2="value", color=colour) | named[1],
        layer("rule", {"clip": True}, x="ci_low", x2="ci_high"),
    ]
    x = channel("initial", "Share who attain by 75", scale={"domainMax": 1})
    y = channel("line:N", sort=list(points["line"].unique()))
    cut += "Lines are 95% intervals of lifetime attainment." * bool(points["ci_low"].notna().any())
    if len(points):
        yield figure(points, "Initial and lifetime attainment", cut, layers, (200, None), x=x, y=y)


def _surfaces(rows: pd.DataFrame) -> Spec:
    groups = group_names(rows.assign(survey=""), without=["age", "duration", "period"])
    points = rows[["age", "duration", "value"]].assign(thin=flagged(rows, "too_few"))
    points = points.assign(panel=groups + " " + rows["period"], depth=groups.str.count(","))
    # Totals first: their names are the shortest.
    points, cut = first_groups(points.sort_values(["depth", "panel"]), "panel", MOST_SURFACES)
    order = sorted({*points["age"], *points["duration"]}, key=_start)
    surface = layer(
        "rect",
        x=channel("duration:O", "Years of residence", sort=order),
        y=channel("age:O", "Age", sort=order[::-1]),
        color=channel("value", "Share", scale={"scheme": "viridis", "domain": [0, 1]}),
        opacity={"condition": {"test": "datum.thin", "value": 0.35}, "value": 1},
    )
    cut += "Arrival cohorts run up the diagonals. Pale cells have under 25 persons."
    return figure(points, "Attainment by age and duration", cut, [surface], (170, 170))


def _start(label: str) -> int:
    return int(label.split("-")[0])
