"""The best bounds so far for many states. Nothing enters without passing a check here."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._checks.consistency import above_lower, at_most
from ..._checks.witness import Proof
from ..._math import filters as local
from ..._math.arrays import RESOLUTION, Indices, Mask, Reals, Stack, traces
from ..record import Above, Below, Witness

_Self = TypeVar("_Self", bound="Brackets")
Which = Indices | int | slice

# A bracket this narrow leaves a polish nothing to gain.
EXACT = 1e-5


class Goal(NamedTuple):
    """What the search at an anchor is for."""

    tolerance: float
    seed: int = 0
    alone: bool = True
    """Otherwise it should leave some of the tolerance to its neighbours."""
    polish: bool = False
    """Whether only the decomposition counts, in brackets from ``Brackets.estimates``."""
    rough: bool = False
    """Whether this polish comes before all proofs, only so that no state lacks a decomposition."""


class Source(Protocol):
    """What an anchor has to offer. A *frame* (3, 2, 2) takes a state to where it is compared."""

    frame: Stack

    def aligned(self, factor: Stack, start: Stack) -> Stack:
        """The frames in which these states look most like the anchor."""

    def carry_witness(self, brackets: "Brackets", which: Indices, frames: Stack) -> Mask:
        """Offer the witness to these states, and tell where it is the best so far."""

    def carry_members(self, brackets: "Brackets", which: Indices, frames: Stack) -> object:
        """Offer the decomposition to these states."""


def objects(items: Iterable[Any]) -> NDArray[Any]:
    """A flat array of these, whatever they are."""
    return np.fromiter(items, dtype=object)


class Brackets(ABC):
    """Every attribute is an array with one entry for each state.

    A bound and its evidence are stored in one step, so Ctrl-C cannot part them. ``lower`` and
    ``upper`` repeat the values, and only steer the work.
    """

    def __init__(self, factor: Stack, below: Below) -> None:
        """They start from these lower bounds, and from the eigenvectors as a decomposition."""
        count, unmixed = len(factor), np.eye(8, dtype=complex)
        self.factor, self.lower = factor, below.value.copy()
        self.upper = self.upper_bound(factor, np.broadcast_to(unmixed, factor.shape))
        self._below = objects(zip(*below, strict=True))
        self._above = objects((value, unmixed) for value in self.upper)
        self.final = np.zeros(count, dtype=bool)  # no search could add to them
        self.polished = np.zeros(count, dtype=bool)  # nor to their decompositions
        self.sources = np.full(count, None)  # the anchor that came by last
        self.frames = local.identity(count)  # and the frame that it found

    @staticmethod
    @abstractmethod
    def upper_bound(factor: Stack, mixing: Stack) -> Reals:
        """The check of decompositions."""

    @abstractmethod
    def offer_witness(self, which: Indices, witness: Witness, filters: Stack) -> Mask:
        """Keep the witness after these filters where it is better, and tell where that is."""

    @abstractmethod
    def search(self, index: int, goal: Goal) -> Source | None:
        """Narrow one state's bracket, from the evidence of ``sources[index]`` if there is one."""

    def suits_batch(self, goal: Goal) -> Mask:
        """The states that ``narrow_batch`` should be given, before any of them is searched."""
        return np.zeros(len(self.factor), dtype=bool)

    def suits_anchor(self) -> Mask:
        """Those of them whose evidence from a search may reach many neighbours."""
        return np.ones(len(self.factor), dtype=bool)

    def narrow_batch(self, which: Indices, goal: Goal, before: "Brackets | None" = None) -> None:
        """Work on these states together. ``before`` holds a state that came just before them.

        A convention without such a method leaves them all to ``search``.
        """
        return

    def width(self, which: Which = slice(None)) -> Reals:
        return self.upper[which] - self.lower[which]

    def is_open(self, tolerance: float, which: Which = slice(None)) -> Mask:
        return (self.width(which) > tolerance) | self.is_undecided(which)

    def is_undecided(self, which: Which = slice(None)) -> Mask:
        """Where a bracket does not tell whether there is any tangle."""
        return (self.lower[which] == 0) & (self.upper[which] > 0)

    def witness(self, index: int) -> tuple[Witness | Proof, Stack]:
        """The best one so far, and its filters."""
        _, filters, witness = self._below[index]
        return witness, filters

    def mixing(self, index: int) -> Stack:
        return self._above[index][1]

    def keep_lower(
        self, which: Indices, values: Reals, filters: Stack, witness: Witness | Proof
    ) -> Mask:
        """Keep values that a check has given, where they are better, and tell where that is."""
        better = values > np.maximum(self.lower[which], RESOLUTION)
        for k in np.flatnonzero(better):
            self._below[which[k]] = values[k], filters[k].copy(), witness
        self.lower[which[better]] = values[better]
        return better

    def offer_mixing(self, which: Indices, mixing: Stack) -> None:
        """Keep the decompositions factor @ mixing where they are better."""
        values = self.upper_bound(self.factor[which], mixing)
        better = values < self.upper[which]
        for k in np.flatnonzero(better):
            self._above[which[k]] = values[k], mixing[k].copy()
        self.upper[which[better]] = values[better]

    def estimates(self: _Self) -> _Self:
        """Brackets that share the upper ends, and whose lower ends need no proof.

        They only tell how good a decomposition is, and start afresh where that is in doubt.
        """
        twin = copy.copy(self)
        in_doubt = self.is_open(EXACT) & ~self.polished
        twin.lower = np.where(in_doubt, np.minimum(self.lower, RESOLUTION), self.upper)
        twin._below = self._below.copy()
        return twin

    def part(self: _Self, which: Indices) -> _Self:
        """A copy for a worker."""
        part = copy.copy(self)
        vars(part).update({name: array[which] for name, array in vars(self).items()})
        return part

    def merge(self: _Self, which: Indices, part: _Self) -> None:
        """Take back a part. Only what is better is taken, so shared witnesses stay shared."""
        below, above = part.lower > self.lower[which], part.upper < self.upper[which]
        self._below[which[below]], self._above[which[above]] = (
            part._below[below],
            part._above[above],
        )
        self.lower[which[below]], self.upper[which[above]] = part.lower[below], part.upper[above]
        self.sources[which], self.frames[which] = part.sources, part.frames
        self.polished[which] = part.polished

    def ends(self) -> tuple[Below, Above]:
        """Raises RuntimeError if a lower bound is above its upper one."""
        lower, filters, witnesses = ([each[k] for each in self._below] for k in range(3))
        upper, mixings = ([each[k] for each in self._above] for k in range(2))
        below = Below(np.array(lower), np.reshape(filters, (-1, 3, 2, 2)), witnesses)
        most = np.maximum(traces(self.factor) - 1e-14, 1)  # an uncertainty adds to the trace
        values = at_most(above_lower(np.array(upper), below.value), most, "The upper bound")
        return below, Above(values, mixings)
