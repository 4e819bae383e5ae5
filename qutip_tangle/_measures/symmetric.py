"""Where states stand among the GHZ-symmetric ones, and the exact tangle of those."""

import numpy as np

from .._kernels import filters as local
from .._kernels import twirl
from .._kernels.arrays import Reals, density, resolved, traces
from .._kernels.filtering import tangent
from .consistency import at_most
from .states import States, refuse

# Symmetric dynamics stay symmetric to rounding, whatever the solver's tolerances.
_SYMMETRIC = 1e-8


def coordinates(states: States) -> Reals:
    """Rows (x, y)."""
    return np.column_stack(twirl.coordinates(density(states.factor)))


def optimised_coordinates(states: States, method: str, criterion: str) -> Reals:
    """Rows (x, y) of the optimised states; a state that has leaked away stands at the origin."""
    filters = tangent.tangent_bound(states.factor, method, criterion, patient=True).filters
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
    value = at_most(tangent.tangent_bound(states.factor, "twirl").value, 1, "The tangle")
    trace = np.clip(states.scale, 1, None)
    return resolved(value * trace) / trace * states.scale
