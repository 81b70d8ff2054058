from collections.abc import Iterator

import pandas as pd

from demodb.catalogue.entries import is_share, shipped_entries
from demodb.report.charts.dots import dot_chart
from demodb.report.charts.specs import Spec
from demodb.report.rows import flagged, pick, with_dimensions
from demodb.report.tables.layout import Table, long_table
from demodb.report.tables.models import p_text
from demodb.store.results import ALL, dimensions_of

MOST_CHARTS = 6


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    # Why the run is stale is said once, after its tables.
    figures = _figures(rows).drop(columns="stale", errors="ignore")
    for topic, own in figures.groupby(figures["indicator"].map(_topic), sort=False):
        yield long_table(
            str(topic).replace("-", " ").capitalize().replace("Hiv", "HIV"), own, named=True
        )
    if len(tests := pick(rows, "p_value")) and "variable" in tests:
        shown = [
            n for n in ("survey", "variable", "across") if n != "survey" or tests[n].nunique() > 1
        ]
        yield Table(
            "Tests that groups are alike", tests[shown].assign(p=tests["value"].map(p_text))
        )


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    figures = _figures(rows)
    if all((figures[name] == ALL).all() for name in dimensions_of(figures)):
        shares = figures[figures["indicator"].map(is_share)]
        for topic, own in shares.groupby(shares["indicator"].map(_topic), sort=False):
            yield from dot_chart(
                own, str(topic), "Share", line=own["indicator"], series=own["survey"]
            )
        figures = figures.drop(shares.index)
    for name in figures["indicator"].unique()[:MOST_CHARTS]:
        label = shipped_entries().get(name, {}).get("label", name)
        yield from dot_chart(pick(figures, name), label, name)


def _figures(rows: pd.DataFrame) -> pd.DataFrame:
    """The notes tell of those that were not collected."""
    rows = pick(with_dimensions(rows, "across"), across=ALL, variable=ALL)
    rows = rows[~flagged(rows, "not_collected")]
    place = {name: index for index, name in enumerate(shipped_entries())}
    return rows.sort_values("indicator", key=lambda names: names.map(place), kind="stable")


def _topic(indicator: str) -> str:
    return str(shipped_entries().get(indicator, {}).get("topic", "your own"))
