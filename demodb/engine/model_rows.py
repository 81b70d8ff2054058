"""A fitted regression as long rows, by `term` and, for categories, by `outcome`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from demodb.engine.flags import size_flags
from demodb.engine.results import Rows
from demodb.survey.arrays import Integers, ratio
from demodb.survey.dominance import ModelRecords
from demodb.survey.estimate import Estimate
from demodb.survey.families import FamilyName
from demodb.survey.intervals import LEVEL
from demodb.survey.model_matrix import INTERCEPT, ModelMatrix, Variable
from demodb.survey.regression import Regression
from demodb.survey.significance import wald_test

RATIOS = {"logistic": "odds_ratio", "multinomial": "odds_ratio", "poisson": "rate_ratio"}


def add_regression(
    rows: Rows,
    family: FamilyName,
    fit: Regression,
    matrix: ModelMatrix,
    counts: Integers,
    outcome: Variable,
    behind: ModelRecords,
) -> None:
    """The outcome's first category, if it has them, is the base."""
    rows = rows.flagged(*size_flags(counts.sum()), *["not_converged"] * (not fit.converged))
    outcomes, by_outcome = outcome.levels, {"all": rows}
    if outcomes:
        events = np.bincount(outcome.values.astype(np.intp), counts)
        by_outcome = {
            label: rows.where(outcome=label).resting_on_few(min(own, events[0]))
            for label, own in zip(outcomes, events, strict=True)
        }
        rows = rows.resting_on_few(events.min())
    equations = list(by_outcome.values())[bool(outcomes) :]
    cases = matrix.matrix.astype(bool).T @ counts
    for index, equation in enumerate(equations):
        coefficients = fit.coefficients[index]
        for column, name in enumerate(matrix.names):
            own = equation.where(term=name).flagged(*size_flags(cases[column]))
            own = own.resting_on(behind.coefficients[column])
            if fit.separated[index, column] or fit.collinear[index, column]:
                own = own.flagged("separation" if fit.separated[index, column] else "collinear")
            _add_coefficient(own, family, coefficients[column], fit.design_effects[index, column])
        for term, span in matrix.spans.items():
            if len(span) > 1 and not fit.separated[index, span].any():
                tested = coefficients[span.start : span.stop]
                test = wald_test(tested[np.isfinite(tested.value)])
                own = equation.resting_on_few(behind.coefficients[span].min())
                own.where(term=":".join(term)).add("p_value", test.p)

    separation = ["separation"] * bool(fit.separated.any())
    by_outcome = {label: own.flagged(*separation) for label, own in by_outcome.items()}
    _add_predictions(by_outcome, family, fit, matrix, counts, outcomes, behind)
    rows = rows.flagged(*separation).resting_on_few(behind.coefficients.min())
    rows.add("deviance", fit.deviance)
    rows.add("r_squared", 1 - float(ratio(fit.deviance, fit.null_deviance)))


def _add_coefficient(rows: Rows, family: FamilyName, coefficient: Estimate, deff: float) -> None:
    rows.add("coefficient", coefficient, deff=deff)
    if family in RATIOS and rows.dimensions["term"] != INTERCEPT:
        freedom = coefficient.degrees_of_freedom
        margin = special.stdtrit(min(freedom, 1e9), (1 + LEVEL) / 2) * coefficient.se
        with np.errstate(over="ignore", invalid="ignore"):
            low, value, high = np.exp(coefficient.value + np.array([-margin, 0, margin]))
            rows.add(RATIOS[family], coefficient.moving_with(value, value), interval=(low, high))
    rows.add("p_value", wald_test(coefficient).p)


def _add_predictions(
    by_outcome: Mapping[str, Rows],
    family: FamilyName,
    fit: Regression,
    matrix: ModelMatrix,
    counts: Integers,
    outcomes: Sequence[str] | None,
    behind: ModelRecords,
) -> None:
    logit = family in ("logistic", "multinomial")
    for (name, level), predicted in zip(fit.levels, fit.predicted.each(), strict=True):
        variable = matrix.variables[name]
        position = list(variable.levels or ()).index(level)
        cases = counts[variable.values == position].sum()
        flags = size_flags(cases)
        if fit.collinear.any() and np.isnan(predicted.value).all():
            flags.append("collinear")
        deciding = behind.levels[name][position] if name in behind.levels else cases
        # Under an interaction, the predictions together give each cell's own.
        crossed = any(name in term and len(term) > 1 for term in matrix.terms)
        fewest = behind.coefficients.min() if crossed else cases
        each = dict(zip(outcomes[1:] if outcomes else ["all"], predicted.each(), strict=True))
        if family == "multinomial" and outcomes:
            value, changes = 1 - predicted.value.sum(), -predicted.changes.sum(axis=1)
            each = {outcomes[0]: replace(predicted, value=value, changes=changes), **each}
        for label, estimate in each.items():
            # Under separation a prediction can reach the edge of its range, and has no error.
            edge = np.round(estimate.value) if logit else np.zeros(())
            if fit.separated.any() and abs(estimate.value - edge) < 1e-7:
                estimate = Estimate(edge, estimate.changes, np.inf).without_error()
            own = by_outcome[label].where(term=f"{name}={level}").flagged(*flags)
            own.resting_on(deciding).resting_on_few(fewest).add(
                "predicted_probability" if logit else "predicted_mean", estimate, denominator=cases
            )
