"""A lower confidence bound on the tangle from counts, valid for any number of shots.

Each shot goes at random to one of two independent parts. The first chooses a witness X, writes
tr(X rho) as a sum over settings s of the mean mu_s of a score of the outcome, and fixes a centre
m_s and a rate r. The second has n_s shots of setting s, with scores x. Because 1 + t <= exp(t),

    product over the shots of (1 + r (x - m_s)/n_s)  ·  exp(-r sum(mu_s - m_s))

has a mean of at most 1, provided that no factor can be negative. By Markov's inequality it
exceeds 1/alpha with a probability of at most alpha, and solving for sum(mu_s) gives the bound.
"""

from typing import NamedTuple

import numpy as np

from .._kernels import filters as local
from .._kernels.arrays import Reals, Stack, density, with_white_noise
from .._kernels.filtering import tangent
from .._kernels.twirl import tangent_witness
from .._measures.consistency import at_most
from . import _tomography as tomography

# The share of shots that chooses the witness: sixteen parameters of filters, or v and a phase.
_TRAINING = {"all": 0.3, "symmetric": 0.25, "complex": 0.1, "real": 0.1}

# A setting with fewer shots gives them all to the second part, which must not be empty.
_FEW = 12

# Noise to mix into the first part's estimate, in units of 1/sqrt(shots). It keeps the witness
# from betting on outcomes that merely were not seen.
_NOISE = np.array([0.5, 2.0, 8.0])

_RATES = np.geomspace(1e-7, 0.95, 120)[:, None, None]


class _Bet(NamedTuple):
    """All that the first part decides. tr(X rho) >= offset + the sum of the mean scores."""

    promise: float
    offset: float
    scores: Reals
    rate: float
    filters: Stack


class ConfidenceBound(NamedTuple):
    """A value, possibly negative, and what it was computed from."""

    lower: float
    bet: _Bet
    frequencies: Reals
    """Those of the second part."""


def best_tangent(factor: Stack, part: str) -> tangent.TangentBound:
    """The best bound that needs no more than this part of the state."""
    if part in ("all", "symmetric"):
        return tangent.tamed(factor, tangent.tangent_bound(factor, "filter"))
    if part == "real":
        return tangent.tangent_bound(factor, "twirl")
    phase = np.angle(np.einsum("ni,ni->n", factor[:, 0], factor[:, 7].conj()))
    return tangent.evaluate(
        factor, local.exponential(phase[:, None], -0.5j * np.eye(9, dtype=complex)[[2]])
    )


def estimate(rows: Reals, counts: Reals, part: str) -> Stack:
    """A factor of the state that counts (s, 8) of the outcomes ``rows`` (s, 8, 64) point to."""
    shots = counts.sum(axis=1, keepdims=True)
    frequencies, weights = (counts / shots).ravel(), shots.repeat(8)
    matrix = tomography.linear_estimate(rows.reshape(-1, 64), frequencies, weights, part)
    return tomography.nearest_state(matrix)


def split(counts: Reals, part: str, seed: int) -> tuple[Reals, Reals]:
    """The counts that choose the witness, and those that evaluate it."""
    # The split must be fresh for every experiment. From the seed alone it would be the same each
    # time, and an unlucky seed would push every bound the same way.
    whole = counts.astype(np.int64)
    rng = np.random.default_rng([seed, *whole.ravel().tolist()])
    first = rng.binomial(whole, _TRAINING[part] * (whole.sum(axis=1, keepdims=True) >= _FEW))
    return first.astype(float), counts - first


def confidence_bound(
    rows: Reals, counts: Reals, part: str, alpha: float, seed: int
) -> ConfidenceBound | None:
    """Above the tangle with probability at most ``alpha``; None if a setting has no shot left."""
    first, second = split(counts, part, seed)
    shots = second.sum(axis=1, keepdims=True)
    if not shots.all():
        return None
    # Given the sizes of the parts, the first is independent of the second's outcomes.
    bet = _best_bet(rows, first + 0.125, shots, part, alpha)
    winnings = (second * np.log1p(bet.rate * bet.scores / shots)).sum()
    lower = float(bet.offset + (winnings + np.log(alpha)) / bet.rate)
    return ConfidenceBound(lower, bet, second / shots)


def checked(bound: ConfidenceBound, rows: Reals, fit: Stack) -> float:
    """The bound, once it is seen to exceed the tangle of a fitted state by sampling noise alone.

    It is at most the offset plus the mean scores of the second part. With the chances of ``fit``
    for the frequencies, that sum would be at most the witness on ``fit``, and so its tangle.
    """
    chances = 8 * rows @ tomography.row_of(density(fit)[0])
    noise = (bound.bet.scores * (bound.frequencies - chances)).sum()
    ceiling = tangent.evaluate(fit, bound.bet.filters[None]).value[0] + noise
    return float(at_most(bound.lower, ceiling, "The confidence bound"))


def _best_bet(rows: Reals, training: Reals, shots: Reals, part: str, alpha: float) -> _Bet:
    """The witness and the rate that promise the highest bound, if the training counts are right."""
    chances = training / training.sum(axis=1, keepdims=True)
    levels = _NOISE / np.sqrt(training.sum()) / 8
    guesses = with_white_noise(estimate(rows, training, part).repeat(len(levels), axis=0), levels)
    _, filters, v = best_tangent(guesses, part)
    bets = []
    witnesses = local.pull_back(tangent_witness(v), filters)
    for witness, guess, its_filters in zip(witnesses, density(guesses), filters, strict=True):
        # The average of a witness over permutations is one; the other parts leave it as it is.
        row = tomography.projector(part) @ tomography.row_of(witness)
        # Weights from raw frequencies would pile the scores on outcomes that were merely rare.
        scores = _scores(row, rows, rows @ tomography.row_of(guess) / shots)
        scores -= (scores * chances).sum(axis=1, keepdims=True)
        # Whatever the scores fail to reproduce is charged in full, as is rounding.
        rest = row - scores.ravel() @ rows.reshape(-1, 64)
        offset = rest[0] - np.abs(rest[1:]).sum() - 1e-11 * np.abs(row).sum()
        rates = _RATES / max(-(scores / shots).min(), 1e-12)
        winnings = (shots * chances * np.log1p(rates * scores / shots)).sum(axis=(1, 2))
        promises = offset + (winnings + np.log(alpha)) / rates.ravel()
        rate = rates.ravel()[promises.argmax()]
        bets.append(_Bet(promises.max(), offset, scores, rate, its_filters))
    return max(bets, key=lambda bet: bet.promise)


def _scores(witness: Reals, rows: Reals, weights: Reals) -> Reals:
    """The scores (s, 8) of least weighted square that add up to the witness, but for a constant."""
    spread = weights.ravel() ** -0.5
    system = rows.reshape(-1, 64)[:, 1:].T * spread
    return (spread * np.linalg.lstsq(system, witness[1:], rcond=1e-12)[0]).reshape(-1, 8)
