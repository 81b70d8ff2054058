"""Which place a run's total describes, where that is less than its survey's country."""

from collections.abc import Mapping
from functools import cache

import pandas as pd

from demodb.report.page.studies import Study
from demodb.store.connecting import Connection
from demodb.store.results import ALL
from demodb.store.user_sql import syntax_of

SOLE_REGIONS = """
    SELECT survey, min(region)
    FROM (
        SELECT DISTINCT survey, region FROM women
        UNION SELECT DISTINCT survey, region FROM households
        UNION SELECT DISTINCT survey, region FROM persons)
    GROUP BY survey HAVING count(*) = 1 AND count(region) = 1"""


@cache
def place_named(subset: str, *columns: str) -> str | None:
    """The one label to which a filter holds any of these columns."""
    conditions = [syntax_of(subset)[0]] if subset else []
    for own in conditions:
        if own["type"] == "CONJUNCTION_AND":
            conditions += own["children"]
        elif own["type"] == "COMPARE_EQUAL" and own["right"]["class"] == "CONSTANT":
            name = own["left"].get("column_names", [""])[-1]
            label = own["right"]["value"].get("value")
            if name.lower() in columns and isinstance(label, str):
                return label
    return None


def regions_of(
    whole: Connection, rows: pd.DataFrame, studies: Mapping[int, Study]
) -> "pd.Series[str]":
    """Each row's. A total takes the one that its filter names, or that all its data lie in."""
    fitted = rows[rows["run_id"] > 0]
    if fitted.empty:
        return rows["region"]
    of_records = dict(whole.execute(SOLE_REGIONS).fetchall())
    published = rows[rows["run_id"] == 0]
    has_total = set(published.loc[published["region"] == ALL, "survey"])
    regions = rows["region"].copy()
    for (run_id, survey), own in fitted.groupby(["run_id", "survey"])["region"]:
        subset, seen = studies[int(str(run_id))].subset, set(own.unique()) - {ALL}
        sole = seen.pop() if len(seen) == 1 and not subset and survey not in has_total else None
        if region := place_named(subset, "region", "state") or of_records.get(survey) or sole:
            regions[own.index[own == ALL]] = region
    return regions
