"""Groups the areas, and says how well the groups hold."""

import numpy as np

from demodb.common.errors import DemodbError
from demodb.engine.results import Rows
from demodb.methods import clustering
from demodb.papers.bmi_clusters.areas import Areas
from demodb.papers.bmi_clusters.options import BmiOptions
from demodb.survey.arrays import Array, Integers

FEWEST_AREAS, MOST_AREAS = 3, 5000
COMPARED_K = range(2, 9)
# The main partition gets all the starts. Those for other k and for resamples get fewer.
COMPARISON_STARTS, RESAMPLE_STARTS = 100, 30
STABLE = 0.6


def add_partition(areas: Areas, chosen: Integers, options: BmiOptions) -> None:
    """`chosen` are the areas that can be clustered."""
    k = _feasible_k(areas.whole, len(np.unique(areas.features()[chosen], axis=0)), options)
    if k is None:
        return
    method = options.chosen_method
    starts_rng, resample_rng = np.random.default_rng(options.seed).spawn(2)

    def scaled(features: Array) -> Array:
        return clustering.standardised(features) if options.scaled else features

    def cluster(points: Array, count: int, starts: int) -> Integers:
        if method == "kmeans":
            return clustering.k_means(points, count, min(starts, options.starts), starts_rng)
        return clustering.hierarchical(points, count, method)

    points = scaled(areas.features()[chosen])
    labels = clustering.by_size(cluster(points, k, options.starts), areas.sizes[chosen])
    _add_clusters(areas, chosen, points, labels)
    tree = clustering.dendrogram(points, "ward" if method == "kmeans" else method)
    for area, position, height in zip(chosen, tree.position, tree.height, strict=True):
        areas.rows[area].add("dendrogram_position", position + 1)
        areas.rows[area].add("dendrogram_height", height if position else 0)
    for count in sorted({k, *(other for other in COMPARED_K if other < len(points))}):
        own = labels if count == k else cluster(points, count, COMPARISON_STARTS)
        _add_fit(areas.whole.where(k=count), points, own)
    if options.draws:
        resamples = (drawn[chosen] for drawn in areas.resamples(options.draws, resample_rng))
        held = clustering.stability(
            labels, resamples, lambda drawn: cluster(scaled(drawn), k, RESAMPLE_STARTS)
        )
        _add_stability(areas, chosen, held)
    areas.whole.results.record(areas.whole.survey, k=k, method=method, standardised=options.scaled)


def _feasible_k(whole: Rows, distinct: int, options: BmiOptions) -> int | None:
    found = f"{whole.survey} has {distinct:,} distinct areas with enough women"
    if distinct > MOST_AREAS:
        raise DemodbError(f"{found}, over the limit of {MOST_AREAS:,}. Use a coarser --by.")
    if options.k < distinct:
        return options.k
    if distinct < FEWEST_AREAS:
        whole.results.note(f"{found}, which is too few to cluster. Choose finer ones with --by.")
        return None
    whole.results.note(f"{found}, so they are put in {distinct - 1} clusters and not {options.k}.")
    return distinct - 1


def _add_clusters(areas: Areas, chosen: Integers, points: Array, labels: Integers) -> None:
    widths = clustering.silhouettes(points, labels)
    for area, label, width in zip(chosen, labels, widths, strict=True):
        areas.rows[area].add("cluster_number", label + 1)
        areas.rows[area].add("silhouette", width)
    for label in np.unique(labels):
        members = chosen[labels == label]
        rows = areas.whole.where(cluster=label + 1).sized(areas.sizes[members].sum())
        rows.add("areas", len(members))
        areas.describe(rows, members)
        rows.add("silhouette", widths[labels == label].mean())
    whole = areas.whole.sized(areas.sizes[chosen].sum())
    whole.add("areas", len(chosen))
    _add_fit(whole, points, labels)


def _add_fit(rows: Rows, points: Array, labels: Integers) -> None:
    rows.add("silhouette", clustering.silhouettes(points, labels).mean())
    rows.add("within_squares", clustering.within_squares(points, labels))


def _add_stability(areas: Areas, chosen: Integers, held: clustering.Stability) -> None:
    for area, share in zip(chosen, held.points, strict=True):
        areas.rows[area].add("stability", share)
    for label, overlap in enumerate(held.clusters, 1):
        rows = areas.whole.where(cluster=label).flagged("unstable", where=overlap < STABLE)
        rows.add("stability", overlap)
    areas.whole.add("adjusted_rand", held.agreement)
