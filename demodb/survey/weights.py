"""A subgroup's distinct records, with the weight that each has in each cluster."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from demodb.survey.arrays import Array, Integers
from demodb.survey.design import Design, Replicates, Units
from demodb.survey.estimate import Estimate
from demodb.survey.model_matrix import dense
from demodb.survey.totals import GroupTotals


@dataclass(frozen=True)
class Weights:
    """`matrix` is (clusters, distinct records), and `counts` how often each record occurs.

    Under replicate weights its rows are the full sample and then each replicate.
    """

    design: Design | Replicates
    clusters: Integers
    matrix: sparse.csr_array | Array
    counts: Integers

    @property
    def replicated(self) -> bool:
        return isinstance(self.design, Replicates)

    @cached_property
    def whole(self) -> Array:
        """Each distinct record's weight in the whole sample."""
        return np.asarray(self.matrix[0] if self.replicated else self.matrix.sum(axis=0))

    def summed(self, values: sparse.csr_array | Array) -> Array:
        """Weighted totals by cluster of (distinct records, columns)."""
        return dense(self.matrix @ values)

    def expanded(self, parts: sparse.csr_array, counts: Integers) -> "Weights":
        """Of other records: `parts` has how many times each of these counts in each of those."""
        return replace(self, matrix=self.matrix @ parts, counts=counts)

    def totals(self, **sums: Array) -> GroupTotals:
        return GroupTotals(Units.of_one_group(self.design, self.clusters), sums)

    def linearised(self, value: Array, influence: Array) -> Estimate:
        """An estimate that moves as the total of `influence`, which is (clusters, values)."""
        return replace(self.totals(influence=influence).estimated("influence").of(0), value=value)
