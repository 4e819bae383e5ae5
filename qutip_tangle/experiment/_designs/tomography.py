"""Estimates of a state, or of the part of it that a set of measurements determines.

An operator is a row of 64 real numbers that gives its expectation value when multiplied with the
state's *Pauli vector*, the expectation values of III, IIX, ..., ZZZ.
"""

from functools import cache, reduce
from itertools import permutations, product

import numpy as np

from ..._math import twirl
from ..._math.arrays import Reals, Stack, density, with_white_noise
from ..._math.barrier import Slopes, central_point
from ..._math.filters import PAULIS
from .axes import Label

_PAULI_STRINGS = np.array([reduce(np.kron, three) for three in product(PAULIS, repeat=3)])
PAULI_LABELS = tuple(map("".join, product("IXYZ", repeat=3)))
_SIGNS = np.array([[1], [-1]])
_LIKELIHOOD_STEPS = 500

# A chance that rounding has left below this is raised to it.
_RAREST = 1e-30

# The weight of log det(rho) beside the log-likelihood, and its least share of the shots.
_HEDGE, _LEAST_HEDGE = 0.5, 1e-11

# An eigenvalue of a fit below this is rounding.
NEGLIGIBLE = 1e-14


def row_of(operator: Stack | Reals) -> Reals:
    """The rows of Hermitian matrices (..., 8, 8)."""
    return np.einsum("pij,...ji->...p", _PAULI_STRINGS, operator).real / 8


def operator_of(row: Reals) -> Stack:
    """The inverse of ``row_of``."""
    return np.tensordot(row, _PAULI_STRINGS, axes=1)


def distance_from(targets: Reals, rows: Reals, weights: Reals) -> Reals:
    """At least the distances of weights (n, k) · rows from ``targets`` (n, 64), in operator norm.

    They allow for the rounding in the sums and in the axes.
    """
    rounding = np.finfo(float).eps * (1024 + 8 * len(rows)) * np.abs(weights).sum(axis=1)
    return np.asarray(np.abs(weights @ rows - targets).sum(axis=1) + rounding)


def distance_from_identity(rows: Reals, weights: Reals) -> float:
    """The same for one row of weights (1, k)."""
    return float(distance_from(np.eye(64)[:1], rows, weights)[0])


def _read(axes: Reals, rates: Reals) -> Reals:
    """One-qubit operators (n, 3, 4) of ±1 as they are read, with the error ``rates`` (3, 2)."""
    up, down = rates.T[..., None]
    noisy = (1 - up - down) * axes + (down - up) * np.eye(4)[0]
    return np.where(axes[..., :1] == 1, axes, noisy)  # nothing is read for I


def _products(factors: Reals) -> Reals:
    """Rows (n k³, 64) of all products of k operators on each qubit, given as (n, 3, k, 4)."""
    a, b, c = factors.swapaxes(0, 1)
    pairs = a[:, :, None, None, :, None, None] * b[:, None, :, None, None, :, None]
    return (pairs * c[:, None, None, :, None, None, :]).reshape(-1, 64)


def observable_rows(axes: Reals, rates: Reals) -> Reals:
    """The rows (n, 64) of products of one-qubit operators, given as (n, 3, 4) in I, X, Y, Z."""
    return _products(_read(axes, rates)[:, :, None])


def outcome_rows(axes: Reals, rates: Reals) -> Reals:
    """The rows (8 n, 64) of the outcomes 000..111 of each setting. The bit of an I is a coin."""
    signs = np.where(axes[..., :1] == 1, 0, _read(axes, rates))
    return _products((np.eye(4)[0] + _SIGNS * signs[:, :, None]) / 2)


def parity_rows(axes: Reals, rates: Reals, signs: Reals) -> Reals:
    """As ``outcome_rows``, where coins pick one of the four outcomes with the parity that was read.

    ``signs`` (n, 8) are the parities ±1 of the outcomes.
    """
    rows = np.eye(64)[0] + signs[..., None] * observable_rows(axes, rates)[:, None]
    return rows.reshape(-1, 64) / 8


def parity_signs(label: Label) -> Reals:
    """The eigenvalue ±1 of an observable for each of the outcomes 000..111."""
    return reduce(np.kron, [np.array([1.0, 1.0 if axis == "I" else -1.0]) for axis in label])


def pooling(label: Label, is_parity: bool) -> Reals:
    """The chances (8, 8) that coins turn one outcome of a setting into another."""
    if is_parity:
        return (1 + np.outer(parity_signs(label), parity_signs(label))) / 8
    return reduce(np.kron, [np.full((2, 2), 0.5) if axis == "I" else np.eye(2) for axis in label])


