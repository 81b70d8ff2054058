"""Weighted totals by cluster, from which every estimate and its error are made."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from demodb.survey.arrays import Array, Batch, Booleans, Integers, Statistic, flattened, ratio
from demodb.survey.design import Replicates, Units, added_by
from demodb.survey.estimate import Estimates, joined
from demodb.survey.propagation import propagated


@dataclass(frozen=True)
class GroupTotals:
    """Named sums for all groups, each an array of units by cells.

    Under replicate weights the units do not add up to a total, so add them only through `total`.
    """

    units: Units
    sums: Mapping[str, Array]
    _totals: dict[str, Array] = field(default_factory=dict, init=False, repr=False, compare=False)

    def total(self, name: str) -> Array:
        """One sum over all clusters, by group and cell."""
        if isinstance(self.units.design, Replicates):
            return self.sums[name][self.units.edges[:-1]]
        if name not in self._totals:
            self._totals[name] = self.units.added(self.sums[name])
        return self._totals[name].copy()

    def whole(self) -> Batch:
        """Every sum over all clusters, with the groups as versions."""
        return {name: self.total(name) for name in self.sums}

    def estimated(self, name: str) -> Estimates:
        """One total, with its error."""
        total, own, variance = self.total(name), self.sums[name], self.units.design.variance
        if variance == "replicates":
            own = own - total[self.units.group]
        return Estimates(total, -own if variance == "jackknife" else own, self.units)

    def ratio(self, numerator: str, denominator: str) -> Estimates:
        """One sum over another, by cell. Its slopes are known, so many cells cost little."""
        above, below = self.estimated(numerator), self.estimated(denominator)
        group = self.units.group
        value, base = ratio(above.value, below.value), below.value.take(group, axis=0)
        if self.units.design.variance != "linearised":
            moved = base + below.changes
            base = np.where(np.abs(moved) > 1e-13 * np.abs(base), moved, 0)
        changes = above.changes - value.take(group, axis=0) * below.changes
        return Estimates(value, ratio(changes, base), self.units)

    def estimate(self, statistic: Statistic, smooth: bool = False) -> dict[str, Estimates]:
        """Each output of `statistic`, with its design-based error.

        `statistic` takes the named totals as arrays of (versions, cells), and returns named
        arrays with the same first axis. A group within one cluster has no standard error.
        """
        totals = {name: self.estimated(name) for name in self.sums}
        return propagated(totals, lambda sums, _: statistic(sums), smooth)

    def select(self, *names: str) -> "GroupTotals":
        """Only the sums that a statistic reads, which saves differentiating the rest."""
        return replace(self, sums={name: self.sums[name] for name in names})

    def only(self, groups: Booleans) -> "GroupTotals":
        own: Booleans | slice
        units, own = self.units.only(groups)
        # Neighbouring groups need no copy.
        if len(at := np.flatnonzero(own)) and at[-1] - at[0] < len(at):
            own = slice(at[0], at[-1] + 1)
        return GroupTotals(units, {name: cells[own] for name, cells in self.sums.items()})

    def over(self, kept: Booleans) -> "GroupTotals":
        """The same groups, with only some of their units."""
        units = replace(
            self.units, clusters=self.units.clusters[kept], group=self.units.group[kept]
        )
        return GroupTotals(units, {name: cells[kept] for name, cells in self.sums.items()})

    def take(self, groups: Integers) -> "GroupTotals":
        """Some groups, in any order. -1 stands for a group with no records."""
        units = self.units
        if np.array_equal(groups, np.arange(units.groups)):
            return self
        # Such a group gets one further unit, of zeros.
        own = [np.arange(*ends) for ends in pairwise([*units.edges, len(units.group) + 1])]
        at = np.concatenate([own[group] for group in groups])
        group = np.repeat(np.arange(len(groups)), np.append(units.sizes, 1)[groups])
        sums = {name: np.pad(cells, [(0, 1), (0, 0)])[at] for name, cells in self.sums.items()}
        clusters = np.append(units.clusters, 0)[at]
        return GroupTotals(Units(units.design, clusters, group, len(groups)), sums)

    def merged(self, into: Integers) -> "GroupTotals":
        """Larger groups, numbered from 0: `into` says which of them each group joins."""
        units, position = self.units.merged(into)
        sums = {name: added_by(position, len(units.group), own) for name, own in self.sums.items()}
        return GroupTotals(units, sums)

    def side_by_side(self) -> "GroupTotals":
        """As one group, with these groups' cells end to end, so that they can covary."""
        units, position = self.units.merged(np.zeros(self.units.groups, np.intp))

        def spread(cells: Array) -> Array:
            wide = np.zeros((len(units.group), self.units.groups, cells.shape[1]))
            wide[position, self.units.group] = cells
            return flattened(wide)

        return GroupTotals(units, {name: spread(cells) for name, cells in self.sums.items()})


def estimate_jointly(
    samples: Sequence[GroupTotals], statistic: Callable[[Sequence[Batch], Integers], Batch]
) -> dict[str, Estimates]:
    """A statistic of independent samples of the same groups, such as two censuses.

    It is given each sample's totals, and the group of each version. The variances add.
    """
    wholes = [sample.whole() for sample in samples]

    def varying(index: int) -> dict[str, Estimates]:
        def of_one(versions: Batch, group: Integers) -> Batch:
            batches = [
                versions if place == index else {name: own[group] for name, own in whole.items()}
                for place, whole in enumerate(wholes)
            ]
            return statistic(batches, group)

        return propagated({name: samples[index].estimated(name) for name in wholes[index]}, of_one)

    parts = [varying(index) for index in range(len(samples))]
    return {name: joined(*(part[name] for part in parts)) for name in parts[0]}
