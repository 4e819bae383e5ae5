"""Damped Newton ascent over local filters, for a whole batch at once.

No step mixes one state's numbers with another's, or takes a path through BLAS that depends on
the size of the batch. Symmetric states sit on saddles where the last bit picks the way down, so
this is what makes a state's value independent of its neighbours.
"""

from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg.lapack import dposv

from . import filters as local
from .arrays import Mask, Reals, Stack, dot

_MAX_ITERATIONS = 150
_FIRST_RADIUS = 0.6
_LARGEST_RADIUS = 2.0
_SHORT_STEP = 0.01

# What a step this short gains can drown in the rounding of the value, so it is taken on trust.
_LAST_STEP, _ROUNDING = 1e-7, 1e-14


class Objective(Protocol):
    """A function of the filtered state to maximise, near the current filters exp(0)."""

    directions: Stack
    """The k real parameters, as coefficients (k, 9) of the local Paulis."""

    tolerance: float
    """A long step, on the way to a maximum at infinity, is the last if it promises less."""

    flat: float
    """A short step is the last if it starts on a smaller slope; it leaves the square of that."""

    def evaluate(self, factor: Stack) -> Reals:
        """Rows (n, m) that hold the value first, then whatever ``expand`` can reuse."""

    def expand(self, factor: Stack, point: Reals) -> tuple[Reals, Reals]:
        """The gradient (n, k), and the curvature (n, k, k): minus the Hessian."""

    def settled(self, value: Reals, gain: Reals) -> Mask:
        """Where a search that expects to ``gain`` this much more may as well stop."""


def ascend(objective: Objective, factor: Stack, filters: Stack) -> tuple[Stack, Reals]:
    """Climb from ``filters`` to a local maximum. Returns the filters there, and the value."""
    current = local.apply(filters, factor)
    point = objective.evaluate(current)
    best_filters, best_value = filters.copy(), point[:, 0].copy()
    radius = np.full(len(factor), _FIRST_RADIUS)
    active = np.arange(len(factor))
    for _ in range(_MAX_ITERATIONS):
        if not len(active):
            break
        step = _newton_step(*objective.expand(current, point), radius)
        move = local.exponential(step.vector, objective.directions)
        trial, trial_filters = local.apply(move, current), move @ filters
        trial_point = objective.evaluate(trial)

        achieved = trial_point[:, 0] - point[:, 0]
        trusted = step.concave & (achieved > 0.6 * step.gain)
        if trusted.all():
            radius = np.minimum(2 * radius, _LARGEST_RADIUS)
        else:
            grown = np.minimum(radius * (1 + (achieved > 0.6 * step.gain)), _LARGEST_RADIUS)
            radius = np.where(achieved < 0.1 * step.gain, step.length / 3, grown)
            worse = ~(achieved > -_ROUNDING * (step.concave & (step.length < _LAST_STEP)))
            trial[worse], trial_filters[worse] = current[worse], filters[worse]
            trial_point[worse] = point[worse]
        current, filters, point = trial, trial_filters, trial_point
        best_filters[active], best_value[active] = filters, point[:, 0]

        converging = trusted & (step.length < _SHORT_STEP)
        last = np.where(converging, step.slope < objective.flat, step.gain < objective.tolerance)
        last |= objective.settled(point[:, 0], np.where(trusted, step.gain, np.inf))
        if last.all():
            break
        if last.any():
            going = np.flatnonzero(~last)
            active, radius = active[going], radius[going]
            current, filters, point = current[going], filters[going], point[going]
    return best_filters, best_value


class _Step(NamedTuple):
    vector: Reals
    length: Reals
    gain: Reals
    """What the quadratic model promises."""
    slope: Reals
    concave: Mask


def _newton_step(gradient: Reals, curvature: Reals, radius: Reals) -> _Step:
    """A step of at most ``radius``. The contiguous ``curvature`` is damped in place."""
    count, size = gradient.shape
    slope = np.sqrt(dot(gradient, gradient))
    # The constant covers exactly flat directions, such as the filters that leave GHZ as it is.
    damping = slope * np.minimum(slope, 0.25) / radius + 1e-11
    curvature.reshape(count, -1)[:, :: size + 1] += damping[:, None]

    # NumPy's batched Cholesky fails as a whole if one matrix is indefinite, and eigh costs ten
    # times as much. LAPACK's own routine solves in place, and reports matrix by matrix.
    step, scratch = gradient.copy(), curvature.copy().swapaxes(1, 2)
    status = [dposv(a, b, 1, 1, 1)[2] for a, b in zip(scratch, step, strict=True)]
    concave = np.logical_not(status)
    if any(status):
        bent = ~concave
        step[bent] = _saddle_step(gradient[bent], curvature[bent], damping[bent], radius[bent])

    length = np.sqrt(dot(step, step))
    step *= (radius / np.maximum(length, radius))[:, None]
    length = np.minimum(length, radius)
    gain = dot(step, gradient - (curvature @ step[..., None])[..., 0] / 2)
    return _Step(step, length, gain + damping / 2 * length * length, slope, concave)


def _saddle_step(gradient: Reals, damped: Reals, damping: Reals, radius: Reals) -> Reals:
    """Newton's step with absolute curvatures, plus a move along the most negative one."""
    curvatures, axes = np.linalg.eigh(damped)
    slopes = (gradient[:, None] @ axes)[:, 0]
    step = slopes / (np.abs(curvatures - damping[:, None]) + damping[:, None])
    step[:, 0] = np.copysign(np.maximum(np.abs(step[:, 0]), radius / 2), slopes[:, 0])
    return (axes @ step[..., None])[..., 0]
