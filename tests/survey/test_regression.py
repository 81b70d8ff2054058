import numpy as np
import pytest
import statsmodels.api as sm
from scipy import sparse, special

from demodb.survey.design import Design, Replicates
from demodb.survey.model_matrix import ModelMatrix, Variable
from demodb.survey.regression import regress
from demodb.survey.weights import Weights

N, CLUSTERS = 900, 60
RNG = np.random.default_rng(4)
CLUSTER = np.arange(N) % CLUSTERS
WEIGHT = RNG.integers(1, 4, N).astype(float)
X, GROUP = RNG.normal(size=N), RNG.integers(3, size=N).astype(float)
ETA = 0.5 * X + 0.4 * (GROUP == 1) + RNG.normal(0, 0.5, CLUSTERS)[CLUSTER]
BINARY = (RNG.random(N) < special.expit(ETA)).astype(float)
CATEGORY = np.argmax(np.outer(ETA, [0, 1, -0.5]) + RNG.gumbel(size=(N, 3)), axis=1)
OUTCOMES = {
    "linear": (ETA + RNG.normal(size=N))[:, None],
    "logistic": BINARY[:, None],
    "poisson": RNG.poisson(np.exp(ETA)).astype(float)[:, None],
    "multinomial": np.eye(3)[CATEGORY][:, 1:],
}
LEVELS_OF_G = [{"g": level} for level in range(3)]
DENSE = np.column_stack([np.ones(N), GROUP == 1, GROUP == 2, X])


def weights(weight=WEIGHT):
    matrix = sparse.csr_array((weight, (CLUSTER, np.arange(N))))
    return Weights(Design(np.zeros(CLUSTERS, int)), np.arange(CLUSTERS), matrix, np.ones(N, int))


def matrix(terms=((), ("g",), ("x",)), **others):
    variables = {"g": Variable(GROUP, "abc"), "x": Variable(X), **others}
    return ModelMatrix(variables, list(terms), N)


def by_statsmodels(family, **options):
    """Whole weights are repeated rows, which their cluster's score adds up again."""
    rows = np.repeat(np.arange(N), WEIGHT.astype(int))
    y = CATEGORY if family == "multinomial" else OUTCOMES[family][:, 0]
    kind = {"linear": sm.OLS, "logistic": sm.Logit, "poisson": sm.Poisson}.get(family, sm.MNLogit)
    settings = {} if family == "linear" else {"disp": 0, "tol": 1e-12}
    clustered = {"groups": CLUSTER[rows], "use_correction": False}
    return kind(y[rows], DENSE[rows], **options).fit(
        cov_type="cluster", cov_kwds=clustered, **settings
    )


@pytest.mark.parametrize("family", OUTCOMES)
def test_coefficients_and_errors_equal_statsmodels(family):
    ours = regress(family, matrix(), OUTCOMES[family], weights()).coefficients
    theirs = by_statsmodels(family)
    assert ours.value.ravel() == pytest.approx(theirs.params.T.ravel(), rel=1e-9)
    expected = theirs.bse.T.ravel() * np.sqrt(CLUSTERS / (CLUSTERS - 1))
    assert ours.se.ravel() == pytest.approx(expected, rel=1e-7)
    assert ours.degrees_of_freedom == CLUSTERS - 4


@pytest.mark.parametrize("family", ["linear", "logistic"])
def test_ignoring_the_design_gives_ordinary_errors(family):
    y = OUTCOMES[family]
    ours = regress(family, matrix(), y, weights(np.full(N, 7.0)), independent=True)
    theirs = sm.GLM(y, DENSE, sm.families.Binomial() if family == "logistic" else None).fit()
    assert ours.coefficients.se[0] == pytest.approx(theirs.bse, rel=1e-6)
    assert (ours.deviance, ours.null_deviance) == pytest.approx(
        (theirs.deviance, theirs.null_deviance)
    )


@pytest.mark.parametrize("family", ["logistic", "multinomial"])
def test_predictions_move_with_each_cluster_as_their_errors_say(family):
    model = matrix([(), ("g",), ("x",), ("g", "x")])

    def predicted(weight):
        return regress(
            family, model, OUTCOMES[family], weights(weight), predict=LEVELS_OF_G
        ).predicted

    ours = predicted(WEIGHT)
    nudged = [predicted(WEIGHT * (1 + 1e-5 * (cluster == CLUSTER))) for cluster in range(CLUSTERS)]
    influence = np.array([(other.value - ours.value) / 1e-5 for other in nudged])
    assert ours.se == pytest.approx(np.sqrt(CLUSTERS) * influence.std(axis=0, ddof=1), rel=1e-3)


def test_a_prediction_is_the_mean_with_everyone_at_that_level():
    ours = regress("multinomial", matrix(), OUTCOMES["multinomial"], weights(), predict=LEVELS_OF_G)
    everyone = DENSE.copy()
    everyone[:, 1:3] = [0, 1]
    expected = np.average(by_statsmodels("multinomial").predict(everyone), 0, WEIGHT)
    assert ours.predicted.value[2] == pytest.approx(expected[1:])


