"""What the public functions compute for repaired states: fields of a method's record."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks.consistency import above_lower, at_least, at_most
from .._input.states import Finding, Measured, States
from .._math.arrays import Reals
from .cuts import covering
from .evidence import evidence_of
from .norm_limit import within_norm
from .record import Record, Request
from .table import PARTNER, Method


def lower_bound(method: Method, request: Request, states: States) -> Measured:
    """A lower bound for every admitted state."""
    record = method.solve(states, request._replace(lower=True))
    assert record.below
    return _measured(record.below.value, record, request)


def upper_bound(method: Method, request: Request, states: States) -> Measured:
    record = method.solve(states, request._replace(upper=True))
    return _measured(_upper(record), record, request)


def both_bounds(method: Method, request: Request, states: States) -> Measured:
    """Rows (lower, upper), which both hold for every admitted state."""
    request = request._replace(lower=True, upper=True)
    record = method.solve(states, request)
    assert record.below
    lower = record.below.value
    partner = record if record.above else PARTNER.solve(states, request)
    assert partner.above
    above = partner.above._replace(value=above_lower(_upper(partner), lower))
    return _measured(np.column_stack([lower, covering(states, above, lower)[0]]), record, request)


def members(method: Method, request: Request, states: States) -> Measured:
    """The unnormalised kets (m, 8) of each state's decomposition, paired with their average."""
    record = method.solve(states, request._replace(upper=True))
    assert record.above
    kets = (each.T for each in map(np.matmul, states.factor, record.above.mixings))
    return _measured(
        np.fromiter(zip(kets, _upper(record), strict=True), dtype=object), record, request
    )


def evidence(method: Method, request: Request, states: States, max_norm: float) -> Measured:
    """The ``Certified`` of each state's lower bound, with a witness of at most this norm."""
    record = method.solve(states, request._replace(lower=True, certificate=True))
    assert record.below
    found = evidence_of(states, record.below)
    if max_norm < np.inf:
        for k, free in enumerate(found):
            found[k] = within_norm(states.one(k), free, method, request.tolerance, max_norm)
    return _measured(found, record, request)


def _upper(record: Record) -> Reals:
    assert record.above
    upper = at_least(record.above.value, 0, "The upper bound")
    upper = above_lower(upper, record.below.value) if record.below else upper
    return at_most(upper, 1, "The upper bound", 1e-9)  # "geometric" adds 2e-10 to be safe


def _measured(values: NDArray[Any], record: Record, request: Request) -> Measured:
    return Measured(values, None if record.widths is None else missed(record.widths, request))


def missed(widths: Reals, request: Request) -> Finding | None:
    """The first state that is not enclosed to the tolerance."""
    tolerance = request.tolerance
    wide = np.flatnonzero(widths > tolerance)
    if not len(wide):
        return None
    text = f"is enclosed only to a width of {widths[wide[0]]:.2e}, and tolerance={tolerance:g}"
    return Finding(int(wide[0]), text, len(wide))
