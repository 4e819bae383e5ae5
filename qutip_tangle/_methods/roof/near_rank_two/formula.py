"""What the numbers of a contraction prove of a state, and the gradient of that.

The symbols are those of "Contractions" in docs/proofs.md. Any numbers give a witness once they are
scaled, and it proves tau(g) (<|a|²> - |Z|² <|u|²>). Z is the matrix S solved for its first two
rows. Its operator norm has corners, so a Schatten norm stands in for it during the search.

A *point* (n, 132) is a change of the numbers: the parts of two triangular matrices, which multiply
the basis and q, and of what is added to W. The gradient G of a complex X means df = Re Σ G dX.
"""

from typing import NamedTuple

import numpy as np

from ...._checks.contraction import SKEW, order
from ...._math import filters as local
from ...._math.arrays import Indices, Reals, Stack, dagger, squared_norms, traces

_LOWER = (..., *np.array(np.tril_indices(8))[:, 1:])
_UPPER, _SMALL = (..., *np.triu_indices(8, 1)), (..., *np.tril_indices(2))

# For each complex coordinate of a point, the two kets of the basis that it joins.
JOINED: Indices = np.c_[np.array(_LOWER[1:]), np.array(_UPPER[1:]), np.zeros((2, 3), dtype=int)]

_ORDERS = np.array([order(qubit) for qubit in range(3)])


class Numbers(NamedTuple):
    """Those of a ``ContractionProof``, for n states and in the basis of the input."""

    basis: Stack
    qubit: Indices
    scaling: Stack
    skew: Stack

    def matrix(self) -> Stack:
        """S, whose index is that of the basis and then that of the qubit."""
        rows = np.take_along_axis(self.basis, _ORDERS[self.qubit][..., None], axis=1)
        halves = self.scaling @ rows.reshape(-1, 2, 32)
        entries = halves.reshape(-1, 2, 4, 8).transpose(0, 3, 1, 2).reshape(-1, 16, 4)
        forms = entries @ (entries[..., ::-1] * [1, -1, -1, 1]).swapaxes(1, 2)
        return forms + _kron(self.skew, SKEW[None])

    def moved(self, point: Reals) -> "Numbers":
        """With l(B) = 0, and scaled so that |Z| is 1."""
        change, turn, added = _unpacked(point)
        skew = change.swapaxes(1, 2) @ self.skew @ change * local.determinants(turn)[:, None, None]
        new = Numbers(self.basis @ change, self.qubit, turn @ self.scaling, skew + added)
        contraction, slope, *_ = _solved(new.matrix())
        norm = np.linalg.norm(contraction, 2, axis=(1, 2))[:, None, None]
        change = np.eye(8) / norm + 0j
        change[:, :1] = -slope[:, None] / norm
        change[:, 0, 0] = 1
        skew = change.swapaxes(1, 2) @ new.skew @ change * norm
        return Numbers(new.basis @ change, self.qubit, new.scaling * np.sqrt(norm), skew)


