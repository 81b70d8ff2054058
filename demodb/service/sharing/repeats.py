"""Figures of one run that were made from the withheld figures of another."""

import numpy as np
import pyarrow as pa

from demodb.places.common_borders import MERGED_FLAG
from demodb.store.connecting import Connection
from demodb.store.results import COMPARED
from demodb.survey.arrays import Booleans

# A merged area less its other parts would give away any one of them.
REPEATING = f"""
    WITH cells AS (
        SELECT *, coalesce(dimensions['region'], '') AS region,
            coalesce(dimensions['district'], '') AS district
        FROM judged_rows),
    hidden AS (
        SELECT DISTINCT run_id, survey, indicator, region, district FROM cells WHERE withheld),
    readers AS (SELECT run_id, unnest(input_runs::JSON::INTEGER[]) AS input_run FROM runs)
    SELECT DISTINCT own.number
    FROM cells AS own JOIN readers USING (run_id) JOIN hidden ON hidden.run_id = input_run
        AND hidden.indicator = coalesce(own.dimensions['{COMPARED}'], own.indicator)
    WHERE list_contains(string_split(own.survey, ' + '), hidden.survey) AND own.region <> '' AND (
        (own.region, own.district) = (hidden.region, hidden.district)
        OR contains(own.flag, '{MERGED_FLAG}')
            AND (own.district = '' OR own.region = hidden.region))"""


def repeating(connection: Connection, rows: pa.Table, withheld: Booleans) -> Booleans:
    """Every row of an area for which a run that it read withholds the same indicator."""
    found = np.zeros(len(rows), bool)
    if not connection.execute("FROM runs WHERE input_runs <> '[]' LIMIT 1").fetchall():
        return found
    marked = rows.append_column("withheld", [withheld]).append_column(
        "number", [np.arange(len(rows))]
    )
    connection.register("judged_rows", marked)
    try:
        found[connection.execute(REPEATING).fetchnumpy()["number"]] = True
    finally:
        connection.unregister("judged_rows")
    return found
