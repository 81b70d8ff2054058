import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.outliers_influence import variance_inflation_factor

from demodb.methods import least_squares
from demodb.methods.stepwise import Stepwise


def sample(seed, rows=25):
    rng = np.random.default_rng(seed)
    predictors = rng.normal(size=(rows, 5)) + rng.normal(size=(rows, 1))
    # A stand-in for two causes, which enters first and leaves once they are in.
    predictors[:, 4] = predictors[:, 0] + predictors[:, 1] + 0.8 * rng.normal(size=rows)
    return predictors, predictors[:, 0] + predictors[:, 1] + rng.normal(size=rows)


def refitting_path(predictors, outcome):
    def p_values(terms):
        return sm.OLS(outcome, sm.add_constant(predictors[:, terms])).fit().pvalues[1:]

    inside, path = [], []
    while True:
        tried = {t: p_values([*inside, t])[-1] for t in range(5) if t not in inside}
        if not tried or min(tried.values()) >= 0.05:
            return path
        inside.append(min(tried, key=tried.get))
        path.append((inside[-1], True, pytest.approx(tried[inside[-1]])))
        while (p := p_values(inside)).max() > 0.10:
            path.append((inside.pop(p.argmax()), False, pytest.approx(p.max())))


def test_paths_are_those_of_refitting_every_candidate():
    removals = 0
    for seed in range(20):
        path = Stepwise().select(*sample(seed)).path
        assert [(s.term, s.entered, s.p) for s in path] == refitting_path(*sample(seed))
        removals += sum(not step.entered for step in path)
    assert removals


def test_constant_repeated_and_perfect_predictors_are_survived():
    x = np.arange(8.0)
    assert Stepwise().select(np.column_stack([np.full(8, 0.1), x, 2 * x]), 3 * x).terms in (
        (1,),
        (2,),
    )
    assert Stepwise().select(x[:, None], np.full(8, 0.1)).terms == ()


def test_diagnostics_agree_with_statsmodels():
    predictors, outcome = sample(0)
    matrix = sm.add_constant(predictors)
    other = sm.OLS(outcome, matrix).fit()
    fit = least_squares.ordinary_least_squares(predictors, outcome)
    assert fit.adjusted_r_squared == pytest.approx(other.rsquared_adj)
    assert fit.cooks_distances == pytest.approx(other.get_influence().cooks_distance[0])
    assert fit.left_out_residuals == pytest.approx(other.get_influence().resid_press)
    inflation = [variance_inflation_factor(matrix, column) for column in range(1, 6)]
    assert least_squares.variance_inflation(predictors) == pytest.approx(inflation)
    # When every term always enters, choosing again changes nothing.
    press = np.sqrt(np.mean(other.get_influence().resid_press ** 2))
    assert Stepwise(1, 1).left_out_error(predictors, outcome) == pytest.approx(press)


def test_correlation_agrees_with_scipy():
    predictors, outcome = sample(1)
    found, other = (
        least_squares.correlation(predictors[:, 2], outcome),
        stats.pearsonr(predictors[:, 2], outcome),
    )
    assert (found.r, found.p, *found.interval) == pytest.approx(
        (*other, *other.confidence_interval())
    )


def test_ties_in_resamples_of_few_rows_are_not_decided_by_the_last_digit():
    predictors, outcome = sample(3, rows=6)
    predictors[:, 1] = 3 * predictors[:, 0]
    noise = 1 + 1e-15 * np.random.default_rng(1).normal(size=predictors.shape)
    first, second = (
        Stepwise().selection_shares(x, outcome, 300, np.random.default_rng(1))
        for x in (predictors, predictors * noise)
    )
    assert list(first) == list(second)
    assert first[0] > first[1] == 0
