from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.dots import dot_chart, ratio_chart
from demodb.report.charts.specs import Spec
from demodb.report.rows import pick
from demodb.report.tables.layout import Table, long_table, wide_table
from demodb.report.tables.models import coefficient_table, prediction_table, term_tests
from demodb.store.results import ALL


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    families = rows["model"].unique()
    rows = rows.drop(columns=["model"] * (len(families) == 1))
    yield coefficient_table(f"{' or '.join(families).capitalize()} regression: coefficients", rows)
    yield from (term_tests(rows), prediction_table(rows))
    yield wide_table("Average predictions", rows, {"predicted_mean": "mean"}, errors=True)
    effects = pick(rows, "marginal_effect")
    yield long_table("Average marginal effects", effects.drop(columns="stale", errors="ignore"))
    yield wide_table("Fit", rows, {"deviance": "deviance", "r_squared": "R-squared"}, sizes=True)


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    yield from ratio_chart(rows, "Adjusted effects")
    for indicator, axis in (("predicted_probability", "Probability"), ("predicted_mean", "Mean")):
        yield from dot_chart(pick(rows, indicator).assign(model=ALL), "Average predictions", axis)
