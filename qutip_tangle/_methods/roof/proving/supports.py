"""Squares for a candidate whose N is very large outside a subspace of up to four dimensions.

The symbols are those of "Steep witnesses" in docs/proofs.md. In a basis that makes N a plain sum
of squares, every number is moderate however large N is, and the programme has only the variables z.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...._checks import support
from ...._checks.integers import Exact
from ...._checks.support import SupportProof
from ...._math import filters as local
from ...._math.arrays import (
    Stack,
    complex_normal,
    dagger,
    density,
    on_grid,
    squared_norms,
    traces,
    unit,
)
from ...effort import check_time
from ...record import checked
from ..search import touching
from ..search.nearest import null_points
from ..search.rounds import Rated
from ..search.touching import ACROSS, Penalty
from . import ball
from .programmes import Budget, Proofs

# The most that N is raised, and about what the allowance for rounding costs for each unit of it.
_STEEPEST, _ROUNDED = 1e9, 1e-13

# The share of a budget that is spent.
_SHARE = 0.95

# Checks of one programme, and how much more the next attempt may lose if all fail.
_TRIES, _LOOSER = 3, 3

# Where the narrow coordinates take less than this share of |det|², more wide ones do not help.
_SLIGHT = 0.1

_MARGINS = 4.0 ** -np.arange(2, 16)

# The share of t that pays for rounding in the basis.
_ROUNDING = 1e-2


class _Problem(NamedTuple):
    """What must be positive on the ball: |det|² less 1 - |z|² times the form ``narrow``."""

    margin: float
    det: Stack
    narrow: Stack
    points: Stack
    """Values of (1, z) that fill the ball, and are dense where Det is small."""
    share: float
    """The most of |det|² that is taken off at one of them."""


def witnesses(rated: Rated, budget: Budget, factor: Stack) -> Proofs:
    """One at most. N is first raised where the state is light."""
    found, rho, steepest = rated.found, density(factor), _STEEPEST
    for _ in range(2):
        raised = touching.raised(found, rho, budget.aim / 3, steepest)
        filters, penalty = touching.in_ghz_frame(raised)
        rounding = (
            _ROUNDED * penalty.weights[0] * traces(local.apply(filters[None], factor[None]))[0]
        )
        steepest *= min(budget.aim / 8 / rounding, 1)
    paid = rounding + float(np.vdot(rho, raised.penalty - found.penalty).real)
    cost, loss = max(rated.cost + paid, budget.aim), min(budget.aim, budget.most)
    while loss <= min(budget.most, cost):
        t = _SHARE * (loss - paid) / cost
        # The widest programme takes seconds, which a slight gain is not worth.
        is_worthwhile = loss <= max(budget.enough, budget.most / _LOOSER)
        for proof in proposals(penalty, t, support.MOST_WIDE - (not is_worthwhile)):
            if witness := checked(proof):
                yield witness, filters, paid + t * cost
                return
        loss = budget.enough if 1.5 * loss < budget.enough else _LOOSER * loss


def proposals(penalty: Penalty, t: float, widest: int) -> Iterator[SupportProof]:
    """Proofs for N times 1 + t, with as few wide coordinates as will do."""
    if t <= 0:
        return
    basis = _basis(penalty, t)
    for wide in range(1, widest + 1):
        if problem := _problem(basis, wide):
            found = ball.squares(problem.det, problem.narrow, problem.points)
            for plain, inner in islice(found, _TRIES):
                parts = basis, wide, problem.margin, plain, inner
                yield SupportProof(penalty.weights * (1 + t), penalty.rows, *parts)
            if problem.share < _SLIGHT:
                return


def _basis(penalty: Penalty, t: float) -> Stack:
    """GHZ, and kets on which N (1 + t) is just above 1, by falling length."""
    across = np.linalg.inv(penalty.rows) / np.sqrt(penalty.weights * (1 + t * (1 - _ROUNDING)))
    across[0] /= 2
    ghz = np.abs(ACROSS[0]) * np.sqrt((1 - t * _ROUNDING) / 2)
    return on_grid(np.column_stack([ghz, (ACROSS.T @ across)[:, ::-1]]))


def _problem(basis: Stack, wide: int) -> _Problem | None:
    """With the best margin. None if some point shows that there can be no proof."""
    terms = support.expansion(Exact.of(basis), wide).rounded()
    det, rest = terms[:, 0], terms[: len(support.monomials(wide, 3)), 1:]
    linear, higher = np.split(rest, [7 - wide], axis=1)
    check_time()
    points = _cloud(basis[:, : wide + 1], len(det) ** 2 + 200)
    cubic, depth = ball.monomials(points, 3), 2 - squared_norms(points)
    taken = squared_norms(cubic @ linear) + squared_norms(cubic @ higher) / _MARGINS[:, None]
    shares = depth * taken / (np.abs(ball.monomials(points, 4) @ det) ** 2 + 1e-40)
    worst = (1 + 3 * _MARGINS) * shares.max(axis=1)
    if not worst.min() < 1:
        return None
    margin = float(_MARGINS[worst.argmin()])
    narrow = (1 + 3 * margin) * (linear @ dagger(linear) + higher @ dagger(higher) / margin)
    return _Problem(margin, det, narrow, points, float(worst.min()))


def _cloud(basis: Stack, count: int) -> Stack:
    """Points all over the ball, and as many again towards the nearest zeros of Det."""
    rng, wide = np.random.default_rng(0), basis.shape[1] - 1
    near = np.resize(unit(null_points(basis[:, 0], basis[:, 1:], rng)), (count, wide))
    aside, inward = 10 ** rng.uniform(-3.5, -0.3, size=(2, count, 1))
    near = (1 - inward) * unit(near + aside * complex_normal(rng, count, wide))
    radii = np.cos(np.pi / 2 * rng.uniform(size=(count, 1)) ** 1.5)
    even = radii * unit(complex_normal(rng, count, wide))
    return np.column_stack([np.ones(2 * count), np.vstack([even, near])])
