"""Whether neighbouring areas are alike."""

import numpy as np

from demodb.survey.arrays import Array, Integers, ratio

PERMUTATIONS = 999


def morans_i(values: Array, pairs: Integers, rng: np.random.Generator) -> tuple[float, float]:
    """Moran's I with equal weights on `pairs` of neighbours, and its one-sided permutation p."""
    centred = values - values.mean()

    def statistic(at: Array) -> float:
        return float(ratio((at[pairs[:, 0]] * at[pairs[:, 1]]).mean(), np.square(at).mean()))

    observed = statistic(centred)
    as_high = sum(statistic(rng.permutation(centred)) >= observed for _ in range(PERMUTATIONS))
    return observed, (1 + as_high) / (1 + PERMUTATIONS) if np.isfinite(observed) else np.nan
