"""A stratified cluster sample or a set of replicate weights, and the variance under each."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from demodb.survey.arrays import Array, Integers

Variance = Literal["linearised", "jackknife"]
SingleCluster = Literal["centre", "certainty", "average"]


@dataclass(frozen=True)
class Design:
    """Every cluster of a survey. A subgroup is a domain of it: other clusters count as zeros."""

    stratum_of_cluster: Integers
    variance: Variance = "linearised"
    single_cluster: SingleCluster = "centre"

    @cached_property
    def stratum_sizes(self) -> Integers:
        return np.bincount(self.stratum_of_cluster)

    def degrees_of_freedom(self, clusters: Integers) -> int:
        """Clusters less strata, over the strata that a subgroup touches."""
        if self.variance == "jackknife":
            return max(len(clusters) - 1, 1)
        sizes = self.stratum_sizes[np.unique(self.stratum_of_cluster[clusters])]
        return max(min(int((sizes - 1).sum()), len(clusters) - 1), 1)

    def deviations(self, clusters: Integers, influence: Array) -> Array:
        """Rows D such that D'D is the covariance of the column sums of `influence`.

        `influence` has one row for each of `clusters`.
        """
        strata, position, present = np.unique(
            self.stratum_of_cluster[clusters], return_inverse=True, return_counts=True
        )
        sizes = self.stratum_sizes[strata]
        single = sizes == 1
        order = np.argsort(position, kind="stable")
        means = np.add.reduceat(influence[order], present.cumsum() - present) / sizes[:, None]
        scale = sizes / np.maximum(sizes - 1, 1)
        if self.single_cluster == "centre":
            means[single] = influence.sum(axis=0) / len(self.stratum_of_cluster)
        elif single.all():
            scale = scale * np.nan
        elif self.single_cluster == "average":
            scale = scale * len(strata) / np.count_nonzero(~single)
        own = (influence - means[position]) * np.sqrt(scale[position])[:, None]
        absent = -means * np.sqrt(scale * (sizes - present))[:, None]
        return np.concatenate([own, absent])


@dataclass(frozen=True)
class Replicates:
    """A publisher's replicate weights, numbered from 1. Number 0 is the full sample.

    A variance is `factor` times the sum of the replicates' squared distances from the estimate.
    """

    count: int
    factor: float
    variance: Literal["replicates"] = "replicates"

    def degrees_of_freedom(self, clusters: Integers) -> int:
        return max(self.count - 1, 1)
