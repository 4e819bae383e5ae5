"""The null kets nearest to a tangled one, found as roots on lines.

Where N is very large, a candidate is positive only on few null subspaces, which a grid misses.
In coordinates z with N = |z|², the same null kets are simply those of least |z|.
"""

import numpy as np

from ...._math.arrays import Stack, complex_normal, squared_norms, unit
from ...._math.pure import hyperdeterminant, hyperdeterminant_gradient
from ...effort import finite
from .touching import Candidate

_LINES, _KEPT, _STEPS = 200, 48, 25

_CIRCLE = np.exp(2j * np.pi / 5 * np.arange(5))


def null_points(ket: Stack, basis: Stack, rng: np.random.Generator) -> Stack:
    """Points z (m, n) near local minima of |z| among the null kets ket + basis (8, n) @ z."""
    points = _roots(ket, basis, complex_normal(rng, _LINES, basis.shape[1]))
    points = points[np.argsort(squared_norms(points))[:_KEPT]]
    reach = np.full((_KEPT, 1), 0.3)
    for _ in range(_STEPS):
        slope = hyperdeterminant_gradient((ket + points @ basis.T).T[None])[1][0].T @ basis
        # At a minimum, z points along the conjugate gradient of Det.
        normals = slope.conj() * (slope * points).sum(axis=1, keepdims=True)
        trial = _roots(ket, basis, (1 - reach) * unit(points) + reach * unit(normals + 1e-100))
        better = (squared_norms(trial) < squared_norms(points))[:, None]
        points, reach = np.where(better, trial, points), reach * np.where(better, 1.5, 0.4)
    return points


def null_kets(found: Candidate, rng: np.random.Generator) -> Stack:
    """Null kets (m, 8) on which the candidate is about greatest."""
    values, vectors = np.linalg.eigh(found.penalty)
    ket, pull = found.ket, found.ket.conj() @ found.top
    height = (pull @ ket).real
    basis = vectors[:, 1:] * np.sqrt(height / np.maximum(values[1:], 1e-12))
    basis = basis - np.outer(ket, pull @ basis) / height
    return ket + null_points(ket, basis, rng) @ basis.T


def _roots(ket: Stack, basis: Stack, lines: Stack) -> Stack:
    """On the line through each of these points, the nearest z whose ket is null."""
    lines = unit(lines)
    quartic = np.fft.fft(hyperdeterminant(ket + _CIRCLE[:, None] * (lines @ basis.T)[:, None]))
    companions = np.tile(np.eye(4, k=-1, dtype=complex), (len(lines), 1, 1))
    companions[:, 0] = -quartic[:, 1:] / quartic[:, :1]
    inverses = np.linalg.eigvals(finite(companions))
    return lines / (np.take_along_axis(inverses, np.abs(inverses).argmax(1)[:, None], 1) + 1e-30)
