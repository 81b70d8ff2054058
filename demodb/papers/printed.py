"""The papers' printed figures, and how each is computed again.

Each paper has a package `printed`, which holds its tables as CSV. Its `figures.csv` has one
`Figure` to a row, and no status: that follows from what these functions of the package compute.
A paper defines those that it can.

- `by_method()` takes the printed inputs through the code that `fit` uses.
- `against_itself()` only does arithmetic on printed results, which says nothing about demodb.
- `from_surveys(database)` fits whichever NFHS rounds are loaded.
"""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol

import pandas as pd

from demodb.common.resources import analysis_folders, analysis_module

# By table, row and column.
Computed = Mapping[tuple[str, str, str], float | str]


@dataclass(frozen=True)
class Figure:
    table: str
    row: str
    column: str
    printed: str
    # The gap that the paper's rounding of its inputs allows.
    tolerance: str
    # If the print does not hold its inputs: the NFHS round that does, or else what is lacking.
    needs: str
    # Why the print is wrong, where that is known.
    cause: str
    # What can be said of a gap whose cause is not known, or of what it needs.
    remark: str

    @property
    def key(self) -> tuple[str, str, str]:
        return self.table, self.row, self.column


class Fitted(Protocol):
    @property
    def estimates(self) -> pd.DataFrame: ...


class Records(Protocol):
    """What a replication needs of a `Database`."""

    @property
    def path(self) -> Path: ...

    def sql(self, query: str, parameters: Sequence[object] | None = None) -> pd.DataFrame: ...

    def fit(
        self,
        analysis: str,
        /,
        survey: str | Sequence[str] | None = None,
        by: str | Sequence[str] | None = None,
        where: str | None = None,
        **options: Any,
    ) -> Fitted: ...


def paper_names() -> list[str]:
    return [name for name, folder in analysis_folders().items() if (folder / "printed").is_dir()]


def paper_module(analysis: str) -> ModuleType:
    module = analysis_module(analysis, "printed")
    assert module
    return module


def printed_path(analysis: str, name: str) -> Path:
    return analysis_folders()[analysis] / "printed" / f"{name}.csv"


def printed_table(analysis: str, name: str) -> pd.DataFrame:
    return pd.read_csv(printed_path(analysis, name))


def printed_figures(analysis: str) -> list[Figure]:
    """As text, so that each figure keeps its printed digits."""
    with printed_path(analysis, "figures").open(encoding="utf-8", newline="") as file:
        return [Figure(**row) for row in csv.DictReader(file)]


def printed_values(analysis: str) -> dict[tuple[str, str, str], str]:
    return {figure.key: figure.printed for figure in printed_figures(analysis)}
