"""What a file says beside its bounds is worked out again from its evidence, as far as it can be."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._math.arrays import Reals
from ..._methods.conventions import Convention
from ..._methods.uncertainty import excess
from ..tangle_data import UPPER_SLACK, Evidence, states_of

Arrays = dict[str, NDArray[Any]]


def corrected(
    noted: Arrays, evidence: Evidence, convention: Convention, tolerance: float
) -> Arrays:
    """Flat ``lower``, ``upper``, ``value`` and ``converged``. An honest file's stay as they are."""
    lower, upper, value = noted["lower"], noted["upper"], noted["value"]
    with np.errstate(all="ignore"):  # an edited file may hold any numbers
        average = _averages(evidence, convention)
        # A value outside the bounds is a false claim, which is left for verify() to find.
        is_inside = (lower <= np.minimum(value, average)) & (np.maximum(value, average) <= upper)
        best = np.where(is_inside & (np.abs(value - average) > UPPER_SLACK), average, value)
        converged = _converged(noted | {"value": best}, evidence, convention, tolerance)
    is_stand_in = (value == lower) & ~converged  # for a decomposition that a timeout cut off
    return noted | {"value": np.where(is_stand_in, value, best), "converged": converged}


def _averages(evidence: Evidence, convention: Convention) -> Reals:
    pairs = zip(evidence["factor"], evidence["mixings"], strict=True)
    return np.array([convention.members(v[None], mixing[None])[1].sum() for v, mixing in pairs])


def _converged(
    arrays: Arrays, evidence: Evidence, convention: Convention, tolerance: float
) -> NDArray[np.bool_]:
    """Without a radius the bounds decide.

    With one, two brackets had to close, on rho and on rho + radius I, and a file holds one end of
    each. So the note counts, unless the bounds are wider than two closed brackets can leave them.
    The two tangles differ by no more than ``loosened`` adds to 0.
    """
    lower, upper, value = arrays["lower"], arrays["upper"], arrays["value"]
    states = states_of(evidence)
    cost = convention.loosened(states, np.zeros_like(value)) + excess(states)
    may_be = (value - lower <= 2 * tolerance + cost + UPPER_SLACK) & (
        upper <= convention.loosened(states, value) + tolerance
    )
    is_narrow = upper - lower <= tolerance
    is_noted = arrays["converged"] & may_be
    return (lower <= upper) & np.where(excess(states) > 0, is_noted, is_narrow)
