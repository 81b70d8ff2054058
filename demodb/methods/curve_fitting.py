"""Bounded curve fitting for many data sets and starts at once, by Levenberg-Marquardt.

SciPy fits one problem to a call. Jackknife replicates and districts come in thousands, so here
every step works on a whole batch.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from demodb.methods.losses import Loss
from demodb.survey.arrays import Array, Booleans, Integers, in_threads

MAX_ITERATIONS = 500
# Converged when the next step promises less than this share of the loss.
TOLERANCE = 1e-13
# While the curve moves by less than this share of its height, one Newton step from a known optimum
# is as good as a new search.
NEWTON_REACH = 1e-3
# Problems are searched in batches whose slopes hold about this many numbers, one to a thread.
BATCH_NUMBERS = 1_000_000
# More than these are worth sharing evenly between two threads, however small each is.
MANY_PROBLEMS = 1000


@dataclass(frozen=True)
class Model:
    """`predict` maps parameters (problems, p) to predictions (problems, cells).

    `slopes`, if known in closed form, gives their derivatives as (problems, p, cells).
    """

    predict: Callable[[Array], Array]
    lower: Array
    upper: Array
    slopes: Callable[[Array], Array] | None = None

    def scale(self, parameters: Array) -> Array:
        """A typical size for each parameter, also where it is zero."""
        return np.maximum(np.abs(parameters), 1e-3 * np.minimum(self.upper - self.lower, 1.0))

    def jacobian(self, parameters: Array) -> Array:
        """Slopes as (problems, p, cells), if need be by differences within the bounds."""
        if self.slopes:
            return self.slopes(parameters)
        problems, size = parameters.shape
        shifts = 6e-6 * self.scale(parameters)[:, :, None] * np.eye(size)
        above = np.minimum(parameters[:, None, :] + shifts, self.upper)
        below = np.maximum(parameters[:, None, :] - shifts, self.lower)
        rise = self.predict(above.reshape(-1, size)) - self.predict(below.reshape(-1, size))
        run = np.diagonal(above - below, axis1=1, axis2=2)
        return np.asarray(rise.reshape(problems, size, -1) / run[:, :, None])


@dataclass(frozen=True)
class Fit:
    """The best parameters for each data set of a batch."""

    model: Model
    data: Loss
    parameters: Array
    loss: Array
    converged: Booleans

    @cached_property
    def on_bound(self) -> Booleans:
        margin = 1e-7 * self.model.scale(self.parameters)
        return np.asarray(
            (self.parameters <= self.model.lower + margin)
            | (self.parameters >= self.model.upper - margin)
        )

    @property
    def failed(self) -> Booleans:
        """Where the optimum gives no standard error."""
        return np.asarray(~self.converged | self.on_bound.any(axis=1))

    def moves(self, versions: Loss, rows: Integers) -> Array:
        """How far the parameters move, to first order, if data sets `rows` become `versions`.

        At the optimum the loss's gradient stays zero, and those equations give the derivatives.
        """
        predicted, slope, _, response = self._optimum
        pull = versions.derivatives(predicted[rows])[0] - slope[rows]
        return np.asarray((response[rows] @ pull[:, :, None])[:, :, 0])

    def refit(self, versions: Loss, rows: Integers | int) -> Array:
        """The parameters for `versions`, each of which is like the data set that `rows` gives."""
        rows, (predicted, _, jacobian, _) = np.broadcast_to(rows, len(versions)), self._optimum
        best, moves = self.parameters[rows], self.moves(versions, rows)
        parameters = np.clip(best + moves, self.model.lower, self.model.upper)
        shift = np.abs(moves[:, None] @ jacobian[rows]).max(axis=(1, 2))
        far = np.flatnonzero(shift > NEWTON_REACH * np.abs(predicted[rows]).max(axis=1))
        if len(far):
            parameters[far] = fit_curve(self.model, versions.take(far), best[far, None]).parameters
        return np.asarray(parameters)

    @cached_property
    @np.errstate(all="ignore")
    def _optimum(self) -> tuple[Array, Array, Array, Array]:
        """The curve, the loss's slope in each cell, the Jacobian, and the response to a slope."""
        model, best = self.model, self.parameters
        predicted, free = model.predict(best), ~self.on_bound
        jacobian = np.where(free[:, :, None], model.jacobian(best), 0)
        scale = model.scale(best) * free
        sizes = scale[:, :, None] * scale[:, None, :]
        hessian = np.where(sizes > 0, _hessian(model, self.data, best) * sizes, 0)
        known = np.isfinite(hessian).all(axis=(1, 2), keepdims=True)
        inverse = np.where(known, np.linalg.pinv(_finite(hessian)) * sizes, np.nan)
        return predicted, self.data.derivatives(predicted)[0], jacobian, -inverse @ jacobian


