from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.dots import ratio_chart
from demodb.report.charts.lines import line_chart
from demodb.report.charts.specs import Spec, channel
from demodb.report.rows import at_round_months, flagged, group_names, pick, with_dimensions
from demodb.report.tables.layout import Table, long_table, percent_table, wide_table
from demodb.report.tables.models import coefficient_table, p_text, term_tests
from demodb.store.results import ALL, dimensions_of

TITLES = {
    "cox": "Cox model",
    "logit": "Logit in discrete time",
    "cloglog": "Complementary log-log model",
}


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    model, event, rows = _described(rows)
    if model in TITLES:
        yield coefficient_table(f"{TITLES[model]} of the time to {event}", rows)
        yield term_tests(rows)
        yield _proportionality(pick(rows, "proportional_hazards_p"))
    else:
        quartiles = pick(rows, "quantile").drop(columns="stale", errors="ignore")
        yield long_table(f"Quartiles of the time to {event}", quartiles)
        shown = at_round_months(pick(rows, "survival"))
        title = "Per cent yet to have the event, by month"
        yield percent_table(title, shown[~flagged(shown, "too_few")], "month", errors=True)
    counts = pick(rows, "events", "periods", term=ALL)
    yield wide_table("Spells", counts, {"events": "events", "periods": "periods"}, sizes=True)


def _described(rows: pd.DataFrame) -> tuple[str, str, pd.DataFrame]:
    """The run's estimator and event, and its rows without them."""
    rows = with_dimensions(rows, "event", "term")
    event = rows["event"].iloc[0].replace("-", " ").replace(ALL, "the event")
    return rows["model"].iloc[0], event, rows.drop(columns=["model", "event"])


def _proportionality(tests: pd.DataFrame) -> Table:
    keys = [name for name in ("survey", *dimensions_of(tests)) if tests[name].nunique() > 1]
    note = "A small p says that the hazard ratio drifts with time."
    return Table("Proportional hazards", tests[keys].assign(p=tests["value"].map(p_text)), note)


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    model, event, rows = _described(rows)
    if model in TITLES:
        yield from ratio_chart(rows, f"{TITLES[model]} of the time to {event}")
        return
    curves = pick(rows, "survival")
    curves = curves[~flagged(curves, "too_few")]
    x = channel(
        "along", "Time since the start" if event == "the event" else "Months since the start"
    )
    y = channel("value", "Yet to have the event", axis={"format": "%"}, scale={"zero": False})
    named = {"series": group_names(curves, ["month"]), "along": pd.to_numeric(curves["month"])}
    note = "With 95% intervals, while at least 25 are at risk."
    yield from line_chart(
        curves, f"Kaplan-Meier curve of the time to {event}", x, y, note, steps=True, **named
    )
