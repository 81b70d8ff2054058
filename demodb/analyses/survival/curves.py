"""Kaplan and Meier's curves and their quartiles, as rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from demodb.common.errors import DemodbError
from demodb.engine.records import Records
from demodb.engine.results import Rows
from demodb.engine.shares import edge_interval
from demodb.survey.arrays import Array
from demodb.survey.kaplan_meier import KaplanMeier
from demodb.survey.spells import Spells, at_risk
from demodb.survey.weights import Weights

QUARTILES = (0.25, 0.5, 0.75)
# The most points of one curve, and of all the curves together.
MOST_POINTS, MOST_ROWS = 1200, 500_000
# With more groups than this, a curve has a point for each year.
MOST_MONTHLY = 40
# Times of your own that have fractions get finer points, if they are all under this.
FINER_UNDER = 30
STEPS = (1, 12, 60, 120, 1200)


def add_curves(each: Sequence[Records], step: float | None) -> None:
    """After a spell's four quantities, a record may have its all-women factor."""
    longest = max((own.variables[1].values.max() for own in each), default=0)
    most = min(MOST_POINTS, MOST_ROWS // max(len(each), 1))
    if step is None:
        steps: Sequence[float] = STEPS[len(each) > MOST_MONTHLY :]
        if 0 < longest < FINER_UNDER and (each[0].variables[1].values % 1).any():
            steps = [10.0 ** np.floor(np.log10(longest / 10))]
        step = next((own for own in steps if longest / own <= most), STEPS[-1])
    if longest / step > most:
        raise DemodbError(
            f"Spells last up to {longest:,.0f} months, which makes too many points. Set a larger "
            "step, or follow them for fewer months."
        )
    for records in each:
        _add_curve(records, step)


def _add_curve(records: Records, step: float) -> None:
    entry, leaving, ended, horizon, *factor = (own.values for own in records.variables)
    spells, weights = Spells(entry, leaving, ended > 0), records.weights
    counts, rows = weights.counts, records.rows.where(model="kaplan-meier")
    events = int(counts @ spells.ended)
    rows = rows.flagged("no_events", where=not events)
    rows.resting_on_few(events).add("events", events, denominator=counts.sum())
    if entry.min() > 0 and not records.rows.dimensions.keys() & rows.results.by:
        rows.results.note(
            f"{rows.survey}: nobody is observed until after month {entry.min():g}, so the curve is "
            "of those who had no event by then.",
            shared=f"{rows.survey}: the curve is of those who had no event before the first entry.",
        )
    if factor:
        spells, weights = _with_never_married(spells, horizon, factor[0], weights)
    curve = KaplanMeier(spells, weights)
    points = np.arange(0.0, spells.exit.max() + 1e-9, step).round(9)
    thinnest = _thinnest(spells, weights)
    survival, exposed = curve.at(points), _exposed(spells, weights, points)
    cases = np.minimum(thinnest[spells.times.searchsorted(points, "right")], exposed)
    steps = np.bincount(points.searchsorted(leaving), counts * ended, len(points))
    edges = edge_interval(survival.value, exposed)
    for at, (month, estimate) in enumerate(zip(points, survival.each(), strict=True)):
        own = _judged(rows.where(month=f"{month:.12g}"), cases[at])
        # Two points that differ by a few events would give those away.
        own = own.resting_on_few(steps[at]) if steps[at] else own
        own.add(
            "survival", estimate, interval=(edges[0][at], edges[1][at]), denominator=exposed[at]
        )
    found = curve.quantiles(QUARTILES)
    for at, share in enumerate(QUARTILES):
        own, estimate = rows.where(quantile=share), found.estimate[at]
        if np.isnan(estimate.value):
            own.flagged("not_reached").add("quantile", None)
        else:
            cases = thinnest[spells.times.searchsorted(float(estimate.value), "right")]
            own = _judged(own.resting_on_few(events), int(cases))
            own.add("quantile", estimate, interval=(found.low[at], found.high[at]))


def _with_never_married(
    spells: Spells, horizon: Array, factor: Array, weights: Weights
) -> tuple[Spells, Weights]:
    """Each woman also stands for some of her age who are still waiting."""
    parts = sparse.hstack([sparse.eye_array(len(factor)), sparse.diags_array(factor - 1)], "csr")
    both = replace(
        spells,
        entry=np.tile(spells.entry, 2),
        exit=np.append(spells.exit, horizon),
        ended=np.append(spells.ended, np.zeros(len(factor), bool)),
    )
    return both, weights.expanded(parts, np.append(weights.counts, weights.counts * (factor - 1)))


def _thinnest(spells: Spells, weights: Weights) -> Array:
    """The fewest at risk at any event so far: before the first, and after each time."""
    return np.minimum.accumulate(np.append(np.inf, at_risk(spells.edges.T @ weights.counts)))


def _exposed(spells: Spells, weights: Weights, points: Array) -> Array:
    """Unweighted."""
    entered, left = (
        np.bincount(points.searchsorted(own, "right"), weights.counts, len(points) + 1)
        for own in (spells.entry, spells.exit)
    )
    return np.asarray((entered - left).cumsum()[:-1].round())


def _judged(rows: Rows, cases: float) -> Rows:
    return rows.judged_by(cases).resting_on(int(cases))
