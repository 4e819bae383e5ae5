"""Which state is searched next, and where.

States that are near each other form a group. Groups share nothing, so they take turns, or go to
workers. A group that needs many searches is divided, in a way that does not depend on the map.

Under a deadline a slow search must not starve the others, but one that is cut off has to start
again. So narrow brackets come first, which tend to be quick, and a search is cut off only while
other states wait for it. It gets another turn after them.
"""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from ..._math.arrays import Indices, Mask, Reals
from .. import effort
from . import neighbours, travel
from .brackets import Brackets, Goal

# The distances within a group are kept, and evidence travels no further.
_LARGEST_GROUP = 1024

# Searches for each group before it is divided. Workers report after so many, and no sooner.
_FIRST_WAVE, _LARGEST_WAVE = 16, 64

_MOST_TASKS = 256

# An anchor takes pains for open states that are this near.
_NEAR = 0.2

# The share of the time left that a search may take while other states wait.
_TURN = 0.5


class _Group:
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

    def widest(self) -> float:
        return float(self.brackets.width(self.members[self.waiting()]).max())

    def divided(self, counted: Mask, most: int) -> Iterator["_Group"]:
        """Groups with work to do, each with at most this many of the members ``counted``."""
        if not self.waiting().any():
            return
        points = neighbours.positions(self.brackets.factor[self.members])
        for part in neighbours.divided(points, counted, most):
            for linked in neighbours.components(neighbours.distances(points[part])):
                kept = part[linked]
                group = _Group(self.brackets, self.members[kept], self.tried[kept], self.goal)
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


def narrow(lists: Sequence[Brackets], goal: Goal, progress: Callable[[float], None]) -> None:
    """Work on several sets of brackets until all are closed, or have had a whole search."""
    due = {brackets: ~brackets.final for brackets in lists}
    while any(each.any() for each in due.values()) and effort.seconds_left() > 0:
        due = _search_once(due, goal, progress)


def _search_once(
    due: dict[Brackets, Mask], goal: Goal, progress: Callable[[float], None]
) -> dict[Brackets, Mask]:
    """Give these states one turn at most, and tell whose search was cut off."""
    groups: list[_Group] = []
    for brackets, wanted in due.items():
        everyone = np.ones_like(wanted)
        whole = _Group(brackets, np.flatnonzero(everyone), ~wanted, goal)
        groups += whole.divided(everyone, _LARGEST_GROUP)
    cut_off = {brackets: np.zeros_like(wanted) for brackets, wanted in due.items()}
    total, searches = sum(int(group.waiting().sum()) for group in groups), _FIRST_WAVE

    def report(number: int) -> None:
        waiting[number] = int(groups[number].waiting().sum())
        progress(1 - sum(waiting) / total)

    while groups and effort.seconds_left() > 0:
        if effort.seconds_left() < math.inf:
            groups.sort(key=_Group.widest)
        waiting = [int(group.waiting().sum()) for group in groups]
        if len(groups) > 1 and (workers := effort.current().map):
            _on_workers(workers, groups, searches, report)
        else:
            for _ in range(searches):
                for number in np.flatnonzero(waiting).tolist():
                    groups[number].step(has_rivals=sum(waiting) > waiting[number])
                    report(number)
        for group in groups:
            cut_off[group.brackets][group.members] |= group.cut_off
        groups = [
            part
            for group, count in zip(groups, waiting, strict=True)
            for part in group.divided(group.waiting(), max(-(-count // 4), 4))
        ]
        searches = min(2 * searches, _LARGEST_WAVE)
    return cut_off


_Task = tuple[int, _Group, bool]
_Report = tuple[int, _Group, Counter[str]]


def _on_workers(
    workers: effort.Map, groups: list[_Group], searches: int, report: Callable[[int], None]
) -> None:
    def collect(result: _Report) -> None:
        number, done, counts = result
        group = groups[number]
        group.brackets.merge(group.members, done.brackets)
        group.tried, group.cut_off = done.tried, done.cut_off
        effort.current().counts.update(counts)
        report(number)

    def task(number: int) -> _Task:
        group = groups[number]
        part = group.brackets.part(group.members)
        copy = _Group(part, np.arange(len(group.members)), group.tried, group.goal)
        return number, copy, number < len(groups) - effort.current().workers

    # A task that starts after the deadline does nothing, but sending thousands of them takes long.
    size = len(groups) if effort.seconds_left() == math.inf else _MOST_TASKS
    for start in range(0, len(groups), size):
        if effort.seconds_left() > 0:
            tasks = list(map(task, range(len(groups))[start : start + size]))
            workers(_work, tasks, (searches, effort.current().deadline), collect)


def _work(task: _Task, limits: tuple[int, float]) -> _Report:
    (number, group, has_rivals), (searches, deadline) = task, limits
    with effort.spending(effort.Effort(Counter(), deadline)) as counts:
        for _ in range(searches):
            group.step(has_rivals)
    return number, group, counts
