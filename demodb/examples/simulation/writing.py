"""Builds each simulated round, topic by topic, and writes it as DHS would."""

import json
import zlib
from collections.abc import Callable, Sequence
from dataclasses import asdict
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from demodb.errors import DemodbError
from demodb.examples.simulation import background, births, contraception, districts, parameters
from demodb.examples.simulation.parameters import ROUNDS, Round
from demodb.examples.simulation.population import Population, Recode, draw_population
from demodb.report.saving import replacing

# Each adds its variables, and may read those of the topics before it.
Topic = Callable[[Recode, Population, np.random.Generator], None]
TOPICS: Sequence[Topic] = (
    background.add_design,
    districts.add_districts,
    background.add_background,
    background.add_marriage,
    background.add_factors,
    births.add_births,
    contraception.add_contraception,
)
DATA_LABEL = "SIMULATED by demodb: these records describe no real women"


def write_simulation(folder: Path, seed: int, women: int) -> list[Path]:
    """The paths written: the data files, and last the truth behind them."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise DemodbError(f"Cannot make the folder {folder}: {error.strerror}.") from error
    paths = []
    for survey in ROUNDS:
        paths.append(folder / f"{survey.file_stem}.DTA")
        write_stata(simulate_round(survey, women, seed), paths[-1])
    truth = folder / "SIMULATED_truth.json"
    truth.write_text(json.dumps(_truth(seed, women), indent=2) + "\n", encoding="utf-8")
    return [*paths, truth]


def simulate_round(
    survey: Round,
    women: int,
    seed: int,
    ages: tuple[int, int] = (15, 49),
    topics: Sequence[Topic] = TOPICS,
) -> Recode:
    def stream(name: str) -> np.random.Generator:
        """Its own for each topic, so that adding one changes no other."""
        return np.random.default_rng([seed, survey.number, zlib.crc32(name.encode())])

    population, file = draw_population(survey, women, stream("population"), ages), Recode()
    for topic in topics:
        topic(file, population, stream(topic.__name__))
    if survey.ever_married_only:
        married = population.married
        file.columns = {name: values[married] for name, values in file.columns.items()}
    return file


def write_stata(file: Recode, path: Path) -> None:
    """Format 114 with the narrowest whole-number types, as DHS writes its files."""
    frame = pd.DataFrame({name: _narrowed(values) for name, values in file.columns.items()})
    with replacing(path) as draft:
        frame.to_stata(
            draft,
            write_index=False,
            version=114,
            time_stamp=datetime(2000, 1, 1),
            data_label=DATA_LABEL,
            variable_labels=dict(file.variable_labels.items()),
            value_labels={name: dict(labels.items()) for name, labels in file.value_labels.items()},
        )


def _narrowed(values: np.ndarray) -> pd.Series:
    if values.dtype.kind == "U":
        return pd.Series(values, dtype=object)
    largest = np.nanmax(np.abs(values), initial=0)
    return pd.Series(values).astype(
        "Int8" if largest <= 100 else "Int16" if largest <= 32_740 else "Int32"
    )


def _truth(seed: int, women: int) -> dict[str, object]:
    return {
        "simulated": True,
        "seed": seed,
        "women_listed": women,
        "sterilization": {
            survey.file_stem: {zone: asdict(curve) for zone, curve in survey.sterilization.items()}
            for survey in ROUNDS
        },
        "marriage": {"never_marry": parameters.NEVER_MARRY, **parameters.MARRIAGE},
        "cohort_fertility": {**parameters.FERTILITY_COHORTS, **parameters.FERTILITY},
    }
