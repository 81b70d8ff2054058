"""Turns variables and terms into the columns of a regression."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from demodb.survey.arrays import Array, Integers, in_threads

Matrix = sparse.csr_array | Array
Term = tuple[str, ...]
# Values in place of some variables' own: one level for every record, or a number for each.
Scenario = Mapping[str, int | Array]
INTERCEPT = "intercept"
# Below this many columns for each term, dense arithmetic is the quicker.
DENSE_UNDER = 5
# Few enough to stay in the processor's cache.
ROWS_AT_ONCE = 4096


@dataclass(frozen=True)
class Variable:
    """Numbers, or positions in `levels`, of which the first is the reference."""

    values: Array
    levels: Sequence[str] | None = None

    def observed(self) -> "Variable":
        """Less the levels that no record has."""
        if self.levels is None:
            return self
        codes = self.values.astype(np.intp)
        seen = np.bincount(codes, minlength=len(self.levels)) > 0
        levels = [level for level, kept in zip(self.levels, seen, strict=True) if kept]
        return Variable((np.cumsum(seen) - 1).astype(float)[codes], levels)


@dataclass(frozen=True)
class ModelMatrix:
    """A term multiplies the variables that it names. The empty term is the intercept."""

    variables: Mapping[str, Variable]
    terms: Sequence[Term]
    size: int

    @cached_property
    def spans(self) -> dict[Term, range]:
        """Each term's columns."""
        spans, start = {}, 0
        for term in self.terms:
            spans[term] = range(start, start + prod(len(self._labels(term, n)) for n in term))
            start = spans[term].stop
        return spans

    @property
    def width(self) -> int:
        return sum(map(len, self.spans.values()))

    @cached_property
    def names(self) -> list[str]:
        return [
            ":".join(parts) or INTERCEPT
            for term in self.terms
            for parts in product(*(self._labels(term, name) for name in term))
        ]

    @cached_property
    def matrix(self) -> Matrix:
        if self.width >= DENSE_UNDER * len(self.terms):
            return self.part(self.terms)
        full, starts = np.zeros((self.size, self.width)), self.width * np.arange(self.size)
        for term in (term for term in self.terms if self.spans[term]):
            columns, values = self._entries(term, {})
            full.ravel()[starts + columns] = values
        return full

    def cases(self, counts: Integers) -> Array:
        """For each column, the records in which it is not zero."""
        found = np.zeros(self.width)
        for term in (term for term in self.terms if self.spans[term]):
            columns, values = self._entries(term, {})
            found += np.bincount(columns, counts * (values != 0), self.width)
        return found

    def part(self, terms: Sequence[Term], at: Scenario | None = None) -> sparse.csr_array:
        """The matrix with only `terms` filled."""
        columns = np.zeros((self.size, len(terms)), dtype=np.int32)
        values = np.zeros(columns.shape)
        for index, term in enumerate(terms):
            if self.spans[term]:
                columns[:, index], values[:, index] = self._entries(term, at or {})
        starts = np.arange(self.size + 1) * len(terms)
        part = sparse.csr_array((values.ravel(), columns.ravel(), starts), (self.size, self.width))
        part.eliminate_zeros()
        return part

    def _entries(self, term: Term, at: Scenario) -> tuple[NDArray[np.int32], Array]:
        """For each record: the one column of a term that may not be zero, and its value."""
        position, values = np.zeros(self.size, dtype=np.int32), np.ones(self.size)
        for name in term:
            given = at.get(name, self.variables[name].values)
            if self.variables[name].levels is None:
                values *= given
                continue
            level = np.asarray(given, np.int32) - self._drops_reference(term, name)
            values *= level >= 0
            position = position * len(self._labels(term, name)) + np.maximum(level, 0)
        return self.spans[term].start + position, values

    def _labels(self, term: Term, name: str) -> list[str]:
        levels = self.variables[name].levels
        if levels is None:
            return [name]
        return [f"{name}={level}" for level in levels[self._drops_reference(term, name) :]]

    def _drops_reference(self, term: Term, name: str) -> bool:
        """R's rule: the reference is left out if an earlier term covers the rest of this one."""
        rest = set(term) - {name}
        earlier = self.terms[: self.terms.index(term)]
        if not rest:
            return any(all(self.variables[n].levels is not None for n in t) for t in earlier)
        return any(rest == set(other) for other in earlier)


def scaled(matrix: Matrix, by: Array) -> Matrix:
    """Each row times its own number."""
    if isinstance(matrix, np.ndarray):
        return matrix * by[:, None]
    data = matrix.data * np.repeat(by, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape)


def cross_product(matrix: Matrix, weight: Array) -> Array:
    """X'WX."""
    if not isinstance(matrix, np.ndarray):
        return dense(matrix.T @ scaled(matrix, weight))

    def of_rows(starts: Integers) -> Array:
        parts = (slice(start, start + ROWS_AT_ONCE) for start in starts)
        return np.asarray(sum(matrix[own].T @ (matrix[own] * weight[own, None]) for own in parts))

    starts = np.arange(0, max(len(matrix), 1), ROWS_AT_ONCE)
    return np.asarray(sum(in_threads(of_rows, np.array_split(starts, 1 + len(starts) // 32))))


def dense(matrix: Any) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else np.asarray(matrix.toarray())