def chances(rows: Reals, factor: Stack) -> Reals:
    """The expectation values of ``rows`` (..., 64) in a state (1, 8, 8)."""
    return 8 * rows @ row_of(density(factor)[0])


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


def determined(rows: Reals) -> list[str]:
    """The parts of the Pauli vector that the values of ``rows`` and the trace fix, best first."""
    _, sizes, basis = np.linalg.svd(np.vstack([np.eye(64)[0], rows]), full_matrices=False)
    basis = basis[sizes > 1e-10 * sizes[0]]
    unknown = np.eye(64) - basis.T @ basis
    parts = ("all", "symmetric", "complex", "real")
    return [part for part in parts if np.abs(projector(part) @ unknown).max() < 1e-8]


def linear_estimate(rows: Reals, values: Reals, weights: Reals, part: str) -> Stack:
    """The weighted least-squares estimate (8, 8) of a part that ``rows`` determine."""
    root = np.sqrt(weights / weights.max())
    vector = np.linalg.lstsq(rows * root[:, None], values * root, rcond=1e-12)[0]
    return operator_of(projector(part) @ vector) / 8


def estimate(rows: Reals, counts: Reals, part: str) -> Stack:
    """A factor of the state that counts (s, 8) of the outcomes ``rows`` (s, 8, 64) point to."""
    shots = counts.sum(axis=1, keepdims=True)
    frequencies, weights = (counts / shots).ravel(), shots.repeat(counts.shape[1])
    matrix = linear_estimate(rows.reshape(-1, 64), frequencies, weights, part)
    return nearest_state(matrix)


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

    A least-squares estimate of a nearly pure state has much too little tangle.
    """
    factor = with_white_noise(start, np.array([counts.sum() ** -0.5]))  # no step raises the rank
    return nearest_state(density(climbed(rows, counts, factor, _LIKELIHOOD_STEPS))[0])


def climbed(rows: Reals, counts: Reals, factor: Stack, steps: int, inertia: float = 0) -> Stack:
    """A likelier factor (1, 8, r) of the same rank, after steps V -> (R + inertia) V.

    R sums the outcomes' projectors times observed over expected frequency.
    """
    seen = counts > 0
    projectors = operator_of(rows[seen]).reshape(-1, 64).view(np.float64)
    shares = counts[seen] / counts.sum()
    for _ in range(steps):
        chances = np.maximum(projectors @ density(factor).ravel().view(np.float64), _RAREST)
        pull = (shares / chances @ projectors).view(np.complex128).reshape(8, 8)
        factor = pull @ factor + inertia * factor
        factor /= np.linalg.norm(factor)
    return factor


def likelihood_loss(counts: Reals, better: Reals, worse: Reals) -> float:
    """How much log-likelihood is lost from the chances ``better`` to the chances ``worse``."""
    return float((counts * np.log(np.maximum(better, _RAREST) / np.maximum(worse, _RAREST))).sum())


def hedged_state(rows: Reals, counts: Reals) -> Stack:
    """A factor (1, 8, 8) of the state that maximises the likelihood times a root of det(rho).

    It has full rank, and is as mixed as it can be where the settings say nothing.
    """
    return tilted_state(rows, counts, np.zeros(64), _HEDGE)


def tilted_state(rows: Reals, counts: Reals, tilt: Reals, hedge: float) -> Stack:
    """The same for the log-likelihood, plus ``hedge`` log det(rho), plus the mean of a row."""
    seen, total = counts > 0, max(counts.sum(), 1)
    rows, shares = rows[seen], counts[seen] / total

    def slopes(vector: Reals) -> tuple[Reals, Reals]:
        relative = rows[:, 1:] / (rows[:, 0] + rows[:, 1:] @ vector)[:, None]
        return shares @ relative + tilt[1:] / total, (relative.T * shares) @ relative

    return _central_state(slopes, max(hedge / total, _LEAST_HEDGE))


def closest_state(rows: Reals, values: Reals) -> Stack:
    """A factor (1, 8, 8) of a state of full rank whose expectation values are all but nearest."""
    gram, pull = rows[:, 1:].T @ rows[:, 1:], (values - rows[:, 0]) @ rows[:, 1:]
    return _central_state(lambda vector: (pull - gram @ vector, gram), 1e-14)


def _central_state(slopes: Slopes, weight: float) -> Stack:
    weights = np.geomspace(max(0.03, weight), weight, 2 + int(-np.log10(weight)))
    vector = central_point(slopes, _PAULI_STRINGS[0], _PAULI_STRINGS[1:], np.zeros(63), weights)
    values, vectors = np.linalg.eigh(operator_of(np.append(1, vector)))
    return (vectors * np.sqrt(np.abs(values) / np.abs(values).sum()))[None]
