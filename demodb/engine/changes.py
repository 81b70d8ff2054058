"""Pairs the rounds in which one area and subgroup was seen."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Generic, Self, TypeVar

from demodb.engine.columns import label_order
from demodb.engine.results import Results, Rows
from demodb.places.gazetteer import key_of, locate
from demodb.places.states import INDIA
from demodb.store.results import ALL
from demodb.store.surveys import Survey

T = TypeVar("T")

PLACES = ("region", "district")
# A table that holds several rounds names them in one of these.
TIMES = ("period", "year")


@dataclass(frozen=True)
class Seen(Generic[T]):
    """One group in one round. The same `place` is the same territory if `borders` are equal."""

    survey: Survey
    rows: Rows
    place: str | None
    borders: object
    data: T

    @classmethod
    def in_records(cls, survey: Survey, rows: Rows, data: T) -> Self:
        region, district = (rows.dimensions.get(name, ALL) for name in PLACES)
        if survey.country != INDIA or survey.first_interview is None:
            return cls(survey, rows, key_of(region, district), None, data)
        place = locate(region, district, survey.year)
        return cls(survey, rows, place.key, place.borders, data)

    @property
    def identity(self) -> object:
        """Equal for the same group in another round."""
        dimensions = self.rows.dimensions
        place = self.place if any(name in dimensions for name in PLACES) else None
        left_out = (*TIMES, *PLACES) if place else TIMES
        return place, frozenset(item for item in dimensions.items() if item[0] not in left_out)


def series_of(survey: Survey) -> tuple[str | None, bool]:
    """Rounds are compared within a country, and never real with simulated."""
    return survey.country, survey.simulated


def changes(seen: Sequence[Seen[T]], results: Results) -> Iterator[tuple[Rows, T, T]]:
    """Each round with the next, and the first with the last. `seen` is in order of fieldwork."""
    tracks: dict[object, list[Seen[T]]] = {}
    for one in seen:
        dimensions = one.rows.dimensions
        timed = any(name in dimensions for name in TIMES)
        if timed or one.survey.first_interview is not None:
            series = one.survey.name if timed else series_of(one.survey)
            tracks.setdefault((series, one.identity), []).append(one)
        elif one.survey is not seen[0].survey or one.survey is not seen[-1].survey:
            results.note(
                f"{one.survey.name} has no date, so no change to or from it is given. Load a "
                "table under a name that has its year, or records with their interview_month."
            )
    for track in tracks.values():
        track.sort(key=lambda one: [label_order(one.rows.dimensions.get(t, ALL)) for t in TIMES])
        for earlier, later in [*pairwise(track), *[(track[0], track[-1])] * (len(track) > 2)]:
            yield _rows_of_pair(earlier, later), earlier.data, later.data


def _rows_of_pair(earlier: Seen[T], later: Seen[T]) -> Rows:
    before, after = earlier.rows.dimensions, later.rows.dimensions
    spans = {t: f"{before.get(t, ALL)} to {after[t]}" for t in TIMES if t in after}
    surveys = " + ".join(dict.fromkeys((earlier.survey.name, later.survey.name)))
    rows = later.rows.results.rows(surveys, {**after, **spans})
    return with_borders(rows.flagged(*earlier.rows.flags, *later.rows.flags), earlier, later)


def with_borders(rows: Rows, one: Seen[T], other: Seen[T]) -> Rows:
    known = one.borders is not None and other.borders is not None
    return rows.flagged("borders_changed") if known and one.borders != other.borders else rows
