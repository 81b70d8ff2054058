"""Array types and the arithmetic that every estimator needs."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Integers = NDArray[np.intp]
Booleans = NDArray[np.bool_]

# Named arrays whose first axis runs over versions of one sample (replicates, say).
Batch = Mapping[str, Array]
Statistic = Callable[[Batch], Batch]


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Array:
    """A quotient that is NaN, never infinite, where the denominator is zero."""
    below = np.asarray(denominator, dtype=float)
    return np.asarray(np.asarray(numerator, dtype=float) / np.where(below == 0, np.nan, below))
