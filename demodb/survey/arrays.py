"""Array types and the arithmetic that every estimator needs."""

import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from math import prod
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

T = TypeVar("T")
R = TypeVar("R")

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


def flattened(rows: Array) -> Array:
    """With one axis after the first, even if there are no rows."""
    return rows.reshape(len(rows), prod(rows.shape[1:]))


def in_threads(work: Callable[[T], R], batches: Sequence[T]) -> list[R]:
    """NumPy lets go of the interpreter while it works, so batches can run side by side."""
    quietly = np.errstate(all="ignore")(work)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list((pool.map if batches[1:] else map)(quietly, batches))
