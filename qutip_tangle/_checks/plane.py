"""The check of a CKW witness that is fitted to a plane, by "On a plane" in docs/proofs.md.

A polynomial in z and its conjugate z* is a matrix, whose entry (j, k) multiplies z*^j z^k.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .integers import Exact, collected, moderate, positive
from .rank_two import along_line, coordinates_of

MOST_SQUARES = 16

_IDENTITY, _DISC = Exact.of(np.eye(8)), Exact.of(np.diag([1, -1]))


@dataclass(frozen=True, eq=False, repr=False)
class PlaneProof:
    """The proof of a witness of the CKW tangle for a state of rank two, inside a :class:`Tangle`.

    Write a ket as ``a g + b phi + e``, with e orthogonal to g and phi. The witness is
    ``|a|² - |b|² - margin |a g + b phi|² - (2 + 4/margin) |e|²``, and holds on every state.

    Attributes
    ----------
    kets : ndarray, shape (8, 2)
        The columns g and phi.
    margin : float
        Positive.
    plain, inside : ndarray, shapes (n, 3, 3) and (m, 3, 2)
        Polynomials, whose entry (j, k) multiplies ``conj(z)**j z**k``. The page :doc:`/proofs`
        says how their squares bound Det from below at ``g + z phi``.

    Examples
    --------
    >>> rho = 0.7 * qutip.ghz_state(3).proj() + 0.3 * qutip.w_state(3).proj()
    >>> qutip_tangle.three_tangle(rho, convention="ckw").verify()
    True
    """

    kets: NDArray[np.complex128]
    margin: float
    plain: NDArray[np.complex128]
    inside: NDArray[np.complex128]

    def __repr__(self) -> str:
        return "PlaneProof(...)"


def plane_witness(proof: PlaneProof) -> Exact:
    """The proof's witness. Raises ValueError unless the proof holds."""
    margin, counts = positive(proof.margin, "margin"), (len(proof.plain), len(proof.inside))
    if not 0 < min(counts) <= max(counts) <= MOST_SQUARES:
        raise ValueError(f"there must be 1 to {MOST_SQUARES} squares of each kind")
    kets = moderate(proof.kets, (8, 2))
    rows, quartic = coordinates_of(kets), along_line(kets)[0].mapped(lambda p: p[None])
    claim = _product(_DISC, kets.dagger() @ kets)
    rest = (quartic.dagger() @ quartic).times(16) - _product(claim, claim)
    rest -= _squares(moderate(proof.plain, (counts[0], 3, 3)))
    rest -= _product(_DISC, _squares(moderate(proof.inside, (counts[1], 3, 2))))
    if not rest.is_positive():
        raise ValueError("the witness is not proved to lie below the tangle on its plane")
    plane = kets @ rows
    penalty = plane.times(margin) + (_IDENTITY - plane).times(2 + 4 / margin)
    return rows.dagger() @ _DISC @ rows - penalty


def _product(left: Exact, right: Exact) -> Exact:
    """Of two polynomials, or the sum of the products of two lists of them."""
    terms = left.mapped(lambda p: p[..., None, None])
    terms *= right.mapped(lambda p: p[..., None, None, :, :])
    powers = np.indices(shape := terms.real.shape[-4:])
    places = powers[:2] + powers[2:]
    return terms.mapped(lambda t: collected(t.reshape(-1, *shape).sum(axis=0), *places))


def _squares(polynomials: Exact) -> Exact:
    """The sum of |s|². The conjugate of a polynomial is the adjoint of its matrix."""
    return _product(polynomials.dagger().mapped(lambda p: np.moveaxis(p, -1, 0)), polynomials)
