"""The exact proof of each lower bound in a record."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks.consistency import at_most
from .._checks.witness import Proof, Proved, prove, witness_of
from .._input.states import Ball, States
from .._math.arrays import Stack
from .record import Below, Witness, proof_of
from .twirl import tangent
from .uncertainty import widened


class Certified(NamedTuple):
    """What a ``Certificate`` holds, in arrays."""

    proved: Proved
    proof: Proof
    filters: Stack
    ball: Ball


def evidence_of(states: States, below: Below) -> NDArray[Any]:
    """The ``Certified`` of each state."""
    result = np.empty(len(below.value), dtype=object)
    for k, (value, filters, witness) in enumerate(zip(*below, strict=True)):
        if isinstance(witness, float) and not value:
            # Any filters would do, and those of a search that gave up can be wild.
            _, (filters,), (witness,) = tangent.mild(widened(states.one(k)), filters[None])
        proof = proof_of(witness)
        exact = witness.exact if isinstance(witness, Witness) else witness_of(proof)
        proved = prove(exact, filters, *states.ball(k))
        value = at_most(value, proved.value, "The lower bound, whose limit is its proof,")
        result[k] = Certified(proved._replace(value=float(value)), proof, filters, states.ball(k))
    return result
