"""Witnesses as weighted sums of what was measured: proposals, and the check that decides."""

from collections.abc import Callable, Iterator

import numpy as np

from ..._checks.integers import Exact
from ..._math.arrays import Reals, Stack, with_white_noise
from ..._methods.roof.restricted import measurable
from ..._methods.roof.restricted.measurable import Ceiling
from ..._methods.roof.restricted.spans import Span
from .._designs import tomography
from .._designs.routes import Design

_EPS = np.finfo(float).eps

# Directions that are measured more weakly than this, beside the strongest, are left out.
_WEAKEST = 1e-7

# White noise, for tangent witnesses from sharp to blunt.
_NOISE = np.array([1e-7, 1e-4, 3e-3])
_BOLD = 10


def tangent_ceiling(state: Stack) -> Ceiling:
    """The witness of the quick bound on a state (1, 8, 8), even where that bound is negative."""
    return measurable.tangent_ceilings(state)[0][0]


def constant_below(ceiling: Ceiling, design: Design, weights: Reals) -> float:
    """A c for which c + weights · design.rows is a witness, whatever the weights (rows,).

    Floats propose the lowest eigenvalue of what the weights leave of the ceiling. It is -inf unless
    exact arithmetic agrees. The allowance is for the rounding in both operators, axes included.
    """
    measured = tomography.operator_of(weights @ design.rows)
    values = np.linalg.eigvalsh(ceiling.matrix - measured)
    lowest = values[0] - 256 * _EPS * (1 + np.abs(values).max())
    rest = Exact.of(ceiling.matrix) - Exact.of(measured) - Exact.of(lowest * np.eye(8))
    if not rest.hermitian().is_positive():
        return -np.inf
    rounding = 1024 * ceiling.size + (1024 + 8 * len(weights)) * np.abs(weights).sum()
    return float(lowest - _EPS * rounding)


def readout_charge(design: Design, weights: Reals) -> float:
    """How far the true rates can raise weights · design.rows, as an operator.

    It is affine in each qubit's rates, and the top eigenvalue is convex, so a corner is worst.
    No average over orders is taken, so the true rates may differ from one order to the next.
    """
    if not (design.readout.uncertainty or design.readout.rates.any()):
        return 0.0
    given = weights @ design.rows_at(design.readout.rates)
    changes = [weights @ design.rows_at(rates) - given for rates in design.readout.corners()]
    highest = np.linalg.eigvalsh(tomography.operator_of(np.array(changes))).max()
    return float(highest + _EPS * (1024 + 16 * len(weights)) * np.abs(weights).sum())


class Estimator:
    """The weights of least variance, sum(weights²/precisions), for each operator in the span."""

    def __init__(self, rows: Reals, precisions: Reals | None = None) -> None:
        """A row of zero precision gets no weight. By default all are equally precise."""
        precisions = np.ones(len(rows)) if precisions is None else precisions
        _, sizes, basis = np.linalg.svd(rows[precisions > 0, 1:], full_matrices=False)
        basis = basis[sizes > _WEAKEST * sizes.max(initial=0)]
        self.dimension = len(basis)
        roots = np.sqrt(precisions)[:, None]
        left, sizes, turn = np.linalg.svd(roots * rows[:, 1:] @ basis.T, full_matrices=False)
        self._weights = np.pad(roots * left / sizes, [(0, 0), (1, 0)])
        self._variances = np.pad(sizes**-2.0, (1, 0))
        paulis = np.vstack([np.eye(64)[0], np.pad(turn @ basis, [(0, 0), (1, 0)])])
        self._operators = tomography.operator_of(paulis)

    def span(self, price: float) -> Span:
        """The span, in which an operator pays ``price`` times half its variance."""
        return Span(self._operators, price * self._variances)

    def weights(self, coordinates: Reals) -> Reals:
        """Those that add up to this operator of the span, but for a constant."""
        return self._weights @ coordinates

    def weights_of(self, operator: Stack) -> Reals:
        """The same for the part of any operator that lies in the span."""
        return self.weights(self.span(0).coordinates(operator))

    def deviation(self, operator: Stack) -> float:
        """The standard deviation of the part of an operator that lies in the span."""
        return float(np.sqrt(self._variances @ self.span(0).coordinates(operator) ** 2))


# From the deviation of a first witness: the price of variance, the precision, and the least merit.
Terms = Callable[[float], tuple[float, float, float]]


def proposals(
    estimator: Estimator, fit: Stack, uncertainty: float, terms: Terms, *, search: bool = True
) -> Iterator[tuple[Ceiling, Reals]]:
    """Witnesses, each with weights that should add up to little less, for a state (1, 8, 8)."""
    # The charge for uncertain rates grows with a witness as the cost of this much noise does.
    fit = with_white_noise(fit, np.array([uncertainty / 2])) / np.sqrt(1 + 4 * uncertainty)
    ceilings, bound = measurable.tangent_ceilings(with_white_noise(fit.repeat(3, axis=0), _NOISE))
    is_tangled = bound.value[0] > 0
    if not is_tangled and measurable.is_untangled(fit, 1e-4):
        return
    deviation = max(float(np.median([estimator.deviation(x.matrix) for x in ceilings])), 1e-12)
    price, precision, least = terms(deviation)
    found = measurable.SpanSearch(fit, estimator.span(price), precision, least)
    for ceiling in ceilings:
        found.offer(ceiling)
    if search:
        found.explore(bound.filters[1] if bound.value[1] > 0 else None)
    proposed = found.proposals
    if max((each.merit for each in proposed), default=0) < price * deviation**2 / 2:
        # With so little to be won the price favours the witness 0, which can never win anything.
        bold = measurable.SpanSearch(fit, estimator.span(price / _BOLD), precision, least)
        for each in proposed:
            bold.offer(each.ceiling)
        proposed = proposed + bold.proposals
    for ceiling, coordinates, _ in proposed:
        yield ceiling, estimator.weights(coordinates)
