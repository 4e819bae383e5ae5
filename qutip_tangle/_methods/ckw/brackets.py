"""Brackets of C: where they start, how a witness is evaluated, and how one is narrowed."""

import numpy as np

from ..._checks import ckw, rounding
from ..._checks.witness import Proof
from ..._math.arrays import RESOLUTION, Indices, Mask, Reals, Stack, resolved
from ..enclosing.brackets import EXACT, Brackets, Goal, Which
from ..record import Witness
from ..roof.brackets import RoofBrackets
from .source import CkwSource
from .state import SMALLEST, Work


class CkwBrackets(Brackets):
    """They start from what is cheap to know of tau3: its bound squared, and its decomposition."""

    def __init__(self, factor: Stack) -> None:
        below, above = RoofBrackets(factor).ends()
        squared = resolved(ckw.squared_bound(below.value, factor))
        super().__init__(factor, below._replace(value=squared))
        self.tangled = below.value > 0  # although C may be too small to show it
        for index, mixing in enumerate(above.mixings):
            if mixing.shape[1] > 8:  # more than the eigenvectors
                self.offer_mixing(np.array([index]), mixing[None])

    @staticmethod
    def upper_bound(factor: Stack, mixing: Stack) -> Reals:
        return ckw.members(factor, mixing)[1].sum(axis=1)

    def offer_witness(self, which: Indices, witness: Witness, filters: Stack) -> Mask:
        factor = self.factor[which]
        if isinstance(witness.proof, ckw.DIRECT):
            values = ckw.turned_bound(witness.floats, filters, factor)
        else:
            tau3 = rounding.Filtered(filters, factor).lower_bound(witness.floats)
            values = ckw.squared_bound(tau3, factor)
        return self.keep_lower(which, values, filters, witness)

    def keep_lower(
        self, which: Indices, values: Reals, filters: Stack, witness: Witness | Proof
    ) -> Mask:
        self.tangled[which] |= values > RESOLUTION**2
        return super().keep_lower(which, values, filters, witness)

    def is_undecided(self, which: Which = slice(None)) -> Mask:
        return super().is_undecided(which) & ~self.tangled[which]

    def is_open(self, tolerance: float, which: Which = slice(None)) -> Mask:
        """A C that a sum of squares can tell from 0 must get a positive bound of its own."""
        lacks_bound = (self.lower[which] == 0) & (self.upper[which] > SMALLEST)
        return super().is_open(tolerance, which) | lacks_bound

    def search(self, index: int, goal: Goal) -> CkwSource:
        source = self.sources[index]
        work = Work(self, index, goal, source and source.guess(self, index))
        work.decompose()
        if not goal.polish:
            work.prove()
            work.decide()
        return CkwSource(self, index, goal, work.guess)

    def estimates(self) -> "CkwBrackets":
        """There is no unproved witness, so only Newton's method on a state closes its bracket."""
        twin = super().estimates()
        twin.lower = np.where(self.polished | (self.width() <= EXACT), self.upper, -1.0)
        return twin

    def merge(self, which: Indices, part: "CkwBrackets") -> None:
        super().merge(which, part)
        self.tangled[which] = part.tangled
