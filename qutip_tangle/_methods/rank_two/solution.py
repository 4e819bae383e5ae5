"""Both ends of the bracket for states of rank two, with their evidence."""

from typing import NamedTuple

import numpy as np

from ..._checks.integers import Exact, float_below
from ..._checks.rank_two import RankTwoProof, rank_two_witness
from ..._math.arrays import Reals, Stack, on_grid, squared_norms, unit
from ..._math.pure import tangle
from .cases import candidates
from .roots import null_vectors
from .witnesses import Proposals, proposals

# A second column is taken to be at least this long beside the first, which costs its square.
_SHORTEST = 1e-10

_ATTEMPTS = 4


class Solution(NamedTuple):
    """For n states."""

    proofs: list[RankTwoProof | None]
    """Each has passed the exact check. None where no positive bound was proved."""
    lower: Reals
    """What each proves of factor @ factor†, rounded down; 0 without a proof."""
    mixing: Stack
    """(n, 2, 4) with orthonormal rows. The members are the columns of factor[..., 6:] @ mixing."""
    refused: int
    """How many proposals failed the exact check."""


class _Decomposed(NamedTuple):
    support: Stack
    roots: Stack
    touching: Stack
    mixing: Stack


def solve(factor: Stack, slack: float = 2e-8) -> Solution:
    """For factors (n, 8, 8) with orthogonal columns by rising length, the first six of them tiny.

    A lower bound gives up at most ``slack`` times the trace, for the sake of a smaller witness.
    """
    found = _decomposed(factor[..., 6:])
    upper = tangle((factor[..., 6:] @ found.mixing).swapaxes(1, 2)).sum(axis=1)
    proofs: list[RankTwoProof | None] = [None] * len(factor)
    lower, tangled, refused = np.zeros(len(factor)), np.flatnonzero(upper > 0), 0
    if len(tangled):
        rest = factor[tangled, :, :6] / np.sqrt(squared_norms(factor[tangled, :, 7]))[:, None, None]
        scaled = np.concatenate([rest, found.support[tangled]], axis=2)
        offers = proposals(scaled, found.roots[tangled], found.touching[tangled])
        for index, *offer in zip(tangled, *offers, strict=True):
            proofs[index], lower[index], failures = _proved(factor[index], Proposals(*offer), slack)
            refused += failures
    return Solution(proofs, lower, found.mixing, refused)


def best_mixing(support: Stack) -> Stack:
    """That of ``solve`` alone, for the two leading columns (n, 8, 2). A tangled member is first."""
    return _decomposed(support).mixing


def _decomposed(support: Stack) -> _Decomposed:
    """The support comes back scaled so that its last column is a unit vector."""
    columns = support.swapaxes(1, 2)
    lengths = np.sqrt(squared_norms(columns))
    # A pure state's second direction is arbitrary.
    spare = np.eye(8)[np.abs(columns[:, ::-1]).argmin(axis=2)]
    plane = np.where(lengths[..., None] > 1e-140, unit(columns), spare).swapaxes(1, 2)
    lengths = np.maximum((lengths + 1e-300) / (lengths[:, 1:] + 1e-300), _SHORTEST)[:, None]
    roots = unit(null_vectors(plane) / lengths)
    mixings, touching = candidates(roots)
    values = tangle((support[:, None] @ mixings).swapaxes(2, 3)).sum(axis=2)
    mixing = mixings[np.arange(len(support)), values.argmin(axis=1)]
    return _Decomposed(plane * lengths, roots, touching, mixing)


def _proved(
    factor: Stack, offers: Proposals, slack: float
) -> tuple[RankTwoProof | None, float, int]:
    """The smallest witness that is nearly the best, its value, and how many were refused first."""
    values, refused = offers.value.copy(), 0
    for _ in range(_ATTEMPTS):
        if (best := values.max()) <= 0:
            break
        near = values >= best - min(slack, best / 10)
        line, room = np.unravel_index(np.where(near, offers.size, np.inf).argmin(), values.shape)
        penalty, margin = float(offers.penalty[line, room]), float(offers.margin[line, room])
        proof = RankTwoProof(on_grid(offers.kets[line, room], 80), penalty, margin)
        values[line, : room + 2] = 0  # a further attempt needs more room
        try:
            witness = rank_two_witness(proof)
        except ValueError:
            refused += 1
            continue
        columns = Exact.of(factor[:, factor.any(axis=0)])
        value = float_below(columns.inner(witness @ columns))
        if value > 0:
            return proof, value, refused
    return None, 0.0, refused
