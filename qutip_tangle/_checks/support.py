"""The check of a steep witness X = |GHZ><GHZ| - N, by "Steep witnesses" in docs/proofs.md.

A ket is basis @ (1, z, e), with one to three *wide* coordinates z and the *narrow* ones e. A
monomial is a sorted tuple of coordinates, where 0 stands for the number 1. A real polynomial in z
and its conjugate is held as its *form*, whose entry (j, k) goes with u_j conj(u_k), for the
monomials u in z. Those of a lower degree come first.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement, product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .integers import Exact, Integers, collected, moderate, positive
from .roof import MOST_BLOCKS, MOST_SQUARES, Blocks, negated_candidate

MOST_WIDE = 3

_SIGNATURE = Exact.of(np.diag([1] + [-1] * 7))


@dataclass(frozen=True, eq=False, repr=False)
class SupportProof:
    """The proof that ``|GHZ><GHZ| - N`` is a witness, held by a :class:`Certificate`.

    It serves where N is very large outside a subspace of two to four dimensions, as it can be for
    a state with that support. Write a ket as ``basis @ (1, z, e)``. The page :doc:`/proofs`
    shows from ``squares`` that no ket with ``|z|² + |e|² < 1`` has zero tangle. The witness holds
    on every state, of any rank.

    Attributes
    ----------
    weights, rows : ndarray, shapes (7,) and (7, 7)
        They give N, as in a :class:`RoofProof`.
    basis : ndarray, shape (8, 8)
        On ``basis @ (a, z, e)``, the witness is below ``|a|² - |z|² - |e|²``.
    wide : int
        The length of z, from 1 to 3.
    margin : float
        Positive, and usually small: it pays for the terms of Det that are not linear in e.
    squares, inner_squares : tuple of ndarray, shapes (m, n, count)
        Polynomials. The first axis holds the monomials in z up to a degree p, and the second those
        in its conjugate up to a degree q. In ``squares`` p + q is 4. In ``inner_squares`` it is 3,
        and their squared moduli count times ``1 - |z|²``.

    Examples
    --------
    >>> rho = 0.9 * qutip.ghz_state(3).proj() + 0.1 * qutip.qeye([2, 2, 2]) / 8
    >>> qutip_tangle.certify(rho, method="roof").support is None
    True
    """

    weights: NDArray[np.float64]
    rows: NDArray[np.complex128]
    basis: NDArray[np.complex128]
    wide: int
    margin: float
    squares: Blocks
    inner_squares: Blocks

    def __repr__(self) -> str:
        return "SupportProof(...)"


def support_witness(proof: SupportProof) -> Exact:
    """The proof's witness. Raises ValueError unless the proof holds."""
    witness, basis = below_cone(proof.weights, proof.rows, proof.basis)
    wide, margin = proof.wide, positive(proof.margin, "margin")
    if type(wide) is not int or not 1 <= wide <= MOST_WIDE:
        raise ValueError(f"the basis must have 1 to {MOST_WIDE} wide kets")

    terms = expansion(basis, wide)
    cubic, first = len(monomials(wide, 3)), 8 - wide
    inner = terms.mapped(lambda c: c[:cubic, 1:first]).gram()
    inner += terms.mapped(lambda c: c[:cubic, first:]).gram().times(1 / margin)
    inner = sum(_forms(proof.inner_squares, wide, 3), inner.times(1 + 3 * margin))
    taken = sum(_forms(proof.squares, wide, 4), inner.mapped(lambda f: times_depth(f, wide)))
    if not (terms.mapped(lambda c: c[:, :1]).gram() - taken).is_positive():
        raise ValueError("the squares do not prove the witness")
    return witness


def below_cone(weights: ArrayLike, rows: ArrayLike, basis: ArrayLike) -> tuple[Exact, Exact]:
    """X and the basis. Raises ValueError unless X is below |a|² - |u|² on basis @ (a, u)."""
    negated, kets = negated_candidate(weights, rows), moderate(basis, (8, 8))
    if not (kets.dagger() @ negated @ kets + _SIGNATURE).is_positive():
        raise ValueError("the witness is not below |a|² - |u|²")
    return negated.times(-1), kets


def monomials(wide: int, degree: int) -> list[tuple[int, ...]]:
    """Those in z up to this degree."""
    return list(combinations_with_replacement(range(wide + 1), degree))


def expansion(basis: Exact, wide: int) -> Exact:
    """Det, with a row for each monomial in z and a column for each one in e, by rising degree."""
    rows = [basis.mapped(lambda b, k=k: b[k]) for k in range(8)]

    def times(left: Exact, right: Exact) -> Exact:
        return left.mapped(lambda x: x.reshape(-1, 1)) * right.mapped(np.ravel)

    a, b, c, d, e, f, g, h = rows
    middle = times(a, h) - times(b, g) - times(c, f) + times(d, e)
    outer = times(times(a, d) - times(b, c), times(e, h) - times(f, g))
    det = times(middle, middle) - outer.times(4)
    return det.mapped(lambda tensor: collected(tensor.ravel(), *_places(wide)))


def times_depth(form: Integers, wide: int) -> Integers:
    """A form of degree 3, multiplied by 1 - |z|²."""
    raised = _products(wide, 3, 1).T
    signs = np.array([1] + [-1] * wide)[:, None, None]
    return collected(form * signs, raised[:, :, None], raised[:, None])


def form_of_squares(gram: Integers, wide: int, p: int, q: int) -> Integers:
    """From the Gram matrix of the monomials of degree p in z times those of q in its conjugate."""
    places = _products(wide, p, q)
    # Conjugating the second of two monomials exchanges its plain and its conjugate part.
    plain, conjugate = places[:, None, None, :], places.T[None, :, :, None]
    return collected(gram.reshape(places.shape * 2), plain, conjugate)


def _forms(blocks: Blocks, wide: int, degree: int) -> list[Exact]:
    if len(blocks) > MOST_BLOCKS:
        raise ValueError(f"there must be at most {MOST_BLOCKS} blocks of squares")
    kinds = {_products(wide, p, degree - p).shape: p for p in range(degree + 1)}
    forms = []
    for block in map(np.asarray, blocks):
        if block.shape[:-1] not in kinds or not 1 <= block.shape[-1] <= MOST_SQUARES:
            raise ValueError(f"a block must hold 1 to {MOST_SQUARES} squares of degree {degree}")
        gram, p = moderate(block.reshape(-1, block.shape[-1])).gram(), kinds[block.shape[:-1]]
        forms.append(gram.mapped(lambda g, p=p: form_of_squares(g, wide, p, degree - p)))
    return forms


@cache
def _products(wide: int, p: int, q: int) -> Integers:
    """For a monomial in z up to degree p and one up to degree q, the place of their product."""
    place = {each: k for k, each in enumerate(monomials(wide, p + q))}
    left, right = monomials(wide, p), monomials(wide, q)
    return np.array([[place[tuple(sorted(x + y))] for y in right] for x in left])


@cache
def _places(wide: int) -> tuple[Integers, Integers]:
    """For each product of four coordinates, the places of its monomials in z and in e."""
    in_z = {each: k for k, each in enumerate(monomials(wide, 4))}
    narrow = combinations_with_replacement([0, *range(wide + 1, 8)], 4)
    in_e: dict[tuple[int, ...], int] = {each: k for k, each in enumerate(narrow)}
    words = list(product(range(8), repeat=4))
    rows = [in_z[tuple(sorted(k * (k <= wide) for k in word))] for word in words]
    columns = [in_e[tuple(sorted(k * (k > wide) for k in word))] for word in words]
    return np.array(rows), np.array(columns)
