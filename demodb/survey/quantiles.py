"""Weighted quantiles, with Woodruff's intervals."""

from collections.abc import Callable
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
    order = np.argsort(values)
    reached = np.cumsum(weights.whole[order]) / weights.whole.sum()

    def below(found: Array) -> Estimate:
        totals = weights.totals(
            y=weights.summed((values[:, None] <= found).astype(float)),
            x=weights.summed(np.ones((len(values), 1))),
        )
        return totals.ratio("y", "x").of(0)

    # Rounding must not leave the largest value short of the whole.
    return woodruff(values[order], np.append(reached[:-1], np.inf), below, shares)


def woodruff(
    values: Array, reached: Array, below: Callable[[Array], Estimate], shares: ArrayLike
) -> Quantiles:
    """The first of some rising values at which a distribution has `reached` each share, if any.

    `below` estimates the distribution at any values.
    """

    def at(share: Array) -> Array:
        return np.append(values, np.nan)[np.searchsorted(reached, share - 1e-12)]

    found = at(wanted := np.asarray(shares, dtype=float))
    share = below(found)
    margin = special.stdtrit(share.degrees_of_freedom, (1 + LEVEL) / 2) * share.se
    # At the largest value the share is 1 in any sample, which tells nothing of the error.
    margin = np.where(share.value < 1 - 1e-12, margin, np.nan)
    low, high = at(wanted - margin), at(wanted + margin)
    return Quantiles(share.moving_with(found, -ratio(high - low, 2 * margin)), low, high)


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
