"""The functions that workers apply to repaired states."""

import numpy as np

from .._kernels import filters as local
from .._kernels import lower, pure, twirl
from .._kernels.arrays import Reals, Stack, density, resolved, traces, with_white_noise
from .repair import SILENT, States, refuse

# Symmetric dynamics stay symmetric to rounding, whatever the solver's tolerances.
_SYMMETRIC = 1e-8


def factors(states: States) -> Stack:
    """Factors of the states at the scale of the input."""
    return states.factor * np.sqrt(states.scale)[:, None, None]


def pure_tangle(states: States) -> Reals:
    """The tangle of states that are pure to a solver's accuracy."""
    rest = traces(states.factor[..., :-1])
    refuse(
        rest > SILENT,
        "is mixed: {:.3g} of its weight lies outside the leading eigenvector, and tau3 is for pure "
        "states. Use tau3_lower_bound, tau3_upper_bound or tau3_bounds.",
        rest,
    )
    return np.minimum(pure.tangle(states.factor[..., -1]), 1)


def approximation(states: States) -> Reals:
    """The paper's four-element formula."""
    return np.minimum(resolved(lower.four_element_bound(states.factor)), 1)


def coordinates(states: States) -> Reals:
    """Rows (x, y)."""
    return np.column_stack(twirl.coordinates(density(states.factor)))


def optimised_coordinates(states: States, method: str, criterion: str) -> Reals:
    """Rows (x, y) of the optimised states; a state that has leaked away stands at the origin."""
    filters = lower.tangent_bound(states.factor, method, criterion, patient=True).filters
    filters[~filters.any(axis=(1, 2, 3))] = local.identity(1)
    factor = local.apply(filters, states.factor)
    factor[traces(factor) == 0] = np.eye(8)
    return np.column_stack(twirl.coordinates(density(factor) / traces(factor)[:, None, None]))


def symmetric_tangle(states: States) -> Reals:
    """The exact tangle of GHZ-symmetric states, at the scale of the input."""
    matrices = density(states.factor)
    asymmetry = np.abs(matrices - twirl.twirl(matrices)).max(axis=(1, 2))
    refuse(
        asymmetry > _SYMMETRIC,
        "is not GHZ-symmetric: an entry differs from that of its twirl by {:.3g} of the trace. "
        "Apply ghz_twirl first, or use tau3_lower_bound.",
        asymmetry,
    )
    # The best filters can raise the trace by 1e7 and leave the tangle as it is.
    value = lower.tangent_bound(states.factor, "twirl").value
    trace = np.clip(states.scale, 1, None)
    return resolved(value * trace) / trace * states.scale


def widened(states: States) -> tuple[Stack, Reals]:
    """A factor of rho + radius I, which lies above every admitted state, and the excess trace."""
    if not states.radius.any():
        return states.factor, states.radius
    return with_white_noise(states.factor, states.radius), 8 * states.radius + states.trace_radius


def lower_bound(states: States, method: str, criterion: str) -> Reals:
    """A lower bound on the tangle of every admitted state."""
    factor, excess = widened(states)
    return resolved(lower.tangent_bound(factor, method, criterion).value - excess)
