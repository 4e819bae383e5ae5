"""The CKW tangle of kets in the support of a state, smoothed, with its derivatives.

A ket is V u, for a factor V (8, r) with orthogonal columns. With N = |V u|² and t = 4 Det/N², its
cost is N sqrt(|t|² + mu²). Derivatives are by the parts of u.
"""

from typing import NamedTuple

import numpy as np

from ..._math.arrays import Reals, Stack, squared_norms
from ..._math.hermitian import real_hessian
from ..._math.pure import hyperdeterminant, hyperdeterminant_tensor


class Expansion(NamedTuple):
    """The cost of m kets less u† multiplier u, to second order."""

    gradient: Reals
    """(m, 2r)"""
    hessian: Reals
    """(m, 2r, 2r)"""
    t: Reals
    """(m, 2), and ``by_u`` (m, 2, 2r) is its derivative."""
    by_u: Reals
    phase: Reals
    """(m, 2): the derivative of the square root by t, and ``bend`` (m, 2, 2) is that of this."""
    bend: Reals
    weights: Reals


class Cost:
    """For one factor. Kets are the rows of arrays (m, r)."""

    def __init__(self, support: Stack) -> None:
        self.support, self._values = support, squared_norms(support.T)
        pairs = np.kron(support, support)
        self._tensor = 4 * pairs.T @ hyperdeterminant_tensor() @ pairs

    def tangles(self, rows: Stack) -> tuple[Stack, Reals]:
        """t and N."""
        kets = rows @ self.support.T
        weights = squared_norms(kets) + 1e-60
        return 4 * hyperdeterminant(kets) / weights**2, weights

    def __call__(self, rows: Stack, mu: float) -> Reals:
        t, weights = self.tangles(rows)
        return weights * np.hypot(np.abs(t), mu)

    def expanded(
        self, rows: Stack, mu: float, multiplier: Stack, phase: Reals | None = None
    ) -> Expansion:
        """``phase`` is what the last step predicted for it.

        That enters the Hessian as in the primal-dual method of Chan, Golub and Mulet, and lets
        Newton's method take long steps into a cusp.
        """
        count, rank = rows.shape
        products = (rows[:, :, None] * rows[:, None]).reshape(count, -1)
        second = (products @ self._tensor).reshape(count, rank, rank)
        first = (second @ rows[..., None])[..., 0]
        by_weight = 2 * (self._values * rows).view(float)
        weights = (by_weight * rows.view(float)).sum(axis=1) / 2 + 1e-60
        column = weights[:, None]
        complex_t = (first * rows).sum(axis=1) / weights**2
        t, size = complex_t.view(float).reshape(count, 2), np.hypot(np.abs(complex_t), mu)
        now = t / size[:, None]
        normal = 4 * first.conj() / column**2
        by_u = np.stack([normal.view(float), (1j * normal).view(float)], axis=1)
        by_u -= 2 * (t / column)[:, :, None] * by_weight[:, None]
        by_size, along = (now[:, None] @ by_u)[:, 0], (now * t).sum(axis=1)
        gradient = size[:, None] * by_weight + column * by_size
        gradient -= 2 * (rows @ multiplier.T).view(float)

        outer = (now if phase is None else phase)[:, :, None] * now[:, None]
        bend = (np.eye(2) - (outer + outer.swapaxes(1, 2)) / 2) / size[:, None, None]
        mixed = (size - 2 * along)[:, None, None] * np.diag(self._values) - multiplier
        pure = (6 * now.view(complex).conj() / column)[..., None] * second
        hessian = real_hessian(mixed, pure) + by_u.swapaxes(1, 2) @ bend @ (
            column[..., None] * by_u
        )
        cross = by_weight[:, :, None] * (by_size + along[:, None] / column * by_weight)[:, None]
        hessian -= cross + cross.swapaxes(1, 2)
        return Expansion(gradient, hessian, t, by_u, now, bend, weights)


def predicted_phase(model: Expansion, step: Reals) -> Reals:
    """The phases after a step (m, 2r), to first order and within the unit disc."""
    phase = model.phase + (model.bend @ model.by_u @ step[..., None])[..., 0]
    return phase / np.maximum(np.linalg.norm(phase, axis=1, keepdims=True), 1)
