"""Newton's method for a decomposition of least CKW tangle, and for the kets that it lacks.

The members are the m rows of a matrix U (m, r) with orthonormal columns. The cost is a sum over
them, so the Hessian of the Lagrangian has a small block for each, and only the r² conditions on U
couple the blocks. Their multiplier is, at the global minimum, the best witness on the support.
"""

from typing import NamedTuple

import numpy as np

from ..._math import stiefel
from ..._math.arrays import Reals, Stack, dagger, unit
from ..._math.hermitian import symmetrised_products, unflattened
from .cost import Cost, Expansion, predicted_phase

_TRIES = 8

# Above this damping, a small promise says little about the distance that is left.
_SETTLED = 1e-3


class Point(NamedTuple):
    """Where a descent has got to."""

    rows: Stack
    multiplier: Stack
    phase: Reals
    damping: float = 0.1


def orthonormalised(rows: Stack) -> Stack:
    """The nearest matrix (m, r) with orthonormal columns."""
    return stiefel.orthonormalised(rows.T).T.copy()


def started(cost: Cost, rows: Stack, mu: float) -> Point:
    """With the multiplier that leaves the least gradient."""
    model = cost.expanded(rows, mu, np.zeros((rows.shape[1],) * 2, dtype=complex))
    moments = model.gradient.view(complex).T @ rows.conj()
    return Point(rows, (moments + dagger(moments)) / 4, model.phase)


def descended(cost: Cost, point: Point, mu: float, steps: int, enough: float) -> Point:
    """After at most ``steps`` steps; the last is the first that promises less than ``enough``."""
    rows, multiplier, phase, damping = point
    value = cost(rows, mu).sum()
    for _ in range(steps):
        model = _MemberModel(cost.expanded(rows, mu, multiplier, phase), rows)
        for _ in range(_TRIES):
            step, change, promise = model.step(model.gradient, damping)
            trial = orthonormalised(rows + step.view(complex))
            trial_value = cost(trial, mu).sum()
            if trial_value > value - promise / 2:
                # A cusp is a curved valley: take back what the step did to t at second order.
                stray = _stray(model.expansion, step, cost.tangles(trial)[0], mu)
                other = orthonormalised(trial + model.step(stray, damping)[0].view(complex))
                if (other_value := cost(other, mu).sum()) < trial_value:
                    trial, trial_value = other, other_value
            if trial_value < value or promise < 1e-14:
                break
            damping = 4 * damping + 1e-9
        if not trial_value < value:
            if promise < enough or not phase.any():
                break
            phase, damping = 0 * phase, point.damping  # the model is then above the cusps
            continue
        multiplier = multiplier + unflattened(change)
        damping = max(damping * (0.3 if value - trial_value > promise / 2 else 1), 1e-9)
        rows, value, phase = trial, trial_value, predicted_phase(model.expansion, step)
        if promise < enough and damping < _SETTLED:
            break
    return Point(rows, multiplier, phase, damping)


class _MemberModel:
    """The quadratic model along each member's own axes, with absolute curvatures."""

    def __init__(self, expansion: Expansion, rows: Stack) -> None:
        count, rank = rows.shape
        curvatures, self._axes = np.linalg.eigh(expansion.hessian)
        self._curvatures = np.abs(curvatures).ravel()
        moves = (rows.view(float) @ symmetrised_products(rank)).reshape(count, 2 * rank, -1)
        self._jacobian = (self._axes.swapaxes(1, 2) @ moves).reshape(-1, rank * rank)
        self.expansion, self.gradient = expansion, expansion.gradient

    def step(self, gradient: Reals, damping: float) -> tuple[Reals, Reals, float]:
        """The step (m, 2r) that keeps the state, the multiplier's change, and the promised gain."""
        slopes, inverse = (gradient[:, None] @ self._axes).ravel(), 1 / (self._curvatures + damping)
        scaled = self._jacobian.T * inverse
        change = np.linalg.solve(scaled @ self._jacobian, scaled @ slopes)
        step = change @ scaled - inverse * slopes
        return (self._axes @ step.reshape(len(gradient), -1, 1))[..., 0], change, -step @ slopes / 2


def cheapest_kets(
    cost: Cost, multiplier: Stack, rows: Stack, smoothings: Reals
) -> tuple[Stack, Reals]:
    """Unit rows near local minima of the cost less u† multiplier u, and those values.

    A ket with a negative value would improve the decomposition. Each smoothing gets one step.
    """

    def excess(at: Stack, mu: float) -> Reals:
        return cost(at, mu) - (at.conj() * (at @ multiplier.T)).real.sum(axis=1)

    rows, phase, damping = unit(rows), None, np.full(len(rows), 0.03)
    one = np.eye(2 * rows.shape[1])
    for mu in smoothings:
        model, values, parts = (
            cost.expanded(rows, mu, multiplier, phase),
            excess(rows, mu),
            rows.view(float),
        )
        gradient = model.gradient - 2 * values[:, None] * parts
        across = one - parts[:, :, None] * parts[:, None]
        hessian = across @ (model.hessian - 2 * values[:, None, None] * one) @ across
        curvatures, axes = np.linalg.eigh(hessian)
        inverse = (axes / (np.abs(curvatures) + damping[:, None])[:, None]) @ axes.swapaxes(1, 2)
        step = -(inverse @ gradient[..., None])[..., 0]
        trial = unit(rows + step.view(complex))
        stray = _stray(model, step, cost.tangles(trial)[0], mu)
        trial = unit(trial - (inverse @ stray[..., None])[..., 0].view(complex))
        better = excess(trial, mu) < values
        rows = np.where(better[:, None], trial, rows)
        phase = np.where(better[:, None], predicted_phase(model, step), model.phase)
        damping *= np.where(better, 0.5, 6)
    return rows, excess(rows, smoothings[-1])


def _stray(model: Expansion, step: Reals, reached: Stack, mu: float) -> Reals:
    """The gradient that members in a cusp gain, because t has ``reached`` another value."""
    error = reached.view(float).reshape(-1, 2) - model.t - (model.by_u @ step[..., None])[..., 0]
    share = model.weights * mu / np.hypot(np.linalg.norm(model.t, axis=1), mu)
    return share[:, None] * (error[:, None] @ model.bend @ model.by_u)[:, 0]
