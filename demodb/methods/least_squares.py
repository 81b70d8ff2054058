"""Ordinary least squares with its classical tests, for small tables of aggregates."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from demodb.survey.arrays import Array, ratio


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


def ordinary_least_squares(predictors: Array, outcome: Array) -> LinearFit | None:
    """Regress with an intercept. None where the rows are too few or the predictors collinear."""
    matrix = np.column_stack([np.ones(len(outcome)), predictors])
    rows, terms = matrix.shape
    freedom = rows - terms
    if freedom < 1 or np.linalg.matrix_rank(matrix) < terms:
        return None
    inverse = np.linalg.pinv(matrix)
    coefficients = inverse @ outcome
    unexplained = np.square(outcome - matrix @ coefficients).sum()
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
    )
