"""The generalised linear models. All but the complementary log-log have their canonical link.

Outcomes, linear predictors and means are arrays of (records, equations). Only the multinomial
model has several equations: one for each category but the first.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Literal

import numpy as np
from scipy import special

from demodb.survey.arrays import Array

FamilyName = Literal["linear", "logistic", "multinomial", "poisson"]


@dataclass(frozen=True)
class Family:
    mean: Callable[[Array], Array]
    # From the means and two equations j and k: how mean j changes with linear predictor k.
    slope: Callable[[Array, int, int], Array]
    # From the outcomes and linear predictors: each record's part of the deviance.
    deviance: Callable[[Array, Array], Array]
    # From the overall mean, the linear predictor that gives it.
    link: Callable[[Array], Array]
    # From the means: their slope over their variance, which a canonical link makes 1.
    gain: Callable[[Array], Array] | None = None

    def residual(self, outcome: Array, mean: Array) -> Array:
        """The score of a linear predictor."""
        return (outcome - mean) * self.gain(mean) if self.gain else outcome - mean

    def information(self, mean: Array, j: int, k: int) -> Array:
        return self.slope(mean, j, k) * (self.gain(mean)[:, 0] if self.gain else 1)


def _log_normaliser(eta: Array) -> Array:
    return reduce(np.logaddexp, eta.T, np.zeros(len(eta)))


def _probabilities(eta: Array) -> Array:
    if eta.shape[1] == 1:
        return np.asarray(special.expit(eta))
    # Column by column, since NumPy is slow to reduce short rows.
    top = reduce(np.maximum, eta.T, np.zeros(len(eta)))
    odds = np.exp(eta.T - top, order="C")
    return np.asarray(odds / (np.exp(-top) + odds.sum(axis=0))).T


def _chance(eta: Array) -> Array:
    """Of an event in a period of this log hazard. It stays within what has a logarithm."""
    return np.asarray(-np.expm1(-np.exp(np.clip(eta, -700, 3.5))))


_LOGIT = Family(
    mean=_probabilities,
    slope=lambda mu, j, k: mu[:, j] * ((j == k) - mu[:, k]),
    deviance=lambda y, eta: 2 * (_log_normaliser(eta) - (y * eta).sum(axis=1)),
    link=lambda mean: np.log(mean / (1 - mean.sum())),
)
FAMILIES: dict[FamilyName | Literal["cloglog"], Family] = {
    "cloglog": Family(
        mean=_chance,
        slope=lambda mu, j, k: ((mu - 1) * np.log1p(-mu))[:, 0],
        deviance=lambda y, eta: 2 * ((1 - y) * np.exp(eta) - y * np.log(_chance(eta)))[:, 0],
        link=lambda mean: np.log(-np.log1p(-mean)),
        gain=lambda mu: -np.log1p(-mu) / mu,
    ),
    "linear": Family(
        mean=lambda eta: eta,
        slope=lambda mu, j, k: np.ones(len(mu)),
        deviance=lambda y, eta: np.square(y - eta)[:, 0],
        link=lambda mean: mean,
    ),
    "logistic": _LOGIT,
    "multinomial": _LOGIT,
    "poisson": Family(
        mean=np.exp,
        slope=lambda mu, j, k: mu[:, 0],
        deviance=lambda y, eta: 2 * (special.xlogy(y, y) - y * eta - y + np.exp(eta))[:, 0],
        link=np.log,
    ),
}
