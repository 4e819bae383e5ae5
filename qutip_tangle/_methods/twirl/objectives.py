"""What the filters and the local unitaries maximise: a tangent witness, or the GHZ fidelity.

Both have the form c - p b - q d in the moments of ``twirl``.
"""

from functools import cache

import numpy as np
from scipy import sparse

from ..._math import twirl
from ..._math.arrays import Mask, Reals, Stack
from ..._math.derivatives import derivative_maps, downdated, entries, sparse_map

# Of the three rotations about z only their sum moves a GHZ-symmetric operator.
_ROTATIONS = 1j * np.vstack([np.eye(9)[[0, 1, 3, 4, 6, 7]], np.tile([0, 0, 0.5], 3)])
_FILTERS = np.vstack([np.eye(9), _ROTATIONS])

# On GHZ/W mixtures the best filter lies at infinity: v tends to 0, the filtered trace grows like
# 1/v³ and the gain that is left shrinks like v². Stopping here gives up 2e-6 for a trace of 1e7.
_SEARCH_V = 5e-3


@cache
def _maps(unitary: bool) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The gradients of c, b and d from rho, and a curvature from (rho, p rho, q rho)."""
    directions = _ROTATIONS if unitary else _FILTERS
    operators = twirl.COHERENCE, twirl.BULK, twirl.WRONG_SIGN
    gradients, (c, b, d) = zip(*(derivative_maps(x, directions) for x in operators), strict=True)
    return sparse_map(np.vstack(gradients)), sparse_map(np.hstack([-c, b, d]))


class _Plane:
    """Derivatives of c - p b - q d, over local unitaries or over all filters."""

    def __init__(self, *, unitary: bool) -> None:
        self.directions = _ROTATIONS if unitary else _FILTERS
        self._gradients, self._curvature = _maps(unitary)

    def _expand(
        self, factor: Stack, p: Reals | float, q: Reals | float
    ) -> tuple[Reals, Reals, Reals, Reals]:
        """The gradient (n, k); batch last, the triangle of the curvature, and grad b and grad d."""
        rho, size = entries(factor), len(self.directions)
        c, b, d = (self._gradients @ rho).reshape(3, size, -1)
        curvature = self._curvature @ np.concatenate([rho, p * rho, q * rho])
        return (c - p * b - q * d).T.copy(), curvature, b, d


class Fidelity(_Plane):
    """The overlap c + d/2 with GHZ, over local unitaries."""

    tolerance, flat = 1e-12, 1e-5

    def __init__(self) -> None:
        super().__init__(unitary=True)

    def evaluate(self, factor: Stack) -> Reals:
        c, _, d = twirl.moments(factor)
        return (c + d / 2)[:, None]

    def expand(self, factor: Stack, point: Reals) -> tuple[Reals, Reals]:
        gradient, curvature, _, _ = self._expand(factor, 0, -0.5)
        return gradient, downdated(curvature, np.zeros_like(gradient.T))

    def settled(self, value: Reals, gain: Reals) -> Mask:
        return np.zeros(len(value), dtype=bool)


class TwirledTangle(_Plane):
    """The best tangent witness, which is the tangle of the twirled state where it is positive.

    Unless ``patient``, a search ends once its maximum is clearly negative.
    """

    tolerance, flat = 3e-9, 3e-3

    def __init__(self, *, unitary: bool, patient: bool) -> None:
        super().__init__(unitary=unitary)
        self._given_up_below = -np.inf if patient else -0.01

    def evaluate(self, factor: Stack) -> Reals:
        c, b, d = twirl.moments(factor)
        v = np.maximum(twirl.best_v(b, d), _SEARCH_V)
        p, q = twirl.penalties(v)
        return np.array([c - p * b - q * d, v, b, d, p, q]).T

    def expand(self, factor: Stack, point: Reals) -> tuple[Reals, Reals]:
        _, v, b, d, p, q = point.T
        gradient, curvature, b_gradient, d_gradient = self._expand(factor, p, q)
        # v follows the filters, which flattens the maximum by a term of rank one. Without that
        # term convergence is linear, and takes twice the steps.
        p1, q1, p2, q2 = twirl.penalty_derivatives(v)
        weight = (v > _SEARCH_V) / (p2 * b + q2 * d + 1e-12)
        return gradient, downdated(curvature, (p1 * b_gradient + q1 * d_gradient) * np.sqrt(weight))

    def settled(self, value: Reals, gain: Reals) -> Mask:
        return value + 10 * gain < self._given_up_below
