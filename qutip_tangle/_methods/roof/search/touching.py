"""Witnesses G - N that touch the tangle at a ket g: the form that the theorem needs.

G = tau(g) |l><l| with l = grad Det(g)/(4 Det g), and N is positive with N g = 0.
"""

from typing import NamedTuple

import numpy as np

from ...._math import filters as local
from ...._math.arrays import Reals, Stack, dagger, on_grid
from ...._math.hermitian import real_hessian
from ...._math.pure import balanced_ghz_filters, hyperdeterminant_tensor
from .null_subspaces import completed

_CENTRING_STEPS = 5

# In GHZ's own frame, N = ACROSSᵀ M ACROSS for a matrix M (7, 7).
ACROSS = np.eye(7, 8) - np.eye(7, 8, 7)


class Candidate(NamedTuple):
    """The operator top - penalty, which has the theorem's form at ``ket``."""

    ket: Stack
    top: Stack
    penalty: Stack
    unitaries: Stack
    """Those (m, 3, 2, 2) on whose subspaces it is known to come nearest to 0."""


class Penalty(NamedTuple):
    """A candidate in GHZ's frame: M = rows† diag(weights) rows, with falling weights."""

    weights: Reals
    rows: Stack
    unitaries: Stack


def expansion(ket: Stack) -> tuple[float, Stack, Stack]:
    """tau, l and Q, such that tau(ket + z) = tau exp Re(2 l·z + zᵀ Q z + ...)."""
    second = (hyperdeterminant_tensor() @ np.outer(ket, ket).ravel()).reshape(8, 8)
    det = ket @ second @ ket
    row = second @ ket / det
    return 2 * float(np.sqrt(np.abs(det))), row, 3 * second / det - 4 * np.outer(row, row)


def centred(operator: Stack, ket: Stack) -> tuple[Stack, float]:
    """A unit ket near this one at which <operator>/tau is greatest, and that ratio."""
    for remaining in range(_CENTRING_STEPS, -1, -1):
        ket = ket / np.linalg.norm(ket)
        tangle, row, bend = expansion(ket)
        pull = ket.conj() @ operator
        value = float((pull @ ket).real)
        if value <= 0 or not remaining:
            break
        # Newton's method on log <operator> - log tau, across the ket.
        pull, across = pull / value, np.eye(8) - np.outer(ket, ket.conj())
        mixed = across @ (operator / value - np.outer(pull.conj(), pull)) @ across
        pure = across.T @ (-np.outer(pull, pull) - bend) @ across
        slope = 2 * (pull - row).conj().view(np.float64)
        curvatures, axes = np.linalg.eigh(real_hessian(mixed, pure))
        step = axes @ (slope @ axes / (np.abs(curvatures) + 1e-3))
        if step @ slope < 1e-14:
            break
        ket = ket + step.view(np.complex128) / (1 + 3 * np.sqrt(step @ slope))
    return ket, value / tangle


def candidate(operator: Stack, ket: Stack, colour: Stack) -> Candidate:
    """The operator of the theorem's form that agrees with this one where l = 0.

    Eigenvalues of N that are not positive are raised, in the basis ``colour``.
    """
    tangle, row, _ = expansion(ket)
    across = np.linalg.svd((row @ colour)[None])[2][1:]
    basis = colour @ dagger(across)
    values, vectors = np.linalg.eigh(-dagger(basis) @ operator @ basis)
    coordinates = dagger(vectors) @ np.linalg.inv(np.column_stack([ket, basis]))[1:]
    values = np.where(values > 0, values, -1e-2 * values) + 1e-12
    penalty = (dagger(coordinates) * values) @ coordinates
    return Candidate(ket, tangle * np.outer(row.conj(), row), penalty, local.identity(1))


def raised(found: Candidate, rho: Stack, budget: float, most: float) -> Candidate:
    """With N raised by up to ``most`` where rho has little weight, at a cost below ``budget``."""
    across = np.linalg.svd(found.ket.conj()[None])[2][1:]
    weights, vectors = np.linalg.eigh(across @ rho @ dagger(across))
    rows = dagger(vectors) @ across
    more = 1 / (7 / budget * np.maximum(weights, 0) + 1 / most)
    return found._replace(penalty=found.penalty + dagger(rows) * more @ rows)


def in_ghz_frame(found: Candidate) -> tuple[Stack, Penalty]:
    """Filters (3, 2, 2) that take the candidate's ket to GHZ, and its N in their frame."""
    filters = balanced_ghz_filters(found.ket[None])
    inverse = local.tensor(local.adjugates(filters))[0]
    basis = np.column_stack([(inverse[:, 0] - inverse[:, 7]) / 2, inverse[:, 1:7]])
    weights, vectors = np.linalg.eigh(dagger(basis) @ found.penalty @ basis)
    # Rows of few bits speed up the exact check.
    rows = on_grid(dagger(vectors)[::-1], 36)
    unitaries = completed((filters @ found.unitaries)[..., 0])
    return filters[0], Penalty(np.abs(weights[::-1]), rows, unitaries)
