"""Curves and hazard models on arrays, against statsmodels and against nudged weights."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import sparse

from demodb.survey.concentration import Concentration
from demodb.survey.cox import cox
from demodb.survey.design import Design
from demodb.survey.kaplan_meier import KaplanMeier
from demodb.survey.significance import wald_test
from demodb.survey.spells import Spells
from demodb.survey.weights import Weights

N, CLUSTERS = 1200, 40
RNG = np.random.default_rng(7)
CLUSTER, WEIGHT = np.arange(N) % CLUSTERS, RNG.integers(1, 4, N).astype(float)
X = np.column_stack([RNG.normal(size=N), RNG.integers(2, size=N)])
# A half keeps an entry apart from any event, on which libraries differ.
ENTRY = np.where(RNG.random(N) < 0.4, RNG.integers(10, size=N) + 0.5, 0)
TIME = np.ceil(ENTRY + RNG.exponential(15 * np.exp(-X @ [0.5, -0.4])))
SEEN = np.ceil(ENTRY + RNG.integers(1, 40, N))
SPELLS = Spells(ENTRY, np.minimum(TIME, SEEN), TIME <= SEEN)
POINTS = np.array([3.0, 10, 20])


def weights(weight=WEIGHT):
    matrix = sparse.csr_array((weight, (CLUSTER, np.arange(N))))
    return Weights(Design(np.zeros(CLUSTERS, int)), np.arange(CLUSTERS), matrix, np.ones(N, int))


def by_nudging(figure):
    """The standard error that follows from how each cluster's weight moves a figure."""
    nudged = [
        figure(WEIGHT * (1 + 1e-5 * (cluster == CLUSTER))).value for cluster in range(CLUSTERS)
    ]
    return np.sqrt(CLUSTERS) * np.std(nudged, axis=0, ddof=1) / 1e-5


def test_a_curve_with_late_entry_and_its_errors():
    def curve(weight):
        return KaplanMeier(SPELLS, weights(weight)).at(POINTS)

    rows = np.repeat(np.arange(N), WEIGHT.astype(int))
    theirs = sm.SurvfuncRight(SPELLS.exit[rows], SPELLS.ended[rows], ENTRY[rows])
    expected = theirs.surv_prob[theirs.surv_times.searchsorted(POINTS, "right") - 1]
    assert curve(WEIGHT).value == pytest.approx(expected)
    assert curve(WEIGHT).se == pytest.approx(by_nudging(curve), rel=1e-3)


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_cox_with_late_entry(ties):
    theirs = sm.PHReg(SPELLS.exit, X, SPELLS.ended, ENTRY, ties=ties).fit()
    for matrix in (X, sparse.csr_array(X)):
        ours = cox(matrix, SPELLS, weights(np.ones(N)), ties).coefficients
        assert ours.value[0] == pytest.approx(theirs.params, rel=1e-6)


def test_cox_moves_with_each_cluster_as_its_errors_say():
    def fitted(weight):
        return cox(X, SPELLS, weights(weight), "breslow").coefficients

    assert fitted(WEIGHT).se == pytest.approx(by_nudging(fitted), rel=1e-3)


def test_a_hazard_ratio_that_drifts_is_found_and_a_steady_one_is_not():
    # Weibull times of two shapes have hazards that cross.
    time = np.ceil(20 * np.random.default_rng(1).weibull(1 + X[:, 1]) * np.exp(-0.001 * X[:, 0]))
    fit = cox(X, Spells(np.zeros(N), time, np.ones(N, bool)), weights(), "efron")
    assert wald_test(fit.trends[0]).p > 0.05
    assert wald_test(fit.trends[1]).p < 1e-6


def test_a_category_with_no_events_is_separated_and_the_rest_are_as_without_it():
    spared = (np.arange(N) % 7 == 0) & ~SPELLS.ended
    fit = cox(np.column_stack([X, spared, 2 * X[:, 0]]), SPELLS, weights(), "breslow")
    assert fit.separated[0].tolist() == [False, False, True, False]
    assert fit.collinear[0].tolist() == [False, False, False, True]
    without = cox(X, SPELLS, weights(WEIGHT * ~spared), "breslow").coefficients.value[0]
    assert fit.coefficients.value[0, :2] == pytest.approx(without, rel=1e-6)


def test_the_concentration_of_a_ratio_among_quintiles_and_its_errors():
    rank, amount = np.digitize(X[:, 0], [-0.8, -0.2, 0.3, 0.9]), SPELLS.ended * 1.0

    def found(weight):
        return Concentration(amount, SPELLS.exit, rank, weights(weight))

    people, held = (
        np.append(0, np.bincount(rank, WEIGHT * own).cumsum()) for own in (SPELLS.exit, amount)
    )
    area = np.trapezoid(held / held[-1], people / people[-1])
    assert found(WEIGHT).indices().value[0] == pytest.approx(1 - 2 * area)
    for figure in (lambda w: found(w).indices(), lambda w: found(w).curve(np.array([0.15, 0.7]))):
        assert figure(WEIGHT).se == pytest.approx(by_nudging(figure), rel=1e-3)
