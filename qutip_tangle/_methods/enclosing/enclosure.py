"""The passes of one call: from repaired states to the record of both ends."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..._checks.witness import Proof
from ..._input.states import States
from ..._math.arrays import Reals, Stack
from .. import effort
from ..record import Above, Record, Request
from ..uncertainty import excess, for_admitted, widened
from . import travel
from .brackets import Brackets, Goal
from .schedule import narrow

Start = Callable[[Stack], Brackets]

# In a polish an unproved witness must come this near, and nearly all that is left is its fault.
_POLISHED = 5e-5

# The same for the first decompositions under a deadline. Finer ones would delay the proofs.
_ROUGH = 5e-3


class Enclosure:
    """Under an uncertainty the lower end is about other states than the upper: see ``widened``."""

    def __init__(self, start: Start, states: States, request: Request) -> None:
        self._states, self._request = states, request
        self.below = self.above = start(widened(states))
        if request.upper and states.radius.any():
            self.above = start(states.factor)
        self._first_upper = self.above.upper.copy()

    def resume(
        self, lower: Reals, filters: Stack, proofs: Sequence[Proof], mixings: Sequence[Stack]
    ) -> None:
        """Start from the evidence of an earlier record."""
        lower = np.where(lower > 0, lower + excess(self._states), 0)
        for k, which in enumerate(np.arange(len(lower))[:, None]):
            self.below.keep_lower(which, lower[which], filters[which], proofs[k])
            self.above.offer_mixing(which, mixings[k][None])

    def narrow(self, *, polish: bool = False, from_scratch: bool = True) -> None:
        """A smaller tolerance goes on from the default's result, and so never falls behind it."""
        tolerance, default = self._request.tolerance, Request().tolerance
        tolerances = [default, tolerance] if from_scratch and tolerance < default else [tolerance]
        goals = [Goal(each, self._request.seed) for each in tolerances]
        if polish:
            goals.insert(1, Goal(_POLISHED, self._request.seed, polish=True))
        if effort.seconds_left() < math.inf:
            goals.insert(0, Goal(_ROUGH, self._request.seed, polish=True, rough=True))

        def report(done: int, share: float) -> None:
            effort.current().progress((done + share) / len(goals))

        for done, goal in enumerate(goals):
            narrow(self._brackets_for(goal), goal, partial(report, done))

    def _brackets_for(self, goal: Goal) -> list[Brackets]:
        if not goal.polish:
            return list({id(each): each for each in (self.below, self.above)}.values())
        above = self.above
        estimates = above.estimates()
        if goal.rough:
            # What an earlier call decomposed is left alone, or short calls would never get further.
            known = np.where(above.upper < self._first_upper, above.upper, above.lower)
            estimates.lower = np.maximum(estimates.lower, known)
        return [estimates]

    def record(self) -> Record:
        """What is known so far."""
        (below, over), (under, above) = self.below.ends(), self.above.ends()
        widths = np.maximum(over.value - below.value, above.value - under.value)
        return Record(below._replace(value=for_admitted(self._states, below.value)), above, widths)


def solve(start: Start, states: States, request: Request) -> Record:
    """The entry of an enclosing method in the table of methods."""
    enclosure, memory = Enclosure(start, states, request), request.memory
    if memory is None:
        enclosure.narrow()
    else:
        goal = Goal(request.tolerance)
        memory["before"] = travel.follow(enclosure.below, goal, memory.get("before"))
    return enclosure.record()


def polished(brackets: Brackets, seed: int) -> Above:
    """The decompositions that a polish alone finds, for each state on its own."""
    estimates, goal = brackets.estimates(), Goal(_POLISHED, seed, polish=True)
    for index in np.flatnonzero(estimates.is_open(0) & ~brackets.final).tolist():
        travel.search(estimates, index, goal)
    return brackets.ends()[1]
