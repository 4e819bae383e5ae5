"""The check of a witness that is fitted to a plane of kets, by "Rank two" in docs/proofs.md.

Every ket is a g + b phi + e, with e orthogonal to the proof's two kets g and phi. A polynomial in z
is held as its coefficients along the last axis, by rising power.
"""

from dataclasses import dataclass
from fractions import Fraction
from math import floor, isqrt

import numpy as np
from numpy.typing import NDArray

from .integers import Exact, Integers, moderate, positive

# Det = B² - 4 A C, where A = psi0 psi3 - psi1 psi2, B = psi0 psi7 - psi1 psi6 - psi2 psi5 +
# psi3 psi4 and C = psi4 psi7 - psi5 psi6. Their derivatives by psi_i are _SIGNS psi[_PARTNERS].
_PARTNERS = np.arange(8) ^ np.array([[3], [7], [3]])
_SIGNS = np.kron([[1, 0], [1, 1], [0, 1]], [1, -1, -1, 1]).astype(object)

_IDENTITY, _CORNER = Exact.of(np.eye(8)), Exact.of(np.diag([1, 0, 0, 0]))


@dataclass(frozen=True, eq=False, repr=False)
class RankTwoProof:
    """The proof of a witness for a state of rank two, held by a :class:`Certificate`.

    Write a ket as ``psi = a g + b phi + e``, with e orthogonal to g and phi, and let l be the
    derivative of Det at g in the direction psi, divided by ``4 Det(g)``. The witness is::

        tau3(g) (|l|² - (1 + margin) (|b|² + penalty |e|²) - (1 + 1/margin) |l - a|²)

    It holds on every state, of any rank. The page :doc:`/proofs` derives it from the
    positivity of one 4 x 4 matrix. Every real and imaginary part is 0, or between 1e-60 and 1e60
    in size.

    Attributes
    ----------
    kets : ndarray, shape (8, 2)
        The columns g and phi, which span the state's support. The witness equals the tangle on g.
    penalty : float
        Positive: the weight of the part of a ket that lies outside the support.
    margin : float
        Positive, and usually small: it pays for the difference between l and a.

    Examples
    --------
    >>> rho = 0.9 * qutip.ghz_state(3).proj() + 0.1 * qutip.w_state(3).proj()
    >>> qutip_tangle.certify(rho, method="roof").value > 0.73
    True
    """

    kets: NDArray[np.complex128]
    penalty: float
    margin: float

    def __repr__(self) -> str:
        return "RankTwoProof(...)"


def rank_two_witness(proof: RankTwoProof) -> Exact:
    """The proof's witness. Raises ValueError unless the proof holds."""
    kets = moderate(proof.kets, (8, 2))
    penalty, margin = positive(proof.penalty, "penalty"), positive(proof.margin, "margin")
    coordinates = coordinates_of(kets)
    quartic, gradient = along_line(kets)
    # On null kets |a|² <= |b|² + penalty |e|², if this matrix is positive.
    reach = 2 * kets.inner(kets) + 1 / penalty
    outside = (gradient.dagger() @ gradient).times(9 / (8 * penalty))
    outside += _CORNER.times((36 * reach / penalty) ** 2)
    if not (_schur_cohn(quartic) - outside).is_positive():
        raise ValueError("the witness is not proved to be negative on kets of zero tangle")

    det = quartic.mapped(lambda p: p[:1, None])
    squared = det.inner(det)
    derivative = gradient.mapped(lambda g: g.T[:1])
    slope = (det.dagger() * derivative).times(1 / (4 * squared))  # the row of l
    a, b = coordinates.mapped(lambda c: c[:1]), coordinates.mapped(lambda c: c[1:])
    e = _IDENTITY - kets @ coordinates
    negative = (_form(b) + e.times(penalty)).times(1 + margin)
    negative += _form(slope - a).times(1 + 1 / margin)
    tangle = Fraction(isqrt(isqrt(floor(16 * squared * 2**400))), 2**100)  # rounded down
    return (_form(derivative).times(1 / (16 * squared)) - negative).times(tangle)


def _form(row: Exact) -> Exact:
    """The operator whose value on a ket is |row @ ket|²."""
    return row.dagger() * row


def coordinates_of(kets: Exact) -> Exact:
    """The rows (2, 8) that take a ket to a and b."""
    gram = kets.dagger() @ kets
    adjugate = gram.mapped(lambda m: np.array([[m[1, 1], -m[0, 1]], [-m[1, 0], m[0, 0]]], object))
    determinant = gram.inner(adjugate) / 2
    if not determinant:
        raise ValueError("the two kets must be linearly independent")
    return (adjugate @ kets.dagger()).times(1 / determinant)


def along_line(kets: Exact) -> tuple[Exact, Exact]:
    """Det (5,) and its gradient (8, 4) at g + z phi, as polynomials.

    By Euler's rule, the gradient of a form of degree n, times the ket, is n times the form.
    """
    slopes = kets.mapped(lambda k: _SIGNS[..., None] * k[_PARTNERS])  # of A, B and C
    doubled = _sum_of_products(slopes, kets, axis=1)
    chain = doubled.mapped(lambda d: np.array([-2 * d[2], d[1], -2 * d[0]])[:, None])
    gradient = _sum_of_products(slopes, chain, axis=0)
    return _sum_of_products(gradient, kets, axis=0).times(Fraction(1, 4)), gradient


def _sum_of_products(left: Exact, right: Exact, axis: int) -> Exact:
    """The products of two arrays of polynomials, summed over ``axis``."""

    def collected(terms: Integers) -> Integers:
        terms = terms.sum(axis=axis)
        *shape, rows, columns = terms.shape
        result = np.zeros((*shape, rows + columns - 1), dtype=object)
        for power in range(columns):
            result[..., power : power + rows] += terms[..., power]
        return result

    terms = left.mapped(lambda p: p[..., None]) * right.mapped(lambda p: p[..., None, :])
    return terms.mapped(collected)


def _schur_cohn(quartic: Exact) -> Exact:
    """S with |p|² - |q|² = (1 - |z|²) v† S v, for v = (1, z, z², z³) and q = p's mirror image."""
    distance = np.arange(4) - np.arange(4)[:, None]
    mirrored = quartic.dagger().mapped(np.flip)
    p, q = (each.mapped(lambda c: np.triu(c[distance])) for each in (quartic, mirrored))
    return p.dagger() @ p - q.dagger() @ q
