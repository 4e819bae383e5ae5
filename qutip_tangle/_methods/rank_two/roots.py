"""The four null kets in a plane of kets, also where they nearly coincide."""

import numpy as np

from ..._checks.integers import Exact
from ..._math.arrays import Stack, on_grid, unit
from ..._math.pure import hyperdeterminant

# Six bases of the plane. One of their second vectors is far from all four roots.
_BASES = np.array(
    [
        np.eye(2),
        np.eye(2)[::-1],
        *(np.array([[1, 1], [-(1j**k), 1j**k]]) / 2**0.5 for k in range(4)),
    ]
)
_CIRCLE = 1j ** np.arange(4)
_STEPS = 4

# Where |Det| is below this on the best of the six vectors, the whole plane counts as null.
_NULL = 1e-16

_LEFT, _RIGHT = [0, 1, 0, 3, 1, 2, 4, 5], [3, 2, 7, 4, 6, 5, 7, 6]


def null_vectors(plane: Stack) -> Stack:
    """Vectors u (n, 4, 2) with Det(plane @ u) = 0, for orthonormal columns (n, 8, 2).

    On the line first + z second, Det is a quartic in z. Its values at any four points make a
    matrix whose eigenvalues are its roots, and those are the next four points. The values are
    exact, since rounding would leave a double root uncertain by 1e-8.
    """
    turned = plane[:, None] @ _BASES
    best = np.abs(hyperdeterminant(turned[..., 1])).argmax(axis=1)
    first, second = on_grid(turned[np.arange(len(plane)), best]).transpose(2, 0, 1)[:, :, None]
    leading = _exact_det(Exact.of(second))
    z = np.tile(_CIRCLE, (len(plane), 1))
    active = np.flatnonzero(np.abs(leading) > _NULL)
    for _ in range(_STEPS):
        if not len(active):
            break
        points = on_grid(z[active] + 2e-15 * _CIRCLE)  # no two may coincide
        kets = Exact.of(first[active]) + Exact.of(points[..., None]) * Exact.of(second[active])
        gaps = points[:, :, None] - points[:, None] + np.eye(4)
        steps = _exact_det(kets) / (leading[active] * np.where(gaps == 0, 1e-15, gaps).prod(axis=2))
        # Steps far below the gaps take each point to its root, to within rounding.
        settled = np.abs(steps).max(axis=1) ** 2 < 1e-18 * np.abs(gaps).min(axis=(1, 2))
        z[active] = points - steps
        active, points, steps = active[~settled], points[~settled], steps[~settled]
        z[active] = np.linalg.eigvals(points[..., None] * np.eye(4) - steps[..., None])
    return unit(_BASES[best, None, :, 0] + z[..., None] * _BASES[best, None, :, 1])


def _exact_det(kets: Exact) -> Stack:
    """Det of kets (..., 8), rounded only at the end."""
    pairs = kets.mapped(lambda k: k[..., _LEFT]) * kets.mapped(lambda k: k[..., _RIGHT])
    a, b, c = (
        pairs.mapped(lambda p: p[..., 0] - p[..., 1]),
        pairs.mapped(lambda p: p[..., 2] + p[..., 3] - p[..., 4] - p[..., 5]),
        pairs.mapped(lambda p: 4 * (p[..., 6] - p[..., 7])),
    )
    return (b * b - a * c).rounded()
