"""A stratified cluster sample or a set of replicate weights, and the variance under each."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from demodb.survey.arrays import Array, Booleans, Integers, in_threads, ranked
from demodb.survey.factored import Factored

Variance = Literal["linearised", "jackknife"]
SingleCluster = Literal["centre", "certainty", "average"]
# A wide array's variances are shared among threads, in parts of about this size.
NUMBERS_AT_ONCE = 2**20


@dataclass(frozen=True, eq=False)
class Design:
    """Every cluster of a survey. A subgroup is a domain of it: other clusters count as zeros."""

    stratum_of_cluster: Integers
    variance: Variance = "linearised"
    single_cluster: SingleCluster = "centre"

    @cached_property
    def stratum_sizes(self) -> Integers:
        return np.bincount(self.stratum_of_cluster)


@dataclass(frozen=True, eq=False)
class Replicates:
    """A publisher's replicate weights, numbered from 1. Number 0 is the full sample.

    A variance is `factor` times the sum of the replicates' squared distances from the estimate.
    """

    count: int
    factor: float
    variance: Literal["replicates"] = "replicates"


class _Strata(NamedTuple):
    """The pairs of group and stratum that have any unit. `size` counts all its clusters."""

    of_unit: Integers
    group: Integers
    size: Integers
    present: Integers


@dataclass(frozen=True, eq=False)
class Units:
    """The pairs of group and cluster that have any record, with a group's next to each other.

    Under replicate weights a group's clusters are the full sample and then each replicate.
    """

    design: Design | Replicates
    clusters: Integers
    group: Integers
    groups: int

    @classmethod
    def of_one_group(cls, design: Design | Replicates, clusters: Integers) -> "Units":
        return cls(design, clusters, np.zeros(len(clusters), np.intp), 1)

    @cached_property
    def edges(self) -> Integers:
        """Where each group's units start, and where the last group's end."""
        return np.searchsorted(self.group, np.arange(self.groups + 1))

    @cached_property
    def sizes(self) -> Integers:
        return np.diff(self.edges)

    def span(self, first: int, end: int) -> tuple["Units", slice]:
        """The groups from `first` up to `end`, and where their units are."""
        if (first, end) == (0, self.groups):
            return self, slice(None)
        own = slice(self.edges[first], self.edges[end])
        return Units(self.design, self.clusters[own], self.group[own] - first, end - first), own

    def only(self, groups: Booleans) -> tuple["Units", Booleans]:
        """Some of the groups, and which units are theirs."""
        own = groups[self.group]
        group = (groups.cumsum() - 1)[self.group[own]]
        return Units(self.design, self.clusters[own], group, int(groups.sum())), own

    def merged(self, into: Integers) -> tuple["Units", Integers]:
        """Those of larger groups, which each group joins as `into` says, and each unit's there."""
        width, groups = self.clusters.max(initial=0) + 1, int(into.max(initial=-1)) + 1
        pairs, position = ranked(into[self.group] * width + self.clusters)
        return Units(self.design, pairs % width, pairs // width, groups), position

    def followed_by(self, other: "Units") -> "Units":
        clusters = np.append(self.clusters, other.clusters)
        group = np.append(self.group, other.group + self.groups)
        return Units(self.design, clusters, group, self.groups + other.groups)

    def added(self, values: Array) -> Array:
        """The sum over each group's units, of (units, columns)."""
        return added_by(self.group, self.groups, values)

    @cached_property
    def degrees_of_freedom(self) -> Array:
        """For each group: clusters less strata, over the strata that it touches."""
        if isinstance(self.design, Replicates):
            return np.full(self.groups, max(self.design.count - 1.0, 1))
        freedom = self.sizes - 1.0
        if self.design.variance == "linearised":
            strata = self._strata
            freedom = np.minimum(freedom, np.bincount(strata.group, strata.size - 1, self.groups))
        return np.asarray(np.maximum(freedom, 1))

    def variances(self, changes: Array, threads: bool = True) -> Array:
        """By group and column. A group within one cluster has none."""

        def of_columns(own: Array) -> Array:
            parts = self._deviations(np.ascontiguousarray(own))
            squares = [added_by(at, self.groups, np.square(rows, out=rows)) for at, rows in parts]
            return np.asarray(sum(squares))

        count = min(changes.size // NUMBERS_AT_ONCE, changes.shape[1] // 8) * threads + 1
        found = np.hstack(in_threads(of_columns, np.array_split(changes, count, axis=1)))
        return np.where(self.sizes[:, None] > 1, found, np.nan)

    def covariances(self, changes: Array) -> Array:
        """As (groups, columns, columns)."""
        found = np.zeros((self.groups, changes.shape[1], changes.shape[1]))
        for group, rows in self._deviations(changes):
            starts = np.searchsorted(group, np.arange(1, self.groups))
            found += [own.T @ own for own in np.split(rows, starts)]
        return np.where(self.sizes[:, None, None] > 1, found, np.nan)

    def deviations(self, changes: Array) -> Array:
        """For one group: rows D such that D'D is the covariance of the columns' estimates."""
        if len(changes) < 2:
            return np.full((1, changes.shape[1]), np.nan)
        return np.concatenate([rows for _, rows in self._deviations(changes)])

    def _deviations(self, changes: Array) -> list[tuple[Integers, Array]]:
        """Blocks of rows whose squares sum to the variances, with the group of each row."""
        design = self.design
        if isinstance(design, Replicates):
            return [(self.group, changes * np.sqrt(design.factor))]
        if design.variance == "jackknife":
            return [(self.group, changes * np.sqrt(1 - 1 / self.sizes[self.group, None]))]
        of_unit, group, size, present = self._strata
        single = size == 1
        means = added_by(of_unit, len(size), changes) / size[:, None]
        scale = size / np.maximum(size - 1, 1)
        if design.single_cluster != "centre":
            others = np.bincount(group, ~single)[group]
            average = np.bincount(group)[group] / np.maximum(others, 1)
            scale *= np.where(others, average if design.single_cluster == "average" else 1, np.nan)
        elif single.any():
            means[single] = self.added(changes)[group[single]] / len(design.stratum_of_cluster)
        own = means.take(of_unit, axis=0)
        np.subtract(changes, own, out=own)
        own *= np.sqrt(scale).take(of_unit)[:, None]
        return [(self.group, own), (group, -means * np.sqrt(scale * (size - present))[:, None])]

    @cached_property
    def _strata(self) -> _Strata:
        assert isinstance(self.design, Design)
        sizes = self.design.stratum_sizes
        pairs = self.group * len(sizes) + self.design.stratum_of_cluster[self.clusters]
        pairs, of_unit = ranked(pairs)
        group, stratum = np.divmod(pairs, len(sizes))
        return _Strata(of_unit, group, sizes[stratum], np.bincount(of_unit))


def adder(position: Integers, count: int) -> sparse.csc_array:
    """Multiplying rows by it gives the sums of those that share a position."""
    ones, starts = np.ones(len(position)), np.arange(len(position) + 1)
    return sparse.csc_array((ones, position, starts), (count, len(position)))


def added_by(position: Integers, count: int, rows: Array | Factored) -> Array:
    if isinstance(rows, Factored):
        return np.asarray(rows.added(adder(position, count)))
    if count == 1:
        return np.asarray(rows.sum(axis=0, keepdims=True))
    return np.asarray(adder(position, count) @ rows)
