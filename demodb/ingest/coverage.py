"""Tells from a national survey's own records whether a user has kept only part of it."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pyarrow as pa

from demodb.ingest.job import Job
from demodb.ingest.mapping import TableMapping
from demodb.ingest.places.gazetteer import states_with
from demodb.ingest.places.states import INDIA, find_state, india_states
from demodb.ingest.rounds import Identity
from demodb.ingest.special_codes import NO_ANSWER
from demodb.months import year_of
from demodb.store.doubts import Profile
from demodb.store.models.doubts import Gap

# In a smaller file, a kind of record or a district may be absent by chance.
FEWEST_RECORDS, FEWEST_PER_DISTRICT = 200, 10
# Stands for any value that the file does not have.
ANOTHER = "(another)"
WEALTH = ("poorest", "poorer", "middle", "richer", "richest")
# Every national sample has more than one value of each.
VARIED = {
    "residence": ("urban", "rural"),
    "education": ("none", "primary", "secondary", "higher"),
    "sex": ("male", "female"),
    "caste": (ANOTHER,),
}
NEVER_MARRIED: Profile = {
    **{"ever_married": False, "in_union": False, "marital_status": "never married"},
    **dict.fromkeys(("marriage_month", "age_at_marriage", "years_married")),
}
MARRIED: Profile = {"ever_married": True, "in_union": True, "marital_status": "married"}
WIDOWED: Profile = {"ever_married": True, "in_union": False, "marital_status": "widowed"}
# What a member has only as a young child.
NOT_MEASURED: Profile = dict.fromkeys(
    (
        *("age_months", "age_days", "weight_kg", "height_cm", "stunted", "wasted", "underweight"),
        *("height_for_age", "weight_for_age", "weight_for_height", "bmi_for_age", "thin"),
    )
)

# What the file is limited to, in words, and the kinds of record that it therefore lacks.
Gaps = Iterator[tuple[str, Sequence[Profile]]]


def record_gaps(
    job: Job, mapping: TableMapping, rows: pa.Table, identity: Identity, ever_married: bool = False
) -> None:
    """`ever_married` says that the survey was designed to leave out the never married."""
    if not identity.ages:
        return
    gaps = [*_regions(mapping, rows, identity), *_districts(mapping, rows, identity)]
    if len(rows) >= FEWEST_RECORDS:
        gaps += _backgrounds(rows)
        if mapping.table == "women":
            gaps += [*_marriages(rows, ever_married), *_mothers_and_users(rows)]
            gaps += _ages(rows, identity.ages, ever_married)
        else:
            gaps += _members(rows) if mapping.table == "household_members" else _births(rows)
    # A flag is made of each, and these marks part one flag from the next.
    named = {re.sub("[,;]", "", covers): absent for covers, absent in gaps}
    for covers, absent in named.items():
        keys = {"source_id": job.source_id, "table_name": mapping.table, "covers": covers}
        job.writer.session.add(Gap(**keys, absent=json.dumps(absent)))
    if named:
        job.notes.append(
            f"This is only part of a survey: {'; '.join(named)}. Results that the rest could "
            "change will be flagged part_of_survey."
        )


def values_of(rows: pa.Table, column: str) -> set[object]:
    known = rows[column].unique().drop_null() if column in rows.column_names else pa.array([])
    return set(known.to_pylist())


def _labels(mapping: TableMapping, column: str) -> list[str]:
    """Every place that the file has a label for. Dropping records leaves their labels."""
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
    pairs = rows.group_by(["region", "district"]).aggregate([]).to_pydict()
    present = set(zip(pairs["region"], pairs["district"], strict=True))
    if len(rows) < FEWEST_PER_DISTRICT * len(present):
        return
    year, regions = year_of(identity.first_interview or 0), set(pairs["region"])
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
        names = sorted(str(name) for _, name in present if name)
        yield " and ".join(names) if len(names) <= 3 else f"{len(names)} districts", absent


def _backgrounds(rows: pa.Table) -> Gaps:
    for column, usual in VARIED.items():
        if len(present := values_of(rows, column)) == 1:
            yield (
                f"{column} {min(map(str, present))}",
                [{column: v} for v in usual if v not in present],
            )
    if (present := values_of(rows, "wealth")) and present < set(WEALTH):
        covers = "wealth " + " and ".join(name for name in WEALTH if name in present)
        yield covers, [{"wealth": name} for name in WEALTH if name not in present]


def _marriages(rows: pa.Table, by_design: bool) -> Gaps:
    unmarried = [] if by_design else [NEVER_MARRIED]
    ever, now = values_of(rows, "ever_married"), values_of(rows, "in_union")
    if now == {True}:
        yield "women in union", [WIDOWED, *unmarried]
    elif ever == {False}:
        yield "never-married women", [MARRIED, WIDOWED]
    elif now == {False}:
        yield "women not in union", [MARRIED]
    elif unmarried and (ever == {True} or (not ever and not now and _few_teenagers(rows))):
        yield "ever-married women" if ever else "probably married women", unmarried


def _few_teenagers(rows: pa.Table) -> bool:
    """All that is left to go by, where the file lacks marital status."""
    groups = np.bincount(np.clip(_years_of_age(rows) // 5, 0, 20), minlength=6)
    return bool(groups[5] >= FEWEST_RECORDS / 2 and 0 < groups[3] < groups[5] * 0.6)


def _mothers_and_users(rows: pa.Table) -> Gaps:
    parities = values_of(rows, "children_born")
    if parities and 0 not in parities:
        yield "mothers", [{"children_born": 0, "children_living": 0}]
    elif parities == {0}:
        yield "childless women", [{"children_born": 1, "children_living": 1}]
    if values_of(rows, "any_use") == {True}:
        none: Profile = dict.fromkeys(("any_use", "modern_use", "sterilized"), False)
        yield "users of contraception", [{**none, "method": "none"}]
    if values_of(rows, "pregnant") == {True}:
        yield "pregnant women", [{"pregnant": False}]


def _ages(rows: pa.Table, eligible: tuple[int, int], ever_married: bool) -> Gaps:
    if not len(ages := _years_of_age(rows)):
        return
    youngest, oldest = int(ages.min()), int(ages.max())
    # The youngest ages are rare among married women.
    married = ever_married or values_of(rows, "ever_married") == {True}
    absent = [
        *(range(eligible[0], youngest) if youngest >= eligible[0] + (3 if married else 2) else ()),
        *(range(oldest + 1, eligible[1] + 1) if oldest <= eligible[1] - 2 else ()),
    ]
    if absent:
        yield f"ages {youngest}-{oldest}", [_aged(age) for age in absent]


def _members(rows: pa.Table) -> Gaps:
    ages = _years_of_age(rows)
    if not len(ages) or (ages.min() < 5 and ages.max() >= 60):
        return
    absent = [
        _aged(age) if age < 5 else {**_aged(age), **NOT_MEASURED}
        for age in range(0, 100)
        if not ages.min() <= age <= ages.max()
    ]
    yield f"ages {ages.min()}-{ages.max()}", absent


def _births(rows: pa.Table) -> Gaps:
    if values_of(rows, "alive") == {True}:
        yield "living children", [{"alive": False, **NOT_MEASURED}]
    if values_of(rows, "birth_index") == {1}:
        yield "latest births", [{"birth_index": 2}]


def _aged(age: int) -> Mapping[str, str | int]:
    return {"age": age, "age_group": f"{age // 5 * 5}-{age // 5 * 5 + 4}"}


def _years_of_age(rows: pa.Table) -> np.ndarray:
    ages = np.array([])
    if values_of(rows, "age"):
        ages = rows["age"].to_numpy()
    elif {"birth_month", "interview_month"} <= set(rows.column_names):
        ages = (rows["interview_month"].to_numpy() - rows["birth_month"].to_numpy()) // 12
    return ages[ages >= 0].astype(np.intp)
