"""The results from counts, as plain values."""

from dataclasses import KW_ONLY, dataclass, field

import numpy as np
import qutip

from .._api import output
from .._input.keywords import ConventionName
from .._math.arrays import Reals
from .._run.threads import on_one_blas_thread
from ._confidence.bets import Bet
from ._designs import tomography
from ._designs.axes import Label
from ._designs.routes import Design, Method, RouteName
from ._designs.tomography import PAULI_LABELS


@dataclass(frozen=True, repr=False)
class Estimate:
    """What counts say about the tangle, from :func:`tau3_from_counts`.

    Two estimates are equal if their first six attributes are. Labels and outcomes have the first
    qubit leftmost. In an estimate that version 0.1.0 saved, the last four are None.

    Attributes
    ----------
    value : float
        The lower bound of the estimated state. It is a biased estimate, and **no bound**.
    lower : float
        A lower bound on the tangle, except with a probability of at most ``1 - confidence``.
        It is never above ``value``.
    confidence : float
    route : str
        The scheme that was used (see :func:`settings`), or "roof" for a search among all the
        witnesses that the settings measure.
    shots : int
        The shots in all settings together.
    convention : str
        "sqrt" if ``value``, ``lower`` and the witness are about tau3, and "ckw" for C.
    method : str
        The one that was asked for.
    readout : tuple of three pairs, or None
        The readout errors of the three qubits, if any were given.
    readout_uncertainty : float
    held_out : int
        The shots that evaluated the witness. The others chose it.
    scores : dict
        Eight numbers for each setting, one for each of the outcomes 000, 001, ..., 111. The
        witness is measured as the sum over the settings of the mean score. For coincidences that
        are not whole settings, one number for each projector: its weight in the witness.
    paulis : dict
        The witness as ``{"III": -3.0, "XXX": 1.0, ...}``. It is zero where the shots that choose
        it gave no hope of a bound.
    witness : Qobj
        The same as an operator X, whose expectation value is at most the tangle in every state.

    Examples
    --------
    >>> counts = experiment.simulate_counts(qutip.w_state(3), "ghz4", 100, seed=1)
    >>> estimate = experiment.tau3_from_counts(counts)
    >>> estimate.lower, estimate.route, estimate.convention
    (0.0, 'ghz4', 'sqrt')
    """

    __module__ = "qutip_tangle.experiment"  # what a pickle names

    value: float
    lower: float
    confidence: float
    route: RouteName
    shots: int
    _: KW_ONLY
    convention: ConventionName = "sqrt"
    method: Method = field(default="filter", compare=False)
    readout: tuple[tuple[float, float], ...] | None = field(default=None, compare=False)
    readout_uncertainty: float = field(default=0.0, compare=False)
    held_out: int | None = field(default=None, compare=False)
    scores: dict[Label, tuple[float, ...]] | None = field(default=None, compare=False)
    paulis: dict[str, float] | None = field(default=None, compare=False)

    @property
    @on_one_blas_thread
    def witness(self) -> qutip.Qobj | None:
        if self.paulis is None:
            return None
        row = np.array([self.paulis.get(label, 0.0) for label in PAULI_LABELS])
        return output.operator(tomography.operator_of(row))

    def __repr__(self) -> str:
        return (
            f"Estimate(lower={output.rounded(self.lower, 4)} "
            f"at {100 * self.confidence:.10g}% confidence, "
            f"value={self.value:.4g} (an estimate, no bound), route={self.route!r}, "
            f"convention={self.convention!r})"
        )


@dataclass(frozen=True, repr=False)
class TangleEstimate:
    """The tangle with an interval, from :func:`tangle_from_counts`.

    Attributes
    ----------
    value : float
        The tangle of ``state``. It is a biased estimate, and lies between the two ends.
    lower : float
        A guaranteed bound: it is above the tangle with a probability of at most half of
        ``1 - confidence``.
    upper : float
        A likelihood limit, and **no guarantee**. It aims to be below the tangle no more often.
    confidence : float
        That of the interval.
    convention : str
        "sqrt" for tau3, and "ckw" for C.
    shots : int
        The shots in all settings together, or the sum of the coincidences.
    state : Qobj
        The likeliest state. It has no say in whether two estimates are equal.

    Examples
    --------
    >>> counts = experiment.simulate_counts(qutip.w_state(3), "tomography", 100, seed=1)
    >>> found = experiment.tangle_from_counts(counts)
    >>> found.lower, found.value > 0  # although W has no tangle
    (0.0, True)
    """

    __module__ = "qutip_tangle.experiment"  # what a pickle names

    value: float
    lower: float
    upper: float
    confidence: float
    convention: ConventionName
    shots: int
    state: qutip.Qobj = field(compare=False)

    def __repr__(self) -> str:
        return (
            f"TangleEstimate(value={self.value:.4g}, "
            f"lower={output.rounded(self.lower, 4)} (guaranteed), "
            f"upper={output.rounded(self.upper, 4, up=True)} (a likelihood limit, no guarantee), "
            f"confidence={self.confidence:.10g}, convention={self.convention!r})"
        )


def printed(design: Design, bet: Bet) -> tuple[dict[Label, tuple[float, ...]], dict[str, float]]:
    """The ``scores`` and ``paulis`` of a bet's witness."""
    scores = bet.scores + (
        bet.offset / len(bet.scores) if bet.units is None else bet.offset * bet.units
    )
    row = scores.ravel() @ design.rows
    # Terms that are rounding go, and the constant pays for them.
    negligible = np.abs(row) < 1e-13 * np.abs(row).max()
    row[0] -= np.abs(row[negligible]).sum()
    row[1:][negligible[1:]] = 0
    by_label: dict[Label, Reals] = {}
    # Parities may repeat a label.
    for label, its in zip(design.labels, scores.reshape(len(design.labels), -1), strict=True):
        by_label[label] = by_label.get(label, 0) + its
    return (
        {label: tuple(its.tolist()) for label, its in by_label.items()},
        {label: x for label, x in zip(PAULI_LABELS, row.tolist(), strict=True) if x},
    )
