"""The search for a cut, which carries an upper bound over to all that ``uncertainty`` admits.

An error of r moves the members by r/lambda along an eigenvector of weight lambda. So the lightest
eigenvectors are cut off, and count at their full weight. Each number of them is tried.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from .._checks import rounding
from .._checks.consistency import above_lower
from .._checks.cut import ROUNDING, Cut, cut_bound
from .._input.states import States
from .._math.arrays import Indices, Reals, Stack, squared_norms
from .decomposition import nulling
from .effort import finite, may_fail
from .record import Above
from .uncertainty import loosened

_BLOCK, _NULLING_STEPS = 200, 12

# A member is meant to be null if it has less tangle than this, once it is normalised.
_NULL = 1e-4


def covering(
    states: States,
    above: Above,
    lower: Reals,
    earlier: Sequence[Cut | None] = (),
    *,
    ckw: bool = False,
) -> tuple[Reals, list[Cut | None]]:
    """Upper bounds for the admitted states, and the cut of each bound that rests on one."""
    upper = loosened(states, above.value, ckw=ckw).copy()
    cuts: list[Cut | None] = [None] * len(upper)
    # A cut itself costs about the root of the radius.
    wanted = upper - above.value > np.sqrt(states.radius)

    def offer(which: Indices, scales: Reals, mixing: Stack) -> None:
        radii = states.radius[which], states.trace_radius[which]
        bounds = finite(cut_bound(states.factor[which], scales, mixing, *radii, ckw=ckw))
        bounds = above_lower(bounds, lower[which])
        for row in np.flatnonzero(bounds < upper[which]):
            cuts[which[row]] = scales[row].copy(), mixing[row][:, mixing[row].any(axis=0)]
            upper[which[row]] = bounds[row]

    for k, cut in enumerate(earlier):
        with may_fail():
            if cut and cut[1].any():
                offer(np.array([k]), cut[0][None], cut[1][None])
    sizes = np.array([mixing.shape[1] for mixing in above.mixings])
    for size in np.unique(sizes[wanted]):
        alike = np.flatnonzero(wanted & (sizes == size))
        for block in np.array_split(alike, -(-len(alike) // _BLOCK)):
            with may_fail():
                for candidates in _candidates(states, block, above.mixings):
                    offer(*candidates)
    return np.maximum(upper, above.value), cuts  # a cut can beat a decomposition that is unfinished


def _candidates(
    states: States, which: Indices, mixings: Sequence[Stack]
) -> Iterator[tuple[Indices, Reals, Stack]]:
    """For each rank, the states that have it, with their scales and their mixings."""
    factor, radius = states.factor[which], states.radius[which, None]
    mixing = np.array([mixings[k] for k in which])
    values = squared_norms(factor.swapaxes(1, 2))
    weights, tangles = rounding.members(factor, mixing)
    free = tangles > _NULL * weights
    for first in range(8):
        if not len(k := np.flatnonzero(values[:, first] > radius[:, 0] + ROUNDING)):
            continue
        kept = values[k, first:]
        scales, whole = np.zeros((len(k), 8)), np.zeros_like(mixing[k])
        scales[:, first:] = 1 / np.sqrt(kept * (kept + radius[k]))
        shrunk = factor[k, :, first:] * (kept * scales[:, first:])[:, None]
        whole[:, first:] = mixing[k, first:]
        yield which[k], scales, whole
        if first < 7:
            whole[:, first:] = nulling.nulled(shrunk, whole[:, first:], free[k], _NULLING_STEPS)
            yield which[k], scales, whole
