"""Matrices with orthonormal rows."""

import numpy as np

from .arrays import Stack, dagger


def orthonormalised(matrices: Stack) -> Stack:
    """The nearest ones to matrices (..., r, m) whose rows are far from dependent."""
    values, vectors = np.linalg.eigh(matrices @ dagger(matrices))
    return (vectors / np.sqrt(values)[..., None, :]) @ dagger(vectors) @ matrices


def nearest(matrices: Stack) -> Stack:
    """The same for any matrices, at several times the cost."""
    left, _, right = np.linalg.svd(matrices, full_matrices=False)
    return left @ right


def tangent(points: Stack, vectors: Stack) -> Stack:
    """The part of ``vectors`` that keeps the rows of ``points`` orthonormal to first order."""
    overlap = vectors @ dagger(points)
    return vectors - (overlap + dagger(overlap)) / 2 @ points
