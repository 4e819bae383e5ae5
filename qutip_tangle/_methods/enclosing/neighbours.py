"""Which states are near each other, wherever they stand in the list."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..._math.arrays import Indices, Mask, Reals, Stack, dagger, squared_norms
from ..._math.hermitian import flattened

# States this far apart have nothing to share.
FAR = 0.5

# On a curve with shorter steps than this, an anchor may serve enough states to beat a batch.
CROWDED = 0.011

_CANDIDATES = 128

# A new anchor is taken to carry at least this share as far as the one beside it.
_OVERLAP = 0.85


def positions(factor: Stack) -> Reals:
    """Unit vectors along sqrt(rho), in which small eigenvalues count as they do for the tangle."""
    lengths = np.sqrt(squared_norms(factor.swapaxes(1, 2)))
    roots = flattened((factor / (lengths[:, None] + 1e-100)) @ dagger(factor))
    return roots / (np.linalg.norm(roots, axis=1, keepdims=True) + 1e-100)


def distances(points: Reals) -> Reals:
    """Between all pairs."""
    squares = points @ points.T
    squares *= -2  # in place, which takes half the time
    squares += 2
    return np.sqrt(np.maximum(squares, 0, out=squares), out=squares)


def components(apart: Reals) -> list[Indices]:
    """The sets between which no evidence can travel."""
    near = apart < FAR
    if near[0].all() or near.diagonal(1).all():
        return [np.arange(len(apart))]
    count, labels = connected_components(near, directed=False)
    return [np.flatnonzero(labels == label) for label in range(count)]


def divided(points: Reals, counted: Mask, most: int) -> list[Indices]:
    """Compact sets, each with at most this many of the points that are ``counted``."""
    if (count := np.count_nonzero(counted)) <= most:
        return [np.arange(len(points))]
    centred = points[counted] - points[counted].mean(axis=0)
    order = np.argsort(points @ np.linalg.eigh(centred.T @ centred)[1][:, -1], kind="stable")
    middle = np.flatnonzero(counted[order])[count // 2]
    halves = np.sort(order[:middle]), np.sort(order[middle:])
    return [half[part] for half in halves for part in divided(points[half], counted[half], most)]


def spacing(apart: Reals) -> Reals:
    """For each state, the step of a curve that would have twelve neighbours as near as it has."""
    return np.partition(apart, 12)[:, 12] / 6 if len(apart) > 12 else np.full(len(apart), FAR)


def leaders(apart: Reals, radius: float) -> Indices:
    """For each state, the nearest of a few that have all the others within ``radius``."""
    chosen, gaps = [0], apart[0]
    while gaps.max() > radius:
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, apart[chosen[-1]])
    nearest = np.array(chosen)[apart[chosen].argmin(axis=0)]
    nearest[chosen] = chosen
    return nearest


def centre(apart: Reals, waiting: Mask, reach: Reals | None) -> int:
    """The waiting state whose evidence should serve most of the others.

    ``reach`` is how far evidence has carried, at each state where it closed the bracket, and else
    NaN. A state is then preferred that leaves no gap to them, since a gap needs its own search.
    """
    inside, outside = np.flatnonzero(waiting), np.flatnonzero(~waiting)
    rows = apart[candidates := inside[:: -(-len(inside) // _CANDIDATES)]]
    depth = rows[:, outside].min(axis=1, initial=FAR) + 1e-9
    scores = np.maximum(1 - rows[:, inside] / depth[:, None], 0).sum(axis=1)
    if reach is not None and len(outside):
        adjoining = depth < _OVERLAP * reach[outside[rows[:, outside].argmin(axis=1)]]
        scores = scores * adjoining if adjoining.any() else scores
    return int(candidates[scores.argmax()])
