"""The subspaces that make up the null kets, and determinants on them.

Local *unitaries* (3, 2, 2) hold a basis (a, a') for each qubit in their columns. Their subspace T
is spanned by abc, a'bc, ab'c and abc'. The determinant of four bras on T is linear in h, the 27
products of (a0², a0 a1, a1²) over the qubits.
"""

from functools import cache, reduce
from itertools import combinations

import numpy as np

from ...._math import filters as local
from ...._math.arrays import Reals, Stack, dagger, unit
from ...._math.pure import hyperdeterminant_gradient

INSIDE = np.array([0, 4, 2, 1])

# In the basis of the unitaries, these take a to a', b to b' and c to c'.
FLIPS = (local.LOCAL_PAULIS[0::3] - 1j * local.LOCAL_PAULIS[1::3]) / 2


def completed(kets: Stack) -> Stack:
    """Unitaries (..., 2, 2) whose first columns point along ``kets`` (..., 2)."""
    kets = unit(kets)
    return np.stack([kets, kets[..., ::-1].conj() * [-1, 1]], axis=-1)


def turned(unitaries: Stack, z: Stack) -> Stack:
    """The unitaries (m, 3, 2, 2) of a + z a', for z of shape (m, 3)."""
    return completed(unitaries[..., 0] + z[..., None] * unitaries[..., 1])


def subspaces(unitaries: Stack) -> Stack:
    """Bases (m, 8, 4) of T."""
    return local.tensor(unitaries).take(INSIDE, axis=2)


def unitaries_of(kets: Stack) -> Stack:
    """Those whose subspaces hold these null kets (m, 8), or come near kets that are nearly null.

    The gradient of Det is conjugate to a'b'c'. Where it vanishes, a qubit stands apart, and that
    qubit's own ket with the leading product term of the other two is abc.
    """
    kets = unit(kets)
    normals = hyperdeterminant_gradient(kets.T[None])[1][0].T.conj()
    flat = np.linalg.norm(normals, axis=1) < 1e-7
    # The offset picks one term where the two of a Bell pair weigh the same.
    cubes = np.where(flat[:, None], kets * (1 + 1e-6 * np.arange(8)), normals).reshape(-1, 2, 2, 2)
    rows = np.stack([np.moveaxis(cubes, q, 1).reshape(-1, 2, 4) for q in (1, 2, 3)], axis=1)
    vectors = np.linalg.eigh(rows @ dagger(rows))[1]
    return completed(np.where(flat[:, None, None], vectors[..., 1], vectors[..., 0]))


def overlaps(first: Stack, second: Stack) -> Reals:
    """|<abc|abc>|² between all unitaries of one stack and all of another."""
    left, right = local.tensor(first)[..., 0], local.tensor(second)[..., 0]
    return np.abs(left.conj() @ right.T) ** 2


def lattice(count: int) -> Stack:
    """One-qubit kets (count, 2), spread evenly over the Bloch sphere."""
    height = (np.arange(count) + 0.5) / count
    phase = np.exp(1j * np.pi * (3 - np.sqrt(5)) * np.arange(count))
    return np.column_stack([np.sqrt(height), np.sqrt(1 - height) * phase])


def minors(rows: Stack) -> Stack:
    """For each four of these rows (k, 8), their determinant on T as coefficients (27,) of h.

    The coefficients come from a Fourier transform over a = (1, cube root of 1).
    """
    bases, fourier = _roots_of_unity()
    blocks = (rows @ bases).reshape(-1, 27, 4).swapaxes(0, 1)
    return np.linalg.det(blocks[:, list(combinations(range(len(rows)), 4))]).T @ fourier


@cache
def _roots_of_unity() -> tuple[Stack, Stack]:
    roots = np.exp(2j * np.pi / 3 * np.arange(3))
    shears = local.identity(27)
    shears[..., 1, 0] = roots[np.array(list(np.ndindex(3, 3, 3)))]
    inverse = np.vander(roots, increasing=True).conj() / 3
    return np.hstack(list(subspaces(shears))), reduce(np.kron, [inverse] * 3)
