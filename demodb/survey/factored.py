"""Sums of units by cells that are kept as a product, where a unit has only a record or two."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from demodb.survey.arrays import Array


@dataclass(frozen=True)
class Factored:
    """Stands in for the array `by_key @ table`, in `GroupTotals.total`, `only` and `estimate`.

    NumPy multiplies out the rows that it is given, so a few at a time take little memory.
    """

    by_key: sparse.csr_array
    table: Array

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.by_key @ self.table, dtype)

    def __getitem__(self, at: Any) -> "Factored":
        """Some rows, or with `[:, cells]` some cells."""
        if isinstance(at, tuple):
            return Factored(self.by_key, np.ascontiguousarray(self.table[at]))
        return Factored(self.by_key[at], self.table)

    def __neg__(self) -> "Factored":
        return Factored(self.by_key, -self.table)

    def added(self, adder: sparse.csc_array | sparse.csr_array) -> "Factored":
        return Factored(adder.tocsr() @ self.by_key, self.table)

    def topped(self, top: "Factored") -> "Factored":
        """With its first rows replaced by those of another, which has the same table."""
        below = self.by_key[top.by_key.shape[0] :]
        return Factored(sparse.vstack([top.by_key, below], format="csr"), self.table)
