"""The witness of a state of rank two: the multiplier of its decomposition, proved on its plane."""

from functools import cache

import numpy as np

from ..._checks.plane import PlaneProof
from ..._math.arrays import Stack, squared_norms
from ..._math.pure import hyperdeterminant
from ..effort import finite
from ..roof.proving.interior import iterates
from .decomposition import Minimum

# A polynomial of degree four in z and in z* is fixed by its values at these points, on which it is
# taken as a form in (1, z)/sqrt(1 + |z|²). They lie in the disc, where the weight has a root.
_RINGS = (0.0, 1), (0.3, 3), (0.55, 5), (0.78, 7), (0.95, 9)
_NODES = np.concatenate([r * np.exp(2j * np.pi * (np.arange(n) + n / 7) / n) for r, n in _RINGS])

# From those values to the matrix H of such a polynomial, u† H u with u = (1, z, ..., z⁴).
_POWERS = _NODES[:, None] ** np.arange(5) / (1 + np.abs(_NODES[:, None]) ** 2) ** 2
_TO_MATRIX = np.linalg.inv((_POWERS.conj()[:, :, None] * _POWERS[:, None]).reshape(25, 25))

# The share of the tolerance that is taken off the multiplier, and the limits on that loss. Near
# null members the room for the proof is its square. A few states in a hundred need a multiple.
_LOSS, _LEAST, _MOST, _MULTIPLES = 0.3, 4e-6, 1e-4, (1, 3, 8)

# The least eigenvalue of H that rounding cannot explain, where the polynomial is about 1.
_ROOM = 1e-12


def plane_proof(guess: Minimum, outside: float, tolerance: float) -> PlaneProof | None:
    """An unchecked proof for a state of unit trace, if one is found.

    ``outside`` is the state's weight outside its two leading eigenvectors.
    """
    support = guess.support[:, -2:]
    lengths = np.sqrt(squared_norms(support.T))
    operator = guess.point.multiplier[-2:, -2:] / np.outer(lengths, lengths)
    values, vectors = np.linalg.eigh(operator)
    for loss in np.multiply(_MULTIPLES, min(max(_LOSS * tolerance, _LEAST), _MOST)):
        if values[0] < loss < values[1]:
            kets = (support / lengths @ vectors / np.sqrt(np.abs(values - loss)))[:, ::-1]
            if squares := _squares(finite(kets)):
                return PlaneProof(_short(kets), max(2 * outside**0.5, 1e-6), *squares)
    return None


def _squares(kets: Stack) -> tuple[Stack, Stack] | None:
    """Squares that leave a positive rest, if the interior-point method finds some."""
    line = kets[:, 0] + _NODES[:, None] * kets[:, 1]
    disc, norm = 1 - np.abs(_NODES) ** 2, 1 + np.abs(_NODES) ** 2
    values = (np.abs(4 * hyperdeterminant(line)) ** 2 - (disc * squared_norms(line)) ** 2) / norm**4
    scale = np.abs(values).max() + np.abs(4 * hyperdeterminant(line[0])) ** 2
    bases, triangles = _blocks()
    for found in iterates(values / scale, list(bases), 1e-13, 1e-3):
        taken = sum(squared_norms(bases[k] @ found.factors[k]) for k in range(2))
        if np.linalg.eigvalsh((_TO_MATRIX @ (values / scale - taken)).reshape(5, 5))[0] > _ROOM:
            pairs = zip(triangles[:2], found.factors[:2], strict=True)
            plain, inside = (_short(np.sqrt(scale) * np.linalg.solve(*pair).T) for pair in pairs)
            return plain.reshape(-1, 3, 3), inside.reshape(-1, 3, 2)
        if found.t > 2 * found.gap and found.error < found.gap:
            break
    return None


@cache
def _blocks() -> tuple[tuple[Stack, ...], ...]:
    """The monomials of s, of s' and of u at the nodes, as the two factors of a QR decomposition."""
    z = _NODES[:, None]

    def monomials(rows: int, columns: int) -> Stack:
        j, k = np.indices((rows, columns)).reshape(2, -1)
        return z.conj() ** j * z**k / (1 + np.abs(z) ** 2) ** 2

    blocks = monomials(3, 3), np.sqrt(1 - np.abs(z) ** 2) * monomials(3, 2), _POWERS
    return tuple(zip(*map(np.linalg.qr, blocks), strict=True))


def _short(values: Stack) -> Stack:
    """Without parts that are mere rounding, and would make the check's integers long."""
    parts = np.ascontiguousarray(values).view(float)
    return np.where(np.abs(parts) > 1e-20 * np.abs(parts).max(), parts, 0).view(complex)
