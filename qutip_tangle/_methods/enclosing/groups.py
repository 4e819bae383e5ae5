"""States that are near each other, and take turns as the anchor that serves the others."""

import math
import time
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..._math.arrays import Indices, Mask, Reals
from .. import effort
from . import neighbours, travel
from .brackets import Brackets, Goal

# The distances within a group are kept, and evidence travels no further.
_LARGEST_GROUP = 1024

# An anchor takes pains for open states that are this near.
_NEAR = 0.2

# The share of the time left that a search may take while other states wait.
_TURN = 0.5


class Group:
    def __init__(self, brackets: Brackets, members: Indices, tried: Mask, goal: Goal) -> None:
        self.brackets, self.members, self.tried, self.goal = brackets, members, tried, goal
        self.cut_off = np.zeros(len(members), dtype=bool)
        self._reach = np.full(len(members), np.nan)

    @cached_property
    def _apart(self) -> Reals:
        return neighbours.distances(neighbours.positions(self.brackets.factor[self.members]))

    def waiting(self) -> Mask:
        """The members that a search may still help."""
        return self.brackets.is_open(self.goal.tolerance, self.members) & ~self.tried

    def crowded(self) -> Mask:
        """The members that lie as close together as the steps of a fine curve."""
        return neighbours.spacing(self._apart) < neighbours.CROWDED

    def widest(self) -> float:
        return float(self.brackets.width(self.members[self.waiting()]).max())

    def divided(self, counted: Mask, most: int) -> Iterator["Group"]:
        """Groups with work to do, each with at most this many of the members ``counted``."""
        if not self.waiting().any():
            return
        points = neighbours.positions(self.brackets.factor[self.members])
        for part in neighbours.divided(points, counted, most):
            for linked in neighbours.components(neighbours.distances(points[part])):
                kept = part[linked]
                group = Group(self.brackets, self.members[kept], self.tried[kept], self.goal)
                if group.waiting().any():
                    yield group

    def step(self, has_rivals: bool) -> None:
        """Search at one anchor, and carry what it finds to the others."""
        waiting = self.waiting()
        if not waiting.any() or (left := effort.seconds_left()) <= 0:
            return
        anchor = self._next_anchor(waiting, has_deadline=left < math.inf)
        self.tried[anchor], waiting[anchor] = True, False
        near, upper = waiting & (self._apart[anchor] < _NEAR), self.brackets.upper[self.members]
        goal, means = self.goal._replace(alone=not near.any()), effort.current()
        if has_rivals or (waiting & ~near).any():
            means = means._replace(deadline=time.time() + _TURN * left)
        index = int(self.members[anchor])
        cuts, lower = means.counts["searches cut short"], self.brackets.lower[index]
        with effort.spending(means):
            source = travel.search(self.brackets, index, goal)
        self.cut_off[anchor] = means.counts["searches cut short"] > cuts
        if goal.polish and self.cut_off[anchor]:  # an estimate from half a search means nothing
            self.brackets.lower[index] = lower
        if source:
            with effort.may_fail():
                travel.spread(source, self.brackets, self.members, self._apart, anchor, goal)
        if goal.rough and not self.cut_off[anchor]:
            self.tried |= near & (self.brackets.upper[self.members] < upper)
        closed = waiting & ~self.waiting()
        self._reach[closed] = self._apart[anchor, closed]
        if has_rivals:  # there may be many, and this is large
            del self._apart

    def _next_anchor(self, waiting: Mask, *, has_deadline: bool) -> int:
        if not has_deadline:
            return neighbours.centre(self._apart, waiting, self._reach)
        # The anchors lie far apart at first, so that no part is left out.
        centre = neighbours.centre(self._apart, waiting, None)
        if np.count_nonzero(self._apart[centre, waiting] < _NEAR) > 1:
            return centre
        return int(np.where(waiting, self.brackets.width(self.members), np.inf).argmin())


def groups_of(brackets: Brackets, wanted: Mask, goal: Goal) -> Iterator[Group]:
    """Those in which one of the ``wanted`` states is open. Evidence travels to the others too."""
    everyone = np.ones_like(wanted)
    return Group(brackets, np.flatnonzero(everyone), ~wanted, goal).divided(
        everyone, _LARGEST_GROUP
    )
