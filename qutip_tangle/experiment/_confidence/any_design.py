"""The route "roof": bounds from the best witness that the measured operators span."""

from collections.abc import Iterable
from itertools import starmap

import numpy as np
from scipy.special import ndtr

from ..._checks.consistency import at_most
from ..._math.arrays import Reals, Stack, resolved
from ..._methods.effort import may_fail
from ..._methods.roof.restricted.measurable import Ceiling
from .._designs import fitting, tomography
from .._designs.data import Expectations
from .._designs.projectors import Projectors
from .._designs.routes import Design
from . import bets as betting
from .bets import Bet
from .witnesses import Estimator, constant_below, proposals, readout_charge

# The witness is chosen on few shots, whose noise it would follow if it paid only for that of the
# others.
_CAUTION = 2.0

# In d dimensions, a witness that is fitted to noise gains up to sqrt(d) standard deviations.
_DOUBT = 0.35
_SHARES = np.linspace(0, 1, 5)

# Of a witness's standard deviation, this share is not worth a search; nor is _PRECISION.
_NEGLIGIBLE, _PRECISION = 0.1, 2e-4

# For exact values, the price of a witness's squared weights, which keeps it small enough to prove.
_PRICE = 1e-8


def searched_bet(
    design: Design, training: Reals, shots: Reals, part: str | None, alpha: float
) -> Bet:
    """The ``Chooser`` of the route "roof"."""
    own = betting.scheme_bet(design, training, shots, part, alpha)._replace(filters=None)
    with may_fail():
        forecast = Forecast(design, training, shots, alpha)
        if bets := forecast.bets():
            best = max(bets, key=forecast.expected_bound)
            return forecast.blend(own, best) if np.isfinite(own.promise) else best
    return own


class Forecast:
    """What the first part's counts say of bets on the second."""

    def __init__(
        self, design: Design, training: Reals, shots: Reals, alpha: float, trust: float = 1
    ) -> None:
        """The fit takes each count ``trust`` times, which makes it that much less hedged."""
        self._design, self._shots, self._alpha = design, shots, alpha
        self.fit = fitting.hedged(design, trust * training)
        self._chances, rows = tomography.chances(design.outcomes, self.fit), design.rows
        if isinstance(design, Projectors):
            # Their rate stands for the shots, and is measured too. So the scores must have the
            # mean 0, as weights of least variance for these rows have.
            self._shots = shots / self._chances.sum()
            rows = rows - np.outer(self._chances, rows.sum(axis=0)) / self._chances.sum()
        self._estimator = Estimator(rows, (self._shots / self._chances).ravel())
        # How much noisier the first part is than the second.
        self._noise = np.sqrt(shots.sum() / max(training.sum(), 1))

    def bets(self) -> list[Bet]:
        """On checked witnesses; there are none if a state without tangle explains the counts."""
        found = proposals(self._estimator, self.fit, self._design.readout.uncertainty, self._terms)
        return [bet for bet in starmap(self._below, found) if np.isfinite(bet.promise)]

    def bet_on(self, ceiling: Ceiling) -> Bet:
        """On a witness that the settings measure as it is."""
        return self._below(ceiling, self._estimator.weights_of(ceiling.matrix))

    def expected_bound(self, bet: Bet) -> float:
        """The mean of the bound, which is cut off at 0, if it scatters as the counts suggest."""
        scatter = self._deviation(bet.scores) * np.hypot(1, self._noise) + 1e-100
        z = bet.promise / scatter
        return float(bet.promise * ndtr(z) + scatter * np.exp(-z * z / 2) / np.sqrt(2 * np.pi))

    def blend(self, own: Bet, other: Bet) -> Bet:
        """A scheme's own bet, moved to the other as far as noise does not explain the gain.

        A mean of two witnesses is one.
        """
        doubt = _DOUBT * np.sqrt(self._estimator.dimension) * self._noise
        doubt *= self._deviation(other.scores - own.scores)
        ends = np.array([bet.offset + bet.charge for bet in (own, other)])
        bets = [
            self._rated(ends @ [1 - share, share], (1 - share) * own.scores + share * other.scores)
            for share in _SHARES
        ]
        best = int(np.argmax([self.expected_bound(bet) for bet in bets] - doubt * _SHARES))
        return bets[best] if best else own

    def _below(self, ceiling: Ceiling, weights: Reals) -> Bet:
        scores = self._centred(weights.reshape(self._chances.shape)) * (self._shots > 0)
        return self._rated(constant_below(ceiling, self._design, scores.ravel()), scores)

    def _terms(self, deviation: float) -> tuple[float, float, float]:
        precision = max(_NEGLIGIBLE * deviation, _PRECISION)
        return _CAUTION * np.sqrt(-2 * np.log(self._alpha)) / deviation, precision, precision

    def _rated(self, offset: float, scores: Reals) -> Bet:
        return betting.rated(self._design, offset, scores, self._chances, self._shots, self._alpha)

    def _centred(self, scores: Reals) -> Reals:
        return scores - (scores * self._chances).sum(axis=1, keepdims=True)

    def _deviation(self, scores: Reals) -> float:
        variances = self._chances * self._centred(scores) ** 2 / np.maximum(self._shots, 1)
        return float(np.sqrt(variances.sum()))


def exact_bound(data: Expectations, fit: Stack, *, search: bool) -> float:
    """A bound if the values are exact. It is also one for ``fit``, the state nearest to them."""
    estimator, uncertainty = Estimator(data.design.rows), data.design.readout.uncertainty
    terms = _PRICE, _PRECISION, 1e-5
    return best_of(
        data, fit, proposals(estimator, fit, uncertainty, lambda _: terms, search=search)
    )


def best_of(data: Expectations, fit: Stack, found: Iterable[tuple[Ceiling, Reals]]) -> float:
    """The best bound that weights below these witnesses give on exact values, and on ``fit``."""
    design, best = data.design, 0.0
    fitted = tomography.chances(design.rows, fit)
    with may_fail():
        for ceiling, weights in found:
            constant = constant_below(ceiling, design, weights) - readout_charge(design, weights)
            measured = weights @ data.values - data.slack * np.abs(weights).sum()
            value = constant + np.minimum(measured, weights @ fitted)
            best = float(value) if value > best else best
    return float(at_most(resolved(np.array(best)), 1, "The bound of the fitted state"))
