"""The *nodes* at whose values a polynomial in three one-qubit kets is held, as local unitaries.

On one qubit, the monomials of *kind* (p, q) have degree p in its ket a and q in the conjugate.
"""

from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lu_factor, qr

from ...._math.arrays import Indices, Reals, Stack, complex_normal, squared_norms
from ...effort import finite
from ..search import null_subspaces

_CLOUD = 2000


class Zone(NamedTuple):
    """The nodes at which one qubit's ket (1, x) has |x|² from ``low`` to ``high``."""

    qubit: int
    low: float
    high: float

    def depths(self, unitaries: Stack) -> list[Reals]:
        """For each edge, the form in that ket which is positive on the zone's side of it."""
        zero, one = np.abs(unitaries[:, self.qubit, :, 0].T) ** 2
        inner = [one - self.low * zero] if self.low else []
        return inner + ([self.high * zero - one] if self.high < np.inf else [])


def monomials(kets: Stack, p: int, q: int) -> Stack:
    """Rows (a0^(p-i) a1^i) conj(a0^(q-j) a1^j), with j running fastest."""
    plain, conjugated = (
        kets[:, :1] ** np.arange(n, -1, -1) * kets[:, 1:] ** np.arange(n + 1) for n in (p, q)
    )
    return row_products([plain, conjugated.conj()])


def row_products(parts: list[NDArray[Any]]) -> NDArray[Any]:
    """The Kronecker product of each row."""
    return reduce(lambda a, b: (a[:, :, None] * b[:, None]).reshape(len(a), -1), parts)


def determinants(root: Stack, unitaries: Stack) -> tuple[Reals, Reals]:
    """det(N on T) and D at nodes (k, 3, 2, 2), for N = root† root with the largest rows first.

    Forming N would cost as many digits as its norm has.
    """
    bases = null_subspaces.subspaces(unitaries)
    triangles: Stack = np.asarray(np.linalg.qr(root @ bases, mode="r"))
    top: Any = np.linalg.solve(triangles.swapaxes(1, 2), (bases[:, 0] + bases[:, 7])[..., None])
    unit = np.abs(triangles.diagonal(axis1=1, axis2=2)).prod(axis=1) ** 2
    return unit, unit * (1 - squared_norms(top[..., 0]) / 2)


@lru_cache(16)
def _sphere(degree: int, low: float = 0, high: float = np.inf) -> Stack:
    """Kets of a zone at which values fix a polynomial of kind (degree, degree) stably."""
    kets = lattice = null_subspaces.lattice(200)
    if low or high < np.inf:
        # On a sphere that is stretched to put the zone at a pole, or around the equator.
        centre = np.sqrt(low * high) if low and high < np.inf else low or high
        top, bottom = 1 / (1 + low / centre), 1 / (1 + high / centre)
        heights = bottom + (top - bottom) * lattice[:, 0].real ** 2
        phases = lattice[:, 1] / np.abs(lattice[:, 1])
        lattice = np.column_stack([np.sqrt(heights), np.sqrt(1 - heights) * phases])
        kets = null_subspaces.completed(lattice * [1, np.sqrt(centre)])[..., 0]
    orthonormal = np.linalg.qr(monomials(lattice, degree, degree))[0]
    return kets[qr(orthonormal.T, mode="r", pivoting=True)[1][: (degree + 1) ** 2]]


def _spheres(degrees: tuple[int, ...], zone: Zone | None) -> list[Stack]:
    return [
        _sphere(degree, *zone[1:]) if zone and zone.qubit == qubit else _sphere(degree)
        for qubit, degree in enumerate(degrees)
    ]


@lru_cache(8)
def even(degrees: tuple[int, ...], zone: Zone | None = None) -> Stack:
    """Nodes (k, 3, 2, 2) that are spread evenly."""
    places = np.indices([(degree + 1) ** 2 for degree in degrees]).reshape(3, -1)
    kets = [sphere[place] for sphere, place in zip(_spheres(degrees, zone), places, strict=True)]
    return null_subspaces.completed(np.stack(kets, axis=1))


def graded(
    degrees: tuple[int, ...], root: Stack, centres: Stack, zone: Zone | None = None
) -> Stack:
    """Nodes for a polynomial that must be right in proportion to det(root† root on T).

    Around the nodes ``centres`` that determinant is smaller than elsewhere by orders of
    magnitude, which even nodes would lose. Pivoting swaps some for nodes near the centres.
    """
    rng = np.random.default_rng(0)
    radii = (0.1 / np.linalg.norm(root[0])) ** rng.uniform(size=(_CLOUD, 3))
    turns = radii * complex_normal(rng, _CLOUD, 3)
    cloud = null_subspaces.turned(centres[np.arange(_CLOUD) % len(centres)], turns)
    if zone:
        cloud = cloud[(np.array(zone.depths(cloud)) > 0).all(axis=0)]
    unitaries, spheres = np.concatenate([even(degrees, zone), cloud]), _spheres(degrees, zone)
    cardinal = row_products(
        [_cardinal(unitaries[:, k, :, 0], spheres[k], n) for k, n in enumerate(degrees)]
    )
    return unitaries[pivoted(cardinal / determinants(root, unitaries)[0][:, None])]


def pivoted(matrix: Reals) -> Indices:
    """As many rows as there are columns, and far from dependent. The matrix is overwritten."""
    order, pivots = np.arange(len(matrix)), lu_factor(finite(matrix), overwrite_a=True)[1]
    for row, pivot in enumerate(pivots):
        order[[row, pivot]] = order[[pivot, row]]
    return order[: len(pivots)]


def _cardinal(kets: Stack, sphere: Stack, degree: int) -> Reals:
    """At these kets, the polynomials that are 1 at one node of the sphere and 0 at the others."""
    inverse = np.linalg.inv(monomials(sphere, degree, degree))
    return (monomials(kets, degree, degree) @ inverse).real
