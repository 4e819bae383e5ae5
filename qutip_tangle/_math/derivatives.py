"""Gradient and Hessian of tr(X A rho A†) over filters A. Both are linear in rho."""

from functools import cache

import numpy as np
from scipy import sparse

from .arrays import Indices, Reals, Stack, dagger, density
from .filters import LOCAL_PAULIS
from .hermitian import flattened, layout


def entries(factor: Stack) -> Reals:
    """The coordinates of each state without their factors, which is quicker, as columns (64, n)."""
    return density(factor).view(np.float64).reshape(-1, 128).T[layout(8)[0]]


def derivative_maps(operator: Stack | Reals, directions: Stack) -> tuple[Reals, Reals]:
    """Matrices that take ``entries`` to the gradient, and to the Hessian's upper triangle."""
    generators = np.tensordot(directions, LOCAL_PAULIS, axes=1)

    def derivative(observable: Stack | Reals) -> Stack:
        observable = observable[..., None, :, :]
        return dagger(generators) @ observable + observable @ generators

    first = derivative(operator)
    second = derivative(first)
    rows, columns, _ = _triangle(len(directions))
    return _expectations(first), _expectations((second[rows, columns] + second[columns, rows]) / 2)


def downdated(triangles: Reals, vectors: Reals) -> Reals:
    """The symmetric matrices (n, k, k) with these upper triangles, less vector · vectorᵀ.

    Both arguments have the batch last, where the sparse maps leave it.
    """
    rows, columns, positions = _triangle(len(vectors))
    triangles = triangles - vectors.take(rows, axis=0) * vectors.take(columns, axis=0)
    return triangles.T.take(positions, axis=1)


@cache
def _triangle(size: int) -> tuple[Indices, Indices, Indices]:
    rows, columns = np.triu_indices(size)
    positions = np.empty((size, size), dtype=np.intp)
    positions[rows, columns] = positions[columns, rows] = np.arange(len(rows))
    return rows, columns, positions


def sparse_map(rows: Reals) -> sparse.csr_array:
    """Nine entries in ten are zero, and a sparse product starts no threads in a parallel map."""
    return sparse.csr_array(np.where(np.abs(rows) > 1e-12, rows, 0))


def _expectations(observables: Stack) -> Reals:
    return flattened(observables) * layout(8)[1]
