"""Tests that the groups of --by differ: all of them together, less those with a missing label."""

from dataclasses import replace

import numpy as np
import pandas as pd

from demodb.engine.columns import MISSING
from demodb.engine.results import GroupRows, Rows
from demodb.engine.shares import add_association, add_test, can_test
from demodb.survey.arrays import Array, Booleans
from demodb.survey.estimate import Estimates
from demodb.survey.significance import equality_test
from demodb.survey.totals import GroupTotals


def add_table_test(own: GroupRows, variable: str, totals: GroupTotals, cells: Array) -> None:
    """`own` are the rows of the groups' figures, and `cells` each category's weight."""
    if (tested := _tested(own, variable, own.n > 0)) is not None:
        add_association(tested[0], replace(totals, sums={"y": cells}).only(tested[1]), "y")


def add_equality_test(own: GroupRows, variable: str, figures: Estimates) -> None:
    tested = _tested(own, variable, np.isfinite(figures.value))
    if tested and can_test(tested[0], int(tested[1].sum())):
        add_test(tested[0], equality_test(figures.only(tested[1])))


def _tested(own: GroupRows, variable: str, usable: Booleans) -> tuple[Rows, Booleans] | None:
    by = own.results.by
    labels = (own.dimensions[name] for name in by)
    labelled = np.all([usable, *(pd.notna(n) & (n != MISSING) for n in labels)], axis=0)
    if not by or labelled.sum() < 2:
        return None
    sizes = np.sort(own.n[labelled])
    rows = own.results.rows(own.survey, {"variable": variable, "across": ",".join(by)})
    # With one sizeable group, the test and the total would give the others. A tiny one drives it.
    rows = rows.sized(sizes.sum()).resting_on(sizes[-2]).resting_on_few(sizes[0])
    if (overall := own[0].rests_on) is not None:
        rows = rows.resting_on(overall)
    return rows, labelled
