"""Under-five mortality in four districts by residence, with intervals from resampled clusters.

Each survey is a region, since a region's districts make a table of their own.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.coverage.cases import LATER, Case, Family, labelled
from benchmarks.coverage.sampling import draw_surveys, population_size
from demodb.database import Database

RECIPE = Path(__file__).with_suffix(".toml")
# The chance that a child has died, by district. It is two thirds of that in towns.
DEAD = np.array([0.08, 0.11, 0.14, 0.18])


def load(database: Database, folder: Path, seed: int, surveys: int) -> pd.DataFrame:
    rng, size = np.random.default_rng(seed), population_size(surveys)
    age, urban = rng.integers(15, 35, size), rng.random(size) < 0.4
    district, born = rng.integers(len(DEAD), size=size), rng.poisson((age - 15) ** 1.3 / 9)
    chance = DEAD[district] * np.where(urban, 2 / 3, 1)
    dead = rng.binomial(born, chance)
    women = pd.DataFrame({"age": age, "district": np.array([*"ABCD"])[district]})
    women = women.assign(residence=np.where(urban, "urban", "rural"), born=born, living=born - dead)
    design = draw_surveys([dead - born * chance], urban, surveys, rng)
    design.join(women, on="person").to_csv(path := folder / "women.csv", index=False)
    database.load(path, loader=RECIPE, survey=LATER)
    return women


def cases() -> Iterator[Case]:
    rates = ["u5mr", "u5mr district=*", "u5mr district=* residence=*"]
    effects = ["grand_mean", "area_effect district=*", "subgroup_effect residence=urban"]
    effects += ["residual district=* residence=*"]
    for setting, figures, options in (
        ("mean polish", rates + effects, {}),
        ("median polish", effects, {"polish": "median"}),
        ("additive", effects, {"form": "additive"}),
        ("shrunk", rates, {"shrink": True}),
    ):
        by = ["district", "residence"]
        yield Case("small-area-mortality", setting, labelled("", figures), options, by=by)


FAMILY = Family(load, [*cases()], draw="region")
