"""Witnesses of the CKW tangle for data that determine the state, or a scheme's part of it."""

import numpy as np

from ..._math.arrays import Reals, Stack, density
from ..._methods.effort import may_fail
from ..._methods.roof.restricted.measurable import Ceiling
from .._designs import tomography
from .._designs.data import Expectations
from .._designs.routes import Design
from .any_design import Forecast, best_of
from .bets import Bet, Chooser
from .fitted_tangle import best_witness, mixed
from .witnesses import Estimator

# White noise for the first part's estimate, in units of 1/sqrt(shots). It keeps the witness small,
# and from following the noise of these shots. A twirled state has few parameters, and needs less.
_NOISE = {"all": 6.0, "symmetric": 3.0, "complex": 1.0, "real": 1.0}
_MOST_NOISE = 0.1

# A scheme's own bet hedges its counts this much less than a forecast does. With unequal hedges
# the two promises could not be compared.
_TRUST = 4.0

# The tolerance for a witness, as a share of that noise; and the least, which exact values get.
_SLACK, _FINEST = 0.1, 1e-3


def better_bet(
    choose: Chooser, design: Design, first: Reals, shots: Reals, part: str | None, alpha: float
) -> Bet:
    """A bet on C, unless that on tau3 from ``choose`` promises more once it is squared."""
    bets = [choose(design, first, shots, part, alpha)]
    if (part := _part(design)) and shots.all():
        with may_fail():
            forecast = Forecast(design, first, shots, alpha, _TRUST)
            noise = _NOISE[part] / np.sqrt(first.sum() + 1)
            if ceiling := _ceiling(design, forecast.fit, part, noise):
                bets.append(forecast.bet_on(ceiling)._replace(is_ckw=True))
    # A promise that is NaN is never the greater one.
    return max(bets, key=lambda bet: bet.on_ckw(bet.promise))


def exact_bound(data: Expectations, fit: Stack) -> float:
    """A bound if the values are exact, and for ``fit``; 0 if they determine too little."""
    design, ceiling = data.design, None
    if part := _part(design):
        with may_fail():
            ceiling = _ceiling(design, fit, part, 0)
    if ceiling is None:
        return 0.0
    return best_of(data, fit, [(ceiling, Estimator(design.rows).weights_of(ceiling.matrix))])


def _part(design: Design) -> str | None:
    if design.determines_state:
        return "all"
    return design.scheme.part if design.scheme else None


def _ceiling(design: Design, fit: Stack, part: str, noise: float) -> Ceiling | None:
    """The best witness that needs only this part of the state, once ``noise`` is mixed in.

    The projection on a part keeps a witness. It averages over permutations and local unitaries,
    for "complex" also with complex conjugation, and none of these changes C.
    """
    # The charge for uncertain readout errors grows with a witness as the cost of this noise does.
    noise = min(noise + 4 * design.readout.uncertainty, _MOST_NOISE)
    projector = tomography.projector(part)
    guess = tomography.operator_of(projector @ tomography.row_of(density(fit)[0]))
    guess = mixed(tomography.nearest_state(guess), noise)
    found = best_witness(guess, "ckw", max(_SLACK * noise, _FINEST))
    if found is None:
        return None
    row = tomography.row_of(found.matrix)
    return Ceiling(tomography.operator_of(projector @ row), 64 * np.abs(row).sum())
