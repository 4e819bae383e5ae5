"""Gauss-Newton steps that take members of a decomposition to Det = 0, and keep its state.

The tangle is a square root: a Det of 1e-6 that a search leaves would cost 2e-3.
"""

import numpy as np

from ..._math import stiefel
from ..._math.arrays import Mask, Reals, Stack, complex_normal, dagger, squared_norms
from ..._math.pure import hyperdeterminant_gradient


def nearest_mixing(factor: Stack, kets: Stack) -> Stack:
    """The mixing (n, r, m) whose members are nearest to the columns of ``kets`` (n, 8, m)."""
    overlaps = dagger(factor) @ kets
    if (missing := overlaps.shape[1] - overlaps.shape[2]) > 0:
        overlaps = np.pad(overlaps, [(0, 0), (0, 0), (0, missing)])
    return stiefel.nearest(overlaps)


def nulled(factor: Stack, mixing: Stack, free: Mask, steps: int, enough: float = 0.0) -> Stack:
    """The mixing after at most ``steps`` steps on the members (n, m) that are not ``free``.

    A state is left alone once those members' tangles add up to ``enough``, or to rounding.
    """
    result, active = mixing.copy(), np.arange(len(mixing))
    for _ in range(steps):
        kets = factor @ mixing
        det, slope = hyperdeterminant_gradient(kets)
        sizes, weights = np.abs(det) * ~free, (kets.real**2 + kets.imag**2).sum(axis=1)
        going = 2 * (np.sqrt(sizes) * (sizes > 4e-16 * weights**2)).sum(axis=1) > enough
        if not going.all():
            active, factor, mixing, free, det, slope = (
                each[going] for each in (active, factor, mixing, free, det, slope)
            )
            if not len(active):
                break
        step = _step(mixing, dagger(factor) @ slope.conj(), det, free)
        result[active] = mixing = stiefel.orthonormalised(mixing - step)
    return result


def all_null(factor: Stack, rng: np.random.Generator, enough: float = 0.0) -> Stack:
    """From a random start, a mixing (1, 8, 24) whose members are null if the state allows it."""
    mixing = stiefel.orthonormalised(complex_normal(rng, 1, 8, 24))
    return nulled(factor, mixing, np.zeros((1, 24), dtype=bool), 25, enough)


def _step(mixing: Stack, normals: Stack, det: Stack, free: Mask) -> Stack:
    """The shortest change, among those that keep the rows orthonormal, that cancels Det."""
    count, _, size = mixing.shape
    weight = ~free / (np.sqrt((normals.real**2 + normals.imag**2).sum(axis=1)) + 1e-100)
    det, normals = det * weight, normals * weight[:, None]
    # The step is the tangent part of normals · diag(z), and changes Det by A z + B z*.
    adjoint = dagger(normals)
    cross = adjoint @ mixing
    a = -0.5 * (adjoint @ normals) * (mixing.swapaxes(1, 2) @ mixing.conj())
    b = -0.5 * cross * cross.swapaxes(1, 2)
    gram: Reals = np.empty((count, 2 * size, 2 * size))
    gram[:, :size, :size], gram[:, :size, size:] = a.real + b.real, b.imag - a.imag
    gram[:, size:, :size], gram[:, size:, size:] = a.imag + b.imag, a.real - b.real
    gram.reshape(count, -1)[:, :: 2 * size + 1] += 1 + 1e-12
    z = np.linalg.solve(gram, np.concatenate([det.real, det.imag], axis=1)[..., None])[..., 0]
    step = stiefel.tangent(mixing, normals * (z[:, :size] + 1j * z[:, size:])[:, None])
    length = np.sqrt(squared_norms(step.reshape(count, -1)))
    return step / np.maximum(3 * length, 1)[:, None, None]
