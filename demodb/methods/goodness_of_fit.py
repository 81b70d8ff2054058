"""Kolmogorov-Smirnov tests of a fitted distribution against the observed one."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from demodb.survey.arrays import Array
from demodb.survey.estimate import Estimate

LEVEL = 0.05
CLASSICAL_CRITICAL = 1.36
DRAWS = 1999


@dataclass(frozen=True)
class Verdict:
    """The largest gap between two cumulative shares. The rest is NaN if it cannot be judged."""

    distance: float
    critical_value: float = np.nan
    p_value: float = np.nan

    @property
    def rejected(self) -> bool:
        return self.distance > self.critical_value


def classical_test(gaps: Array, cases: float) -> Verdict:
    """Assumes a simple random sample, no ties and known parameters."""
    distance, root = float(np.abs(gaps).max()), np.sqrt(cases)
    return Verdict(distance, CLASSICAL_CRITICAL / root, float(special.kolmogorov(root * distance)))


def design_based_test(gaps: Estimate, seed: int) -> Verdict:
    """Draws gaps from their own sampling covariance.

    That covariance has been through the fit, so it allows for clusters, weights, ties and
    estimated parameters. The draws are Student's, since it is itself an estimate.
    """
    known = np.isfinite(gaps.value)
    if not known.any():
        return Verdict(np.nan)
    distance, deviations = float(np.abs(gaps.value[known]).max()), gaps.deviations[:, known]
    if not np.isfinite(deviations).all() or not deviations.any():
        return Verdict(distance)
    variances, axes = np.linalg.eigh(deviations.T @ deviations)
    # The symmetric root is unique, so the draws do not depend on how the axes came out.
    root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
    rng, freedom = np.random.default_rng(seed), gaps.degrees_of_freedom
    largest = np.abs(rng.standard_normal((DRAWS, len(root))) @ root).max(axis=1)
    largest *= np.sqrt(freedom / rng.chisquare(freedom, DRAWS))
    critical = np.sort(largest)[-round(LEVEL * (DRAWS + 1))]
    return Verdict(distance, float(critical), (1 + int((largest >= distance).sum())) / (DRAWS + 1))
