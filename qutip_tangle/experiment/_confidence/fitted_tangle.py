"""The tangle of a fitted state and its best witness, in either convention."""

import numpy as np

from ..._math.arrays import Stack, normalised, resolved, with_white_noise
from ..._methods.conventions import CONVENTIONS
from ..._methods.enclosing import enclosure
from ..._methods.enclosing.brackets import Goal
from ..._methods.record import proof_of
from ..._methods.roof.restricted.measurable import Ceiling


def mixed(factor: Stack, noise: float) -> Stack:
    """A factor (1, 8, 8) of the state with this share of white noise, by eigenvectors."""
    return normalised(with_white_noise(factor, np.array([noise / (1 - noise) / 8])))


def tangle_of(factor: Stack, convention: str) -> float:
    """That of the best decomposition, as in ``Tangle.value``."""
    brackets = CONVENTIONS[convention].start(mixed(factor, 0))
    return float(resolved(enclosure.polished(brackets, seed=0).value)[0])


def best_witness(factor: Stack, convention: str, tolerance: float) -> Ceiling | None:
    """A proved one for a state from ``mixed``, unless none is found that shows any tangle."""
    brackets = CONVENTIONS[convention].start(factor)
    if brackets.width(0) > tolerance:
        brackets.search(0, Goal(tolerance))
    if not brackets.lower[0]:
        return None
    witness, filters = brackets.witness(0)
    proved = CONVENTIONS[convention].check(proof_of(witness))(filters, factor[0], 0, 0)
    return Ceiling(proved.witness, 0)  # it was rounded downward
