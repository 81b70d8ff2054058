"""Resampled clusters, for statistics that span many subgroups or are not smooth."""

import numpy as np

from demodb.survey.arrays import Array
from demodb.survey.design import Design


def cluster_multipliers(design: Design, draws: int, rng: np.random.Generator) -> Array:
    """Rao and Wu's factors for each cluster's weights, as (clusters, 1 + draws).

    The first column is the sample itself. Each other draws m - 1 of a stratum's m clusters. A
    lone cluster is doubled or dropped, which adds its square to the variance, unless it is certain.
    """
    multipliers = np.ones((len(design.stratum_of_cluster), 1 + draws))
    order = np.argsort(design.stratum_of_cluster, kind="stable")
    for clusters in np.split(order, np.cumsum(design.stratum_sizes)[:-1]):
        size = len(clusters)
        if size > 1:
            drawn = rng.multinomial(size - 1, np.full(size, 1 / size), draws)
            multipliers[clusters, 1:] = drawn.T * size / (size - 1)
        elif design.single_cluster != "certainty":
            multipliers[clusters, 1:] = 2 * rng.integers(2, size=draws)
    return multipliers
