"""India's districts, known by state and name, with their other names and their splits."""

import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from demodb.places.states import (
    MERGED,
    PARTLY_SURVEYED,
    SEPARATED,
    TERRITORIES_CHANGED,
    find_state,
    is_india,
    place_key,
)
from demodb.store.results import ALL

# Nothing is listed of districts before this census, so earlier ones count as different.
FIRST_LISTED = 2011
UNDIVIDED = re.compile(r"(.*?),? inc(?:l|luding)?\b.*", re.IGNORECASE)


@dataclass(frozen=True)
class Place:
    """Two are the same place if `key` is equal, and the same territory if `borders` is too."""

    region: str
    district: str
    key: str
    # The year since which it has had these borders: 0 for always, None if unknown.
    borders: int | None
    matched: bool

    @property
    def name(self) -> str:
        return self.region if self.district == ALL else self.district


@dataclass
class District:
    """`region` is its present state. `changes` are the years in which it had new borders."""

    region: str
    district: str
    changes: set[int] = field(default_factory=lambda: {FIRST_LISTED})
    # For a new district: when it first appears, and those that it was taken from.
    formed: int | None = None
    parents: list["District"] = field(default_factory=list)
    # When it was wholly divided among new ones, and when it was redrawn without a split.
    abolished: int | None = None
    reshaped: set[int] = field(default_factory=set)

    @property
    def key(self) -> str:
        return key_of(self.region, self.district)

    @property
    def former_region(self) -> str | None:
        if self.region == MERGED:
            return "Daman & Diu" if self.district in ("Daman", "Diu") else self.district
        return SEPARATED[self.region][1] if self.region in SEPARATED else None


def key_of(region: str, district: str) -> str:
    return place_key(region) + ("" if district == ALL else f"/{place_key(district)}")


def borders_in(year: int | None, changes: Iterable[int]) -> int | None:
    return None if year is None else max((y for y in changes if y <= year), default=0)


def locate(region: str, district: str = ALL, year: int | None = None) -> Place:
    """A place of India in a survey that began in `year`. A name that is not listed stays."""
    state = find_state(region)
    name = state.name if state else ALL if is_india(region) else region
    if district == ALL:
        undivided = UNDIVIDED.fullmatch(name)
        matched = bool(state or name == ALL or (undivided and find_state(undivided[1])))
        changes = [since for since, whole in SEPARATED.values() if whole == name]
        if year in PARTLY_SURVEYED.get(name, ()):
            changes.append(PARTLY_SURVEYED[name][0])
        return Place(name, ALL, key_of(name, ALL), borders_in(year, changes), matched)
    within = [d for d in states_with(district) if name in (d.region, d.former_region)]
    if not within:
        return Place(name, district, key_of(name, district), None, matched=False)
    found = min(within, key=lambda d: d.region != name)
    if year and found.former_region and found.region in (MERGED, "Ladakh"):
        # Compilers file these under the old and the new territory, whatever the round.
        name = found.region if year >= TERRITORIES_CHANGED else found.former_region
    return Place(name, found.district, found.key, borders_in(year, found.changes), matched=True)


def states_with(name: str) -> list[District]:
    """Every district that goes by this name."""
    return _by_name().get(_name_key(name), [])


@cache
def other_names() -> dict[str, list[str]]:
    """By the key of each state and district."""
    names: dict[str, list[str]] = {}
    for states in _read("states").values():
        names |= {key_of(state, ALL): aliases for state, aliases in states.items()}
    for state, listed in _read("districts").items():
        names |= {key_of(state, name): aliases for name, aliases in listed.items()}
    return names


@cache
def districts() -> dict[str, District]:
    """By key."""
    listed = [
        District(state, name) for state, names in _read("districts").items() for name in names
    ]
    found = {district.key: district for district in listed}
    splits = dict(_read("splits"))
    for state, years in splits.pop("abolished").items():
        for name, year in years.items():
            found[key_of(state, name)].abolished = year
    for year, states in splits.items():
        for state, formed in states.items():
            for name, parents in formed.items():
                district = found[key_of(state, name)]
                if parents:
                    district.formed = int(year)
                    district.parents = [found[key_of(state, parent)] for parent in parents]
                else:
                    district.reshaped.add(int(year))
                for changed in (district, *(district.parents if parents else [])):
                    changed.changes.add(int(year))
    return found


@cache
def _by_name() -> dict[str, list[District]]:
    index: dict[str, list[District]] = {}
    for state, names in _read("districts").items():
        for name, aliases in names.items():
            for key in {_name_key(spelling) for spelling in (name, *aliases)}:
                index.setdefault(key, []).append(districts()[key_of(state, name)])
    return index


def _name_key(name: str) -> str:
    return place_key(name).removesuffix("district")


@cache
def _read(what: str) -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name(f"india_{what}.toml").read_text("utf-8"))
