"""Weighted maximum likelihood by Newton's method, where some coefficients may not exist.

A coefficient is lost in two ways. Its column may repeat earlier ones (collinearity). Or the
likelihood may rise for ever along some direction (separation): the information in that direction
dies away as the steps go on, and once it has, the fit stops there and settles the rest.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from demodb.survey.arrays import Array, Booleans
from demodb.survey.families import Family
from demodb.survey.model_matrix import Matrix, cross_product

MOST_STEPS = 100
# The share of a column's sum of squares that earlier columns must leave unexplained.
COLLINEAR_UNDER = 1e-11
# Information along a direction, as a share of what it is in the model with no predictors.
DEAD_UNDER = 1e-9
# Steps go on well past that, or those of the other coefficients would keep reviving it.
STILL_UNDER = 1e-13
# The mean square of a step's change to the linear predictors.
SETTLED_UNDER = 1e-14


@dataclass(frozen=True)
class Solution:
    """Coefficients run equation by equation. Collinear ones are 0, and separated ones arbitrary."""

    coefficients: Array
    inverse_information: Array
    separated: Booleans
    converged: bool


class Objective(ABC):
    """A weighted log likelihood that is concave in the coefficients of a matrix, X."""

    @property
    @abstractmethod
    def gram(self) -> Array:
        """X'WX."""

    @property
    @abstractmethod
    def independent(self) -> Booleans:
        """The columns that earlier ones do not determine."""

    @property
    @abstractmethod
    def null_information(self) -> Array:
        """In the model with no predictors."""

    @property
    @abstractmethod
    def start(self) -> Array: ...

    @abstractmethod
    def predictor(self, coefficients: Array) -> Array:
        """As (records, equations)."""

    @abstractmethod
    def deviance(self, predictor: Array, weight: Array) -> float: ...

    @abstractmethod
    def slopes(self, predictor: Array, weight: Array) -> tuple[Array, Array]:
        """The score and the information."""

    def solve(self, weight: Array, start: Array | None = None) -> Solution:
        """The fit under `weight`, which may be a replicate's."""
        coefficients = self.start if start is None else start
        predictor = self.predictor(coefficients)
        deviance = self.deviance(predictor, weight)
        converged = False
        for _ in range(MOST_STEPS):
            score, information = self.slopes(predictor, weight)
            sizes, directions = np.linalg.eigh(self._whitener.T @ information @ self._whitener)
            directions = self._whitener @ directions
            steps = directions * (score @ directions / np.maximum(sizes, STILL_UNDER))
            live = sizes > DEAD_UNDER
            step = steps[:, live].sum(axis=1)
            moved = sum(s @ self.gram @ s for s in step.reshape(predictor.shape[1], -1))
            if moved <= SETTLED_UNDER * (weight @ (1 + np.square(predictor).sum(axis=1) / 1e4)):
                coefficients, converged = coefficients + step, True
                break
            step = steps[:, sizes > STILL_UNDER].sum(axis=1)
            for length in 0.5 ** np.arange(40):
                predictor = self.predictor(coefficients + length * step)
                # A step is allowed to lose what rounding can.
                if (reached := self.deviance(predictor, weight)) <= deviance + 1e-9 * abs(deviance):
                    break
            coefficients, deviance = coefficients + length * step, reached
        reach = np.square(self._whitener).sum(axis=1)
        separated = np.square(directions[:, ~live]).sum(axis=1) > 1e-8 * reach
        inverse = (directions[:, live] / sizes[live]) @ directions[:, live].T
        return Solution(coefficients, inverse, separated, converged)

    @cached_property
    def _whitener(self) -> Array:
        """A basis of the independent coefficients in which the null model's information is 1."""
        information = self.null_information
        kept = np.tile(self.independent, len(information) // len(self.independent))
        root = linalg.cholesky(information[np.ix_(kept, kept)])
        basis = np.zeros((len(kept), kept.sum()))
        basis[kept] = linalg.solve_triangular(root, np.eye(kept.sum()))
        return basis


def independent_columns(products: Array, squares: Array) -> Booleans:
    """Those of which earlier ones leave more than rounding, as a share of their `squares`."""
    size = len(products)
    factor, kept = np.zeros((size, size)), np.zeros(size, dtype=bool)
    for j in range(size):
        left = products[j:, j] - factor[j:, :j] @ factor[j, :j]
        if left[0] > COLLINEAR_UNDER * squares[j]:
            factor[j:, j], kept[j] = left / np.sqrt(left[0]), True
    return kept


@dataclass(frozen=True)
class Likelihood(Objective):
    """Of a generalised linear model. `outcome` is (records, equations), and must vary."""

    family: Family
    matrix: Matrix
    outcome: Array
    offset: Array
    weight: Array

    @property
    def equations(self) -> int:
        return int(self.outcome.shape[1])

    @cached_property
    def gram(self) -> Array:
        return cross_product(self.matrix, self.weight)

    @cached_property
    def independent(self) -> Booleans:
        return independent_columns(self.gram, np.diag(self.gram))

    @cached_property
    def null_predictor(self) -> Array:
        """The linear predictors of the model with only an intercept and the offset."""
        exposure = self.weight @ np.exp(self.offset)
        return self.family.link(self.weight @ self.outcome / exposure) + self.offset[:, None]

    @property
    def null_information(self) -> Array:
        mean, each = self.family.mean(self.null_predictor), range(self.equations)
        slopes = [[self.weight @ self.family.information(mean, j, k) for k in each] for j in each]
        return np.asarray(np.kron(np.array(slopes) / self.weight.sum(), self.gram), float)

    @cached_property
    def start(self) -> Array:
        """The coefficients nearest to the null model."""
        kept = self.independent
        target = self.weight[:, None] * (self.null_predictor - self.offset[:, None])
        start = np.zeros((len(kept), self.equations))
        start[kept] = np.linalg.solve(self.gram[np.ix_(kept, kept)], (self.matrix.T @ target)[kept])
        return start.T.ravel()

    def predictor(self, coefficients: Array) -> Array:
        by_equation = coefficients.reshape(self.equations, -1).T
        return np.asarray(self.matrix @ by_equation) + self.offset[:, None]

    def deviance(self, predictor: Array, weight: Array) -> float:
        with np.errstate(over="ignore"):
            return float(weight @ self.family.deviance(self.outcome, predictor))

    def slopes(self, predictor: Array, weight: Array) -> tuple[Array, Array]:
        mean = self.family.mean(predictor)
        score = self.matrix.T @ (weight[:, None] * self.family.residual(self.outcome, mean))
        return score.T.ravel(), self.blocks(
            lambda j, k: weight * self.family.information(mean, j, k)
        )

    def blocks(self, weight_of: Callable[[int, int], Array]) -> Array:
        """The symmetric matrix whose block for equations j and k is X' weight_of(j, k) X."""
        each = range(self.equations)
        upper = {
            (j, k): cross_product(self.matrix, weight_of(j, k)) for j in each for k in each[j:]
        }
        return np.block([[upper[min(j, k), max(j, k)] for k in each] for j in each])
