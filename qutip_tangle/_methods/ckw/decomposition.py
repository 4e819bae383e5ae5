"""The search for the decomposition of least CKW tangle. Only its true average counts as a bound."""

from typing import NamedTuple

import numpy as np

from ..._math.arrays import Stack, complex_normal, dagger, squared_norms
from ..decomposition.nulling import nearest_mixing
from ..effort import check_time, count
from . import newton
from .cost import Cost
from .newton import Point

# Lighter eigenvectors are members as they are, which adds at most their weight to the bound.
_NEGLIGIBLE = 1e-13

# Stages: the smoothing, the most steps, and the promised gain that ends them.
_FIRST, _SECOND = (0.1, 15, 1e-4), (1e-2, 30, 1e-6)
_MODERATE = 5e-4, 30, 1e-7
_POLISH = (3e-5, 15, 1e-7), (1e-6, 10, 1e-7)

# By rank, which needs no more than its square; spare members avoid most local minima.
_MEMBERS, _MEMBERS_BEYOND, _MOST_MEMBERS = {2: 10, 3: 16, 4: 24}, 32, 40

_PROBES, _MOST_NEW, _EXCHANGES = 32, 12, 3
_PROBING = np.append(np.geomspace(3e-2, _MODERATE[0], 12), [_MODERATE[0]] * 2)

# Distances between two states' members, beyond which a start is rough, and useless.
_NEAR, _FAR = 0.03, 0.35

# How far members may travel before there is a search for missing ones.
_STALE = 0.02


class Minimum(NamedTuple):
    """Where the search for a similar state has ended."""

    support: Stack
    point: Point
    travelled: float
    """How far the members have moved since the last search for missing ones."""

    def kets(self) -> Stack:
        """The members, as columns."""
        return self.support @ self.point.rows.T

    def turned(self, unitary: Stack) -> "Minimum":
        """For the state after a local unitary (8, 8) of unit determinant."""
        return self._replace(support=unitary @ self.support)


def rank_of(factor: Stack) -> int:
    return int(np.count_nonzero(squared_norms(factor.T) > _NEGLIGIBLE))


class Descent:
    """For one mixed state, whose factor (8, 8) holds its eigenvectors with the leading one last.

    It runs when it is made, from the ``guess`` if that fits.
    """

    def __init__(self, factor: Stack, rng: np.random.Generator, guess: Minimum | None) -> None:
        self._rank, self._rng = rank_of(factor), rng
        self._cost = Cost(factor[:, 8 - self._rank :])
        distance = self._travelled = np.inf
        if guess is not None and len(guess.point.rows) >= 2 * self._rank:
            distance = self._follow(guess)
            self._travelled = guess.travelled + distance
        if distance > _FAR:
            count("searches")
            rows = complex_normal(rng, _MEMBERS.get(self._rank, _MEMBERS_BEYOND), self._rank)
            self._point = newton.started(self._cost, newton.orthonormalised(rows), _FIRST[0])
            self._descend(_FIRST)
        if distance > _NEAR:
            self._descend(_SECOND)
        self._descend(_MODERATE)
        if self._travelled > _STALE:
            self._exchange()
        self._polish()

    def guess(self) -> Minimum:
        return Minimum(self._cost.support, self._point, self._travelled)

    def mixing(self) -> Stack:
        """The matrix (8, m) with orthonormal rows that takes the factor to the members."""
        rows, light = self._point.rows, 8 - self._rank
        rows = newton.orthonormalised(rows[squared_norms(rows) > 1e-12])
        mixing = np.eye(8, light + len(rows), dtype=complex)
        mixing[light:, light:] = rows.T
        return mixing

    def _exchange(self) -> None:
        """Leave local minima, by taking in kets that cost less than the multiplier says."""
        self._travelled = 0
        for _ in range(_EXCHANGES):
            before, new = self._point, self._missing_kets()
            if not len(new):
                return
            weights = squared_norms(before.rows)
            kept = np.argsort(-weights)[: min(np.sum(weights > 1e-5), _MOST_MEMBERS - len(new))]
            rows = newton.orthonormalised(np.vstack([before.rows[kept], 0.05 * new]))
            phase = np.vstack([before.phase[kept], np.zeros((len(new), 2))])
            self._point = Point(rows, before.multiplier, phase, 1e-3)
            self._descend(_MODERATE)
            old, now = (self._cost(each.rows, _MODERATE[0]).sum() for each in (before, self._point))
            self._point = self._point if now < old else before
            if not now < old - 1e-6:
                return

    def _polish(self) -> None:
        """Take the smoothing away, where there is a member with a tangle as small as it."""
        tangles, weights = self._cost.tangles(self._point.rows)
        if weights @ (_MODERATE[0] / np.hypot(np.abs(tangles), _MODERATE[0])) ** 3 > 1e-4:
            for stage in _POLISH:
                self._descend(stage)

    def _follow(self, guess: Minimum) -> float:
        """Start from the nearest decomposition to the guess, and tell how far that is."""
        kets, support = guess.kets(), self._cost.support
        mixing = nearest_mixing(support[None], kets[None])[0]
        distance = float(np.linalg.norm(support @ mixing - kets))
        old, multiplier, phase, damping = guess.point
        turn = mixing @ old.conj()
        rows = np.ascontiguousarray(mixing.T)
        damping = min(damping, 1e-4) + distance**2
        self._point = Point(rows, turn @ multiplier @ dagger(turn), phase, damping)
        return distance

    def _missing_kets(self) -> Stack:
        probes = complex_normal(self._rng, _PROBES, self._rank)
        rows, excess = newton.cheapest_kets(self._cost, self._point.multiplier, probes, _PROBING)
        rows = rows[np.argsort(excess)][: np.count_nonzero(excess < -3e-6)]
        repeated = np.triu(np.abs(rows @ dagger(rows)) > 0.99, 1).any(axis=0)
        return rows[~repeated][:_MOST_NEW]

    def _descend(self, stage: tuple[float, int, float]) -> None:
        check_time()
        self._point = newton.descended(self._cost, self._point, *stage)
