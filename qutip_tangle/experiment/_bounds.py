"""The public bounds on the tangle, from counts and from expectation values."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._boundary import keywords, output
from .._kernels.arrays import Stack, resolved
from ._confidence import best_tangent, confidence_bound
from ._counts import Order, read_expectations
from ._data import counted, expected, fitted
from ._routes import Design, Scheme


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
    counts: Mapping[str, Any],
    *,
    confidence: float = 0.95,
    bit_order: Order = "big",
    seed: int = 0,
    permuted: bool = False,
) -> Estimate:
    """A lower confidence bound on the tangle, and a plug-in estimate, from counts.

    The bound holds for any number of shots, with no Gaussian approximation. It assumes independent
    shots of one state, numbers of shots fixed beforehand, and that the measurements are what their
    labels say. The best route that the settings allow is used.

    Parameters
    ----------
    counts : dict
        ``{"XXY": {"010": 17, ...}, ...}``. Outcomes are bit strings, with or without spaces, or
        integers, and may be left out where they are zero; eight counts in a row will also do.
        Labels may be in lower case, and settings may have different numbers of shots.
    confidence : float
        The least probability, between 0 and 1, that ``lower`` is not above the tangle.
    bit_order : {"big", "little"}
        With "big" the leftmost letter and bit are the first qubit. "little" reverses both, as
        Qiskit does.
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
    design, rows, table = counted(counts, bit_order, permuted)
    route = design.best_route()
    value = _plug_in(fitted(rows, table, route.part), route.part)
    lower = confidence_bound(rows, table, route.part, 1 - confidence, seed)
    return Estimate(value, min(max(lower, 0.0), value), confidence, route.name, int(table.sum()))


def tau3_from_expectations(values: Mapping[str, float], *, permuted: bool = False) -> float:
    """A lower bound on the tangle if the expectation values are exact, and else an estimate.

    The best route that the values allow is used; :func:`best_route` names it.

    Parameters
    ----------
    values : dict
        ``{"XXX": 0.9, "ZZI": 0.95, ...}``. Tomography needs all 63 Pauli observables. The schemes
        that twirl need ZZI, ZIZ and IZZ in place of the setting ZZZ.
    permuted : bool
        Whether each value is the average over all orders of its letters.

    Returns
    -------
    float

    Warns
    -----
    UnphysicalStateWarning
        If no state comes near the values.

    Examples
    --------
    >>> values = dict.fromkeys(["ZZI", "ZIZ", "IZZ", "XXX"], 0.9)
    >>> values |= dict.fromkeys(["XYY", "YXY", "YYX"], -0.9)
    >>> round(experiment.tau3_from_expectations(values), 6)
    0.671547
    """
    table = read_expectations(values)
    design = Design(table, settings=False, permuted=permuted)
    part = design.best_route().part
    return _plug_in(expected(design, table, part), part)


def _plug_in(factor: Stack, part: str) -> float:
    return float(resolved(best_tangent(factor, part).value)[0])
