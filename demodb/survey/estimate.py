"""Estimates with their sampling errors: of one group, and of all groups at once."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from demodb.survey.arrays import Array, Booleans, Integers, flattened, ratio
from demodb.survey.design import Units


@dataclass(frozen=True)
class Estimate:
    """A number or an array. `changes` has one more leading axis than `value`.

    With `units`, a change is how one cluster or replicate moves the value, and so estimates of
    two groups can covary. Without, the changes are independent, and are the deviations.
    """

    value: Array
    changes: Array
    degrees_of_freedom: float
    units: Units | None = None

    @cached_property
    def deviations(self) -> Array:
        """Rows whose squares sum to the variance, and whose products give the covariance."""
        if self.units is None:
            return self.changes
        rows = self.units.deviations(flattened(self.changes))
        return rows.reshape(len(rows), *self.changes.shape[1:])

    @cached_property
    def se(self) -> Array:
        return np.asarray(np.sqrt(np.square(self.deviations).sum(axis=0)))

    @property
    def covariance(self) -> Array:
        flat = flattened(self.deviations)
        return flat.T @ flat

    def __getitem__(self, index: int | slice | Booleans) -> "Estimate":
        value, changes = self.value[index], self.changes[:, index]
        part = Estimate(value, changes, self.degrees_of_freedom, self.units)
        # One sum for the whole array is far quicker than one for each element.
        vars(part).update(se=self.se[index], deviations=self.deviations[:, index])
        return part

    def each(self) -> list["Estimate"]:
        """The elements along the value's first axis."""
        return [self[index] for index in range(len(self.value))]

    def moving_with(self, value: Array, slope: Array | float) -> "Estimate":
        """Another value, which moves by `slope` times as much as this one."""
        return replace(self, value=value, changes=self.changes * slope)

    def without_error(self) -> "Estimate":
        """The same value, for when its standard error cannot be trusted."""
        return Estimate(self.value, self.changes[:1] * np.nan, self.degrees_of_freedom)


@dataclass(frozen=True)
class Estimates:
    """The same for every group: `value` has a first axis of groups, and `changes` one of units."""

    value: Array
    changes: Array
    units: Units

    @cached_property
    def se(self) -> Array:
        return np.sqrt(self.units.variances(flattened(self.changes))).reshape(self.value.shape)

    @property
    def degrees_of_freedom(self) -> Array:
        return self.units.degrees_of_freedom

    def of(self, group: int) -> Estimate:
        units, own = self.units.span(group, group + 1)
        freedom = float(self.degrees_of_freedom[group])
        return Estimate(np.asarray(self.value[group]), self.changes[own], freedom, units)

    def __getitem__(self, index: int | slice | Integers) -> "Estimates":
        """Some cells of every group."""
        part = Estimates(self.value[:, index], self.changes[:, index], self.units)
        vars(part)["se"] = self.se[:, index]
        return part

    def each(self) -> list["Estimates"]:
        return [self[index] for index in range(self.value.shape[1])]

    def only(self, groups: Booleans) -> "Estimates":
        units, own = self.units.only(groups)
        return Estimates(self.value[groups], self.changes[own], units)

    def without_error(self, groups: Booleans) -> "Estimates":
        """The same values, with no standard error in these groups."""
        if not groups.any():
            return self
        blanked = replace(self, changes=_blanked(self.changes, groups[self.units.group]))
        if "se" in vars(self):
            vars(blanked)["se"] = _blanked(self.se, groups)
        return blanked

    def emptied(self, groups: Booleans) -> "Estimates":
        """With no value in these groups."""
        return replace(self.without_error(groups), value=_blanked(self.value, groups))


@dataclass(frozen=True)
class JointEstimates(Estimates):
    """Of independent samples. `other` has the same values, with the other samples' changes."""

    other: Estimates

    @cached_property
    def se(self) -> Array:
        return np.hypot(super().se, self.other.se)

    @property
    def degrees_of_freedom(self) -> Array:
        return np.minimum(super().degrees_of_freedom, self.other.degrees_of_freedom)

    def of(self, group: int) -> Estimate:
        own = super().of(group)
        deviations = np.concatenate([own.deviations, self.other.of(group).deviations])
        return replace(own, changes=deviations, units=None)

    def __getitem__(self, index: int | slice | Integers) -> Estimates:
        part = joined(super().__getitem__(index), self.other[index])
        vars(part)["se"] = self.se[:, index]
        return part

    def only(self, groups: Booleans) -> Estimates:
        return joined(super().only(groups), self.other.only(groups))


def joined(one: Estimates, *others: Estimates) -> Estimates:
    """The same values, with the errors that each of some independent samples gives them."""
    return JointEstimates(one.value, one.changes, one.units, joined(*others)) if others else one


def difference(first: Estimate, second: Estimate) -> Estimate:
    """First less second, of groups of one sample, allowing for the clusters that they share."""
    one, other, value = first.units, second.units, first.value - second.value
    # A group in one cluster has no error of its own, so neither has the difference.
    if not (one and other and one.design is other.design and min(*one.sizes, *other.sizes) > 1):
        return Estimate(value, first.changes[:1] * np.nan, first.degrees_of_freedom)
    both = Units.of_one_group(one.design, np.union1d(one.clusters, other.clusters))
    changes = np.zeros((len(both.clusters), *np.shape(value)))
    changes[np.searchsorted(both.clusters, one.clusters)] += first.changes
    changes[np.searchsorted(both.clusters, other.clusters)] -= second.changes
    # A regression has spent some of its group's freedom on coefficients.
    spent = max(
        one.degrees_of_freedom[0] - first.degrees_of_freedom,
        other.degrees_of_freedom[0] - second.degrees_of_freedom,
    )
    return Estimate(value, changes, max(both.degrees_of_freedom[0] - spent, 1), both)


def independent_difference(first: Estimate, second: Estimate) -> Estimate:
    """First less second, from separate samples, with Satterthwaite's degrees of freedom."""
    variances = np.array([first.se, second.se]) ** 2
    freedoms = np.array([first.degrees_of_freedom, second.degrees_of_freedom])
    freedom = float(ratio(variances.sum() ** 2, (variances**2 / freedoms).sum()))
    deviations = np.concatenate([first.deviations, -second.deviations])
    return Estimate(first.value - second.value, deviations, np.fmax(freedom, freedoms.min()))


def _blanked(rows: Array, which: Booleans) -> Array:
    return np.where(which.reshape(-1, *[1] * (rows.ndim - 1)), np.nan, rows)
