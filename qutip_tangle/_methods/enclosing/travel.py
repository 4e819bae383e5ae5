"""Carrying an anchor's evidence outward, in every direction, until it stops helping."""

import math

import numpy as np

from ..._math.arrays import Indices, Reals
from .. import effort
from .brackets import Brackets, Goal, Source
from .neighbours import CROWDED, FAR, positions

_FIRST_SHELL, _LARGEST_SHELL = 8, 128

# Under a deadline no other anchor may come by, so a decomposition goes on while it gains this much.
_ROUGH = 0.8


def spread(
    source: Source, brackets: Brackets, members: Indices, apart: Reals, anchor: int, goal: Goal
) -> None:
    """Offer the evidence of ``members[anchor]`` to the open ones of the others, in growing shells.

    Each state follows the nearest that had an offer: it starts from that one's frame, and is
    offered only the kinds of evidence that helped there.
    """
    count, size = len(members), _FIRST_SHELL
    waiting = brackets.is_open(goal.tolerance, members)
    waiting[anchor] = False
    gaps, leaders = apart[anchor].copy(), np.full(count, anchor)
    lower, upper = np.zeros((2, count), dtype=bool)
    lower[anchor] = upper[anchor] = True
    while len(ready := np.flatnonzero(waiting & (lower | upper)[leaders] & (gaps < FAR))):
        effort.check_time()
        shell = ready[np.argsort(gaps[ready], kind="stable")[:size]]
        which, leading = members[shell], leaders[shell]
        frames = source.aligned(brackets.factor[which], brackets.frames[members[leading]])
        brackets.sources[which], brackets.frames[which] = source, frames
        if (wanted := lower[leading]).any():
            lower[shell[wanted]] = source.carry_witness(brackets, which[wanted], frames[wanted])
        widths = brackets.width(which)
        is_open = brackets.is_open(goal.tolerance, which)
        wanted = np.where(is_open, upper[leading], goal.polish)
        if wanted.any():
            source.carry_members(brackets, which[wanted], frames[wanted])
        upper[shell] = upper[leading] & ~brackets.is_open(goal.tolerance, which)
        if effort.seconds_left() < math.inf:
            upper[shell] |= brackets.width(which) < _ROUGH * widths

        waiting[shell], rows = False, apart[shell]
        nearer = rows.min(axis=0) < gaps
        leaders[nearer] = shell[rows[:, nearer].argmin(axis=0)]
        gaps, size = np.minimum(gaps, rows.min(axis=0)), min(2 * size, _LARGEST_SHELL)


def follow(brackets: Brackets, goal: Goal, before: Brackets | None) -> Brackets:
    """Narrow the bracket of one state, from the evidence that served the state before it."""
    first = np.array([0])
    if brackets.suits_batch(goal)[0] and not (before and _is_crowded(brackets, before)):
        brackets.narrow_batch(first, goal, before)
    if before and (source := before.sources[0]):
        brackets.sources[0], brackets.frames[0] = source, before.frames[0]
        if brackets.is_open(goal.tolerance, 0):
            with effort.may_fail():
                brackets.frames = source.aligned(brackets.factor, brackets.frames)
                source.carry_witness(brackets, first, brackets.frames)
                source.carry_members(brackets, first, brackets.frames)
    if brackets.is_open(goal.tolerance, 0) and not brackets.final[0]:
        search(brackets, 0, goal._replace(alone=False))
    return brackets


def _is_crowded(brackets: Brackets, before: Brackets) -> bool:
    step = np.linalg.norm(positions(brackets.factor) - positions(before.factor))
    return bool(step < CROWDED and brackets.suits_anchor()[0])


def search(brackets: Brackets, index: int, goal: Goal) -> Source | None:
    """Make one state an anchor."""
    with effort.may_fail():
        if source := brackets.search(index, goal):
            brackets.sources[index], brackets.frames[index] = source, source.frame
        return source
    return None
