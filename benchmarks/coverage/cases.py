"""A case is an analysis, its options and the true values of some rows. A family shares surveys.

Many independent surveys lie in one file and are fitted at once, told apart by a `draw` from 1.
Each has strata of its own, so its figures and errors are those that it would have alone.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

import demodb
from demodb.database import Database
from demodb.engine.estimators import Estimator

EARLIER, LATER = "simulated-earlier", "simulated-later"
BOTH = (EARLIER, LATER)
# The draw that holds the whole population, in the families that sample from one.
POPULATION = 0
NUMBERS = ["value", "se", "ci_low", "ci_high"]
NOT_DIMENSIONS = {*NUMBERS, "analysis", "n", "rests_on", "flag", "run_id", "deff"}
NOT_DIMENSIONS |= {"denominator", "weighted_denominator"}

# From the population's records: a number, or a series by some dimensions.
OfPopulation = Callable[[pd.DataFrame], Any]
Truth = float | OfPopulation | None
# For a figure that only the fit defines: the truth is the same fit to the whole population.
FITTED = None


@dataclass(frozen=True)
class Case:
    """A figure is an indicator and labels, as in `asfr age=20-24`, and perhaps a (remark).

    The label `*` pools all but the total. A dimension that is not named is at its total.
    """

    analysis: str | Estimator
    setting: str
    truths: Mapping[str, Truth]
    options: Mapping[str, Any] = field(default_factory=dict)
    surveys: Sequence[str] = (LATER,)
    by: Sequence[str] = ()
    where: str | None = None

    @property
    def name(self) -> str:
        return self.analysis if isinstance(self.analysis, str) else "estimator"


@dataclass(frozen=True)
class Family:
    # Given a database, a folder, a seed and a number of surveys, it gives the population's records.
    load: Callable[[Database, Path, int, int], pd.DataFrame]
    cases: Sequence[Case]
    per_file: int = 100
    # For an analysis that models only so many groups.
    per_fit: int = 1000
    # For one that keeps its tables apart only by a dimension of its own.
    draw: str = "draw"


def fitted(family: Family, cases: Sequence[Case], surveys: range) -> pd.DataFrame:
    """Each figure's row in each survey, beside its truth. A file's seed is its first survey."""
    found = []
    for seed in surveys[:: family.per_file]:
        count = min(family.per_file, surveys.stop - seed)
        with TemporaryDirectory() as folder, demodb.open(Path(folder) / "d.duckdb") as database:
            population = family.load(database, Path(folder), seed, count)
            for case in cases:
                rows = pd.concat(_fits(database, family, case, count), ignore_index=True)
                for figure, truth in case.truths.items():
                    own = _beside_truth(rows, figure, truth, population)
                    own = own.assign(analysis=case.name, setting=case.setting, figure=figure)
                    found.append(own.assign(draw=own["draw"].astype(int) + seed))
    return pd.concat(found, ignore_index=True)


def _fits(database: Database, family: Family, case: Case, count: int) -> Iterator[pd.DataFrame]:
    for first in range(0, count + 1, family.per_fit):
        where = case.where
        if family.per_fit <= count:
            where = f"draw BETWEEN {first} AND {first + family.per_fit - 1} AND {where or 'true'}"
        by = [family.draw, *case.by]
        rows = database.fit(case.analysis, case.surveys, by, where, **case.options).estimates
        rows = rows.rename(columns={family.draw: "draw"})
        yield rows[rows["draw"].str.isdigit()]


def _beside_truth(
    rows: pd.DataFrame, figure: str, truth: Truth, population: pd.DataFrame
) -> pd.DataFrame:
    indicator, *named = re.split(r" (?=\w+=)", figure.partition(" (")[0])
    labels = dict(label.split("=", 1) for label in named)
    rows = rows[rows["indicator"] == indicator]
    for name, label in labels.items():
        rows = rows[rows[name] != "all" if label == "*" else rows[name] == label]
    for name in (name for name in rows.columns if name not in NOT_DIMENSIONS):
        if (total := rows[name] == "all").any():
            rows = rows[total]
    pooled = [name for name, label in labels.items() if label == "*"]
    if rows.empty or rows.duplicated(["draw", *pooled]).any():
        raise ValueError(f"'{figure}' must name one row of each survey:\n{rows.head().T}")

    is_population = rows["draw"] == str(POPULATION)
    known: Any = truth(population) if callable(truth) else truth
    if known is FITTED:
        known = rows[is_population].set_index(pooled or "indicator")["value"]
    rows = rows[~is_population]
    if isinstance(known, pd.Series):
        rows = rows.merge(known.rename("truth").reset_index())
    else:
        rows = rows.assign(truth=known)
    return rows[["draw", "indicator", *NUMBERS, "n", "flag", "truth"]]


def mean_of(value: str, among: str | None = None) -> OfPopulation:
    """The population's plain mean of a pandas expression."""

    def mean(people: pd.DataFrame) -> Any:
        values: Any = (people.query(among) if among else people).eval(value)
        return values.mean()

    return mean


def combined(function: Callable[..., Any], *truths: OfPopulation) -> OfPopulation:
    return lambda people: function(*(truth(people) for truth in truths))


def labelled(labels: str, truths: Mapping[str, Truth] | Sequence[str]) -> dict[str, Truth]:
    """Figures that share some labels. Those given without a truth are FITTED."""
    known = truths if isinstance(truths, Mapping) else dict.fromkeys(truths, FITTED)
    return {f"{figure} {labels}".strip(): truth for figure, truth in known.items()}
