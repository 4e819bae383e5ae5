"""What a ``Tangle`` holds, and the check of it. Runs and proof files need no more of one."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np

from .._checks.cut import Cut
from .._checks.integers import exact
from .._checks.witness import MALFORMED
from .._input.states import States
from .._math.arrays import RESOLUTION, Reals, Stack
from .._methods.conventions import CONVENTIONS

# A ket's tangle below the resolution counts as 0, and is itself computed with rounding.
UPPER_SLACK = 2 * RESOLUTION

# The events that ``stats`` counts.
COUNTS = "searches", "proofs refused", "breakdowns"


class _Optional(TypedDict, total=False):
    cuts: tuple[Cut | None, ...]
    """Those that carry upper bounds over a radius. Older pickles have none."""
    claims: Reals
    """The upper bounds of a proof file, which must be proved as they stand."""


class Evidence(_Optional):
    """Plain values, as they are pickled. All but the seed have one entry for each state."""

    factor: Stack
    radius: Reals
    trace_radius: Reals
    proofs: tuple[Any, ...]
    filters: Stack
    mixings: tuple[Stack, ...]
    seed: int


@dataclass(frozen=True, eq=False, repr=False)
class TangleData:
    value: Any
    lower: Any
    upper: Any
    converged: Any
    convention: str
    tolerance: float
    times: Any
    stats: dict[str, Any]
    _evidence: Evidence


def states_of(evidence: Evidence) -> States:
    scale = np.ones(len(evidence["factor"]))
    return States(evidence["factor"], scale, evidence["radius"], evidence["trace_radius"])


def cuts_of(evidence: Evidence) -> tuple[Cut | None, ...]:
    return evidence.get("cuts", (None,) * len(evidence["factor"]))


def is_proved(tangle: TangleData) -> bool:
    try:
        return all(_verdicts(tangle))
    except MALFORMED:
        return False


def _verdicts(tangle: TangleData) -> Iterator[bool]:
    convention, evidence, checked = CONVENTIONS[tangle.convention], tangle._evidence, {}
    claims = (np.ravel(each) for each in (tangle.lower, tangle.value, tangle.upper))
    parts = evidence["proofs"], evidence["filters"], evidence["mixings"], cuts_of(evidence)
    for k, row in enumerate(zip(*claims, *parts, strict=True)):
        lower, value, upper, proof, filters, mixing, cut = row
        factor, radius, trace_radius = (
            evidence[n][k] for n in ("factor", "radius", "trace_radius")
        )
        radii = radius, trace_radius
        if id(proof) not in checked:
            checked[id(proof)] = convention.check(proof)
        yield exact(lower) <= checked[id(proof)](filters, factor, *radii).value
        above = convention.proved_upper(factor, mixing, *radii, cut)
        yield above <= exact(upper + UPPER_SLACK)
        yield "claims" not in evidence or above <= exact(evidence["claims"][k])
        yield lower <= value <= upper
