"""The null subspaces on which a candidate G - N is most positive.

G has rank one, so the largest G(psi)/N(psi) on a subspace T is the ratio
f = 1 - det(N - G on T)/det(N on T). Where f exceeds 1 the candidate is no witness.
Numerator and denominator are kept as sums of squared minors: expanded, they would cancel where
N is large.
"""

from itertools import combinations_with_replacement

import numpy as np

from ...._math import filters as local
from ...._math.arrays import Indices, Reals, Stack, complex_normal, dagger
from ...._math.hermitian import real_hessian
from ...effort import finite
from . import null_subspaces

_GRID = 36
_PEAKS = 500

# For a quick look, and for a thorough one.
_CLIMBERS, _STEPS = (24, 40), (4, 6)

# The derivatives of h that Newton's method needs, as their orders on each qubit.
_PAIRS = list(combinations_with_replacement(range(3), 2))
_ONE = np.eye(3, dtype=int)
_ORDERS = np.array([0 * _ONE[0], *_ONE, *(_ONE[p] + _ONE[q] for p, q in _PAIRS)])
_SECOND = np.array([[4 + _PAIRS.index((min(p, q), max(p, q))) for q in range(3)] for p in range(3)])


def worst_unitaries(
    top: Stack, penalty: Stack, known: Stack, rng: np.random.Generator, thorough: bool
) -> tuple[Stack, Reals]:
    """Local maxima of f and their values, falling, from the unitaries ``known`` and from a grid."""
    values, vectors = np.linalg.eigh(np.stack([top, penalty]))
    rows = np.sqrt(np.abs(values))[..., None] * dagger(vectors)
    # The first 35 minors hold the row of G, and the others do not.
    minors = null_subspaces.minors(np.vstack([rows[0, -1], rows[1, 1:]])).reshape(2, 35, 27)
    peaks = _grid_peaks(dagger(minors) @ minors, rng, _CLIMBERS[thorough])
    unitaries, ratios = _climbed(
        minors.swapaxes(1, 2).copy(), np.concatenate([peaks, known]), _STEPS[thorough]
    )
    order = np.argsort(-finite(ratios))
    order = order[_spread(unitaries[order], 0.995, len(order))]
    return unitaries[order], ratios[order]


def _jets(unitaries: Stack) -> Stack:
    """Taylor coefficients (..., order, 3) in z of one qubit's monomials at a + z a'."""
    a, b = unitaries[..., [0, 0, 1], :], unitaries[..., [0, 1, 1], :]
    middle = a[..., 0] * b[..., 1] + a[..., 1] * b[..., 0]
    return np.stack([a[..., 0] * b[..., 0], middle, a[..., 1] * b[..., 1]], axis=-2)


def _grid_peaks(forms: Stack, rng: np.random.Generator, most: int) -> Stack:
    """Well separated unitaries with high f, from a grid that is turned anew each time."""
    turns = null_subspaces.completed(complex_normal(rng, 3, 2))
    points = null_subspaces.completed(null_subspaces.lattice(_GRID) @ turns)
    h = np.ascontiguousarray(_jets(points)[:, :, 0])
    first, second, third = (h.conj()[..., None] * h[..., None, :]).reshape(3, _GRID, 9)
    cubes = forms.reshape(2, *[3] * 6).transpose(0, 1, 4, 2, 5, 3, 6).reshape(2, 9, 81)
    rest = (second @ (first @ cubes).reshape(-1, 9, 9)).reshape(-1, 9)
    above, below = (rest.view(np.float64) @ third.conj().view(np.float64).T).reshape(2, -1)
    ratios = above / below
    best = np.argpartition(ratios, -_PEAKS)[-_PEAKS:]
    places = np.unravel_index(best[np.argsort(-ratios[best])], (_GRID,) * 3)
    unitaries = points[np.arange(3), np.transpose(places)]
    return unitaries[_spread(unitaries, 0.7, most)]


def _spread(unitaries: Stack, limit: float, most: int) -> Indices:
    """The first unitaries that overlap no earlier pick by more than ``limit``."""
    kets = local.tensor(unitaries)[..., 0].copy()
    free, picks = np.ones(len(unitaries), dtype=bool), list[np.intp]()
    while len(picks) < most and free[pick := free.argmax()]:
        picks.append(pick)
        free &= np.abs(kets @ kets[pick].conj()) < limit**0.5
    return np.array(picks, dtype=np.intp)


def _expansion(minors: Stack, unitaries: Stack) -> tuple[Reals, Reals, Reals]:
    """f, and the gradient and Hessian of its logarithm in the parts of z."""
    jets = _jets(unitaries)
    a, b, c = (jets[:, qubit].take(_ORDERS[:, qubit], axis=1) for qubit in range(3))
    h = ((a[..., None] * b[..., None, :]).reshape(-1, 10, 9, 1) * c[..., None, :]).reshape(
        -1, 10, 27
    )
    images = (h.reshape(-1, 27) @ minors).reshape(2, -1, 10, 35)
    products = images[:, :, :4].conj() @ images.swapaxes(2, 3)
    values = np.abs(products[..., 0, 0]) + 1e-100
    products /= values[..., None, None]
    slope = products[..., 0, 1:4]
    mixed = products[..., 1:4, 1:4] - slope.conj()[..., None] * slope[..., None, :]
    pure = products[..., 0, _SECOND] * (1 + np.eye(3)) - slope[..., None] * slope[..., None, :]
    slope = 2 * (slope[0] - slope[1])
    hessian = real_hessian(mixed[0] - mixed[1], pure[0] - pure[1])
    return values[0] / values[1], slope.conj().view(np.float64), hessian


def _climbed(minors: Stack, unitaries: Stack, steps: int) -> tuple[Stack, Reals]:
    """Newton steps uphill, each within a trust radius of its own."""
    ratios, slopes, hessians = _expansion(minors, unitaries)
    radius, active = np.full(len(unitaries), 0.3), np.arange(len(unitaries))
    for _ in range(steps):
        curvatures, axes = np.linalg.eigh(hessians[active])
        along = (slopes[active, None] @ axes)[:, 0]
        steepness = np.linalg.norm(along, axis=1, keepdims=True)
        scaled = along / (np.abs(curvatures) + 0.3 * steepness + 1e-6)
        length = np.linalg.norm(scaled, axis=1) + 1e-100
        going = (scaled * along).sum(axis=1) > 1e-7
        scaled *= np.minimum(radius[active] / length, 1)[:, None]
        step, active = (axes @ scaled[..., None])[going, :, 0], active[going]
        if not len(active):
            break
        trial = null_subspaces.turned(unitaries[active], step.view(np.complex128))
        found = _expansion(minors, trial)
        better = found[0] > ratios[active]
        radius[active[~better]] = np.minimum(length[going], radius[active])[~better] / 3
        for kept, new in zip((unitaries, ratios, slopes, hessians), (trial, *found), strict=True):
            kept[active[better]] = new[better]
    return unitaries, ratios
