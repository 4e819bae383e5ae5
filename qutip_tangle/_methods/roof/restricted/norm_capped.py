"""The best witness of one state among those whose operator norm is limited."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...._math import filters as local
from ...._math.arrays import Reals, Stack, dagger, with_white_noise
from ...._math.hermitian import flattened, unflattened
from ...effort import may_fail
from ...record import Witness
from ..proving import programmes
from ..search import starts
from ..search.descent import Search
from ..search.lagrangian import Response
from ..search.rounds import Rated, examined, rounds

_MOST_ROUNDS = 20


def norm_capped(factor: Stack, max_norm: float, tolerance: float) -> list[tuple[Witness, Stack]]:
    """Checked witnesses for a state (1, 8, 8), with their filters. The norm is only about right."""
    found: list[tuple[Witness, Stack]] = []
    with may_fail():
        # The limit acts like noise, which keeps the frame mild.
        noisy = starts.framed(with_white_noise(factor, np.array([min(0.1 / max_norm**2, 0.01)]))[0])
        best = max(_candidates(factor, noisy, max_norm, tolerance), key=lambda each: each.value)
        budget = programmes.Budget(tolerance / 5, tolerance, best.value)
        for witness, filters, loss in programmes.witnesses(best, budget) if best.value > 0 else ():
            found.append((witness, filters @ noisy.filters))
            if loss < tolerance:
                break
    return found


def _candidates(
    factor: Stack, noisy: starts.Framed, max_norm: float, tolerance: float
) -> Iterator[Rated]:
    def choice(centre: Reals, stiffness: float, basis: Stack) -> _Capped:
        """No witness has an eigenvalue above 1, so it is the lowest one that counts."""
        basis = local.tensor(local.adjugates(noisy.filters))[0] @ basis
        return _Capped(centre, stiffness, flattened(-max_norm * dagger(basis) @ basis))

    rng, trace, reached = np.random.default_rng(0), noisy.trace, -np.inf
    moved = local.apply(noisy.filters, factor)[0] / np.sqrt(trace)
    search = Search(moved, starts.from_twirl(noisy.factor, None, rng), rng, choice=choice)
    for _ in rounds(_MOST_ROUNDS):
        search.descend(tolerance / trace)
        yield (last := examined(search, trace))
        before, reached = reached, trace * search.value(search.witness)
        lag, loss = abs(reached - before), reached - last.value
        if max(lag, abs(loss)) < tolerance / 10:
            return
        search.restrain(lag, loss)
        search.lower_floor(2 if search.floor > 1e-2 / max_norm**1.5 else 1)


class _Capped(NamedTuple):
    """The multiplier for witnesses above the operator ``least``, which limits their norm."""

    centre: Reals
    stiffness: float
    least: Reals

    def __call__(self, residual: Reals) -> Response:
        free = self.centre - residual / self.stiffness
        values, vectors = np.linalg.eigh(unflattened(free - self.least))
        kept = np.maximum(values, 0)
        witness = self.least + flattened((vectors * kept) @ dagger(vectors))
        move = witness - self.centre
        # In the eigenbasis, the derivative of this projection scales each entry by its own factor.
        slopes = np.add.outer(kept, kept) / (np.add.outer(abs(values), abs(values)) + 1e-100)
        basis = flattened(vectors @ unflattened(np.eye(64)) @ dagger(vectors))
        root = basis.T * np.sqrt(slopes.ravel() / self.stiffness)
        value = -float(witness @ residual + self.stiffness * move @ move / 2)
        return Response(value, witness, root)
