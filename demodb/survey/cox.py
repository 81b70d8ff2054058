"""Cox's proportional hazards on a complex sample, with Binder's (1992) errors.

Efron's rule takes d events at one time as d steps, each of their mean weight, in the k-th of which
k/d of those spells have left the risk set. Under Breslow's none has.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from demodb.survey.arrays import Array, Booleans, Integers
from demodb.survey.estimate import Estimate
from demodb.survey.model_matrix import Matrix, cross_product, dense, scaled
from demodb.survey.newton import Objective, Solution, independent_columns
from demodb.survey.regression import Coefficients
from demodb.survey.spells import Spells, at_risk, running
from demodb.survey.weights import Weights

Ties = Literal["efron", "breslow"]


@dataclass(frozen=True)
class CoxFit(Coefficients):
    """`trends` are the scores of each column times time, which are 0 if hazards are in proportion.

    Time is the share of the events that have happened.
    """

    trends: Estimate


class _Sums(NamedTuple):
    """At some coefficients: each spell's relative `risk`, and the rest by time."""

    risk: Array
    # The baseline hazard, and the part of it that those who have the event are spared.
    hazard: Array
    spared: Array
    # The same, with each step times its risk set's mean of the columns.
    hazard_means: Array
    spared_means: Array
    # Weighted totals of the columns times the risk: of all at risk, and of those with the event.
    exposed: Array
    ending: Array


@dataclass(frozen=True)
class PartialLikelihood(Objective):
    """A record stands for `counts` spells, whose weights add up to its `weight`."""

    matrix: Matrix
    spells: Spells
    weight: Array
    counts: Integers
    ties: Ties

    @cached_property
    def gram(self) -> Array:
        return cross_product(self.matrix, self.weight)

    @cached_property
    def independent(self) -> Booleans:
        """A column that is the same throughout each risk set is part of the baseline."""
        return independent_columns(self.null_information, np.diag(self.gram))

    @property
    def null_information(self) -> Array:
        return self._null_slopes[1]

    @property
    def start(self) -> Array:
        return np.zeros(self.matrix.shape[1])

    @cached_property
    def events(self) -> Array:
        """Their weight at each time."""
        return np.asarray(self.spells.events.T @ self.weight)

    def predictor(self, coefficients: Array) -> Array:
        predictor = np.asarray(self.matrix @ coefficients)
        return np.asarray(predictor - predictor.max())[:, None]

    def deviance(self, predictor: Array, weight: Array) -> float:
        _, _, step_weight = self._steps
        sizes = self._risk_sets(weight * np.exp(predictor[:, 0]))
        return float(
            2 * (step_weight @ np.log(sizes) - weight * self.spells.ended @ predictor[:, 0])
        )

    def slopes(self, predictor: Array, weight: Array) -> tuple[Array, Array]:
        return self._slopes(predictor) if predictor.any() else self._null_slopes

    def sums(self, predictor: Array) -> _Sums:
        spells, risk, (time, gone, weight) = self.spells, np.exp(predictor[:, 0]), self._steps
        weighted = self.weight * risk
        sizes = self._risk_sets(weighted)
        exposed, ending = (
            dense(scaled(own, weighted).T @ self.matrix) for own in (spells.edges, spells.events)
        )
        exposed, hazard = at_risk(exposed), weight / sizes
        none, once, twice = (np.bincount(time, hazard / sizes * gone**k)[:, None] for k in range(3))
        means = none * exposed - once * ending, once * exposed - twice * ending
        hazards = (np.asarray(np.bincount(time, own), float) for own in (hazard, hazard * gone))
        return _Sums(risk, next(hazards), next(hazards), *means, exposed, ending)

    def information(self, sums: _Sums, by_time: Array) -> Array:
        """With each time's part multiplied by a number."""
        spread = cross_product(self.matrix, self.weight * self._expected(sums, by_time))
        means = (by_time * sums.exposed.T) @ sums.hazard_means
        return np.asarray(spread - means + (by_time * sums.ending.T) @ sums.spared_means)

    def scores(self, sums: _Sums, by_time: Array, weights: Weights) -> Array:
        """Likewise, each cluster's total of its spells' score residuals."""
        spells, times = self.spells, by_time[:, None]
        residual = spells.events @ by_time - self._expected(sums, by_time)
        means = sums.hazard[:, None] * sums.exposed - sums.spared[:, None] * sums.ending

        def total(rows: Matrix, values: Array) -> Array:
            return np.asarray(weights.matrix @ rows @ values)

        return np.asarray(
            weights.summed(scaled(self.matrix, residual))
            - total(spells.events, times * means / self.events[:, None])
            + total(scaled(spells.edges, sums.risk), running(times * sums.hazard_means))
            - total(scaled(spells.events, sums.risk), times * sums.spared_means)
        )

    @cached_property
    def _null_slopes(self) -> tuple[Array, Array]:
        return self._slopes(np.zeros((len(self.weight), 1)))

    def _slopes(self, predictor: Array) -> tuple[Array, Array]:
        sums, alike = self.sums(predictor), np.ones(len(self.events))
        residual = self.spells.ended - self._expected(sums, alike)
        return self.matrix.T @ (self.weight * residual), self.information(sums, alike)

    def _expected(self, sums: _Sums, by_time: Array) -> Array:
        """The events that the model gives each spell."""
        hazard = self.spells.edges @ running(by_time * sums.hazard)
        return np.asarray(sums.risk * (hazard - self.spells.events @ (by_time * sums.spared)))

    def _risk_sets(self, weighted: Array) -> Array:
        time, gone, _ = self._steps
        ending = np.maximum(self.spells.events.T @ weighted, 1e-150)
        exposed = np.maximum(at_risk(self.spells.edges.T @ weighted), ending)
        return np.asarray(exposed[time] - gone * ending[time])

    @cached_property
    def _steps(self) -> tuple[Integers, Array, Array]:
        """Each one's time, the share of that time's events that have gone, and its weight."""
        tied = np.ones(len(self.events), np.intp)
        if self.ties == "efron":
            tied = (self.spells.events.T @ self.counts).astype(np.intp)
        time = np.repeat(np.arange(len(tied)), tied)
        gone = (np.arange(len(time)) - (tied.cumsum() - tied)[time]) / tied[time]
        return time, gone, (self.events / tied)[time]


