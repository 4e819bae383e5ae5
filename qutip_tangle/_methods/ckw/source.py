"""What an anchor of C has to offer its neighbours. Its frames are local unitaries."""

from collections import deque

import numpy as np

from ..._checks.ckw import DIRECT
from ..._math import filters as local
from ..._math.arrays import Indices, Mask, Reals, Stack, dagger, density, normalised
from .. import effort
from ..decomposition import nulling
from ..enclosing.brackets import Brackets, Goal
from ..enclosing.neighbours import positions
from ..record import Witness
from ..roof.carrying import Expectation
from .decomposition import Minimum
from .state import Work

# A decomposition starts from the nearest of this many that were found last.
_REMEMBERED = 48

# With less time than this for each state, decompositions travel without Newton's method at first.
_SECONDS = 0.1


class _Turned(Expectation):
    """The objective tr(X U rho U†) over local unitaries U."""

    directions = 1j * np.eye(9)


class CkwSource:
    """The ``Source`` of one anchor, in whose own basis the states are compared."""

    def __init__(self, brackets: Brackets, index: int, goal: Goal, guess: Minimum | None) -> None:
        self.frame, self._goal = local.identity(1)[0], goal
        factor = brackets.factor[index]
        self._rho, self._kets = (
            density(normalised(factor[None]))[0],
            factor @ brackets.mixing(index),
        )
        self._is_null = not brackets.upper[index]
        self._witness, self._filters = brackets.witness(index)
        self._known: deque[tuple[Reals, Minimum]] = deque(maxlen=_REMEMBERED)
        if guess:
            self._known.append((positions(factor[None])[0], guess))

    def aligned(self, factor: Stack, start: Stack) -> Stack:
        """The unitaries that give states the largest overlap with the anchor."""
        return _Turned(self._rho, 1e-7).best_filters(normalised(factor), start)

    def carry_witness(self, brackets: Brackets, which: Indices, frames: Stack) -> Mask:
        """Offer the witness to these states, and tell where it is the best so far."""
        witness = self._witness
        if self._goal.polish or not isinstance(witness, Witness):
            return np.zeros(len(which), dtype=bool)
        kind = _Turned if isinstance(witness.proof, DIRECT) else Expectation
        objective = kind(witness.floats, self._goal.tolerance / 300)
        filters = objective.best_filters(brackets.factor[which], self._filters @ frames)
        return brackets.offer_witness(which, witness, filters)

    def carry_members(self, brackets: Brackets, which: Indices, frames: Stack) -> None:
        """Offer the decomposition as it is, and then let each state improve on it."""
        moved = normalised(local.apply(frames, brackets.factor[which]))
        mixing = nulling.nearest_mixing(moved, self._kets)
        if self._is_null:
            mixing = nulling.nulled(moved, mixing, np.zeros(mixing.shape[::2], dtype=bool), 10)
        brackets.offer_mixing(which, mixing)
        is_hurried = effort.seconds_left() < _SECONDS * len(brackets.factor)
        if self._is_null or (is_hurried and (self._goal.rough or not self._goal.polish)):
            return
        for index, frame, position in zip(which, frames, positions(moved), strict=True):
            if not brackets.polished[index]:
                effort.check_time()
                work = Work(brackets, index, self._goal, self._nearest(position, frame))
                work.decompose()
                if work.guess:
                    self._known.append((position, work.guess.turned(local.tensor(frame[None])[0])))

    def guess(self, brackets: Brackets, index: int) -> Minimum | None:
        """Where the search can start, for a state that this anchor has come by."""
        frame = brackets.frames[index]
        return self._nearest(
            positions(local.apply(frame[None], brackets.factor[[index]]))[0], frame
        )

    def _nearest(self, position: Reals, frame: Stack) -> Minimum | None:
        if not self._known:
            return None
        _, guess = max(self._known, key=lambda each: each[0] @ position)
        return guess.turned(dagger(local.tensor(frame[None])[0]))
