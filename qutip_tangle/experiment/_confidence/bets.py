"""A lower confidence bound on the tangle from counts, valid for any number of shots.

Each shot goes at random to one of two parts. The first chooses a bet, and the second settles it.
docs/confidence.md has the proof.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._checks.consistency import at_most
from ..._math import filters as local
from ..._math.arrays import Reals, Stack, density, with_white_noise
from ..._math.twirl import tangent_witness
from ..._methods.twirl import tangent
from .._designs import tomography
from .._designs.data import Counts
from .._designs.routes import Design
from . import unknown_rate
from .witnesses import readout_charge

# The share of shots that chooses the witness: sixteen parameters of filters, or v and a phase.
# None stands for data that hold no scheme.
_TRAINING = {"all": 0.3, "symmetric": 0.25, "complex": 0.1, "real": 0.1, None: 0.2}

# A scheme's setting with fewer shots gives them all to the second part, which must not be empty.
_FEW = 12

# Noise to mix into the first part's estimate, in units of 1/sqrt(shots). It keeps the witness
# from betting on outcomes that merely were not seen.
_NOISE = np.array([0.5, 2.0, 8.0])

_STAKES = np.geomspace(1e-7, 0.95, 120)


class Bet(NamedTuple):
    """All that the first part decides: the tangle is at least offset + the sum of mean scores."""

    promise: float
    offset: float
    scores: Reals
    stake: float
    charge: float
    """What the offset has paid for uncertain readout errors, or for inexact ``units``."""
    filters: Stack | None = None
    """Those of a scheme's tangent witness."""
    units: Reals | None = None
    """The scores that measure the rate of single projectors, which takes the place of the shots."""
    is_ckw: bool = False
    """Whether the witness is one of the CKW tangle."""

    def on_ckw(self, bound: float) -> float:
        """What a bound from this bet says of C. A negative one stays so."""
        return bound if self.is_ckw else bound * abs(bound)

    def squared(self, s: float) -> "Bet":
        """Its witness as one of C. If X is one of tau3, then 2 s X - s² is one of C."""
        if self.is_ckw:
            return self
        return self._replace(offset=2 * s * self.offset - s * s, scores=2 * s * self.scores)

    def totals(self, counts: Reals) -> Reals:
        """What the counts of each setting are divided by (s, 1), to give chances."""
        return (counts if self.units is None else counts * self.units).sum(axis=1, keepdims=True)


# From the first part's counts, the second part's shots, the part of the state and alpha.
Chooser = Callable[[Design, Reals, Reals, str | None, float], Bet]


class ConfidenceBound(NamedTuple):
    """A value, possibly negative, and what it was computed from."""

    lower: float
    bet: Bet
    held_out: Reals
    """The counts of the second part."""


def best_tangent(factor: Stack, part: str) -> tangent.TangentBound:
    """The best bound that needs no more than this part of the state."""
    if part in ("all", "symmetric"):
        return tangent.mild(factor, tangent.best_bound(factor).filters)
    if part == "real":
        return tangent.plain_bound(factor)
    phase = np.angle(np.einsum("ni,ni->n", factor[:, 0], factor[:, 7].conj()))
    return tangent.evaluate(
        factor, local.exponential(phase[:, None], -0.5j * np.eye(9, dtype=complex)[[2]])
    )


def training_share(shots: NDArray[Any], part: str | None) -> Reals:
    """The chance (s, 1) that a shot goes to the first part, for so many shots in each setting."""
    return np.where(shots >= (_FEW if part else 0), _TRAINING[part], 0.0)


def split(counts: Reals, part: str | None, seed: int) -> tuple[Reals, Reals]:
    """The counts that choose the witness, and those that evaluate it."""
    # The split must be fresh for every experiment. From the seed alone it would be the same each
    # time, and an unlucky seed would push every bound the same way.
    whole = counts.astype(np.int64)
    rng = np.random.default_rng([seed, *whole.ravel().tolist()])
    first = rng.binomial(whole, training_share(whole.sum(axis=1, keepdims=True), part))
    return first.astype(float), counts - first


def confidence_bound(
    data: Counts, choose: Chooser, part: str | None, alpha: float, seed: int
) -> ConfidenceBound:
    """Above the tangle with probability at most ``alpha``. The data determine ``part``, if any."""
    first, second = split(data.table, part, seed)
    shots = second.sum(axis=1, keepdims=True)
    # Given the sizes of the parts, the first is independent of the second's outcomes.
    return settled(choose(data.design, first, shots, part, alpha), second, alpha)


