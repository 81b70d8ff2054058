"""Tests of hypotheses on a complex sample."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from demodb.survey.arrays import Batch, ratio
from demodb.survey.estimate import Estimate, Estimates
from demodb.survey.totals import GroupTotals


@dataclass(frozen=True)
class FTest:
    f: float
    numerator_freedom: float
    denominator_freedom: float

    @property
    def p(self) -> float:
        below = min(self.denominator_freedom, 1e9)
        return float(special.fdtrc(self.numerator_freedom, below, self.f))


NO_TEST = FTest(np.nan, np.nan, np.nan)


def wald_test(estimate: Estimate) -> FTest:
    """That every element is zero. For a single one, this is the two-sided t test."""
    value, se = estimate.value.ravel(), estimate.se.ravel()
    if not (len(value) and np.isfinite(value).all() and (se > 0).all()):
        return NO_TEST
    correlation, t = estimate.covariance / np.outer(se, se), value / se
    if np.linalg.eigvalsh(correlation)[0] < 1e-10:
        return NO_TEST
    f = t @ np.linalg.solve(correlation, t) / len(t)
    return FTest(float(f), len(t), estimate.degrees_of_freedom)


def equality_test(groups: Estimates) -> FTest:
    """That one figure is the same in all groups, which may share clusters."""
    units, position = groups.units.merged(np.zeros(groups.units.groups, np.intp))
    changes = np.zeros((len(units.group), groups.units.groups))
    changes[position, groups.units.group] = groups.changes
    gaps = groups.value[1:] - groups.value[0], changes[:, 1:] - changes[:, :1]
    return wald_test(Estimate(*gaps, float(units.degrees_of_freedom[0]), units))


def rao_scott_test(groups: GroupTotals, name: str, n: int) -> tuple[float, FTest]:
    """Pearson's chi-squared for groups by the cells of one sum, and its second-order correction.

    `n` is the number of records. Empty rows and columns are left out.
    """
    table = groups.total(name)
    rows, columns = table.sum(axis=1) > 0, table.sum(axis=0) > 0
    if rows.sum() < 2 or columns.sum() < 2:
        return np.nan, NO_TEST
    used = np.outer(rows, columns).ravel()

    def shares(sums: Batch) -> Batch:
        return {"p": ratio(sums[name], sums[name].sum(axis=1, keepdims=True))[:, used]}

    estimate = groups.select(name).side_by_side().estimate(shares)["p"].of(0)
    p = estimate.value.reshape(rows.sum(), columns.sum())
    expected = np.outer(p.sum(axis=1), p.sum(axis=0))
    chi_squared = float(n * (np.square(p - expected) / expected).sum())
    if not np.isfinite(estimate.deviations).all():
        return chi_squared, NO_TEST

    interactions = np.kron(*(linalg.helmert(size).T for size in p.shape))
    of_logs = interactions * np.nan_to_num(ratio(1, p.ravel()))[:, None]
    simple, actual = interactions.T @ of_logs / n, of_logs.T @ estimate.covariance @ of_logs
    effects = np.linalg.pinv(simple, rtol=1e-12, hermitian=True) @ actual
    trace = float(np.trace(effects))
    if trace <= 1e-12:
        return chi_squared, NO_TEST
    freedom = trace**2 / float((effects * effects.T).sum())
    return chi_squared, FTest(chi_squared / trace, freedom, freedom * estimate.degrees_of_freedom)
