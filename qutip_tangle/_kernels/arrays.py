"""Array types, and the few operations that every kernel needs."""

import numpy as np
from numpy.typing import NDArray

Stack = NDArray[np.complex128]
Reals = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

# Rounding of 1e-16 in a W state is a tangle of 1e-8, so smaller values than this mean nothing.
RESOLUTION = 1e-7


def dagger(matrices: Stack) -> Stack:
    """Conjugate transpose over the last two axes."""
    return matrices.conj().swapaxes(-1, -2)


def density(factor: Stack) -> Stack:
    """The states that ``factor`` stands for."""
    return factor @ dagger(factor)


def squared_norms(vectors: Stack) -> Reals:
    """Squared length along the last axis."""
    parts = np.ascontiguousarray(vectors).view(np.float64)
    return np.einsum("...i,...i->...", parts, parts)


def traces(factor: Stack) -> Reals:
    """Trace of the states that ``factor`` stands for."""
    return squared_norms(factor).sum(axis=-1)


def resolved(tangles: Reals) -> Reals:
    """Zero wherever a tangle is negative or cannot be told from rounding."""
    return np.where(tangles < RESOLUTION, 0.0, tangles)


def complex_normal(rng: np.random.Generator, *shape: int) -> Stack:
    """Complex Gaussian entries."""
    return rng.standard_normal((*shape, 2)).view(np.complex128)[..., 0]
