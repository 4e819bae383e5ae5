"""The confidence bound where rounding has left the counts in doubt (docs/confidence.md).

The true counts c would give a first part t with the chance P(t | c). Here t is drawn from the shots
that are certain, with the chance Q(t), and the wealth of the bet is weighted with P(t | c)/Q(t).
"""

import math

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from ..._math.arrays import Reals
from .._designs.data import Counts, Doubt
from . import bets
from .bets import Bet, Chooser, ConfidenceBound

# The share of alpha for each cautious bet. There are fewer than 2**13 of them, one for each stake
# and each power of two up to 2**50, so together they have less than the last bit of alpha.
_CAUTIOUS = 2.0**-66

# A doubt of no more counts is not worth a second bet.
_SLIGHT = 4


def confidence_bound(
    data: Counts, choose: Chooser, part: str | None, alpha: float, seed: int
) -> ConfidenceBound:
    """As that of ``bets``, which it is where no count is in doubt."""
    design, doubt = data.design, data.doubt
    if doubt is None:
        return bets.confidence_bound(data, choose, part, alpha, seed)
    totals = doubt.low.sum(axis=1, keepdims=True) + doubt.spare
    share = bets.training_share(totals, part)
    first, weights = split(doubt, share, seed)
    shots = totals - first.sum(axis=1, keepdims=True)
    bound = _settled([choose(design, first, shots, part, alpha)], doubt, first, weights, alpha)
    if (room := (doubt.high - doubt.low).max()) <= _SLIGHT:
        return bound

    # That bet expects exact counts, and may stake much on an outcome that rounded to 0. Its first
    # part also costs weight in proportion to its size, and need not be finer than the rounding.
    step = 2.0 ** math.floor(math.log2(room))
    share = np.minimum(share, totals.max() / step**2 / 8)
    first, weights = split(doubt, share, seed)
    shots = totals - first.sum(axis=1, keepdims=True)
    bet = choose(design, first + share * step, shots, part, alpha * _CAUTIOUS)
    tried = [bet._replace(stake=stake) for stake in bets.possible_stakes(bet.scores, shots)]
    cautious = _settled(tried, doubt, first, weights, alpha * _CAUTIOUS)
    return max(bound, cautious, key=lambda each: each.bet.on_ckw(each.lower))


def _settled(
    tried: list[Bet], doubt: Doubt, first: Reals, weights: Reals, alpha: float
) -> ConfidenceBound:
    """The best of these bets, each of which may fail with the chance ``alpha``."""
    shots = (doubt.low - first).sum(axis=1, keepdims=True) + doubt.spare
    lowers = [_least(bet, doubt, first, shots, weights, alpha) for bet in tried]
    bound = bets.settled(tried[int(np.argmax(lowers))], doubt.middle() - first, alpha)
    # Weights above 1 may not lift the bound above that of the middle counts, which is checked.
    return bound._replace(lower=min(bound.lower, max(lowers)))


def split(doubt: Doubt, share: Reals, seed: int) -> tuple[Reals, Reals]:
    """The first part t (s, 8), and log P(t | c)/Q(t) for each count at its two ends (2, s, 8)."""
    low, high, middle = doubt.low, doubt.high, doubt.middle()
    # Any Q will do. This one mimics the counts that are usually the worst: rare outcomes are high.
    aim = np.where(middle < middle.mean(axis=1, keepdims=True), high, middle)
    chance = np.minimum(share * aim / np.maximum(low, 1), 0.5)
    chance = np.where(high > low, chance, share)
    whole = low.astype(np.int64)
    rng = np.random.default_rng([seed, *whole.ravel().tolist()])
    first = rng.binomial(whole, chance).astype(float)
    weights = _log_binomial(first, np.array([low, high]), share) - _log_binomial(first, low, chance)
    rounding = 1e-14 * (1 + xlogy(high, high))
    return first, np.where(high > low, weights - rounding, 0)


def _log_binomial(taken: Reals, total: Reals, chance: Reals) -> Reals:
    """The logarithm of the chance to take so many, but for the term that has only ``taken``."""
    ways = gammaln(total + 1) - gammaln(total - taken + 1)
    return np.asarray(ways + xlogy(taken, chance) + xlog1py(total - taken, -chance))


def _least(
    bet: Bet, doubt: Doubt, first: Reals, shots: Reals, weights: Reals, alpha: float
) -> float:
    """At most the least bound that any possible counts give.

    The logarithm of the weighted wealth is a sum of concave functions of one count each. Below
    them lie their chords, whose sum is least if the spare shots go to the lowest slopes first.
    """
    gains, room = np.log1p(bet.stake * bet.scores / np.maximum(shots, 1)), doubt.high - doubt.low
    slopes = gains + (weights[1] - weights[0]) / np.maximum(room, 1)
    wealth = ((doubt.low - first) * gains + weights[0] + doubt.placed(slopes) * slopes).sum()
    return float(bet.offset + (wealth + math.log(alpha)) / bet.stake)
