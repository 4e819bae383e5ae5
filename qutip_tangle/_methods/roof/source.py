"""What an anchor of tau3 has to offer its neighbours."""

from functools import cached_property

import numpy as np

from ..._math import filters as local
from ..._math.arrays import Indices, Mask, Stack, dagger, density, normalised, squared_norms
from ..._math.hermitian import flattened
from ..._math.pure import tangle
from ..decomposition import nulling
from ..enclosing.brackets import Brackets
from ..record import Witness
from .anchor import Anchor, Hint, Known
from .carrying import Alignment, Expectation
from .search import starts
from .search.descent import Search

# The share of the tolerance that members which should be null may keep.
_NULL = 0.01

# A search starts from a neighbour's evidence if that leaves a gap below this.
_WARM = 0.1

_NULLING_STEPS = 6

# A member stays behind if it makes up less than this of the state in its own direction.
_LIGHT, _RESOLVED = 1e-3, 1e-7


class RoofSource:
    """The ``Source`` of one anchor. Its members always go to its neighbours."""

    def __init__(self, anchor: Anchor, known: Known, *, travels: bool) -> None:
        """Its witness goes with them if it ``travels``."""
        self.frame, self._tolerance = anchor.framed.filters, anchor.goal.tolerance
        self._factor = anchor.framed.factor
        inverse = local.adjugates(self.frame)
        self._hint = known.hint
        self._back = local.tensor(inverse)[0]

        self._rho, kets = density(anchor.framed.factor), anchor.members(known)
        shares = (kets.conj() @ np.linalg.inv(self._rho + _RESOLVED * np.eye(8)) * kets).real.sum(
            axis=1
        )
        kets = kets[np.argsort(-shares)[: max(np.count_nonzero(shares > _LIGHT), 8)]]
        self._kets = kets[np.argsort(-tangle(kets), kind="stable")]
        self._free = tangle(self._kets) > 1e-3 * squared_norms(self._kets)
        self._witness = known.witness if travels and isinstance(known.witness, Witness) else None
        self._relative = known.filters @ inverse
        self._objective: Expectation | None = None

    @cached_property
    def _alignment(self) -> Alignment:
        return Alignment(self._factor)

    @cached_property
    def _response(self) -> Stack | None:
        """With it, what a carried decomposition loses is of fourth order and not of second."""
        if (
            self._hint is None
            or np.count_nonzero(self._free) != 1
            or not self._free[0]
            or not self._kets.any(axis=1).all()
        ):
            return None
        witness, rng = (
            dagger(self._back) @ self._hint.witness @ self._back,
            np.random.default_rng(0),
        )
        guess = starts.Guess(starts.members_near(self._kets, 0, rng), witness)
        return Search(guess.members.kets().T, guess, rng, self._hint.floor).response()

    def aligned(self, factor: Stack, start: Stack) -> Stack:
        """The filters that take states to the anchor's frame."""
        return self._alignment.filters(factor, start)

    def carry_witness(self, brackets: Brackets, which: Indices, frames: Stack) -> Mask:
        """Offer the witness to these states, and tell where it is the best so far."""
        if self._witness is None:
            return np.zeros(len(which), dtype=bool)
        self._objective = self._objective or Expectation(
            self._witness.floats, self._tolerance / 300
        )
        filters = self._objective.best_filters(brackets.factor[which], self._relative @ frames)
        return brackets.offer_witness(which, self._witness, filters)

    def carry_members(self, brackets: Brackets, which: Indices, frames: Stack) -> Stack:
        """Offer the decomposition to these states, and return their mixings."""
        moved = normalised(local.apply(frames, brackets.factor[which]))
        free = np.tile(self._free, (len(which), 1))
        # Without a tangled member, go all the way to an upper bound of 0.
        enough = _NULL * self._tolerance * self._free.any()
        kets = self._kets[None]
        if self._response is not None:
            kets = kets + (flattened(density(moved) - self._rho) @ self._response).reshape(
                len(moved), -1, 8
            )
        mixing = nulling.nearest_mixing(moved, kets.swapaxes(1, 2))
        mixing = nulling.nulled(moved, mixing, free, _NULLING_STEPS + 4 * (not enough), enough)
        brackets.offer_mixing(which, mixing)
        return mixing

    def start(self, brackets: Brackets, index: int) -> tuple[Stack, Hint] | None:
        """Offer the decomposition to one state; if it fits, it is where a search can start."""
        which, factor = np.array([index]), brackets.factor[index]
        frames = self.aligned(factor[None], brackets.frames[which])
        kets = (factor @ self.carry_members(brackets, which, frames)[0]).T
        if self._hint is None or not self._free.any():
            return None
        product = self._back @ local.tensor(frames)[0]
        witness = dagger(product) @ self._hint.witness @ product
        gap = tangle(kets).sum() - np.vdot(factor, witness @ factor).real
        return (kets, Hint(witness, self._hint.floor)) if gap < _WARM else None
