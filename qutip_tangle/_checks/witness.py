"""From filters and a witness in their frame to the bound that they prove.

A witness X has <psi|X|psi> <= tau3(psi) for all kets, hence tr(X rho) <= tau3(rho) for all states.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .contraction import ContractionProof, contraction_witness
from .integers import Exact, exact, float_below, root_above
from .plane import PlaneProof, plane_witness
from .rank_two import RankTwoProof, rank_two_witness
from .roof import RoofProof, roof_witness
from .squares import SumOfSquares, proved_witness
from .support import SupportProof, support_witness

# A float is the v of a tangent plane.
Proof = (
    float | SumOfSquares | RoofProof | RankTwoProof | PlaneProof | SupportProof | ContractionProof
)

# What a check raises for evidence that is false, or that was edited into another type or shape.
MALFORMED = ValueError, TypeError, AttributeError, LookupError, OverflowError


class Proved(NamedTuple):
    """A lower bound, with its state as floats, and its witness."""

    value: float
    state: NDArray[np.complex128]
    operator: Exact

    @property
    def witness(self) -> NDArray[np.complex128]:
        """As floats, which the bound does not need, and whose range it may pass."""
        return _rounded_down(self.operator)


def tangent_plane(v: float) -> Exact:
    """The witness that is 1 on GHZ and 0 along the tangent to the GHZ/W line at ``v``.

    It is derived here from the line itself: Eltschka and Siewert, arXiv:1310.8311, Sec. III.
    """
    t = exact(v)
    if not 0 < t <= 1:
        raise ValueError("v must lie in (0, 1]")
    # The point of the line, as the weight b outside |000> and |111> and d = 1 - b - 2x,
    # and the direction of the line there, up to a common factor.
    n = 4 - t**2
    b = 3 * t**4 / (4 * n)
    d = 1 - b - (t**5 + 8 * t**3) / (4 * n)
    db = 12 * t * n + 6 * t**3
    dd = -db - (5 * t**2 + 24) * n - 2 * t**2 * (t**2 + 8)
    per_b, per_d = dd / (b * dd - d * db), -db / (b * dd - d * db)

    plane = np.diag([1 - per_d, *[1 - per_b] * 6, 1 - per_d])
    plane[0, 7] = plane[7, 0] = per_d
    common = per_b.denominator * per_d.denominator
    return Exact(plane * common // 1, 0 * plane // 1, Fraction(1, common))


def witness_of(proof: Proof) -> Exact:
    """The witness that a proof shows to be one. Raises ValueError unless the proof holds."""
    if isinstance(proof, SumOfSquares):
        return proved_witness(proof)
    if isinstance(proof, PlaneProof):  # what lies below the CKW tangle lies below tau3
        return plane_witness(proof)
    if isinstance(proof, RankTwoProof):
        return rank_two_witness(proof)
    if isinstance(proof, SupportProof):
        return support_witness(proof)
    if isinstance(proof, ContractionProof):
        return contraction_witness(proof)
    return roof_witness(proof) if isinstance(proof, RoofProof) else tangent_plane(proof)


def prove(
    plane: Exact, filters: ArrayLike, factor: ArrayLike, radius: float, trace_radius: float
) -> Proved:
    """What the witness ``plane`` proves of the state factor @ factor† after ``filters``.

    The bound holds for every state within ``radius`` in operator norm and ``trace_radius`` in
    trace. Raises ValueError if an argument is malformed.
    """
    return evaluated(filtered(plane, filters), factor, radius, trace_radius)


def filtered(plane: Exact, filters: ArrayLike) -> Exact:
    """The witness that gives on a state what ``plane`` gives after ``filters``."""
    first, second, third = (Exact.of(part, (2, 2)) for part in np.asarray(filters))
    product = first.kron(second).kron(third)
    # Filters multiply the tangle by their determinants; dividing by more is only cautious.
    squared = math.prod(map(_squared_determinant, (first, second, third)), start=Fraction(1))
    if squared > 1.02:
        raise ValueError("the filters must have unit determinant")
    witness = (product.dagger() @ plane @ product).hermitian()
    return witness.times(1 / max(root_above(squared), Fraction(1)))


def evaluated(witness: Exact, factor: ArrayLike, radius: float, trace_radius: float) -> Proved:
    """As ``prove``, without filters. It holds for a witness of the CKW tangle too."""
    radii = exact(radius), exact(trace_radius)
    if min(radii) < 0:
        raise ValueError("no radius may be negative")
    state = Exact.of(factor, (8, 8)).gram()
    state = state.times(1 / max(state.trace(), Fraction(1)))
    value = witness.inner(state) - radii[0] * (8 - witness.trace()) - radii[1]
    return Proved(float_below(max(value, Fraction(0))), state.rounded(), witness)


def _squared_determinant(part: Exact) -> Fraction:
    (a, b), (c, d) = part.real
    (p, q), (r, s) = part.imag
    real, imag = a * d - p * s - b * c + q * r, a * s + p * d - b * r - q * c
    return (real**2 + imag**2) * part.scale**4


def _rounded_down(witness: Exact) -> NDArray[np.complex128]:
    """Floats that are below ``witness`` as an operator, and so a witness too.

    Rounding moves an entry by at most 2^-53 of its size. Taking eight times that off the diagonal
    makes the difference diagonally dominant, with room for the rounding in an expectation value.
    """
    sums = np.diag((abs(witness.real) + abs(witness.imag)).sum(axis=1))
    return (witness - Exact(sums, 0 * sums, witness.scale / 2**50)).rounded()
