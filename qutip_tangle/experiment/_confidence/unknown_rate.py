"""What a bet needs if the counts have an unknown rate; see docs/confidence.md.

The projectors add up to the witness with the weights x, and to the identity with the *units* y.
In a bet against the tangle t, each count multiplies the wealth by 1 + r (x - t y).
"""

import math

import numpy as np

from ..._math.arrays import Reals
from .._designs.tomography import distance_from_identity

# Halvings of the range from 0 to 1, down to the last bit.
_HALVINGS = 53


def charge(rows: Reals, units: Reals, offset: float) -> float:
    """What the offset must pay, because the units give the identity only nearly."""
    distance = distance_from_identity(rows, units)
    return (1 + abs(offset)) * distance / (1 - distance) if distance < 1 else math.inf


def refuted(gains: Reals, slopes: Reals, counts: Reals, alpha: float) -> float:
    """The t up to which the factors 1 + gains - t slopes win 1/alpha against every tangle.

    The logarithm of the wealth is concave in t, so what holds at 0 and at t holds in between.
    """

    def wins(tangle: float) -> bool:
        return bool((counts * np.log1p(gains - tangle * slopes)).sum() >= -math.log(alpha))

    if not wins(0):
        return -math.inf
    low = 0.0
    for step in 0.5 ** np.arange(1, _HALVINGS):
        low += step * wins(low + step)
    return float(low)
