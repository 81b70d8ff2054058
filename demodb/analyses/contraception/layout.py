from collections.abc import Iterator

import pandas as pd

from demodb.report.charts.dots import dot_charts, method_chart
from demodb.report.charts.specs import Spec
from demodb.report.tables.layout import Table, percent_table

USE = {f"{kind}_use": kind for kind in ("any", "modern", "spacing", "permanent", "traditional")}
NEED = {"unmet_need": "unmet", "unmet_need_spacing": "to space", "unmet_need_limiting": "to limit"}
NEED |= {"total_demand": "demand", "demand_satisfied": "satisfied"}
NEED |= {"demand_satisfied_modern": "by modern"}
METHODS = {"method_use": "of women", "method_mix": "of users"}
TITLES = {
    "modern_use": "Modern contraceptive use",
    "unmet_need": "Unmet need for family planning",
    "demand_satisfied_modern": "Demand satisfied by modern methods",
}


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    errors = ["any_use", *TITLES]
    yield percent_table("Per cent using a method", rows, USE, errors=errors, sizes=True)
    yield percent_table("Need for family planning, per cent", rows, NEED, errors=errors)
    yield percent_table("Methods, per cent", rows, METHODS, errors=True)


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    yield from method_chart(rows)
    yield from dot_charts(rows, TITLES, "Share")
