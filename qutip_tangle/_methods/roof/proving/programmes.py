"""From a candidate to a checked witness, by the cheapest sum of squares that loses little."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from ...._checks.roof import RoofProof
from ...._math.arrays import Stack
from ...record import Witness, checked
from ..search import touching
from ..search.rounds import Rated
from . import squares
from .zones import zoned

# The cheapest level nearly always suffices up to this norm, and seldom beyond it.
_MODERATE = 100.0

# From about this norm on, a programme can be beyond double precision.
_HUGE = 1e5

# Checks of one programme. Each further attempt is better centred, and leaves more to spare.
_TRIES = 6

# Where no proof is good enough, one that loses this many times as much is sought, and so on.
_LOOSER = 4


class Budget(NamedTuple):
    """How much of a candidate's value its proof may lose."""

    aim: float
    enough: float
    """A proof that cannot stay below this is given up for a costlier one."""
    most: float
    """Beyond this, a proof gains nothing."""


# Witnesses, each with its filters from the candidate's frame, and what its proof has lost.
Proofs = Iterator[tuple[Witness, Stack, float]]


_Programme = Callable[[float, float], Iterator[tuple[RoofProof, float]]]
Ladder = Callable[[touching.Penalty], Iterator[_Programme]]


def small(penalty: touching.Penalty) -> Iterator[_Programme]:
    """Programmes of a fraction of a second each, by rising cost."""
    norm = penalty.weights[0]
    levels = squares.LEVELS[:2] if norm <= _MODERATE else squares.LEVELS[1:2]
    yield from (partial(_whole, penalty, level) for level in levels)
    if levels and norm < _HUGE:
        yield partial(zoned, penalty, levels[0])


def large(penalty: touching.Penalty) -> Iterator[_Programme]:
    """Programmes of seconds each."""
    if penalty.weights[0] < _HUGE:
        yield from (partial(_whole, penalty, level) for level in squares.LEVELS[2:])


def any_size(penalty: touching.Penalty) -> Iterator[_Programme]:
    return chain(small(penalty), large(penalty))


def witnesses(rated: Rated, budget: Budget, ladder: Ladder = any_size) -> Proofs:
    """Ever better ones. If none is good enough, the small programmes go on with a looser aim."""
    # N may be larger on GHZ's complement than it need be, where the state has no weight to pay.
    (filters, penalty), cost = touching.in_ghz_frame(rated.found), max(rated.cost, budget.aim)
    aim, enough, most = (each / cost for each in budget)
    enough = min(enough, most)
    while True:
        best = math.inf
        for programme in ladder(penalty):
            for proof, t in islice(programme(aim, min(enough, best)), _TRIES):
                if witness := checked(proof):
                    best = t
                    yield witness, filters, t * cost
                    break
        if best < math.inf or enough >= min(most, 1):
            return
        aim, enough, ladder = enough, min(_LOOSER * enough, most), small


def _whole(
    penalty: touching.Penalty, level: squares.Level, aim: float, most: float
) -> Iterator[tuple[RoofProof, float]]:
    for found in squares.attempts(penalty, level, aim, most):
        yield (
            RoofProof(penalty.weights * (1 + found.t), penalty.rows, found.scaled(found.t)),
            found.t,
        )
