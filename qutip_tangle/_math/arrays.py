"""Array types, and the few operations that every kernel needs."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Stack = NDArray[np.complex128]
Reals = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
_Arrays = TypeVar("_Arrays", bound=tuple[NDArray[Any], ...])

# Rounding of 1e-16 in a W state is a tangle of 1e-8, so smaller values than this mean nothing.
RESOLUTION = 1e-7


def rows_of(arrays: _Arrays, which: Any) -> _Arrays:
    """The same named tuple of arrays, for some of its states."""
    return type(arrays)(*(each[which] for each in arrays))


def dagger(matrices: Stack) -> Stack:
    """Conjugate transpose over the last two axes."""
    return matrices.conj().swapaxes(-1, -2)


def density(factor: Stack) -> Stack:
    """The states that ``factor`` stands for."""
    return factor @ dagger(factor)


def dot(left: Reals, right: Reals) -> Reals:
    """Scalar product along the last axis. On one state this is quicker than ``einsum``."""
    return (left[..., None, :] @ right[..., None])[..., 0, 0]


def squared_norms(vectors: Stack) -> Reals:
    """Squared length along the last axis."""
    parts = np.ascontiguousarray(vectors).view(np.float64)
    return dot(parts, parts)


def unit(vectors: Stack) -> Stack:
    """Normalised along the last axis. The zero vector stays."""
    return vectors / np.sqrt(squared_norms(vectors) + 1e-300)[..., None]


def normalised(factor: Stack) -> Stack:
    """A factor of the states scaled to unit trace. The zero state stays."""
    return factor / np.sqrt(traces(factor) + 1e-100)[:, None, None]


def traces(factor: Stack) -> Reals:
    """Trace of the states that ``factor`` stands for."""
    return squared_norms(factor.reshape(len(factor), factor.shape[1] * factor.shape[2]))


def with_white_noise(factor: Stack, level: Reals) -> Stack:
    """A factor of rho + level I, whose last column is the leading eigenvector."""
    vectors, singular, _ = np.linalg.svd(factor)
    return (vectors * np.sqrt(singular**2 + level[:, None])[:, None])[..., ::-1].copy()


def resolved(tangles: Reals) -> Reals:
    """Zero wherever a tangle is negative or cannot be told from rounding."""
    return np.where(tangles < RESOLUTION, 0.0, tangles)


def complex_normal(rng: np.random.Generator, *shape: int) -> Stack:
    """Complex Gaussian entries."""
    return rng.standard_normal((*shape, 2)).view(np.complex128)[..., 0]


def on_grid(values: Stack, bits: int = 64) -> Stack:
    """The nearest multiples of 2^-bits, whose exact arithmetic needs only short integers."""
    whole: Stack = np.rint(values * 2.0**bits)
    return whole * 2.0**-bits
