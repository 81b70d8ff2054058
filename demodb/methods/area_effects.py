"""How the areas of a small-area model depart from its regression: apart, or with neighbours.

Throughout, `precision` is one over each area's sampling variance, and zero where it has no sample.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from demodb.survey.arrays import Array, Integers


class Errors(NamedTuple):
    """Of the predicted effects, apart from what the regression's coefficients add."""

    # Times independent normal draws, they are the errors if the model's parameters were known.
    factor: "Array | sparse.dia_array"
    known: Array
    # What estimating those parameters adds to the mean squared error.
    estimated: Array
    # The variance of `known` that it causes.
    unsure: Array


@dataclass(frozen=True)
class Independent:
    """Fay and Herriot's model."""

    variance: float

    def left_over(self, precision: Array, columns: Array) -> tuple[Array, float]:
        """The columns less their predicted effects, and the log determinant of the covariance."""
        spread = 1 + self.variance * precision
        return columns / spread[:, None], float(np.log(spread).sum())

    def errors(self, precision: Array, design: Array) -> Errors:
        """Prasad and Rao's terms, as Datta and Lahiri give them for REML."""
        shrinkage = 1 / (1 + self.variance * precision)
        weight, known = precision * shrinkage, self.variance * shrinkage
        unsure = 2 / np.square(weight).sum() * shrinkage**2
        factor = sparse.diags_array(np.sqrt(known))
        return Errors(factor, known, 2 * weight * unsure, shrinkage**2 * unsure)


@dataclass(frozen=True)
class Neighbours:
    """`pairs` holds the positions of two areas in each row. Either order will do."""

    areas: int
    pairs: Integers

    @cached_property
    def adjacent(self) -> sparse.csr_array:
        apart = self.pairs[self.pairs[:, 0] != self.pairs[:, 1]]
        one_way = sparse.csr_array((np.ones(len(apart)), apart.T), (self.areas, self.areas))
        return sparse.csr_array((one_way + one_way.T) > 0, dtype=float)

    @cached_property
    def counts(self) -> Array:
        return np.asarray(self.adjacent.sum(axis=1))

    @cached_property
    def products(self) -> tuple[sparse.csc_array, sparse.csc_array]:
        """W + W' and W'W, where each area's weights in W add up to 1."""
        weights = sparse.diags_array(1 / np.maximum(self.counts, 1)) @ self.adjacent
        return sparse.csc_array(weights + weights.T), sparse.csc_array(weights.T @ weights)

    @cached_property
    def eigenvalues(self) -> Array:
        """Of W among the areas that have neighbours."""
        joined = self.counts > 0
        root = np.sqrt(self.counts[joined])
        return np.linalg.eigvalsh(self.adjacent[joined][:, joined].toarray() / np.outer(root, root))


@dataclass(frozen=True)
class Autoregressive:
    """The simultaneous autoregressive model: an effect is `correlation` times its neighbours' mean,
    plus a part of its own with this `variance`."""

    variance: float
    correlation: float
    neighbours: Neighbours

    def left_over(self, precision: Array, columns: Array) -> tuple[Array, float]:
        prior, islands = self._inverse(0) / self.variance, (self.neighbours.counts == 0).sum()
        both = sparse.csc_array(prior + sparse.diags_array(precision))
        solver = splu(both, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        of_prior = 2 * np.log1p(-self.correlation * self.neighbours.eigenvalues).sum()
        of_prior += islands * np.log(self._island(0)) - len(precision) * np.log(self.variance)
        determinant = np.log(np.abs(solver.U.diagonal())).sum() - of_prior
        return np.asarray(solver.solve(np.asarray(prior @ columns))), float(determinant)

    def errors(self, precision: Array, design: Array) -> Errors:
        """The second-order terms of Singh, Shukla and Kundu."""
        inverse, variance = self._inverse(0).toarray(), self.variance
        shape = np.linalg.inv(inverse)
        known = np.linalg.inv(inverse / variance + np.diag(precision))
        left = np.eye(len(precision)) - known * precision
        weights = precision[:, None] * left
        # The derivatives of the effects' covariance, by the variance and by the correlation.
        turn = self._inverse(1) @ shape
        slope = -shape @ turn
        slopes = shape, variance * slope
        bend = -variance * (2 * slope @ turn + shape @ (self._inverse(2) @ shape))

        weighted = weights @ design
        residual = weights - weighted @ np.linalg.solve(design.T @ weighted, weighted.T)
        scaled = [residual @ own for own in slopes]
        information = np.array([[(one * other.T).sum() / 2 for one in scaled] for other in scaled])
        spread = np.linalg.inv(information)
        moves = [left @ own for own in slopes]
        estimated = np.zeros(len(precision))
        for move, row in zip(moves, spread, strict=True):
            estimated += 2 * (move @ weights * (row[0] * moves[0] + row[1] * moves[1])).sum(axis=1)
        estimated -= (left @ (2 * spread[0, 1] * slope + spread[1, 1] * bend) * left).sum(
            axis=1
        ) / 2
        gradient = np.array([(move * left).sum(axis=1) for move in moves])
        unsure = (spread @ gradient * gradient).sum(axis=0)
        return Errors(np.linalg.cholesky(known), known.diagonal(), estimated, unsure)

    def _inverse(self, derivative: int) -> sparse.csc_array:
        """The inverse of the effects' covariance at a variance of 1, or a derivative of that."""
        (sums, squares), rho = self.neighbours.products, self.correlation
        one, first, second = [(1, -rho, rho**2), (0, -1, 2 * rho), (0, 0, 2)][derivative]
        own = np.where(self.neighbours.counts == 0, self._island(derivative), one)
        return sparse.csc_array(sparse.diags_array(own) + first * sums + second * squares)

    def _island(self, derivative: int) -> float:
        """An island's entry there. It varies as much as other areas do about their common level.

        With only a part of its own it would vary far less, and be smoothed too hard.
        """
        values = self.neighbours.eigenvalues[self.neighbours.eigenvalues < 1 - 1e-9]
        gain = 1 / (1 - self.correlation * values)
        size, slope, bend = (
            factor * np.mean(values**power * gain ** (2 + power))
            for power, factor in enumerate((1, 2, 6))
        )
        return float(
            [1 / size, -slope / size**2, (2 * slope**2 - size * bend) / size**3][derivative]
        )
