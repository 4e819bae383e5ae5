"""The search for one state's witness: where the splitting starts."""

from typing import NamedTuple

import numpy as np

from ..._checks.squares import SumOfSquares
from ..._math.arrays import Stack, dagger, squared_norms
from ..._math.hermitian import flattened
from ..._math.pure import hyperdeterminant_tensor
from ..effort import finite
from ..squares import quartics
from ..squares.identity import as_proof
from ..squares.rounds import Target, best_identity, variables
from ..squares.splitting import Splitting, Weights
from .decomposition import Minimum


class Plan(NamedTuple):
    """One attempt at a witness."""

    floor: float
    """A lower one lets the witness grow where the state has no weight, and so be tighter."""
    light: float
    """The start ignores the multiplier on directions with less weight, where it is imprecise."""
    penalty: float
    """Minus the first witness on the light directions, in that basis."""
    weights: Weights
    patience: int
    """It ends once this many repairs have not cut the gap by a quarter."""


# The first gives a witness of small norm, which serves other states best. The second is for low
# rank near sudden death. The problem is not convex, so the third simply takes another path.
PLANS = (
    Plan(3e-5, 1e-4, 0.15, Weights(0.3, 2.2, 1.0), 3),
    Plan(1e-7, 1e-6, 0.5, Weights(0.5, 2.2, 1.0), 6),
    Plan(1e-10, 1e-5, 1.0, Weights(0.8, 3.0, 2.0), 10),
)


def find_proof(
    factor: Stack, guess: Minimum, plan: Plan, target: Target
) -> tuple[SumOfSquares, float]:
    """An unchecked proof for a state (8, 8) of unit trace, and its value.

    It starts from the multiplier of a decomposition, which is nearly the best witness already.
    """
    basis, inverse, rho = variables(factor, plan.floor)
    heavy = squared_norms(guess.support.T) > plan.light
    rows = np.linalg.pinv(guess.support[:, heavy]).astype(complex)
    x = basis @ dagger(rows) @ guess.point.multiplier[np.ix_(heavy, heavy)] @ rows @ basis
    x -= plan.penalty * (np.eye(8) - guess.support[:, heavy] @ rows)
    centre = np.linalg.eigh(inverse @ x @ inverse)[1][:, -1]
    e = finite(quartics.holomorphic_form(basis.T @ _root_of_determinant(centre) @ basis))
    # Where the tangle is small so are e² and X, and a strong pull would take e to zero.
    size, (pull, x_unit, z_unit) = float(e @ e), plan.weights
    weights = Weights(pull * min(size / 3, 1), x_unit, z_unit * max(1.5 / size, 1))
    splitting = Splitting(rho, basis, flattened(x), e, weights)
    kets = guess.kets().T
    price = (squared_norms(kets @ inverse.T) ** 2 / (squared_norms(kets) + 1e-100)).sum()
    best, value = best_identity(splitting, rho, price, plan.patience, target)
    return as_proof(best, basis, inverse), value


def _root_of_determinant(centre: Stack) -> Stack:
    """The quadratic form that agrees with sqrt(-8 Det) to second order at this ket."""
    second = -8 * hyperdeterminant_tensor().reshape(8, 8, 8, 8) @ centre @ centre
    first = second @ centre
    root = np.sqrt(first @ centre)
    return 3 * second / root - 2 * np.outer(first, first) / root**3
