"""Stepwise least squares, and how far its choice of terms can be trusted."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from demodb.survey.arrays import Array, Booleans, ratio

# A candidate with less of its variance left than this repeats the terms already in the model.
COLLINEAR = 1e-8


@dataclass(frozen=True)
class Step:
    term: int
    entered: bool
    p: float
    r_squared: float


@dataclass(frozen=True)
class Selection:
    """`terms` are columns of the predictors, in their own order."""

    terms: tuple[int, ...]
    path: tuple[Step, ...]


@dataclass(frozen=True)
class Stepwise:
    """Add the best candidate if its p is under `enter`; drop terms whose p is over `remove`."""

    enter: float = 0.05
    remove: float = 0.10

    def select(self, predictors: Array, outcome: Array) -> Selection:
        rows, size = predictors.shape
        swept = _correlations(np.column_stack([predictors, outcome]))
        inside = np.zeros(size, dtype=bool)
        path: list[Step] = []
        seen = set()
        while True:
            explained, p = _contributions(swept, inside, rows)
            # Rounded, so that a tie goes to the earlier term and not to noise in the last digit.
            explained = explained.round(9)
            worst = np.where(inside, explained, 2).argmin()
            best = np.where(inside, -2, explained).argmax()
            if inside[worst] and p[worst] > self.remove:
                term = int(worst)
            elif not inside[best] and p[best] < self.enter and inside.tobytes() not in seen:
                seen.add(inside.tobytes())
                term = int(best)
            else:
                return Selection(tuple(np.flatnonzero(inside).tolist()), tuple(path))
            swept = _sweep(swept, term)
            inside[term] = not inside[term]
            path.append(Step(term, bool(inside[term]), float(p[term]), float(1 - swept[-1, -1])))

    def selection_shares(
        self, predictors: Array, outcome: Array, draws: int, rng: np.random.Generator
    ) -> Array:
        """How often each term is chosen when the rows are resampled."""
        chosen = np.zeros(predictors.shape[1])
        for rows in rng.integers(len(outcome), size=(draws, len(outcome))):
            chosen[list(self.select(predictors[rows], outcome[rows]).terms)] += 1
        return chosen / draws

    def left_out_error(self, predictors: Array, outcome: Array) -> float:
        """Root mean square error in predicting each row from a model chosen without it."""
        errors = []
        for row in range(len(outcome)):
            others, known = np.delete(predictors, row, axis=0), np.delete(outcome, row)
            terms = list(self.select(others, known).terms)
            means = others[:, terms].mean(axis=0)
            slopes = np.linalg.lstsq(others[:, terms] - means, known - known.mean())[0]
            errors.append(outcome[row] - known.mean() - (predictors[row, terms] - means) @ slopes)
        return float(np.sqrt(np.mean(np.square(errors))))


def _correlations(columns: Array) -> Array:
    """A constant column gets zeros throughout, so it never enters."""
    centred = columns - columns.mean(axis=0)
    norms = np.where(np.ptp(columns, axis=0) > 0, np.linalg.norm(centred, axis=0), np.inf)
    return np.asarray((centred / norms).T @ (centred / norms))


def _sweep(matrix: Array, term: int) -> Array:
    """Goodnight's sweep, which moves a term into the model or out of it again."""
    pivot = matrix[term, term]
    swept = matrix - np.outer(matrix[:, term], matrix[term]) / pivot
    swept[term], swept[:, term] = matrix[term] / pivot, -matrix[:, term] / pivot
    swept[term, term] = 1 / pivot
    return np.asarray(swept)


def _contributions(swept: Array, inside: Booleans, rows: int) -> tuple[Array, Array]:
    """Each term's part of R-squared and its p, as it is in the model or would be on entering."""
    own, unexplained = swept.diagonal()[:-1], max(swept[-1, -1], 0)
    freedom = rows - inside.sum() - 2 + inside
    able = inside | ((own > COLLINEAR) & (freedom > 0) & (unexplained > COLLINEAR))
    explained = ratio(swept[:-1, -1] ** 2, own)
    left = np.maximum(np.where(inside, unexplained, unexplained - explained), 1e-12)
    p = special.fdtrc(1, freedom, explained * freedom / left)
    return np.where(able, explained, -1.0), np.where(able, p, 1.0)
