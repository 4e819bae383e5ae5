"""Measures that come with evidence: a kernel proposes, and the exact check decides."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._exact.rational import Matrix
from .._exact.squares import SumOfSquares, proved_witness
from .._exact.witness import Proved, prove, tangent_plane
from .._kernels import filters as local
from .._kernels import pure, twirl
from .._kernels.arrays import Reals, Stack, density, resolved, traces, with_white_noise
from .._kernels.decomposition.search import best_members
from .._kernels.filtering import bounded, tangent
from .._kernels.sos.search import find_witness
from .consistency import at_most
from .lower import widened
from .norm_limit import About, is_within, proved_within
from .states import States

# A bound this near a known decomposition leaves the solver nothing to gain.
_TIGHT = 1e-6

# Further searches for a sum of squares of limited norm; each takes seconds.
_NOISY_SEARCHES = 3


class Evidence(NamedTuple):
    """What a ``Certificate`` holds, in arrays."""

    proved: Proved
    filters: Stack
    v: float | None
    sos: SumOfSquares | None
    factor: Stack
    radius: float
    trace_radius: float

    @property
    def about(self) -> About:
        return self.factor, self.radius, self.trace_radius


def evidence(
    states: States, method: str, criterion: str, max_norm: float | None = None
) -> NDArray[Any]:
    """The ``Evidence`` of each state's lower bound."""
    factor, excess = widened(states)
    bound = tangent.tangent_bound(factor, "filter" if method == "sos" else method, criterion)
    values = resolved(bound.value - excess)
    _, filters, v = tangent.tamed(factor, bound)
    result = np.empty(len(factor), dtype=object)
    for k in range(len(factor)):
        about = states.factor[k], float(states.radius[k]), float(states.trace_radius[k])
        proved = prove(tangent_plane(v[k]), filters[k], *about)
        value = at_most(values[k], proved.value, "The lower bound, whose limit is its proof,")
        found = Evidence(proved._replace(value=float(value)), filters[k], float(v[k]), None, *about)
        one = factor[k : k + 1]
        result[k] = best = _tightened(found, one, bound.value[k]) if method == "sos" else found
        if max_norm is not None and not is_within(best.proved.witness, max_norm):
            result[k] = limited_tangent(found, one, max_norm, keep_filters=method == "twirl")
            if method == "sos" and _value(result[k]) < _value(best) - _TIGHT:
                result[k] = max([result[k], *_limited_squares(best, one, max_norm)], key=_value)
    return result


def sos_bound(states: States) -> Reals:
    """The values of the method "sos"."""
    return np.array([_value(each) for each in evidence(states, "sos", "tangle")])


def limited_tangent(
    free: Evidence, factor: Stack, max_norm: float, *, keep_filters: bool = False
) -> Evidence:
    """The best tangent witness found within the limit, for the widened state (1, 8, 8)."""
    assert free.v is not None
    filters, v = free.filters, free.v
    if _value(free) > 0:
        filters, v = bounded.best_tangent(factor, filters, v, max_norm, keep_filters=keep_filters)
    return scaled(free._replace(filters=filters, v=v), tangent_plane(v), factor, max_norm)


def scaled(found: Evidence, plane: Matrix, factor: Stack, max_norm: float) -> Evidence:
    """``found`` with its proof redone for ``plane``: within the limit, and no higher than before.

    So a limit never raises a method's value, which would make the value depend on it erratically.
    """
    ceiling = _value(found)
    reached = np.vdot(density(factor), local.pull_back(plane.rounded(), found.filters)).real
    needed = ceiling + 8 * found.radius + found.trace_radius
    share = needed / reached if ceiling > 0 and reached > needed else 1.0
    proved, filters = proved_within(plane, found.filters, found.about, max_norm, share)
    # Floats chose the share, and they lose digits in proportion to the norm.
    rounding = 1e-12 * max(float(bounded.norms(proved.witness)), 1) if ceiling else np.inf
    value = at_most(proved.value, ceiling, "The value under max_norm", rounding)
    return found._replace(proved=proved._replace(value=float(value)), filters=filters)


def _value(found: Evidence) -> float:
    return found.proved.value


def _tightened(default: Evidence, factor: Stack, known: float) -> Evidence:
    """A sum-of-squares witness if one is found that is better and passes; else ``default``."""
    rho = density(factor)
    is_pure = traces(factor[..., :-1])[0] < 1e-14
    if is_pure or np.abs(rho - twirl.twirl(rho)).max() < 1e-12:
        return default
    ceiling = pure.tangle(best_members(factor, seed=0)).sum()
    found = _checked_squares(factor, ceiling) if ceiling > max(known, 0) + _TIGHT else None
    if found is None:
        return default
    sos, witness, filters = found
    proved = prove(witness, filters, *default.about)
    if resolved(np.array(proved.value)) <= default.proved.value:
        return default
    return default._replace(proved=proved, filters=filters, v=None, sos=sos)


def _checked_squares(factor: Stack, ceiling: float) -> tuple[SumOfSquares, Matrix, Stack] | None:
    """A proof that passes the exact check, with its witness and its filters."""
    found = find_witness(factor, ceiling)
    if found is None:
        return None
    sos = SumOfSquares(**found.proof)  # type: ignore[arg-type]
    try:
        return sos, proved_witness(sos), found.filters
    except ValueError:
        return None


def _limited_squares(free: Evidence, factor: Stack, max_norm: float) -> Iterator[Evidence]:
    """Sums of squares within the limit: ``free``, and then those of noisier states.

    White noise charges a witness for its trace, and the norm falls roughly like its square root.
    """

    def fitted(sos: SumOfSquares, witness: Matrix, filters: Stack) -> Evidence:
        filters = bounded.best_frame(density(factor)[0], witness.rounded(), filters, max_norm)
        return scaled(free._replace(filters=filters, v=None, sos=sos), witness, factor, max_norm)

    if free.sos is not None:
        yield fitted(free.sos, proved_witness(free.sos), free.filters)
    noise = min(0.1 / max_norm**2, 0.01)
    for _ in range(_NOISY_SEARCHES):
        found = _checked_squares(with_white_noise(factor, np.array([noise])), np.inf)
        if found is None:
            return
        yield fitted(*found)
        excess = bounded.norms(local.pull_back(found[1].rounded(), found[2]))[0] / max_norm
        if 0.9 < excess < 1.1:
            return
        noise = min(noise * np.clip(excess**2, 1 / 30, 30), 3 * noise + 0.005)
