"""How often the Gompertz parameters' 95% intervals cover the truth, over simulated surveys.

Each survey goes the whole way: it is written as a Stata file, loaded and fitted.
"""

import argparse
import sys
import tempfile
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import demodb
from demodb.simulation import background
from demodb.simulation.parameters import ROUNDS, Sterilization
from demodb.simulation.population import Population, Recode, blank_unless
from demodb.simulation.stata_files import write_stata
from demodb.simulation.writing import simulate_round

TRUTH = Sterilization(saturation=0.61, median=29.47, third_quartile=33.79)
PARAMETERS = ("saturation", "median_age_at_sterilization", "third_quartile_age_at_sterilization")
ROUND = replace(ROUNDS[2], sterilization=dict.fromkeys(ROUNDS[2].sterilization, TRUTH))
SURVEYS_PER_FIT = 25


def add_sterilization(file: Recode, women: Population, _: np.random.Generator) -> None:
    file.add("v312", "current contraceptive method", 6 * women.sterilized)
    file.add("v317", "date of operation (cmc)", blank_unless(women.sterilized, women.sterilization))


TOPICS = (background.add_design, background.add_marriage, add_sterilization)


def coverage(surveys: int, women: int, first_seed: int = 0, **options: Any) -> pd.DataFrame:
    """By parameter. Of `women` aged 45-49, about three fifths are in the cohort."""
    seeds = range(first_seed, first_seed + surveys)
    batches = [seeds[i : i + SURVEYS_PER_FIT] for i in range(0, surveys, SURVEYS_PER_FIT)]
    rows = pd.concat(_fitted(batch, women, options) for batch in batches)
    rows = rows[(rows["model"] == "gompertz") & rows["indicator"].isin(PARAMETERS)]
    truth = rows["indicator"].map(dict(zip(PARAMETERS, astuple(TRUTH), strict=True)))
    rows = rows.assign(
        covered=truth.between(rows["ci_low"], rows["ci_high"]), error=rows["value"] - truth
    )
    return rows.groupby("indicator", sort=False).agg(
        surveys=("covered", "size"),
        smallest_cohort=("n", "min"),
        mean_cohort=("n", "mean"),
        covered=("covered", "mean"),
        bias=("error", "mean"),
        spread=("error", "std"),
        mean_se=("se", "mean"),
    )


def _fitted(seeds: range, women: int, options: dict[str, Any]) -> pd.DataFrame:
    with (
        tempfile.TemporaryDirectory() as folder,
        demodb.open(Path(folder) / "d.duckdb") as database,
    ):
        for seed in seeds:
            path = Path(folder) / f"{seed}.dta"
            write_stata(simulate_round(ROUND, women, seed, (45, 49), TOPICS), path)
            database.load(path, survey=f"simulated-{seed}")
        names = [f"simulated-{seed}" for seed in seeds]
        run = database.fit("sterilization-dynamics", names, None, None, cohorts="46-48", **options)
    return run.estimates


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=1000)
    parser.add_argument("--women", type=int, default=1150)
    parser.add_argument("--variance", default="linearised")
    given = parser.parse_args()
    table = coverage(given.surveys, given.women, variance=given.variance)
    print(f"Simulated surveys, {given.variance} variance\n{table.round(4).to_string()}")
    sys.exit(0 if table["covered"].between(0.92, 0.98).all() else 1)


if __name__ == "__main__":
    main()
