"""Weighted quantiles, with Woodruff's intervals."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from demodb.survey.arrays import Array, ratio
from demodb.survey.estimate import Estimate, Estimates
from demodb.survey.intervals import LEVEL
from demodb.survey.totals import GroupTotals
from demodb.survey.weights import Weights


@dataclass(frozen=True)
class Quantiles:
    estimate: Estimate
    low: Array
    high: Array


def quantiles(values: Array, weights: Weights, shares: ArrayLike) -> Quantiles:
    """The smallest of `values` with at least each share of the weight at or below it."""
    order, wanted = np.argsort(values), np.asarray(shares, dtype=float)
    reached = np.cumsum(weights.whole[order]) / weights.whole.sum()

    def at(share: Array) -> Array:
        position = np.minimum(np.searchsorted(reached, share - 1e-12), len(order) - 1)
        return np.where(np.isnan(share), np.nan, values[order][position])

    found = at(wanted)
    totals = weights.totals(
        y=weights.summed((values[:, None] <= found).astype(float)),
        x=weights.summed(np.ones((len(values), 1))),
    )
    below = totals.ratio("y", "x").of(0)
    # At the largest value the share is 1 in any sample, which tells nothing of the error.
    margin = special.stdtrit(below.degrees_of_freedom, (1 + LEVEL) / 2) * below.se
    margin = np.where(found < values.max(), margin, np.nan)
    low, high = at(wanted - margin), at(wanted + margin)
    return Quantiles(below.moving_with(found, -ratio(high - low, 2 * margin)), low, high)


def grouped_medians(totals: GroupTotals, cells: str, whole: str) -> Estimates:
    """As DHS interpolates them: `cells` is the weight at each completed year or month from 0.

    `whole` also counts those beyond the last cell. If they are over half, there is no median.
    """
    reached = totals.total(cells).cumsum(axis=1) >= totals.total(whole) / 2
    middle, own = reached.argmax(axis=1), totals.sums[cells]
    place = np.arange(own.shape[1]) - middle[totals.units.group, None]
    parts = {
        "to_go": totals.sums[whole] / 2 - (own * (place < 0)).sum(axis=1, keepdims=True),
        "within": (own * (place == 0)).sum(axis=1, keepdims=True),
    }
    share = replace(totals, sums=parts).ratio("to_go", "within")[0]
    return replace(share, value=middle + share.value).emptied(~reached[:, -1])
