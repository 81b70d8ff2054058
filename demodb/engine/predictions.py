"""What a regression predicts, as long rows: average predictions, and marginal effects."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from demodb.engine.results import Rows
from demodb.survey.arrays import Integers
from demodb.survey.dominance import ModelRecords
from demodb.survey.estimate import Estimate
from demodb.survey.families import FamilyName
from demodb.survey.model_matrix import ModelMatrix, Scenario, Term
from demodb.survey.regression import Regression

# Each prediction is a pass over the records.
MOST_PREDICTED_LEVELS = 60
# A slope is taken over this share of a number's standard deviation, on each side.
STEP = 1e-4


class Figure(NamedTuple):
    """A prediction; or if it has several `parts`, which add up to nothing, an effect."""

    term: str
    variables: Term
    # Multipliers of the predictions, by their places.
    parts: Mapping[int, float]
    cases: int
    # Of a single category, the levels that it involves.
    levels: Sequence[int] = ()


class Predictions:
    """By each category. Those in `free`, which can vary alone, get marginal effects too."""

    def __init__(self, matrix: ModelMatrix, counts: Integers, free: Collection[str]) -> None:
        self._matrix, self._counts = matrix, counts
        self._levels = {name: own.levels or () for name, own in matrix.variables.items()}
        self.scenarios: list[Scenario] = []
        self._figures: list[Figure] = []
        self.too_many = [n for n, own in self._levels.items() if own[MOST_PREDICTED_LEVELS:]]
        pairs = [term for term in matrix.terms if len(term) == 2 and {*term} <= {*free}]
        for term in [*((name,) for name in self._levels), *pairs]:
            sizes = [len(self._levels[name]) for name in term]
            if min(sizes) > 1 and prod(sizes) <= MOST_PREDICTED_LEVELS:
                self._of_categories(term, term[0] in free)
            elif sizes == [0] and term[0] in free:
                self._of_number(term[0])

    def _of_categories(self, term: Term, effects: bool) -> None:
        """The effect of two at once is how much the effect of one differs with the other."""
        cells = list(product(*(range(len(self._levels[name])) for name in term)))
        place = {cell: len(self.scenarios) + index for index, cell in enumerate(cells)}
        self.scenarios += [dict(zip(term, cell, strict=True)) for cell in cells]
        values = np.column_stack([self._matrix.variables[name].values for name in term])
        cases = {cell: int(self._counts[(values == cell).all(axis=1)].sum()) for cell in cells}
        for cell in cells:
            label = ":".join(f"{n}={self._levels[n][at]}" for n, at in zip(term, cell, strict=True))
            figure = Figure(label, term, {place[cell]: 1}, cases[cell], cell)
            self._figures.append(figure)
            if effects and all(cell):
                corners = list(product(*((0, at) for at in cell)))
                parts = {place[own]: (-1.0) ** own.count(0) for own in corners}
                fewest = min(cases[own] for own in corners)
                self._figures.append(Figure(label, term, parts, fewest, [0, *cell]))

    def _of_number(self, name: str) -> None:
        values, first = self._matrix.variables[name].values, len(self.scenarios)
        if step := STEP * float(values.std()):
            self.scenarios += [{name: values - step}, {name: values + step}]
            parts = {first: -1 / (2 * step), first + 1: 1 / (2 * step)}
            self._figures.append(Figure(name, (name,), parts, int(self._counts.sum())))

    def add(
        self,
        by_outcome: Mapping[str, Rows],
        family: FamilyName,
        fit: Regression,
        behind: ModelRecords,
    ) -> None:
        """The first of several outcomes is the base."""
        logit = family in ("logistic", "multinomial")
        for figure in self._figures:
            is_effect = len(figure.parts) > 1
            for label, estimate in _each_outcome(figure, fit, [*by_outcome], family):
                rows = _resting(by_outcome[label], figure, self._matrix, behind)
                rows = rows.judged_by(figure.cases)
                if fit.collinear.any() and np.isnan(estimate.value):
                    rows = rows.flagged("collinear")
                # Under separation a prediction can reach the edge of its range, and has no error.
                edge = np.round(estimate.value) if logit else np.zeros(())
                if fit.separated.any() and abs(estimate.value - edge) < 1e-7:
                    estimate = Estimate(edge, estimate.changes, np.inf).without_error()
                if is_effect:
                    rows.add("marginal_effect", estimate)
                else:
                    name = "predicted_probability" if logit else "predicted_mean"
                    rows.add(name, estimate, denominator=figure.cases)


def _each_outcome(
    figure: Figure, fit: Regression, outcomes: Sequence[str], family: FamilyName
) -> Iterator[tuple[str, Estimate]]:
    at, times = list(figure.parts), np.array([*figure.parts.values()])
    value, changes = times @ fit.predicted.value[at], times @ fit.predicted.changes[:, at]
    found = replace(fit.predicted, value=value, changes=changes)
    if family == "multinomial":
        rest = np.round(times.sum()) - value.sum()
        yield outcomes[0], replace(found, value=rest, changes=-changes.sum(axis=1))
    yield from zip(outcomes[-len(value) :], found.each(), strict=True)


def _resting(rows: Rows, figure: Figure, matrix: ModelMatrix, behind: ModelRecords) -> Rows:
    name, *others = figure.variables
    rows, deciding = rows.where(term=figure.term), figure.cases
    if others:
        # The margins and the other cells would give a small one away.
        deciding = behind.coefficients.min()
    elif figure.levels and name in behind.levels:
        deciding = behind.levels[name][list(figure.levels)].min()
    # Under an interaction, the predictions together give each cell's own.
    crossed = not figure.levels or any(name in term and len(term) > 1 for term in matrix.terms)
    fewest = behind.coefficients.min() if crossed else figure.cases
    return rows.resting_on(deciding).resting_on_few(fewest)
