"""What a stage is given: one state with the goal of the work on it, and what is known so far."""

from typing import NamedTuple

import numpy as np

from ..._checks import rounding
from ..._checks.witness import Proof
from ..._math.arrays import RESOLUTION, Stack
from ..decomposition import nulling
from ..enclosing.brackets import Goal
from ..record import Witness
from ..twirl.tangent import TangentBound
from .search.rounds import Rated
from .search.starts import Framed

# Shares of the tolerance: no more work is done below the first, and a new witness aims for the
# second. What an anchor with neighbours leaves unused is what they may lose.
_ALONE, _AMONG_NEIGHBOURS, _IN_A_POLISH = (0.999, 0.999), (0.7, 0.24), (0.2, 0.2)

# A lower bound of 0 aims for this share of the upper one, which makes it positive.
_VERDICT = 0.7

# No witness can be proved for a smaller tangle.
FINEST = 2e-6

# The share of the precision that members which should be null may keep.
_NULL = 0.02


class Hint(NamedTuple):
    """What a search has learnt beside its decomposition, in the basis of the input."""

    witness: Stack
    floor: float


class Known(NamedTuple):
    """Both bounds with their evidence, and what the searches have left for later stages."""

    lower: float
    witness: Witness | Proof
    filters: Stack
    upper: float
    mixing: Stack
    hint: Hint | None = None
    candidate: Rated | None = None
    """The best unproved witness of the last search."""
    is_polished: bool = False
    """Whether the upper bound has come to rest."""

    @property
    def width(self) -> float:
        return self.upper - self.lower

    @property
    def best(self) -> Rated:
        assert self.candidate
        return self.candidate

    @property
    def gap(self) -> float:
        """How far the candidate lies below the upper bound."""
        return self.upper - self.candidate.value if self.candidate else np.inf

    def is_wider_than(self, width: float) -> bool:
        """A bracket that leaves it undecided whether there is any tangle is always too wide."""
        return self.width > width or self.lower == 0 < self.upper


class Anchor(NamedTuple):
    """A state (1, 8, 8) that gets a search of its own."""

    factor: Stack
    framed: Framed
    quick: TangentBound
    goal: Goal
    rng: np.random.Generator
    start: tuple[Stack, Hint] | None
    """A neighbour's members and hint, moved to this state, if they fit it."""
    prefers_roof_proof: bool
    """Whether other proofs are the last resort, as they are for a certificate."""

    @property
    def enough(self) -> float:
        """The width at which the work ends."""
        return self._shares()[0] * self.goal.tolerance

    def precision(self, known: Known) -> float:
        """The width that a search and a proof aim for."""
        aim = self._shares()[1] * self.goal.tolerance
        return aim if known.lower else float(np.clip(_VERDICT * known.upper, FINEST, aim))

    def _shares(self) -> tuple[float, float]:
        if self.goal.polish:
            return _IN_A_POLISH
        return _ALONE if self.goal.alone else _AMONG_NEIGHBOURS

    def weight_beyond(self, rank: int) -> float:
        """Outside this many leading eigenvectors, near the normal form."""
        return float(np.sum(np.linalg.svd(self.framed.factor, compute_uv=False)[rank:] ** 2))

    def members(self, known: Known) -> Stack:
        """The best decomposition so far (m, 8), in the frame."""
        return (self.framed.factor @ known.mixing).T

    def with_mixing(self, known: Known, mixing: Stack) -> Known:
        """With the decomposition of this mixing (1, 8, m), if it is better."""
        value = float(rounding.upper_bound(self.factor, mixing)[0])
        return known._replace(upper=value, mixing=mixing[0]) if value < known.upper else known

    def with_nulled(self, known: Known, mixing: Stack, free: int, steps: int) -> Known:
        """The same, after steps that make all but the first ``free`` members null."""
        mask = (np.arange(mixing.shape[2]) < free)[None]
        enough = bool(free) * _NULL * self.precision(known) / self.framed.trace
        nulled = nulling.nulled(self.framed.factor[None], mixing, mask, steps, enough)
        return self.with_mixing(known, nulled)

    def with_witness(self, known: Known, witness: Witness, filters: Stack) -> Known:
        """With this witness after these filters (1, 3, 2, 2), if it is better."""
        value = float(rounding.Filtered(filters, self.factor).lower_bound(witness.floats)[0])
        if value > max(known.lower, RESOLUTION):
            return known._replace(lower=value, witness=witness, filters=filters[0])
        return known
