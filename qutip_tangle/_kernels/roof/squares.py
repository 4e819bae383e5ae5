"""Writing D = det(-X on T) as a sum of squares, for X = |GHZ><GHZ| - N.

Multiplying N by 1 + t turns D into (1 + t)³ (D + t det(N on T)), so the least t that can be proved
is a semidefinite programme. On one qubit, the monomials of *kind* (p, q) have degree p in its ket a
and q in the conjugate. Where p + q exceeds 2, D is multiplied by |a|². The exact check takes all
that the squares leave as one more sum of squares, of holomorphic monomials.
"""

from collections.abc import Iterator
from functools import cache, reduce
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr, solve_triangular

from ..arrays import Reals, Stack
from . import frames as framing
from . import interior
from .touching import ACROSS, GHZ_PROJECTOR

Kinds = tuple[tuple[int, int], ...]
Level = tuple[Kinds, ...]

_BLOCH_KINDS = ((1, 1),) * 3


def _level(*raised: int) -> Level:
    """Blocks of degree 3 on the qubits ``raised``, and of degree 2 on the others."""
    return tuple(
        tuple(high if qubit in raised else low for qubit in range(3))
        for high, low in (((2, 1), (1, 1)), ((2, 1), (2, 0)), ((3, 0), (2, 0)))
    )


# By rising cost. The first proves nine witnesses in ten, and nearly all of full rank. At ranks 4 to
# 6, D all but vanishes on whole curves of frames, and squares of its own degree cannot follow it.
LEVELS: tuple[Level, ...] = (
    (_BLOCH_KINDS,),
    (_BLOCH_KINDS, ((2, 0),) * 3),
    _level(0),
    _level(1),
    _level(2),
    _level(0, 1),
)

# Real combinations of the monomials of kind (1, 1): 1, z, x and y of the Bloch vector.
_BLOCH = np.array([[1, 1, 0, 0], [0, 0, 1, 1j], [0, 0, 1, -1j], [1, -1, 0, 0]])


class Squares(NamedTuple):
    """Squares that should leave a positive form of D, once N is multiplied by 1 + t."""

    t: float
    gap: float
    """The least t for these kinds of monomial is about this much lower."""
    blocks: list[Stack]
    """Coefficients (p + 1, q + 1, ..., count) of the polynomials that are squared."""


def attempts(penalty: Stack, level: Level, enough: float) -> Iterator[Squares]:
    """Ever better squares for M (7, 7) from ``touching.in_ghz_frame``, to a gap of ``enough``."""
    degrees = tuple(map(sum, level[0]))
    full = ACROSS.T @ penalty @ ACROSS
    unit, values = (_at_nodes(framing.form(m), degrees) for m in (full, full - GHZ_PROJECTOR))
    if not unit.min() > 0:
        return
    factors = [qr(_block(kinds) / np.sqrt(unit)[:, None], mode="economic") for kinds in level]
    # Without a holomorphic block, the exact check needs something left over all the same.
    holomorphic = not any(q for _, q in level[-1])
    spare = 0 if holomorphic else enough / 3
    values = (values - spare * unit.min()) / unit
    for iterate in interior.iterates(values, [columns for columns, _ in factors], enough):
        if iterate.error < 1e-4 * iterate.gap:
            t = iterate.t
            blocks = [
                _coefficients(level[k], solve_triangular(factors[k][1], iterate.factors[k]))
                for k in range(len(level) - holomorphic)
            ]
            yield Squares(t, iterate.gap, [shortened(x * abs(1 + t) ** 1.5) for x in blocks])


def shortened(array: Stack) -> Stack:
    """Without the bits that lie below the rounding of its largest entry, which slow the check."""
    unit = np.spacing(np.abs(array).max()) / 4
    return np.round(array / unit) * unit


def _monomials(kets: Stack, p: int, q: int) -> Stack:
    """Rows (a0^(p-i) a1^i) conj(a0^(q-j) a1^j), with j running fastest."""
    plain, conjugated = (
        kets[:, :1] ** np.arange(n, -1, -1) * kets[:, 1:] ** np.arange(n + 1) for n in (p, q)
    )
    return (plain[:, :, None] * conjugated.conj()[:, None]).reshape(len(kets), -1)


@cache
def _nodes(degree: int) -> Stack:
    """Kets at which values fix a polynomial of kind (degree, degree), and do so stably."""
    kets = framing.lattice(200)
    orthonormal = np.linalg.qr(_monomials(kets, degree, degree))[0]
    return kets[qr(orthonormal.T, mode="r", pivoting=True)[1][: (degree + 1) ** 2]]


def _block(kinds: Kinds) -> Stack | Reals:
    """The values of a block's monomials at all nodes; real ones for the Bloch vectors."""
    parts = [_monomials(_nodes(p + q), p, q) for p, q in kinds]
    return reduce(np.kron, [(x @ _BLOCH).real for x in parts] if kinds == _BLOCH_KINDS else parts)


def _at_nodes(form: Stack, degrees: tuple[int, ...]) -> Reals:
    cube = form.reshape([3] * 6).transpose(3, 0, 4, 1, 5, 2).reshape(9, 9, 9)
    for degree in degrees:
        cube = np.tensordot(cube, _monomials(_nodes(degree), 2, 2), axes=(0, 1))
    return cube.real.ravel()


def _coefficients(kinds: Kinds, factor: interior.Matrix) -> Stack:
    if kinds == _BLOCH_KINDS:  # two real squares make one complex one
        pairs = factor[:, ::2] + 1j * factor[:, 1::2]
        factor = interior.product(reduce(np.kron, [_BLOCH] * 3), pairs)
    return factor.reshape(*(np.ravel(kinds) + 1), -1)
