"""Turns variables and terms into the columns of a regression."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod
from typing import Any

import numpy as np
from scipy import sparse

from demodb.survey.arrays import Array

Matrix = sparse.csr_array | Array
Term = tuple[str, ...]
# Values in place of some variables' own: one level for every record, or a number for each.
Scenario = Mapping[str, int | Array]
INTERCEPT = "intercept"
# Below this many columns for each term, dense arithmetic is the quicker.
DENSE_UNDER = 5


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
        full = self.part(self.terms)
        return full.toarray() if self.width < DENSE_UNDER * len(self.terms) else full

    def part(self, terms: Sequence[Term], at: Scenario | None = None) -> sparse.csr_array:
        """The matrix with only `terms` filled."""
        columns = np.zeros((self.size, len(terms)), dtype=np.int32)
        values = np.ones(columns.shape)
        for index, term in enumerate(terms):
            position = np.zeros(self.size, dtype=np.int32)
            for name in term:
                variable = self.variables[name]
                given = (at or {}).get(name, variable.values)
                if variable.levels is None:
                    values[:, index] *= given
                    continue
                level = np.asarray(given, np.int32) - self._drops_reference(term, name)
                values[:, index] *= level >= 0
                position = position * len(self._labels(term, name)) + np.maximum(level, 0)
            if self.spans[term]:
                columns[:, index] = self.spans[term].start + position
        starts = np.arange(self.size + 1) * len(terms)
        part = sparse.csr_array((values.ravel(), columns.ravel(), starts), (self.size, self.width))
        part.eliminate_zeros()
        return part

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
    return dense(matrix.T @ scaled(matrix, weight))


def dense(matrix: Any) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else np.asarray(matrix.toarray())
