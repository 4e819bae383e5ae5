"""Brackets of tau3: where they start, how a witness is evaluated, and how one is narrowed."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._checks import rounding
from ..._checks.support import SupportProof
from ..._math import filters as local
from ..._math.arrays import RESOLUTION, Indices, Mask, Stack, resolved, traces
from .. import effort
from ..enclosing import neighbours
from ..enclosing.brackets import Brackets, Goal, objects
from ..rank_two import solution
from ..record import Below, Witness, proof_of
from ..twirl import tangent
from . import conditions, stages
from .anchor import Anchor, Known
from .near_rank_two.stage import Accepted, Batch
from .search import starts
from .source import RoofSource

# States per call of a kernel, whose temporaries then stay in the cache.
_BLOCK = 200

# The closed form is tried up to this weight outside the two leading eigenvectors. It loses about
# the square root of that weight.
_RANK_TWO = 1e-9

# No search comes nearer than this.
_FINAL = 1e-6

# What rounding in a widened factor can be worth to a witness of rank two, which is very steep.
_STEEP = 1e-9

# The exact check scales a trace down to 1 that rounding has left above it.
_TRACE = 1e-14

# In a batch, a state starts from the numbers of one that is this near, unless those have left it
# this many times the tolerance.
_FOLLOWING, _FOLLOWING_IN_A_POLISH, _NOWHERE = 0.1, 0.015, 3


class RoofBrackets(Brackets):
    """They start from the quick bound, and from the closed form where the rank is two."""

    upper_bound = staticmethod(rounding.upper_bound)

    def __init__(self, factor: Stack, *, prefers_roof_proof: bool = False) -> None:
        blocks = range(0, len(factor), _BLOCK)
        parts = [tangent.best_bound(factor[start : start + _BLOCK]) for start in blocks or [0]]
        self.quick, self.quick_filters, self.quick_v = map(np.concatenate, zip(*parts, strict=True))
        super().__init__(factor, Below(resolved(self.quick), self.quick_filters, self.quick_v))
        self.prefers_roof_proof = np.full(len(factor), prefers_roof_proof)
        self.starts = np.full(len(factor), None)  # what a batch has found for each
        if not prefers_roof_proof:
            self.solve_rank_two(np.flatnonzero(self.is_open(_FINAL)))

    def solve_rank_two(self, which: Indices) -> None:
        """Offer the closed form to those of these states that it suits."""
        which = which[traces(self.factor[which, :, :6]) < _RANK_TWO]
        for start in range(0, len(which), _BLOCK):
            with effort.may_fail():
                effort.check_time()
                self._solve_rank_two(which[start : start + _BLOCK])

    def _solve_rank_two(self, which: Indices) -> None:
        found = solution.solve(self.factor[which])
        effort.count("proofs refused", found.refused)
        mixing = np.tile(np.eye(8, 10, dtype=complex), (len(which), 1, 1))
        mixing[:, 6:, 6:] = found.mixing
        self.offer_mixing(which, mixing)
        values = found.lower - np.where(self.factor[which, :, 0].any(axis=1), _STEEP, _TRACE)
        for k, proof in enumerate(found.proofs):
            if proof:
                self.keep_lower(which[k : k + 1], values[k : k + 1], local.identity(1), proof)
        self.final[which] = self.width(which) < _FINAL

    def offer_witness(self, which: Indices, witness: Witness, filters: Stack) -> Mask:
        values = rounding.Filtered(filters, self.factor[which]).lower_bound(witness.floats)
        return self.keep_lower(which, values, filters, witness)

    def suits_batch(self, goal: Goal) -> Mask:
        wanted = self.is_open(goal.tolerance) & ~self.final & ~self.prefers_roof_proof
        return wanted & conditions.is_near_rank_two(self.factor, goal)

    def suits_anchor(self) -> Mask:
        return conditions.may_travel(self.factor)

    def narrow_batch(self, which: Indices, goal: Goal, before: Brackets | None = None) -> None:
        """A few states lead, and the others follow unless their leader has got nowhere."""
        if effort.seconds_left() <= 0:
            return
        if isinstance(before, RoofBrackets):
            self.starts[which] = before.starts
        apart = neighbours.distances(neighbours.positions(self.factor[which]))
        # A polish starts afresh, since a neighbour's members can lead to a local minimum.
        is_fresh = goal.polish and not goal.rough
        radius = _FOLLOWING_IN_A_POLISH if is_fresh else _FOLLOWING
        leaders = which[neighbours.leaders(apart, radius)]
        goes_first = (leaders == which) | (self.starts[which].astype(bool) & (not is_fresh))
        starts = self.starts[which[goes_first]]
        if is_fresh:
            starts = objects(start and start._replace(is_tangled=False) for start in starts)
        self._narrow_batch(which[goes_first], starts, goal)
        follows = ~goes_first & (goal.polish | (self.width(leaders) < _NOWHERE * goal.tolerance))
        if follows.any():
            self._narrow_batch(which[follows], self.starts[leaders[follows]], goal)

    def _narrow_batch(self, which: Indices, starts: NDArray[Any], goal: Goal) -> None:
        lower = np.where(self.lower[which] > RESOLUTION, self.lower[which], 0)
        batch = Batch(self.factor[which], lower, self.upper[which], list(starts), goal)
        with effort.may_fail():
            for found in stages.found_together(batch):
                k = which[found.which]
                if isinstance(found, Accepted):
                    self.offer_witness(k, found.witness, found.filters)
                    continue
                self.offer_mixing(k, found.mixing)
                if goal.polish:
                    done = k if goal.rough else k[found.is_best]
                    self.lower[done], self.polished[done] = self.upper[done], not goal.rough
        self.starts[which] = objects(batch.starts)

    def merge(self, which: Indices, part: "RoofBrackets") -> None:
        super().merge(which, part)
        self.starts[which] = part.starts

    def search(self, index: int, goal: Goal) -> RoofSource:
        which, start = np.array([index]), None
        if isinstance(source := self.sources[index], RoofSource):
            with effort.may_fail():
                start = source.start(self, index)
        anchor = Anchor(
            self.factor[which],
            starts.framed(self.factor[index]),
            tangent.TangentBound(self.quick[which], self.quick_filters[which], self.quick_v[which]),
            goal,
            np.random.default_rng(goal.seed),
            start,
            self.prefers_roof_proof[index],
        )

        def keep(found: Known) -> None:
            if found.upper < self.upper[index]:
                self.offer_mixing(which, found.mixing[None])
            if found.lower > self.lower[index] and isinstance(found.witness, Witness):
                self.offer_witness(which, found.witness, found.filters[None])

        lower, upper = float(self.lower[index]), float(self.upper[index])
        known = Known(lower, *self.witness(index), upper, self.mixing(index))
        found = stages.narrowed(anchor, known, keep)
        # Each neighbour of a certificate gets its own chance of a RoofProof.
        stays = anchor.prefers_roof_proof and isinstance(proof_of(found.witness), SupportProof)
        return RoofSource(anchor, found, travels=found.witness is not known.witness and not stays)
