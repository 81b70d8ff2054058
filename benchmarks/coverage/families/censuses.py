"""Immigrants' advancement between two censuses, and means under a census's replicate weights.

A cluster is a household, whose members share a language. Households that have learnt it are
sampled at half the rate of the others.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from benchmarks.coverage.cases import BOTH, LATER, Case, Family
from demodb.database import Database
from demodb.papers.immigrant_advancement.method import AGES, COHORTS
from demodb.simulation import censuses

NAME = "immigrant-advancement"
# Before thinning. That leaves about 100 immigrants in a cell of age and duration.
PERSONS, FEW_PERSONS = 20_000, 1_000
# A status that a fixed share has at every age and duration, so that nobody advances.
LUCKY = 0.3
TRUTH: Any = censuses.census_truth()["language"]


def census(year: int, seed: int, surveys: int, persons: int, replicates: bool) -> pa.Table:
    rng, size = np.random.default_rng([seed, year]), surveys * persons
    table = pa.concat_tables(censuses.draw_census(year, size, seed, replicates))
    speaks = table["ENG"].fill_null(0).to_numpy().reshape(-1, 2).min(axis=1) == 2
    for at, name in enumerate(table.column_names):
        if name.startswith("PWGTP"):
            table = table.set_column(at, name, [table[name].to_numpy() * np.repeat(1 + speaks, 2)])
    table = table.append_column("draw", [np.arange(size) // persons + 1])
    table = table.append_column("lucky", [1 * (rng.random(size) < LUCKY)])
    return table.filter(np.repeat(~speaks | (rng.random(len(speaks)) < 0.5), 2))


def _load(database: Database, folder: Path, name: str, table: pa.Table) -> None:
    csv.write_csv(table, path := folder / f"{name}.csv")
    database.load(path, survey=name, keep=["draw", "lucky", "ENG"])


def load(database: Database, folder: Path, seed: int, surveys: int) -> pd.DataFrame:
    for name, year in zip(BOTH, censuses.YEARS, strict=True):
        _load(database, folder, name, census(year, seed, surveys, PERSONS, replicates=False))
    return pd.DataFrame()


def load_replicates(database: Database, folder: Path, seed: int, surveys: int) -> pd.DataFrame:
    year = censuses.YEARS[-1]
    _load(database, folder, LATER, census(year, seed, surveys, FEW_PERSONS, replicates=True))
    return pd.DataFrame()


def speaking(cohort: int, duration: int) -> float:
    origins = np.arange(len(censuses.ORIGINS))
    cell = np.full_like(origins, cohort), np.full_like(origins, duration)
    return float(censuses.true_share("language", origins, *cell).mean())


def cases() -> Iterator[Case]:
    standard = {"standard": censuses.ARRIVALS.tolist()}
    lifetime = {name: by_cohort["all"] for name, by_cohort in TRUTH["all"].items()}
    lifetime["lifetime_attainment cohort=25-29"] = TRUTH["all"]["lifetime_attainment"]["25-29"]
    hazard = (speaking(5, 3) - speaking(5, 1)) / (1 - speaking(5, 1))
    cells = {
        "attainment age=30-34 duration=5-9 period=2018": speaking(5, 1),
        "advancement_hazard age=40-44 cohort=25-29": hazard,
        "cohort_size_ratio cohort=25-29": 1,
    }
    for estimator in ("published", "signed"):
        options = {"estimator": estimator, **standard}
        yield Case(NAME, estimator, lifetime | cells, options | {"outcome": "language"}, BOTH)
        none = {"lifetime_advancement": 0}
        options |= {"outcome": "lucky = 1", "zero_under_five": False}
        yield Case(NAME, f"{estimator}, no advancement", none, options, BOTH)


FAMILY = Family(load, [*cases()], per_file=50)
# Each cohort is as large at every duration, and those under five are not asked.
CELLS = [(j, d) for j in range(COHORTS) for d in range(AGES - j) if j + d]
SPEAKING = np.average(
    [speaking(*cell) for cell in CELLS], weights=[censuses.ARRIVALS[j] for j, _ in CELLS]
)
WITH_REPLICATES = Family(
    load_replicates,
    [
        Case(
            "mean",
            "replicate weights",
            {"share": SPEAKING},
            {"of": "eng = 2"},
            where="eng IS NOT NULL",
        )
    ],
)
