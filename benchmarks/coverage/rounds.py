"""A population from demodb's own simulator, and surveys of it in the layout of a DHS file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.coverage.cases import EARLIER, LATER
from benchmarks.coverage.sampling import draw_surveys, population_size
from demodb.database import Database
from demodb.simulation.parameters import ROUNDS, Round, Sterilization
from demodb.simulation.population import Recode
from demodb.simulation.stata_files import write_stata
from demodb.simulation.writing import Topic, simulate_round

STERILIZATION = Sterilization(saturation=0.61, median=29.47, third_quartile=33.79)
EVERYWHERE = dict.fromkeys(ROUNDS[2].sterilization, STERILIZATION)
# Not India's codes, since its early rounds would take their strata from the states.
ALL_WOMEN = replace(ROUNDS[2], code="ZZ5", sterilization=EVERYWHERE)
EVER_MARRIED = replace(ROUNDS[1], code="ZZ4", sterilization=EVERYWHERE)


@dataclass(frozen=True)
class Women:
    ages: tuple[int, int]
    topics: Sequence[Topic]
    # What makes neighbours alike, and decides a cluster's chance of being chosen.
    traits: Callable[[pd.DataFrame], Sequence[Any]]
    round: Round = ALL_WOMEN

    def load(self, database: Database, folder: Path, seed: int, surveys: int) -> pd.DataFrame:
        listing = replace(self.round, ever_married_only=False)
        file = simulate_round(listing, population_size(surveys), seed, self.ages, self.topics)
        women = pd.DataFrame(file.columns)
        rng = np.random.default_rng([seed, self.round.number])
        design = draw_surveys(self.traits(women), file.columns["v025"] == 1, surveys, rng)
        _keep(file, design["person"])
        _add_design(file, design)
        name = EARLIER if self.round.ever_married_only else LATER
        if self.round.ever_married_only:
            _leave_out_the_single(file)
        write_stata(file, path := folder / f"{name}.dta")
        database.load(path, survey=name, keep=["draw"])
        return women.assign(later=name == LATER)


def both(*rounds: Women) -> Callable[[Database, Path, int, int], pd.DataFrame]:
    return lambda *given: pd.concat([own.load(*given) for own in rounds], ignore_index=True)


def _keep(file: Recode, women: Any) -> None:
    file.columns = {name: values[women] for name, values in file.columns.items()}


def _add_design(file: Recode, design: pd.DataFrame) -> None:
    """In place of the simulator's own."""
    replaced = {
        "caseid": np.arange(len(design)).astype("U15"),
        "v001": design["cluster"],
        "v002": design.groupby("cluster").cumcount() + 1,
        "v005": np.rint(1e6 * design["weight"]).astype(int),
        "v021": design["cluster"],
        "v022": design["stratum"],
    }
    file.columns |= {name: np.asarray(values) for name, values in replaced.items()}
    file.add("draw", "simulated survey", design["draw"])


def _leave_out_the_single(file: Recode) -> None:
    """Each survey finds its all-women factors from its own listing, as DHS's do."""
    own = file.columns
    cell, married = 100 * own["draw"] + own["v012"], own["v502"] > 0
    listed, ever = (np.bincount(cell, own["v005"] * who)[cell] for who in (1, married))
    file.add("awfactt", "all woman factor", np.rint(100 * listed / np.where(married, ever, listed)))
    own["v020"] = np.ones(len(cell), int)
    _keep(file, married)
