"""The concentration index and curve, with errors that let the ranks vary with the sample."""

import numpy as np

from demodb.survey.arrays import Array, ratio
from demodb.survey.estimate import Estimate
from demodb.survey.weights import Weights

# The curve's slope at a point is taken over this share of the population on each side.
REACH = 0.05


class Concentration:
    """Of the total of `amount` over that of `size`, which is 1 unless the figure is a ratio.

    Records of equal `rank` share the middle of their span of the population.
    """

    def __init__(self, amount: Array, size: Array, rank: Array, weights: Weights) -> None:
        self._weights, self._tie = weights, np.unique(rank, return_inverse=True)[1]
        # Each record's, as shares of the whole for a unit of its weight.
        self._amount, self._size = (ratio(own, weights.whole @ own) for own in (amount, size))
        self._mean = float(ratio(weights.whole @ amount, weights.whole @ size))
        # The curve's corners.
        self._people, self._held = (
            np.append(0, np.bincount(self._tie, weights.whole * own).cumsum())
            for own in (self._size, self._amount)
        )

    def indices(self) -> Estimate:
        """The index, and Erreygers' and Wagstaff's forms of it for a share."""
        rank, held = (((own[1:] + own[:-1]) / 2)[self._tie] for own in (self._people, self._held))
        mean_rank, mean = self._weights.whole @ (self._amount * rank), self._mean
        # A record counts in its own right, and it moves the ranks of the others.
        of_index = 2 * (self._amount * (rank - mean_rank) + self._size * (1 - held - mean_rank))
        of_mean, index = mean * (self._amount - self._size), 2 * mean_rank - 1
        rest = float(ratio(1, 1 - mean))
        slopes = [[1, 4 * mean, rest], [0, 4 * index, index * rest**2]]
        moved = self._weights.summed(np.column_stack([of_index, of_mean])) @ slopes
        return self._weights.linearised(index * np.array(slopes[0]), moved)

    def curve(self, points: Array) -> Estimate:
        """The share of the total that falls to each of some lowest shares of the population."""
        people, tie = self._people, self._tie
        value, moved = np.interp(points, people, self._held), []
        for point, held in zip(points, value, strict=True):
            within = np.nan_to_num(ratio(point - people[:-1], np.diff(people)).clip(0, 1))
            # Within a large tie the curve is straight. Elsewhere its slope must be smoothed.
            span = np.searchsorted(people, point) + np.array([-1, 0])
            tied = np.ptp(people[span]) > REACH
            ends = people[span] if tied else (point + np.array([-REACH, REACH])).clip(0, 1)
            slope = np.ptp(np.interp(ends, people, self._held)) / np.ptp(ends)
            own = self._amount * (within[tie] - held) + slope * self._size * (point - within[tie])
            moved.append(self._weights.summed(own[:, None]))
        return self._weights.linearised(value, np.hstack(moved))
