"""The upper end of an interval: the greatest tangle among the likely states. It is no guarantee.

The search alternates. It takes the best witness of the present state, and then the likely state in
which that witness has the greatest expectation value.
"""

import math

import numpy as np

from ..._math.arrays import Reals, Stack, density
from ..._methods.effort import may_fail
from .._designs import fitting, tomography
from .._designs.data import Counts
from .fitted_tangle import best_witness, mixed, tangle_of
from .witnesses import Estimator, measurable

# The rounds end once the witness gains less than this share of what all rounds have gained.
_MOST_ROUNDS, _SETTLED = 6, 0.05

# White noise that keeps a witness from being steep, in units of 1/sqrt(shots).
_NOISE, _MOST_NOISE = 0.8, 0.02

# More shots are scaled down, which only widens the interval. Floats could not tell their
# log-likelihoods apart.
_MOST_SHOTS = 1e10

# The weight of log det(rho), which costs eight times as much log-likelihood.
_HEDGE = 0.005

# How closely the loss of log-likelihood must meet its limit, as a share of it.
_MOST_TILTS, _CLOSE = 25, 0.01


def likelihood_limit(data: Counts, likeliest: Stack, convention: str, alpha: float) -> float:
    """The greatest tangle that is found within log(1/alpha) of the best log-likelihood."""
    noise = min(_NOISE / math.sqrt(data.table.sum()), _MOST_NOISE)
    state, gains = likeliest, list[float]()
    for _ in range(_MOST_ROUNDS):
        witness = _steepest(mixed(state, noise), convention, max(noise, 1e-3))
        before, state = state, _highest(data, witness, state, -math.log(alpha))
        gains.append(np.vdot(witness, density(state) - density(before)).real)
        if gains[-1] < _SETTLED * sum(gains):
            break
    return tangle_of(state, convention)


def _steepest(state: Stack, convention: str, tolerance: float) -> Stack:
    """The state's best witness. Without any tangle, the tangent witness points to where some is."""
    found = None
    with may_fail():
        found = best_witness(state, convention, tolerance)
    return (found or measurable.tangent_ceilings(state)[0][0]).matrix


def _highest(data: Counts, witness: Stack, state: Stack, limit: float) -> Stack:
    """The likely state in which the witness is greatest; ``state`` should be near it."""
    design, (rows, table) = data.design, _flattering(data, witness, state)
    table = table * min(_MOST_SHOTS / table.sum(), 1)
    # As a ratio of two expectation values in the fitted factor, the witness is not linear in it.
    shifted = witness - np.vdot(witness, density(state)).real * np.eye(8)
    pull = tomography.row_of(design.for_povm(shifted))
    chances = tomography.chances(rows, tomography.tilted_state(rows, table, 0 * pull, _HEDGE))

    # The loss grows with the tilt, at first as its square.
    precisions = table.sum(axis=1, keepdims=True) / chances
    deviation = Estimator(rows.reshape(-1, 64), precisions.ravel()).deviation(
        design.for_povm(shifted)
    )
    tilt, low, high = math.sqrt(2 * limit) / max(deviation, 1e-12), 0.0, math.inf
    for _ in range(_MOST_TILTS):
        fit = tomography.tilted_state(rows, table, tilt * pull, _HEDGE)
        loss = (table * np.log(chances / tomography.chances(rows, fit))).sum()
        if abs(loss / limit - 1) < _CLOSE:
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