class Formula(NamedTuple):
    """The formula near given numbers."""

    matrix: Stack
    coordinates: Stack
    """The factor of the state in the basis, times the root of 2/|det q|."""

    @classmethod
    def near(cls, numbers: Numbers, factor: Stack) -> "Formula":
        scale = np.sqrt(2 / np.abs(local.determinants(numbers.scaling)))[:, None, None]
        return cls(numbers.matrix(), np.linalg.solve(numbers.basis, factor) * scale)

    def bound(self) -> Reals:
        """At the numbers themselves, if they come from ``Numbers.moved``."""
        return self.shares() @ ([1] + [-1] * 7)

    def shares(self) -> Reals:
        """tau(g) times the state's weight (n, 8) on each coordinate."""
        size = np.sqrt(np.abs(local.determinants(self.matrix[:, :2, :2])))
        return size[:, None] * squared_norms(self.coordinates)

    def smoothed(self, point: Reals, squarings: int) -> tuple[Reals, Reals]:
        """The formula and its gradient, with the Schatten norm of order 2^squarings + 1 of Z†Z."""
        change, turn, added = _unpacked(point)
        both = _kron(change, turn.swapaxes(1, 2))
        half = self.matrix @ both
        matrix = both.swapaxes(1, 2) @ half + _kron(added, SKEW[None])
        contraction, slope, inverse, top, solved = _solved(matrix)
        norm, by_z = _schatten(contraction, squarings)

        back = np.linalg.inv(change)
        rows = back @ self.coordinates
        a, spread = slope[:, None] @ rows, traces(rows[:, 1:])
        size = np.sqrt(np.abs(local.determinants(matrix[:, :2, :2])))
        size /= np.abs(local.determinants(turn))
        value = size * (traces(a) - norm * spread)

        by_z *= -(size * spread)[:, None, None]
        by_a = 2 * size[:, None, None] * a.conj()
        by_rows = slope[:, :, None] * by_a
        by_rows[:, 1:] -= 2 * (size * norm)[:, None, None] * rows[:, 1:].conj()
        by_slope = (rows @ by_a.swapaxes(1, 2))[..., 0] / 2 + by_z[:, 0, ::2] + by_z[:, 1, 1::2]
        by_solved = np.zeros_like(solved)
        by_solved[:, 0, 2::2] = by_solved[:, 1, 3::2] = by_slope[:, 1:]
        pulled = top @ by_z
        by_top = inverse @ (by_solved - 2 * pulled)
        corner = inverse @ (pulled - by_solved) @ solved.swapaxes(1, 2)
        corner += value[:, None, None] / 2 * inverse
        by_s = by_z
        by_s[:, :2], by_s[:, :, :2] = by_top / 2, by_top.swapaxes(1, 2) / 2
        by_s[:, :2, :2] = (corner + corner.swapaxes(1, 2)) / 2

        by_both = (half @ by_s).reshape(-1, 8, 2, 8, 2).transpose(0, 1, 3, 4, 2).reshape(-1, 64, 4)
        by_change = 2 * (by_both @ turn.reshape(-1, 4, 1)).reshape(-1, 8, 8)
        by_change -= back.swapaxes(1, 2) @ by_rows @ rows.swapaxes(1, 2)
        by_turn = 2 * (change.reshape(-1, 1, 64) @ by_both).reshape(-1, 2, 2)
        by_turn[:, [0, 1], [0, 1]] -= value[:, None] / turn[:, [0, 1], [0, 1]]
        by_added = 2 * (by_s[:, ::2, 1::2] - by_s[:, 1::2, ::2])
        parts = by_change[_LOWER], by_added[_UPPER], by_turn[_SMALL]
        return value, np.ascontiguousarray(np.hstack(parts).conj()).view(np.float64)


def _unpacked(point: Reals) -> tuple[Stack, Stack, Stack]:
    entries, count = point.view(np.complex128), len(point)
    change, added = np.zeros((2, count, 8, 8), dtype=complex)
    turn = np.zeros((count, 2, 2), dtype=complex)
    change[_LOWER], added[_UPPER] = entries[:, :35], entries[:, 35:63]
    turn[_SMALL] = entries[:, 63:]
    change += np.eye(8)
    turn += np.eye(2)
    return change, turn, added - added.swapaxes(1, 2)


def _kron(left: Stack, right: Stack | Indices) -> Stack:
    return (left[:, :, None, :, None] * right[:, None, :, None, :]).reshape(-1, 16, 16)


def _solved(matrix: Stack) -> tuple[Stack, Stack, Stack, Stack, Stack]:
    """Z and l, and on the way to them P, K = (I, S01) and P K.

    Taking l(B) g off B takes the trace off each 2 x 2 block of P S01, and changes no other part.
    """
    corner, top = matrix[:, :2, :2], matrix[:, :2].copy()
    inverse = local.adjugates(corner) / local.determinants(corner)[:, None, None]
    top[:, :, :2] = np.eye(2)
    solved = inverse @ top
    slope = (solved[:, 0, ::2] + solved[:, 1, 1::2]) / 2
    contraction = matrix - top.swapaxes(1, 2) @ solved
    traceless = -solved
    traceless[:, 0, 2::2] += slope[:, 1:]
    traceless[:, 1, 3::2] += slope[:, 1:]
    contraction[:, :2], contraction[:, :, :2] = traceless, traceless.swapaxes(1, 2)
    slope[:, 0] = 1
    return contraction, slope, inverse, top, solved


def _schatten(contraction: Stack, squarings: int) -> tuple[Reals, Stack]:
    """The norm of Z†Z, and its gradient in Z."""
    power, logarithm = dagger(contraction) @ contraction, np.zeros(len(contraction))
    for done in range(squarings):
        if not done % 6:  # no sooner can the largest eigenvalue underflow
            trace = np.einsum("nii->n", power).real
            power *= (1 / trace)[:, None, None]
            logarithm += np.log(trace)
        power, logarithm = power @ power, 2 * logarithm
    weighted = (contraction @ power).conj()
    total = np.einsum("nij,nij->n", weighted, contraction).real
    norm = np.exp((logarithm + np.log(total)) / (2**squarings + 1))
    return norm, weighted * (2 * norm / total)[:, None, None]
