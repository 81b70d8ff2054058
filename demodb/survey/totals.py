"""The one variance mechanism: any smooth function of weighted totals by cluster."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from demodb.survey.arrays import Array, Batch, Integers, Statistic, ratio
from demodb.survey.design import Design, Replicates
from demodb.survey.estimate import Estimate

# A four-point stencil at this relative step differentiates a ratio to about 1e-12.
STEP = 1e-4
STENCIL = np.array([-2.0, -1.0, 1.0, 2.0])
STENCIL_WEIGHTS = np.array([1.0, -8.0, 8.0, -1.0]) / 12


@dataclass(frozen=True)
class ClusterTotals:
    """One subgroup's named sums, each an array of its clusters by cells.

    Under replicate weights the rows are the full sample and then each replicate, in place of
    clusters: add them up only through `total`.
    """

    design: Design | Replicates
    clusters: Integers
    sums: Mapping[str, Array]

    def total(self, name: str) -> Array:
        """One sum over all clusters, by cell."""
        return self._total(self.sums[name])

    def whole(self) -> Batch:
        """Every sum over all clusters, as a batch of one version."""
        return {name: self.total(name)[None] for name in self.sums}

    def ratio(self, numerator: str, denominator: str) -> Estimate:
        """One sum over another, by cell."""
        return self.select(numerator, denominator).estimate(
            lambda sums: {"ratio": ratio(sums[numerator], sums[denominator])}
        )["ratio"]

    def select(self, *names: str) -> "ClusterTotals":
        """Only the sums that a statistic reads, which saves differentiating the rest."""
        return replace(self, sums={name: self.sums[name] for name in names})

    def estimate(self, statistic: Statistic) -> dict[str, Estimate]:
        """Each output of `statistic`, with its design-based error.

        `statistic` takes the named totals as arrays of (versions, cells), and returns named
        arrays with the same first axis. A subgroup within one cluster has no standard error.
        """
        values = np.concatenate(list(self.sums.values()), axis=1)
        totals = self._total(values)
        versions, to_deviations = self._versions(values, totals)
        with np.errstate(all="ignore"):
            outputs = statistic(self._named(np.vstack([totals, versions])))
            flat = np.concatenate(
                [np.reshape(output, (len(versions) + 1, -1)) for output in outputs.values()], axis=1
            )
            deviations = to_deviations(flat[1:] - flat[0]) if len(versions) else flat * np.nan

        freedom = self.design.degrees_of_freedom(self.clusters)
        estimates, start = {}, 0
        for name, output in outputs.items():
            value = np.asarray(output[0], dtype=float)
            own = deviations[:, start : start + value.size]
            estimates[name] = Estimate(value, own.reshape(len(own), *value.shape), freedom)
            start += value.size
        return estimates

    def _total(self, values: Array) -> Array:
        return np.asarray(values[0] if isinstance(self.design, Replicates) else values.sum(axis=0))

    def _versions(self, values: Array, totals: Array) -> tuple[Array, Callable[[Array], Array]]:
        """Other totals to try, and how a statistic's changes under them become its deviations."""
        design, count = self.design, len(values)
        scale = np.abs(values).sum(axis=0)
        used = np.flatnonzero(scale)
        if count < 2 or not len(used):
            return values[:0], lambda change: change
        if isinstance(design, Replicates):
            root = np.sqrt(design.factor)
            return values[1:], lambda change: change * root
        if design.variance == "jackknife":
            # Rounding must not leave a speck where a cluster held the whole of a cell.
            rest = np.where(np.abs(totals - values) > 1e-13 * scale, totals - values, 0.0)
            return rest, lambda change: change * np.sqrt((count - 1) / count)

        def linearised(change: Array) -> Array:
            slopes = (STENCIL_WEIGHTS @ change.reshape(4, -1)).reshape(len(used), -1)
            influence = (values[:, used] / (STEP * scale[used])) @ slopes
            return design.deviations(self.clusters, influence)

        shifts = np.diag(STEP * scale)[used]
        return (totals + STENCIL[:, None, None] * shifts).reshape(-1, len(totals)), linearised

    def _named(self, versions: Array) -> Batch:
        named, start = {}, 0
        for name, cells in self.sums.items():
            named[name] = versions[:, start : start + cells.shape[1]]
            start += cells.shape[1]
        return named


def estimate_jointly(
    samples: Sequence[ClusterTotals], statistic: Callable[[Sequence[Batch]], Batch]
) -> dict[str, Estimate]:
    """A statistic of independent samples, such as two censuses. Their variances add."""

    def varying(index: int) -> Statistic:
        def of_one(versions: Batch) -> Batch:
            count = len(next(iter(versions.values())))
            batches: list[Batch] = [
                {name: np.repeat(total, count, axis=0) for name, total in sample.whole().items()}
                for sample in samples
            ]
            batches[index] = versions
            return statistic(batches)

        return of_one

    parts = [sample.estimate(varying(index)) for index, sample in enumerate(samples)]
    return {
        name: Estimate(
            first.value,
            np.concatenate([part[name].deviations for part in parts]),
            min(part[name].degrees_of_freedom for part in parts),
        )
        for name, first in parts[0].items()
    }
