"""Which state is searched next, and where.

States that are near each other form a group. Groups share nothing, so they take turns, or go to
workers. A group that needs many searches is divided, in a way that does not depend on the map.

Under a deadline a slow search must not starve the others, but one that is cut off has to start
again. So narrow brackets come first, which tend to be quick, and a search is cut off only while
other states wait for it. It gets another turn after them.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from ..._math.arrays import Mask
from .. import effort
from . import batches
from .brackets import Brackets, Goal
from .groups import Group, groups_of

# Searches for each group before it is divided. Workers report after so many, and no sooner.
_FIRST_WAVE, _LARGEST_WAVE = 16, 64

_MOST_TASKS = 256


def narrow(lists: Sequence[Brackets], goal: Goal, progress: Callable[[float], None]) -> None:
    """Work on several sets of brackets until all are closed, or have had a whole search."""
    done = batches.narrow(lists, goal, progress)
    due = {brackets: ~brackets.final for brackets in lists}
    while any(each.any() for each in due.values()) and effort.seconds_left() > 0:
        due = _search_once(due, goal, lambda share: progress(done + (1 - done) * share))


def _search_once(
    due: dict[Brackets, Mask], goal: Goal, progress: Callable[[float], None]
) -> dict[Brackets, Mask]:
    """Give these states one turn at most, and tell whose search was cut off."""
    groups = [
        each for brackets, wanted in due.items() for each in groups_of(brackets, wanted, goal)
    ]
    cut_off = {brackets: np.zeros_like(wanted) for brackets, wanted in due.items()}
    total, searches = sum(int(group.waiting().sum()) for group in groups), _FIRST_WAVE

    def report(number: int) -> None:
        waiting[number] = int(groups[number].waiting().sum())
        progress(1 - sum(waiting) / total)

    while groups and effort.seconds_left() > 0:
        if effort.seconds_left() < math.inf:
            groups.sort(key=Group.widest)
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


_Task = tuple[int, Group, bool]
_Report = tuple[int, Group, Counter[str]]


def _on_workers(
    workers: effort.Map, groups: list[Group], searches: int, report: Callable[[int], None]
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
        copy = Group(part, np.arange(len(group.members)), group.tried, group.goal)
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
