"""The direct figures to which smoothed areas are to add up."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from demodb.analyses.smooth.areas import Areas
from demodb.common.errors import DemodbError
from demodb.engine.area_figures import PLACE, AreaFigures, fitted_again, read_figures
from demodb.places.common_borders import exists
from demodb.places.gazetteer import districts, key_of
from demodb.places.states import INDIA
from demodb.store.connecting import Connection
from demodb.store.results import ALL
from demodb.survey.arrays import Array


class Benchmark(NamedTuple):
    """`weights` has an entry for every area of the model, which is zero outside the parent."""

    parent: str
    target: float
    weights: Array
    # Whether the parent has a direct figure of its own, rather than its areas' weighted mean.
    stated: bool


class Benchmarks:
    """`sizes` are the user's weights, by place."""

    def __init__(
        self,
        connection: Connection,
        figures: AreaFigures,
        areas: Areas,
        sizes: Mapping[str, float] | None,
    ) -> None:
        if sizes is None and figures.rows["weighted_denominator"].isna().all():
            raise DemodbError(
                f"benchmark=true needs each area's size, which these figures of "
                f"{figures.source.name} lack. Load a table of it, and add --set weights=population."
            )
        self._connection, self._figures, self._areas = connection, figures, areas
        self._sizes, self._level = sizes, figures.source.level

    def of(self, labels: Mapping[str, str], rows: pd.DataFrame) -> Iterator[Benchmark]:
        """For each parent whose areas all have weights."""
        weights = rows["weighted_denominator"].where(rows["value"].notna(), 0)
        if self._sizes is not None:
            weights = pd.Series([self._sizes.get(key) for key in self._areas.places], dtype=float)
        stated = self._parents.get(frozenset(labels.items()), {})
        parents = rows["region"] if self._level == "district" else pd.Series(ALL, rows.index)
        for parent in parents.unique():
            own = weights.where(parents == parent, 0).to_numpy()
            sampled = rows["value"].notna().to_numpy() & (own > 0)
            target = stated.get(key_of(parent, ALL)) if self._are_all_there(parent) else None
            if not ((own >= 0).all() and sampled.any()):
                continue
            if target is not None:
                yield Benchmark(parent, target, own, True)
            elif not own[~sampled].any():
                mean = np.average(rows["value"][sampled], weights=own[sampled])
                yield Benchmark(parent, float(mean), own, False)

    @cached_property
    def _parents(self) -> dict[object, dict[str, float]]:
        """By a panel's labels, and then by place."""
        source = self._figures.source
        by = [name for name in source.by if name != self._level]
        again = fitted_again(self._connection, source, by)
        if source.run and again is None:
            return {}
        coarser = replace(source, by=[*by, *self._figures.dimensions], where=None)
        return {
            frozenset(labels.items()): {
                place.key: value
                for place, value in zip(rows[PLACE], rows["value"], strict=True)
                if pd.notna(value)
            }
            for labels, rows in read_figures(self._connection, coarser, rows=again).panels()
        }

    def _are_all_there(self, parent: str) -> bool:
        source = self._figures.source
        if self._areas.are_chosen:
            return False
        if source.run or source.survey.country != INDIA or not (year := source.survey.year):
            return True
        listed = {
            key if parent != ALL else key_of(own.region, ALL)
            for key, own in districts().items()
            if parent in (own.region, ALL)
        }
        return all(key in self._areas.places for key in listed if exists(key, year))
