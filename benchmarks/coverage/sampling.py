"""The sample design: clusters of like people, chosen with chances that follow their outcomes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.coverage.cases import POPULATION
from demodb.survey.arrays import Array

CLUSTERS, CLUSTER_SIZE = 100, 24
SURVEY_SIZE = CLUSTERS * CLUSTER_SIZE
# About the correlation of two neighbours in each trait.
ALIKE = 1 / 15


def population_size(surveys: int) -> int:
    """Large enough that its own figures lie near the simulator's, beside one survey's error."""
    return max(surveys // 2, 20) * SURVEY_SIZE


def unequal_chances(clusters: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Each cluster's standing from 0 to 1, and its weight. The top is thrice as likely as the foot.

    The standings' density is 1/2 + x, so with their weights they are uniform.
    """
    density = np.sqrt(0.25 + 2 * rng.random(clusters))
    return density - 0.5, 1 / density


def draw_surveys(
    traits: Sequence[Any], urban: Any, surveys: int, rng: np.random.Generator
) -> pd.DataFrame:
    """The `person`, `draw`, `stratum`, `cluster` and `weight` of the population and its surveys.

    People are ranked by the sum of their traits and some noise, and cut into clusters. That makes
    neighbours alike and leaves every figure of the population as it was. Town and country each get
    half of a survey's clusters, which are drawn with replacement.
    """
    scores = pd.DataFrame(np.column_stack(traits).astype(float))
    index = ((scores - scores.mean()) / scores.std()).sum(axis=1).to_numpy()
    index = index + rng.normal(0, np.sqrt(1 / ALIKE - len(traits)), len(index))
    everyone = np.arange(len(index))
    whole = {"person": everyone, "draw": POPULATION, "place": 0, "weight": 1.0}
    parts = [pd.DataFrame(whole | {"cluster": everyone % CLUSTERS})]
    for place, lives_there in enumerate((urban, ~urban)):
        ranked = everyone[lives_there][np.argsort(index[lives_there])]
        blocks = len(ranked) // CLUSTER_SIZE
        # Those left over are dropped from the middle, where they matter least.
        ranked = np.delete(ranked, len(ranked) // 2 + np.arange(len(ranked) % CLUSTER_SIZE))
        standing, weight = unequal_chances(surveys * CLUSTERS // 2, rng)
        people = ranked.reshape(blocks, -1)[(standing * blocks).astype(int)].ravel()
        draw, cluster = np.divmod(np.arange(len(people)) // CLUSTER_SIZE, CLUSTERS // 2)
        own = {"person": people, "draw": draw + 1, "place": place, "cluster": 2 * cluster + place}
        weight = np.repeat(2 * lives_there.mean() * weight, CLUSTER_SIZE)
        parts.append(pd.DataFrame(own | {"weight": weight}))
    design = pd.concat(parts, ignore_index=True)
    design["cluster"] += CLUSTERS * design["draw"] + 1
    design["stratum"] = 2 * design["draw"] + design.pop("place") + 1
    return design.sort_values("cluster", kind="stable", ignore_index=True)
