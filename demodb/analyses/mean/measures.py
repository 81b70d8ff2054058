"""Means, shares, ratios and quantiles of one variable in each group."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from demodb.engine.cells import Cells, Domain
from demodb.engine.factors import MARITAL_DATES, ZERO_IF_NEVER_MARRIED, Factor
from demodb.engine.group_tests import add_equality_test, add_table_test
from demodb.engine.quantities import levels_of
from demodb.engine.records import Quantity, Records, complete_cases, distinct_records
from demodb.engine.results import GroupRows
from demodb.engine.sample import Groups, Sample
from demodb.engine.shares import add_share, by_level, edge_interval
from demodb.engine.tallies import tallies
from demodb.survey.arrays import Array, ratio
from demodb.survey.dominance import records_beyond
from demodb.survey.estimate import Estimates
from demodb.survey.quantiles import quantiles

# The share of a group's records that may have no value before its figure is flagged.
MANY = 0.05


class Measure(NamedTuple):
    """`indicator` is mean, share or ratio. A category has a share of each kind."""

    of: Quantity
    indicator: str
    per: Quantity | None = None


def add_means(sample: Sample, measure: Measure, totals: bool) -> None:
    of, indicator, per = measure
    domain = complete_cases(sample, [of, per] if per else [of], Domain())
    all_women = not per and of.name.lower() in ZERO_IF_NEVER_MARRIED
    y, x = of.value, per.value if per else "factor" if all_women else "1"
    sums = {"y": y, "x": x, "w": "1", "yy": f"{y} * {y}", "xy": f"{x} * {y}", "xx": f"{x} * {x}"}
    groups = sample.groups(Cells({n: f"weight * {sql}" for n, sql in sums.items()}), domain=domain)
    rows = (
        groups.with_factor_flags(_rows(groups, of)) if all_women else _within_universe(groups, of)
    )
    rows = _with_losses(sample, rows, of, domain, indicator == "share")
    rows = rows.resting_on([tally.deciding() for tally in tallies(sample, of, domain, groups)])
    if per:
        below = tallies(sample, per, domain, groups)
        rows = rows.resting_on([min(t.deciding(), t.counts[t.values != 0].sum()) for t in below])
    estimate = groups.totals.ratio("y", "x")[0]
    rows.add(
        indicator,
        estimate,
        interval=edge_interval(estimate.value, groups.n) if indicator == "share" else None,
        deff=_design_effect(groups, estimate),
        denominator=groups.n,
        weighted_denominator=groups.totals.total("x")[:, 0],
    )
    if totals:
        rows.add("total", groups.totals.estimated("y")[0])
    if indicator == "share":
        met, all_of_them = groups.totals.sums["y"], groups.totals.sums["x"]
        add_table_test(rows, of.name, groups.totals, np.hstack([met, all_of_them - met]))
    else:
        add_equality_test(rows, of.name, estimate)


def add_categories(sample: Sample, of: Quantity, totals: bool) -> None:
    domain = complete_cases(sample, [of], Domain())
    if not (levels := levels_of(sample, of, domain)):
        return
    each = by_level(replace(of, levels=levels), {"y": "weight", "n": "weight > 0"})
    groups = sample.groups(each, Cells({"x": "weight"}), domain=domain)
    counts, weighted = groups.totals.total("n"), groups.totals.total("x")[:, 0]
    rows = _within_universe(groups, of).resting_on(counts.sum(axis=1))
    rows = _with_losses(sample, rows, of, domain)
    own = [rows.where(category=c).resting_on_few(n) for c, n in zip(levels, counts.T, strict=True)]
    for category, share in zip(own, groups.totals.ratio("y", "x").each(), strict=True):
        add_share(category, "share", share, groups.n, weighted)
    if totals:
        for category, total in zip(own, groups.totals.estimated("y").each(), strict=True):
            category.add("total", total)
    add_table_test(rows, of.name, groups.totals, groups.totals.sums["y"])


def add_quantiles(sample: Sample, of: Quantity, shares: Sequence[float]) -> None:
    for records in distinct_records(sample, [of], complete_cases(sample, [of], Domain())):
        factor = sample.factor([name for name in sample.by if name in records.rows.dimensions])
        rows = records.rows.where(variable=of.name).judged_by(records.rows.n or 0)
        add_quantile_rows(replace(records, rows=rows.flagged(*universe(of, factor))), shares)


def add_quantile_rows(records: Records, shares: Sequence[float]) -> None:
    shares, rows = sorted(set(shares)), records.rows.judged_by(records.rows.n or 0)
    values, counts = records.variables[0].values, records.weights.counts
    found = quantiles(values, records.weights, shares)
    for index, share in enumerate(shares):
        estimate, interval = found.estimate[index], (found.low[index], found.high[index])
        if estimate.se > 0:
            deciding = records_beyond(values, counts, *interval)
        else:
            # An export has no error to round it by, so it must be the value of many.
            deciding = counts[values == estimate.value].sum()
        tail = int(counts.sum() * min(share, 1 - share) + 1e-9)
        own = rows.where(quantile=f"{share:.12g}").resting_on_few(min(deciding, max(tail, 1)))
        own.add("quantile", estimate, interval=interval)


def _with_losses(
    sample: Sample, rows: GroupRows, of: Quantity, domain: Domain, condition: bool = False
) -> GroupRows:
    """Flags the groups of which many records have no value. An indicator is meant to lack some."""
    route = sample.columns.reach.route(of.name.lower())
    if domain == Domain() or (route and route.rule):
        return rows
    with sample.results.aside():
        everyone = sample.groups(Cells({"all": "1"})).rows
    by = list(sample.by)
    sizes = {tuple(everyone.dimensions[d][at] for d in by): n for at, n in enumerate(everyone.n)}
    whole = np.array(
        [sizes[tuple(rows.dimensions[d][at] for d in by)] for at in range(len(rows.n))]
    )
    many = rows.n < (1 - MANY) * whole
    if many.any() and condition:
        sample.results.note(
            f"To count the records with no value as no, use of=coalesce({of.name}, false). The "
            "standard indicators do so where DHS does: see `demodb list indicators`."
        )
    return rows.flagged("many_left_out", where=many)


def _rows(groups: Groups, of: Quantity) -> GroupRows:
    return groups.rows.where(variable=of.name).judged_by(groups.n)


def _within_universe(groups: Groups, of: Quantity) -> GroupRows:
    rows = _rows(groups, of).flagged(*universe(of, groups.factors[0]), where=groups.is_total)
    return rows.flagged(*universe(of, groups.factors[1]), where=~groups.is_total)


def universe(of: Quantity, factor: Factor) -> list[str]:
    """An ever-married sample cannot say what this is among women who never married."""
    return ["ever_married_only"] * (factor != Factor() and of.name.lower() not in MARITAL_DATES)


def _design_effect(groups: Groups, estimate: Estimates) -> Array:
    """Against the variance of a ratio in a simple random sample, drawn with replacement."""
    sums, r = {name: own[:, 0] for name, own in groups.totals.whole().items()}, estimate.value
    squares = sums["yy"] - 2 * r * sums["xy"] + r**2 * sums["xx"]
    squares = np.where(squares > 1e-12 * sums["yy"], squares, np.nan)
    return ratio(estimate.se**2 * (groups.n - 1) * sums["x"] ** 2, squares * sums["w"])
