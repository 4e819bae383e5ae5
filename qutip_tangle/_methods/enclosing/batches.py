"""The work that states share as a batch, before any gets a search of its own."""

import math
import time
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from .. import effort
from . import neighbours
from .brackets import Brackets, Goal
from .groups import groups_of

# Enough to spread NumPy's overhead, and few enough to stay in the cache.
_LARGEST_BATCH = 160

# The share of the time left that batches may take. Calls with short timeouts would otherwise spend
# it all, time after time, on states that only a search can close.
_TURN = 0.7

# An anchor costs about as much as this many states in a batch. Good ones excuse a few poor ones.
_WORTH, _MOST_CREDIT = 15, 60

_Task = tuple[int, Brackets]
_Report = tuple[int, Brackets, Counter[str]]


def narrow(lists: Sequence[Brackets], goal: Goal, progress: Callable[[float], None]) -> float:
    """Tell which share of the open states they have closed."""
    batches = []
    for brackets in lists:
        _serve_crowds(brackets, goal)
        if len(suited := np.flatnonzero(brackets.suits_batch(goal))):
            points = neighbours.positions(brackets.factor[suited])
            parts = neighbours.divided(points, np.ones(len(suited), dtype=bool), _LARGEST_BATCH)
            batches += [(brackets, suited[part]) for part in parts]
    total, closed = sum(int(each.is_open(goal.tolerance).sum()) for each in lists), 0
    means = effort.current()
    limits = goal, time.time() + _TURN * effort.seconds_left()

    def report(number: int) -> None:
        nonlocal closed
        brackets, which = batches[number]
        closed += int(np.count_nonzero(~brackets.is_open(goal.tolerance, which)))
        progress(closed / total)

    def collect(result: _Report) -> None:
        number, done, counts = result
        batches[number][0].merge(batches[number][1], done)
        means.counts.update(counts)
        report(number)

    if len(batches) > 1 and means.map:
        tasks = [(k, brackets.part(which)) for k, (brackets, which) in enumerate(batches)]
        means.map(_work, tasks, limits, collect)
    else:
        for number, (brackets, which) in enumerate(batches):
            with effort.spending(means._replace(deadline=limits[1])):
                brackets.narrow_batch(which, goal)
            report(number)
    return closed / max(total, 1)


def _serve_crowds(brackets: Brackets, goal: Goal) -> None:
    """Along a fine curve an anchor often serves so many states that it costs less than a batch.

    No property of the states tells that beforehand. So anchors are tried while they pay their way.
    """
    for group in groups_of(brackets, brackets.suits_batch(goal) & brackets.suits_anchor(), goal):
        group.tried |= ~group.crowded()
        credit, waiting = 0, int(group.waiting().sum())
        while credit >= 0 and waiting and effort.seconds_left() > 0:
            group.step(has_rivals=effort.seconds_left() < math.inf)
            served, waiting = waiting - (left := int(group.waiting().sum())), left
            credit = min(credit + served - _WORTH, _MOST_CREDIT)


def _work(task: _Task, limits: tuple[Goal, float]) -> _Report:
    (number, brackets), (goal, deadline) = task, limits
    with effort.spending(effort.Effort(Counter(), deadline)) as counts:
        brackets.narrow_batch(np.arange(len(brackets.factor)), goal)
    return number, brackets, counts
