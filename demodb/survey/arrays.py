"""Array types and the arithmetic that every estimator needs."""

import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from math import prod
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from threadpoolctl import ThreadpoolController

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


def ranked(keys: Integers) -> tuple[Integers, Integers]:
    """The distinct keys in order, and each key's place among them. None may be negative."""
    if keys.max(initial=0) > 4 * len(keys):
        return np.unique(keys, return_inverse=True)
    # Counting is several times quicker than sorting.
    present = np.bincount(keys) > 0
    return np.flatnonzero(present), (present.cumsum() - 1).take(keys)


def in_threads(work: Callable[[T], R], batches: Sequence[T]) -> list[R]:
    """NumPy lets go of the interpreter while it works, so batches can run side by side."""
    quietly = np.errstate(all="ignore")(work)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list((pool.map if batches[1:] else map)(quietly, batches))


_libraries = cache(ThreadpoolController)
_limits: list[Any] = []
_limiting = threading.Lock()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS's own threads spin while they wait, and so take the cores from `in_threads`."""
    with _limiting:
        _limits.append(_libraries().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        # Whichever fit ends last restores what the first one found.
        with _limiting:
            _limits.pop().restore_original_limits()
