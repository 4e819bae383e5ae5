"""The search for the numbers of a contraction, and the proof that is made of them."""

from collections.abc import Iterator

import numpy as np

from ...._checks.contraction import ContractionProof
from ...._math import filters as local
from ...._math.arrays import Reals, Stack, dagger, dot, on_grid, rows_of, squared_norms
from ...._math.pure import balanced_ghz_filters, hyperdeterminant_gradient
from ... import effort
from .formula import JOINED, Formula, Numbers

# Squarings in the Schatten norm, and steps with it. The first of these rates the three qubits.
_TRIAL, _LEVELS = (2, 8), ((3, 12), (5, 20), (7, 40), (9, 120), (10, 200))

# A search ends where this many times its last gain would still not be enough.
_HOPE = 8

# A start's lengths of B beside g, and its q beside the one that makes G(g) unitary. They are
# short, so that the rating is not decided by the first few steps.
_FIRST_LENGTH, _FIRST_SCALING = 0.35, 0.7

# In the first guess of the curvature, no ket counts for less than this share of g.
_LEAST_SHARE = 5e-3

# Each of the two checks gets this much room for rounding, and the numbers have this many bits.
_ROOM, _BITS = 1e-7, 44


def starts(factor: Stack, ket: Stack) -> list[Numbers]:
    """One for each qubit, the most promising first, for a witness that touches near ``ket``."""
    count, g = len(factor), ket[:, :, None]
    det, slope = hyperdeterminant_gradient(g)
    vectors, lengths, _ = np.linalg.svd(factor - g @ (slope[..., 0] / (4 * det))[:, None] @ factor)
    lengths = _FIRST_LENGTH * np.sqrt(lengths[:, :7] / lengths[:, :1] * squared_norms(ket)[:, None])
    basis = np.tile(np.concatenate([g, vectors[..., :7] * lengths[:, None]], axis=2), (3, 1, 1))
    unscaled = np.tile(np.eye(2, dtype=complex), (3 * count, 1, 1))
    numbers = Numbers(basis, np.repeat(np.arange(3), count), unscaled, np.zeros_like(basis))
    vectors, lengths, _ = np.linalg.svd(numbers.matrix()[:, :2, :2])
    scaling = _FIRST_SCALING * vectors / np.sqrt(lengths)[:, None] @ dagger(vectors)

    factor = np.tile(factor, (3, 1, 1))
    numbers = _climbed(numbers._replace(scaling=scaling), factor, *_TRIAL)
    ranks = np.argsort(-Formula.near(numbers, factor).bound().reshape(3, count), axis=0)
    return [rows_of(numbers, qubits * count + np.arange(count)) for qubits in ranks]


def improved(numbers: Numbers, factor: Stack, enough: Reals) -> tuple[Numbers, Reals]:
    """Better numbers and their bound, which is about ``enough`` if it can be."""
    k = np.arange(len(factor))
    best, bound = rows_of(numbers, k), np.full(len(k), -np.inf)
    for level in _LEVELS:
        numbers = _climbed(numbers, factor[k], *level)
        value = Formula.near(numbers, factor[k]).bound()
        gain = value - bound[k]
        for kept, new in zip((*best, bound), (*numbers, value), strict=True):
            kept[k[gain > 0]] = new[gain > 0]
        going = (value < enough[k]) & (value + _HOPE * gain > enough[k])
        numbers, k = rows_of(numbers, going), k[going]
        if not len(k) or effort.seconds_left() <= 0:
            break
    return best, bound


def _climbed(numbers: Numbers, factor: Stack, squarings: int, steps: int) -> Numbers:
    """By BFGS with one evaluation a step. A step that fails still tells of the curvature.

    The inverse Hessian is a diagonal plus the sum of s vᵀ + v sᵀ over the steps so far.
    """
    formula, count = Formula.near(numbers, factor), len(factor)
    shares = formula.shares()
    shares += _LEAST_SHARE * shares[:, :1]
    diagonal = np.repeat(1 / shares[:, JOINED].sum(axis=1), 2, axis=1) / 2**squarings
    point, pairs = np.zeros_like(diagonal), np.empty((count, 2 * steps, diagonal.shape[1]))
    value, gradient = formula.smoothed(point, squarings)
    direction, length = diagonal * gradient, np.ones((count, 1))
    for done in range(0, 2 * steps, 2):
        s = length * direction
        s /= np.maximum(2 * np.abs(s).max(axis=1, keepdims=True), 1)  # the basis stays invertible
        new_value, new_gradient = formula.smoothed(point + s, squarings)
        parts = (pairs[:, :done] @ new_gradient[..., None])[:, np.arange(done) ^ 1, 0]
        new_direction = diagonal * new_gradient + (parts[:, None] @ pairs[:, :done])[:, 0]

        fall, image = gradient - new_gradient, direction - new_direction
        bend = dot(s, fall)
        inverse = np.where(bend > 1e-3 * dot(s, gradient), 1 / bend, 0)[:, None]
        v = inverse * ((1 + inverse * dot(fall, image)[:, None]) / 2 * s - image)
        pairs[:, done], pairs[:, done + 1] = s, v

        better = new_value > value
        point[better] += s[better]
        value[better], gradient[better] = new_value[better], new_gradient[better]
        direction[better] = new_direction[better]
        direction += s * dot(v, gradient)[:, None] + v * dot(s, gradient)[:, None]
        length = np.where(better[:, None], np.minimum(3 * length, 1), length / 5)
    return numbers.moved(point)


def proposals(numbers: Numbers) -> Iterator[tuple[ContractionProof, Stack]]:
    """The proofs of numbers from ``improved``, each with the filters to its frame."""
    filters = balanced_ghz_filters(numbers.basis[..., 0])
    basis = local.apply(filters, numbers.basis)
    size = (basis[:, :1, :1] + basis[:, 7:, :1]) / 2**0.5
    back = local.adjugates(filters[np.arange(len(basis)), numbers.qubit])
    # Shorter kets B make room in the matrix, a shorter g and a larger N below the cone.
    lengths = np.array([1 - _ROOM] + [1 - 3 * _ROOM] * 7)
    basis *= lengths / size
    rows = np.linalg.inv(basis)[:, 1:, :7].astype(complex)
    scaling = numbers.scaling @ back * size * (1 + 2 * _ROOM)
    upper = np.triu(numbers.skew * np.outer(lengths, lengths) * (1 + 2 * _ROOM) ** 2, 1)
    rows, basis, scaling, upper = (on_grid(each, _BITS) for each in (rows, basis, scaling, upper))
    for k, qubit in enumerate(numbers.qubit.tolist()):
        parts = rows[k].copy(), basis[k].copy(), qubit, scaling[k].copy(), upper[k] - upper[k].T
        yield ContractionProof(np.full(7, 1 + _ROOM), *parts), filters[k]
