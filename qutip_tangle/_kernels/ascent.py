"""Damped Newton ascent over local filters, for a whole batch at once.

No step mixes one state's numbers with another's, or takes a path through BLAS that depends on
the size of the batch. Symmetric states sit on saddles where the last bit picks the way down, so
this is what makes a state's value independent of its neighbours.
"""

from typing import Protocol

import numpy as np
from scipy.linalg.lapack import dposv

from . import filters as local
from .arrays import Mask, Reals, Stack

_MAX_ITERATIONS = 150
_FIRST_RADIUS = 0.6
_LARGEST_RADIUS = 2.0
_SHORT_STEP = 0.01


class Objective(Protocol):
    """A function of the filtered state to maximise, near the current filters exp(0)."""

    directions: Stack
    """The k real parameters, as coefficients (k, 9) of the local Paulis."""

    tolerance: float
    """A long step, on the way to a maximum at infinity, is the last if it promises less."""

    precision: float
    """The same for a short step, which leaves about the square of what it promises."""

    def evaluate(self, factor: Stack) -> Reals:
        """Rows (n, m) that hold the value first, then whatever ``expand`` can reuse."""

    def expand(self, factor: Stack, point: Reals) -> tuple[Reals, Reals]:
        """The gradient (n, k), and the curvature (n, k, k): minus the Hessian."""

    def settled(self, value: Reals, gain: Reals) -> Mask:
        """Where a search that can hope for ``gain`` more is not worth going on with."""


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
        step, gain, concave = _newton_step(*objective.expand(current, point), radius)
        move = local.exponential((step[:, None] @ objective.directions)[:, 0])
        trial = local.apply(move, current)
        trial_point = objective.evaluate(trial)
        achieved = trial_point[:, 0] - point[:, 0]
        trial_filters = move @ filters

        length = np.sqrt(np.einsum("nk,nk->n", step, step))
        grown = np.where(achieved > 0.6 * gain, np.minimum(2 * radius, _LARGEST_RADIUS), radius)
        radius = np.where(achieved < 0.1 * gain, length / 3, grown)
        worse = ~(achieved > 0)
        if worse.any():
            trial[worse], trial_filters[worse] = current[worse], filters[worse]
            trial_point[worse] = point[worse]
        current, filters, point = trial, trial_filters, trial_point
        best_filters[active], best_value[active] = filters, point[:, 0]

        short = concave & (length < _SHORT_STEP)
        going = gain > np.where(short, objective.precision, objective.tolerance)
        going &= ~objective.settled(point[:, 0], np.where(concave & ~worse, gain, np.inf))
        if not going.all():
            active, radius = active[going], radius[going]
            current, filters, point = current[going], filters[going], point[going]
    return best_filters, best_value


def _newton_step(gradient: Reals, curvature: Reals, radius: Reals) -> tuple[Reals, Reals, Mask]:
    """A step of about ``radius`` at most, its predicted gain, and where the model is concave."""
    count, size = gradient.shape
    slope = np.sqrt(np.einsum("nk,nk->n", gradient, gradient))
    # The constant covers exactly flat directions, such as the filters that leave GHZ as it is.
    damping = 0.25 * slope / radius + 1e-11
    damped = np.ascontiguousarray(curvature)
    damped.reshape(count, -1)[:, :: size + 1] += damping[:, None]

    # NumPy's batched Cholesky fails as a whole if one matrix is indefinite, and eigh costs ten
    # times as much. LAPACK's own routine solves and reports matrix by matrix.
    solutions = [dposv(a, b, 1)[1:] for a, b in zip(damped, gradient, strict=True)]
    step = np.array([solution for solution, _ in solutions])
    concave = np.array([status == 0 for _, status in solutions])
    if not concave.all():
        saddle = ~concave
        step[saddle] = _saddle_step(
            gradient[saddle], damped[saddle], damping[saddle], radius[saddle]
        )

    length = np.sqrt(np.einsum("nk,nk->n", step, step))
    step *= (radius / np.maximum(length, radius))[:, None]
    bent = (damped @ step[..., None])[..., 0] - damping[:, None] * step
    return step, np.einsum("nk,nk->n", step, gradient - bent / 2), concave


def _saddle_step(gradient: Reals, damped: Reals, damping: Reals, radius: Reals) -> Reals:
    """Newton's step with absolute curvatures, plus a move along the most negative one."""
    curvatures, axes = np.linalg.eigh(damped)
    slopes = (gradient[:, None] @ axes)[:, 0]
    step = slopes / (np.abs(curvatures - damping[:, None]) + damping[:, None])
    step[:, 0] = np.copysign(np.maximum(np.abs(step[:, 0]), radius / 2), slopes[:, 0])
    return (axes @ step[..., None])[..., 0]
