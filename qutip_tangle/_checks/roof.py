"""The check of a witness X = |GHZ><GHZ| - N, by the theorem on null kets in docs/proofs.md.

For one-qubit kets a, b, c, let T be spanned by abc and the kets that differ from it on one qubit.
X is a witness if N >= 0, N GHZ = 0, and D = det(-X on T) is positive for all a, b, c.
A polynomial in them and their conjugates is held as its *form* H: its value is h† H h, where h
lists the monomials a0^(n-i) a1^i of each qubit.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, reduce
from itertools import combinations
from math import prod
from operator import methodcaller

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .integers import Exact, Integers, collected, exact, moderate

# The rows <000| - <111|, <001|, ..., <110|, which span all that vanish on GHZ.
_ACROSS = np.column_stack([np.eye(7), -np.eye(7)[0]])
_GHZ = np.outer([1, 0, 0, 0, 0, 0, 0, 1], [1, 0, 0, 0, 0, 0, 0, 1]) / 2


Blocks = tuple[NDArray[np.complex128], ...]

# Far above what a search gives. They keep the check quick.
MOST_ZONES, MOST_BLOCKS, MOST_SQUARES = 32, 8, 512


@dataclass(frozen=True, eq=False, repr=False)
class RoofProof:
    """The proof that ``|GHZ><GHZ| - N`` is a witness, held by a :class:`Certificate`.

    The page :doc:`/proofs` has the theorem. It needs N to be positive, and a polynomial D in
    three one-qubit kets to be positive, which ``squares`` show.

    Attributes
    ----------
    weights : ndarray, shape (7,)
        Positive numbers.
    rows : ndarray, shape (7, 7)
        ``<psi|N|psi>`` is ``weights @ abs(rows @ z)**2``, for the amplitudes
        ``z = (psi0 - psi7, psi1, ..., psi6)``.
    squares : tuple of ndarray, shapes (p1 + 1, q1 + 1, p2 + 1, q2 + 1, p3 + 1, q3 + 1, count)
        Polynomials, whose squared moduli leave a positive definite form when they are taken from
        D. For a qubit in the ket (1, x), its two axes hold the powers of x and of its conjugate.
        Where p + q is 3 and not 2, D is first multiplied by ``1 + |x|²``.
    qubit : int
    zones : tuple of (float, tuple, tuple, tuple)
        If there are any, they replace ``squares``, and prove D positive one range of that qubit's
        ``|x|²`` at a time. Each holds the lower edge of its range, which is 0 for the first, and
        three tuples of squares. The first count as they are, the second times ``|x|² - edge``, and
        the third times ``next edge - |x|²``. The last zone has no end, and none of the third kind.
        Here p + q is 2, except that it is 1 on ``qubit`` in the second and third kind.

    Examples
    --------
    >>> rho = 0.9 * qutip.ghz_state(3).proj() + 0.1 * qutip.w_state(3).proj()
    >>> qutip_tangle.certify(rho, method="roof").roof.weights.shape
    (7,)
    """

    weights: NDArray[np.float64]
    rows: NDArray[np.complex128]
    squares: Blocks
    qubit: int = 0
    zones: tuple[tuple[float, Blocks, Blocks, Blocks], ...] = ()

    def __repr__(self) -> str:
        return "RoofProof(...)"


def roof_witness(proof: RoofProof) -> Exact:
    """The proof's witness. Raises ValueError unless the proof holds."""
    negated = negated_candidate(proof.weights, proof.rows)
    determinant = _determinant_form(negated)
    for rest in _zones(proof, determinant) if proof.zones else [_whole(proof.squares, determinant)]:
        size = prod(rest.real.shape[:3])
        if not rest.mapped(methodcaller("reshape", size, size)).is_positive():
            raise ValueError("the squares do not prove the witness")
    return negated.times(-1)


def negated_candidate(weights: ArrayLike, rows: ArrayLike) -> Exact:
    """N - |GHZ><GHZ|, where N is positive and vanishes on GHZ as the theorem needs."""
    weights, across = np.asarray(weights), moderate(rows)
    if weights.shape != (7,) or across.real.shape != (7, 7):
        raise ValueError("the weights must have the shape (7,), and the rows (7, 7)")
    if weights.dtype != np.float64 or not (weights > 0).all():
        raise ValueError("the weights must be positive numbers of double precision")
    across @= Exact.of(_ACROSS)
    return across.dagger() @ moderate(np.diag(weights)) @ across - Exact.of(_GHZ)


def _whole(blocks: Blocks, determinant: Exact) -> Exact:
    """What the squares leave of D, for all three kets at once."""
    squares = _forms_of_squares(blocks)
    for qubit in range(3):
        if squares and squares[0].real.shape[qubit] == 4:
            determinant = _weighted(determinant, qubit, 1, 1)
    return _less(determinant, squares)


def _zones(proof: RoofProof, determinant: Exact) -> Iterator[Exact]:
    """What they leave in each zone. Whatever the edges are, the zones then cover every |x|²."""
    zones, qubit = proof.zones, proof.qubit
    if len(zones) > MOST_ZONES or proof.squares or type(qubit) is not int or not 0 <= qubit < 3:
        raise ValueError(f"up to {MOST_ZONES} zones of qubit 0, 1 or 2 must replace the squares")
    moderate([zone[0] for zone in zones])
    edges = [exact(zone[0]) for zone in zones]
    if edges[0] or zones[-1][3]:
        raise ValueError("the zones must start at 0, and the last one have no end")
    for (_, plain, above, below), low, high in zip(
        zones, edges, [*edges[1:], edges[0]], strict=True
    ):
        forms = _forms_of_squares(plain)
        forms += [_weighted(form, qubit, -low, 1) for form in _forms_of_squares(above)]
        forms += [_weighted(form, qubit, high, -1) for form in _forms_of_squares(below)]
        yield _less(determinant, forms)


