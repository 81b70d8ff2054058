"""The median age at marriage of DHS reports, by cohort."""

from functools import partial
from itertools import accumulate

import numpy as np

from demodb.engine.cells import Cells
from demodb.engine.curves import among
from demodb.engine.results import GroupRows
from demodb.engine.sample import Groups
from demodb.papers.age_at_marriage.method import dhs_median
from demodb.survey.arrays import in_threads
from demodb.survey.estimate import Estimates

FIRST_AGE, GROUPS = 20, 6
# By the first and last of the five-year groups from 20-24 on.
COHORTS = (*((group, group) for group in range(GROUPS)), (0, GROUPS - 1), (1, GROUPS - 1))
# No cohort has a median beyond its lowest age, so each group has a cell for each age under that.
STARTS = [0, *accumulate(FIRST_AGE + 5 * group for group in range(GROUPS))]
_GROUP = f"(interview_age // 5 - {FIRST_AGE // 5})"

MEDIAN_CELLS = (
    Cells(
        {"cohort_women": "weight * factor", "cohort_n": "1"},
        cell=_GROUP,
        size=GROUPS,
        where="NOT age_unknown",
    ),
    Cells(
        {"cohort_married": "weight"},
        cell=f"{STARTS}[{_GROUP} + 1] + marriage_age",
        size=STARTS[-1],
        where=f"{_GROUP} BETWEEN 0 AND {GROUPS - 1} "
        "AND marriage_age BETWEEN 0 AND interview_age // 5 * 5 - 1",
    ),
)


def cohort_medians(groups: Groups, top_age: int) -> list[tuple[GroupRows, Estimates]]:
    held = min((top_age - FIRST_AGE) // 5, GROUPS - 1)
    cohorts = dict.fromkeys(range(a, min(b, held) + 1) for a, b in COHORTS if a <= held)
    # Nobody married at the earliest ages, which are a third of the cells.
    used = np.flatnonzero(groups.totals.sums["cohort_married"].any(axis=0))
    ages = used - np.take(STARTS, np.searchsorted(STARTS, used, side="right") - 1)
    return in_threads(partial(_median, groups, int(ages.min(initial=FIRST_AGE - 1))), list(cohorts))


def _median(groups: Groups, first: int, cohort: range) -> tuple[GroupRows, Estimates]:
    sums, lowest = groups.totals.sums, FIRST_AGE + 5 * cohort.start
    married = [sums["cohort_married"][:, STARTS[own] :][:, first:lowest] for own in cohort]
    own = {
        "married": sum(married[1:], married[0]),
        "women": sums["cohort_women"][:, cohort].sum(axis=1, keepdims=True),
    }
    women = among(groups, sums["cohort_n"][:, cohort].sum(axis=1), own)
    rows = women.rows.where(model="dhs", cohort=f"{lowest}-{FIRST_AGE + 5 * cohort.stop - 1}")
    whole = {name: each.sum(axis=1) for name, each in women.totals.whole().items()}
    rows = women.with_factor_flags(rows)
    rows = rows.flagged("not_reached", where=2 * whole["married"] < whole["women"])
    found = women.totals.estimate(lambda counts: {"median": dhs_median(**counts, first=first)})
    return rows, found["median"]
