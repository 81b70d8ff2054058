from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.dots import dot_chart
from demodb.report.charts.specs import COLOURS, Spec, channel, colours, figure, layer
from demodb.report.rows import first_groups, group_names, pick
from demodb.report.tables.layout import Table, percent_table, wide_table

FORMS = {
    "concentration_index": "index",
    "erreygers_index": "Erreygers",
    "wagstaff_index": "Wagstaff",
}
ALONG = "population_share"


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    name, rows = rows["variable"].iloc[0], rows.drop(columns="variable")
    note = "It is negative if the poor have more."
    yield wide_table(f"Concentration of {name}", rows, FORMS, 4, True, sizes=True, note=note)
    title = "Per cent of it that falls to the poorest share of the population"
    yield percent_table(title, pick(rows, "concentration_curve"), ALONG)


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    name, rows = rows["variable"].iloc[0], rows.drop(columns="variable")
    if len(curves := pick(rows, "concentration_curve")):
        yield _curves(curves, f"Concentration of {name}")
    yield from dot_chart(pick(rows, "concentration_index"), "Concentration index")


def _curves(rows: pd.DataFrame, title: str) -> Spec:
    points = rows[["value", "ci_low", "ci_high"]].assign(
        series=group_names(rows, without=[ALONG]), along=pd.to_numeric(rows[ALONG])
    )
    points, cut = first_groups(points, "series", len(COLOURS))
    each = points.drop_duplicates("series")
    ends = (each.assign(along=at, value=at, ci_low=at, ci_high=at) for at in (0.0, 1.0))
    points = pd.concat([points, *ends])
    layers = [
        layer("line", {"strokeDash": [4, 4]}, y="along", color={"value": "#999999"}),
        layer("area", {"opacity": 0.15}, y="ci_low", y2="ci_high"),
        layer("line"),
    ]
    x = channel("along", "Share of the population, from the poorest", axis={"format": "%"})
    y = channel("value", "Share of the total", axis={"format": "%"})
    note = f"{cut}With 95% intervals. Above the diagonal, the poor have more."
    return figure(
        points, title, note, layers, (340, 340), x=x, y=y, color=colours(points["series"])
    )
