"""Confidence intervals that stay within an indicator's range."""

import numpy as np
from scipy import special

from demodb.survey.arrays import Array, Booleans

LEVEL = 0.95


def confidence_intervals(
    value: Array, se: Array, freedom: Array, share: Booleans, positive: Booleans
) -> tuple[Array, Array]:
    """Student's t intervals: on the logit scale for shares, and cut at zero for positive rates."""
    distinct, position = np.unique(np.minimum(freedom, 1e9), return_inverse=True)
    margin = special.stdtrit(distinct, (1 + LEVEL) / 2)[position] * se
    low, high = value - margin, value + margin
    inner = share & (value > 0) & (value < 1) & (margin > 0)
    centre = special.logit(value[inner])
    width = margin[inner] / (value[inner] * (1 - value[inner]))
    low[inner], high[inner] = special.expit(centre - width), special.expit(centre + width)
    low = np.where((share | positive) & (value >= 0), np.maximum(low, 0), low)
    return low, np.where(share & (value <= 1), np.minimum(high, 1), high)
