"""The identity behind a sum-of-squares witness, and its repair.

    4 Re Det + d² + e² - m² = hᵀ G1 h + yᵀ G2 y

holds for Hermitian forms m and d >= 0, the real part e of a holomorphic quadratic form, and
positive G1 and G2. Then m - d is a witness. Forms are coefficients in the bases of ``quartics``.
"""

from typing import NamedTuple

import numpy as np

from ..._checks.squares import SumOfSquares
from ..._math.arrays import Reals, Stack, dagger
from ..._math.hermitian import flattened, unflattened
from . import quartics

# What the repair leaves to spare: several times the slack that the exact check needs.
MARGIN = 4e-9

_MIXTURES = np.concatenate([[0], np.geomspace(0.01, 100, 25)])[:, None, None]


class Identity(NamedTuple):
    """The terms of the identity, which a solver satisfies only roughly."""

    m: Reals
    d: Reals
    e: Reals
    in_h: Reals
    in_y: Reals


def repaired(rough: Identity, determinant: Reals) -> Identity:
    """An identity that holds to rounding, from any finite guess; the witness pays for the change.

    ``determinant`` is a Gram matrix of 4 Re Det. With X = m - d and Y = m + d the identity involves
    only the product X Y. Going to X - delta and Y + t delta adds delta (Y - t X + t delta) |u|² to
    the left side, which makes up for a negative eigenvalue of G2.
    """
    m, e = rough.m, rough.e
    d = flattened(_clipped(unflattened(rough.d)))
    in_h = _clipped(rough.in_h).real

    def completed(m: Reals, d: Reals) -> Reals:
        """The nearest G2 that satisfies the identity."""
        left = np.outer(d, d) - np.outer(m, m) - in_h, determinant + np.outer(e, e) - rough.in_y
        return rough.in_y + quartics.smallest_gram(quartics.coefficients(*left))

    deficit = max(MARGIN - np.linalg.eigvalsh(completed(m, d))[0], 0)
    x, y = unflattened(m - d), unflattened(m + d)
    lowest, t = np.linalg.eigvalsh(y - _MIXTURES * x)[:, 0], _MIXTURES.ravel()
    # The positive root of delta (lowest + t delta) = deficit; there is none for t = 0 > lowest.
    deltas = 2 * deficit / np.maximum(lowest + np.sqrt(lowest**2 + 4 * t * deficit), 1e-100)
    delta, mixture = deltas.min(), t[deltas.argmin()]

    one = flattened(np.eye(8))
    m, d = m + delta * (mixture - 1) / 2 * one, d + delta * (mixture + 1) / 2 * one
    return Identity(m, d, e, in_h, completed(m, d))


def as_proof(sound: Identity, basis: Stack, inverse: Stack) -> SumOfSquares:
    """A repaired identity, in the plain monomials of the exact check."""
    m, d = unflattened(sound.m), unflattened(sound.d)
    in_h, in_y = ((gram + gram.T) / 2 for gram in (sound.in_h, sound.in_y))  # files hold a triangle
    return SumOfSquares(
        witness=dagger(inverse) @ (m - d - MARGIN * np.eye(8)) @ inverse,
        basis=basis,
        m=m,
        d=d,
        e=sound.e * quartics.Y_SCALE,
        hermitian_gram=in_h * np.outer(quartics.H_SCALE, quartics.H_SCALE),
        holomorphic_gram=in_y * np.outer(quartics.Y_SCALE, quartics.Y_SCALE),
    )


def _clipped(matrix: Stack | Reals) -> Stack:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, MARGIN)) @ dagger(vectors)
