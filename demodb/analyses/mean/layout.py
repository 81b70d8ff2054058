from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.dots import dot_chart
from demodb.report.charts.specs import Spec
from demodb.report.rows import pick, with_dimensions
from demodb.report.tables.layout import Table, long_table, number, percent_table, wide_table
from demodb.report.tables.models import difference_table, p_text
from demodb.store.results import ALL

TEST = {"f_statistic": "F", "numerator_df": "df", "denominator_df": "and df"}
ESTIMATES = {"mean": "Mean", "share": "Share", "ratio": "Ratio", "quantile": "Quantiles"}
MOST_CATEGORIES_ACROSS = 5


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    for name in rows["variable"].unique():
        own = with_dimensions(pick(rows, variable=name), "comparison")
        for kind, title in {**ESTIMATES, "total": "Total"}.items():
            yield _estimates(f"{title} of {name}", pick(own, kind))
        title = "Rao-Scott test" if len(pick(own, "chi_squared")) else "Wald test"
        tests = pick(own, comparison=ALL)
        test = wide_table(f"{title} that groups are alike", tests, TEST | {"p_value": "p"}, 2)
        if "p" in test.cells:
            test.cells["p"] = [p_text(value) for value in pick(tests, "p_value")["value"]]
        yield test
        if len(compared := own[own["comparison"] != ALL]):
            yield difference_table(f"Differences in {name}", compared)


def _estimates(title: str, rows: pd.DataFrame) -> Table:
    categories = rows["category"].nunique() if "category" in rows else 0
    grouped, shares = len(rows) > categories, (rows["indicator"] == "share").all()
    if grouped and shares and 1 < categories <= MOST_CATEGORIES_ACROSS:
        return percent_table(f"{title}, per cent", rows, "category", errors=True, sizes=True)
    table = long_table(title, rows)
    if "deff" in rows and rows["deff"].notna().any():
        table.cells["deff"] = [number(deff, 2) for deff in rows["deff"]]
    return table


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    drawn = pick(rows, *ESTIMATES, "difference").assign(across=ALL)
    for (variable, indicator), own in drawn.groupby(["variable", "indicator"], sort=False):
        yield from dot_chart(own.drop(columns="variable"), str(variable), str(indicator))
