"""From bounds on one state to bounds on all that ``uncertainty`` admits; see docs/proofs.md."""

import numpy as np

from .._checks.consistency import at_most
from .._input.states import States
from .._math.arrays import Reals, Stack, resolved, squared_norms, with_white_noise


def widened(states: States) -> Stack:
    """A factor of rho + radius I, which lies above every admitted state."""
    if not states.radius.any():
        return states.factor
    # Without a radius nothing pays for the rounding in a new factor.
    has_radius = states.radius[:, None, None] > 0
    return np.where(has_radius, with_white_noise(states.factor, states.radius), states.factor)


def excess(states: States) -> Reals:
    """The most by which the trace of a widened state passes that of an admitted one."""
    return 8 * states.radius + states.trace_radius


def for_admitted(states: States, lower: Reals) -> Reals:
    """From lower bounds on the widened states."""
    return at_most(resolved(lower - excess(states)), 1, "The lower bound")


def loosened(states: States, upper: Reals, *, ckw: bool = False) -> Reals:
    """The better of two ways to carry an upper bound over to the admitted states."""
    if not states.radius.any():
        return upper
    distance = np.sqrt(8 * states.radius)
    change = distance * (2 + distance) if ckw else (1 + distance) ** 1.5 * np.sqrt(distance)
    by_continuity = upper + 2 * change
    lowest = squared_norms(states.factor[..., 0])
    share = states.radius / np.where(states.radius > 0, np.maximum(lowest, states.radius), 1)
    by_convexity = upper + share * (1 - upper) + states.trace_radius
    return np.minimum(np.minimum(by_continuity, by_convexity), 1)  # no tangle is above 1
