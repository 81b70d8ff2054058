"""The areas of one model: with a sample or without, and their predictors and neighbours."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from demodb.common.errors import DemodbError, listed, nearest, unknown
from demodb.engine.area_figures import FLAG, PLACE, AreaFigures
from demodb.engine.area_sources import filter_columns
from demodb.engine.neighbour_files import read_pairs
from demodb.places.aliases import stored_aliases
from demodb.places.atlas import Atlas
from demodb.places.common_borders import exists
from demodb.places.gazetteer import Place, districts, states_with
from demodb.places.lineage import holder_in
from demodb.places.neighbours import sharing_borders
from demodb.places.shapes import Polygon
from demodb.places.states import INDIA, find_state, place_key
from demodb.store.connecting import Connection
from demodb.store.results import ALL
from demodb.store.tabulations import CELLS, PLACES
from demodb.survey.arrays import Array, Booleans, Integers

Pair = tuple[str, str]


class Areas:
    """`places` are the figures' own, and then any that a predictor or a neighbour names."""

    def __init__(self, connection: Connection, figures: AreaFigures, where: str | None) -> None:
        self._connection, self._source, self._where = connection, figures.source, where
        survey = figures.source.survey
        self._indian = survey.country == INDIA
        self._year = survey.year
        self._rows, self._aliases = figures.rows, stored_aliases(connection)
        self.places: dict[str, Place] = {place.key: place for place in figures.rows[PLACE]}
        self._of_districts = "district" in figures.source.by
        self._regions = {place.region for place in self.places.values()}
        self._pairs: list[Pair] = []

    @property
    def are_chosen(self) -> bool:
        """Whether a filter names some of them."""
        named = filter_columns(self._where)
        return bool({"district"} & named if self._of_districts else {"region", "state"} & named)

    def include(self, places: Iterable[Place]) -> None:
        """Only those of the survey's time and of its regions, unless a filter chose among them."""
        if self.are_chosen:
            return
        for place in places:
            listed_then = place.matched and (not self._year or exists(place.key, self._year))
            within = not self._of_districts or place.region in self._regions
            if within and (listed_then or not self._indian):
                self.places.setdefault(place.key, place)

    def in_the_same_files(self) -> list[Place]:
        """A wide table leaves a blank for an area with no sample, beside its other figures."""
        if self._source.run:
            return []
        found = self._connection.execute(
            f"""SELECT DISTINCT region, district FROM {CELLS}
            WHERE survey = $1 AND (district <> 'all') = $3 AND (region, district) <> ('all', 'all')
                AND source_id IN (
                    SELECT source_id FROM {CELLS} WHERE survey = $1 AND indicator = $2)
            ORDER BY ALL""",
            [self._source.survey.name, self._source.indicator, self._of_districts],
        ).fetchall()
        return [
            self._aliases.locate(region, own, self._year, self._indian) for region, own in found
        ]

    def of_panel(self, rows: pd.DataFrame) -> pd.DataFrame:
        """One row for each area, in their order."""
        keys = [place.key for place in rows[PLACE]]
        if len(set(keys)) < len(keys):
            twins = rows[pd.Series(keys).duplicated(keep=False)]
            raise DemodbError(
                f"{listed(twins[self._source.level])} are one place, "
                "with two figures. Correct the names in the file, or its aliases."
            )
        rows = rows.set_axis(keys).reindex(list(self.places))
        names = {level: {k: getattr(p, level) for k, p in self.places.items()} for level in PLACES}
        return rows.fillna({FLAG: "", **names}).reset_index(drop=True)

    def predictor(self, values: Mapping[str, float]) -> tuple[Array, Booleans]:
        """An area that it lacks takes the value of its parent district, or of its region's mean."""
        places = self.places.values()
        own = pd.Series([values.get(place.key) for place in places], dtype=float)
        holders = [holder_in(place, 0, values, False) for place in places if self._indian]
        filled = own.fillna(pd.Series([values.get(key) for key in holders], dtype=float))
        filled = filled.fillna(own.groupby([place.region for place in places]).transform("mean"))
        return np.asarray(filled.fillna(own.mean()), float), own.isna().to_numpy()

    @cached_property
    def pairs(self) -> Integers:
        position = {key: index for index, key in enumerate(self.places)}
        known = [pair for pair in self._pairs if position.keys() >= {*pair}]
        return np.array([(position[a], position[b]) for a, b in known], np.intp).reshape(-1, 2)

    def join_by_boundaries(self, atlas: Atlas) -> list[str]:
        """Gives remarks, as `join_by_file` does."""
        rows = self._rows[list(PLACES)].drop_duplicates()
        rows = rows.assign(survey=self._source.survey.name, value=0.0, flag="")
        if not (joined := atlas.join(rows)):
            raise atlas.no_fit(rows)
        outlines: dict[str, list[Polygon]] = {}
        for outline, area in joined.shown:
            outlines.setdefault((area or outline).place.key, []).extend(outline.polygons)
        # A district that is newer than the map lies within the outlines of its parents.
        for place in joined.unmatched:
            parents = districts()[place.key].parents if place.key in districts() else []
            if within := [polygon for own in parents for polygon in outlines.get(own.key, [])]:
                outlines[place.key] = within
        lost = [place for place in joined.unmatched if place.key not in outlines]
        # An outline with no result may be one of those under another name.
        doubted = {place.region if self._of_districts else ALL for place in lost}
        blank = (outline.place for outline, area in joined.shown if not (area or joined.pieced))
        self.include(place for place in blank if not {place.region, ALL} & doubted)
        keys = list(outlines)
        self._pairs = [(keys[a], keys[b]) for a, b in sharing_borders(list(outlines.values()))]
        remarks = [f"The neighbours are those of {joined.boundaries}."]
        if lost:
            remarks.append(f"It has no outline of {listed(place.name for place in lost)}.")
        return remarks

    def join_by_file(self, path: Path) -> list[str]:
        """An area is named by its own name, or where that recurs, as `region/district`."""
        known: dict[str, dict[str, Place]] = {}
        for place in self.places.values():
            known.setdefault(place_key(place.name), {})[place.key] = place
        strangers: dict[str, Place] = {}

        def find(name: str) -> Place:
            found = list(known.get(place_key(name), {}).values()) or self._located(name)
            if len(found) > 1:
                raise DemodbError(f"several areas are {name}. Write it as {found[0].region}/{name}")
            if found[0].key not in self.places:
                if self._indian and not self._is_listed(name):
                    raise unknown("area", name, (own.name for own in self.places.values()))
                strangers[name] = found[0]
            return found[0]

        pairs = list(read_pairs(path, find, lambda header: place_key(header) in known))
        self._pairs = [(one.key, other.key) for one, other in pairs]
        named = {key for pair in self._pairs for key in pair}
        unnamed = [place.name for key, place in self.places.items() if key not in named]
        for name in strangers:
            if guess := nearest(name, unnamed):
                raise DemodbError(
                    f"{path}: the figures have no area {name!r}, and it never names {guess!r}. "
                    "Correct the name; or, if that is an island, give it a row with no neighbour."
                )
        self.include(strangers.values())
        outside = [name for name, place in strangers.items() if place.key not in self.places]
        remark = f"Left out of the model, since they have no figures: {listed(outside)}."
        return [remark] if outside else []

    def _is_listed(self, name: str) -> bool:
        return bool(states_with(name.rpartition("/")[2]) or find_state(name))

    def _located(self, name: str) -> Sequence[Place]:
        """By another of its names, or as an area that has no figure."""
        if not self._of_districts:
            return [self._aliases.locate(name, ALL, self._year, self._indian)]
        region, _, district = name.rpartition("/")
        regions = {region} if region else self._regions
        found = [
            self._aliases.locate(own, district, self._year, self._indian) for own in sorted(regions)
        ]
        likely = [place for place in found if place.key in self.places]
        likely = likely or [place for place in found if self._indian and place.matched]
        return likely or (
            found if len(found) == 1 else [self._aliases.locate(ALL, district, None, False)]
        )
