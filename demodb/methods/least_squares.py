"""Ordinary least squares with its classical tests, for small tables of aggregates."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from demodb.survey.arrays import Array, ratio
from demodb.survey.intervals import LEVEL


@dataclass(frozen=True)
class LinearFit:
    """Arrays hold the intercept first, then one entry for each predictor."""

    coefficients: Array
    se: Array
    t: Array
    p: Array
    r_squared: float
    f_statistic: float
    f_p: float
    residual_freedom: int
    residuals: Array
    leverage: Array

    @property
    def adjusted_r_squared(self) -> float:
        return 1 - (1 - self.r_squared) * (len(self.residuals) - 1) / self.residual_freedom

    @property
    def left_out_residuals(self) -> Array:
        """Each row's error when the same terms are fitted without it."""
        return ratio(self.residuals, np.where(self.leverage > 1 - 1e-10, 0, 1 - self.leverage))

    @property
    def cooks_distances(self) -> Array:
        variance = np.square(self.residuals).sum() / self.residual_freedom
        return ratio(self.left_out_residuals**2 * self.leverage, len(self.coefficients) * variance)


def ordinary_least_squares(predictors: Array, outcome: Array) -> LinearFit | None:
    """Regress with an intercept. None where the rows are too few or the predictors collinear."""
    matrix = np.column_stack([np.ones(len(outcome)), predictors])
    rows, terms = matrix.shape
    freedom = rows - terms
    if freedom < 1 or np.linalg.matrix_rank(matrix) < terms:
        return None
    inverse = np.linalg.pinv(matrix)
    coefficients = inverse @ outcome
    residuals = outcome - matrix @ coefficients
    unexplained = np.square(residuals).sum()
    spread = np.square(outcome - outcome.mean()).sum()
    se = np.sqrt(np.square(inverse).sum(axis=1) * unexplained / freedom)
    t = ratio(coefficients, se)
    f_statistic = float(ratio((spread - unexplained) * freedom, unexplained * (terms - 1)))
    return LinearFit(
        coefficients=coefficients,
        se=se,
        t=t,
        p=2 * special.stdtr(freedom, -np.abs(t)),
        r_squared=float(1 - ratio(unexplained, spread)),
        f_statistic=f_statistic,
        f_p=float(special.fdtrc(terms - 1, freedom, f_statistic)),
        residual_freedom=freedom,
        residuals=residuals,
        leverage=(matrix * inverse.T).sum(axis=1),
    )


def standardised_slopes(fit: LinearFit, predictors: Array, outcome: Array) -> Array:
    return ratio(fit.coefficients[1:] * predictors.std(axis=0), outcome.std())


def variance_inflation(predictors: Array) -> Array:
    """Of predictors that are not collinear."""
    return np.linalg.inv(np.atleast_2d(np.corrcoef(predictors, rowvar=False))).diagonal()


@dataclass(frozen=True)
class Correlation:
    """Pearson's r, its two-sided p, and Fisher's 95% interval."""

    r: float
    p: float
    interval: tuple[float, float]


def correlation(first: Array, second: Array) -> Correlation:
    """NaN throughout with under four pairs, or where either does not vary."""
    pairs = len(first)
    if pairs < 4 or not np.ptp(first) or not np.ptp(second):
        return Correlation(np.nan, np.nan, (np.nan, np.nan))
    r = float(np.corrcoef(first, second)[0, 1])
    centre = np.arctanh(np.clip(r, -1 + 1e-15, 1 - 1e-15))
    margin = special.ndtri((1 + LEVEL) / 2) / np.sqrt(pairs - 3)
    interval = float(np.tanh(centre - margin)), float(np.tanh(centre + margin))
    return Correlation(r, correlation_p_value(r, pairs), interval)


def correlation_p_value(r: float, pairs: int) -> float:
    """That of t = r sqrt((n - 2) / (1 - r^2)), in a form that holds at r = 1 too."""
    return float(special.betainc((pairs - 2) / 2, 0.5, max(1 - r**2, 0)))
