"""The best witness that a span of measured operators holds.

Scaling a candidate's N leaves the span. So what is handed out is a *ceiling*, which is a witness,
together with a proposal for an operator of the span that lies below it.
"""

from typing import NamedTuple

import numpy as np

from ...._checks.rounding import gain
from ...._math import filters as local
from ...._math import twirl
from ...._math.arrays import Reals, Stack, dagger, density, with_white_noise
from ...._math.pure import tangle
from ...decomposition import nulling
from ...effort import may_fail
from ...twirl import tangent
from ..proving import programmes
from ..search import starts
from ..search.descent import Search
from ..search.rounds import Rated, is_stalled, rounds
from .spans import Span

_MOST_ROUNDS, _PATIENCE = 24, 4

_FIRST_FLOOR, _FALL, _LEAST_FLOOR = 0.05, 2.5, 1e-5


class Ceiling(NamedTuple):
    """A witness, but for rounding errors of a few eps times ``size`` in operator norm."""

    matrix: Stack
    size: float


class Proposal(NamedTuple):
    """Coordinates in the span of an operator that should lie below the ceiling."""

    ceiling: Ceiling
    coordinates: Reals
    merit: float


def pulled_back(witness: Stack | Reals, filters: Stack) -> Ceiling:
    """A witness (8, 8) after any filters (3, 2, 2)."""
    product = np.abs(local.tensor(filters)[0])
    matrix = local.pull_back(witness, filters)[0] / gain(filters[None])[0]
    return Ceiling(matrix, float((product.T @ np.abs(witness) @ product).sum()))


def tangent_ceilings(factor: Stack) -> tuple[list[Ceiling], tangent.TangentBound]:
    """The default's witnesses for states (n, 8, 8), and its bounds."""
    bound = tangent.mild(factor, tangent.best_bound(factor).filters)
    return list(map(pulled_back, twirl.tangent_witness(bound.v), bound.filters)), bound


def is_untangled(factor: Stack, enough: float) -> bool:
    """Whether a decomposition with at most ``enough`` tangle is quickly found for (1, 8, 8)."""
    mixing = nulling.all_null(factor, np.random.default_rng(0), enough)
    return bool(tangle((factor @ mixing).swapaxes(1, 2)).sum() <= enough)


class SpanSearch:
    """For a state (1, 8, 8) of full rank that has the measured values.

    It aims to come within ``precision`` of the greatest merit, unless that is below ``least``.
    """

    def __init__(self, factor: Stack, span: Span, precision: float, least: float) -> None:
        self._factor, self._rho, self._span = factor, density(factor)[0], span
        self._precision, self._least = precision, least
        self.proposals: list[Proposal] = []

    def offer(self, ceiling: Ceiling) -> None:
        """Add the best operator below a witness to ``proposals``."""
        with may_fail():
            u, merit = self._below(ceiling.matrix)
            if np.isfinite(merit):
                self.proposals.append(Proposal(ceiling, u, merit))

    def explore(self, filters: Stack | None) -> None:
        """Search, from the twirl after these filters, and prove what that gains."""
        candidates: list[Rated] = []
        with may_fail():
            noisy = starts.framed(with_white_noise(self._factor, np.array([1e-4]))[0])
            self._search(noisy, filters, candidates)
        least_gap, best = -np.inf, max((each.value for each in candidates), default=0)
        for rated in sorted(candidates, key=lambda each: -each.value):
            if not rated.value > self._to_beat():
                return
            if best - rated.value >= least_gap:  # earlier ones are smaller, and easier to prove
                least_gap = 2.5 * max(best - rated.value, self._precision)
                with may_fail():
                    self._prove(rated, noisy.filters)

    def _below(self, ceiling: Stack) -> tuple[Reals, float]:
        u = self._span.best_below(ceiling, self._rho, self._precision / 10)
        return u, self._span.merit(u, self._rho)

    def _to_beat(self) -> float:
        return max([self._least, *(each.merit + self._precision for each in self.proposals)])

    def _prove(self, rated: Rated, frame: Stack) -> None:
        margin = rated.value - self._to_beat() + self._precision
        budget = programmes.Budget(self._precision / 2, self._precision, margin)
        for witness, filters, _ in programmes.witnesses(rated, budget):
            self.offer(pulled_back(witness.floats, filters @ frame))
            if rated.value < self._to_beat():
                return

    def _search(self, noisy: starts.Framed, filters: Stack | None, candidates: list[Rated]) -> None:
        """Add the candidate of each round, rated by its merit."""
        span, rng, back = self._span, np.random.default_rng(0), local.adjugates(noisy.filters)
        product, inverse = local.tensor(np.array([noisy.filters, back]))
        moved, upper, gaps = product @ self._factor[0], np.inf, list[list[float]]()
        trace = float(np.vdot(moved, moved).real)
        framed = Span(dagger(inverse) @ span.operators @ inverse, span.prices / trace)
        guess = starts.from_twirl(noisy.factor, None if filters is None else filters @ back, rng)
        search = Search(moved / np.sqrt(trace), guess, rng, _FIRST_FLOOR, framed.choice)
        for _ in rounds(_MOST_ROUNDS):
            search.descend(self._precision / trace)
            kets = inverse @ search.members.kets().T * np.sqrt(trace)
            upper = min(upper, self._most_merit(kets))
            if upper < self._to_beat():
                return
            found = search.examine()
            merit = self._below(dagger(product) @ (found.top - found.penalty) @ product)[1]
            cost = np.vdot(density(product @ kets), found.penalty).real
            candidates.append(Rated(merit, float(cost), found))
            gaps.append([gap := upper - max(each.value for each in candidates)])
            if gap < self._precision or is_stalled(gaps, _PATIENCE):
                break
            search.floor = max(search.floor / _FALL, _LEAST_FLOOR)
        # The tangent witness of the least tangled state needs no proof.
        values, vectors = np.linalg.eigh(density(kets))
        self.offer(tangent_ceilings((vectors * np.sqrt(np.abs(values)))[None])[0][0])

    def _most_merit(self, kets: Stack) -> float:
        """No witness has a greater one than the tangle of members (8, m), and what they miss."""
        trace, span = np.vdot(kets, kets).real, self._span
        misses = span.means(self._rho - density(kets) / trace)[1:]
        return float(tangle(kets[:, 0]) / trace + (misses**2 / span.prices[1:]).sum() / 2)
