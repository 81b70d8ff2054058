"""A fitted table as long rows: its cells, their margins and its decomposition."""

from collections.abc import Iterator

import numpy as np

from demodb.engine.birth_summaries import WITHHELD_UNDER_CHILDREN
from demodb.engine.flags import APPROXIMATE_INTERVAL
from demodb.engine.results import Rows
from demodb.methods.polish import variation_shares, weighted_mean
from demodb.papers.small_area_mortality.fitting import Fitted
from demodb.papers.small_area_mortality.method import CELLS
from demodb.papers.small_area_mortality.options import SmallAreaOptions
from demodb.papers.small_area_mortality.table import AreaTable
from demodb.survey.arrays import Array
from demodb.survey.delta import log_interval
from demodb.survey.estimate import Estimate


def add_rates(table: AreaTable, fit: Fitted, options: SmallAreaOptions) -> None:
    """Each cell, and each margin as a weighted arithmetic mean."""
    series = {"u5mr": (fit.baseline, fit.weights)}
    if fit.updated is not None:
        series = {"u5mr": (fit.updated, fit.current_weights), "baseline_u5mr": series["u5mr"]}
    children = table.grid(lambda cell: cell.children)
    freedom = table.grid(lambda cell: cell.freedom)
    unobserved = np.isnan(table.grid(lambda cell: cell.rates[0]))
    left_out = np.isnan(fit.baseline[0]) & (fit.weights > 0)
    cells = dict(zip(zip(*table.positions, strict=True), table.cells, strict=True))
    for rows, areas, columns in _blocks(table):
        block = np.ix_(areas, columns)
        is_cell = {table.layout.area, *table.layout.subgroup} <= set(rows.dimensions)
        size = np.nansum(children[block])
        rows = rows.sized(size) if size else rows
        rows = rows.flagged("zero_adjusted", where=fit.adjusted[block].any())
        if is_cell:
            cell = cells.get((areas[0], columns[0]))
            rows = rows.flagged(*(cell.flags if cell else ()))
            if fit.shrinkage:
                rows = rows.flagged("synthetic", where=unobserved[block].all())
                rows.add("residual_kept", fit.shrinkage.kept[block].item())
        else:
            rows = rows.judged_by(size or np.nan, WITHHELD_UNDER_CHILDREN)
            rows = rows.flagged("cells_missing", where=left_out[block].any())
        for name, (rates, weights) in series.items():
            own = rates[:, block[0], block[1]]
            versions = own if is_cell else weighted_mean(own, weights[block], CELLS)
            judged = rows.flagged("out_of_range", where=((own[0] < 0) | (own[0] > 1)).any())
            enough = np.inf if options.shrink else np.nansum(freedom[block])
            _add(judged, name, 1000 * versions.ravel(), enough, positive=True)


def add_decomposition(table: AreaTable, fit: Fitted, options: SmallAreaOptions) -> None:
    multiplicative, parts = options.form == "multiplicative", fit.polish
    rows = table.rows.flagged("not_converged", where=not parts.converged)
    rows = rows.flagged("zero_adjusted", where=fit.adjusted.any())
    # A weighted median jumps from cell to cell with the weights, which resampling holds fixed.
    jumps = options.polish == "median" and len(parts.level) > 1
    effects = rows.flagged(APPROXIMATE_INTERVAL, where=jumps)

    def add(to: Rows, name: str, versions: Array, freedom: float = np.inf) -> None:
        # An effect's error is taken from its logarithm, which a few wild draws cannot swamp.
        first = versions[0]
        versions = np.exp(first) * (1 + versions - first) if multiplicative else 1000 * versions
        _add(to, name, versions, np.inf if options.shrink else freedom, multiplicative)

    level = parts.level.ravel()
    _add(effects, "grand_mean", 1000 * (np.exp(level) if multiplicative else level), positive=True)
    freedom = table.grid(lambda cell: cell.freedom)
    for i, area in enumerate(table.areas):
        own = effects.where(**{table.layout.area: area})
        add(own, "area_effect", parts.rows[:, i, 0], np.nansum(freedom[i]))
    if not table.layout.subgroup:
        return
    shares = variation_shares(parts, fit.weights)
    for index, component in enumerate(("area", "subgroup", "residual")):
        rows.where(component=component).add("variation_share", shares[0, index])
    for j, labels in enumerate(table.subgroups):
        own = effects.where(**dict(zip(table.layout.subgroup, labels, strict=True)))
        add(own, "subgroup_effect", parts.columns[:, 0, j], np.nansum(freedom[:, j]))
    for cell, i, j in zip(table.cells, *table.positions, strict=True):
        own = table.rows.where(**cell.dimensions).flagged(*cell.flags)
        own = own.flagged("zero_adjusted", where=fit.adjusted[i, j])
        add(own, "residual", parts.residuals[:, i, j], cell.freedom)


def _blocks(table: AreaTable) -> Iterator[tuple[Rows, list[int], list[int]]]:
    """The whole and each area: in all, by each dimension of the subgroups, and by subgroup."""
    names = table.layout.subgroup
    columns: dict[tuple[tuple[str, str], ...], list[int]] = {}
    for kept in dict.fromkeys([(), *((name,) for name in names), names]):
        for index, labels in enumerate(table.subgroups):
            key = tuple(pair for pair in zip(names, labels, strict=True) if pair[0] in kept)
            columns.setdefault(key, []).append(index)
    areas = [(table.rows, list(range(len(table.areas))))]
    areas += [(table.rows.where(**{table.layout.area: a}), [i]) for i, a in enumerate(table.areas)]
    for rows, own in areas:
        for key, indices in columns.items():
            yield rows.where(**dict(key)), own, indices


def _add(
    rows: Rows, name: str, versions: Array, freedom: float = np.inf, positive: bool = False
) -> None:
    """The observed value, with the spread of those resampled as its error."""
    value, drawn = float(versions[0]), versions[1:][np.isfinite(versions[1:])]
    se = drawn.std(ddof=1) if len(drawn) > 1 and freedom else np.nan
    # A level that the user gave has no error here.
    if len(versions) == 1 or se <= 1e-9 * abs(value):
        rows.add(name, value)
        return
    estimate = Estimate(np.array(value), np.array([se]), freedom or np.inf)
    limits = log_interval(estimate) if positive else None
    rows.add(name, estimate, interval=limits and (limits[0], min(limits[1], max(1000, value))))
