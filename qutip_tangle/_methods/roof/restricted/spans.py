"""Witnesses within the span of some measured operators, at a price for their size."""

from typing import NamedTuple

import numpy as np

from ...._math.arrays import Reals, Stack, dagger
from ...._math.barrier import central_point
from ...._math.hermitian import flattened
from ...effort import finite
from ..search.lagrangian import Response


class Span(NamedTuple):
    """The operators Y = u · operators (k, 8, 8), of which the first is the identity.

    The *merit* of Y is tr(Y rho) - prices · u²/2.
    """

    operators: Stack
    prices: Reals

    def means(self, rho: Stack) -> Reals:
        """The expectation values of the operators."""
        return flattened(self.operators) @ flattened(rho)

    def merit(self, u: Reals, rho: Stack) -> float:
        return float(u @ (self.means(rho) - self.prices * u / 2))

    def coordinates(self, operator: Stack) -> Reals:
        """The u of the nearest Y; the operators must be orthogonal."""
        return self.means(operator) / (flattened(self.operators) ** 2).sum(axis=1)

    def best_below(self, ceiling: Stack, rho: Stack, precision: float) -> Reals:
        """The u of the Y <= ceiling of greatest merit, to about ``precision``."""
        means, curvature = self.means(rho), np.diag(self.prices)
        start = self.coordinates(ceiling)
        rest = finite(np.linalg.eigvalsh(ceiling - np.tensordot(start, self.operators, axes=1)))
        gap = max(-rest[0], precision)
        start[0] += rest[0] - gap
        weights = np.geomspace(gap, precision / 8, 2 + int(np.log10(gap / precision)))
        return central_point(
            lambda u: (means - self.prices * u, curvature), ceiling, -self.operators, start, weights
        )

    def choice(self, centre: Reals, stiffness: float, basis: Stack) -> "Within":
        """The ``descent.Choice`` of this span."""
        white = flattened(dagger(basis) @ self.operators @ basis).T
        stacked = np.vstack([np.sqrt(stiffness) * white, np.diag(np.sqrt(self.prices))])
        return Within(centre, stiffness, np.linalg.qr(stacked)[0][:64] / np.sqrt(stiffness))


class Within(NamedTuple):
    """The multiplier that maximises -tr(Y R) - stiffness |Y - centre|²/2, less the price of Y."""

    centre: Reals
    stiffness: float
    root: Reals

    def __call__(self, residual: Reals) -> Response:
        rest, pull = self.stiffness * self.centre @ self.root, -residual @ self.root
        # The value is measured from that at R = 0, which would drown it.
        return Response(float(pull @ (rest + pull / 2)), self.root @ (rest + pull), self.root)
