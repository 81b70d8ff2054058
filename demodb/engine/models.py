"""Fits a regression to a sample's total and groups, and adds its rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from demodb.common.errors import DemodbError, listed
from demodb.engine.cells import Domain
from demodb.engine.model_rows import add_regression
from demodb.engine.pooling import Pool, pooled_records
from demodb.engine.records import Quantity, Reading, Records, complete_cases, distinct_records
from demodb.engine.sample import Sample
from demodb.survey.arrays import Array
from demodb.survey.dominance import deciding_records, model_records
from demodb.survey.families import FamilyName
from demodb.survey.model_matrix import ModelMatrix, Term, Variable
from demodb.survey.regression import regress

MOST_COEFFICIENTS = 1000
# Each level's prediction is a pass over the records.
MOST_PREDICTED_LEVELS = 60
EVENTS_PER_COEFFICIENT = 10


@dataclass(frozen=True)
class Model:
    """A term names the predictors that it multiplies, and the empty term is the intercept.

    The first level of a category is its reference. `independent` ignores the sample design.
    """

    family: FamilyName
    outcome: Quantity
    predictors: Sequence[Quantity]
    terms: Sequence[Term]
    offset: str = "0"
    independent: bool = False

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


def add_pooled_model(each: Sequence[tuple[Sample, Model]], pool: Pool, **dimensions: str) -> None:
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
    seen, *observed = (variable.observed() for variable in (outcome, *given))
    variables = {p.name: variable for p, variable in zip(model.predictors, observed, strict=True)}
    matrix = ModelMatrix(variables, model.terms, len(counts))
    y = _outcome_columns(seen)
    if matrix.width * y.shape[1] > MOST_COEFFICIENTS:
        sizes = (f"{name} has {len(v.levels):,}" for name, v in variables.items() if v.levels)
        raise DemodbError(
            f"The model has {matrix.width * y.shape[1]:,} coefficients, over the limit of "
            f"{MOST_COEFFICIENTS:,}. Use fewer categories: {listed(sizes)}."
        )
    if not np.ptp(seen.values) or not matrix.matrix.astype(bool).sum():
        rows.flagged("no_fit").where(term="intercept").add("coefficient", None)
        return

    pairs = zip((outcome, *given), (seen, *observed), strict=True)
    if any(a.levels and b.levels and b.levels[1:] and a.levels[0] != b.levels[0] for a, b in pairs):
        rows = rows.flagged("other_reference")
    if logit := model.family in ("logistic", "multinomial"):
        events = np.bincount(seen.values.astype(np.intp), counts).min()
        if events < EVENTS_PER_COEFFICIENT * (matrix.width - 1):
            rows = rows.flagged("few_events")
    levels = {name: len(variable.levels or ()) for name, variable in variables.items()}
    if many := [name for name, count in levels.items() if count > MOST_PREDICTED_LEVELS]:
        rows.results.note(f"There are no predictions by {listed(many)}: it has too many levels.")
    predict = [name for name, count in levels.items() if 1 < count <= MOST_PREDICTED_LEVELS]
    fit = regress(
        model.family, matrix, y, records.weights, offset.values, predict, model.independent
    )
    weights = records.weights.whole
    for numbers in (offset, *[seen] * (seen.levels is None)):
        rows = rows.resting_on(deciding_records(numbers.values, weights, counts))
    behind = model_records(
        matrix, ~fit.collinear[0], counts, weights, None if logit else seen.values
    )
    add_regression(rows, model.family, fit, matrix, counts, seen, behind)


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
