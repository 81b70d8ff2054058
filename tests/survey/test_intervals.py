"""Intervals, degrees of freedom and tests, against SciPy's for the samples that it knows."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from demodb.engine.shares import edge_interval
from demodb.survey.delta import log_interval
from demodb.survey.design import Design, Replicates, Units
from demodb.survey.estimate import Estimate, independent_difference
from demodb.survey.intervals import confidence_intervals
from demodb.survey.significance import wald_test
from demodb.survey.totals import GroupTotals

ONE, OTHER = np.array([3.0, 7, 4, 9, 2, 6]), np.array([11.0, 2, 19, 8])


def mean_of(values):
    """Each value is a cluster of its own."""
    units = Units.of_one_group(Design(np.zeros(len(values), np.intp)), np.arange(len(values)))
    return GroupTotals(units, {"y": values[:, None], "x": np.ones((len(values), 1))}).ratio(
        "y", "x"
    )


def test_a_mean_has_students_interval():
    mean, no = mean_of(ONE)[0], np.array([False])
    found = confidence_intervals(mean.value, mean.se, mean.degrees_of_freedom, no, no)
    assert np.ravel(found) == pytest.approx(stats.ttest_1samp(ONE, 0).confidence_interval())


def test_a_ratio_has_students_interval_of_its_logarithm():
    log = mean_of(ONE)[0].of(0)
    found = log_interval(log.moving_with(np.exp(log.value), np.exp(log.value)))
    assert np.log(found) == pytest.approx(stats.ttest_1samp(ONE, 0).confidence_interval())


def test_separate_samples_differ_by_welchs_test():
    gap = independent_difference(mean_of(ONE)[0].of(0), mean_of(OTHER)[0].of(0))
    welch = stats.ttest_ind(ONE, OTHER, equal_var=False)
    assert (gap.degrees_of_freedom, wald_test(gap).p) == pytest.approx((welch.df, welch.pvalue))


def test_the_freedom_is_clusters_less_strata_or_replicates_less_one():
    design = Design(np.array([0, 0, 0, 1, 1, 2, 2, 2]))
    assert Units.of_one_group(design, np.arange(8)).degrees_of_freedom == [8 - 3]
    assert Units.of_one_group(design, np.arange(5)).degrees_of_freedom == [5 - 2]
    assert Units.of_one_group(Replicates(80, 0.05), np.arange(81)).degrees_of_freedom == [79]


@pytest.mark.parametrize("cases", [0, 30])
def test_a_share_of_none_or_all_has_the_exact_interval(cases):
    found = edge_interval(np.array([cases / 30]), np.array([30.0]))
    assert np.ravel(found) == pytest.approx(stats.binomtest(cases, 30).proportion_ci())


def test_a_joint_test_is_the_f_test_of_least_squares():
    x = sm.add_constant(np.column_stack([np.arange(6), [1, 0, 0, 1, 1, 0]]))
    fit = sm.OLS(ONE, x).fit()
    deviations = np.linalg.cholesky(fit.cov_params()[1:, 1:]).T
    found = wald_test(Estimate(fit.params[1:], deviations, fit.df_resid))
    assert (found.f, found.p) == pytest.approx((fit.fvalue, fit.f_pvalue))
