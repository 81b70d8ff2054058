"""Durations from current status: who is still in a state, by months since it began."""

import numpy as np

from demodb.methods.roots import first_crossing
from demodb.survey.arrays import Array, ratio

MONTHS = 36
# The first group, months 0 and 1, is short: on average, half of the month of interview has passed.
MIDPOINTS = np.array([0.75, *np.arange(2.5, MONTHS, 2)])


def decreasing_shares(still: Array, everyone: Array) -> Array:
    """The weighted isotonic curve of each row. A month with no cases takes a neighbour's value."""
    shares = np.full(still.shape, np.nan)
    for start in range(still.shape[1]):
        pooled = ratio(np.cumsum(still[:, start:], axis=1), np.cumsum(everyone[:, start:], axis=1))
        highest = np.fmax.accumulate(pooled[:, ::-1], axis=1)[:, ::-1]
        shares[:, start:] = np.fmin(shares[:, start:], highest)
    return shares


def mean_duration(shares: Array) -> Array:
    """The area under the curve, to which the month of interview adds only half its height."""
    return np.asarray(shares.sum(axis=1) - shares[:, 0] / 2)


def dhs_median_duration(still: Array, everyone: Array) -> Array:
    """From two-month groups, smoothed over three, as DHS reports have it."""

    def smoothed(counts: Array) -> Array:
        groups = counts.reshape(len(counts), -1, 2).sum(axis=2)
        inner = (groups[:, :-2] + groups[:, 1:-1] + groups[:, 2:]) / 3
        return np.column_stack([groups[:, 0], inner, groups[:, -1]])

    out = np.pad(1 - ratio(smoothed(still), smoothed(everyone)), ((0, 0), (1, 0)))
    return first_crossing(out, np.append(0, MIDPOINTS), 0.5)
