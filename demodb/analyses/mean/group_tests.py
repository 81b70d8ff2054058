"""Tests that the groups of --by differ."""

from dataclasses import replace

import numpy as np

from demodb.engine.columns import MISSING
from demodb.engine.results import GroupRows
from demodb.engine.sample import Groups
from demodb.engine.shares import add_association, add_test, can_test
from demodb.survey.significance import wald_test


def add_group_test(groups: Groups, own: GroupRows, variable: str, kind: str) -> None:
    """Of all groups together, less those with a missing label. `own` are the rows of their figures.

    `kind` is categories, condition or number, and the totals are `y` over `x`.
    """
    by = own.results.by
    labelled = np.all([~groups.is_total, *(own.dimensions[name] != MISSING for name in by)], axis=0)
    if labelled.sum() < 2:
        return
    sizes = np.sort(groups.n[labelled])
    rows = own.results.rows(own.survey, {"variable": variable, "across": ",".join(by)})
    # With one sizeable group, the test and the total would give the others. A tiny one drives it.
    rows = rows.sized(sizes.sum()).resting_on(sizes[-2]).resting_on_few(sizes[0])
    if (overall := own[0].rests_on) is not None:
        rows = rows.resting_on(overall)
    totals, y, x = groups.totals, groups.totals.sums["y"], groups.totals.sums["x"]
    if kind == "condition":
        totals = replace(totals, sums={"y": np.hstack([y, x - y])})
    each = totals.only(labelled)
    if kind != "number":
        add_association(rows, each, "y")
    elif can_test(rows, each.units.groups):
        means = each.select("y", "x").side_by_side().ratio("y", "x").of(0)
        gaps = means.value[1:] - means.value[0], means.changes[:, 1:] - means.changes[:, :1]
        add_test(rows, wald_test(replace(means, value=gaps[0], changes=gaps[1])))
