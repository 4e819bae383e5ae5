"""Single projectors, each counted for the same time at an unknown rate.

Given their sum, the counts are the shots of one setting, in which the projector E has the chance
tr(E rho)/tr(S rho). Here S is the sum of all projectors.
"""

from functools import cached_property

import numpy as np

from ..._math.arrays import Mask, Reals, Stack, dagger, normalised
from . import tomography
from .axes import Label
from .routes import ROUTES, Design, Route

# Directions that are measured more weakly than this, beside the strongest, do not fix the rate.
_WEAKEST = 1e-7

# How far a sum of projectors may be from the identity. The bound pays for the distance.
_NEAR = 1e-6


class Projectors(Design):
    """Those outcomes of some settings that were measured."""

    def __init__(self, settings: list[Label], measured: Mask, names: list[Label]) -> None:
        """``measured`` (s, 8) picks them, and ``names`` are theirs, in that order."""
        super().__init__(settings, settings=True, permuted=False)
        self.labels, self.rows = names, self.rows[measured.ravel()]
        if (
            tomography.distance_from_identity(self.rows, self.units(np.ones((1, len(names)))))
            > _NEAR
        ):
            raise ValueError(
                "These projectors cannot fix the rate, since no weighted sum of them is the "
                "identity. List those with a count of 0 too, or also count all eight projectors "
                "of one setting, such as HHH, HHV, ..., VVV."
            )
        values, vectors = np.linalg.eigh(tomography.operator_of(self.rows.sum(axis=0)))
        self._inverse_root = (vectors / np.sqrt(values)) @ dagger(vectors)

    @property
    def outcomes(self) -> Reals:
        """The ``rows`` as one setting (1, k, 64)."""
        return self.rows[None]

    @cached_property
    def povm(self) -> Reals:
        """The operators S^(-1/2) E S^(-1/2)."""
        return tomography.row_of(self.for_povm(tomography.operator_of(self.outcomes)))

    def for_povm(self, operator: Stack) -> Stack:
        return self._inverse_root @ operator @ self._inverse_root

    def restored(self, fit: Stack) -> Stack:
        return normalised(self._inverse_root @ fit)

    def units(self, chances: Reals) -> Reals:
        """The scores (1, k) of least variance with which the projectors add up to the identity."""
        basis, sizes, paulis = np.linalg.svd(self.rows, full_matrices=False)
        kept, spread = sizes > _WEAKEST * sizes[0], chances**-0.5
        coordinates = paulis[kept, 0] / sizes[kept]
        return spread * np.linalg.lstsq(basis[:, kept].T * spread, coordinates, rcond=None)[0]

    @cached_property
    def scheme(self) -> None:
        """Every scheme consists of whole settings."""
        return None

    def state_route(self) -> Route:
        if not self.determines_state:
            raise ValueError(f"These data determine no state: {self.way_to_tomography()}.")
        return ROUTES[0]

    def way_to_tomography(self) -> str:
        return "count at least 64 projectors, such as all products of H, V, D and R"
