"""The one variance mechanism: any smooth function of weighted totals by cluster."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from demodb.survey.arrays import Array, Batch, Integers, Statistic, ratio
from demodb.survey.design import Design
from demodb.survey.estimate import Estimate

# A four-point stencil at this relative step differentiates a ratio to about 1e-12.
STEP = 1e-4
STENCIL = np.array([-2.0, -1.0, 1.0, 2.0])
STENCIL_WEIGHTS = np.array([1.0, -8.0, 8.0, -1.0]) / 12


@dataclass(frozen=True)
class ClusterTotals:
    """One subgroup's named sums, each an array of its clusters by cells."""

    design: Design
    clusters: Integers
    sums: Mapping[str, Array]

    def total(self, name: str) -> Array:
        """One sum over all clusters, by cell."""
        return np.asarray(self.sums[name].sum(axis=0))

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
        totals = values.sum(axis=0)
        count = len(values)
        jackknife = self.design.variance == "jackknife"
        scale = np.abs(values).sum(axis=0)
        used = np.flatnonzero(scale)
        if count < 2 or not len(used):
            versions = values[:0]
        elif jackknife:
            # Rounding must not leave a speck where a cluster held the whole of a cell.
            versions = np.where(np.abs(totals - values) > 1e-13 * scale, totals - values, 0.0)
        else:
            shifts = np.diag(STEP * scale)[used]
            versions = (totals + STENCIL[:, None, None] * shifts).reshape(-1, len(totals))

        with np.errstate(all="ignore"):
            outputs = statistic(self._named(np.vstack([totals, versions])))
            flat = np.concatenate(
                [np.reshape(output, (len(versions) + 1, -1)) for output in outputs.values()], axis=1
            )
            change = flat[1:] - flat[0]
            if not len(versions):
                deviations = flat * np.nan
            elif jackknife:
                deviations = change * np.sqrt((count - 1) / count)
            else:
                slopes = np.tensordot(STENCIL_WEIGHTS, change.reshape(4, len(used), -1), axes=1)
                influence = (values[:, used] / (STEP * scale[used])) @ slopes
                deviations = self.design.deviations(self.clusters, influence)

        freedom = self.design.degrees_of_freedom(self.clusters)
        estimates, start = {}, 0
        for name, output in outputs.items():
            value = np.asarray(output[0], dtype=float)
            own = deviations[:, start : start + value.size]
            estimates[name] = Estimate(value, own.reshape(len(own), *value.shape), freedom)
            start += value.size
        return estimates

    def _named(self, versions: Array) -> Batch:
        edges = np.cumsum([cells.shape[1] for cells in self.sums.values()])[:-1]
        return dict(zip(self.sums, np.split(versions, edges, axis=1), strict=True))
