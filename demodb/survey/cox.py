"""Cox's proportional hazards on a complex sample, with Binder's (1992) errors.

Efron's rule takes d events at one time as d steps, each of their mean weight, in the k-th of which
k/d of those spells have left the risk set. Under Breslow's none has.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from demodb.survey.arrays import Array, Booleans, Integers, in_threads
from demodb.survey.estimate import Estimate
from demodb.survey.model_matrix import Matrix, cross_product, dense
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


class PartialLikelihood(Objective):
    """A record stands for `counts` spells. It is quickest if like spells are neighbours."""

    def __init__(self, matrix: Matrix, spells: Spells, weights: Weights, ties: Ties) -> None:
        self.matrix, self.weights, self.weight = matrix, weights, weights.whole
        self._kinds, self._starts = spells.runs()
        self._ended = self.weight * spells.ended
        # Their weight at each time, and their number.
        self.events, tied = (
            self._kinds.events.T @ self._by_kind(w) for w in (self.weight, weights.counts)
        )
        self._tied = tied.astype(np.intp) if ties == "efron" else np.ones(len(tied), np.intp)
        # Each time's first step, and the share of its events that have gone by each of its steps.
        self._first = self._tied.cumsum() - self._tied
        self._gone = (np.arange(self._tied.sum()) - self._each_step(self._first)) / self._each_step(
            self._tied
        )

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

    def predictor(self, coefficients: Array) -> Array:
        predictor = np.asarray(self.matrix @ coefficients)
        return np.asarray(predictor - predictor.max())[:, None]

    def deviance(self, predictor: Array, weight: Array) -> float:
        sizes = self._risk_sets(weight * np.exp(predictor[:, 0]))
        return float(2 * (self._over_steps(np.log(sizes)).sum() - self._ended @ predictor[:, 0]))

    def slopes(self, predictor: Array, weight: Array) -> tuple[Array, Array]:
        return self._slopes(predictor) if predictor.any() else self._null_slopes

    def sums(self, predictor: Array) -> _Sums:
        weighted = self.weight * (risk := np.exp(predictor[:, 0]))
        by_kind = dense(self._members(weighted) @ self.matrix)
        exposed, ending = at_risk(self._kinds.edges.T @ by_kind), self._kinds.events.T @ by_kind
        share = 1 / self._risk_sets(weighted)
        spared = share * self._gone
        pairs = (share, share), (share, spared), (spared, spared)
        none, once, twice = (self._over_steps(a * b)[:, None] for a, b in pairs)
        means = none * exposed - once * ending, once * exposed - twice * ending
        return _Sums(
            risk, self._over_steps(share), self._over_steps(spared), *means, exposed, ending
        )

    def information(self, sums: _Sums, by_time: Array) -> Array:
        """With each time's part multiplied by a number."""
        spread = cross_product(self.matrix, self.weight * self._expected(sums, by_time))
        means = (by_time * sums.exposed.T) @ sums.hazard_means
        return np.asarray(spread - means + (by_time * sums.ending.T) @ sums.spared_means)

    def scores(self, sums: _Sums, by_time: Array) -> Array:
        """Likewise, each cluster's total of its spells' score residuals."""
        kinds, times, clusters = self._kinds, by_time[:, None], self.weights.matrix
        residual = self._each_spell(kinds.events @ by_time) - self._expected(sums, by_time)
        means = sums.hazard[:, None] * sums.exposed - sums.spared[:, None] * sums.ending
        had = kinds.events @ (times * means / self.events[:, None])
        due = kinds.edges @ running(times * sums.hazard_means)
        due -= kinds.events @ (times * sums.spared_means)
        own = (
            clusters * residual if isinstance(clusters, np.ndarray) else clusters.multiply(residual)
        )
        ones, risks = (clusters @ self._members(by).T for by in (np.ones(len(residual)), sums.risk))
        return np.asarray(dense(own @ self.matrix) - ones @ had + risks @ due)

    @cached_property
    def _null_slopes(self) -> tuple[Array, Array]:
        return self._slopes(np.zeros((len(self.weight), 1)))

    @cached_property
    def _had(self) -> Array:
        """The columns' totals over the spells that ended."""
        return np.asarray(self.matrix.T @ self._ended)

    def _slopes(self, predictor: Array) -> tuple[Array, Array]:
        sums = self.sums(predictor)
        score = self._had - sums.hazard @ sums.exposed + sums.spared @ sums.ending
        return score, self.information(sums, np.ones(len(self.events)))

    def _expected(self, sums: _Sums, by_time: Array) -> Array:
        """The events that the model gives each spell."""
        hazard = self._kinds.edges @ running(by_time * sums.hazard)
        return sums.risk * self._each_spell(hazard - self._kinds.events @ (by_time * sums.spared))

    def _risk_sets(self, weighted: Array) -> Array:
        """At each step."""
        by_kind = self._by_kind(weighted)
        ending = np.maximum(self._kinds.events.T @ by_kind, 1e-150)
        exposed = np.maximum(at_risk(self._kinds.edges.T @ by_kind), ending)
        return self._each_step(exposed) - self._gone * self._each_step(ending)

    def _members(self, amounts: Array) -> sparse.csr_array:
        """As (kinds, spells)."""
        return sparse.csr_array((amounts, np.arange(len(amounts)), self._starts))

    def _by_kind(self, amounts: Array | Integers) -> Array:
        return np.asarray(np.add.reduceat(amounts, self._starts[:-1]), float)

    def _each_spell(self, by_kind: Array) -> Array:
        return np.repeat(by_kind, np.diff(self._starts))

    def _each_step(self, by_time: Array | Integers) -> Array:
        return np.repeat(by_time.astype(float), self._tied)

    def _over_steps(self, amounts: Array) -> Array:
        """By time, with each step's weight."""
        return np.asarray(np.add.reduceat(amounts, self._first) * self.events / self._tied)


def cox(matrix: Matrix, spells: Spells, weights: Weights, ties: Ties) -> CoxFit:
    """Some spell must have ended. The jackknife and replicate weights take one Newton step."""
    likelihood = PartialLikelihood(matrix, spells, weights, ties)
    kept, none = likelihood.independent, np.zeros(matrix.shape[1], bool)
    fit = Solution(likelihood.start, 0 * likelihood.gram, none, True)
    fit = likelihood.solve(weights.whole) if kept.any() else fit
    sums, events = likelihood.sums(likelihood.predictor(fit.coefficients)), likelihood.events
    time = (events.cumsum() - events / 2) / events.sum() - 0.5
    scores, trends = in_threads(partial(likelihood.scores, sums), [np.ones(len(events)), time])
    influence = scores @ fit.inverse_information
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
