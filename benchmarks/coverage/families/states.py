"""Regressions of the caesarean share over 28 areas, whose figures are drawn from a linear model.

These intervals are of scatter between areas, so there is no sample of women. Each survey is a
year of one table, since the years are regressed apart.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.coverage.cases import LATER, Case, Family
from demodb.database import Database

AREAS, FIRST_YEAR = 28, 1900
SLOPES = {"overweight": 0.6, "female_sterilization": 0.2, "schooling_10_years": 0.0}
# The predictors' spread and their correlation with each other, and the outcome's own scatter.
SPREAD, CORRELATION, SCATTER = 0.07, 0.5, 0.04
COVARIANCE = SPREAD**2 * (CORRELATION + (1 - CORRELATION) * np.eye(len(SLOPES)))


def load(database: Database, folder: Path, seed: int, surveys: int) -> pd.DataFrame:
    rng, (year, area) = np.random.default_rng(seed), np.indices((surveys, AREAS)).reshape(2, -1)
    predictors = rng.multivariate_normal(np.full(len(SLOPES), 0.5), COVARIANCE, len(area))
    table = pd.DataFrame(predictors, columns=[*SLOPES])
    table["caesarean"] = rng.normal(predictors @ [*SLOPES.values()], SCATTER)
    table = table.assign(region=[f"Area {n}" for n in area], year=FIRST_YEAR + year)
    long = table.melt(["region", "year"], var_name="indicator")
    long.to_csv(path := folder / "simulated-areas.csv", index=False)
    database.load(path, survey=LATER)
    return table


def cases() -> Iterator[Case]:
    slopes = np.array([*SLOPES.values()])
    spread = np.sqrt(slopes @ COVARIANCE @ slopes + SCATTER**2)
    truths = {"correlation term=overweight": (COVARIANCE @ slopes)[0] / SPREAD / spread}
    for name in ("full_coefficient", "coefficient"):
        truths |= {f"{name} term={term}": SLOPES[term] for term in [*SLOPES][:2]}
    options = {"predictors": [*SLOPES], "regress": "all", "draws": 0}
    yield Case("caesarean-births", "over areas", truths, options, by=["region"])


FAMILY = Family(load, [*cases()], draw="year")