def _less(rest: Exact, forms: list[Exact]) -> Exact:
    if any(form.real.shape != rest.real.shape for form in forms):
        raise ValueError("the squares must all have the same degrees as D, degree 2 or 3")
    return reduce(Exact.__sub__, forms, rest)


def _determinant_form(matrix: Exact) -> Exact:
    """The form (3,) * 6 of det(matrix on T), by the Cauchy-Binet formula."""

    def entries(of: Exact, rows: Integers, columns: Integers) -> Exact:
        return of.mapped(lambda array: array[rows, columns])

    # The 2 x 2 minors, and from them the 4 x 4 ones by Laplace's expansion along two rows.
    first, second = np.triu_indices(8, 1)
    small = entries(matrix, first[:, None], first) * entries(matrix, second[:, None], second)
    small -= entries(matrix, first[:, None], second) * entries(matrix, second[:, None], first)
    number = np.zeros((8, 8), dtype=int)
    number[first, second] = range(28)
    subsets, volumes, monomials = _subspace_minors()
    # The minors are Hermitian, so one triangle of them gives half of the form.
    left, right = np.triu_indices(len(volumes))
    rows, columns = subsets[:, left], subsets[:, right]

    def term(i: int, j: int, k: int, n: int) -> Exact:
        upper = entries(small, number[rows[0], rows[1]], number[columns[i], columns[j]])
        return upper * entries(small, number[rows[2], rows[3]], number[columns[k], columns[n]])

    minors = term(0, 1, 2, 3) - term(0, 2, 1, 3) + term(0, 3, 1, 2)
    minors += term(1, 2, 0, 3) - term(1, 3, 0, 2) + term(2, 3, 0, 1)
    factors = volumes[left] * volumes[right] * np.where(left == right, 1, 2).astype(object)
    weighted = minors.mapped(lambda array: array * factors)
    half = _collected(weighted, monomials[:, left], monomials[:, right], (3, 3, 3))
    form = half.mapped(methodcaller("reshape", 27, 27)).hermitian()
    return form.mapped(methodcaller("reshape", (3,) * 6))


@cache
def _subspace_minors() -> tuple[Integers, Integers, Integers]:
    """The minors of T's basis that do not vanish: rows (4, m), factors (m,), exponents (3, m).

    With a = (1, x), b = (1, y), c = (1, z), the basis is abc and its derivatives by x, y and z.
    Entry r of abc is the monomial whose exponents are the bits of r. So the minor of four rows is
    the product of their monomials over xyz, times the determinant of the rows (1, bits).
    """
    rows = np.array(list(combinations(range(8), 4)))
    bits = rows[..., None] >> np.array([2, 1, 0]) & 1
    u, v, w = (bits[:, 1:] - bits[:, :1]).swapaxes(0, 1)
    volumes = (u * np.cross(v, w)).sum(axis=1)
    kept = volumes != 0
    return rows[kept].T, volumes[kept].astype(object), bits[kept].sum(axis=1).T - 1


def _collected(terms: Exact, conjugate: Integers, plain: Integers, sizes: tuple[int, ...]) -> Exact:
    """The form of a sum of terms, given the exponents (3, ...) of each one's monomial."""
    return terms.mapped(lambda array: collected(array, *conjugate, *plain, shape=sizes * 2))


def _weighted(form: Exact, qubit: int, zero: Fraction | int, one: Fraction | int) -> Exact:
    """The form, multiplied by that qubit's zero |a0|² + one |a1|²."""
    step, sizes = np.eye(3, dtype=int)[qubit], form.real.shape[:3]
    conjugate, plain = np.indices(sizes * 2).reshape(2, 3, -1)
    terms, grown, shift = form.mapped(np.ravel), tuple(sizes + step), step[:, None]
    with_zero = _collected(terms, conjugate, plain, grown).times(zero)
    return with_zero + _collected(terms, conjugate + shift, plain + shift, grown).times(one)


def _forms_of_squares(blocks: Blocks) -> list[Exact]:
    if len(blocks) > MOST_BLOCKS:
        raise ValueError(f"there must be at most {MOST_BLOCKS} blocks of squares")
    return [_form_of_squares(np.asarray(block)) for block in blocks]


def _form_of_squares(block: NDArray[np.complex128]) -> Exact:
    """The form of the sum of |polynomial|² over the last axis of ``block``."""
    if block.ndim != 7 or not block.size or block.shape[6] > MOST_SQUARES:
        raise ValueError(f"a block must have seven axes, and from 1 to {MOST_SQUARES} squares")
    sizes = tuple(np.reshape(block.shape[:6], (3, 2)).sum(axis=1) - 1)
    if max(sizes) > 4:
        raise ValueError("the squares must have at most degree 3 on each qubit")
    gram = moderate(block.reshape(-1, block.shape[6])).gram()
    # Conjugating the second of two monomials exchanges its plain and its conjugate exponents.
    exponents = np.indices(block.shape[:6]).reshape(6, -1)
    plain, conjugate = exponents[0::2], exponents[1::2]
    return _collected(
        gram, conjugate[:, :, None] + plain[:, None], plain[:, :, None] + conjugate[:, None], sizes
    )
