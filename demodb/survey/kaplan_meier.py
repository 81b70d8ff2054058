"""Kaplan and Meier's curve on a complex sample, with late entry."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import sparse

from demodb.survey.arrays import Array, ratio
from demodb.survey.estimate import Estimate
from demodb.survey.quantiles import Quantiles, woodruff
from demodb.survey.spells import Spells, at_risk, running
from demodb.survey.weights import Weights


class KaplanMeier:
    def __init__(self, spells: Spells, weights: Weights) -> None:
        self._spells, self._weights = spells, weights
        events, exposed = spells.events.T @ weights.whole, at_risk(spells.edges.T @ weights.whole)
        # Rounding must not leave a speck where all who were at risk had the event.
        spared = np.where(exposed - events > 1e-12 * weights.whole.sum(), exposed - events, 0)
        hazard = events / (events + spared)
        self._survival = np.cumprod(np.append(1, 1 - hazard))
        # How the log of the curve moves with one more event at a time, and one more at risk.
        self._per_event = -np.nan_to_num(ratio(1, spared))
        self._per_exposed = running(-hazard * self._per_event)

    def at(self, points: Array) -> Estimate:
        """Just after any events of each of some rising times."""
        spells, passed = self._spells, partial(self._spells.times.searchsorted, side="right")

        def until_each(times: Array, amounts: Array) -> Array:
            """By cluster, the amounts of the spells whose time has come by each point."""
            cells = amounts, points.searchsorted(times), np.arange(len(times) + 1)
            by_point = sparse.csr_array(cells, (len(times), len(points) + 1))
            return self._weights.summed(by_point)[:, :-1].cumsum(axis=1)

        ones = np.ones(len(spells.exit))
        influence = until_each(spells.entry, ones) - until_each(spells.exit, ones)
        influence *= self._per_exposed[passed(points)]
        whole = self._per_exposed[passed(spells.exit)] + spells.events @ self._per_event
        influence += until_each(spells.exit, whole)
        influence -= until_each(spells.entry, self._per_exposed[passed(spells.entry)])
        survival = self._survival[passed(points)]
        return self._weights.linearised(survival, influence * survival)

    def quantiles(self, shares: Sequence[float]) -> Quantiles:
        """The first times by which each of some rising shares had the event."""

        def had_it(times: Array) -> Estimate:
            survival = self.at(np.nan_to_num(times, nan=np.inf))
            return survival.moving_with(1 - survival.value, -1)

        return woodruff(self._spells.times, 1 - self._survival[1:], had_it, shares)
