"""Kolmogorov-Smirnov tests of a fitted distribution against the observed one."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from demodb.survey.arrays import Array, Booleans, in_threads
from demodb.survey.estimate import Estimates

LEVEL = 0.05
CLASSICAL_CRITICAL = 1.36
DRAWS = 1999
BEYOND = round(LEVEL * (DRAWS + 1))
GROUPS_AT_ONCE = 100


@dataclass(frozen=True)
class Verdict:
    """Each group's largest gap between cumulative shares. The rest is NaN if it is not judged."""

    distance: Array
    critical_value: Array
    p_value: Array

    @property
    def rejected(self) -> Booleans:
        return self.distance > self.critical_value


def classical_test(gaps: Array, cases: Array | float) -> Verdict:
    """Assumes a simple random sample, no ties and known parameters."""
    distance, root = np.abs(gaps).max(axis=1), np.sqrt(np.full(len(gaps), cases))
    return Verdict(distance, CLASSICAL_CRITICAL / root, special.kolmogorov(root * distance))


def design_based_test(observed: Estimates, fitted: Estimates, seed: int) -> Verdict:
    """Draws the gaps between cumulative shares from their own sampling covariance.

    That covariance has been through the fit, so it allows for clusters, weights, ties and
    estimated parameters. The draws are Student's, since it is itself an estimate.
    """
    gaps, units = observed.value - fitted.value, observed.units
    distance, known = np.fmax.reduce(np.abs(gaps), axis=1), np.isfinite(gaps)
    critical, p = np.full((2, len(gaps)), np.nan)

    def judge(first: int) -> None:
        some, own = units.span(first, min(first + GROUPS_AT_ONCE, units.groups))
        covariances = some.covariances(observed.changes[own] - fitted.changes[own])
        # One at a time, as a group's draws fill the processor's cache.
        for group, whole in enumerate(covariances, first):
            covariance = whole[known[group]][:, known[group]]
            if not np.isfinite(covariance).all() or not covariance.any():
                continue
            variances, axes = np.linalg.eigh(covariance)
            # The symmetric root is unique, so the draws do not depend on how the axes came out.
            root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
            draws = root @ _student_draws(seed, len(root), units.degrees_of_freedom[group])
            largest = np.abs(draws, out=draws).max(axis=0)
            critical[group] = np.partition(largest, -BEYOND)[-BEYOND]
            p[group] = (1 + np.count_nonzero(largest >= distance[group])) / (DRAWS + 1)

    in_threads(judge, range(0, units.groups, GROUPS_AT_ONCE))
    return Verdict(distance, critical, p)


@lru_cache(maxsize=64)
def _student_draws(seed: int, cells: int, freedom: float) -> Array:
    rng = np.random.default_rng(seed)
    normal = rng.standard_normal((DRAWS, cells)).T
    return np.ascontiguousarray(normal * np.sqrt(freedom / rng.chisquare(freedom, DRAWS)))
