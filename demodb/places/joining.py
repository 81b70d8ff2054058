"""Which outline shows which result. Names join exactly or through aliases, never by likeness."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from demodb.common.errors import nearest
from demodb.places.gazetteer import Place, key_of
from demodb.places.lineage import holder_in, parts_lost
from demodb.places.shapes import Polygon
from demodb.places.states import place_key
from demodb.places.suggestions import described
from demodb.store.results import ALL


class Area(NamedTuple):
    place: Place
    value: float
    flag: str
    # If it is on the common borders of two rounds: the keys of all the places that it holds.
    parts: frozenset[str] = frozenset()


class Outline(NamedTuple):
    place: Place
    polygons: list[Polygon]


@dataclass(frozen=True)
class Joined:
    boundaries: str
    shown: list[tuple[Outline, Area | None]]
    # Areas with no outline, and those whose outline holds land that they no longer did.
    unmatched: list[Place]
    redrawn: list[Place]
    # Whether districts' outlines stand in for their regions'.
    pieced: bool

    @property
    def values(self) -> list[float]:
        return [area.value for _, area in self.shown if area and pd.notna(area.value)]

    @property
    def misfit(self) -> tuple[int, bool, int]:
        return len(self.unmatched) + len(self.redrawn), self.pieced, len(self.shown)

    def remarks(self) -> list[str]:
        blank = [outline.place for outline, area in self.shown if area is None]
        borrowed = [
            f"{outline.place.name} with {area.place.name}"
            for outline, area in self.shown
            if area
            and not (self.pieced or outline.place.key in area.parts)
            and outline.place.name != area.place.name
            and outline.place.key != area.place.key
        ]
        lists = {
            f"Unmatched, with no outline in {self.boundaries}": [
                described(p.region, p.district, _suggestion(p, blank)) for p in self.unmatched
            ],
            "Borders differ from the map's": [
                described(p.region, p.district) for p in self.redrawn
            ],
            "Coloured as the area that held them in the survey": borrowed,
            "Unmatched outlines, with no result": [described(p.region, p.district) for p in blank]
            * (not self.pieced),
        }
        return [
            f"{what} ({len(set(names))}): {'; '.join(dict.fromkeys(names))}."
            for what, names in lists.items()
            if names
        ]


def join(
    name: str, areas: Sequence[Area], outlines: Sequence[Outline], year: int | None, indian: bool
) -> Joined:
    by_district = areas[0].place.district != ALL
    level = [o for o in outlines if (o.place.district != ALL) == by_district]
    by_key = {key: area for area in areas for key in (area.place.key, *area.parts)}
    if not indian:
        by_key |= _by_name_alone(areas, level or outlines)
    pieced = not by_district and not level and not any(o.place.key in by_key for o in outlines)

    def area_of(place: Place) -> Area | None:
        if indian:
            return by_key.get(holder_in(place, year, by_key.keys(), whole_state=pieced))
        return by_key.get(key_of(place.region, ALL) if pieced else place.key)

    shown = [(outline, area_of(outline.place)) for outline in level or outlines]
    if indian and by_district and not level:
        shown = []
    drawn = {area.place.key for _, area in shown if area}
    mapped = {outline.place.key for outline, _ in shown}
    redrawn = [
        area.place
        for area in areas
        if indian
        and not pieced
        and area.place.key in drawn
        and parts_lost(area.place, year, by_key.keys()) - mapped - area.parts
    ]
    unmatched = [area.place for area in areas if area.place.key not in drawn]
    return Joined(name, _in_view(shown) if by_district else shown, unmatched, redrawn, pieced)


def _by_name_alone(areas: Sequence[Area], outlines: Sequence[Outline]) -> dict[str, Area]:
    """Where one side does not state the parent, a name that neither side repeats is enough."""
    named = {place_key(area.place.name): area for area in areas}
    counts = Counter(place_key(area.place.name) for area in areas)
    counts.update(place_key(p.name) for p in {o.place.key: o.place for o in outlines}.values())
    return {
        outline.place.key: named[key]
        for outline in outlines
        if (key := place_key(outline.place.name)) in named
        and counts[key] == 2
        and any(ALL in (p.region, p.district) for p in (outline.place, named[key].place))
    }


def _in_view(shown: list[tuple[Outline, Area | None]]) -> list[tuple[Outline, Area | None]]:
    """A few regions' districts fill the page, and not a corner of the country."""
    regions = {outline.place.region for outline, _ in shown}
    wanted = {outline.place.region for outline, area in shown if area}
    return [s for s in shown if 2 * len(wanted) > len(regions) or s[0].place.region in wanted]


def _suggestion(place: Place, blank: Sequence[Place]) -> str | None:
    near = [p.name for p in blank if place.district == ALL or p.region in (place.region, ALL)]
    return nearest(place.name, near)
