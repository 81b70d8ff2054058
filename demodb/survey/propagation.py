"""The one variance mechanism: carries each unit's change through any smooth function."""

from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from math import prod

import numpy as np

from demodb.survey.arrays import Array, Batch, Integers, flattened, in_threads, ratio
from demodb.survey.design import Units
from demodb.survey.estimate import Estimates

# A four-point stencil at this relative step differentiates a ratio to about 1e-12.
STEP = 1e-4
STENCIL = np.array([[-2.0, -1.0, 1.0, 2.0], [1 / 12, -8 / 12, 8 / 12, -1 / 12]])
# This one gives about 1e-8, for groups that need a step for each of their clusters.
SHORT_STENCIL = np.array([[-1.0, 1.0], [-1 / 2, 1 / 2]])
# Groups are taken a few at a time, so that a statistic's arrays stay in the processor's cache.
VERSIONS_AT_ONCE = 4000

# From named arrays of (versions, cells), and the group of each version.
GroupStatistic = Callable[[Batch, Integers], Batch]


def propagated(
    inputs: Mapping[str, Estimates],
    statistic: GroupStatistic,
    smooth: bool = False,
    final: bool = False,
) -> dict[str, Estimates]:
    """Each output of `statistic`. The inputs have the same units, and one axis of cells.

    A `smooth` one has no corners, so its slopes can be taken in whichever directions are fewest.
    `final` outputs have their standard errors, but spare the memory of the changes behind them.
    """
    units = next(iter(inputs.values())).units
    edges = np.cumsum([0, *(each.value.shape[1] for each in inputs.values())]).tolist()
    spans = dict(zip(inputs, pairwise(edges), strict=True))

    every = np.concatenate([each.value for each in inputs.values()], axis=1)
    shapes: dict[str, tuple[int, ...]] = {}
    # The outputs side by side, which each batch fills in for its own groups.
    found: dict[str, Array] = {}

    def fill(span: tuple[int, int]) -> None:
        (first, end), (own, rows) = span, units.span(*span)
        parts = [np.asarray(each.changes[rows]) for each in inputs.values()]
        changes = np.hstack(parts) if parts[1:] else parts[0]
        scale = own.added(np.abs(changes))
        versions, group, to_changes = _versions(own, every[first:end], changes, scale, smooth)
        named = {name: versions[:, start:stop] for name, (start, stop) in spans.items()}
        outputs = statistic(named, np.append(np.arange(first, end), first + group))
        shapes.update({name: output.shape[1:] for name, output in outputs.items()})
        flat = np.hstack([flattened(output) for output in outputs.values()], dtype=float)
        values = found.setdefault("values", np.empty((units.groups, flat.shape[1])))
        if final:
            moved = np.empty((len(own.group), flat.shape[1]))
        else:
            moved = found.setdefault("changes", np.empty((len(units.group), flat.shape[1])))[rows]
        values[first:end] = flat[: own.groups]
        to_changes(flat[own.groups :] - flat[group], moved)
        # A group with nothing to vary tells nothing of its error.
        moved[(scale.sum(axis=1) == 0)[own.group]] = np.nan
        if final:
            errors = found.setdefault("se", np.empty_like(values))
            errors[first:end] = np.sqrt(own.variances(moved, threads=False))

    in_threads(fill, list(_batches(units, edges[-1], smooth)))
    if final:
        found["changes"] = np.broadcast_to(np.nan, (len(units.group), found["se"].shape[1]))
    estimates: dict[str, Estimates] = {}
    ends = np.cumsum([0, *map(prod, shapes.values())])
    for (name, shape), (start, stop) in zip(shapes.items(), pairwise(ends), strict=True):
        own = {part: a[:, start:stop].reshape(len(a), *shape) for part, a in found.items()}
        estimates[name] = Estimates(own["values"], own["changes"], units)
        if final:
            vars(estimates[name])["se"] = own["se"]
    return estimates


def _batches(units: Units, cells: int, smooth: bool) -> Iterator[tuple[int, int]]:
    versions = units.sizes
    if units.design.variance == "linearised":
        by_cell = np.full(units.groups, STENCIL.shape[1] * cells)
        versions = np.minimum(SHORT_STENCIL.shape[1] * versions, by_cell) if smooth else by_cell
    # A unit's changes take about as much room as a version's trial.
    batch = np.cumsum(np.maximum(versions + 1, units.sizes // 2)) // VERSIONS_AT_ONCE
    return pairwise([0, *(np.flatnonzero(np.diff(batch)) + 1).tolist(), units.groups])


def _versions(
    units: Units, values: Array, changes: Array, scale: Array, smooth: bool
) -> tuple[Array, Integers, Callable[[Array, Array], None]]:
    """The values and then others to try, those others' groups, and how moves become changes."""
    if units.design.variance != "linearised":
        versions = values[units.group] + changes
        # Rounding must not leave a speck where a cluster held the whole of a cell.
        versions[np.abs(versions) <= 1e-13 * scale[units.group]] = 0
        return np.concatenate([values, versions]), units.group, lambda new, to: np.copyto(to, new)
    group, cell = np.nonzero(scale)
    if by_unit := smooth and len(group) > len(changes):
        # There are fewer units than cells, so one step along each unit's own changes.
        (points, weights), group = SHORT_STENCIL, units.group
        reach = np.abs(changes * np.nan_to_num(ratio(1, scale))[group])
        lengths = STEP / np.fmax.reduce(reach, axis=1, initial=STEP)
    else:
        # One step along each cell that any unit changes.
        (points, weights), lengths = STENCIL, STEP * scale[group, cell]
    every = np.tile(group, len(points))
    versions = values[np.append(np.arange(len(values)), every)]
    for point, own in zip(points, np.split(versions[len(values) :], len(points)), strict=True):
        if by_unit:
            own += changes * (point * lengths)[:, None]
        else:
            own[np.arange(len(own)), cell] += point * lengths

    def to_changes(moves: Array, moved: Array) -> None:
        slopes = np.tensordot(weights, moves.reshape(len(points), len(group), moves.shape[1]), 1)
        slopes /= lengths[:, None]
        if by_unit:
            return np.copyto(moved, slopes)
        by_cell = np.zeros((*scale.shape, moves.shape[1]))
        by_cell[group, cell] = slopes
        for own, (first, end) in zip(by_cell, pairwise(units.edges.tolist()), strict=True):
            np.matmul(changes[first:end], own, out=moved[first:end])

    return versions, every, to_changes