def fit_curve(model: Model, data: Loss, starts: Array) -> Fit:
    """Fit each data set from each of its starts, (data sets or 1, starts, p); keep the best."""
    sets, tries, size = len(data), starts.shape[1], starts.shape[2]
    begin = np.broadcast_to(starts, (sets, tries, size)).reshape(-1, size)
    begin = np.clip(begin, model.lower, model.upper)
    with np.errstate(all="ignore"):
        batches = 1 + begin.size * model.predict(begin[:1]).size // BATCH_NUMBERS
    batches += len(begin) > MANY_PROBLEMS and batches % 2
    found = in_threads(
        lambda rows: _minimise(model, data.take(rows // tries), begin[rows]),
        np.array_split(np.arange(len(begin)), batches),
    )
    parameters, loss, converged = (np.concatenate(parts) for parts in zip(*found, strict=True))
    # Among starts that reach the same optimum, prefer one that is known to have converged.
    ranked = np.where(np.isfinite(loss), loss + 1e-9 * np.abs(loss) * ~converged, np.inf)
    best = ranked.reshape(sets, tries).argmin(axis=1) + np.arange(sets) * tries
    return Fit(model, data, parameters[best], loss[best], converged[best])


def jittered(start: Array, count: int, spread: float = 0.3, seed: int = 0) -> Array:
    """Starts (data sets, p) as (data sets, count, p): each as given, then moved at random."""
    factors = 1 + np.random.default_rng(seed).uniform(-spread, spread, (count, start.shape[-1]))
    factors[0] = 1
    return np.asarray(start[:, None, :] * factors)


def _minimise(model: Model, data: Loss, start: Array) -> tuple[Array, Array, Booleans]:
    parameters = start.copy()
    predicted = model.predict(parameters)
    loss = data.value(predicted)
    damping = np.full(len(start), 1e-3)
    converged = np.zeros(len(start), dtype=bool)
    active = np.flatnonzero(np.isfinite(loss))
    identity = np.eye(start.shape[1])
    for _ in range(MAX_ITERATIONS):
        if not len(active):
            break
        own, here = data.take(active), parameters[active]
        slope, curvature = own.derivatives(predicted[active])
        jacobian = _finite(model.jacobian(here))
        gradient = (jacobian @ slope[:, :, None])[:, :, 0]
        normal = (jacobian * curvature[:, None, :]) @ jacobian.transpose(0, 2, 1)

        size = np.sqrt(np.diagonal(normal, axis1=1, axis2=2))
        held = ((here <= model.lower) & (gradient > 0)) | ((here >= model.upper) & (gradient < 0))
        unit = np.where(held | ~(size > 1e-150), 0.0, 1 / size)
        scaled = _finite(normal * unit[:, :, None] * unit[:, None, :])
        pull = _finite(gradient * unit)[:, :, None]
        step = np.linalg.solve(scaled + damping[active, None, None] * identity, pull)
        trial = np.clip(here - step[:, :, 0] * unit, model.lower, model.upper)
        trial_predicted = model.predict(trial)
        trial_loss = own.value(trial_predicted)

        promised = (pull * step).sum(axis=(1, 2))
        gain = (loss[active] - trial_loss) / promised
        better = trial_loss < loss[active]
        moved = active[better]
        parameters[moved], predicted[moved] = trial[better], trial_predicted[better]
        loss[moved] = trial_loss[better]

        # A damped step promises little wherever it is, so judge by the gradient as well.
        allowance = TOLERANCE * np.abs(loss[active]) + 1e-26
        level = np.square(pull).sum(axis=(1, 2)) <= 1e4 * allowance
        done = (promised <= allowance) & level
        converged[active[done]] = True
        factor = np.where(better, np.where(gain > 0.3, 0.2, np.where(gain > 0.1, 1.0, 2.0)), 5.0)
        damping[active] = np.maximum(damping[active] * factor, 1e-12)
        active = active[~done & (damping[active] < 1e14)]
    return parameters, loss, converged


def _finite(numbers: Array) -> Array:
    """Zero in place of what overflowed. The sum is a quick test that nothing did."""
    return numbers if np.isfinite(numbers.sum()) else np.where(np.isfinite(numbers), numbers, 0.0)


def _hessian(model: Model, data: Loss, best: Array) -> Array:
    """The loss's full second derivatives: the Gauss-Newton ones assume that the model is true."""

    def gradient(parameters: Array) -> Array:
        slope = data.derivatives(model.predict(parameters))[0]
        return np.asarray((model.jacobian(parameters) @ slope[:, :, None])[:, :, 0])

    columns = []
    for direction in np.eye(best.shape[1]):
        shift = 1e-4 * model.scale(best) * direction
        above, below = np.minimum(best + shift, model.upper), np.maximum(best - shift, model.lower)
        columns.append((gradient(above) - gradient(below)) / ((above - below) @ direction)[:, None])
    return np.asarray((np.stack(columns, axis=1) + np.stack(columns, axis=2)) / 2)
