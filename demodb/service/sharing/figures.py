"""Which estimates may leave: those that enough records determine, and that give away no other."""

from collections.abc import Collection, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demodb.service.audit.comparing import NUMBERS
from demodb.service.sharing.earlier_runs import rejudged
from demodb.service.sharing.filters import Wider
from demodb.service.sharing.identifiers import names_an_identifier
from demodb.service.sharing.records_read import PLACES, RecordsRead, rare_labels
from demodb.service.sharing.repeats import repeating
from demodb.service.sharing.secondary import also_withheld
from demodb.service.sharing.sums import Figure
from demodb.store.connecting import Connection
from demodb.store.results import COMPARED
from demodb.store.sql_text import literal
from demodb.survey.dominance import FEW

WITHHELD, ROUNDED = "withheld", "rounded"
FLAGS = {
    WITHHELD: "Left out of this export: too few records determine it, or it would give away "
    "another figure of which that is so.",
    ROUNDED: "Rounded in this export, by under a quarter of its standard error: a quantile is "
    "some record's own value.",
}
# The labels of these come from the analysis or its options, and not from records.
ASKED_FOR = ("model", "event", "variable", "quantile", "across", "scale", "threshold", COMPARED)
STORED = ("run_id", "position", "survey", "indicator", "grouped_by", "dimensions", "flag", *NUMBERS)


def shareable_estimates(
    connection: Connection,
    run_ids: Collection[int],
    read: Sequence[RecordsRead],
    wider: Wider,
    min_cases: int,
) -> pa.Table:
    """Rows of `run_estimates`. One that is withheld is blank, or gone if its labels could tell."""
    from_records = [one.run["run_id"] for one in read]
    connection.register("rejudged", rejudged(connection, from_records))
    connection.register("rare_labels", rare_labels(read))
    try:
        runs = {"runs": list(run_ids), "from_records": from_records}
        rows = connection.execute(_judged(min_cases), runs).to_arrow_table()
    finally:
        connection.unregister("rejudged")
        connection.unregister("rare_labels")
    withheld = rows["small"].to_numpy().copy()
    at_risk = np.flatnonzero(rows["at_risk"].to_numpy())
    withheld[at_risk[also_withheld(_figures(rows.take(at_risk)), wider, min_cases)]] = True
    withheld |= repeating(connection, rows, withheld)
    return _blanked(_rounded(rows.select(STORED)), withheld).filter(pc.invert(rows["telling"]))


def _judged(min_cases: int) -> str:
    """Where a run reads no records, `n` counts areas or years of figures already published."""
    return f"""
        WITH counted AS (
            SELECT stored.* REPLACE (least(stored.rests_on, rejudged.rests_on) AS rests_on),
                analysis, subset, least(n, denominator) AS base,
                list_contains($from_records, run_id) AS from_records,
                list_filter(map_entries(dimensions), lambda entry:
                    contains(',' || stored.grouped_by || ',', ',' || entry.key || ',')) AS own_group
            FROM run_estimates AS stored
            JOIN (SELECT run_id, analysis, subset FROM runs) USING (run_id)
            LEFT JOIN rejudged USING (run_id, position)
            WHERE list_contains($runs, run_id)
                AND NOT regexp_matches(stored.grouped_by, {literal(names_an_identifier())}, 'i')
        ),
        labels AS (
            SELECT run_id, position, survey, unnest(map_entries(dimensions), recursive := true)
            FROM counted
        ),
        rare AS (
            SELECT DISTINCT run_id, position FROM labels JOIN rare_labels USING (run_id, key, value)
            WHERE list_contains(string_split(labels.survey, ' + '), rare_labels.survey)
        ),
        judged AS (
            SELECT counted.*,
                list_contains(string_split(coalesce(flag, ''), '; '), 'too_few')
                    OR (from_records AND coalesce(least(base, rests_on) < {min_cases}, false))
                    AS small,
                rare.run_id NOTNULL OR from_records AND grouped_by <> '' AND coalesce(
                    max(n) OVER (PARTITION BY run_id, survey, own_group) < {FEW}, false)
                    AS tiny_group
            FROM counted LEFT JOIN rare USING (run_id, position)
        ),
        cleared AS (
            SELECT key, labels.value FROM labels JOIN judged USING (run_id, position)
            -- A difference repeats its cells' labels, however small they are.
            WHERE NOT (small OR tiny_group)
                AND (dimensions['comparison'] IS NULL OR key IN ('across', 'comparison'))
        ),
        telling AS (
            SELECT DISTINCT run_id, position FROM labels ANTI JOIN cleared USING (key, value)
            WHERE key NOT IN {(*PLACES, *ASKED_FOR)}
        )
        SELECT judged.* REPLACE (small OR tiny_group AS small),
            tiny_group OR telling.run_id NOTNULL AS telling,
            from_records AND (bool_or(small OR tiny_group) OVER alike OR
                min(subset) OVER alike <> max(subset) OVER alike) AS at_risk
        FROM judged LEFT JOIN telling USING (run_id, position)
        WINDOW alike AS (PARTITION BY analysis) ORDER BY run_id, position"""


def _figures(rows: pa.Table) -> Sequence[Figure]:
    columns = [rows[name].to_pylist() for name in Figure._fields]
    labels = Figure._fields.index("dimensions")
    columns[labels] = list(map(frozenset, columns[labels]))
    return list(map(Figure, *columns))


def _rounded(rows: pa.Table) -> pa.Table:
    """Quantiles and their differences, to the power of ten below half their standard error."""
    quantiles = pc.is_valid(pc.map_lookup(rows["dimensions"], "quantile", "first"))
    own = pc.is_in(rows["indicator"], pa.array(["quantile", "difference"]))
    chosen = pc.and_(pc.and_(quantiles, own), pc.greater(rows["se"], 0)).fill_null(False)
    numbers = {name: rows[name].to_numpy().copy() for name in ("value", "ci_low", "ci_high", "se")}
    flags = rows["flag"].to_numpy().copy()
    for row in np.flatnonzero(chosen.to_numpy()):
        digits = -int(np.floor(np.log10(numbers["se"][row] / 2)))
        value = numbers["value"][row]
        for name, column in numbers.items():
            column[row] = round(column[row], digits + (name == "se"))
        if numbers["value"][row] != value:
            flags[row] = "; ".join(filter(None, (ROUNDED, flags[row])))
    changed = {name: pa.array(column, from_pandas=True) for name, column in numbers.items()}
    return _with(rows, changed | {"flag": pa.array(flags, pa.string())})


def _blanked(rows: pa.Table, withheld: np.ndarray) -> pa.Table:
    simulated = pc.match_substring(rows["flag"], "simulated").fill_null(False)
    flags = pc.if_else(simulated, f"{WITHHELD}; simulated", WITHHELD)
    blank = {name: pc.if_else(withheld, None, rows[name]) for name in NUMBERS}
    return _with(rows, blank | {"flag": pc.if_else(withheld, flags, rows["flag"])})


def _with(rows: pa.Table, changed: dict[str, pa.Array]) -> pa.Table:
    return pa.table({name: changed.get(name, rows[name]) for name in rows.column_names})
