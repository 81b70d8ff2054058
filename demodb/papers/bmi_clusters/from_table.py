"""Areas' distributions of BMI from a loaded table of their summaries."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from demodb.common.errors import DemodbError, listed
from demodb.engine.request import Request
from demodb.engine.results import Rows
from demodb.engine.tabulated import (
    TABLE,
    TabulatedGroup,
    flags_of,
    grouped_as_asked,
    read_tabulated,
)
from demodb.methods.moments import FEWEST_VALUES, Moments, moments, power_sums, redrawn
from demodb.papers.bmi_clusters.areas import NAMES, ORIGIN, Areas
from demodb.papers.bmi_clusters.options import MOMENTS, BmiOptions
from demodb.store.surveys import Survey
from demodb.survey.arrays import Array, Integers

# The headings by which each column may go, in lower case.
HEADINGS = {
    "mean": ("mean", "mean_bmi", "mean bmi", "bmi_mean", "average"),
    "sd": ("sd", "bmi_sd", "s.d.", "std", "standard deviation", "std. deviation"),
    "skewness": ("skewness", "bmi_skewness", "skew"),
    "kurtosis": ("kurtosis", "bmi_kurtosis", "excess kurtosis"),
    "n": ("n", "women", "count"),
    "lowest": ("lowest", "lowest_bmi", "min", "minimum"),
    "highest": ("highest", "highest_bmi", "max", "maximum"),
}


def summary_columns(survey: Survey) -> dict[str, str]:
    """The table's own name for each column that it has."""
    held = {name.lower(): name for name in survey.variables.get(TABLE, {})}
    return {
        column: held[heading]
        for column, headings in HEADINGS.items()
        for heading in reversed(headings)
        if heading in held
    }


class TableAreas(Areas):
    def __init__(self, request: Request[BmiOptions], survey: Survey) -> None:
        self._features = request.options.features
        if others := [name for name in self._features if name not in MOMENTS]:
            raise DemodbError(
                f"{survey.name} is a table of moments, so features cannot hold {listed(others)}. "
                "Leave those out, or load the women's records."
            )
        names = summary_columns(survey)
        groups = read_tabulated(request, survey, list(names.values()))
        groups = _finest(grouped_as_asked(request, survey, groups))
        columns = {
            column: np.array([group[names.get(column, ""),].value for group in groups], float)
            for column in HEADINGS
        }
        if "n" not in names:
            columns["n"] = np.array([group[names["mean"],].n for group in groups], float)
        _check(survey, groups, columns)
        own = (2 * columns["n"] != columns["n"].sum()) | (len(groups) <= 3)
        for index in np.flatnonzero(~own):
            request.results.note(
                f"{survey.name}: {_name(groups[index])} has as many women as all the other rows, "
                "so it is taken for their total and not for an area."
            )
        self._columns = {name: values[own] for name, values in columns.items()}
        self.whole = request.results.rows(survey.name)
        self.rows = [
            self.whole.where(**group.dimensions).sized(n).flagged(*_flags(group))
            for group, n, is_area in zip(groups, columns["n"], own, strict=True)
            if is_area
        ]
        self._summary = Moments(*(self._columns[name] for name in MOMENTS))

    def features(self) -> Array:
        return np.column_stack([self._columns[name] for name in self._features])

    def resamples(self, count: int, rng: np.random.Generator) -> Iterator[Array]:
        copies = vars(redrawn(self._summary, self._columns["n"], count, rng))
        yield from np.stack([copies[name] for name in self._features], axis=-1)

    def describe(self, rows: Rows, members: Integers) -> None:
        n = self._columns["n"][members].sum()
        rows = rows.sized(n).judged_by(n)
        sums = power_sums(self._summary, self._columns["n"], ORIGIN)[members].sum(axis=0)
        for name, pooled in vars(moments(sums, n, ORIGIN)).items():
            printed = self._columns[name][members[0]]
            rows.add(NAMES[name], printed if len(members) == 1 else float(pooled))
        for name, extreme in (("lowest", np.min), ("highest", np.max)):
            if np.isfinite(self._columns[name]).any():
                rows.add(f"{name}_bmi", extreme(self._columns[name][members]))


def _finest(groups: Sequence[TabulatedGroup]) -> list[TabulatedGroup]:
    """The commonest breakdown: districts, say, and not their states."""
    shapes = Counter(tuple(group.dimensions) for group in groups if group.dimensions)
    commonest = max(shapes, key=lambda shape: (shapes[shape], len(shape)), default=None)
    return [group for group in groups if tuple(group.dimensions) == commonest]


def _check(survey: Survey, groups: Sequence[TabulatedGroup], columns: dict[str, Array]) -> None:
    n = columns["n"]
    faults = {f"has no {name}": np.isnan(columns[name]) for name in (*MOMENTS, "n")} | {
        f"has an n that is not a whole number from {FEWEST_VALUES}": (n < FEWEST_VALUES)
        | (n % 1 > 0),
        "has an sd that is not above zero": columns["sd"] <= 0,
    }
    for fault, wrong in faults.items():
        if wrong.any():
            raise DemodbError(
                f"In {survey.name}, {_name(groups[int(wrong.argmax())])} {fault}. Correct the "
                "table and load it again, or leave that area out with --where."
            )


def _flags(group: TabulatedGroup) -> list[str]:
    """Skewness and kurtosis may well be negative."""
    return [flag for flag in flags_of(group.figures.values()) if flag != "negative"]


def _name(group: TabulatedGroup) -> str:
    return ", ".join(group.dimensions.values())
