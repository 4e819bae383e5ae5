"""Estimates of a state, or of the part of it that a set of measurements determines.

An operator is a row of 64 real numbers that gives its expectation value when multiplied with the
state's *Pauli vector*, the expectation values of III, IIX, ..., ZZZ.
"""

from functools import cache, reduce
from itertools import permutations, product

import numpy as np

from .._kernels import twirl
from .._kernels.arrays import Reals, Stack, density, with_white_noise
from .._kernels.filters import PAULIS

_PAULI_STRINGS = np.array([reduce(np.kron, three) for three in product(PAULIS, repeat=3)])
_SIGNS = np.array([[1], [-1]])
_LIKELIHOOD_STEPS = 500

# An eigenvalue of a fit below this is rounding.
NEGLIGIBLE = 1e-14


def row_of(operator: Stack | Reals) -> Reals:
    """The row of a Hermitian 8 x 8 matrix."""
    return np.einsum("pij,ji->p", _PAULI_STRINGS, operator).real / 8


def operator_of(row: Reals) -> Stack:
    """The inverse of ``row_of``."""
    return np.tensordot(row, _PAULI_STRINGS, axes=1)


def observable_row(axes: Reals) -> Reals:
    """The row of a product of three one-qubit operators, given as (3, 4) in I, X, Y, Z."""
    return reduce(np.kron, axes)


def outcome_rows(axes: Reals) -> Reals:
    """The rows (8, 64) of the projectors on the outcomes 000..111 of a setting."""
    return reduce(np.kron, [(np.eye(4)[0] + _SIGNS * axis) / 2 for axis in axes])


def permutation_average(rows: Reals) -> Reals:
    """Rows (k, 64), averaged over the six orders of the qubits."""
    cubes = rows.reshape(-1, 4, 4, 4)
    orders = [cubes.transpose(0, *order) for order in permutations((1, 2, 3))]
    return np.mean(orders, axis=0).reshape(rows.shape)


@cache
def projector(part: str) -> Reals:
    """The projector (64, 64) on a part of the Pauli vector. None of them can raise the tangle.

    "all" is the state, and "symmetric" its average over permutations. "real" is its twirl, and
    "complex" the twirl about the GHZ state whose phase is that of rho07.
    """
    if part == "all":
        return np.eye(64)
    if part == "symmetric":
        return permutation_average(np.eye(64))
    operators = [np.eye(8), twirl.BULK, twirl.COHERENCE]
    if part == "complex":
        operators.append(1j * (np.triu(twirl.COHERENCE) - np.tril(twirl.COHERENCE)))
    rows = np.array([row_of(operator) for operator in operators])
    return np.linalg.pinv(rows) @ rows


def determines(rows: Reals, part: str) -> bool:
    """Whether the expectation values of ``rows`` fix this part of the Pauli vector."""
    wanted = projector(part)
    return bool(np.abs(wanted - wanted @ np.linalg.pinv(rows, 1e-10) @ rows).max() < 1e-8)


def linear_estimate(rows: Reals, values: Reals, weights: Reals, part: str) -> Stack:
    """The weighted least-squares estimate (8, 8) of a part that ``rows`` determine."""
    root = np.sqrt(weights / weights.max())
    vector = np.linalg.lstsq(rows * root[:, None], values * root, rcond=1e-12)[0]
    return operator_of(projector(part) @ vector) / 8


def nearest_state(matrix: Stack) -> Stack:
    """A factor (1, 8, 8) of the state nearest to a Hermitian matrix, in Hilbert-Schmidt norm.

    All eigenvalues are lowered by the one amount that leaves the positive ones adding up to 1.
    """
    values, vectors = np.linalg.eigh(matrix)
    shift = ((np.cumsum(values[::-1]) - 1) / np.arange(1, 9)).max()
    weights = np.where(values - shift > NEGLIGIBLE, values - shift, 0)
    return (vectors * np.sqrt(weights / weights.sum()))[None]


def likeliest_state(rows: Reals, counts: Reals, start: Stack) -> Stack:
    """A factor (1, 8, 8) of the state of greatest likelihood, from a good estimate ``start``.

    Each step is V -> R V, where R sums the outcomes' projectors times observed over expected
    frequency. A least-squares estimate of a nearly pure state has much too little tangle.
    """
    seen = counts > 0
    projectors = operator_of(rows[seen]).reshape(-1, 64).view(np.float64)
    shares = counts[seen] / counts.sum()
    factor = with_white_noise(start, np.array([counts.sum() ** -0.5]))  # no step raises the rank
    for _ in range(_LIKELIHOOD_STEPS):
        chances = projectors @ density(factor).ravel().view(np.float64)
        factor = (shares / chances @ projectors).view(np.complex128).reshape(8, 8) @ factor
        factor /= np.linalg.norm(factor)
    return nearest_state(density(factor)[0])
