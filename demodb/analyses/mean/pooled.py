"""The same figures of several surveys taken as one sample."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
from scipy import sparse

from demodb.analyses.mean.measures import MANY, Measure, add_quantile_rows, universe
from demodb.analyses.mean.options import MeanOptions
from demodb.engine.cells import Domain
from demodb.engine.factors import Factor
from demodb.engine.group_tests import add_equality_test, add_table_test
from demodb.engine.pooling import pooled_records
from demodb.engine.records import Quantity, Reading, Records, complete_cases
from demodb.engine.results import GroupRows
from demodb.engine.sample import Sample
from demodb.engine.shares import add_share
from demodb.survey.arrays import Array
from demodb.survey.design import Units
from demodb.survey.dominance import deciding_records
from demodb.survey.totals import GroupTotals

ONE = Quantity("its size", "1", numeric=True)


def add_pooled(each: Sequence[tuple[Sample, Measure]], options: MeanOptions) -> None:
    measure, readings = each[0][1], [_reading(*pair) for pair in each]
    groups = list(pooled_records(readings, options))
    if not groups:
        return
    rows = GroupRows.stacked([own.rows.where(variable=measure.of.name) for own in groups])
    sums = [_sums(own) for own in groups]
    units = (Units.of_one_group(own.weights.design, own.weights.clusters) for own in groups)
    stacked = {name: np.vstack([own[name] for own in sums]) for name in ("y", "x")}
    totals = GroupTotals(reduce(Units.followed_by, units), stacked)
    found, weighted = totals.ratio("y", "x"), totals.total("x")[:, 0]
    levels = groups[0].variables[0].levels
    if levels:
        counts = np.array([_counts(own, len(levels)) for own in groups])
        each_rows = [
            rows.where(category=level).resting_on_few(n)
            for level, n in zip(levels, counts.T, strict=True)
        ]
    else:
        each_rows = [rows := rows.resting_on([_deciding(own) for own in groups])]
    shares = {own.indicator for _, own in each} == {"share"}
    for at, own in enumerate(each_rows):
        if shares:
            add_share(own, "share", found[at], rows.n, weighted)
        else:
            name = "ratio" if measure.per else "mean"
            own.judged_by(rows.n).add(
                name, found[at], denominator=rows.n, weighted_denominator=weighted
            )
        if options.totals:
            own.judged_by(rows.n).add("total", totals.estimated("y")[at])
    if shares:
        cells = stacked["y"] if levels else np.hstack([stacked["y"], stacked["x"] - stacked["y"]])
        add_table_test(rows, measure.of.name, totals, np.maximum(cells, 0))
    else:
        add_equality_test(rows, measure.of.name, found[0])
    for group in groups if options.quantiles else ():
        named = group.rows.where(variable=measure.of.name)
        add_quantile_rows(replace(group, rows=named), options.quantiles)


def _reading(sample: Sample, measure: Measure) -> Reading:
    quantities, name = [measure.of, measure.per or ONE], sample.survey.name
    domain = complete_cases(sample, quantities, Domain())
    flags = universe(measure.of, sample.factor([]))
    route = sample.columns.reach.route(measure.of.name.lower())
    if domain != Domain() and not (route and route.rule):
        chosen = f"({sample.chosen([], Domain(), Factor())}) AS {sample.table}"
        query = f"SELECT avg(({domain.where})::INTEGER) < {1 - MANY} FROM {chosen}"
        flags += ["many_left_out"] * sample.columns.connection.execute(query).fetchall()[0][0]
    for flag in flags:
        sample.results.flag(name, flag)
    return Reading(sample, quantities, domain)


def _sums(records: Records) -> dict[str, Array]:
    of, per = records.variables
    y = (
        sparse.eye_array(len(of.levels), format="csr")[of.values.astype(np.intp)]
        if of.levels
        else of.values[:, None]
    )
    return {"y": records.weights.summed(y), "x": records.weights.summed(per.values[:, None])}


def _counts(records: Records, levels: int) -> Array:
    codes = records.variables[0].values.astype(np.intp)
    return np.asarray(np.bincount(codes, records.weights.counts, levels), float)


def _deciding(records: Records) -> int:
    weights = records.weights
    return min(deciding_records(v.values, weights.whole, weights.counts) for v in records.variables)
