"""The public functions of ``experiment``."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import qutip

from .._boundary import keywords, output
from .._boundary.batching import run_on_one
from .._boundary.messages import UnphysicalStateWarning, warn
from .._boundary.repair import REPAIRABLE
from .._boundary.worker import Job
from .._kernels.arrays import Reals, Stack, density, resolved
from .._measures.states import factors
from . import _tomography as tomography
from ._confidence import best_tangent, confidence_bound, estimate
from ._counts import read_counts, read_expectations, read_label, read_shots
from ._routes import ROUTES, Design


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

    value: float
    lower: float
    confidence: float
    route: str
    shots: int

    def __repr__(self) -> str:
        return (
            f"Estimate(lower={output.rounded(self.lower, 4)} "
            f"at {100 * self.confidence:.10g}% confidence, "
            f"value={self.value:.4g} (an estimate, no bound), route={self.route!r})"
        )


def settings(scheme: str) -> list[str]:
    """The settings that a scheme measures.

    Parameters
    ----------
    scheme : str
        "tomography" (27 settings) determines the state, and "pit" (10) its average over
        permutations; both allow the best filters. "ghz4" and "pauli5" determine the twirled
        state, and "ghz5" and "pauli9" the phase of its coherence too. "pit3" and "pit5" do the
        same if the qubits are permuted at random for every shot.

    Returns
    -------
    list of str

    Examples
    --------
    >>> experiment.settings("ghz4")
    ['ZZZ', 'XXX', 'PPP', 'MMM']
    """
    schemes = {route.name: route.settings for route in ROUTES}
    keywords.choice("scheme", scheme, schemes)
    return list(schemes[scheme])


_settings_of = settings  # simulate_counts has an argument of that name


def best_route(data: Mapping[str, Any], *, permuted: bool = False) -> str:
    """The name of the route that the functions of this module take for these data.

    Parameters
    ----------
    data : dict
        Counts or expectation values.
    permuted : bool
        As for :func:`tau3_from_counts`.

    Returns
    -------
    str
        The best scheme that the data allow, or the one that they are equivalent to.

    Raises
    ------
    ValueError
        If they allow none. The message lists what the nearest route lacks.

    Examples
    --------
    >>> values = {"ZZI": 1, "XXX": 1, "XYY": -1}
    >>> experiment.best_route(values, permuted=True)
    'pit3'
    """
    counted = not isinstance(data, Mapping) or any(map(np.iterable, data.values()))
    table = read_counts(data, "big") if counted else read_expectations(data)
    return Design(table, settings=counted, permuted=permuted).best_route().name


def simulate_counts(
    state: Any,
    settings: str | Iterable[str],
    shots: int | Mapping[str, int],
    *,
    seed: int | None = None,
    permuted: bool = False,
) -> dict[str, dict[str, int]]:
    """Counts that ideal measurements of a state might give.

    Parameters
    ----------
    state : Qobj or array_like
        One three-qubit state.
    settings : iterable of str, or str
        Settings, or the name of a scheme.
    shots : int or dict
        The shots of every setting, or of each.
    seed : int, optional
        Makes the counts repeatable. NumPy's global generator is not used.
    permuted : bool
        Permute the qubits at random for every shot.

    Returns
    -------
    dict
        ``{"XXY": {"000": 17, ...}, ...}``, with the first qubit leftmost.

    Examples
    --------
    >>> experiment.simulate_counts(qutip.basis([2, 2, 2], [0, 0, 1]), ["ZZZ"], 50)["ZZZ"]["001"]
    50
    """
    names = _settings_of(settings) if isinstance(settings, str) else settings
    labels = list(dict.fromkeys(map(read_label, names)))
    each = shots if isinstance(shots, Mapping) else dict.fromkeys(labels, shots)
    each = {read_label(label): read_shots(n) for label, n in each.items()}
    if missing := [label for label in labels if label not in each]:
        raise ValueError(f"shots has no entry for {', '.join(missing)}. Give one for each setting.")
    rng = np.random.default_rng(None if seed is None else keywords.integer("seed", seed, 0))

    rho = density(run_on_one(Job(factors), state))
    rows = Design(labels, settings=True, permuted=permuted).rows
    chances = np.maximum(rows @ tomography.row_of(rho), 0).reshape(-1, 8)
    outcomes = [f"{outcome:03b}" for outcome in range(8)]
    return {
        label: dict(zip(outcomes, rng.multinomial(each[label], p / p.sum()).tolist(), strict=True))
        for label, p in zip(labels, chances, strict=True)
    }


def state_from_counts(
    counts: Mapping[str, Any], *, bit_order: str = "big", permuted: bool = False
) -> qutip.Qobj:
    """A physical state, estimated from counts.

    Only "tomography" determines the state itself, which is found by maximum likelihood. "pit"
    gives its average over permutations, and the other schemes its twirl, each as the state nearest
    to the least-squares fit. The tangle of an estimate is no bound: see :func:`tau3_from_counts`.

    Parameters
    ----------
    counts, bit_order, permuted
        As for :func:`tau3_from_counts`.

    Returns
    -------
    Qobj

    Raises
    ------
    ValueError
        If the counts fall short of the scheme that they were evidently taken for.

    Examples
    --------
    >>> counts = experiment.simulate_counts(qutip.w_state(3), "tomography", 10_000, seed=1)
    >>> qutip.expect(experiment.state_from_counts(counts), qutip.w_state(3)) > 0.98
    True
    """
    design, rows, table = _counted(counts, bit_order, permuted)
    return output.operator(density(_fitted(rows, table, design.state_route().part))[0])


def state_from_expectations(values: Mapping[str, float], *, permuted: bool = False) -> qutip.Qobj:
    """The physical state nearest to the least-squares estimate from expectation values.

    As with :func:`state_from_counts`, fewer data give the state's average or its twirl.

    Parameters
    ----------
    values, permuted
        As for :func:`tau3_from_expectations`.

    Returns
    -------
    Qobj

    Examples
    --------
    >>> values = {"ZZI": 1, "XXX": 1, "XYY": -1}
    >>> experiment.state_from_expectations(values, permuted=True) == qutip.ghz_state(3).proj()
    True
    """
    table = read_expectations(values)
    design = Design(table, settings=False, permuted=permuted)
    return output.operator(density(_expected(design, table, design.state_route().part))[0])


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
    return _plug_in(_expected(design, table, part), part)


def tau3_from_counts(
    counts: Mapping[str, Any],
    *,
    confidence: float = 0.95,
    bit_order: str = "big",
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
    design, rows, table = _counted(counts, bit_order, permuted)
    route = design.best_route()
    value = _plug_in(_fitted(rows, table, route.part), route.part)
    lower = confidence_bound(rows, table, route.part, 1 - confidence, seed)
    return Estimate(value, min(max(lower, 0.0), value), confidence, route.name, int(table.sum()))


def _counted(counts: Any, bit_order: str, permuted: bool) -> tuple[Design, Reals, Reals]:
    """The design, its rows (s, 8, 64) and the counts (s, 8)."""
    table = read_counts(counts, bit_order)
    design = Design(table, settings=True, permuted=permuted)
    return design, design.rows.reshape(-1, 8, 64), np.array(list(table.values()))


def _fitted(rows: Reals, counts: Reals, part: str) -> Stack:
    factor = estimate(rows, counts, part)
    return tomography.likeliest_state(rows, counts, factor) if part == "all" else factor


def _expected(design: Design, table: dict[str, float], part: str) -> Stack:
    values = np.array(list(table.values()))
    matrix = tomography.linear_estimate(design.rows, values, np.ones(len(values)), part)
    if (lowest := np.linalg.eigvalsh(matrix)[0]) < -REPAIRABLE:
        warn(
            f"No state has these expectation values: they give an eigenvalue of {lowest:.3g}. "
            "The result is about the nearest state. Check their signs and labels.",
            UnphysicalStateWarning,
        )
    return tomography.nearest_state(matrix)


def _plug_in(factor: Stack, part: str) -> float:
    return float(resolved(best_tangent(factor, part).value)[0])
