"""The delta method, for functions of estimates that already have their errors."""

from collections.abc import Callable

import numpy as np
from scipy import special

from demodb.survey.arrays import Array, Batch
from demodb.survey.estimate import Estimate
from demodb.survey.intervals import LEVEL

# In standard errors.
STEP = 1e-5


def propagate(statistic: Callable[..., Batch], *estimates: Estimate) -> dict[str, Estimate]:
    """Each output of `statistic`, which takes each estimate with a leading axis of versions.

    The estimates must be from independent samples.
    """
    roots = [_fewest_deviations(estimate) for estimate in estimates]
    count = sum(len(root) for root in roots)
    arguments, start = [], 0
    for estimate, root in zip(estimates, roots, strict=True):
        shifts = np.zeros((count, *estimate.value.shape))
        shifts[start : start + len(root)] = STEP * root
        arguments.append(
            estimate.value + np.concatenate([0 * estimate.value[None], shifts, -shifts])
        )
        start += len(root)
    with np.errstate(all="ignore"):
        outputs = statistic(*arguments)
    freedom = min(estimate.degrees_of_freedom for estimate in estimates)
    return {
        name: Estimate(output[0], (output[1 : count + 1] - output[count + 1 :]) / STEP / 2, freedom)
        for name, output in outputs.items()
    }


def _fewest_deviations(estimate: Estimate) -> Array:
    """The same covariance from no more rows than there are numbers."""
    flat = estimate.deviations.reshape(len(estimate.deviations), -1)
    known = np.isfinite(flat).all(axis=0)
    root = np.linalg.qr(np.where(known, flat, 0), mode="r")
    return np.where(known, root, np.nan).reshape(len(root), *estimate.value.shape)


def log_interval(estimate: Estimate) -> tuple[float, float] | None:
    """Student's interval for the logarithm of one positive number, such as a ratio."""
    value, se = float(estimate.value), float(estimate.se)
    if not (value > 0 and se > 0):
        return None
    t = special.stdtrit(min(estimate.degrees_of_freedom, 1e9), (1 + LEVEL) / 2)
    factor = float(np.exp(min(t * se / value, 50)))
    return value / factor, value * factor
