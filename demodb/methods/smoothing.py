"""Smooths shares, rates and other figures, each on a scale that keeps it in its range."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from demodb.methods.area_effects import Autoregressive, Neighbours
from demodb.methods.fay_herriot import FayHerriot, fit_by_reml
from demodb.survey.arrays import Array, Booleans, ratio
from demodb.survey.intervals import LEVEL

MOST_ROUNDS, SETTLED, LONGEST_STEP = 60, 1e-5, 3
# Adjusting moves the variance's logarithm this far if it is two standard errors from zero.
UNSURE = 0.25
NODES, NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(40)


@dataclass(frozen=True)
class Scale:
    """A figure's sampling variance is `spread` at its true value, over its effective size."""

    to_scale: Callable[[Array], Array]
    from_scale: Callable[[Array], Array]
    spread: Callable[[Array], Array]
    # The cases and the size of one imagined observation, given the figures' mean.
    nudge: Callable[[float], tuple[float, float]]


SCALES = {
    "identity": Scale(np.positive, np.positive, np.ones_like, lambda _: (0, 0)),
    "log": Scale(np.log, np.exp, np.positive, lambda mean: (0.5, 0.5 / mean)),
    "logit": Scale(special.logit, special.expit, lambda p: p * (1 - p), lambda _: (0.5, 1)),
}


def effective_sizes(
    value: Array, se: Array, n: Array, scale: Scale, steadied: bool
) -> tuple[Array, Booleans]:
    """For each area, the size of a simple random sample as good as its own; and which borrowed it.

    An area with no value has none. One whose error is absent or zero, as at a share of 0 or 1, has
    the others' design effect. An area's own rests on few clusters, so it is `steadied` by going
    half way to theirs.
    """
    sizes = ratio(scale.spread(value), np.square(se))
    usable = np.isfinite(value) & (sizes > 0) & (se > 1e-9 * np.abs(value))
    counted = usable & (n > 0)
    usual = np.full(len(value), np.median(sizes[usable]))
    if counted.any():
        usual = np.where(n > 0, n / np.mean(n[counted] / sizes[counted]), usual)
    if steadied:
        sizes = np.where(counted, ratio(2, ratio(1, sizes) + 1 / usual), sizes)
    sampled = np.isfinite(value)
    return np.where(usable, sizes, np.where(sampled, usual, 0)), sampled & ~usable


@dataclass(frozen=True)
class Smoothed:
    """`shift` moves each area along the model's scale, and counts as a further error."""

    model: FayHerriot
    scale: Scale
    converged: bool
    shift: Array

    @property
    def _centre(self) -> Array:
        return self.model.estimates + self.shift

    @cached_property
    def _error(self) -> Array:
        return np.sqrt(self.model.mse + np.square(self.shift))

    @property
    def _margin(self) -> Array:
        return special.stdtrit(self.model.degrees_of_freedom, (1 + LEVEL) / 2) * self._error

    @property
    def value(self) -> Array:
        return self.scale.from_scale(self._centre)

    @property
    def se(self) -> Array:
        """The root of the mean squared error, in the figure's own unit."""
        truths = self.scale.from_scale(self._centre + NODES[:, None] * self._error)
        return np.asarray(np.sqrt(np.average(np.square(truths - self.value), 0, NODE_WEIGHTS)))

    @property
    def interval(self) -> tuple[Array, Array]:
        low, high = self.scale.from_scale(self._centre + np.array([-self._margin, self._margin]))
        return low, high

    def chance_above(self, threshold: float) -> Array:
        gap = self._centre - self.scale.to_scale(np.array(threshold))
        return np.asarray(special.stdtr(self.model.degrees_of_freedom, gap / self._error))

    def ranks(self, draws: int, rng: np.random.Generator) -> tuple[Array, tuple[Array, Array]]:
        """From 1 for the highest, with each area's interval."""
        spread = self._margin / special.ndtri((1 + LEVEL) / 2)
        drawn = _ranks(self._centre + spread * self.model.drawn_errors(draws, rng))
        own, tail = _ranks(self._centre), (1 - LEVEL) / 2
        low, high = np.quantile(drawn, [tail, 1 - tail], axis=0, method="inverted_cdf")
        return own, (np.minimum(low, own), np.maximum(high, own))

    def adding_up_to(self, target: float, weights: Array) -> Self:
        """With the areas that have weight moved alike, until their weighted mean is `target`."""
        goal, shift = float(self.scale.to_scale(np.array(target))), self.shift
        # On these scales the mean moves by no more than its parts do, so the steps converge.
        for _ in range(1000):
            mean = np.average(self.scale.from_scale(self.model.estimates + shift), weights=weights)
            step = goal - float(self.scale.to_scale(np.array(mean)))
            shift = shift + step * (weights > 0)
            if abs(step) <= 1e-13 * max(1, abs(goal)):
                break
        return replace(self, shift=shift)


def smooth(
    value: Array,
    sizes: Array,
    design: Array,
    scale: Scale,
    neighbours: Neighbours | None,
    steadied: bool,
) -> Smoothed:
    """`sizes` are effective, and zero for an area with no sample.

    A spatial model's likelihood often peaks where neighbours explain nearly all, and its intervals
    are then far too narrow. If `steadied`, the adjusted likelihood is used where it differs much.
    """
    fit = _settled(value, sizes, design, scale, neighbours, None)
    if steadied and isinstance(fit.model.effects, Autoregressive):
        other = _settled(value, sizes, design, scale, neighbours, replace(fit.model, adjusted=True))
        if np.log(other.model.effects.variance / fit.model.effects.variance) > UNSURE:
            return other
    return fit


def _settled(
    value: Array,
    sizes: Array,
    design: Array,
    scale: Scale,
    neighbours: Neighbours | None,
    model: FayHerriot | None,
) -> Smoothed:
    """A figure is carried to the model's scale along the tangent at its smoothed value.

    Its variance is taken there too, and the model is fitted again until those settle. So a share
    of 0 or 1 needs no logit of its own, and one that is low by chance gains no weight by it.
    """
    sampled, value = sizes > 0, np.nan_to_num(value)
    if scale is SCALES["identity"]:
        return Smoothed(
            fit_by_reml(value, sizes, design, neighbours, model), scale, True, 0 * value
        )
    cases, size = scale.nudge(float(np.average(value, weights=sizes)))
    centre = model.estimates if model else scale.to_scale((sizes * value + cases) / (sizes + size))
    # One imagined observation for each coefficient keeps it finite in a state with no case at all.
    share = np.square(np.linalg.qr(design * sampled[:, None]).Q).sum(axis=1) * sampled
    value = np.nan_to_num(ratio(sizes * value + share * cases, sizes + share * size))
    for _ in range(MOST_ROUNDS):
        spread = scale.spread(mean := scale.from_scale(centre))
        working = centre + (value - mean) / spread * sampled
        model = fit_by_reml(working, sizes * spread, design, neighbours, model)
        step = np.clip(model.estimates - centre, -LONGEST_STEP, LONGEST_STEP) * sampled
        centre = centre + step
        if converged := bool(np.abs(step).max() < SETTLED):
            break
    assert model
    return Smoothed(model, scale, converged, 0 * value)


def _ranks(values: Array) -> Array:
    return np.asarray(np.argsort(np.argsort(-values, kind="stable")) + 1, float)
