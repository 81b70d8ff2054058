"""Tells from a national survey's own records whether a user has kept only part of it."""

import json
import re

import pyarrow as pa
import pyarrow.compute as pc

from demodb.common.months import year_of
from demodb.common.special_codes import NO_ANSWER
from demodb.ingest import absences
from demodb.ingest.absences import ANOTHER, Gaps, values_of
from demodb.ingest.job import Job
from demodb.ingest.mapping import TableMapping
from demodb.ingest.rounds import Identity
from demodb.places.gazetteer import states_with
from demodb.places.resolving import district_pairs
from demodb.places.states import INDIA, find_state, india_states
from demodb.store.doubts import PART_OF_SURVEY, Profile
from demodb.store.models.doubts import Gap

# With fewer records than this for each district, one may be absent by chance.
FEWEST_PER_DISTRICT = 10
EDUCATION = ("none", "primary", "secondary", "higher")


def record_gaps(
    job: Job, mapping: TableMapping, rows: pa.Table, identity: Identity, ever_married: bool = False
) -> None:
    """`ever_married` says that the survey was designed to leave out the never married."""
    if not identity.ages:
        return
    if "weight" in mapping.collected and pc.min(rows["weight"]).as_py() == 0:
        rows = rows.filter(pc.greater(rows["weight"], 0))
    gaps = _gaps(mapping, rows, identity, ever_married)
    # A flag is made of each, and these marks part one flag from the next.
    named = {re.sub("[,;]", "", covers): absent for covers, absent in gaps}
    for covers, absent in named.items():
        keys = {"source_id": job.source_id, "table_name": mapping.table, "covers": covers}
        job.writer.session.add(Gap(**keys, absent=json.dumps(absent)))
    if named:
        job.notes.append(
            f"This is only part of a survey: {'; '.join(named)}. Results that the rest could "
            f"change will be flagged {PART_OF_SURVEY}."
        )


def _gaps(mapping: TableMapping, rows: pa.Table, identity: Identity, ever_married: bool) -> Gaps:
    if mapping.table == "births":
        yield from absences.lone_values(rows, absences.OF_BIRTHS | absences.OF_ANY)
        return
    yield from _regions(mapping, rows, identity)
    yield from _districts(mapping, rows, identity)
    yield from absences.lone_values(rows, absences.OF_ANY)
    yield from absences.wealth(rows)
    if mapping.table == "household_members":
        yield from absences.members_ages(rows)
    elif mapping.table in ("women", "children", "birth_records"):
        coded = mapping.columns["education"].codes if "education" in mapping.columns else {}
        levels = [level for level in EDUCATION if level in coded.values()]
        yield from absences.backgrounds(rows, levels, len(_labels(mapping, "religion")))
        if mapping.table == "women":
            yield from _women(mapping, rows, identity, ever_married)
        else:
            yield from absences.births(rows)


def _women(mapping: TableMapping, rows: pa.Table, identity: Identity, ever_married: bool) -> Gaps:
    assert identity.ages
    yield from absences.marriages(rows, ever_married, identity.country != INDIA)
    yield from absences.parities(rows)
    yield from absences.lone_values(rows, absences.OF_WOMEN)
    yield from absences.womens_ages(rows, identity.ages, ever_married)
    # Without its states, only its size can show that a round is not whole.
    whole = identity.round and not identity.simulated and identity.round.women
    if whole and "region" not in mapping.collected and len(rows) < 0.98 * whole:
        yield f"{len(rows)} of {whole} women", [{}]


def _labels(mapping: TableMapping, column: str) -> list[str]:
    """Every value that the file has a label for. Dropping records leaves their labels."""
    origin = mapping.origins.get(column)
    if not (origin and mapping.columns[column].labels):
        return []
    names = origin.recoders[0].labelled_values().values()
    return [n for n in names if not NO_ANSWER.fullmatch(n) and "resident" not in n.lower()]


def _regions(mapping: TableMapping, rows: pa.Table, identity: Identity) -> Gaps:
    if not (present := sorted(map(str, values_of(rows, "region")))):
        return
    places: dict[str, Profile] = {name: {"region": name} for name in _labels(mapping, "region")}
    if identity.country == INDIA:
        states = filter(None, map(find_state, places))
        places = {state.name: {"region": state.name, "zone": state.zone} for state in states}
    absent = [place for name, place in places.items() if name not in present]
    whole = len(present) + len(absent)
    known = identity.round.regions or 0 if identity.round else 0
    # The simulator has fewer states than India.
    if whole < known and (len(present) == 1 or not identity.simulated):
        zones = sorted({state.zone for state in india_states().values()})
        absent += [{"region": ANOTHER, "zone": zone} for zone in zones]
        whole = known
    if absent:
        covers = (
            " and ".join(present) if len(present) <= 3 else f"{len(present)} of {whole} regions"
        )
        yield covers, [{**place, "district": ANOTHER} for place in absent]


def _districts(mapping: TableMapping, rows: pa.Table, identity: Identity) -> Gaps:
    """Only India's districts can be put in their states without any record of theirs."""
    if identity.country != INDIA or not values_of(rows, "district"):
        return
    present = set(district_pairs(rows))
    if len(rows) < FEWEST_PER_DISTRICT * len(present):
        return
    year, regions = year_of(identity.first_interview or 0), {region for region, _ in present}
    absent: list[Profile] = []
    for label in _labels(mapping, "district"):
        places = [
            (state, district.district)
            for district in states_with(re.sub(r" \(\d+\)$", "", label))
            for name in (district.region, district.former_region)
            if (district.formed or 0) <= year
            and name in regions
            and (state := find_state(str(name)))
        ]
        if not any((state.name, name) in present for state, name in places):
            absent += [{"region": s.name, "zone": s.zone, "district": name} for s, name in places]
    if absent:
        names = sorted(name for _, name in present)
        yield " and ".join(names) if len(names) <= 3 else f"{len(names)} districts", absent
