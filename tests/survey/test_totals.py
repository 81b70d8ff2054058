import numpy as np
import pytest

from demodb.survey.design import Design, Units
from demodb.survey.intervals import confidence_intervals
from demodb.survey.totals import GroupTotals, estimate_jointly

STRATA = np.array([0, 0, 0, 1, 1, 2])
Y = np.array([3.0, 7.0, 4.0, 9.0, 2.0, 6.0])
X = np.array([10.0, 12.0, 9.0, 15.0, 8.0, 11.0])


def totals(clusters=slice(None), scale=1.0, **design):
    sums = {"y": scale * Y[clusters, None], "x": scale * X[clusters, None]}
    return GroupTotals(Units.of_one_group(Design(STRATA, **design), np.arange(6)[clusters]), sums)


def between_clusters(y, x):
    """The textbook variance of a ratio over the two strata that have several clusters."""
    z = (y - y.sum() / x.sum() * x) / x.sum()
    return 3 * z[:3].var(ddof=1) + 2 * z[3:5].var(ddof=1), z[5]


def test_each_rule_for_a_single_cluster_stratum():
    several, lone = between_clusters(Y, X)
    expected = {"certainty": several, "centre": several + lone**2, "average": several * 3 / 2}
    for rule, variance in expected.items():
        estimate = totals(single_cluster=rule).ratio("y", "x")
        assert estimate.value == pytest.approx(31 / 65)
        assert estimate.se**2 == pytest.approx(variance, rel=1e-9)


def test_a_subgroup_keeps_the_clusters_that_it_lacks():
    inside = np.array([1, 1, 0, 1, 0, 0])
    expected, _ = between_clusters(Y * inside, X * inside)
    assert totals([0, 1, 3]).ratio("y", "x").se ** 2 == pytest.approx(expected, rel=1e-9)


def test_each_group_has_its_own_covariances():
    clusters, group = np.array([0, 1, 3, 1, 2, 3, 4, 5]), np.array([0, 0, 0, 1, 1, 1, 1, 2])
    both = np.column_stack([Y, X])
    found = Units(Design(STRATA), clusters, group, 3).covariances(both[clusters])
    assert np.isnan(found[2]).all()
    for own in (0, 1):
        inside = both * np.isin(range(6), clusters[group == own])[:, None]
        assert found[own] == pytest.approx(3 * np.cov(inside[:3].T) + 2 * np.cov(inside[3:5].T))


def test_the_jackknife_drops_each_cluster_in_turn():
    changes = (Y.sum() - Y) / (X.sum() - X) - Y.sum() / X.sum()
    estimate = totals(variance="jackknife").ratio("y", "x")
    assert estimate.se**2 == pytest.approx(5 / 6 * np.square(changes).sum())


def test_the_scale_of_the_weights_changes_nothing():
    assert totals(scale=1e7).ratio("y", "x").se == pytest.approx(totals().ratio("y", "x").se)


def test_independent_samples_add_their_variances_in_each_group():
    x, y = np.array([[1.0, 4, 7, 2, 3, 9], [5, 5, 8, 1, 6, 2]])
    units = Units(Design(np.zeros(3, np.intp)), np.arange(6) % 3, np.arange(6) // 3, 2)
    first = GroupTotals(units, {"a": x[:, None]}).take(np.array([0, 1, 0]))
    second = GroupTotals(units, {"a": y[:, None]}).take(np.array([1, 0, -1]))
    found = estimate_jointly([first, second], lambda s, _: {"gap": s[0]["a"] - s[1]["a"]})["gap"][0]
    errors = np.sqrt(3 * (x.reshape(2, 3).var(1, ddof=1) + y.reshape(2, 3).var(1, ddof=1)[::-1]))
    assert found.value == pytest.approx([12 - 9, 14 - 18, 12])
    assert found.se == pytest.approx([*errors, np.nan], nan_ok=True)
    assert found.of(1).se == pytest.approx(errors[1])
    assert found.only(np.array([True, True, False])).se == pytest.approx(errors)


def test_one_cluster_gives_no_standard_error():
    assert np.isnan(totals([0]).ratio("y", "x").se).all()


def test_a_share_gets_wilsons_interval():
    from statsmodels.stats.proportion import proportion_confint

    p, yes = np.array([0.02]), np.array([True])
    ours = confidence_intervals(p, np.sqrt(p * (1 - p) / 100), np.array([np.inf]), yes, yes)
    assert np.ravel(ours) == pytest.approx(proportion_confint(2, 100, method="wilson"))
