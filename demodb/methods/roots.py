"""Roots of many increasing functions at once."""

from collections.abc import Callable

import numpy as np

from demodb.survey.arrays import Array

HALVINGS = 55


def bisect(rising: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Where each function reaches zero, or else the nearer end. NaN where it is NaN."""
    step = np.asarray(high - low)
    for _ in range(HALVINGS):
        step = step / 2
        low = low + step * (rising(low + step) < 0)
    return np.where(np.isnan(rising(low)), np.nan, low)


def first_crossing(shares: Array, points: Array, level: float) -> Array:
    """Where each row of `shares`, joined by straight lines, first reaches `level` from below."""
    reached = shares >= level
    after = reached.argmax(axis=1)
    rows, before = np.arange(len(shares)), np.maximum(after - 1, 0)
    below, above = shares[rows, before], shares[rows, after]
    part = (level - below) / np.where(after > 0, above - below, np.nan)
    return np.asarray(points[before] + part * (points[after] - points[before]))
