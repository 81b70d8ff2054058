"""Spells of time at risk of an event, and who is at risk when each event happens."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from demodb.survey.arrays import Array, Booleans, Integers


@dataclass(frozen=True)
class Spells:
    """Each is at risk after its `entry`, through its `exit`. Unless it `ended`, it is censored."""

    entry: Array
    exit: Array
    ended: Booleans

    @cached_property
    def times(self) -> Array:
        """At which any ended."""
        return np.sort(pd.unique(self.exit[self.ended]))

    @cached_property
    def events(self) -> sparse.csr_array:
        """As (spells, times): 1 where it ended."""
        at, starts = self._passed[1][self.ended] - 1, np.append(0, self.ended.cumsum())
        return sparse.csr_array((np.ones(len(at)), at, starts), (len(self.exit), len(self.times)))

    @cached_property
    def edges(self) -> sparse.csr_array:
        """Turns the `running` totals of something over the times into its total in each spell."""
        size, at = len(self.exit), np.column_stack(self._passed).ravel()
        signs = np.tile([-1.0, 1.0], size), at, 2 * np.arange(size + 1)
        return sparse.csr_array(signs, (size, len(self.times) + 1))

    def runs(self) -> tuple["Spells", Integers]:
        """One for each run of neighbours that are alike, and the edges of those runs."""
        differs = [own[1:] != own[:-1] for own in (self.entry, self.exit, self.ended)]
        first = np.append(0, np.flatnonzero(np.any(differs, axis=0)) + 1)
        each = Spells(self.entry[first], self.exit[first], self.ended[first])
        return each, np.append(first, len(self.exit))

    @cached_property
    def _passed(self) -> tuple[Integers, Integers]:
        """How many of the times had passed at each entry, and at each exit."""
        entered, left = (self.times.searchsorted(own, "right") for own in (self.entry, self.exit))
        return entered, left


def running(by_time: Array) -> Array:
    """From before the first time."""
    return np.concatenate([np.zeros((1, *by_time.shape[1:])), by_time.cumsum(axis=0)])


def at_risk(by_edge: Array) -> Array:
    """Sums over the spells at risk at each time, from those sums by `Spells.edges`."""
    return np.asarray(by_edge[:0:-1].cumsum(axis=0)[::-1])
