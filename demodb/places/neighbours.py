"""Which outlines share a border."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from demodb.places.shapes import Polygon
from demodb.survey.arrays import Array, Integers

# Borders are followed in steps of this part of the usual area's width.
STEP = 1 / 80
# Two areas that only meet at a corner have fewer points side by side.
FEWEST_POINTS = 3


def sharing_borders(areas: Sequence[Sequence[Polygon]]) -> Integers:
    """Pairs of positions. Files seldom give both sides the very same points, so near will do."""
    rings = [[ring for polygon in area for ring in polygon] for area in areas]
    step = STEP * float(np.median([np.hypot(*np.ptp(np.concatenate(r), axis=0)) for r in rings]))
    along = [np.concatenate([_followed(ring, step or 1) for ring in own]) for own in rings]
    owner = np.repeat(np.arange(len(areas)), [len(points) for points in along])
    near = KDTree(np.concatenate(along)).query_pairs(0.7 * step, output_type="ndarray")
    near = near[owner[near[:, 0]] != owner[near[:, 1]]]
    point, other = np.divmod(np.unique(near[:, 0] * len(areas) + owner[near[:, 1]]), len(areas))
    pairs, points = np.unique(owner[point] * len(areas) + other, return_counts=True)
    return np.column_stack(np.divmod(pairs[points >= FEWEST_POINTS], len(areas)))


def _followed(ring: Array, step: float) -> Array:
    """Evenly spaced points around it."""
    ring = np.concatenate([ring, ring[:1]])
    distance = np.append(0, np.hypot(*np.diff(ring, axis=0).T).cumsum())
    stops = np.linspace(0, distance[-1], int(distance[-1] / step) + 1, endpoint=False)
    return np.column_stack([np.interp(stops, distance, axis) for axis in ring.T])