def test_replicates_refit_the_model():
    replicates = WEIGHT * np.vstack([np.ones(N), RNG.choice([0.3, 1, 1.7], (8, N))])
    sample = Weights(Replicates(8, 0.5), np.arange(9), replicates, np.ones(N, int))
    ours = regress("logistic", matrix(), OUTCOMES["logistic"], sample).coefficients
    each = np.array(
        [
            sm.GLM(BINARY, DENSE, sm.families.Binomial(), var_weights=w).fit().params
            for w in replicates
        ]
    )
    assert ours.value[0] == pytest.approx(each[0])
    assert ours.se[0] == pytest.approx(np.sqrt(0.5 * np.square(each - each[0]).sum(axis=0)))


@pytest.mark.parametrize("family", ["logistic", "poisson"])
def test_a_level_with_no_events_loses_only_its_own_coefficient(family):
    y = OUTCOMES[family] * (GROUP != 2)[:, None]
    fit = regress(family, matrix(), y, weights())
    assert fit.converged
    assert list(fit.separated[0]) == [False, False, True, False]
    assert np.isnan(fit.coefficients.value[0, 2])
    kind, rest = (
        sm.families.Binomial() if family == "logistic" else sm.families.Poisson(),
        GROUP != 2,
    )
    theirs = sm.GLM(y[rest], DENSE[rest][:, [0, 1, 3]], kind, var_weights=WEIGHT[rest]).fit()
    assert fit.coefficients.value[0, [0, 1, 3]] == pytest.approx(theirs.params, rel=1e-6)


@pytest.mark.parametrize(
    ("outcome", "lost"),
    [
        (BINARY * (GROUP != 0), [True, True, True, False]),
        (X > 0.2, [True, True, True, True]),
        (np.where(GROUP == 1, 1, BINARY), [False, True, False, False]),
    ],
)
def test_separation_by_the_reference_a_number_or_all_events(outcome, lost):
    fit = regress("logistic", matrix(), outcome[:, None].astype(float), weights())
    assert list(fit.separated[0]) == lost


def test_one_record_of_tiny_weight_still_separates():
    rare = Variable((np.arange(N) == 0).astype(float), "ny")
    weight = np.where(rare.values, 1e-5, WEIGHT)
    fit = regress(
        "logistic", matrix([(), ("r",), ("x",)], r=rare), BINARY[:, None], weights(weight)
    )
    assert list(fit.separated[0]) == [False, True, False]


def test_a_strong_finite_effect_is_not_separation():
    y = (RNG.random(N) < special.expit(25 * X)).astype(float)
    fit = regress("logistic", matrix([(), ("x",)]), y[:, None], weights())
    theirs = sm.GLM(y, DENSE[:, [0, 3]], sm.families.Binomial(), var_weights=WEIGHT).fit()
    assert fit.coefficients.value[0] == pytest.approx(theirs.params, rel=1e-6)


def test_units_and_origins_do_not_matter():
    usual = regress("logistic", matrix(), BINARY[:, None], weights()).coefficients
    shifted = matrix(x=Variable(1e9 * (X + 2000)))
    other = regress("logistic", shifted, BINARY[:, None], weights(WEIGHT * 1e6)).coefficients
    assert other.value[0, 1:] * [1, 1, 1e9] == pytest.approx(usual.value[0, 1:], rel=1e-6)
    assert other.se[0, 1:] * [1, 1, 1e9] == pytest.approx(usual.se[0, 1:], rel=1e-6)
    scaled = regress("linear", matrix(), 1e-9 * OUTCOMES["linear"], weights()).coefficients
    assert 1e9 * scaled.value[0] == pytest.approx(by_statsmodels("linear").params)


def test_a_repeated_column_is_dropped_and_its_predictions_with_it():
    model = matrix([(), ("g",), ("h",), ("x",)], h=Variable((GROUP == 2).astype(float), "ny"))
    fit = regress("logistic", model, BINARY[:, None], weights(), predict=[{"h": 0}, {"h": 1}])
    assert list(fit.collinear[0]) == [False, False, False, True, False]
    assert fit.coefficients.value[0, [0, 1, 2, 4]] == pytest.approx(
        by_statsmodels("logistic").params
    )
    assert np.isnan(fit.predicted.value).all()


def test_many_levels_take_the_sparse_path_to_the_same_answer():
    many = Variable((np.arange(N) % 29).astype(float), [str(level) for level in range(29)])
    model = matrix([(), ("m",), ("x",)], m=many)
    assert sparse.issparse(model.matrix)
    ours = regress("logistic", model, BINARY[:, None], weights()).coefficients
    dense = np.column_stack([np.ones(N), np.eye(29)[np.arange(N) % 29][:, 1:], X])
    theirs = sm.GLM(BINARY, dense, sm.families.Binomial(), var_weights=WEIGHT).fit()
    assert ours.value[0] == pytest.approx(theirs.params, abs=1e-7)


def test_columns_are_coded_as_r_codes_them():
    assert matrix([("g",), ("x",)]).names == ["g=a", "g=b", "g=c", "x"]
    assert matrix([(), ("g", "x")]).names == ["intercept", "g=a:x", "g=b:x", "g=c:x"]
    assert matrix([(), ("x",), ("g", "x")]).names == ["intercept", "x", "g=b:x", "g=c:x"]
