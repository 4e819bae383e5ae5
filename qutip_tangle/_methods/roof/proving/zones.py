"""Squares for one range of a qubit's |x| at a time, where none serve for all kets at once.

Near a dephased GHZ state, D all but vanishes on two rings of kets, one around each pole. There it
is like Choi and Lam's polynomial, which is positive and no sum of squares. An edge along each ring
removes that obstacle, with programmes of the smallest size.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...._checks.roof import Blocks, RoofProof
from ...._math.arrays import Reals
from ..search.touching import Penalty
from . import squares
from .nodes import Zone

_MOST_ZONES = 8

# How many qubits are tried, from that whose rings lie closest together.
_QUBITS = 2

# The least ratio between the edges of a zone. Narrower ones are ill-conditioned.
_NARROWEST = 2.0

# Kets this much nearer to a pole than the others say nothing of the rings.
_WIDEST = 1e5


def zoned(
    penalty: Penalty, level: squares.Level, aim: float, most: float
) -> Iterator[tuple[RoofProof, float]]:
    """Proposals for a proof, each with its t, which aims for ``aim`` and is at most ``most``."""
    kets = np.abs(penalty.unitaries[..., 0]) ** 2 + 1e-100
    radii = np.log(np.clip(kets[..., 1] / kets[..., 0], 1 / _WIDEST, _WIDEST))[:16]
    spreads = radii - (radii.min(axis=0) + radii.max(axis=0)) / 2
    for qubit in np.median(np.abs(spreads), axis=0).argsort()[:_QUBITS].tolist():
        if done := _solved(penalty, level, qubit, radii[:, qubit], aim, most):
            # A larger t leaves a multiple of det(N on T) over. That is positive, and takes up the
            # errors of the squares, which are larger outside their zone.
            least = max(each.t for each in done.values())
            for t in np.linspace(least, most, 3).tolist():
                zones = tuple((z.low, *_sorted(done[z].scaled(t), z)) for z in sorted(done))
                yield RoofProof(penalty.weights * (1 + t), penalty.rows, (), qubit, zones), t


def _solved(
    penalty: Penalty,
    level: squares.Level,
    qubit: int,
    radii: Reals,
    aim: float,
    most: float,
) -> dict[Zone, squares.Squares]:
    """Squares for zones that cover this qubit, or none. D is small where log |x|² is ``radii``.

    A zone that has none is divided.
    """
    inner = radii < (radii.min() + radii.max()) / 2
    if not inner.any():
        return {}
    low, high = np.median(radii[inner]), np.median(radii[~inner])
    middle, half = (low + high) / 2, max(high - low, math.log(_NARROWEST)) / 2
    low, high = _edge(middle - half), _edge(middle + half)
    # The band between the rings is the likeliest to fail, so it comes first.
    waiting = [Zone(qubit, 0.0, low), Zone(qubit, high, math.inf), Zone(qubit, low, high)]
    done: dict[Zone, squares.Squares] = {}
    while waiting:
        zone = waiting.pop()
        parts = _divided(zone, radii) if len(done) + len(waiting) + 2 <= _MOST_ZONES else []
        if found := next(squares.attempts(penalty, level, aim, most, zone), None):
            done[zone] = found
        elif parts:
            waiting += parts
        else:
            return {}
    return done


def _edge(logarithm: float) -> float:
    """Of few bits, for the sake of the exact check."""
    return float(np.float32(math.exp(logarithm)))


def _divided(zone: Zone, radii: Reals) -> list[Zone]:
    """Two zones in place of one, parted where D is small if that is far enough from the edges."""
    room = math.log(_NARROWEST)
    low, high = math.log(zone.low) if zone.low else -math.inf, math.log(zone.high)
    inside = radii if math.isinf(high - low) else np.array([(low + high) / 2])
    inside = inside[(low + room < inside) & (inside < high - room)]
    if not len(inside):
        return []
    edge = _edge(float(np.median(inside)))
    return [zone._replace(high=edge), zone._replace(low=edge)]


def _sorted(blocks: Blocks, zone: Zone) -> tuple[Blocks, Blocks, Blocks]:
    """The plain squares, and those for the lower and the upper edge, which come last."""
    above, below = zone.low > 0, zone.high < math.inf
    count = len(blocks) - above - below
    return blocks[:count], blocks[count : count + above], blocks[count + above :]
