"""Fits a regression to a sample's total and groups, and adds its rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from demodb.common.errors import DemodbError, listed
from demodb.engine.cells import Domain
from demodb.engine.model_rows import add_coefficients
from demodb.engine.pooling import Pooled, pooled_records
from demodb.engine.predictions import Predictions
from demodb.engine.records import Quantity, Reading, Records, complete_cases, distinct_records
from demodb.engine.results import Rows
from demodb.engine.sample import Sample
from demodb.store.results import ALL
from demodb.survey.arrays import Array, Integers, ratio
from demodb.survey.dominance import deciding_records, model_records
from demodb.survey.families import FamilyName
from demodb.survey.model_matrix import ModelMatrix, Term, Variable
from demodb.survey.regression import regress

MOST_COEFFICIENTS = 1000
EVENTS_PER_COEFFICIENT = 10
RATIOS = {"logistic": "odds_ratio", "multinomial": "odds_ratio", "poisson": "rate_ratio"}


@dataclass(frozen=True)
class Model:
    """A term names the predictors that it multiplies, and the empty term is the intercept.

    The first level of a category is its reference. `independent` ignores the sample design.
    The predictors that are `free` to vary alone get marginal effects.
    """

    family: FamilyName
    outcome: Quantity
    predictors: Sequence[Quantity]
    terms: Sequence[Term]
    offset: str = "0"
    independent: bool = False
    free: Sequence[str] = ()

    @classmethod
    def additive(
        cls,
        family: FamilyName,
        outcome: Quantity | str,
        predictors: Sequence[Quantity],
        independent: bool = False,
    ) -> "Model":
        """An intercept and each predictor."""
        if isinstance(outcome, str):
            outcome = Quantity("the outcome", outcome, numeric=family != "multinomial")
        terms = [(), *((predictor.name,) for predictor in predictors)]
        return cls(family, outcome, predictors, terms, independent=independent)


def add_model(
    sample: Sample, spec: Model, domain: Domain | None = None, /, **dimensions: str
) -> None:
    """Records with a missing value are left out, and counted in a note."""
    for records in distinct_records(*_reading(sample, spec, domain or Domain())):
        _add_group(spec, records, dimensions)


def add_pooled_model(each: Sequence[tuple[Sample, Model]], pool: Pooled, **dimensions: str) -> None:
    """One model of several surveys, in each of which its variables have their own SQL."""
    readings = [_reading(sample, spec, Domain()) for sample, spec in each]
    for records in pooled_records(readings, pool):
        _add_group(each[0][1], records, dimensions)


def _reading(sample: Sample, spec: Model, domain: Domain) -> Reading:
    quantities = [spec.outcome, Quantity("the offset", spec.offset, numeric=True), *spec.predictors]
    return Reading(sample, quantities, complete_cases(sample, quantities, domain))


def _add_group(model: Model, records: Records, dimensions: Mapping[str, str]) -> None:
    rows, counts = records.rows.where(**dimensions), records.weights.counts
    outcome, offset, *given = records.variables
    _check_outcome(model, outcome)
    y = _outcome_columns(seen := outcome.observed())
    names = [predictor.name for predictor in model.predictors]
    matrix = model_matrix(
        dict(zip(names, given, strict=True)), model.terms, len(counts), y.shape[1]
    )
    if not np.ptp(seen.values) or not (cases := matrix.cases(counts)).any():
        rows.flagged("no_fit").where(term="intercept").add("coefficient", None)
        return

    rows = with_reference_flag(rows, [outcome, *given])
    if logit := model.family in ("logistic", "multinomial"):
        events = np.bincount(seen.values.astype(np.intp), counts).min()
        if events < EVENTS_PER_COEFFICIENT * (matrix.width - 1):
            rows = rows.flagged("few_events")
    predictions = Predictions(matrix, counts, model.free)
    if many := predictions.too_many:
        rows.results.note(f"There are no predictions by {listed(many)}: it has too many levels.")
    how = offset.values, predictions.scenarios, model.independent
    fit, weights = regress(model.family, matrix, y, records.weights, *how), records.weights.whole
    for numbers in (offset, *[seen] * (seen.levels is None)):
        rows = rows.resting_on(deciding_records(numbers.values, weights, counts))
    behind = model_records(
        matrix, ~fit.collinear[0], counts, weights, None if logit else seen.values
    )

    rows = rows.judged_by(counts.sum()).flagged("not_converged", where=not fit.converged)
    rows, by_outcome = _by_outcome(rows, seen, counts)
    for index, equation in enumerate([*by_outcome.values()][bool(seen.levels) :]):
        add_coefficients(equation, RATIOS.get(model.family), fit, index, matrix, cases, behind)
    separation = ["separation"] * bool(fit.separated.any())
    by_outcome = {label: own.flagged(*separation) for label, own in by_outcome.items()}
    predictions.add(by_outcome, model.family, fit, behind)
    rows = rows.flagged(*separation).resting_on_few(behind.coefficients.min())
    rows.add("deviance", fit.deviance)
    rows.add("r_squared", 1 - float(ratio(fit.deviance, fit.null_deviance)))


def model_matrix(
    given: Mapping[str, Variable], terms: Sequence[Term], size: int, equations: int = 1
) -> ModelMatrix:
    """Of the levels that its records have."""
    variables = {name: variable.observed() for name, variable in given.items()}
    matrix = ModelMatrix(variables, terms, size)
    if matrix.width * equations > MOST_COEFFICIENTS:
        sizes = (f"{name} has {len(v.levels):,}" for name, v in variables.items() if v.levels)
        raise DemodbError(
            f"The model has {matrix.width * equations:,} coefficients, over the limit of "
            f"{MOST_COEFFICIENTS:,}. Use fewer categories: {listed(sizes)}."
        )
    return matrix


def with_reference_flag(rows: Rows, given: Sequence[Variable]) -> Rows:
    other = any(own.levels and 0 < own.values.min() < own.values.max() for own in given)
    return rows.flagged(*["other_reference"] * other)


def _by_outcome(rows: Rows, outcome: Variable, counts: Integers) -> tuple[Rows, dict[str, Rows]]:
    """Those of the whole model, and of each category of the outcome. The first is the base."""
    if not outcome.levels:
        return rows, {ALL: rows}
    events = np.bincount(outcome.values.astype(np.intp), counts)
    return rows.resting_on_few(events.min()), {
        label: rows.where(outcome=label).resting_on_few(min(own, events[0]))
        for label, own in zip(outcome.levels, events, strict=True)
    }


def _outcome_columns(outcome: Variable) -> Array:
    if outcome.levels is None:
        return outcome.values[:, None]
    return np.asarray(outcome.values[:, None] == np.arange(1, len(outcome.levels)), float)


def _check_outcome(model: Model, outcome: Variable) -> None:
    name, values = model.outcome.name, outcome.values
    if model.family == "logistic":
        binary = len(outcome.levels) <= 2 if outcome.levels else np.isin(values, (0, 1)).all()
        if not binary:
            raise DemodbError(
                f"A logistic model needs an outcome of 0 and 1 or of two categories, and {name} "
                f"has other values. Make it a condition, or use another family."
            )
    if model.family == "poisson" and values.min() < 0:
        raise DemodbError(
            f"A Poisson model needs counts, but {name} is as low as {values.min():g}."
        )
