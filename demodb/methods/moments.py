"""Mean, SD, skewness and kurtosis from sums of powers, which add up when groups are pooled."""

from dataclasses import dataclass

import numpy as np

from demodb.survey.arrays import Array

POWERS = 5
FEWEST_VALUES = 4
MOST_DRAWN = 500


@dataclass(frozen=True)
class Moments:
    """In SPSS's forms, which correct for sample size. `kurtosis` is the excess over normal."""

    mean: Array
    sd: Array
    skewness: Array
    kurtosis: Array


def moments(sums: Array, n: Array | float, origin: float = 0) -> Moments:
    """The last axis of `sums` has the weighted sums of (value - origin) to the powers 0 to 4.

    `n` counts the values, so the scale of the weights does not matter.
    """
    with np.errstate(all="ignore"):
        e, r2, r3, r4 = np.moveaxis(sums[..., 1:] / sums[..., :1], -1, 0)
        m2 = r2 - e**2
        m2 = np.where(m2 > 1e-12 * r2, m2, 0)
        m3 = r3 - 3 * e * r2 + 2 * e**3
        m4 = r4 - 4 * e * r3 + 6 * e**2 * r2 - 3 * e**4
        n = np.asarray(n, dtype=float)
        shaped = (n >= FEWEST_VALUES) & (m2 > 0)
        skewness = m3 / m2**1.5 * np.sqrt(n * (n - 1)) / (n - 2)
        kurtosis = ((n + 1) * (m4 / m2**2 - 3) + 6) * (n - 1) / ((n - 2) * (n - 3))
        return Moments(
            mean=origin + e,
            sd=np.sqrt(m2 * n / (n - 1)),
            skewness=np.where(shaped, skewness, np.nan),
            kurtosis=np.where(shaped, kurtosis, np.nan),
        )


def power_sums(summary: Moments, n: Array, origin: float = 0) -> Array:
    """The inverse of `moments` for unweighted values: what is needed to pool printed summaries."""
    e = summary.mean - origin
    m2 = summary.sd**2 * (n - 1) / n
    m3 = summary.skewness * m2**1.5 * (n - 2) / np.sqrt(n * (n - 1))
    m4 = m2**2 * (3 + (summary.kurtosis * (n - 2) * (n - 3) / (n - 1) - 6) / (n + 1))
    about_origin = (
        e**0,
        e,
        m2 + e**2,
        m3 + 3 * e * m2 + e**3,
        m4 + 4 * e * m3 + 6 * e**2 * m2 + e**4,
    )
    return np.stack([n * moment for moment in about_origin], axis=-1)


def redrawn(summary: Moments, n: Array, copies: int, rng: np.random.Generator) -> Moments:
    """The summaries with the sampling noise of n independent values, as copies by groups.

    The noise is that of a shifted gamma distribution with each group's SD and skewness.
    """
    noise = np.empty((4, copies, len(n)))
    for index, (count, sd, skewness) in enumerate(
        zip(n, summary.sd, summary.skewness, strict=True)
    ):
        size, shape = int(min(count, MOST_DRAWN)), 4 / np.clip(abs(skewness), 0.01, 4) ** 2
        draws = (rng.gamma(shape, size=(copies, size)) - shape) * np.copysign(sd, skewness)
        sums = np.stack([((draws / shape**0.5) ** p).sum(axis=1) for p in range(POWERS)], axis=-1)
        found = np.array(list(vars(moments(sums, size)).values()))
        noise[..., index] = (found - found.mean(axis=1, keepdims=True)) * np.sqrt(size / count)
    return Moments(*(np.array(list(vars(summary).values()))[:, None] + noise))


def binned_quantiles(counts: Array, edges: Array, share: float) -> Array:
    """From weighted counts whose last axis runs over bins, each taken as evenly filled."""
    below = np.cumsum(counts, axis=-1)
    target = share * below[..., -1:]
    bin_ = np.argmax(below >= target, axis=-1)[..., None]
    own, through = (np.take_along_axis(values, bin_, -1) for values in (counts, below))
    with np.errstate(all="ignore"):
        return np.asarray(edges[bin_ + 1] - np.diff(edges)[bin_] * (through - target) / own)[..., 0]
