"""Manual X's table of results, and the trend that the ages of mother give."""

from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.lines import line_chart
from demodb.report.charts.specs import Spec, channel
from demodb.report.maps import map_charts
from demodb.report.rows import group_names, pick
from demodb.report.tables.layout import Table, wide_table
from demodb.store.results import ALL, dimensions_of

COLUMNS = {"mean_parity": "parity", "share_dead": "dead", "qx": "q(x)", "u5mr": "u5mr"}
COLUMNS |= {"years_before": "years ago", "reference_date": "date"}


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    families = ", ".join(rows.get("model", pd.Series()).unique())
    title = f"Child mortality per 1,000 by mother's age (family: {families})"
    digits = dict.fromkeys(COLUMNS, 1) | {"mean_parity": 2, "share_dead": 3}
    note = "x is 1, 2, 3, 5, 10, 15 and 20 for the seven ages of mother."
    yield wide_table(title, rows.assign(model=ALL), COLUMNS, digits, ["u5mr"], note=note)


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    if (rates := pick(rows, "u5mr").dropna(subset="value")).empty:
        return
    rows, keys = rows[rows["age"] != "15-19"], ["survey", *dimensions_of(rows)]
    dated = len(pick(rows, "reference_date")) == len(pick(rows, "years_before"))
    times = pick(rows, "reference_date" if dated else "years_before")
    when = rates[keys].merge(times, "left", keys)["value"].set_axis(rates.index)
    x_title = "Reference date" if dated else "Years before the survey"
    x = channel("along", x_title, scale={"zero": False, "reverse": not dated}, axis={"format": "d"})
    y = channel("value", "Deaths before 5 per 1,000 births")
    note = "A point for each age of mother, from 45-49 to 20-24."
    groups = group_names(rates, without=["age", "model"])
    yield from line_chart(rates, "Under-five mortality", x, y, note, series=groups, along=when)
    mapped = pick(rates, age="30-34").drop(columns="model")
    yield from map_charts(mapped, "Under-five mortality, from mothers aged 30-34")
