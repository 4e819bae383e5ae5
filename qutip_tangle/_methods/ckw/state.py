"""The work on one state: its decomposition, its witness, and whether it has any tangle at all."""

from functools import partial

import numpy as np

from ..._checks import ckw
from ..._checks.squares import proved_witness
from ..._math import filters as local
from ..._math.arrays import traces
from ..decomposition import nulling
from ..effort import may_fail
from ..enclosing.brackets import Brackets, Goal
from ..record import checked
from ..roof.brackets import RoofBrackets
from ..roof.search.starts import framed
from ..squares.rounds import Target
from .decomposition import Descent, Minimum, rank_of
from .plane import plane_proof
from .witnesses import PLANS, Plan, find_proof

# Shares of the tolerance: what a witness aims for, alone and with neighbours, and what will do.
_ALONE, _SHARED, _ENOUGH = 0.95, 0.4, 0.99

# Below this upper bound, a state may well have no tangle.
_NEARLY_NULL = 1e-4

# Only so many plans are spent on a bound that is narrow enough, but still 0.
_PLANS_FOR_A_VERDICT = 2

# A sum of squares cannot tell a smaller tangle from 0.
SMALLEST = 1e-5


class Work:
    """The searches see the state with unit trace. ``guess`` may come from a similar state."""

    def __init__(self, brackets: Brackets, index: int, goal: Goal, guess: Minimum | None) -> None:
        self._brackets, self._index, self._which = brackets, index, np.array([index])
        self._goal, self._rng, self.guess = goal, np.random.default_rng(goal.seed), guess
        self._trace = float(traces(brackets.factor[self._which])[0])
        self._factor = brackets.factor[index] / np.sqrt(self._trace)

    def decompose(self) -> None:
        """Find the best decomposition, well beyond the tolerance."""
        brackets, index = self._brackets, self._index
        with may_fail():
            if self._is_undecided():
                frame = framed(self._factor).factor[None]
                brackets.offer_mixing(self._which, nulling.all_null(frame, self._rng))
        if self._upper() and rank_of(self._factor) > 1:
            self._search(self.guess)
        with may_fail():
            if self._is_undecided() and self._upper() < _NEARLY_NULL:
                mixing = brackets.mixing(index)[None]
                free = np.zeros((1, mixing.shape[2]), dtype=bool)
                mixing = nulling.nulled(framed(self._factor).factor[None], mixing, free, 25)
                brackets.offer_mixing(self._which, mixing)
        if self._goal.polish:
            brackets.lower[index] = self._upper()

    def prove(self) -> None:
        """Search for witnesses until the tolerance is met, and the bound is positive."""
        with may_fail():
            self._prove_on_plane()
        for number, plan in enumerate(PLANS):
            is_zero = not self._brackets.lower[self._index] and self._upper() > SMALLEST
            is_zero &= number < _PLANS_FOR_A_VERDICT
            if number and self._is_wide():  # the decomposition may be what falls short
                self._search(None)
            if (self._is_wide() or is_zero) and self.guess:
                with may_fail():
                    self._attempt(self.guess, plan)

    def decide(self) -> None:
        """C vanishes with tau3, so where that is still in doubt, search for tau3."""
        if not self._is_undecided():
            return
        brackets, which = self._brackets, self._which
        tau3 = RoofBrackets(brackets.factor[which])
        with may_fail():
            tau3.search(0, Goal(1e-3, self._goal.seed))
        brackets.offer_mixing(which, tau3.mixing(0)[None])
        witness, filters = tau3.witness(0)
        squared = ckw.squared_bound(tau3.lower, tau3.factor)
        brackets.keep_lower(which, squared, filters[None], witness)

    def _upper(self) -> float:
        return float(self._brackets.upper[self._index])

    def _is_wide(self) -> bool:
        return bool(self._brackets.width(self._index) > self._goal.tolerance)

    def _is_undecided(self) -> bool:
        return bool(self._brackets.is_undecided(self._index))

    def _search(self, guess: Minimum | None) -> None:
        with may_fail():
            search = Descent(self._factor, self._rng, guess)
            mixing, factor = search.mixing()[None], self._brackets.factor[self._which]
            self._brackets.offer_mixing(self._which, mixing)
            self._brackets.polished[self._index] = True
            excess = self._brackets.upper_bound(factor, mixing)[0] - self._upper()
            if guess is self.guess or excess < self._goal.tolerance / 10:
                self.guess = search.guess()

    def _prove_on_plane(self) -> None:
        """Such a witness loses four times the root of the weight outside its plane."""
        outside, tolerance = float(traces(self._factor[None, :, :6])[0]), self._goal.tolerance
        is_wanted = self._is_wide() or (self._is_undecided() and self._upper() > SMALLEST)
        if is_wanted and self.guess and 4 * outside**0.5 < tolerance / 2:
            proof = plane_proof(self.guess, outside, min(tolerance, self._upper()))
            if proof and (witness := checked(proof)):
                self._brackets.offer_witness(self._which, witness, local.identity(1))

    def _attempt(self, guess: Minimum, plan: Plan) -> None:
        tolerance = min(self._goal.tolerance, 0.9 * self._upper())
        aim = _ALONE if self._goal.alone else _SHARED
        target = np.array([self._upper(), aim * tolerance, _ENOUGH * tolerance]) / self._trace
        proof, value = find_proof(self._factor, guess, plan, Target(*target))
        gain = self._trace * value - self._brackets.lower[self._index]
        if gain > 0 and (witness := checked(proof, partial(proved_witness, ckw=True))):
            self._brackets.offer_witness(self._which, witness, local.identity(1))
