"""The largest set of areas that have the same territory in two rounds."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from demodb.places.gazetteer import FIRST_LISTED, Place, districts, key_of
from demodb.places.states import MERGED, PARTLY_SURVEYED, SEPARATED, TERRITORIES_CHANGED
from demodb.store.results import ALL

JOINED = " + "
MERGED_FLAG = "areas_merged"


@dataclass(frozen=True)
class CommonArea:
    """The places that each round reports of one territory. They cover it if it is `whole`."""

    earlier: Sequence[Place]
    later: Sequence[Place]
    whole: bool
    redrawn: bool = False

    @property
    def is_merged(self) -> bool:
        return self.whole and len(self.earlier) + len(self.later) > 2

    @property
    def label(self) -> tuple[str, str]:
        """Its region and district. One that was split keeps its earlier name, or names."""
        region = (self.later or self.earlier)[0].region
        named = self.earlier or self.later
        return (_joined(named), ALL) if named[0].district == ALL else (region, _joined(named))

    def __str__(self) -> str:
        return " = ".join(map(_joined, self.sides))

    @property
    def sides(self) -> tuple[Sequence[Place], Sequence[Place]]:
        return self.earlier, self.later


@dataclass(frozen=True)
class Territory:
    """Places whose borders changed among themselves, by key: those of before, and of after."""

    before: frozenset[str]
    after: frozenset[str]

    @property
    def keys(self) -> frozenset[str]:
        return self.before | self.after


def common_areas(
    earlier: Collection[Place], later: Collection[Place], years: tuple[int, int] | None
) -> list[CommonArea]:
    """Of places of one level. `years` are those of two rounds in India, whose changes are known."""
    before, after = ({place.key: place for place in side} for side in (earlier, later))
    territories = {key: own for own in (redrawn(*years) if years else ()) for key in own.keys}
    paired = {
        key: CommonArea([before[key]], [place], True)
        for key, place in after.items()
        if key in before and _same_borders(before[key], place)
    }
    areas: dict[object, CommonArea] = {}
    for key in after | before:
        if key in paired:
            areas[key] = paired[key]
        elif (territory := territories.get(key)) is None:
            one, other = ([side[key]] if key in side else [] for side in (before, after))
            areas[key] = CommonArea(one, other, False, bool(one and other))
        # A later sheet may give the earlier round on its own borders, beside the old places.
        elif not territory.after <= paired.keys():
            keys = sorted(territory.keys - paired.keys())
            sides = [[side[k] for k in keys if k in side] for side in (before, after)]
            whole = territory.before <= before.keys() and territory.after <= after.keys()
            whole &= not (territory.keys & paired.keys() or _unknown(sides[0], years))
            areas[territory] = CommonArea(sides[0], sides[1], whole, True)
    return list(areas.values())


def redrawn(since: int, until: int) -> list[Territory]:
    """India's changes between two rounds, with those that share a place taken together."""
    groups: list[set[str]] = []
    for keys in _changes(since, until):
        touched = [group for group in groups if group & keys]
        groups = [*(group for group in groups if not group & keys), keys.union(*touched)]
    return [
        Territory(*(frozenset(k for k in group if exists(k, year)) for year in (since, until)))
        for group in groups
    ]


def exists(key: str, year: int) -> bool:
    """Whether a survey of India that began in this year would report the state or district."""
    if district := districts().get(key):
        return (district.formed or 0) <= year < (district.abolished or year + 1)
    first = {key_of(state, ALL): since for state, (since, _) in SEPARATED.items()}
    if key in _territories_merged():
        return (year >= TERRITORIES_CHANGED) == (key == key_of(MERGED, ALL))
    return first.get(key, 0) <= year


def _joined(places: Sequence[Place]) -> str:
    return JOINED.join(sorted(place.name for place in places))


def _changes(since: int, until: int) -> Iterator[set[str]]:
    for state, (year, whole) in SEPARATED.items():
        if since < year <= until:
            yield {key_of(state, ALL), key_of(whole, ALL)}
    if since < TERRITORIES_CHANGED <= until:
        yield _territories_merged()
    for district in districts().values():
        if since < (district.formed or 0) <= until:
            yield {district.key, *(parent.key for parent in district.parents)}
        for year in (year for year in district.reshaped if since < year <= until):
            # Which of its state's districts it traded land with is not known.
            alike = (d for d in districts().values() if d.region == district.region)
            yield {other.key for other in alike if year in other.changes}


def _territories_merged() -> set[str]:
    return {key_of(name, ALL) for name in (MERGED, *MERGED.split(" and "))}


def _same_borders(one: Place, other: Place) -> bool:
    return one.borders == other.borders or None in (one.borders, other.borders)


def _unknown(earlier: Sequence[Place], years: tuple[int, int] | None) -> bool:
    """Whether the earlier round's places had borders of which the lists say nothing."""
    year = years[0] if years else 0
    return any(
        year in PARTLY_SURVEYED.get(place.region, ())
        or (place.district != ALL and year < FIRST_LISTED)
        for place in earlier
    )
