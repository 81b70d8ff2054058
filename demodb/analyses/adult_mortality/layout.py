from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.dots import dot_chart
from demodb.report.charts.lines import line_chart
from demodb.report.charts.specs import Spec, channel
from demodb.report.rows import flagged, group_names, pick, with_dimensions
from demodb.report.tables.layout import Table, long_table, wide_table
from demodb.store.results import ALL

UNIT = "Deaths per 1,000 years lived"
RATES = {
    "adult_mortality": "women",
    "men_adult_mortality": "men",
    "pregnancy_related_mortality": "pregnancy-related",
    "maternal_mortality": "maternal",
}


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    yield wide_table(UNIT, rows, RATES, digits=2, errors=True)
    others = rows[~rows["indicator"].isin(RATES) & ~flagged(rows, "not_collected")]
    yield long_table("Chances and ratios", others.drop(columns="stale", errors="ignore"), True)


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    rates = with_dimensions(pick(rows, *RATES), "age")
    rates = rates[rates["age"] != ALL]
    x, y = channel("along:O", "Age", axis={"labelAngle": 0}), channel("value", UNIT)
    named = {"series": rates["indicator"].map(RATES), "panel": group_names(rates, without=["age"])}
    yield from line_chart(rates, "Adult mortality", x, y, "", False, along=rates["age"], **named)
    for indicator, title in (("prmr", "Pregnancy-related"), ("mmr", "Maternal")):
        yield from dot_chart(
            pick(rows, indicator), f"{title} mortality ratio", "Per 100,000 births"
        )
