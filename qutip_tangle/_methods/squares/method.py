"""The entry of "sos" in the table of methods."""

import numpy as np

from ..._checks.squares import SumOfSquares
from ..._checks.witness import prove
from ..._input.states import States
from ..._math import filters as local
from ..._math import twirl
from ..._math.arrays import Stack, dagger, resolved, squared_norms, traces
from ..._math.hermitian import flattened
from ..effort import may_fail
from ..enclosing.enclosure import polished
from ..record import Below, Record, Request, Witness, checked
from ..roof.brackets import RoofBrackets
from ..twirl import tangent
from ..twirl.best_filters import paper_filters
from ..uncertainty import for_admitted, widened
from . import quartics
from .identity import as_proof
from .rounds import Target, best_identity, variables
from .splitting import Splitting, Weights

# A bound this near a known decomposition leaves the search nothing to gain.
_TIGHT = 1e-6

# The best filters can lie at infinity, where the splitting diverges. So does a stronger pull.
_CONDITION, _WEIGHTS = 100, Weights(0.08, 2.2, 1.0)

_FLOOR, _AIM, _PATIENCE = 3e-5, 1e-4, 15

# GHZ-symmetric forms to start from. Z and e = 6 Im(psi0 psi7 - psi1 psi6 - ...) vanish on GHZ.
_Z = 4 * twirl.BULK + 0.2 * twirl.WRONG_SIGN
_E = -6j * np.fliplr(np.diag([1, -1, -1, -1, 0, 0, 0, 0]))
_X = twirl.tangent_witness(np.array([0.9]))[0]


def solve(states: States, request: Request) -> Record:
    """A sum-of-squares witness where one is found that passes, and beats the quick bound."""
    factor = widened(states)
    quick, filters, v = tangent.best_bound(factor)
    upper, mixings = polished(RoofBrackets(factor), seed=0)
    values, witnesses = for_admitted(states, quick), list[Witness | float](v)
    for k in np.flatnonzero(upper > np.maximum(quick, 0) + _TIGHT).tolist():
        with may_fail():
            frame, proof = find_witness(factor[k], mixings[k], upper[k])
            if witness := checked(proof):
                value = prove(witness.exact, frame, *states.ball(k)).value
                if resolved(np.array(value)) > values[k]:
                    values[k], filters[k], witnesses[k] = value, frame, witness
    return Record(Below(values, filters, witnesses))


def find_witness(factor: Stack, mixing: Stack, upper: float) -> tuple[Stack, SumOfSquares]:
    """Filters to a state's aligned normal form, and the unchecked proof of a witness there.

    The state (8, 8) has a decomposition with this mixing and this average tangle.
    """
    filters = local.condition_capped(paper_filters(factor[None], "tangle"), _CONDITION)
    framed = local.apply(filters, factor[None])
    trace = float(traces(framed)[0])
    basis, inverse, rho = variables(unit := framed[0] / np.sqrt(trace), _FLOOR)
    x, z = (flattened(dagger(basis) @ each @ basis) for each in (_X, _Z))
    splitting = Splitting(
        rho, basis, x, quartics.holomorphic_form(basis.T @ _E @ basis), _WEIGHTS, z
    )
    kets = (unit @ mixing).T
    price = (squared_norms(kets @ inverse.T) ** 2 / (squared_norms(kets) + 1e-100)).sum()
    best, _ = best_identity(splitting, rho, price, _PATIENCE, Target(upper / trace, _AIM, _AIM))
    return filters[0], as_proof(best, basis, inverse)
