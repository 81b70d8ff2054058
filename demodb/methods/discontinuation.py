"""The competing-risks life table of contraceptive use, and the continuation curve fitted to it.

The last axis of every array is the month of use, from the first.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from demodb.survey.arrays import Array, ratio

FEWEST_FITTED_MONTHS = 3


@dataclass(frozen=True)
class Continuation:
    """The curve a exp(-r t): the share who really start, and the yearly hazard of stopping."""

    a: Array
    r: Array

    def at(self, years: Array) -> Array:
        return np.asarray(self.a[..., None] * np.exp(-self.r[..., None] * years))


@dataclass(frozen=True)
class LifeTable:
    """Those at risk in each month, who either `stopped` at its end or `stayed`."""

    stopped: Array
    stayed: Array

    @cached_property
    def hazard(self) -> Array:
        return ratio(self.stopped, self.stopped + self.stayed)

    @cached_property
    def continuing(self) -> Array:
        """After each month. Unknown past a month with no one at risk, unless all had stopped."""
        product = np.cumprod(1 - self.hazard, axis=-1)
        return np.where(np.logical_or.accumulate(product == 0, axis=-1), 0.0, product)

    @cached_property
    def _loss_per_stop(self) -> Array:
        before = np.insert(self.continuing[..., :-1], 0, 1, axis=-1)
        return np.where(before == 0, 0.0, ratio(before, self.stopped + self.stayed))

    def incidence(self, stops: Array) -> Array:
        """The share lost to one cause by the end of each month."""
        return np.cumsum(stops * self._loss_per_stop, axis=-1)

    def lost(self, stops: Array) -> Array:
        """The same for the last month alone."""
        return np.asarray(np.einsum("...m,...m", stops, self._loss_per_stop))[..., None]

    def curve(self, months: int) -> Continuation:
        """Least squares on the log of the share continuing, holding a to at most 1.

        A month weighs as much as the episodes that outlast it, so a thin tail counts for little.
        """
        continuing = self.continuing[..., :months]
        usable = continuing > 0
        weight = np.where(usable, self.stayed[..., :months], 0.0)
        t = np.arange(1, months + 1) / 12
        y = -np.log(np.where(usable, continuing, 1.0))
        total, sum_t, sum_tt = np.moveaxis(weight @ np.vander(t, 3, increasing=True), -1, 0)
        sum_y, sum_ty = np.moveaxis((weight * y) @ np.vander(t, 2, increasing=True), -1, 0)
        slope = ratio(total * sum_ty - sum_t * sum_y, total * sum_tt - sum_t**2)
        intercept = ratio(sum_y - slope * sum_t, total)
        free = intercept > 0
        a = np.exp(-np.where(free, intercept, 0.0))
        r = np.maximum(np.where(free, slope, ratio(sum_ty, sum_tt)), 0)
        enough = usable.sum(axis=-1) >= FEWEST_FITTED_MONTHS
        return Continuation(np.where(enough, a, np.nan), np.where(enough, r, np.nan))
