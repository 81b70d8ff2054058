"""The discontinuation table of DHS reports, the fitted curves and the life table."""

from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.dots import dot_chart
from demodb.report.charts.lines import curve_chart
from demodb.report.charts.specs import Spec
from demodb.report.rows import flagged, pick
from demodb.report.tables.layout import Table, percent_table, wide_table
from demodb.store.results import ALL

RATES = {"discontinuation_rate": "any reason", "switching_rate": "switched"}
REASONS = {
    "failure": "failure",
    "wanted pregnancy": "wanted child",
    "other fertility": "no need",
    "side effects": "health",
    "more effective": "better",
    "other method": "access",
    "other": "other",
}
KEY = (
    "No need: infrequent sex, infecundity or separation. Health: side effects too. Better: wanted "
    "a more effective method. Access: cost and inconvenience too."
)
MONTHS = {month: month for month in ("1", "3", "6", "12", "24", "36", "48", "60")}


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    cumulative = pick(rows, "cumulative_discontinuation")
    within = f"{cumulative['month'].astype(int).max()} months" if len(cumulative) else "the period"
    title = f"Per cent of episodes stopped within {within}"
    yield percent_table(title, pick(rows, reason=ALL), RATES, errors=True, sizes=True)
    # The other tables would be mostly noise for these methods.
    rows = rows[~flagged(rows, "too_few")]
    title = "The same by reason, for methods with enough episodes"
    rates = pick(rows, "discontinuation_rate")
    yield percent_table(title, rates, "reason", labels=REASONS, note=KEY)
    title = "Continuation curves a exp(-r t), with t in years"
    yield wide_table(title, rows, {"a": "a", "r": "r"}, digits=3, errors=True)
    title = "Per cent continuing after each month of use"
    yield percent_table(title, pick(rows, "continuation", model="observed"), "month", labels=MONTHS)


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    thin, unit = flagged(rows, "too_few"), "Share of episodes"
    rows = rows if thin.all() else rows[~thin]
    rates, continuing = pick(rows, "discontinuation_rate", reason=ALL), pick(rows, "continuation")
    yield from dot_chart(rates, "Discontinuation for any reason", unit)
    yield from curve_chart(continuing, "Continuation", "month", "Months of use", unit)
