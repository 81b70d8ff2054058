"""Confidence intervals that stay within an indicator's range."""

import numpy as np
from scipy import special

from demodb.survey.arrays import Array, Booleans

LEVEL = 0.95


# A curve that few records hold in place can have an error too large to square.
@np.errstate(over="ignore", invalid="ignore")
def confidence_intervals(
    value: Array, se: Array, freedom: Array, share: Booleans, positive: Booleans
) -> tuple[Array, Array]:
    """Student's t intervals, cut at zero for positive rates.

    A share gets Wilson's interval on its effective sample size, which stays sensible near 0 and 1.
    """
    distinct, position = np.unique(np.minimum(freedom, 1e9), return_inverse=True)
    margin = special.stdtrit(distinct, (1 + LEVEL) / 2)[position] * se
    low, high = value - margin, value + margin
    inner = share & (value > 0) & (value < 1) & (margin > 0)
    p = value[inner]
    # t squared over the effective sample size.
    pull = margin[inner] ** 2 / (p * (1 - p))
    centre, half = p + pull / 2, np.sqrt(margin[inner] ** 2 + pull**2 / 4)
    low[inner], high[inner] = (centre - half) / (1 + pull), (centre + half) / (1 + pull)
    low = np.where((share | positive) & (value >= 0), np.maximum(low, 0), low)
    return low, np.where(share & (value <= 1), np.minimum(high, 1), high)
