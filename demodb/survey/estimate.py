"""An estimate with its sampling error."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from demodb.survey.arrays import Array


@dataclass(frozen=True)
class Estimate:
    """A number or an array, with deviations whose squares sum to its variance.

    `deviations` has one more leading axis than `value`. Estimates from one call share that axis,
    so it also gives their covariance.
    """

    value: Array
    deviations: Array
    degrees_of_freedom: float

    @cached_property
    def se(self) -> Array:
        return np.asarray(np.sqrt(np.square(self.deviations).sum(axis=0)))

    @property
    def covariance(self) -> Array:
        flat = self.deviations.reshape(len(self.deviations), -1)
        return flat.T @ flat

    def __getitem__(self, index: int | slice) -> "Estimate":
        part = Estimate(self.value[index], self.deviations[:, index], self.degrees_of_freedom)
        # One sum for the whole array is far quicker than one for each element.
        vars(part)["se"] = self.se[index]
        return part

    def each(self) -> list["Estimate"]:
        """The elements along the value's first axis."""
        return [self[index] for index in range(len(self.value))]

    def without_error(self) -> "Estimate":
        """The same value, for when its standard error cannot be trusted."""
        return Estimate(self.value, self.deviations[:1] * np.nan, self.degrees_of_freedom)
