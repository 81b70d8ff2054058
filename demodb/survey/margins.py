"""Average predictions: the mean outcome if every record had other values of some variables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy import sparse

from demodb.survey.arrays import Array, Booleans
from demodb.survey.model_matrix import ModelMatrix, Scenario
from demodb.survey.newton import Likelihood
from demodb.survey.weights import Weights


@dataclass(frozen=True)
class Margins:
    """Results run scenario by scenario, and within that by equation."""

    model: ModelMatrix
    likelihood: Likelihood
    scenarios: Sequence[Scenario]

    def values(self, coefficients: Array, weight: Array) -> Array:
        means = [weight @ mean for mean, _, _ in self._scenarios(coefficients)]
        return np.asarray(np.ravel(means) / weight.sum())

    def linearised(self, coefficients: Array, weights: Weights) -> tuple[Array, Array, Array]:
        """The values, their slopes on the coefficients, and each cluster's direct influence.

        The last is there because the records averaged over are themselves a sample.
        """
        likelihood, total = self.likelihood, weights.whole.sum()
        share, each = weights.whole / total, range(likelihood.equations)
        values, slopes, direct = [], [], [np.zeros((len(weights.clusters), 0))]
        for mean, actual, imposed in self._scenarios(coefficients):
            values.append(share @ mean)
            direct.append(weights.summed(mean - values[-1]) / total)
            for j in each:
                by = np.column_stack([share * likelihood.family.slope(mean, j, k) for k in each])
                slopes.append((likelihood.matrix.T @ by - actual.T @ by + imposed.T @ by).T)
        return np.ravel(values), np.reshape(slopes, (-1, len(coefficients))), np.hstack(direct)

    def estimable(self) -> Booleans:
        """False where a prediction rests on a coefficient that collinearity left undetermined."""
        likelihood, kept = self.likelihood, self.likelihood.independent
        if kept.all():
            return np.ones(len(self.scenarios) * likelihood.equations, dtype=bool)
        gram, weight = likelihood.gram, likelihood.weight
        made_of = np.linalg.solve(gram[np.ix_(kept, kept)], gram[np.ix_(kept, ~kept)])
        sound = []
        for _, actual, imposed in self._scenarios(np.zeros(len(kept) * likelihood.equations)):
            change = (imposed - actual).T @ weight / weight.sum()
            gap = np.abs(change[~kept] - change[kept] @ made_of)
            sound.append((gap <= 1e-7 * np.sqrt(np.diag(gram)[~kept] / weight.sum())).all())
        return np.repeat(np.array(sound, dtype=bool), likelihood.equations)

    def _scenarios(
        self, coefficients: Array
    ) -> Iterator[tuple[Array, sparse.csr_array, sparse.csr_array]]:
        """For each: the means, and its variables' terms as they are and as imposed."""
        predictor = self.likelihood.predictor(coefficients) - self.likelihood.offset[:, None]
        by_equation = coefficients.reshape(self.likelihood.equations, -1).T
        for names, alike in groupby(self.scenarios, set):
            terms = [term for term in self.model.terms if names.intersection(term)]
            actual = self.model.part(terms)
            rest = predictor - actual @ by_equation
            for scenario in alike:
                imposed = self.model.part(terms, scenario)
                yield self.likelihood.family.mean(rest + imposed @ by_equation), actual, imposed
