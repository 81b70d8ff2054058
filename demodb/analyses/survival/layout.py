from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.dots import ratio_chart
from demodb.report.charts.lines import ALONG, line_chart
from demodb.report.charts.specs import Spec, channel
from demodb.report.rows import at_round_months, flagged, group_names, pick, with_dimensions
from demodb.report.tables.layout import Table, long_table, percent_table, wide_table
from demodb.report.tables.models import coefficient_table, p_text, term_tests
from demodb.store.results import ALL, dimensions_of

TITLES = {"cox": "Cox model", "logit": "Logit in discrete time", "cloglog": "Complementary log-log"}


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    model, rows = rows["model"].iloc[0], with_dimensions(rows.drop(columns="model"), "term")
    if model in TITLES:
        yield from (coefficient_table(f"{TITLES[model]}: coefficients", rows), term_tests(rows))
        yield _proportionality(pick(rows, "proportional_hazards_p"))
    else:
        quartiles = pick(rows, "quantile").drop(columns="stale", errors="ignore")
        yield long_table("Months by which each share has had the event", quartiles)
        shown = at_round_months(pick(rows, "survival"))
        title = "Per cent yet to have the event, by month"
        yield percent_table(title, shown[~flagged(shown, "too_few")], "month", errors=True)
    counts = pick(rows, "events", "periods", term=ALL)
    yield wide_table("Spells", counts, {"events": "events", "periods": "periods"}, sizes=True)


def _proportionality(tests: pd.DataFrame) -> Table:
    keys = [name for name in ("survey", *dimensions_of(tests)) if tests[name].nunique() > 1]
    note = "A small p says that the hazard ratio drifts with time."
    return Table("Proportional hazards", tests[keys].assign(p=tests["value"].map(p_text)), note)


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    if (model := rows["model"].iloc[0]) in TITLES:
        yield from ratio_chart(rows, TITLES[model])
        return
    curves = pick(rows.drop(columns="model"), "survival")
    curves = curves[~flagged(curves, "too_few")]
    x = channel("along", "Months since the start", **ALONG)
    y = channel("value", "Yet to have the event", axis={"format": "%"})
    named = {"series": group_names(curves, ["month"]), "along": pd.to_numeric(curves["month"])}
    note = "With 95% intervals, while at least 25 are at risk."
    yield from line_chart(curves, "Kaplan-Meier", x, y, note, steps=True, **named)
