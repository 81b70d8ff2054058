"""A fitted model's coefficients as long rows, by `term`."""

from collections.abc import Iterable

import numpy as np
from scipy import special

from demodb.engine.results import Rows
from demodb.survey.arrays import Array
from demodb.survey.dominance import ModelRecords
from demodb.survey.estimate import Estimate
from demodb.survey.intervals import LEVEL
from demodb.survey.model_matrix import ModelMatrix, Term
from demodb.survey.regression import Coefficients
from demodb.survey.significance import FTest, wald_test


def add_coefficients(
    rows: Rows,
    ratio: str | None,
    fit: Coefficients,
    equation: int,
    matrix: ModelMatrix,
    cases: Array,
    behind: ModelRecords,
    terms: Iterable[Term] | None = None,
    baseline: Term = (),
) -> None:
    """Of some terms, or all. `ratio` names their exponentials, which the `baseline` lacks."""
    coefficients = fit.coefficients[equation]
    spans = {term: matrix.spans[term] for term in (matrix.terms if terms is None else terms)}
    for term, span in spans.items():
        for column in span:
            own = rows.where(term=matrix.names[column]).judged_by(cases[column])
            own = own.resting_on(behind.coefficients[column])
            if fit.separated[equation, column] or fit.collinear[equation, column]:
                own = own.flagged("separation" if fit.separated[equation, column] else "collinear")
            own.add("coefficient", coefficients[column], deff=fit.design_effects[equation, column])
            if ratio and term != baseline:
                _add_exponential(own, ratio, coefficients[column])
            own.add("p_value", wald_test(coefficients[column]).p)
    for term, span in spans.items():
        if len(span) > 1 and term != baseline and not fit.separated[equation, span].any():
            test = joint_test(coefficients[span.start : span.stop])
            own = rows.resting_on_few(behind.coefficients[span].min())
            own.where(term=":".join(term)).add("p_value", test.p)


def joint_test(coefficients: Estimate) -> FTest:
    """That all of them that exist are zero."""
    return wald_test(coefficients[np.isfinite(coefficients.value)])


def _add_exponential(rows: Rows, indicator: str, coefficient: Estimate) -> None:
    freedom = coefficient.degrees_of_freedom
    margin = special.stdtrit(min(freedom, 1e9), (1 + LEVEL) / 2) * coefficient.se
    with np.errstate(over="ignore", invalid="ignore"):
        low, value, high = np.exp(coefficient.value + np.array([-margin, 0, margin]))
        rows.add(indicator, coefficient.moving_with(value, value), interval=(low, high))
