"""Simulated censuses in the layout of the ACS, whose immigrants' attainment is known.

An arrival cohort starts with some share, and in each five years a fixed part of the rest gains
the status. Nothing changes between censuses, so a decade's pace is also a true lifetime's.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from demodb.papers.immigrant_advancement.method import AGES, BANDS, COHORTS, group_label
from demodb.store.saving import replacing
from demodb.survey.arrays import Array, Booleans, Integers

YEARS = (2008, 2018)
PERSONS = 100_000
CHUNK_PERSONS = 2**18
IMMIGRANT_SHARE = 0.8
MEDIAN_INCOME = 30_000
ADULT_AGE_GROUP = 3
ARRIVALS = np.array([7, 7, 7, 7, 9, 11, 11, 9, 8, 7, 6, 6, 5]) / 100


@dataclass(frozen=True)
class Pace:
    initial: float
    gain: float
    adults_only: bool = True


@dataclass(frozen=True)
class Origin:
    """`initial` and `gain` multiply those of every outcome."""

    ancestry: int
    birthplace: int
    initial: float
    gain: float


PACES = {
    "citizenship": Pace(0.05, 0.25, adults_only=False),
    "language": Pace(0.45, 0.16, adults_only=False),
    "degree": Pace(0.28, 0.09),
    "occupation": Pace(0.15, 0.09),
    "income": Pace(0.22, 0.12),
    "ownership": Pace(0.18, 0.16),
}
ORIGINS = {
    "Chinese": Origin(706, 207, 0.7, 1.25),
    "Filipino": Origin(720, 233, 1.3, 0.8),
    "South Asian": Origin(615, 210, 1.0, 1.0),
}


def true_share(outcome: str, origin: Integers, cohort: Integers, duration: Integers) -> Array:
    """Origins are numbered as in ORIGINS. Nobody has attained at 0-4, as the paper assumes."""
    pace = PACES[outcome]
    initial, gain = np.array([(o.initial, o.gain) for o in ORIGINS.values()])[origin].T
    first_age = ADULT_AGE_GROUP if pace.adults_only else 1
    steps = np.clip(cohort + duration - first_age + 1, 0, duration)
    start = pace.initial * initial * (cohort >= first_age)
    return np.asarray(1 - (1 - start) * (1 - pace.gain * gain) ** steps)


def census_truth() -> dict[str, object]:
    """By outcome, origin and arrival cohort; bands are standardised by ARRIVALS."""
    cohorts, known = np.arange(COHORTS), {}
    for outcome in PACES:
        ends = {
            name: np.array(
                [
                    true_share(outcome, np.full(COHORTS, index), cohorts, durations)
                    for durations in (0 * cohorts, AGES - 1 - cohorts)
                ]
            )
            for index, name in enumerate(ORIGINS)
        }
        ends["all"] = np.mean(list(ends.values()), axis=0)
        known[outcome] = {
            name: {
                "initial_attainment": _by_cohort(initial),
                "lifetime_advancement": _by_cohort(lifetime - initial),
                "lifetime_attainment": _by_cohort(lifetime),
            }
            for name, (initial, lifetime) in ends.items()
        }
    return {"years": YEARS, "median_income": MEDIAN_INCOME, "arrivals": ARRIVALS.tolist(), **known}


def write_censuses(folder: Path, seed: int, persons: int = PERSONS) -> list[Path]:
    paths = [folder / f"SIMULATED_census_{year}.csv" for year in YEARS]
    for path, year in zip(paths, YEARS, strict=True):
        write_census(path, year, persons, seed)
    return paths


def write_census(path: Path, year: int, persons: int, seed: int, replicates: bool = False) -> None:
    """A census from 2008 on, of any size: only one chunk is ever in memory."""
    chunks = draw_census(year, persons, seed, replicates)
    first, plain = next(chunks), csv.WriteOptions(quoting_style="none", quoting_header="none")
    with (
        replacing(path) as draft,
        # Given a path, the writer would keep the file open after its own end.
        draft.open("wb") as file,
        csv.CSVWriter(file, first.schema, write_options=plain) as writer,
    ):
        writer.write(first)
        for chunk in chunks:
            writer.write(chunk)


def _by_cohort(values: Array) -> dict[str, float]:
    bands = {name: np.average(values[band], weights=ARRIVALS[band]) for name, band in BANDS.items()}
    cohorts = {group_label(cohort): value for cohort, value in enumerate(values)}
    return {name: round(float(value), 6) for name, value in (bands | cohorts).items()}


def draw_census(year: int, persons: int, seed: int, replicates: bool) -> Iterator[pa.Table]:
    for start in range(0, persons, CHUNK_PERSONS):
        rng = np.random.default_rng([seed, year, start])
        home = np.arange(min(CHUNK_PERSONS, persons - start)) // 2
        columns = _couples(rng, year, home)
        columns["SERIALNO"] = pa.array(year * 10**9 + start // 2 + home + 1)
        if replicates:
            # Half up or half down, by household: 4/80 of the squared changes is then the variance.
            shifts = rng.choice([1, 3], (80, home[-1] + 1))
            half = columns["PWGTP"].to_numpy() // 2
            columns |= {f"PWGTP{r}": pa.array(half * s[home]) for r, s in enumerate(shifts, 1)}
        yield pa.table(columns)


def _couples(rng: np.random.Generator, year: int, home: Integers) -> dict[str, pa.Array]:
    """Households of two, who share their history, their weight, a language and a dwelling."""
    size, homes = len(home), home[-1] + 1
    # Each cohort is as large at every duration.
    cells = np.array([(j, d) for j in range(COHORTS) for d in range(AGES - j)])
    chances = ARRIVALS[cells[:, 0]]
    cohort, duration = cells[rng.choice(len(cells), homes, p=chances / chances.sum())[home]].T
    origin = rng.integers(len(ORIGINS), size=homes)[home]
    foreign = (rng.random(homes) < IMMIGRANT_SHARE)[home]
    age = 5 * (cohort + duration) + rng.integers(5, size=size)
    stay = np.minimum(5 * duration + rng.integers(5, size=size), age)

    def attained(outcome: str, shared: bool = False) -> Booleans:
        draws = rng.random(homes)[home] if shared else rng.random(size)
        return np.asarray(draws < true_share(outcome, origin, cohort, duration))

    def coded(yes: Booleans, one: int, other: int, asked: Booleans | bool = True) -> pa.Array:
        return pa.array(np.where(yes, one, other), mask=~np.broadcast_to(asked, size))

    adult, professional = age >= 15, attained("occupation")
    employed = professional | (rng.random(size) < 0.5)
    spread = rng.integers(1, 250, size) * 100
    income = MEDIAN_INCOME + np.where(attained("income"), 3 * spread, -spread)
    ancestry, birthplace = np.array([(o.ancestry, o.birthplace) for o in ORIGINS.values()])[
        origin
    ].T
    return {
        "SIMULATED": pa.array(np.ones(size, int)),
        "PWGTP": pa.array(2 * rng.integers(30, 70, homes)[home]),
        "AGEP": pa.array(age),
        "SEX": pa.array(1 + np.arange(size) % 2),
        "RELP": pa.array(np.where(adult, np.arange(size) % 2, 2)),
        "CIT": pa.array(np.where(foreign, 5 - attained("citizenship"), 1)),
        "YOEP": pa.array(year - stay, mask=~foreign),
        "POBP": pa.array(np.where(foreign, birthplace, 15)),
        "ANC1P": pa.array(np.where(foreign, ancestry, 939)),
        "ANC2P": pa.array(np.full(size, 999)),
        "LANX": coded(foreign, 1, 2, age >= 5),
        "ENG": coded(attained("language", shared=True), 2, 3, foreign & (age >= 5)),
        "SCHL": coded(attained("degree"), 21, 9, age >= 3),
        "ESR": coded(employed, 1, 6, adult),
        "OCCP": coded(professional, 2310, 4720, adult & employed),
        # The native-born all have the median, which pins it.
        "PINCP": pa.array(np.where(foreign, income, MEDIAN_INCOME), mask=~adult),
        "TEN": coded(attained("ownership", shared=True), 1, 3),
    }
