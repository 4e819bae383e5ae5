"""The check of a sum-of-squares witness."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement
from math import comb

import numpy as np
from numpy.typing import NDArray

from .integers import Exact, Integers, collected

# How far the two sides of the identity may differ on a unit vector. G2 must have this to spare.
SLACK = Fraction(1, 10**9)

# A quadratic form in the 16 real numbers Re u_0..7, Im u_0..7, as terms (coefficient, i, j).
Form = list[tuple[int, int, int]]

_PAIRS = [(i, j) for i in range(8) for j in range(i, 8)]
_H: list[Form] = [
    [(1, i, j), (1, i + 8, j + 8)] if i <= j else [(1, i, j + 8), (-1, i + 8, j)]
    for i in range(8)
    for j in range(8)
]
_Y: list[Form] = [[(1, i, j), (-1, i + 8, j + 8)] for i, j in _PAIRS]
_Y += [[(1, i, j + 8), (1, i + 8, j)] for i, j in _PAIRS]


@dataclass(frozen=True, eq=False, repr=False)
class SumOfSquares:
    """The proof that ``witness`` is one, for the method "sos" and for the CKW tangle.

    With ``psi = basis @ u``, and up to 1e-9 on unit vectors,
    ``4 Re Det(psi) + d(u)² + e(u)² - m(u)² = hᵀ hermitian_gram h + yᵀ holomorphic_gram y``.
    Here ``h[8 i + j]`` is ``Re(conj(u_i) u_j)`` for ``i <= j`` and the imaginary part otherwise;
    ``y`` lists ``Re(u_i u_j)`` for ``i <= j``, row by row, and then the imaginary parts.
    For the CKW tangle, ``m + d - basis† basis`` is positive too.

    Attributes
    ----------
    witness : ndarray, shape (8, 8)
        The witness on the filtered state, which is at most ``m - d``.
    basis : ndarray, shape (8, 8)
    m, d : ndarray, shape (8, 8)
        Hermitian forms in ``u``, of which ``d`` is positive.
    e : ndarray, shape (72,)
        Coefficients of ``y``.
    hermitian_gram, holomorphic_gram : ndarray, shapes (64, 64) and (72, 72)
        Positive definite.

    Examples
    --------
    >>> rho = 0.9 * qutip.ghz_state(3).proj() + 0.1 * qutip.w_state(3).proj()
    >>> qutip_tangle.certify(rho, method="sos").sos.hermitian_gram.shape
    (64, 64)
    """

    witness: NDArray[np.complex128]
    basis: NDArray[np.complex128]
    m: NDArray[np.complex128]
    d: NDArray[np.complex128]
    e: NDArray[np.float64]
    hermitian_gram: NDArray[np.float64]
    holomorphic_gram: NDArray[np.float64]

    def __repr__(self) -> str:
        return "SumOfSquares(...)"


def proved_witness(proof: SumOfSquares, *, ckw: bool = False) -> Exact:
    """The proof's witness. Raises ValueError unless the proof holds.

    A global phase of u makes e vanish, and changes neither m, d nor |Det|. So
    tau3² = 4 |Det| >= m² - d², and with d >= 0 that gives tau3 >= m - d. A witness of the
    ``ckw`` tangle also needs m + d >= |psi|², which gives 4 |Det| / |psi|² >= m - d.
    """
    witness, m, d = (Exact.of(x, (8, 8)).hermitian() for x in (proof.witness, proof.m, proof.d))
    basis, e = Exact.of(proof.basis, (8, 8)), Exact.of(proof.e, (72,))
    in_h = Exact.of(proof.hermitian_gram, (64, 64)).hermitian()
    in_y = Exact.of(proof.holomorphic_gram, (72, 72)).hermitian()
    _require(not any(x.imag.any() for x in (e, in_h, in_y)), "e, G1 and G2 must be real")

    _require(d.is_positive(), "d is not positive")
    _require(basis.gram().is_positive(), "the basis is singular")  # some ket has no u
    _require((m - d - basis.dagger() @ witness @ basis).is_positive(), "it is not below m - d")
    if ckw:
        _require((m + d - basis.dagger().gram()).is_positive(), "m + d is not above |psi|²")

    difference = _coefficients(_square(_hermitian_form(d)) - _square(_hermitian_form(m)) - in_h)
    difference += _coefficients(_real_determinant(basis).times(4) + _square(e) - in_y)
    # On unit vectors no monomial is above 1.
    _require(abs(difference.real).sum() * difference.scale <= SLACK, "the identity is false")
    fourth_power = Exact.of(np.diag([1.0 if i == j else 2.0 for i, j in _PAIRS] * 2))  # |u|⁴
    _require(in_h.is_positive(), "G1 is not positive")
    _require((in_y - fourth_power.times(SLACK)).is_positive(), "G2 less the slack is not positive")
    return witness


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise ValueError(f"the sum of squares does not prove the witness: {fault}")


def _real(array: Integers, scale: Fraction) -> Exact:
    return Exact(array, 0 * array, scale)


def _square(form: Exact) -> Exact:
    """The Gram matrix of the square of a real form."""
    return _real(np.outer(form.real, form.real), form.scale**2)


def _hermitian_form(matrix: Exact) -> Exact:
    """The coefficients in h of u† matrix u."""
    form = np.triu(matrix.real) + np.triu(matrix.real, 1) - 2 * np.tril(matrix.imag, -1)
    return _real(form.ravel(), matrix.scale)


def _real_determinant(basis: Exact) -> Exact:
    """A Gram matrix in y of Re Det(basis @ u), from Det = b² - 4 a c."""

    def product(k: int, n: int) -> Integers:
        """The real and the imaginary part (2, 72) of psi_k psi_n."""
        outer = basis.mapped(lambda x: x[k, :, None]) * basis.mapped(lambda x: x[n])
        real, imag = (
            [part[i, j] + part[j, i] * (i != j) for i, j in _PAIRS]
            for part in (outer.real, outer.imag)
        )
        return np.array([real + [-x for x in imag], imag + real], dtype=object)

    a, c = product(0, 3) - product(1, 2), product(4, 7) - product(5, 6)
    b = product(0, 7) + product(3, 4) - product(1, 6) - product(2, 5)
    square = np.outer(b[0], b[0]) - np.outer(b[1], b[1])
    return _real(square - 4 * (np.outer(a[0], c[0]) - np.outer(a[1], c[1])), basis.scale**4)


def _coefficients(gram: Exact) -> Exact:
    """The coefficients of a Gram form in h or in y, as a quartic in the 16 real numbers."""
    signs, monomials = _expansion(len(gram.real))
    total = collected(gram.real[:, None, :, None] * signs, monomials, shape=(comb(19, 4),))
    return _real(total, gram.scale)


@cache
def _expansion(size: int) -> tuple[Integers, Integers]:
    """For each term of one form times each term of another: its sign, and its monomial's number."""
    quartics: Iterable[tuple[int, ...]] = combinations_with_replacement(range(16), 4)
    numbers = {each: k for k, each in enumerate(quartics)}
    terms = [term for form in {64: _H, 72: _Y}[size] for term in form]
    signs = [[left[0] * right[0] for right in terms] for left in terms]
    monomials = [[numbers[tuple(sorted(a[1:] + b[1:]))] for b in terms] for a in terms]
    shape = size, 2, size, 2
    return np.array(signs, dtype=object).reshape(shape), np.reshape(monomials, shape)
