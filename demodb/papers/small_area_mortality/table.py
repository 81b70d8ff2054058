"""One table of areas by subgroups, as arrays."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from demodb.common.errors import DemodbError
from demodb.engine.columns import label_order
from demodb.engine.results import Rows
from demodb.papers.small_area_mortality.axes import Layout
from demodb.papers.small_area_mortality.cells import Cell
from demodb.survey.arrays import Array

Weights = Mapping[frozenset[tuple[str, str]], float]


@dataclass(frozen=True)
class AreaTable:
    """`rows` has the dimensions that all of the cells share."""

    rows: Rows
    layout: Layout
    cells: Sequence[Cell]

    @cached_property
    def areas(self) -> list[str]:
        return sorted({cell.dimensions[self.layout.area] for cell in self.cells}, key=label_order)

    @cached_property
    def subgroups(self) -> list[tuple[str, ...]]:
        found = {self._subgroup_of(cell) for cell in self.cells}
        return sorted(found, key=lambda labels: [*map(label_order, labels)])

    @cached_property
    def positions(self) -> tuple[list[int], list[int]]:
        """Each cell's row, and its column."""
        rows = {area: index for index, area in enumerate(self.areas)}
        columns = {subgroup: index for index, subgroup in enumerate(self.subgroups)}
        return (
            [rows[cell.dimensions[self.layout.area]] for cell in self.cells],
            [columns[self._subgroup_of(cell)] for cell in self.cells],
        )

    @property
    def name(self) -> str:
        return ", ".join([self.rows.survey, *self.rows.dimensions.values()])

    def grid(self, of: Callable[[Cell], float | Array]) -> Array:
        """One value or one array of versions for each cell, as (..., areas, subgroups)."""
        given = np.array([of(cell) for cell in self.cells], dtype=float).T
        grid = np.full((*given.shape[:-1], len(self.areas), len(self.subgroups)), np.nan)
        grid[..., self.positions[0], self.positions[1]] = given
        return grid

    def weighted_by(self, name: str, weights: Weights) -> Array:
        def weight_of(cell: Cell) -> float:
            weight = weights.get(frozenset(cell.dimensions.items()), np.nan)
            if weight < 0 or (np.isnan(weight) and np.isfinite(cell.rates[0])):
                raise DemodbError(
                    f"{self.rows.survey} has no usable {name} for {cell.name}. Give every cell a "
                    "weight of 0 or more, or add --set weights=equal."
                )
            return weight

        return np.nan_to_num(self.grid(weight_of))

    def _subgroup_of(self, cell: Cell) -> tuple[str, ...]:
        return tuple(cell.dimensions[name] for name in self.layout.subgroup)
