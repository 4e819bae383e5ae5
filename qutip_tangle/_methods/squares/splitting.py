"""Douglas-Rachford splitting for the identity of a sum-of-squares witness.

With X = m - d and Y = m + d, it maximises tr(X rho) subject to

    4 Re Det = X Y + hᵀ G1 h + yᵀ (G2 - e eᵀ) y,        G1, G2 and Z positive.

For a witness of the CKW tangle Y is |psi|² + Z, and for one of tau3 it is X + Z.

A step projects on the equation, with X Y linearised, and then on the cones. G2 - e eᵀ is just a
matrix with one negative eigenvalue, so e needs no tangent and no rounds of its own.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._math.anderson import Anderson
from ..._math.arrays import Reals, Stack, dagger
from ..._math.hermitian import flattened, unflattened
from . import quartics
from .identity import MARGIN, Identity

# The vector of unknowns: the triangles of G1 and of G2 - e eᵀ, then X and Z.
_H, _Y, _X, _Z = slice(2080), slice(2080, 4708), slice(4708, 4772), slice(4772, 4836)
_GRAMS, _FORMS = slice(4708), slice(4708, 4836)

# The unit of G1 in the vector, found by trial.
_H_UNIT = 0.7

# The coefficients of degree (2, 2), which are the only ones that X Y has.
_MIXED = 1296


class Weights(NamedTuple):
    """The weight of the objective, and the units of X and Z in the vector of unknowns."""

    pull: float
    x_unit: float
    z_unit: float


@cache
def _maps() -> tuple[sparse.csr_array, sparse.csr_array, Reals, sparse.csr_array]:
    """A, from both triangles to the coefficients; Aᵀ; 1/(A Aᵀ), which is diagonal; and X Y."""
    from_h, from_y = quartics.coefficient_maps()
    parts = _H_UNIT * from_h @ quartics.unpacking(64), from_y @ quartics.unpacking(72)
    grams = sparse.csr_array(sparse.hstack(parts))
    products = sparse.csr_array(from_h[:_MIXED].reshape((_MIXED * 64, 64)))
    return grams, sparse.csr_array(grams.T), 1 / (grams @ grams.T).diagonal(), products


def _spectrum(triangle: Reals, size: int) -> tuple[Reals, Reals]:
    """The negative eigenvalues and their vectors."""
    values, vectors = np.linalg.eigh((quartics.unpacking(size) @ triangle).reshape(size, size))
    count = max(int(np.searchsorted(values, 0)), 1)
    return np.minimum(values[:count], 0), vectors[:, :count]


@cache
def _packing(size: int) -> sparse.csr_array:
    return sparse.csr_array(quartics.unpacking(size).T)


class Splitting:
    """For a state ``rho`` in the variables u of psi = basis @ u, from the forms ``x`` and ``e``."""

    def __init__(
        self, rho: Reals, basis: Stack, x: Reals, e: Reals, weights: Weights, z: Reals | None = None
    ) -> None:
        """It seeks a witness of tau3 if given a first ``z``, and else one of the CKW tangle."""
        self.determinant = quartics.determinant_gram(basis)
        self._rho, self._e, self._weights = rho, e, weights
        self._vector = vector = np.zeros(_Z.stop)
        vector[_Y], vector[_X] = -_packing(72) @ np.outer(e, e).ravel(), x / weights.x_unit
        self._x_in_y, vector[_Z] = (0, 0) if z is None else (1, z / weights.z_unit)
        self._offset = flattened((z is None) * dagger(basis) @ basis + MARGIN * np.eye(8))
        self._anderson = Anderson(len(vector))
        self._point = self._on_cones(vector)

    def advance(self, steps: int, spare: float) -> Identity:
        """A rough identity after more steps, which aim at G2 >= ``spare``.

        What is spared takes up the error that is left, at less cost than the repair would.
        """
        grams, adjoint, inverse, products = _maps()
        target = quartics.coefficient_maps()[1] @ (self.determinant - spare * np.eye(72)).ravel()
        (x0, y0), (pull, x_unit, z_unit) = self._forms(), self._weights
        y0 = y0 + self._x_in_y * x0  # the derivative of X Y by X
        by_forms = (products @ np.column_stack([x_unit * y0, z_unit * x0])).reshape(_MIXED, 64, 2)
        jacobian = by_forms.swapaxes(1, 2).reshape(_MIXED, 128)
        # By Woodbury's identity; ``inverse`` is the same for all the coefficients involved.
        woodbury = np.linalg.inv(np.eye(128) / inverse[0] + jacobian.T @ jacobian)
        for _ in range(steps):
            point, (x, y) = self._point, self._forms()
            move = point - self._vector
            move[_X] += pull * x_unit * self._rho
            change = np.outer(x_unit * move[_X], y0) + np.outer(z_unit * move[_Z], x0)
            error = grams @ (point + move)[_GRAMS] - target
            error += quartics.coefficient_maps()[0] @ (np.outer(x, y) + change).ravel()
            forms = woodbury @ (error[:_MIXED] @ jacobian)
            error[:_MIXED] -= jacobian @ forms
            move[_GRAMS] -= adjoint @ (inverse * error)
            move[_FORMS] -= forms
            self._vector = self._anderson.next(self._vector, move)
            self._point = self._on_cones(self._vector)

        (x, y), e = self._forms(), self._e
        in_h = _H_UNIT * (quartics.unpacking(64) @ self._point[_H]).reshape(64, 64)
        in_y = (quartics.unpacking(72) @ self._point[_Y]).reshape(72, 72)
        return Identity(
            (x + y) / 2, (y - x) / 2, e, in_h, in_y + np.outer(e, e) + spare * np.eye(72)
        )

    def _forms(self) -> tuple[Reals, Reals]:
        _, x_unit, z_unit = self._weights
        x = x_unit * self._point[_X]
        return x, self._offset + self._x_in_y * x + z_unit * self._point[_Z]

    def _on_cones(self, vector: Reals) -> Reals:
        point = vector.copy()
        values, vectors = _spectrum(vector[_H], 64)
        point[_H] -= _packing(64) @ ((vectors * values) @ vectors.T).ravel()
        values, vectors = _spectrum(vector[_Y], 72)
        kept = np.abs(self._e @ vectors).argmax()
        self._e, values[kept] = vectors[:, kept] * np.sqrt(-values[kept]), 0
        point[_Y] -= _packing(72) @ ((vectors * values) @ vectors.T).ravel()
        values, axes = np.linalg.eigh(unflattened(vector[_Z]))
        point[_Z] = flattened((axes * np.maximum(values, 0)) @ dagger(axes))
        return point