def cox(matrix: Matrix, spells: Spells, weights: Weights, ties: Ties) -> CoxFit:
    """Some spell must have ended. The jackknife and replicate weights take one Newton step."""
    likelihood = PartialLikelihood(matrix, spells, weights.whole, weights.counts, ties)
    kept, none = likelihood.independent, np.zeros(matrix.shape[1], bool)
    fit = Solution(likelihood.start, 0 * likelihood.gram, none, True)
    fit = likelihood.solve(weights.whole) if kept.any() else fit
    sums, events = likelihood.sums(likelihood.predictor(fit.coefficients)), likelihood.events
    influence = likelihood.scores(sums, np.ones(len(events)), weights) @ fit.inverse_information
    time = (events.cumsum() - events / 2) / events.sum() - 0.5
    trends = likelihood.scores(sums, time, weights)
    trend = trends[0] if weights.replicated else trends.sum(axis=0)
    # The coefficients take up a part of any cluster's trend.
    trends -= influence @ likelihood.information(sums, time)

    lost = np.where(~kept | fit.separated, np.nan, 1)
    unknown = 1 if fit.converged and weights.counts.sum() > kept.sum() else np.nan

    def estimate(value: Array, changes: Array) -> Estimate:
        own = weights.linearised(value, changes)
        freedom = max(own.degrees_of_freedom - (kept.sum() - 1), 1)
        moved = own.changes * lost * unknown
        return Estimate((value * lost)[None], moved[:, None], freedom, own.units)

    return CoxFit(
        coefficients=estimate(fit.coefficients, influence),
        design_effects=np.full((1, len(kept)), np.nan),
        collinear=~kept[None],
        separated=fit.separated[None],
        converged=fit.converged,
        trends=estimate(trend, trends)[0],
    )
