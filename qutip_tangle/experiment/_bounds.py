"""The public bounds on the tangle, from counts and from expectation values."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .._checks.consistency import at_most
from .._input import keywords
from .._input.keywords import ConventionName
from .._math.arrays import Reals, Stack, resolved, with_white_noise
from .._methods.conventions import CONVENTIONS
from .._run.threads import on_one_blas_thread
from ._confidence import any_design, ckw, rounded
from ._confidence.bets import Bet, Chooser, ConfidenceBound, best_tangent, checked, scheme_bet
from ._designs import fitting, tomography, value_fitting
from ._designs.data import Counts, Expectations, Order
from ._designs.routes import Method
from ._estimate import Estimate, printed
from ._reading.counts import read_counts
from ._reading.expectations import read_expectations
from ._reading.labels import read_orders


@on_one_blas_thread
def tau3_from_counts(
    counts: Any,
    *,
    convention: ConventionName = "sqrt",
    shots: Any = None,
    method: Method = "filter",
    confidence: float = 0.95,
    bit_order: Order = "big",
    label_order: Order | None = None,
    seed: int = 0,
    permuted: bool = False,
    qubits: Sequence[int] | None = None,
    readout: Any = None,
    readout_uncertainty: float = 0.0,
) -> Estimate:
    """A lower confidence bound on the tangle, and a plug-in estimate, from counts.

    The bound holds for any number of shots, with no Gaussian approximation. It assumes independent
    shots of one state, numbers of shots fixed beforehand, and that the measurements are what their
    labels and ``readout`` say. Any settings will do, and those that can show nothing give 0.

    Parameters
    ----------
    counts : dict, iterable of pairs or DataFrame
        ``{"XXY": {"010": 17, ...}, ...}``, or a DataFrame with the settings on either axis.
        Outcomes are bit strings, tuples of bits or integers, and may be left out where they are
        zero. A setting may also hold a Series, eight counts in a row, or one string or row of bits
        for each shot. Labels may be in lower case, and settings may have different numbers of
        shots. A setting is a string of letters, or a tuple with a letter or a Bloch vector for
        each qubit; see :func:`equator`. The bit of a letter I is ignored. Counts of the parity
        alone are ``{+1: even, -1: odd}``. A setting may hold the result of one circuit from
        Qiskit, Cirq, Braket or pytket. Each setting may have up to 1e15 shots. For counts of
        single projectors, pass what :func:`coincidences` returns.
    convention : {"sqrt", "ckw"}
        As for :func:`~qutip_tangle.three_tangle`. For "ckw", tomography and the named schemes get
        a witness of C itself, and any other settings the square of their bound on tau3.
    shots : int, dict or sequence, optional
        The shots of every setting, or of each: by setting, or in the order of ``counts``. The data
        are then frequencies. They may be rounded, and the bound pays for any doubt that is left.
    method : {"filter", "roof"}
        "filter" takes the best named scheme that the settings hold, and otherwise does what "roof"
        always does: it searches all witnesses that the settings measure, and proves the best.
        Choose it before you look.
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
    qubits : sequence of three int, optional
        The positions to keep of wider labels and outcomes, counted from the first qubit. The
        others are summed over. A label of three axes for wider outcomes is that of these qubits,
        in this order.
    readout : array_like or dict, optional
        For each qubit the pair (chance to read 1 for 0, chance to read 0 for 1), from the first
        qubit on whatever ``bit_order`` is; or one pair for all. With ``qubits``, pass a dict by
        position, a pair for every position, or three pairs in the order of ``qubits``. With
        ``permuted``, the first pair belongs to the first bit of the outcomes, and so on. The counts
        must be raw.
    readout_uncertainty : float
        The bound holds for all rates within this distance of those given, or of 0 if none are.

    Returns
    -------
    Estimate

    Raises
    ------
    ValueError
        If the counts are empty, negative or not whole, no counts of ``shots`` give the
        frequencies, or ``readout`` leaves no information.

    Warns
    -----
    UnphysicalStateWarning
        If no state comes near the counts, as when labels and bits run in different orders, or if
        ``readout`` corrects them beyond every state, as a wrong calibration does.
    UserWarning
        If the labels have letters but no X, Y or Z, so that the letters may be your own, or if the
        frequencies are too coarse for so many ``shots``.

    Examples
    --------
    >>> rho = 0.9 * qutip.ghz_state(3).proj() + 0.1 * qutip.qeye([2, 2, 2]) / 8  # tangle 0.6715
    >>> counts = experiment.simulate_counts(rho, experiment.settings("ghz4"), 1000, seed=1)
    >>> estimate = experiment.tau3_from_counts(counts)
    >>> estimate.route, 0.5 < estimate.lower < 0.6715
    ('ghz4', True)
    >>> 0.5 < experiment.tau3_from_counts(counts, convention="ckw").lower < 0.638
    True
    >>> errors = [(0.01, 0.03), (0.02, 0.05), (0.01, 0.04)]
    >>> counts = experiment.simulate_counts(rho, ["ZZZ", "XXX"], 10**5, readout=errors, seed=1)
    >>> estimate = experiment.tau3_from_counts(counts, readout=errors)
    >>> estimate.route, 0.55 < estimate.lower < 0.5904
    ('roof', True)
    """
    confidence, seed = read_choices(convention, confidence, seed)
    orders = read_orders(bit_order, label_order, qubits)
    with np.errstate(under="ignore"):
        data = read_counts(counts, orders, permuted, readout, readout_uncertainty, shots)
        route, scheme = data.design.route_name(method), data.design.scheme
        fit = fitting.fitted(data, scheme.part if scheme else None)
        value, lower, bound = lower_end(
            data, fit, route == "roof", convention, 1 - confidence, seed
        )
        bet = bound.bet.squared(value**0.5) if convention == "ckw" else bound.bet
        scores, paulis = printed(data.design, bet)
    rates, uncertainty = data.design.readout
    return Estimate(
        value,
        lower,
        confidence,
        route,
        whole_sum(data.table),
        convention=convention,
        method="roof" if method == "roof" else "filter",
        readout=None if readout is None else tuple(map(tuple, rates.tolist())),
        readout_uncertainty=uncertainty,
        held_out=whole_sum(bound.held_out),
        scores=scores,
        paulis=paulis,
    )


@on_one_blas_thread
def tau3_from_expectations(
    values: Any,
    *,
    convention: ConventionName = "sqrt",
    method: Method = "filter",
    bit_order: Order = "big",
    label_order: Order | None = None,
    permuted: bool = False,
    qubits: Sequence[int] | None = None,
    readout: Any = None,
    readout_uncertainty: float = 0.0,
) -> float:
    """A lower bound on the tangle if the expectation values are exact, and else an estimate.

    Any observables will do; :func:`best_route` names the route that is taken. The bound pays for
    the rounding of the values to double precision, and for its own.

    Parameters
    ----------
    values : dict, iterable of pairs, Series or DataFrame
        ``{"XXX": 0.9, "ZZI": 0.95, ...}``. Tomography needs all 63 Pauli observables. The schemes
        that twirl need ZZI, ZIZ and IZZ in place of the setting ZZZ. A value up to 0.15
        beyond ±1, as error mitigation gives, is cut off there. An observable may be a tuple of
        letters and Bloch vectors. In place of a value, a setting may hold the frequencies of its
        outcomes, in any form that counts can have; they give all observables that it measures.
        So do :func:`coincidences`.
    convention : {"sqrt", "ckw"}
        As for :func:`tau3_from_counts`.
    method : {"filter", "roof"}
        As for :func:`tau3_from_counts`.
    bit_order : {"big", "little"}
        As for :func:`tau3_from_counts`, for frequencies.
    label_order : {"big", "little"}, optional
        With "little", as in Qiskit, the first qubit is the rightmost letter, not the leftmost.
        By default it follows ``bit_order``.
    permuted : bool
        Whether each value is the average over all orders of its letters.
    qubits : sequence of three int, optional
        The positions to keep of wider labels. Those without I everywhere else are left out.
    readout, readout_uncertainty
        As for :func:`tau3_from_counts`, for raw values that no mitigation has touched.

    Returns
    -------
    float

    Warns
    -----
    UnphysicalStateWarning
        If a value is more than 1e-4 beyond ±1, or no state comes near the values.
    UserWarning
        If the labels have letters but no X, Y or Z.

    Examples
    --------
    >>> values = dict.fromkeys(["ZZI", "ZIZ", "IZZ", "XXX"], 0.9)
    >>> values |= dict.fromkeys(["XYY", "YXY", "YYX"], -0.9)
    >>> round(experiment.tau3_from_expectations(values), 6)
    0.671547
    >>> mermin = {"XXX": 0.9, "XYY": -0.9, "YXY": -0.9, "YYX": -0.9}
    >>> round(experiment.tau3_from_expectations(mermin), 3)
    0.6
    """
    keywords.choice("convention", convention, CONVENTIONS)
    orders = read_orders(bit_order, label_order, qubits)
    with np.errstate(under="ignore"):
        data = read_expectations(values, orders, permuted, readout, readout_uncertainty)
        bound = _from_expectations(data, data.design.route_name(method) == "roof")
        if convention == "sqrt":
            return bound
        own = ckw.exact_bound(data, value_fitting.closest(data, report=False))
        return max(own, bound**2)


def read_choices(convention: Any, confidence: Any, seed: Any) -> tuple[float, int]:
    """The confidence and the seed, once all three are checked."""
    keywords.choice("convention", convention, CONVENTIONS)
    confidence = keywords.number("confidence", confidence, 0, 1)
    if confidence in (0, 1):
        raise ValueError(f"confidence must lie strictly between 0 and 1, but is {confidence!r}.")
    return confidence, keywords.integer("seed", seed, 0)


def whole_sum(counts: Reals) -> int:
    """Their sum, which may be too large for a float to hold exactly."""
    return sum(map(round, counts.sum(axis=1).tolist()))


def lower_end(
    data: Counts, fit: Stack, is_roof: bool, convention: str, alpha: float, seed: int
) -> tuple[float, float, ConfidenceBound]:
    """The estimate, the bound, and what that came from. ``fit`` is from ``fitting.fitted``."""
    design, part = data.design, data.design.scheme.part if data.design.scheme else None
    choose: Chooser = any_design.searched_bet if is_roof else scheme_bet
    if convention == "ckw":
        choose = partial(ckw.better_bet, choose)
    bound = rounded.confidence_bound(data, choose, part, alpha, seed)
    value = _plug_in(fit, part) if part else 0.0
    if is_roof or bound.bet.is_ckw:
        fit = fitting.hedged(design, data.table)
        value = value**2 if bound.bet.is_ckw else value
        value = max(value, _witnessed(bound.bet, data, fit))
    # What is left above the estimate is sampling noise, and a lowered bound is still a bound.
    lower = min(max(checked(bound, design.outcomes, fit), 0.0), value)
    if convention == "ckw" and not bound.bet.is_ckw:
        return value**2, lower**2, bound
    return value, lower, bound


def _from_expectations(data: Expectations, is_roof: bool) -> float:
    scheme = data.design.scheme
    if scheme is None or data.design.readout.uncertainty:
        return any_design.exact_bound(data, value_fitting.closest(data), search=is_roof)
    fit, radius = value_fitting.fitted(data, scheme.part)
    # Near the W class, a change of 1e-14 in a state moves its tangle by 1e-4.
    value = _plug_in(with_white_noise(fit, np.array([radius])), scheme.part, 8 * radius)
    if not is_roof:
        return value
    fit = value_fitting.closest(data, report=False)
    return max(value, any_design.exact_bound(data, fit, search=True))


def _witnessed(bet: Bet, data: Counts, fit: Stack) -> float:
    """The bound that the bet's witness gives on the fitted state, at the given readout errors."""
    value = (
        bet.offset + bet.charge + (bet.scores * tomography.chances(data.design.outcomes, fit)).sum()
    )
    return float(at_most(resolved(value), 1, "The bound of the fitted state"))


def _plug_in(factor: Stack, part: str, excess: float = 0.0) -> float:
    value = resolved(best_tangent(factor, part).value - excess)
    return float(at_most(value, 1, "The bound of the fitted state")[0])
