"""Fay and Herriot's area-level model, fitted by restricted maximum likelihood (REML)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import optimize

from demodb.methods.area_effects import Autoregressive, Errors, Independent, Neighbours
from demodb.survey.arrays import Array

Effects = Independent | Autoregressive
# The logarithms of the variances that are tried, beside the usual sampling variance.
LOG_VARIANCES = np.arange(-12.0, 25)
CORRELATIONS = (-0.5, 0, 0.5, 0.9)
MOST_CORRELATED = 0.999


@dataclass(frozen=True)
class FayHerriot:
    """`precision` is one over the variance of `direct`, and zero for an area with no sample."""

    direct: Array
    precision: Array
    design: Array
    effects: Effects
    # Whether the likelihood was multiplied by the variance, which keeps that above zero.
    adjusted: bool = False

    @cached_property
    def _solved(self) -> tuple[Array, float, Array]:
        columns = np.column_stack([self.design, self.direct])
        left, determinant = self.effects.left_over(self.precision, columns)
        return left, determinant, columns.T @ (self.precision[:, None] * left)

    @cached_property
    def coefficient_covariance(self) -> Array:
        return np.asarray(np.linalg.inv(self._solved[2][:-1, :-1]), float)

    @cached_property
    def coefficients(self) -> Array:
        return self.coefficient_covariance @ self._solved[2][:-1, -1]

    @cached_property
    def estimates(self) -> Array:
        """The empirical best linear unbiased predictions."""
        left = self._solved[0]
        return self.direct - left[:, -1] + left[:, :-1] @ self.coefficients

    @property
    def deviance(self) -> float:
        """Minus twice the restricted log likelihood, but for a constant."""
        _, determinant, products = self._solved
        residual = (self.direct - self.design @ self.coefficients) * self.precision
        squares = residual @ (self.direct - self.estimates)
        adjustment = 2 * np.log(self.effects.variance) if self.adjusted else 0
        return float(determinant + np.linalg.slogdet(products[:-1, :-1])[1] + squares - adjustment)

    @cached_property
    def _errors(self) -> tuple[Errors, Array]:
        """Of the effects, and a factor of those that the coefficients cause."""
        shared = self._solved[0][:, :-1] @ np.linalg.cholesky(self.coefficient_covariance)
        return self.effects.errors(self.precision, self.design), shared

    @cached_property
    def _known(self) -> Array:
        return np.asarray(self._errors[0].known + np.square(self._errors[1]).sum(axis=1))

    @cached_property
    def mse(self) -> Array:
        """A second-order term can fail in few areas, and is never let take away over half."""
        return np.maximum(self._known + self._errors[0].estimated, self._known / 2)

    @property
    def degrees_of_freedom(self) -> Array:
        """Satterthwaite's, for an error that rests on an estimated variance.

        An adjusted variance is already raised by as much as it is unsure.
        """
        if self.adjusted:
            return np.full(len(self.direct), 1e9)
        return np.clip(2 * self.mse**2 / np.maximum(self._errors[0].unsure, 1e-300), 4, 1e9)

    def drawn_errors(self, count: int, rng: np.random.Generator) -> Array:
        """Rows of errors that are correlated as the areas' are, and have a variance of 1."""
        own, shared = self._errors
        errors = own.factor @ rng.standard_normal((len(self.direct), count))
        errors += shared @ rng.standard_normal((shared.shape[1], count))
        return np.asarray(errors.T / np.sqrt(self._known))


def fit_by_reml(
    direct: Array,
    precision: Array,
    design: Array,
    neighbours: Neighbours | None = None,
    near: FayHerriot | None = None,
) -> FayHerriot:
    """`near` is a fit to similar data, from which to go on, and which says whether to adjust.

    A variance of zero would give every area its regression value, and too small an error. Then Li
    and Lahiri's adjusted likelihood is used, and the areas are taken as independent.
    """
    unit = 1 / float(np.median(precision[precision > 0]))

    def fit(log_variance: float, angle: float | None = None, adjusted: bool = False) -> FayHerriot:
        variance = unit * float(np.exp(log_variance))
        effects: Effects = Independent(variance)
        if neighbours and angle is not None:
            effects = Autoregressive(variance, float(np.tanh(angle)), neighbours)
        return FayHerriot(direct, precision, design, effects, adjusted)

    if near and isinstance(near.effects, Autoregressive):
        start = [np.log(near.effects.variance / unit)], [near.effects.correlation]
        return _spatial(partial(fit, adjusted=near.adjusted), *start)
    log_variance = _lowest(lambda trial: fit(trial).deviance)
    if log_variance < LOG_VARIANCES[1] or (near and near.adjusted):
        return fit(_lowest(lambda trial: fit(trial, None, True).deviance), None, True)
    if neighbours is None:
        return fit(log_variance)
    return _spatial(fit, [log_variance - step for step in range(3)], list(CORRELATIONS))


def _lowest(deviance: Callable[[float], float]) -> float:
    """A grid comes first, since the likelihood may have several peaks."""
    start = min(LOG_VARIANCES, key=deviance)
    bounds = max(start - 1, LOG_VARIANCES[0]), start + 1
    return float(optimize.minimize_scalar(deviance, bounds=bounds, options={"xatol": 1e-9}).x)


def _spatial(
    fit: Callable[[float, float], FayHerriot], variances: list[float], correlations: list[float]
) -> FayHerriot:
    def deviance(point: Array) -> float:
        return fit(*point).deviance

    starts = [np.array([v, np.arctanh(c)]) for v in variances for c in correlations]
    limit = np.arctanh(MOST_CORRELATED)
    found = optimize.minimize(
        deviance,
        min(starts, key=deviance),
        method="L-BFGS-B",
        jac="3-point",
        bounds=[(LOG_VARIANCES[0], LOG_VARIANCES[-1]), (-limit, limit)],
        options={"ftol": 1e-14, "gtol": 1e-5, "maxls": 8},
    )
    return fit(*found.x)
