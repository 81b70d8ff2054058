import numpy as np
import pytest
from scipy import stats

from demodb.methods.moments import Moments, binned_quantiles, moments, power_sums, redrawn

RNG = np.random.default_rng(3)


def by_scipy(x):
    return [x.mean(), x.std(ddof=1), stats.skew(x, bias=False), stats.kurtosis(x, bias=False)]


def of(x, weight=1.0):
    sums = np.array([(weight * (x - 22) ** power).sum() for power in range(5)])
    return list(vars(moments(sums, len(x), 22)).values())


def test_moments_are_spsss_whatever_the_scale_of_the_weights():
    x = 15 + RNG.gamma(3, 2, 40)
    assert of(x, 7.5) == pytest.approx(by_scipy(x))


def test_pooled_summaries_are_the_moments_of_the_pooled_values():
    parts = [15 + RNG.gamma(shape, 2, size) for shape, size in ((2, 9), (5, 60), (3, 4))]
    n = np.array([len(part) for part in parts], float)
    sums = power_sums(Moments(*np.array([by_scipy(part) for part in parts]).T), n)
    pooled = moments(sums.sum(axis=0), n.sum())
    assert list(vars(pooled).values()) == pytest.approx(by_scipy(np.concatenate(parts)))


@pytest.mark.parametrize("x", [[20.1, 21, 25], [20.1] * 6])
def test_too_few_or_equal_values_have_no_shape(x):
    assert np.isnan(of(np.array(x))[2:]).all()


def test_redrawn_means_vary_as_sample_means_do():
    summary = Moments(*np.array([[22.0, 4, 1, 2]] * 2).T)
    copies = redrawn(summary, np.array([100, 10_000]), 1000, RNG)
    assert copies.mean.std(axis=0) == pytest.approx([0.4, 0.04], rel=0.1)


def test_binned_quantiles_interpolate():
    assert binned_quantiles(np.array([[1.0, 0, 3]]), np.array([0.0, 1, 2, 4]), 0.625) == [3]
