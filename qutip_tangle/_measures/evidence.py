"""Measures that come with evidence: a kernel proposes, and the exact check decides."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._exact.squares import SumOfSquares, proved_witness
from .._exact.witness import Proved, prove, tangent_plane
from .._kernels import pure, twirl
from .._kernels.arrays import Reals, Stack, density, resolved, traces
from .._kernels.decomposition.search import best_members
from .._kernels.filtering import tangent
from .._kernels.sos.search import find_witness
from .lower import widened
from .states import States

# A bound this near a known decomposition leaves the solver nothing to gain.
_TIGHT = 1e-6


class Evidence(NamedTuple):
    """What a ``Certificate`` holds, in arrays."""

    proved: Proved
    filters: Stack
    v: float | None
    sos: SumOfSquares | None
    factor: Stack
    radius: float
    trace_radius: float


def evidence(states: States, method: str, criterion: str) -> NDArray[Any]:
    """The ``Evidence`` of each state's lower bound."""
    factor, excess = widened(states)
    bound = tangent.tangent_bound(factor, "filter" if method == "sos" else method, criterion)
    values = resolved(bound.value - excess)
    _, filters, v = tangent.tamed(factor, bound)
    result = np.empty(len(factor), dtype=object)
    for k in range(len(factor)):
        about = states.factor[k], float(states.radius[k]), float(states.trace_radius[k])
        proved = prove(tangent_plane(v[k]), filters[k], *about)
        proved = proved._replace(value=min(proved.value, float(values[k])))
        result[k] = Evidence(proved, filters[k], float(v[k]), None, *about)
        if method == "sos":
            result[k] = _tightened(result[k], factor[k : k + 1], max(bound.value[k], 0))
    return result


def sos_bound(states: States) -> Reals:
    """The values of the method "sos"."""
    return np.array([each.proved.value for each in evidence(states, "sos", "tangle")])


def _tightened(default: Evidence, factor: Stack, known: float) -> Evidence:
    """A sum-of-squares witness if one is found that is better and passes; else ``default``."""
    rho = density(factor)
    is_pure = traces(factor[..., :-1])[0] < 1e-14
    if is_pure or np.abs(rho - twirl.twirl(rho)).max() < 1e-12:
        return default
    ceiling = pure.tangle(best_members(factor, seed=0)).sum()
    found = find_witness(factor, ceiling) if ceiling > known + _TIGHT else None
    if found is None:
        return default
    sos = SumOfSquares(**found.proof)  # type: ignore[arg-type]
    try:
        witness = proved_witness(sos)
    except ValueError:
        return default
    proved = prove(witness, found.filters, default.factor, default.radius, default.trace_radius)
    if resolved(np.array(proved.value)) <= default.proved.value:
        return default
    return default._replace(proved=proved, filters=found.filters, v=None, sos=sos)
