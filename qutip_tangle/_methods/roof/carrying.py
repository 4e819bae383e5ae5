"""Carrying a witness to other states: it stays one under any filters, so find the best."""

import numpy as np

from ..._math import filters as local
from ..._math.arrays import Mask, Reals, Stack, dagger, density, normalised
from ..._math.ascent import ascend
from ..._math.derivatives import derivative_maps, downdated, entries
from ..._math.hermitian import flattened

_DIRECTIONS = np.vstack([np.eye(9), 1j * np.eye(9)])
_ALIGNING_STEPS = 5


class Expectation:
    """The objective tr(X A rho A†) over filters A, for one X."""

    directions, flat = _DIRECTIONS, 1e-2

    def __init__(self, witness: Stack, tolerance: float) -> None:
        self.witness, self.tolerance = witness, tolerance
        self._gradient, self._hessian = derivative_maps(witness, self.directions)

    def evaluate(self, factor: Stack) -> Reals:
        return (factor.conj() * (self.witness @ factor)).real.sum(axis=(1, 2))[:, None]

    def expand(self, factor: Stack, point: Reals) -> tuple[Reals, Reals]:
        rho = entries(factor)
        gradient = self._gradient @ rho
        return gradient.T.copy(), downdated(-self._hessian @ rho, np.zeros_like(gradient))

    def settled(self, value: Reals, gain: Reals) -> Mask:
        return value + 3 * gain < 0

    def best_filters(self, factor: Stack, start: Stack) -> Stack:
        """The nearest local maximum for each state."""
        return ascend(self, factor, start)[0]


class Alignment:
    """Finds the filters that make states most like one state (8, 8) of unit trace.

    Most of the change along a trajectory is often local, and costs nothing once it is undone. The
    distance is that of Bures, to second order, so one fixed matrix gives every step.
    """

    def __init__(self, factor: Stack) -> None:
        self._rho = density(factor)
        values, self._vectors = np.linalg.eigh(self._rho)
        self._weights = (np.abs(np.add.outer(values, values)) + 3e-3) ** -0.5
        moves = np.tensordot(_DIRECTIONS, local.LOCAL_PAULIS, axes=1) @ self._rho
        moves += dagger(moves)
        moves -= np.einsum("kii->k", moves)[:, None, None] * self._rho
        jacobian = self._coordinates(moves)
        # The constant holds back the filters that leave the state all but unchanged.
        self._steps = np.linalg.solve(jacobian @ jacobian.T + 1e-3 * np.eye(18), jacobian).T

    def _coordinates(self, matrices: Stack) -> Reals:
        return flattened(dagger(self._vectors) @ matrices @ self._vectors * self._weights)

    def filters(self, factor: Stack, start: Stack) -> Stack:
        """For states (n, 8, 8), from the filters ``start``."""
        for _ in range(_ALIGNING_STEPS):
            rho = density(normalised(local.apply(start, factor)))
            step = self._coordinates(self._rho - rho) @ self._steps
            lengths = np.linalg.norm(step, axis=1, keepdims=True)
            start = local.exponential(step / np.maximum(3 * lengths, 1), _DIRECTIONS) @ start
            if lengths.max() < 3e-3:
                break
        return start
