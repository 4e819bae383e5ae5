"""The upper end of an interval: the greatest tangle among the likely states. It is no guarantee.

The search alternates. It takes the best witness of the present state, and then the likely state in
which that witness has the greatest expectation value.
"""

import math

import numpy as np

from ..._math.arrays import Reals, Stack, density, normalised
from ..._methods.effort import may_fail
from .._designs import fitting, tomography
from .._designs.data import Counts
from .._designs.routes import Design
from .fitted_tangle import best_witness, mixed, tangle_of
from .witnesses import Estimator, tangent_ceiling

# The rounds end once the witness gains less than this share of what all rounds have gained.
_MOST_ROUNDS, _SETTLED = 6, 0.05

# White noise that keeps a witness from being steep, in units of 1/sqrt(shots).
_NOISE, _MOST_NOISE = 0.8, 0.02

# A witness need come no nearer to the best than that noise, or than this.
_FINEST = 1e-3

# A fit of rank r lacks (8 - r)² parameters. Noise gains half a unit of log-likelihood from a free
# one, and at most about this much from these, since eigenvalues cannot be negative.
_SPURIOUS, _STEPS = 1 / 3, 150

# Near its greatest value of 1 the tangle is flat, and the search falls short by up to this/shots.
_SHORTFALL = 10.0

# More shots are scaled down, which only widens the interval. Floats could not tell their
# log-likelihoods apart.
_MOST_SHOTS = 1e10

# The weight of log det(rho), which costs eight times as much log-likelihood.
_HEDGE = 0.005

# How closely the loss of log-likelihood must meet its limit, as a share of it.
_MOST_TILTS, _CLOSE = 25, 0.01

# A tilt of so many times the shots has taken the witness to its largest eigenvalue.
_OVERWHELMING = 100.0


def likelihood_limit(data: Counts, convention: str, alpha: float) -> float:
    """The greatest tangle found within log(1/alpha) of the log-likelihood of ``_least_rank``."""
    shots = min(float(data.table.sum()), _MOST_SHOTS)
    scale, noise = shots / data.table.sum(), min(_NOISE / math.sqrt(shots), _MOST_NOISE)
    fit, loss = _least_rank(data.design.povm, scale * data.table)
    state, gains = data.design.restored(fit), list[float]()
    for _ in range(_MOST_ROUNDS):
        witness = _steepest(mixed(state, noise), convention, max(noise, _FINEST))
        before, (rows, table) = state, _flattering(data, witness, state)
        state = _highest(data.design, rows, scale * table, witness, state, loss - math.log(alpha))
        gains.append(float(np.vdot(witness, density(state) - density(before)).real))
        if gains[-1] < _SETTLED * sum(gains):
            break
    return min(tangle_of(state, convention) + _SHORTFALL / shots, 1.0)


def _least_rank(rows: Reals, table: Reals) -> tuple[Stack, float]:
    """The likeliest state of the least rank that explains the counts, and its loss in likelihood.

    Noise gives a fit eigenvalues that the true state lacks. They raise its likelihood, and lower
    its tangle, so the limit is measured from the fit without them.
    """
    best = tomography.tilted_state(rows, table, np.zeros(64), _HEDGE)
    chances = tomography.chances(rows, best)
    for rank in range(1, 8):
        start = normalised(best * (np.arange(8) >= 8 - rank))
        fit = tomography.climbed(rows, table, start, _STEPS, inertia=0.5)
        loss = tomography.likelihood_loss(table, chances, tomography.chances(rows, fit))
        if loss < _SPURIOUS * (8 - rank) ** 2:
            return fit, max(loss, 0)
    return best, 0.0


def _steepest(state: Stack, convention: str, tolerance: float) -> Stack:
    """The state's best witness. Without any tangle, the tangent witness points to where some is."""
    found = None
    with may_fail():
        found = best_witness(state, convention, tolerance)
    return (found or tangent_ceiling(state)).matrix


def _highest(
    design: Design, rows: Reals, table: Reals, witness: Stack, state: Stack, limit: float
) -> Stack:
    """Where the witness is greatest, for this loss of log-likelihood; ``state`` should be near."""
    # For single projectors the witness is a ratio of two means in the fit. This is its slope.
    slope = design.for_povm(witness - np.vdot(witness, density(state)).real * np.eye(8))
    pull = tomography.row_of(slope)
    chances = tomography.chances(rows, tomography.tilted_state(rows, table, 0 * pull, _HEDGE))

    # The loss grows with the tilt, at first as its square.
    precisions = table.sum(axis=1, keepdims=True) / chances
    deviation = Estimator(rows.reshape(-1, 64), precisions.ravel()).deviation(slope)
    tilt, low, high = math.sqrt(2 * limit) / max(deviation, 1e-12), 0.0, math.inf
    for _ in range(_MOST_TILTS):
        fit = tomography.tilted_state(rows, table, tilt * pull, _HEDGE)
        loss = tomography.likelihood_loss(table, chances, tomography.chances(rows, fit))
        is_at_top = loss < limit and tilt * np.abs(pull).sum() > _OVERWHELMING * table.sum()
        if is_at_top or abs(loss / limit - 1) < _CLOSE:
            break
        low, high = (tilt, high) if loss < limit else (low, tilt)
        tilt *= math.sqrt(limit / max(loss, limit / 100))
        tilt = tilt if low < tilt < high else math.sqrt(low * high)
    return design.restored(fit)


def _flattering(data: Counts, witness: Stack, state: Stack) -> tuple[Reals, Reals]:
    """The operators and the counts that, to first order, give the witness its greatest value.

    The readout errors may be anywhere within their uncertainty, and rounded counts in their ranges.
    """
    design, rows, table = data.design, data.design.povm, data.table
    if data.doubt or design.readout.uncertainty:
        chances = tomography.chances(rows, fitting.hedged(design, table))
        precisions = table.sum(axis=1, keepdims=True) / chances
        scores = Estimator(design.rows, precisions.ravel()).weights_of(witness)
        corners = map(design.rows_with, design.readout.corners())
        rows = min(corners, key=lambda x: scores @ tomography.chances(x, state)).reshape(rows.shape)
        if data.doubt:
            table = data.doubt.low + data.doubt.placed(-scores.reshape(table.shape))
    return rows, table
