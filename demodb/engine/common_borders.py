"""Keeps every analysis's changes between rounds to areas that have the same territory in both."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demodb.engine.long_rows import NUMBERS, SEPARATOR, Texts
from demodb.engine.request import Merges, Request
from demodb.places.common_borders import MERGED_FLAG, CommonArea, common_areas, redrawn
from demodb.places.comparing import CHANGED
from demodb.places.gazetteer import Place, key_of, locate, states_with
from demodb.places.states import INDIA, find_state
from demodb.store.results import ALL
from demodb.store.runs import RunOutputs
from demodb.store.surveys import Survey
from demodb.store.tabulations import CELLS, PLACES
from demodb.survey.arrays import Booleans


def years_in_india(pair: Sequence[Survey]) -> tuple[int, int] | None:
    earlier, later = (survey.year if survey.country == INDIA else None for survey in pair)
    return (earlier, later) if earlier and later else None


def merges_note(later: Survey, merged: Iterable[CommonArea]) -> str:
    areas = "; ".join(sorted(map(str, merged)))
    return f"On common borders, with the parts that {later.name} has: {areas}."


def on_common_borders(
    request: Request[Any],
    outputs: RunOutputs,
    again: Callable[[Sequence[Survey], Merges], RunOutputs],
) -> RunOutputs:
    """`again` answers the same question of two surveys, with some of their areas merged."""
    if getattr(request.options, "as_published", False):
        return outputs
    for pair in combinations(request.surveys, 2):
        both = " + ".join(survey.name for survey in pair)
        if both == request.results.pooled or not _of(outputs.estimates, both).any():
            continue
        if years := years_in_india(pair):
            outputs = _merged(request, outputs, pair, years, again)
            if _splits_a_territory(request.where, years):
                rows = outputs.estimates
                wider = _of(rows, both) & np.array([own[0] == ALL for own in _labels(rows)])
                outputs = replace(outputs, estimates=_flagged(rows, wider, CHANGED))
    rows = outputs.estimates
    changed = pc.match_substring(rows["flag"], CHANGED).fill_null(False)
    for name in NUMBERS if pc.any(changed).as_py() else ():
        rows = rows.set_column(
            rows.column_names.index(name), name, pc.if_else(changed, None, rows[name])
        )
    return replace(outputs, estimates=rows)


def _merged(
    request: Request[Any],
    outputs: RunOutputs,
    pair: Sequence[Survey],
    years: tuple[int, int],
    again: Callable[[Sequence[Survey], Merges], RunOutputs],
) -> RunOutputs:
    """Only records can be merged here. Published figures need weights, which `change` takes."""
    rows, both = outputs.estimates, " + ".join(survey.name for survey in pair)
    labels = _labels(rows)
    seen = [
        {locate(label[0], label[1], year): label for label in set(labels[_of(rows, survey.name)])}
        for survey, year in zip(pair, years, strict=True)
    ]
    level = [[place for place in side if _is_grouped(place, request.by)] for side in seen]
    published = [CELLS in request.results.analysis.tables and CELLS in s.sources for s in pair]
    merged = [area for area in common_areas(level[0], level[1], years) if area.is_merged]
    if "zone" in request.by:
        merged = [area for area in merged if _is_in_one_zone(area)]
    if not merged or any(published):
        return outputs
    merges = {
        survey.name: {seen[side][place]: a.label for a in merged for place in a.sides[side]}
        for side, survey in enumerate(pair)
    }
    second = again(pair, merges)
    parts = {label for own in merges.values() for label in own}
    wholes, more = {area.label for area in merged}, second.estimates
    more = more.filter(_of(more, both) & [label in wholes for label in _labels(more)])
    more = _flagged(more, np.ones(len(more), bool), MERGED_FLAG, instead_of=CHANGED)
    rows = rows.filter(~(_of(rows, both) & [label in parts for label in labels]))
    note = [merges_note(pair[1], merged)]
    second = replace(second, notes=note, shared_notes=note)
    return outputs.joined_by(second, pa.concat_tables([rows, more]))


def _is_grouped(place: Place, by: Sequence[str]) -> bool:
    return place.district != ALL if "district" in by else "region" in by and place.region != ALL


def _is_in_one_zone(area: CommonArea) -> bool:
    states = (find_state(place.region) for side in area.sides for place in side)
    return len({state and state.zone for state in states}) == 1


def _splits_a_territory(where: str | None, years: tuple[int, int]) -> bool:
    """Whether a filter names some, but not all, of the places that shared a territory."""
    texts = re.findall(r"'([^']*)'", where or "")
    named: set[str] = set()
    if re.search(r"(?i)\b(region|state)\b", where or ""):
        named |= {locate(text).key for text in texts}
    if re.search(r"(?i)\bdistrict\b", where or ""):
        named |= {key_of(d.region, d.district) for text in texts for d in states_with(text)}
    return any(own.keys & named and not own.keys <= named for own in redrawn(*years))


def _of(rows: pa.Table, survey: str) -> Booleans:
    return np.asarray(pc.equal(rows["survey"], survey))


def _labels(rows: pa.Table) -> Texts:
    """Each row's region and district."""
    own = (pc.map_lookup(rows["dimensions"], n, "first").fill_null(ALL).to_pylist() for n in PLACES)
    return np.fromiter(zip(*own, strict=True), object, len(rows))


def _flagged(rows: pa.Table, chosen: Booleans, flag: str, instead_of: str = "") -> pa.Table:
    flags = rows["flag"].to_pylist()
    for row in np.flatnonzero(chosen):
        others = [own for own in (flags[row] or "").split(SEPARATOR) if own not in ("", instead_of)]
        flags[row] = SEPARATOR.join(dict.fromkeys([flag, *others]))
    return rows.set_column(rows.column_names.index("flag"), "flag", pa.array(flags, pa.string()))