def no_bet(counts: Reals) -> Bet:
    """The witness 0."""
    return Bet(-np.inf, 0.0, np.zeros(counts.shape), 1.0, 0.0)


def settled(bet: Bet, held_out: Reals, alpha: float) -> ConfidenceBound:
    """The bound of a bet, whose scores must be 0 in any setting that has no shot left."""
    shots = bet.totals(held_out)
    if bet.units is None:
        lower = _bounds(bet, np.array([bet.stake]), held_out, shots, alpha)[0]
    elif shots.item() >= 1:
        gains, slopes = bet.stake * (bet.scores + bet.offset * bet.units), bet.stake * bet.units
        lower = unknown_rate.refuted(gains, slopes, held_out, alpha)
    else:
        lower = -np.inf
    return ConfidenceBound(float(lower), bet, held_out)


def _bounds(bet: Bet, stakes: Reals, counts: Reals, shots: Reals, alpha: float) -> Reals:
    gains = stakes[:, None, None] * bet.scores / np.maximum(shots, 1)
    return bet.offset + ((counts * np.log1p(gains)).sum(axis=(1, 2)) + np.log(alpha)) / stakes


def possible_stakes(scores: Reals, shots: Reals) -> Reals:
    """A range of stakes at which no outcome can lose all wealth."""
    return _STAKES / max(-(scores / np.maximum(shots, 1)).min(), 1e-12)


def rated(
    design: Design, offset: float, scores: Reals, chances: Reals, shots: Reals, alpha: float
) -> Bet:
    """The best bet on scores that, with ``offset``, are a witness at the given readout errors."""
    units = design.units(chances)
    if units is None:
        charge, worst = readout_charge(design, scores.ravel()), scores
    else:
        charge = unknown_rate.charge(design.rows, units, offset)
        # The tangles from 0 to 1 count, and the promise is worked out at the offset.
        worst = np.min(
            [scores + (offset - charge - t) * units for t in (0, 1, offset - charge)], axis=0
        )
    bet = Bet(0.0, offset - charge, scores, 0.0, charge, units=units)
    stakes = possible_stakes(worst, shots)
    found = _bounds(bet, stakes, shots * chances, shots, alpha)
    stake = stakes[found.argmax()] / (1 if units is None else max(shots.item(), 1))
    return bet._replace(promise=found.max(), stake=stake)


def checked(bound: ConfidenceBound, rows: Reals, fit: Stack) -> float:
    """The bound, once it is seen to exceed the tangle of a fitted state by sampling noise alone.

    It is at most the offset plus the mean scores of the second part. With the chances of ``fit``
    for the frequencies, that sum would be at most the witness on ``fit``, and so its tangle.
    """
    bet, chances = bound.bet, tomography.chances(rows, fit)
    frequencies = bound.held_out / np.maximum(bet.totals(bound.held_out), 1)
    noise = (bet.scores * (frequencies - chances)).sum()
    if bet.filters is None:
        ceiling = bet.offset + (bet.scores * chances).sum()
    else:
        ceiling = tangent.evaluate(fit, bet.filters[None]).value[0]
    return float(at_most(bound.lower, ceiling + noise, "The confidence bound"))


def scheme_bet(design: Design, first: Reals, shots: Reals, part: str | None, alpha: float) -> Bet:
    """The tangent witness and the stake that promise most, if the first part's counts are right."""
    if not (part and shots.all()):
        return no_bet(first)
    rows, training = design.outcomes, first + 0.125
    chances = training / training.sum(axis=1, keepdims=True)
    levels = _NOISE / np.sqrt(training.sum()) / 8 + _NOISE * design.readout.uncertainty / 8
    guesses = with_white_noise(
        tomography.estimate(rows, training, part).repeat(len(levels), axis=0), levels
    )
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
        rest = row - scores.ravel() @ design.rows
        offset = rest[0] - np.abs(rest[1:]).sum() - 1e-11 * np.abs(row).sum()
        bet = rated(design, offset, scores, chances, shots, alpha)
        bets.append(bet._replace(filters=its_filters))
    return max(bets, key=lambda bet: bet.promise)


def _scores(witness: Reals, rows: Reals, weights: Reals) -> Reals:
    """The scores (s, 8) of least weighted square that add up to the witness, but for a constant."""
    spread = weights.ravel() ** -0.5
    system = rows.reshape(-1, 64)[:, 1:].T * spread
    return (spread * np.linalg.lstsq(system, witness[1:], rcond=1e-12)[0]).reshape(-1, 8)
