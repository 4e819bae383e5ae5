"""The work on a batch of states near rank two: first decompositions, then witnesses to match."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...._math import stiefel
from ...._math.arrays import (
    RESOLUTION,
    Indices,
    Mask,
    Reals,
    Stack,
    complex_normal,
    dagger,
    rows_of,
    squared_norms,
    with_white_noise,
)
from ... import effort
from ...decomposition import nulling
from ...enclosing.brackets import Goal
from ...rank_two.solution import best_mixing
from ...record import Witness, checked
from . import members, witnesses
from .formula import Numbers

_MEMBERS = 16

# A start has the closed form's members, with this much noise on them.
_NOISE = 0.3

# Steps towards a decomposition without any tangle, and the average from which it is tried again.
_NULLING_STEPS, _SLIGHT = 25, 0.02

# Shares of the tolerance: for the decomposition, and for both ends together.
_PRECISION, _AIM = 0.1, 0.95

# A witness is sought for the state plus white noise, which keeps it from growing without end. That
# costs about the root of its level: this share of the width, but no less than rounding allows.
_FLOOR, _LOWEST_FLOOR = 0.01, 1e-14


class Start(NamedTuple):
    """What was found for one state, from which the work on it or on a neighbour can go on."""

    factor: Stack
    mixing: Stack
    """(8, 16), with noise in the rows of negligible weight."""
    is_tangled: bool
    numbers: Numbers | None = None


class Mixings(NamedTuple):
    which: Indices
    mixing: Stack
    is_best: Mask


class Accepted(NamedTuple):
    which: Indices
    witness: Witness
    filters: Stack


class Batch:
    """States with their bounds. ``starts`` comes to hold what is found for each."""

    def __init__(
        self, factor: Stack, lower: Reals, upper: Reals, starts: Sequence[Start | None], goal: Goal
    ) -> None:
        self._factor, self._lower, self._upper, self.goal = factor, lower, upper.copy(), goal
        self.starts, self._rng = list(starts), np.random.default_rng(goal.seed)

    def decompositions(self) -> Iterator[Mixings]:
        """Those of rank four or less take far less work, so they go on their own."""
        weights = squared_norms(self._factor.swapaxes(1, 2))
        ranks = np.maximum(np.count_nonzero(weights > members.NEGLIGIBLE, axis=1), 2)
        for k in np.flatnonzero(ranks <= 4), np.flatnonzero(ranks > 4):
            if len(k):
                effort.check_time()
                yield self._decomposed(k, ranks[k].max())

    def _decomposed(self, k: Indices, rank: int) -> Mixings:
        first, is_tangled = self._first_mixings(k)
        factor, mixing = self._factor[k, :, -rank:], stiefel.nearest(first[:, -rank:])
        null = _without_tangle(factor, mixing, (self._lower[k] == 0) & ~is_tangled)
        value, is_best = np.zeros(len(k)), null.copy()
        if not null.all():
            precision = _PRECISION * self.goal.tolerance
            found = members.best(factor[~null], mixing[~null], precision, self._rng)
            mixing[~null], value[~null], is_best[~null] = found
            null |= _without_tangle(
                factor, mixing, ~null & (self._lower[k] == 0) & (value < _SLIGHT)
            )
        self._upper[k] = np.minimum(self._upper[k], np.where(null, 0, value))

        first[:, -rank:] = mixing
        for place, each, is_null in zip(k, first, null, strict=True):
            numbers = self._first_numbers(place)
            self.starts[place] = Start(self._factor[place], each, not is_null, numbers)
        whole = np.zeros((len(k), 8, _MEMBERS + 8 - rank), dtype=complex)
        whole[:, -rank:, :_MEMBERS], whole[:, :-rank, _MEMBERS:] = mixing, np.eye(8 - rank)
        return Mixings(k, whole, is_best | null)

    def _first_mixings(self, k: Indices) -> tuple[Stack, Mask]:
        """A tangled start's, or else the closed form's for the two leading eigenvectors."""
        starts = [self.starts[place] for place in k]
        is_tangled = np.array([bool(start and start.is_tangled) for start in starts])
        mixing = complex_normal(self._rng, len(k), 8, _MEMBERS) / np.sqrt(2 * _MEMBERS)
        if len(cold := np.flatnonzero(~is_tangled)):
            closed, copies = best_mixing(self._factor[k[cold], :, 6:]), (_MEMBERS - 1) // 3
            mixing[cold, :, 0] *= _NOISE
            mixing[cold, 6:] *= _NOISE
            mixing[cold, 6:, :1] += closed[..., :1]
            mixing[cold, 6:, 1:] += np.tile(closed[..., 1:], copies) / np.sqrt(copies)
        for row, start in enumerate(starts):
            if start and start.is_tangled:
                mixing[row] = _turn(start.factor, self._factor[k[row]])[1] @ start.mixing
        return mixing, is_tangled

    def _first_numbers(self, place: int) -> Numbers | None:
        if not (start := self.starts[place]) or not start.numbers:
            return None
        change = _turn(start.factor, self._factor[place])[0]
        return start.numbers._replace(basis=change @ start.numbers.basis)

    def witnesses(self) -> Iterator[Accepted]:
        """For the brackets that are still open after ``decompositions``."""
        enough = np.maximum(self._upper - _AIM * self.goal.tolerance, self._upper / 3)
        is_open = (self._upper - self._lower > self.goal.tolerance) | (self._lower == 0)
        is_open &= [bool(start and start.is_tangled) for start in self.starts]
        if not len(k := np.flatnonzero(is_open & (self._upper > RESOLUTION))):
            return
        floor = np.maximum((_FLOOR * (self._upper - enough)[k]) ** 2, _LOWEST_FLOOR)
        starts = [start for place in k if (start := self.starts[place])]
        numbers, bound = _best_numbers(starts, with_white_noise(self._factor[k], floor), enough[k])
        gains = np.flatnonzero(bound > self._lower[k])
        proposals = witnesses.proposals(rows_of(numbers, gains))
        for row, (proof, filters) in zip(gains, proposals, strict=True):
            effort.check_time()
            self.starts[k[row]] = starts[row]._replace(numbers=rows_of(numbers, [row]))
            if witness := checked(proof):
                yield Accepted(k[row : row + 1], witness, filters[None])


def _without_tangle(factor: Stack, mixing: Stack, tried: Mask) -> Mask:
    """Where all members can be made null. Those mixings are replaced."""
    null = np.zeros_like(tried)
    if tried.any():
        free = np.zeros((np.count_nonzero(tried), _MEMBERS), dtype=bool)
        found = nulling.nulled(factor[tried], mixing[tried], free, _NULLING_STEPS)
        null[tried] = members.average(factor[tried], found) < RESOLUTION
        mixing[null] = found[null[tried]]
    return null


def _turn(old: Stack, new: Stack) -> tuple[Stack, Stack]:
    """What takes a basis, and what takes a mixing, from one state (8, 8) to another near it.

    The lengths of a basis go like the fourth roots of the eigenvalues.
    """
    roots = with_white_noise(np.array([old, new]), np.full(2, members.NEGLIGIBLE))
    roots /= squared_norms(roots.swapaxes(1, 2))[:, None] ** 0.25
    basis = roots[1] @ stiefel.nearest(dagger(roots[1]) @ roots[0]) @ np.linalg.inv(roots[0])
    return basis, stiefel.nearest(dagger(new) @ old)


def _best_numbers(starts: list[Start], factor: Stack, enough: Reals) -> tuple[Numbers, Reals]:
    """From the numbers of the starts, and where they fall short from each qubit in turn."""
    count = len(starts)
    shapes = (8, 8), (), (2, 2), (8, 8)
    best = Numbers(*(np.zeros((count, *s), complex if s else np.intp) for s in shapes))
    bound = np.full(count, -np.inf)

    def improve(k: Indices, first: Numbers) -> None:
        numbers, value = witnesses.improved(first, factor[k], enough[k])
        better = value > bound[k]
        for kept, new in zip((*best, bound), (*numbers, value), strict=True):
            kept[k[better]] = new[better]

    if warm := {k: start.numbers for k, start in enumerate(starts) if start.numbers}:
        fields = zip(*warm.values(), strict=True)
        improve(np.array(list(warm)), Numbers(*map(np.concatenate, fields)))
    if len(k := np.flatnonzero(bound < enough)) and effort.seconds_left() > 0:
        kets = np.array([starts[each].factor @ starts[each].mixing[:, 0] for each in k])
        for first in witnesses.starts(factor[k], kets):
            if (short := bound[k] < enough[k]).any() and effort.seconds_left() > 0:
                improve(k[short], rows_of(first, short))
    return best, bound
