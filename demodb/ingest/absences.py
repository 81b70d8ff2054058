"""The kinds of record that every national sample has, and whose absence shows a cut file.

Each test waits for enough records that the absence cannot be chance.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pyarrow as pa

from demodb.common.months import century_month
from demodb.store.doubts import Profile
from demodb.survey.arrays import Integers

# Enough records to hold a common kind, and a rare one.
ENOUGH, PLENTY = 200, 1000
# Stands for any value that the file does not have.
ANOTHER = "(another)"
WEALTH = ("poorest", "poorer", "middle", "richer", "richest")
NEVER_MARRIED: Profile = {
    **{"ever_married": False, "in_union": False, "marital_status": "never married"},
    **dict.fromkeys(("marriage_month", "age_at_marriage", "years_married")),
}
MARRIED: Profile = {"ever_married": True, "in_union": True, "marital_status": "married"}
WIDOWED: Profile = {"ever_married": True, "in_union": False, "marital_status": "widowed"}
NO_METHOD: Profile = {"method": "none", "any_use": False, "modern_use": False, "sterilized": False}
# What only a living young child has.
NOT_MEASURED: Profile = dict.fromkeys(
    (
        *("age_months", "age_days", "weight_kg", "height_cm", "stunted", "wasted", "underweight"),
        *("height_for_age", "weight_for_age", "weight_for_height", "bmi_for_age", "thin"),
    )
)
# A column that has only one value: the records needed to tell, the words, and what is absent.
Lone = dict[tuple[str, object], tuple[int, str, Profile]]
OF_ANY: Lone = {
    ("residence", "urban"): (ENOUGH, "residence urban", {"residence": "rural"}),
    ("residence", "rural"): (ENOUGH, "residence rural", {"residence": "urban"}),
    ("sex", "male"): (ENOUGH, "males", {"sex": "female"}),
    ("sex", "female"): (ENOUGH, "females", {"sex": "male"}),
}
OF_WOMEN: Lone = {
    ("any_use", True): (ENOUGH, "users of contraception", NO_METHOD),
    ("any_use", False): (PLENTY, "women who use no method", {"any_use": True, "method": ANOTHER}),
    ("pregnant", True): (ENOUGH, "pregnant women", {"pregnant": False}),
    ("pregnant", False): (PLENTY, "women who are not pregnant", {"pregnant": True}),
    ("sexually_active", True): (ENOUGH, "sexually active women", {"sexually_active": False}),
}
OF_BIRTHS: Lone = {
    ("alive", True): (PLENTY, "living children", {"alive": False, **NOT_MEASURED}),
    ("alive", False): (ENOUGH, "dead children", {"alive": True}),
    ("birth_index", 1): (ENOUGH, "latest births", {"birth_index": 2}),
    ("caesarean", True): (ENOUGH, "caesarean births", {"caesarean": False}),
    ("_in_union", True): (PLENTY, "mothers in union", {}),
}
# Since this month, surveys have asked about five years of births. Some earlier ones asked of three.
FIVE_YEARS_SINCE = century_month(2002)

# What the file is limited to, in words, and the kinds of record that it therefore lacks.
Gaps = Iterator[tuple[str, Sequence[Profile]]]


def has_values(rows: pa.Table, column: str) -> bool:
    return column in rows.column_names and rows[column].null_count < len(rows)


def values_of(rows: pa.Table, column: str) -> set[object]:
    return set(_counts(rows, column))


def lone_values(rows: pa.Table, tests: Lone) -> Gaps:
    for (column, value), (fewest, covers, absent) in tests.items():
        # In a whole file, the first records already have another value.
        if values_of(rows.slice(0, PLENTY), column) - {value}:
            continue
        if (counts := _counts(rows, column)).keys() == {value} and counts[value] >= fewest:
            yield covers, [absent]


def wealth(rows: pa.Table) -> Gaps:
    counts = _counts(rows, "wealth")
    if counts.total() >= ENOUGH and counts.keys() < set(WEALTH):
        yield _some("wealth", WEALTH, counts)


def backgrounds(rows: pa.Table, levels: Sequence[str], religions: int) -> Gaps:
    """Of women or mothers. `levels` are those of education; `religions` counts their labels."""
    counts = _counts(rows, "education")
    sizes = [0, *(counts[level] for level in levels), 0]
    # A level may be truly absent, but not beside one that is well filled.
    beside = [max(sizes[i], sizes[i + 2]) for i in range(len(levels)) if not sizes[i + 1]]
    if beside and (max(beside) >= 300 or (len(counts) == 1 and counts.total() >= ENOUGH)):
        yield _some("education", levels, counts)
    for column, fewest in (("caste", ENOUGH), ("religion", PLENTY if religions > 1 else np.inf)):
        if len(counts := _counts(rows, column)) == 1 and counts.total() >= fewest:
            yield f"{column} {next(iter(counts))}", [{column: ANOTHER}]


def marriages(rows: pa.Table, by_design: bool, informal_unions: bool) -> Gaps:
    """`by_design` says that the sample was drawn from ever-married women."""
    if len(rows) < ENOUGH:
        return
    unmarried = [] if by_design else [NEVER_MARRIED]
    ever, now = values_of(rows, "ever_married"), values_of(rows, "in_union")
    if now == {True} and informal_unions and values_of(rows, "marital_status") == {"married"}:
        partner = {**MARRIED, "marital_status": "living together"}
        yield "married women", [partner, WIDOWED, *unmarried]
    elif now == {True}:
        yield "women in union", [WIDOWED, *unmarried]
    elif ever == {False}:
        yield "never-married women", [MARRIED, WIDOWED]
    elif now == {False}:
        yield "women not in union", [MARRIED]
    elif unmarried and (ever == {True} or (not ever and not now and _few_teenagers(rows))):
        yield "ever-married women" if ever else "probably married women", unmarried


def parities(rows: pa.Table) -> Gaps:
    born, ages = _numbers(rows, "children_born"), _years_of_age(rows)
    if len(born) < ENOUGH:
        return
    fewest, most = int(born.min()), int(born.max())
    if fewest:
        covers = "mothers" if fewest == 1 else f"mothers of {fewest} or more"
        yield covers, [{"children_born": n, "children_living": n} for n in range(fewest)]
    if not most or (most <= 3 and (ages >= 35).sum() >= ENOUGH):
        covers = f"women with up to {most} births" if most else "childless women"
        yield covers, [{"children_born": most + 1, "children_living": most + 1}]


def womens_ages(rows: pa.Table, eligible: tuple[int, int], ever_married: bool) -> Gaps:
    ages = _years_of_age(rows)
    # The youngest ages are rare among married women.
    rare = 3 if ever_married or values_of(rows, "ever_married") == {True} else 2
    if absent := _unfilled(ages, eligible, rare, 2):
        yield f"ages {_spans(ages)}", [_aged(age) for age in absent]


def members_ages(rows: pa.Table) -> Gaps:
    ages = _years_of_age(rows)
    if absent := _unfilled(ages, (0, 64), 2, 5):
        profiles = [_aged(age) if age < 5 else {**_aged(age), **NOT_MEASURED} for age in absent]
        yield f"ages {_spans(ages)}", profiles
    yield from childrens_ages(rows, _numbers(rows, "age_months"))


def childrens_ages(rows: pa.Table, months: Integers) -> Gaps:
    recent = _numbers(rows, "interview_month").min(initial=FIVE_YEARS_SINCE) >= FIVE_YEARS_SINCE
    if absent := _unfilled(months, (0, 59 if recent else 35), 5, 5):
        profiles = [{"age_months": month, "completed_months": month} for month in absent]
        yield f"children of {_spans(months)} months", profiles


def births(rows: pa.Table) -> Gaps:
    """Of a file with one record for each."""
    yield from lone_values(rows, OF_BIRTHS)
    months = rows["interview_month"].to_numpy() - rows["birth_month"].to_numpy()
    yield from childrens_ages(rows, months[months >= 0].astype(np.intp))
    if absent := _unfilled(ages := _numbers(rows, "mother_age"), (19, 41), 2, 2):
        yield f"mothers aged {_spans(ages)}", [{"mother_age": age} for age in absent]
    places = _counts(rows, "delivery_place")
    if places.total() >= 2 * PLENTY and ("home" not in places or len(places) == 1):
        absent_place = ANOTHER if "home" in places else "home"
        covers = "births at home" if "home" in places else "births in facilities"
        yield covers, [{"delivery_place": absent_place}]


def _unfilled(values: Integers, span: tuple[int, int], first: int, last: int) -> list[int]:
    """The runs of a span that no value falls in: five long, or `first` or `last` at its ends."""
    if len(values) < ENOUGH:
        return []
    empty = np.setdiff1d(np.arange(span[0], span[1] + 1), values)
    runs = np.split(empty, np.flatnonzero(np.diff(empty) > 1) + 1) if len(empty) else []
    return [
        int(value)
        for run in runs
        if len(run) >= (first if run[0] == span[0] else last if run[-1] == span[1] else 5)
        for value in run
    ]


def _spans(values: Integers) -> str:
    distinct = np.unique(values)
    runs = np.split(distinct, np.flatnonzero(np.diff(distinct) > 5) + 1)
    return " and ".join(f"{run[0]}-{run[-1]}" for run in runs)


def _some(
    column: str, usual: Sequence[str], present: Collection[object]
) -> tuple[str, list[Profile]]:
    covers = f"{column} {' and '.join(value for value in usual if value in present)}"
    return covers, [{column: value} for value in usual if value not in present]


def _few_teenagers(rows: pa.Table) -> bool:
    """All that is left to go by, where the file lacks marital status."""
    groups = np.bincount(np.clip(_years_of_age(rows) // 5, 0, 20), minlength=6)
    return bool(groups[5] >= ENOUGH / 2 and 0 < groups[3] < groups[5] * 0.6)


def _aged(age: int) -> Profile:
    return {"age": age, "age_group": f"{age // 5 * 5}-{age // 5 * 5 + 4}"}


def _years_of_age(rows: pa.Table) -> Integers:
    ages = _numbers(rows, "age")
    if len(ages) or not {"birth_month", "interview_month"} <= set(rows.column_names):
        return ages
    years = (rows["interview_month"].to_numpy() - rows["birth_month"].to_numpy()) // 12
    return np.asarray(years[years >= 0], np.intp)


def _numbers(rows: pa.Table, column: str) -> Integers:
    known = rows[column].drop_null().to_numpy() if column in rows.column_names else []
    return np.asarray(known, np.intp)


def _counts(rows: pa.Table, column: str) -> Counter[object]:
    found = rows[column].value_counts().to_pylist() if column in rows.column_names else []
    return Counter({own["values"]: own["counts"] for own in found if own["values"] is not None})
