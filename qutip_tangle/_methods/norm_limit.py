"""``max_norm``: a witness of any kind is fitted to the limit, and the limit is proved."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from .._checks.consistency import at_most
from .._checks.integers import Exact
from .._checks.witness import Proved, prove, tangent_plane, witness_of
from .._input.states import Ball, States
from .._math import filters as local
from .._math.arrays import Stack, density, resolved
from .effort import may_fail
from .evidence import Certified, evidence_of
from .roof.restricted.norm_capped import norm_capped
from .table import Method
from .twirl import bounded, lower
from .twirl.bounded import norms
from .uncertainty import widened

# Room for the proof of positivity, and for the rounding in a norm that the user computes.
_SPARE = 1e-9

# Below a norm in this range the best witness touches the tangle nowhere, and the search loses its
# way. A multiple of the witness for a larger norm then does better.
_LEAST_NORMS = (4.0, 6.0)


def within_norm(
    state: States, free: Certified, method: Method, tolerance: float, max_norm: float
) -> Certified:
    """The best evidence found within the limit for one state, from that without a limit."""
    if is_within(free.proved.witness, max_norm):
        return free
    found: list[Certified] = []
    for each in _candidates(state, free, method, tolerance, max_norm):
        found.append(each)
        if _value(each) >= _value(free) - tolerance * min(_value(free), 0.1):
            break
    return max(found, key=_value)


def _candidates(
    state: States, free: Certified, method: Method, tolerance: float, max_norm: float
) -> Iterator[Certified]:
    """Evidence within the limit, the cheapest first."""
    factor, tangent = widened(state), free
    if not isinstance(free.proof, float):
        tangent = evidence_of(state, lower.below(method.twirl, state))[0]
    yield _capped_tangent(tangent, factor, max_norm, keep_filters=method.max_norm == "scale")
    if method.max_norm != "witnesses":
        return
    if free is not tangent:
        plane, filters = witness_of(free.proof), free.filters
        with may_fail():
            filters = bounded.best_frame(density(factor)[0], plane.rounded(), filters, max_norm)
        yield _scaled(free._replace(filters=filters), plane, factor, max_norm)
    for limit in sorted({max(max_norm, least) for least in _LEAST_NORMS}):
        for witness, filters in norm_capped(factor, limit, tolerance):
            found = free._replace(filters=filters, proof=witness.proof)
            yield _scaled(found, witness.exact, factor, max_norm)


def _value(found: Certified) -> float:
    return found.proved.value


def _capped_tangent(
    free: Certified, factor: Stack, max_norm: float, *, keep_filters: bool = False
) -> Certified:
    """The best tangent witness found within the limit, for the widened state (1, 8, 8)."""
    assert isinstance(free.proof, float)
    filters, v = free.filters, free.proof
    if _value(free) > 0:
        with may_fail():
            filters, v = bounded.best_tangent(
                factor, filters, v, max_norm, keep_filters=keep_filters
            )
    return _scaled(
        free._replace(filters=filters, proof=float(v)), tangent_plane(v), factor, max_norm
    )


def _scaled(found: Certified, plane: Exact, factor: Stack, max_norm: float) -> Certified:
    """``found`` with its proof redone for ``plane``: within the limit, and no higher than before.

    So a limit never raises a method's value, which would make the value depend on it erratically.
    """
    ceiling = _value(found)
    reached = np.vdot(density(factor), local.pull_back(plane.rounded(), found.filters)).real
    needed = ceiling + 8 * found.ball.radius + found.ball.trace_radius + 2e-13  # not to fall short
    share = needed / reached if ceiling > 0 and reached > needed else 1.0
    proved, filters = proved_within(plane, found.filters, found.ball, max_norm, share)
    # Floats chose the share, and they lose digits in proportion to the norm.
    rounding = 1e-12 * max(float(norms(proved.witness)), 1) if ceiling else np.inf
    value = at_most(proved.value, ceiling, "The value under max_norm", rounding)
    return found._replace(proved=proved._replace(value=float(value)), filters=filters)


def is_within(witness: Stack, max_norm: float) -> bool:
    """Whether the operator norm of these very floats is proved to be below the limit."""
    one, share = Exact.of(np.eye(8)), Exact.of(witness).hermitian()
    limit = one.times(Fraction(max_norm) / (1 + Fraction(_SPARE) / 2))
    return (limit - share).is_positive() and (limit + share).is_positive()


def proved_within(
    plane: Exact, filters: Stack, ball: Ball, max_norm: float, share: float = 1.0
) -> tuple[Proved, Stack]:
    """As ``prove``, with the witness scaled to the limit, and to at most ``share`` of itself.

    The scale goes into the filters, which are returned: with determinants below 1 they still give
    a witness, since the tangle is never negative.
    """
    norm = float(norms(local.pull_back(plane.rounded(), filters))[0])
    filters = filters * min(share, (1 - _SPARE) * max_norm / (norm + 1e-300)) ** (1 / 6)
    proved = prove(plane, filters, *ball)
    if not is_within(proved.witness, max_norm):
        raise RuntimeError("The scaled witness exceeds max_norm. This is a fault in qutip-tangle.")
    return proved._replace(value=float(resolved(np.array(proved.value)))), filters
