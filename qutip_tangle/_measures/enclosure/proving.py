"""From a candidate to a checked witness, by the cheapest sum of squares that loses little."""

from collections.abc import Iterator

import numpy as np

from ..._exact.roof import RoofProof
from ..._kernels.arrays import Stack
from ..._kernels.roof import squares, touching
from .brackets import Witness, checked

# The cheapest level nearly always suffices up to this norm, and seldom beyond it.
_TAME = 100.0

# Checks at one level. Each further attempt is better centred, and leaves more to spare.
_TRIES = 6


def witnesses(
    found: touching.Candidate, cost: float, budget: float, worthwhile: float
) -> Iterator[tuple[Witness, Stack, float]]:
    """Ever better witnesses, with their filters from the candidate's frame and their loss.

    ``cost`` is the expectation value of the candidate's N. A proof aims to lose at most ``budget``
    of the value, and is not checked if it loses more than ``worthwhile``.
    """
    filters, penalty = touching.in_ghz_frame(found)
    # N may be larger on GHZ's complement than it need be, where the state has no weight to pay.
    cost = max(cost, budget)
    aim, most = budget / cost, worthwhile / cost
    for number, level in enumerate(squares.LEVELS):
        if not number and penalty.weights[0] > _TAME:
            continue
        least, tries = np.inf, 0
        for attempt in squares.attempts(penalty, level, aim / 3):
            least = attempt.t - attempt.gap
            final = attempt.gap < max(0.4 * aim, 0.2 * least)
            if attempt.t > aim and not final:
                continue
            # A loss that the next level would cure is not worth the check.
            if attempt.t < most and (number or attempt.t < 3 * aim):
                proof = RoofProof(
                    penalty.weights * (1 + attempt.t), penalty.rows, tuple(attempt.blocks)
                )
                if witness := checked(proof):
                    most = attempt.t
                    yield witness, filters, attempt.t * cost
                elif (tries := tries + 1) < _TRIES:
                    continue
            break
        if number >= 2 and least > 0.3:
            return
