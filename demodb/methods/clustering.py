"""k-means and hierarchical clustering of a few hundred points, and how far to trust the groups."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.cluster import hierarchy
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from demodb.survey.arrays import Array, Integers, ratio

Linkage = Literal["ward", "average", "complete"]
MOST_ITERATIONS = 300
# Distances held at once.
MOST_DISTANCES = 4_000_000


@dataclass(frozen=True)
class Dendrogram:
    """For each point: its place among the leaves, and the height at which it joins the one before.

    The two give the whole tree. The first leaf's height is NaN.
    """

    position: Integers
    height: Array


@dataclass(frozen=True)
class Stability:
    """Over resamples: how often each point stays in its cluster, and each cluster's mean Jaccard
    overlap with its counterpart. `agreement` is the mean adjusted Rand index."""

    points: Array
    clusters: Array
    agreement: float


def standardised(points: Array) -> Array:
    """By the sample SD. A feature that does not vary becomes zero."""
    spread = points.std(axis=0, ddof=1)
    return np.asarray((points - points.mean(axis=0)) / np.where(spread > 1e-12, spread, np.inf))


def k_means(points: Array, k: int, starts: int, rng: np.random.Generator) -> Integers:
    """The best of many runs of Lloyd's algorithm, each from a k-means++ start."""
    at_once = max(MOST_DISTANCES // (len(points) * k), 1)
    sizes = np.diff([*range(0, starts, at_once), starts])
    runs = [_lloyd(points, _spread_centres(points, k, size, rng)) for size in sizes]
    return min(runs, key=lambda labels: within_squares(points, labels))


def hierarchical(points: Array, k: int, linkage: Linkage) -> Integers:
    cut = hierarchy.fcluster(hierarchy.linkage(points, linkage), k, "maxclust")
    return np.unique(cut, return_inverse=True)[1]


def by_size(labels: Integers, sizes: Array | Integers) -> Integers:
    """Numbered again, from the cluster whose points' sizes add up to the most."""
    order = np.argsort(-np.bincount(labels, sizes), kind="stable")
    return np.argsort(order)[labels]


def dendrogram(points: Array, linkage: Linkage) -> Dendrogram:
    merges = hierarchy.linkage(points, linkage)
    position = np.argsort(hierarchy.leaves_list(merges))
    first_leaf, height = list(range(len(points))), np.full(len(points), np.nan)
    for left, right, distance, _ in merges:
        height[first_leaf[int(right)]] = distance
        first_leaf.append(first_leaf[int(left)])
    return Dendrogram(position, height)


def within_squares(points: Array, labels: Integers) -> float:
    groups = (points[labels == label] for label in np.unique(labels))
    return float(sum(np.square(group - group.mean(axis=0)).sum() for group in groups))


def silhouettes(points: Array, labels: Integers) -> Array:
    """Rousseeuw's widths, from -1 to 1. A point alone in its cluster has 0."""
    member = labels[:, None] == np.unique(labels)
    sizes, totals = member.sum(axis=0), cdist(points, points) @ member
    companions = member @ sizes - 1
    own = ratio(totals[member], companions)
    nearest = np.where(member, np.inf, totals / sizes).min(axis=1)
    with np.errstate(invalid="ignore"):
        return np.where(companions > 0, (nearest - own) / np.maximum(nearest, own), 0)


def adjusted_rand(first: Integers, second: Integers) -> float:
    """1 for the same partition, and about 0 for unrelated ones."""

    def pairs(counts: Array) -> float:
        return float((counts * (counts - 1) / 2).sum())

    table = _crossed(first, second)
    across, down = pairs(table.sum(axis=0)), pairs(table.sum(axis=1))
    expected = across * down / pairs(table.sum())
    most = (across + down) / 2
    return (pairs(table) - expected) / (most - expected) if most > expected else 1.0


def stability(
    labels: Integers, resamples: Iterable[Array], cluster: Callable[[Array], Integers]
) -> Stability:
    """A point with a NaN sits a resample out. Clusters are paired to keep the most points."""
    k = int(labels.max()) + 1
    stayed, drawn = np.zeros((2, len(labels)))
    overlaps, agreements = [], []
    for points in resamples:
        present = np.isfinite(points).all(axis=1)
        if present.sum() <= k:
            continue
        again = cluster(points[present])
        table = _crossed(labels[present], again, k)
        _, counterpart = linear_sum_assignment(table, maximize=True)
        stayed[present] += counterpart[labels[present]] == again
        drawn += present
        shared = table[np.arange(k), counterpart]
        overlaps.append(shared / np.maximum(table.sum(1) + table.sum(0)[counterpart] - shared, 1))
        agreements.append(adjusted_rand(labels[present], again))
    if not agreements:
        return Stability(np.full(len(labels), np.nan), np.full(k, np.nan), np.nan)
    return Stability(ratio(stayed, drawn), np.mean(overlaps, axis=0), float(np.mean(agreements)))


def _crossed(first: Integers, second: Integers, least: int = 0) -> Array:
    size = max(int(first.max()) + 1, int(second.max()) + 1, least)
    return np.bincount(first * size + second, minlength=size**2).reshape(size, size).astype(float)


def _spread_centres(points: Array, k: int, starts: int, rng: np.random.Generator) -> Array:
    """Each further centre is a point drawn in proportion to its squared distance from the rest."""
    chosen = [rng.integers(len(points), size=starts)]
    nearest = np.full((starts, len(points)), np.inf)
    for _ in range(1, k):
        nearest = np.minimum(nearest, cdist(points[chosen[-1]], points, "sqeuclidean"))
        running = np.cumsum(nearest, axis=1)
        chosen.append(np.argmax(running >= rng.random((starts, 1)) * running[:, -1:], axis=1))
    return points[np.column_stack(chosen)]


def _lloyd(points: Array, centres: Array) -> Integers:
    """All starts at once, from centres by start, cluster and feature. Gives the best's labels."""
    starts, k, _ = centres.shape
    labels, moving = np.full((starts, len(points)), -1), np.arange(starts)
    explained = np.zeros(starts)
    for _ in range(MOST_ITERATIONS):
        own = centres[moving]
        closeness = points @ own.transpose(0, 2, 1) - np.square(own).sum(axis=2)[:, None] / 2
        nearest = closeness.argmax(axis=2)
        changed = (nearest != labels[moving]).any(axis=1)
        labels[moving] = nearest
        member = (nearest[:, None, :] == np.arange(k)[:, None]).astype(float)
        sizes = member.sum(axis=2, keepdims=True)
        centres[moving] = np.where(sizes > 0, member @ points / np.maximum(sizes, 1), own)
        explained[moving] = (sizes * np.square(centres[moving])).sum(axis=(1, 2))
        if not len(moving := moving[changed]):
            break
    return np.unique(labels[explained.argmax()], return_inverse=True)[1]
