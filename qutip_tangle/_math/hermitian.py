"""Real coordinates for Hermitian matrices, and for quadratic functions of complex numbers.

The coordinates are orthonormal: the real parts on and above the diagonal, and the imaginary parts
below it. The *parts* of a complex vector are its real and imaginary parts, interleaved.
"""

from functools import cache
from math import isqrt

import numpy as np

from .arrays import Indices, Reals, Stack, dagger


@cache
def layout(size: int) -> tuple[Indices, Reals]:
    """For each coordinate, its place among the parts of a matrix, and the factor on that part."""
    row, column = np.divmod(np.arange(size * size), size)
    factors = np.select([row == column, row < column], [1, 2**0.5], -(2**0.5))
    return 2 * np.arange(size * size) + (row > column), factors


@cache
def _sources(size: int) -> tuple[Indices, Reals]:
    """For each part of a matrix, its coordinate, and the factor on that."""
    row, column = np.divmod(np.arange(size * size), size)
    low, high = np.minimum(row, column), np.maximum(row, column)
    factors = np.where(row == column, 1, 0.5**0.5), np.sign(column - row) * 0.5**0.5
    return np.ravel([low * size + high, high * size + low], "F"), np.ravel(factors, "F")


def flattened(matrices: Stack | Reals) -> Reals:
    """The coordinates (..., n²) of Hermitian matrices (..., n, n)."""
    places, factors = layout(matrices.shape[-1])
    parts = np.ascontiguousarray(matrices, dtype=np.complex128).view(np.float64)
    return parts.reshape(*matrices.shape[:-2], 2 * len(places)).take(places, axis=-1) * factors


def unflattened(vectors: Reals) -> Stack:
    """The inverse of ``flattened``."""
    places, factors = _sources(size := isqrt(vectors.shape[-1]))
    entries = (vectors.take(places, axis=-1) * factors).view(np.complex128)
    return entries.reshape(*vectors.shape[:-1], size, size)


def real_hessian(mixed: Stack, pure: Stack) -> Reals:
    """The Hessian of z† mixed z + Re(zᵀ pure z) in the parts of z."""
    *shape, size = mixed.shape[:-1]
    rows = np.empty((*shape, size, 2, size), dtype=np.complex128)
    rows[..., 0, :], rows[..., 1, :] = (mixed + pure).conj(), 1j * (mixed - pure).conj()
    return 2 * rows.view(np.float64).reshape(*shape, 2 * size, 2 * size)


@cache
def symmetrised_products(size: int) -> Reals:
    """The bilinear map (2n, 2n · n²) from the parts of u and v to u v† + v u†, flattened."""
    units = np.eye(2 * size).view(np.complex128)
    products = units[:, None, :, None] * units.conj()[None, :, None, :]
    return flattened(products + dagger(products)).reshape(2 * size, -1)
