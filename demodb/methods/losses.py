"""What a curve is fitted to. Each loss holds a batch of data sets, one to a row."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from demodb.survey.arrays import Array, Integers

TINY = 1e-100


class Loss(Protocol):
    def __len__(self) -> int: ...

    def take(self, rows: Integers) -> "Loss": ...

    def value(self, predicted: Array) -> Array:
        """The loss of each row."""

    def derivatives(self, predicted: Array) -> tuple[Array, Array]:
        """The slope and a positive curvature with respect to each prediction."""


@dataclass(frozen=True)
class SquaredError:
    """Unweighted least squares. An observation of NaN is left out."""

    observed: Array

    def __len__(self) -> int:
        return len(self.observed)

    def take(self, rows: Integers) -> "SquaredError":
        return SquaredError(self.observed[rows])

    def value(self, predicted: Array) -> Array:
        return np.asarray(np.square(self._errors(predicted)).sum(axis=-1))

    def derivatives(self, predicted: Array) -> tuple[Array, Array]:
        return 2 * self._errors(predicted), 2.0 * ~np.isnan(self.observed)

    def _errors(self, predicted: Array) -> Array:
        return np.where(np.isnan(self.observed), 0.0, predicted - self.observed)


@dataclass(frozen=True)
class CellLikelihood:
    """Minus the log-likelihood of weighted counts, where the curve gives each cell's chance.

    Cells may be intervals or censored tails, so their chances need not sum to one. A negative
    count divides by its cell's chance, for a sample that was chosen on that condition.
    """

    counts: Array

    def __len__(self) -> int:
        return len(self.counts)

    def take(self, rows: Integers) -> "CellLikelihood":
        return CellLikelihood(self.counts[rows])

    def value(self, predicted: Array) -> Array:
        return np.asarray(-(self.counts * np.log(np.maximum(predicted, TINY))).sum(axis=-1))

    def derivatives(self, predicted: Array) -> tuple[Array, Array]:
        chance = np.maximum(predicted, TINY)
        return -self.counts / chance, np.abs(self.counts) / chance**2


@dataclass(frozen=True)
class PoissonDeviance:
    """Half the deviance of counts of events, where the curve gives each cell's rate."""

    events: Array
    exposure: Array

    def __len__(self) -> int:
        return len(self.events)

    def take(self, rows: Integers) -> "PoissonDeviance":
        return PoissonDeviance(self.events[rows], self.exposure[rows])

    def value(self, predicted: Array) -> Array:
        expected = self.exposure * np.maximum(predicted, TINY)
        return np.asarray(special.kl_div(self.events, expected).sum(axis=-1))

    def derivatives(self, predicted: Array) -> tuple[Array, Array]:
        rate = np.maximum(predicted, TINY)
        return self.exposure - self.events / rate, self.exposure / rate

    def log_likelihood(self, predicted: Array) -> Array:
        events = self.events
        saturated = special.xlogy(events, events) - events - special.gammaln(events + 1)
        return np.asarray(saturated.sum(axis=-1) - self.value(predicted))
