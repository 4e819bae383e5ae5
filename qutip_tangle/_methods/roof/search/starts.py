"""Where the search for one state starts: its frame, its members and its witness."""

from typing import NamedTuple

import numpy as np

from ...._math import filters as local
from ...._math import twirl
from ...._math.arrays import Stack, complex_normal, dagger, density, squared_norms, traces
from ...._math.normal_form import normal_form_filters
from ...._math.pure import tangle
from ...twirl.best_filters import best_unitaries
from . import null_subspaces, touching
from .lagrangian import Members

# The normal form can lie at infinity, and the best witness then stays small only in a frame that
# goes far that way. Beyond this condition number it only amplifies rounding.
_CONDITION = 3000


class Framed(NamedTuple):
    """A state near its normal form, where one scale suits all members.

    ``filters`` (3, 2, 2) take it to ``trace`` times the state with this ``factor`` (8, 8).
    """

    filters: Stack
    factor: Stack
    trace: float


class Guess(NamedTuple):
    """Members, and a witness that nearly touches the tangle at them."""

    members: Members
    witness: Stack


def framed(factor: Stack) -> Framed:
    """The frame of one state (8, 8), whose trace must not be zero."""
    filters, trace = normal_form_filters(factor[None])
    filters = local.condition_capped(filters, _CONDITION) if trace[0] else local.identity(1)
    moved = local.apply(filters, factor[None])
    return Framed(filters[0], moved[0] / np.sqrt(traces(moved)), float(traces(moved)[0]))


def from_twirl(factor: Stack, filters: Stack | None, rng: np.random.Generator) -> Guess:
    """What is best for the twirl of a state (8, 8), after ``filters`` or the best unitaries.

    The members are disturbed, or they would keep a symmetry that the best ones need not have.
    """
    if filters is None:
        product = local.tensor(best_unitaries(factor[None], "fidelity"))[0]
    else:
        product = local.tensor(local.condition_capped(filters, 3))[0]
    c, b, d = twirl.moments((product @ factor)[None])
    v = np.clip(twirl.best_v(b, d), 0.5, 0.95)
    share = np.clip(twirl.tangent_value(c, b, d, v) / (c + b + d), 0.1, 0.99)
    kets = np.linalg.solve(product, twirl.optimal_members(v, share)[0] * np.sqrt(c + b + d)).T
    witness = dagger(product) @ twirl.tangent_witness(v)[0] @ product
    return Guess(members_near(kets, 0.03, rng), witness)


def from_members(kets: Stack, witness: Stack | None, rng: np.random.Generator) -> Guess:
    """From a good decomposition (m, 8) with some tangle, and its witness if that is known."""
    kets = kets[np.argsort(-tangle(kets), kind="stable")]
    kets = kets[squared_norms(kets) > 1e-20]
    if witness is not None:
        return Guess(members_near(kets, 0, rng), witness)
    found = touching.candidate(-2 * np.eye(8, dtype=complex), kets[0], np.eye(8, dtype=complex))
    return Guess(members_near(kets, 1e-2, rng), found.top - found.penalty)


def steep(factor: Stack, kets: Stack, floor: float, rng: np.random.Generator) -> Guess:
    """From a good decomposition (m, 8), with an N that grows as the inverse of rho + floor."""
    values, vectors = np.linalg.eigh(density(factor) + floor * np.eye(8))
    operator = -tangle(kets).sum() / 4 * (vectors / values) @ dagger(vectors)
    found = touching.candidate(operator, kets[tangle(kets).argmax()], vectors * np.sqrt(values))
    return from_members(kets, found.top - found.penalty, rng)


def members_near(kets: Stack, shake: float, rng: np.random.Generator) -> Members:
    """The first ket as it is, and null ones near the others."""
    turns = shake * complex_normal(rng, len(kets) - 1, 3)
    unitaries = null_subspaces.turned(null_subspaces.unitaries_of(kets[1:]), turns)
    bases = null_subspaces.subspaces(unitaries)
    return Members(kets[0], (bases @ (dagger(bases) @ kets[1:, :, None]))[..., 0], unitaries)
