"""Regression on a complex sample: weighted estimating equations and design-based errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from demodb.survey.arrays import Array, Batch, Booleans, ratio
from demodb.survey.estimate import Estimate
from demodb.survey.families import FAMILIES, FamilyName
from demodb.survey.margins import Margins
from demodb.survey.model_matrix import ModelMatrix, Scenario, scaled
from demodb.survey.newton import Likelihood, Solution
from demodb.survey.weights import Weights


@dataclass(frozen=True)
class Coefficients:
    """Arrays are (equations, columns), and NaN where a coefficient does not exist."""

    coefficients: Estimate
    design_effects: Array
    collinear: Booleans
    separated: Booleans
    converged: bool


@dataclass(frozen=True)
class Regression(Coefficients):
    """`predicted` is (scenarios, equations)."""

    predicted: Estimate
    # With weights scaled to average 1. For a logit this is -2 log likelihood.
    deviance: float
    null_deviance: float


def regress(
    family: FamilyName | Literal["cloglog"],
    model: ModelMatrix,
    outcome: Array,
    weights: Weights,
    offset: Array | None = None,
    predict: Sequence[Scenario] = (),
    independent: bool = False,
) -> Regression:
    """`outcome` is (records, equations). Each of `predict` gives an average prediction.

    `independent` ignores the design, and gives the errors of an ordinary statistical package.
    """
    weight, n = weights.whole, int(weights.counts.sum())
    offset = np.zeros(len(weight)) if offset is None else offset
    likelihood = Likelihood(FAMILIES[family], model.matrix, outcome, offset, weight)
    fit, margins = likelihood.solve(weight), Margins(model, likelihood, predict)
    predictor = likelihood.predictor(fit.coefficients)
    residual = likelihood.family.residual(outcome, likelihood.family.mean(predictor))
    deviance, null_deviance = (
        likelihood.deviance(eta, weight) * n / weight.sum()
        for eta in (predictor, likelihood.null_predictor)
    )
    rank = int(likelihood.independent.sum())
    if independent:
        dispersion = float(ratio(deviance, n - rank)) if family == "linear" else 1.0
        both = _model_based(fit, margins, weights, dispersion * weight.sum() / n)
        freedom = max(n - rank, 1) if family == "linear" else np.inf
    else:
        both = (_refitted if weights.replicated else _sandwich)(fit, margins, weights)
        freedom = max(both.degrees_of_freedom - (rank - 1), 1)

    collinear = np.tile(~likelihood.independent, likelihood.equations)
    lost = np.where(np.append(collinear | fit.separated, ~margins.estimable()), np.nan, 1)
    # With no more records than coefficients, the residuals say nothing of the error.
    unknown = 1 if fit.converged and n > rank else np.nan
    value, changes = both.value * lost, both.changes * lost * unknown

    def part(span: slice, *shape: int) -> Estimate:
        own = changes[:, span].reshape(len(changes), *shape)
        return Estimate(value[span].reshape(shape), own, freedom, both.units)

    shape, count = (likelihood.equations, model.width), len(fit.coefficients)
    coefficients = part(slice(count), *shape)
    spread = likelihood.blocks(lambda j, k: weight * residual[:, j] * residual[:, k])
    inverse = fit.inverse_information
    simple = ratio(((inverse @ spread) * inverse).sum(axis=1) * weight.sum(), n - 1)
    return Regression(
        coefficients=coefficients,
        design_effects=ratio(coefficients.se**2, simple.reshape(shape)),
        collinear=collinear.reshape(shape),
        separated=fit.separated.reshape(shape),
        converged=fit.converged,
        predicted=part(slice(count, None), len(margins.scenarios), likelihood.equations),
        deviance=deviance,
        null_deviance=null_deviance,
    )


def _sandwich(fit: Solution, margins: Margins, weights: Weights) -> Estimate:
    """Under the jackknife, this is one Newton step from the full fit for each dropped cluster."""
    likelihood = margins.likelihood
    mean = likelihood.family.mean(likelihood.predictor(fit.coefficients))
    residual = likelihood.family.residual(likelihood.outcome, mean)
    scores = np.hstack([weights.summed(scaled(likelihood.matrix, part)) for part in residual.T])
    influence = scores @ fit.inverse_information
    predicted, slopes, direct = margins.linearised(fit.coefficients, weights)
    return weights.linearised(
        np.append(fit.coefficients, predicted),
        np.hstack([influence, direct + influence @ slopes.T]),
    )


def _refitted(fit: Solution, margins: Margins, weights: Weights) -> Estimate:
    def refit(weight: Array) -> Array:
        own = margins.likelihood.solve(weight, fit.coefficients)
        both = np.append(own.coefficients, margins.values(own.coefficients, weight))
        return both if own.converged or not fit.converged else both * np.nan

    def statistic(sums: Batch) -> Batch:
        return {"both": np.array([refit(weight) for weight in sums["weight"]])}

    return weights.totals(weight=np.asarray(weights.matrix)).estimate(statistic)["both"].of(0)


def _model_based(fit: Solution, margins: Margins, weights: Weights, scale: float) -> Estimate:
    inverse = fit.inverse_information * scale
    sd = np.sqrt(np.diag(inverse))
    sizes, directions = np.linalg.eigh(np.nan_to_num(ratio(inverse, np.outer(sd, sd))))
    root = (directions * np.sqrt(np.maximum(sizes, 0))).T * sd
    predicted, slopes, _ = margins.linearised(fit.coefficients, weights)
    value = np.append(fit.coefficients, predicted)
    return Estimate(value, np.hstack([root, root @ slopes.T]), np.inf)
