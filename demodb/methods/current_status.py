"""Durations from current status: who is still in a state, by months since it began.

Counted by century months, the month of interview is half gone on average. Counted `by_days`, every
month is whole.
"""

import numpy as np

from demodb.methods.roots import first_crossing
from demodb.survey.arrays import Array, ratio

MONTHS = 36
MIDPOINTS = np.array([0.75, *np.arange(2.5, MONTHS, 2)])
MIDPOINTS_BY_DAYS = np.arange(1.0, MONTHS, 2)


def decreasing_shares(still: Array, everyone: Array) -> Array:
    """The weighted isotonic curve of each row. A month with no cases takes a neighbour's value."""
    shares = np.full(still.shape, np.nan)
    for start in range(still.shape[1]):
        pooled = ratio(np.cumsum(still[:, start:], axis=1), np.cumsum(everyone[:, start:], axis=1))
        highest = np.fmax.accumulate(pooled[:, ::-1], axis=1)[:, ::-1]
        shares[:, start:] = np.fmin(shares[:, start:], highest)
    return shares


def mean_duration(shares: Array, by_days: bool = False) -> Array:
    """The area under the curve."""
    return np.asarray(shares.sum(axis=1) - (0 if by_days else shares[:, 0] / 2))


def dhs_median_duration(still: Array, everyone: Array, by_days: bool = False) -> Array:
    """From two-month groups, smoothed over three, as DHS reports have it."""

    def smoothed(counts: Array) -> Array:
        groups = counts.reshape(len(counts), -1, 2).sum(axis=2)
        inner = (groups[:, :-2] + groups[:, 1:-1] + groups[:, 2:]) / 3
        return np.column_stack([groups[:, 0], inner, groups[:, -1]])

    out = np.pad(1 - ratio(smoothed(still), smoothed(everyone)), ((0, 0), (1, 0)))
    return first_crossing(out, np.append(0, MIDPOINTS_BY_DAYS if by_days else MIDPOINTS), 0.5)
