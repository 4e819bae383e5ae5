"""The normal form: the filters of unit determinant that make the trace least.

There every qubit is maximally mixed (Verstraete, Dehaene and De Moor; Sec. V of the paper). The
logarithm of the trace is convex along exp(t H), so Newton's method finds it. Where the limit is at
infinity each step gains a constant factor, while the paper's sweeps converge like 1/n.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse

from . import filters as local
from .arrays import RESOLUTION, Mask, Reals, Stack, traces
from .ascent import ascend
from .derivatives import derivative_maps, downdated, entries, sparse_map

_HERMITIAN = np.eye(9, dtype=complex)


@cache
def _trace_map() -> sparse.csr_array:
    return sparse_map(np.vstack(derivative_maps(np.eye(8), _HERMITIAN)))


@dataclass
class _LogTrace:
    """Minus the logarithm of the trace."""

    tolerance: float
    flat: float
    directions = _HERMITIAN

    def evaluate(self, factor: Stack) -> Reals:
        return -np.log(traces(factor))[:, None]

    def expand(self, factor: Stack, point: Reals) -> tuple[Reals, Reals]:
        moments = _trace_map() @ (entries(factor) * np.exp(point[:, 0]))
        bloch = moments[:9]
        return -bloch.T.copy(), downdated(moments[9:], bloch)

    def settled(self, value: Reals, gain: Reals) -> Mask:
        return value > -np.log(RESOLUTION)


def normal_form_filters(factor: Stack, *, rough: bool = False) -> tuple[Stack, Reals]:
    """Filters to the normal form, and its trace, which bounds the tangle from above.

    Where the trace falls below the resolution the normal form is zero: so are both results.
    A ``rough`` normal form, with Bloch vectors of about 1e-2, is enough to start a search from.
    """
    # Towards infinity, a weight of 1e-8 is left where the filters amplify rounding to 1e-8.
    objective = _LogTrace(3e-3, 1) if rough else _LogTrace(1e-8, 1e-6)
    filters, trace = np.zeros((len(factor), 3, 2, 2), dtype=complex), np.zeros(len(factor))
    live = np.flatnonzero(traces(factor) >= RESOLUTION)
    found, value = ascend(objective, factor[live], local.identity(len(live)))
    kept = value <= -np.log(RESOLUTION)
    filters[live[kept]], trace[live[kept]] = found[kept], np.exp(-value[kept])
    return filters, trace
