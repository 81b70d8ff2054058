from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.dots import dot_chart
from demodb.report.charts.lines import line_chart, trend_chart
from demodb.report.charts.specs import COLOURS, Spec, channel
from demodb.report.rows import flagged, group_names, pick, with_dimensions, without_flags
from demodb.report.tables.layout import Table, long_table, wide_table
from demodb.store.results import ALL, dimensions_of

UNIT = "Births per 1,000 woman-years"
# These flags are of single ages, so they mark cells and not whole lines.
MARKS = {
    "truncated": ("+", "The survey observed only part of this age group and period."),
    "small_sample": ("~", "The rate is based on few cases."),
    "too_few": ("*", "The rate is based on too few cases to be reliable."),
}


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    rates = pick(rows, "asfr")
    marks, notes = pd.Series("", rates.index), []
    for flag, (mark, meaning) in MARKS.items():
        if (marked := flagged(rates, flag) & rates["value"].notna()).any():
            marks[marked] += mark
            notes.append(f"{mark} {meaning}")
    # The table has no intervals, and shows an empty rate as a dash.
    rates = without_flags(rates, *MARKS, "approximate_interval", "no_data")
    rates = with_dimensions(rates, "age").query("age != 'all'")
    # A cohort's first line may lack the youngest ages.
    ages = {age: age for age in sorted(rates["age"].unique())}
    yield wide_table(UNIT, rates, "age", digits=0, note=" ".join(notes), labels=ages, marks=marks)
    yield long_table("Total and general fertility", pick(rows, "tfr", "gfr"))
    yield long_table(
        "Fertility summed over the ages observed (not a TFR)", pick(rows, "cumulated_fertility")
    )


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    rates = with_dimensions(pick(rows, "asfr"), "age")
    if over := next((name for name in ("period", "years_before") if name in rates), None):
        yield from trend_chart(rates, "Age-specific fertility", over, UNIT, "age " + rates["age"])
        return
    if (groups := group_names(rates, without=["age"])).nunique() > len(COLOURS):
        # Too many lines to tell apart: draw the totals alone.
        rates = rates[
            (
                rates[dimensions_of(rates.drop(columns=["age", "cohort"], errors="ignore"))] == ALL
            ).all(axis=1)
        ]
    x, y = channel("along:O", "Age", axis={"labelAngle": 0}), channel("value", UNIT)
    named = {"series": groups[rates.index], "along": rates["age"]}
    yield from line_chart(rates, "Age-specific fertility", x, y, "", False, **named)
    yield from dot_chart(pick(rows, "tfr"), "Total fertility", "Births per woman")
