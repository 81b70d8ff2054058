"""Hazard models as rows: Cox's, and those of discrete time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
from scipy import sparse

from demodb.analyses.survival.options import BAND
from demodb.common.errors import DemodbError
from demodb.engine.model_rows import add_coefficients, joint_test
from demodb.engine.models import EVENTS_PER_COEFFICIENT, model_matrix, with_reference_flag
from demodb.engine.records import MOST_NUMBERS, Records, numbered
from demodb.engine.results import Rows
from demodb.store.connecting import Connection
from demodb.survey.arrays import Array, Integers
from demodb.survey.cox import Ties, cox
from demodb.survey.dominance import model_records
from demodb.survey.model_matrix import Term, Variable
from demodb.survey.regression import Coefficients, regress
from demodb.survey.spells import Spells

RULE = "rule_spell_periods"
# A term whose test of proportional hazards has a smaller p-value is flagged.
NOT_PROPORTIONAL = 0.01


@dataclass(frozen=True)
class Periods:
    """Discrete time: the months in a period, and those at which each band of them ends."""

    step: int
    bands: Sequence[int]

    @property
    def labels(self) -> list[str]:
        ends = pairwise([0, *self.bands])
        return [f"{after + 1}-{last}" if last > after + 1 else str(last) for after, last in ends]


def add_cox(records: Records, names: Sequence[str], terms: Sequence[Term], ties: Ties) -> None:
    entry, leaving, ended, _, *given = records.variables
    rows, weights = with_reference_flag(records.rows.where(model="cox"), given), records.weights
    variables, terms = dict(zip(names, given, strict=True)), [term for term in terms if term]
    # With an intercept, which the baseline absorbs, each category has its reference.
    matrix = model_matrix(variables, [(), *terms], len(weights.counts))
    events = weights.counts * ended.values
    if not _add_events(rows, matrix.variables, events, weights.counts):
        return
    fit = cox(matrix.matrix, Spells(entry.values, leaving.values, ended.values > 0), weights, ties)
    rows = _judged(rows, fit, events.sum(), weights.counts.sum())
    with_intercept = np.append(True, ~fit.collinear[0, 1:])
    behind = model_records(matrix, with_intercept, weights.counts, weights.whole, None)
    cases = matrix.cases(weights.counts)
    for term in terms:
        span = matrix.spans[term]
        p = joint_test(fit.trends[span.start : span.stop]).p
        own = rows.flagged("not_proportional", where=p < NOT_PROPORTIONAL)
        add_coefficients(own, "hazard_ratio", fit, 0, matrix, cases, behind, [term])
        own = rows.resting_on_few(behind.coefficients[span].min(initial=weights.counts.sum()))
        own.where(term=":".join(term)).add("proportional_hazards_p", p)
    rows = rows.resting_on_few(behind.coefficients.min())
    rows.add("proportional_hazards_p", joint_test(fit.trends).p)


def add_discrete(
    connection: Connection,
    records: Records,
    names: Sequence[str],
    terms: Sequence[Term],
    periods: Periods,
    model: str,
) -> None:
    given, counts = records.variables[4:], records.weights.counts
    spell, band, trials, ended = _in_periods(connection, records, periods)
    used = np.bincount(spell, minlength=len(counts)) > 0
    rows = with_reference_flag(records.rows.where(model=model), given).sized(counts[used].sum())
    by_spell = dict(zip(names, given, strict=True))
    events = counts * np.bincount(spell, ended, len(counts)).astype(float)
    lost = counts @ records.variables[2].values - events.sum()
    if lost and not rows.dimensions.keys() & rows.results.by:
        rows.results.note(
            f"{rows.survey}: {lost:,.0f} events do not count, since they came after the last band "
            f"or in a period of {periods.step} months that was not observed whole.",
            shared="",
        )
    if not _add_events(rows, by_spell, events, counts * used):
        return
    # A band's periods without the event are one record, and its period with the event another.
    spell, band, times = np.tile(spell, 2), np.tile(band, 2), np.append(trials - ended, ended)
    outcome = np.repeat([0, 1], len(ended))
    spell, band, outcome = (own[times > 0] for own in (spell, band, outcome))
    times = times[times > 0]
    alike = (numbered(given, len(counts))[spell] * len(periods.bands) + band) * 2 + outcome
    _, first, column = np.unique(alike, return_index=True, return_inverse=True)
    parts = sparse.csr_array((times, (spell, column)), (len(counts), len(first)))
    weights = records.weights.expanded(parts, np.bincount(column, counts[spell]).astype(np.intp))
    variables = {name: Variable(v.values[spell[first]], v.levels) for name, v in by_spell.items()}
    variables[BAND] = Variable(band[first].astype(float), periods.labels)
    terms = [(BAND,), *(term for term in terms if term not in ((), (BAND,)))]
    matrix = model_matrix(variables, terms, len(first))
    if outcome.min() == 1:
        rows.flagged("no_fit").add("coefficient", None)
        return
    y = outcome[first, None].astype(float)
    fit = regress("cloglog" if model == "cloglog" else "logistic", matrix, y, weights)
    # Periods are no sample to set the design beside.
    fit = replace(fit, design_effects=fit.design_effects * np.nan)
    rows = _judged(rows, fit, events.sum(), counts[used].sum())
    behind = model_records(matrix, ~fit.collinear[0], weights.counts, weights.whole, None)
    ratio = "hazard_ratio" if model == "cloglog" else "odds_ratio"
    # A spell counts in each of its bands, and so a category may seem to have more than it does.
    rows = rows.resting_on_few(min(_sizes(by_spell, counts * used), default=counts.sum()))
    add_coefficients(
        rows, ratio, fit, 0, matrix, matrix.cases(weights.counts), behind, baseline=(BAND,)
    )
    rows.add("periods", float(counts[spell] @ times))


def _in_periods(
    connection: Connection, records: Records, periods: Periods
) -> tuple[Integers, Integers, Array, Array]:
    """For each spell and band in which it is at risk: both, its periods there, and its events."""
    fields = records.variables[:4]
    kind = numbered(fields, len(records.weights.counts))
    first = np.unique(kind, return_index=True)[1]
    entry, leaving, ended, horizon = (own.values[first] for own in fields)
    kinds = {"entry": entry, "exit": leaving, "ended": ended > 0, "horizon": horizon}
    connection.register("_kinds", pa.table({"kind": np.arange(len(first)), **kinds}))
    rule = f"{RULE}('_kinds', {periods.step:d}, {[*periods.bands]})"
    found = connection.execute(f"FROM {rule} ORDER BY kind, band").fetchnumpy()
    sizes = np.bincount(found["kind"], minlength=len(first))
    if sizes[kind].sum() > MOST_NUMBERS // 5:
        raise DemodbError("These spells have too many bands between them. Use fewer, or --where.")
    spell = np.repeat(np.arange(len(kind)), sizes[kind])
    at = np.arange(len(spell)) + (sizes.cumsum()[kind] - sizes[kind].cumsum())[spell]
    trials, events = (np.asarray(found[name], float)[at] for name in ("periods", "events"))
    return spell, np.asarray(found["band"], np.intp)[at], trials, events


def _add_events(
    rows: Rows, variables: Mapping[str, Variable], events: Array, counts: Integers
) -> bool:
    """In all, and in each category. Whether there are any."""
    rows = rows.flagged("no_events", where=not events.any())
    rows.resting_on_few(events.sum()).add("events", events.sum(), denominator=counts.sum())
    for name, variable in variables.items():
        if variable.levels:
            had, sizes = (np.bincount(variable.values.astype(np.intp), n) for n in (events, counts))
            # The total less the others would give a small category's away.
            own = rows.resting_on(sizes[sizes > 0].min()).resting_on_few(had[sizes > 0].min())
            for at in np.flatnonzero(sizes).tolist():
                term = f"{name}={variable.levels[at]}"
                own.where(term=term).add("events", had[at], denominator=sizes[at])
    if not events.any():
        rows.add("coefficient", None)
    return bool(events.any())


def _sizes(variables: Mapping[str, Variable], counts: Integers) -> list[int]:
    each = (np.bincount(v.values.astype(np.intp), counts) for v in variables.values() if v.levels)
    return [int(size) for sizes in each for size in sizes if size]


def _judged(rows: Rows, fit: Coefficients, events: float, spells: int) -> Rows:
    few = events < EVENTS_PER_COEFFICIENT * (~fit.collinear).sum()
    rows = rows.judged_by(spells).flagged("few_events", where=few)
    return rows.flagged("not_converged", where=not fit.converged).resting_on_few(int(events))
