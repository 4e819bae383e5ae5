"""Whether undoing the readout errors leaves some outcomes with a negative chance.

Some of the shots choose the *suspects*: the outcomes whose corrected frequency is near or below
zero. A score x of what is read estimates their true chance, so its mean is not negative, whatever
the state. The product of 1 - r x over the other shots then has a mean of at most 1.
"""

import math

import numpy as np
from scipy.special import logsumexp

from . import tomography
from .data import Counts
from .readout import IDEAL, confusion

FALSE_ALARM = 1e-3

_TRAINING = 0.2

# A suspect's corrected count is below so many standard deviations. With few shots that is true
# of common outcomes too, so it must also be rare in the state that fits all settings together.
_SUSPECT, _RARE = 2.0, 0.04

_RATES = np.geomspace(0.9, 1e-7, 40)

# Small rates get less weight: they matter only with so many shots that little is lost.
_WEIGHTS = 1 / np.arange(5, 45) / (1 / np.arange(5, 45)).sum()


def is_overcorrected(counts: Counts) -> bool:
    """True with a chance below ``FALSE_ALARM`` if the rates are within their uncertainty."""
    design, whole = counts.design, counts.table.round().astype(np.int64)
    first = np.random.default_rng(whole.ravel().tolist()).binomial(whole, _TRAINING)
    undo = np.linalg.inv(confusion(design.readout.rates))
    pools = np.array(list(map(tomography.pooling, design.labels, design.parities)))
    pooled = np.einsum("sij,sj->si", pools, first)
    suspects = pooled @ undo.T < _SUSPECT * np.sqrt((pooled + 1) @ undo.T**2)
    fit = tomography.hedged_state(counts.design.outcomes, first.astype(float))
    ideal = tomography.chances(design.rows_with(IDEAL.rates), fit).reshape(-1, 8)
    scores = np.einsum("sij,sj->si", pools, (suspects & (ideal < _RARE)) @ undo)
    # Other rates, the coins and the rounding of frequencies may each lower the mean.
    lowest = np.min([scores @ confusion(rates) for rates in design.readout.corners()], axis=(0, 2))
    scores += (counts.misplaced * np.ptp(scores, axis=1) - lowest)[:, None]
    stakes = _RATES[:, None] * scores.ravel() / max(scores.max(), 1)
    wealth = np.log1p(-stakes) @ (whole - first).ravel()
    return bool(logsumexp(wealth, b=_WEIGHTS) > -math.log(FALSE_ALARM))
