"""Splits a table of areas by subgroups into a level, two sets of effects and residuals."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from demodb.survey.arrays import Array, ratio

Centre = Literal["mean", "median"]

TOLERANCE = 1e-12
# Median polish can cycle for ever, so its sweeps are few.
MOST_SWEEPS = {"mean": 2000, "median": 50}


@dataclass(frozen=True)
class Polish:
    """Leading axes run over versions of the table. The parts broadcast to its shape.

    A row or column with no weight has no effect: NaN.
    """

    level: Array
    rows: Array
    columns: Array
    residuals: Array
    converged: bool

    @property
    def fitted(self) -> Array:
        return self.level + self.rows + self.columns


def polish(table: Array, weights: Array, centre: Centre = "mean") -> Polish:
    """The additive form, rows first; polish logarithms for the multiplicative one.

    With means it is the weighted least-squares fit. Cells that are NaN take no part.
    """
    middle = weighted_mean if centre == "mean" else weighted_median
    known = np.isfinite(table)
    weights = np.where(known, weights, 0.0)
    row_weights, column_weights = (weights.sum(axis=axis, keepdims=True) for axis in (-1, -2))
    residuals = np.where(known, table, 0.0)
    rows, columns = np.zeros_like(row_weights), np.zeros_like(column_weights)
    level = np.zeros_like(rows[..., :1, :])
    tolerance = TOLERANCE * max(np.abs(residuals).max(), 1)
    converged = False
    for _ in range(MOST_SWEEPS[centre]):
        moved = 0.0
        for effects, axis in ((rows, -1), (columns, -2)):
            step = np.nan_to_num(middle(residuals, weights, axis))
            residuals -= step
            effects += step
            moved = max(moved, np.abs(step).max())
        if converged := bool(moved < tolerance):
            break
    for effects, totals, axis in ((rows, row_weights, -2), (columns, column_weights, -1)):
        step = middle(effects, totals, axis)
        effects -= step
        level += step
        effects[totals == 0] = np.nan
    residuals = np.where(known & (row_weights > 0) & (column_weights > 0), residuals, np.nan)
    return Polish(level, rows, columns, residuals, converged)


def weighted_mean(values: Array, weights: Array, axis: int | tuple[int, ...]) -> Array:
    """Over the values that are not NaN, keeping the axis."""
    known = np.isfinite(values)
    weights = np.where(known, weights, 0.0)
    total = (np.where(known, values, 0.0) * weights).sum(axis=axis, keepdims=True)
    return ratio(total, weights.sum(axis=axis, keepdims=True))


def weighted_median(values: Array, weights: Array, axis: int) -> Array:
    """Midway between two values where they split the weight evenly, as the plain median is."""
    order = np.argsort(values, axis=axis)
    ordered = np.take_along_axis(values, order, axis)
    running = np.take_along_axis(weights, order, axis).cumsum(axis=axis)
    share = ratio(running, np.take(running, [-1], axis=axis))
    ends = [(share > 0.5 + side).argmax(axis=axis, keepdims=True) for side in (-1e-12, 1e-12)]
    lower, upper = (np.take_along_axis(ordered, end, axis) for end in ends)
    return np.where(weights.sum(axis=axis, keepdims=True) > 0, (lower + upper) / 2, np.nan)


def variation_shares(fit: Polish, weights: Array) -> Array:
    """Rows', columns' and residuals' shares of the table's weighted variance, on the last axis.

    Each is the part's covariance with the table, so they add up to 1 under any weights.
    """
    table = fit.fitted + fit.residuals
    spread = table - weighted_mean(table, weights, (-2, -1))
    parts = [
        weighted_mean(part * spread, weights, (-2, -1))[..., 0]
        for part in (fit.rows, fit.columns, fit.residuals)
    ]
    return ratio(np.concatenate(parts, axis=-1), sum(parts))
