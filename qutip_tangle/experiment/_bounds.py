"""The public bounds on the tangle, from counts and from expectation values."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._boundary import keywords, output
from .._kernels.arrays import Stack, resolved, with_white_noise
from .._measures.consistency import at_most
from . import _expectations, _fitting
from ._confidence import best_tangent, checked, confidence_bound
from ._counts import read_counts
from ._labels import Order, read_orders
from ._routes import Scheme


@dataclass(frozen=True, repr=False)
class Estimate:
    """What counts say about the tangle, from :func:`tau3_from_counts`.

    Attributes
    ----------
    value : float
        The lower bound of the estimated state. It is a biased estimate, and **no bound**.
    lower : float
        A lower bound on the tangle, except with a probability of at most ``1 - confidence``.
        It is never above ``value``.
    confidence : float
    route : str
        The scheme that was used; see :func:`settings`.
    shots : int
        The shots in all settings together.

    Examples
    --------
    >>> counts = experiment.simulate_counts(qutip.w_state(3), "ghz4", 100, seed=1)
    >>> experiment.tau3_from_counts(counts)
    Estimate(lower=0 at 95% confidence, value=0 (an estimate, no bound), route='ghz4')
    """

    __module__ = "qutip_tangle.experiment"  # what a pickle names

    value: float
    lower: float
    confidence: float
    route: Scheme
    shots: int

    def __repr__(self) -> str:
        return (
            f"Estimate(lower={output.rounded(self.lower, 4)} "
            f"at {100 * self.confidence:.10g}% confidence, "
            f"value={self.value:.4g} (an estimate, no bound), route={self.route!r})"
        )


def tau3_from_counts(
    counts: Any,
    *,
    confidence: float = 0.95,
    bit_order: Order = "big",
    label_order: Order | None = None,
    seed: int = 0,
    permuted: bool = False,
) -> Estimate:
    """A lower confidence bound on the tangle, and a plug-in estimate, from counts.

    The bound holds for any number of shots, with no Gaussian approximation. It assumes independent
    shots of one state, numbers of shots fixed beforehand, and that the measurements are what their
    labels say. The best route that the settings allow is used.

    Parameters
    ----------
    counts : dict or DataFrame
        ``{"XXY": {"010": 17, ...}, ...}``, or a DataFrame with the settings on either axis.
        Outcomes are bit strings, tuples of bits or integers, and may be left out where they are
        zero. A setting may also hold a Series, eight counts in a row, or one string or row of bits
        for each shot. Labels may be in lower case, and settings may have different numbers of
        shots.
    confidence : float
        The least probability, between 0 and 1, that ``lower`` is not above the tangle.
    bit_order : {"big", "little"}
        With "big" the leftmost bit is the first qubit, and with "little", as in Qiskit, the
        rightmost.
    label_order : {"big", "little"}, optional
        The same for the letters of a label. By default it follows ``bit_order``.
    seed : int
        With the counts, it fixes which shots choose the witness and which evaluate it. Choose it
        before you look: the best of several seeds is no bound.
    permuted : bool
        States that the qubits were permuted at random for every shot, as "pit3" and "pit5" need.

    Returns
    -------
    Estimate

    Raises
    ------
    ValueError
        If settings are missing, or the counts are negative or not whole.

    Warns
    -----
    UnphysicalStateWarning
        If no state comes near the counts, as when labels and bits run in different orders.

    Examples
    --------
    >>> rho = 0.9 * qutip.ghz_state(3).proj() + 0.1 * qutip.qeye([2, 2, 2]) / 8  # tangle 0.6715
    >>> counts = experiment.simulate_counts(rho, experiment.settings("ghz4"), 1000, seed=1)
    >>> estimate = experiment.tau3_from_counts(counts)
    >>> estimate.route, 0.5 < estimate.lower < 0.6715
    ('ghz4', True)
    """
    confidence = keywords.number("confidence", confidence, 0, 1)
    if confidence in (0, 1):
        raise ValueError(f"confidence must lie strictly between 0 and 1, but is {confidence!r}.")
    seed = keywords.integer("seed", seed, 0)
    data = read_counts(counts, read_orders(bit_order, label_order), permuted)
    route = data.design.best_route()
    fit = _fitting.fitted(data, route.part)
    value = _plug_in(fit, route.part)
    bound = confidence_bound(data.rows, data.table, route.part, 1 - confidence, seed)
    lower = 0.0 if bound is None else checked(bound, data.rows, fit)
    # What is left above the estimate is sampling noise, and a lowered bound is still a bound.
    lower = min(max(lower, 0.0), value)
    return Estimate(value, lower, confidence, route.name, int(data.table.sum()))


def tau3_from_expectations(
    values: Any, *, label_order: Order | None = None, permuted: bool = False
) -> float:
    """A lower bound on the tangle if the expectation values are exact, and else an estimate.

    The best route that the values allow is used; :func:`best_route` names it. The bound pays for
    the rounding of the values to double precision, and for its own.

    Parameters
    ----------
    values : dict or Series
        ``{"XXX": 0.9, "ZZI": 0.95, ...}``. Tomography needs all 63 Pauli observables. The schemes
        that twirl need ZZI, ZIZ and IZZ in place of the setting ZZZ. A value up to 0.15
        beyond ±1, as error mitigation gives, is cut off there.
    label_order : {"big", "little"}, optional
        With "little", as in Qiskit, the first qubit is the rightmost letter, not the leftmost.
    permuted : bool
        Whether each value is the average over all orders of its letters.

    Returns
    -------
    float

    Warns
    -----
    UnphysicalStateWarning
        If a value is more than 1e-4 beyond ±1, or no state comes near the values.

    Examples
    --------
    >>> values = dict.fromkeys(["ZZI", "ZIZ", "IZZ", "XXX"], 0.9)
    >>> values |= dict.fromkeys(["XYY", "YXY", "YYX"], -0.9)
    >>> round(experiment.tau3_from_expectations(values), 6)
    0.671547
    """
    data = _expectations.read_expectations(values, label_order, permuted)
    part = data.design.best_route().part
    fit, radius = _expectations.fitted(data, part)
    # Near the W class, a change of 1e-14 in a state moves its tangle by 1e-4.
    return _plug_in(with_white_noise(fit, np.array([radius])), part, 8 * radius)


def _plug_in(factor: Stack, part: str, excess: float = 0.0) -> float:
    value = resolved(best_tangent(factor, part).value - excess)
    return float(at_most(value, 1, "The bound of the fitted state")[0])
