"""Writing D = det(-X on T) as a sum of squares, for X = |GHZ><GHZ| - N.

Multiplying N by 1 + t turns D into (1 + t)³ (D + t det(N on T)), so the least t that can be proved
is a semidefinite programme. Where a qubit's kind (p, q) of monomial has p + q above 2, D is
multiplied by |a|². The exact check takes all that the squares leave as one more sum of squares,
of holomorphic monomials.
"""

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr, solve_triangular

from ...._checks.roof import Blocks
from ...._math.arrays import Stack
from ...effort import finite
from ..search.touching import ACROSS, Penalty
from . import interior, nodes
from .nodes import Zone

Kinds = tuple[tuple[int, int], ...]
Level = tuple[Kinds, ...]

# From this norm of N on, the nodes follow it.
_STEEP = 1e3

# Steps at the final gap in which the error must fall, or rounding is taken to have won.
_PATIENCE = 3

# The error at the nodes of a zone, as a share of the gap. Outside the zone it is far larger.
_IN_A_ZONE = 1e-7

_BLOCH_KINDS = ((1, 1),) * 3


def _level(*raised: int) -> Level:
    """Blocks of degree 3 on the qubits ``raised``, and of degree 2 on the others."""
    return tuple(
        tuple(high if qubit in raised else low for qubit in range(3))
        for high, low in (((2, 1), (1, 1)), ((2, 1), (2, 0)), ((3, 0), (2, 0)))
    )


# By rising cost. The first proves nine witnesses in ten, and nearly all of full rank. At ranks 4 to
# 6, D all but vanishes on whole curves of kets, and squares of its own degree cannot follow it.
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
    blocks: list[Stack]
    """Coefficients (p + 1, q + 1, ..., count) of the polynomials that are squared, for t = 0."""
    bits: int
    """How many of their bits count."""

    def scaled(self, t: float) -> Blocks:
        """For N times 1 + t."""
        return tuple(shortened(block * abs(1 + t) ** 1.5, self.bits) for block in self.blocks)


def attempts(
    penalty: Penalty, level: Level, aim: float, most: float, zone: Zone | None = None
) -> Iterator[Squares]:
    """Squares whose t is below ``aim``, or else about the least there is and below ``most``.

    Each further one is better centred, and leaves more to spare. The programme is left as soon as
    its dual bound shows that t must pass ``most``.
    """
    degrees, enough = tuple(map(sum, level[0])), aim / 3
    root = np.sqrt(penalty.weights)[:, None] * penalty.rows @ ACROSS
    steep = penalty.weights[0] > _STEEP
    unitaries = (
        nodes.graded(degrees, root, penalty.unitaries, zone) if steep else nodes.even(degrees, zone)
    )
    unit, values = nodes.determinants(root, unitaries)
    # The exact check leaves all errors to the holomorphic squares, which feel them in proportion
    # to the range of det(N on T). Without such a block, something must be left over all the same.
    precision = min(0.1 * unit.min() / unit.max(), 1e-4)
    precision = min(precision, _IN_A_ZONE) if zone else precision
    holomorphic = not any(q for _, q in level[-1])
    values = (values - (not holomorphic) * enough / 3 * unit.min()) / unit
    spare = (steep or zone is not None) * enough / 3

    terms = [(kinds, 1 / unit) for kinds in level[: len(level) - holomorphic]]
    if zone:
        kinds = tuple((1, 0) if qubit == zone.qubit else (1, 1) for qubit in range(3))
        terms += [(kinds, depth / unit) for depth in zone.depths(unitaries)]
    count = len(terms)
    terms += [(level[-1], 1 / unit)] * holomorphic
    factors = [
        qr(finite(_block(kinds, unitaries) * np.sqrt(weights)[:, None]), mode="economic")
        for kinds, weights in terms
    ]
    errors, bits = [np.inf] * _PATIENCE, 55 if steep else 48
    for iterate in interior.iterates(values, [q for q, _ in factors], enough, precision / 100):
        t, gap = iterate.t + spare, iterate.gap
        if t - gap - iterate.error > most:
            return
        if iterate.error < max(precision, _IN_A_ZONE if zone else 1e-6) * gap:
            if t <= aim or (t < most and gap < max(0.4 * aim, 0.2 * (t - gap))):
                found = map(solve_triangular, [r for _, r in factors], map(finite, iterate.factors))
                yield Squares(
                    t, list(map(_coefficients, [each for each, _ in terms[:count]], found)), bits
                )
            elif gap < 1.2 * enough:
                return
            if gap < 1.2 * enough:  # whoever asks for more has met with rounding
                spare = 1.5 * spare + enough / 10
        elif gap < 1.2 * enough:
            if iterate.error > errors[-_PATIENCE] / 3:
                return
            errors.append(iterate.error)


def shortened(array: Stack, bits: int) -> Stack:
    """Rounded to this many bits of its largest entry. More would only slow the check."""
    unit = np.spacing(np.abs(array).max()) * 2.0 ** (53 - bits)
    return np.round(array / unit) * unit


def _block(kinds: Kinds, unitaries: Stack) -> interior.Matrix:
    """The values of a block's monomials at these nodes; real ones for the Bloch vectors."""
    parts = [nodes.monomials(unitaries[:, qubit, :, 0], *kind) for qubit, kind in enumerate(kinds)]
    return nodes.row_products(
        [(x @ _BLOCH).real for x in parts] if kinds == _BLOCH_KINDS else parts
    )


def _coefficients(kinds: Kinds, factor: interior.Matrix) -> Stack:
    if kinds == _BLOCH_KINDS:  # two real squares make one complex one
        pairs = factor[:, ::2] + 1j * factor[:, 1::2]
        factor = interior.product(reduce(np.kron, [_BLOCH] * 3), pairs)
    return factor.reshape(*(np.ravel(kinds) + 1), -1)
