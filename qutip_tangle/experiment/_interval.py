"""The public interval for the tangle, from counts that determine the state."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._api import output
from .._input.keywords import ConventionName
from .._math.arrays import density
from .._run.threads import on_one_blas_thread
from ._bounds import lower_end, read_choices, whole_sum
from ._confidence.fitted_tangle import tangle_of
from ._confidence.upper_end import likelihood_limit
from ._designs import fitting
from ._designs.data import Order
from ._estimate import TangleEstimate
from ._reading.counts import read_counts
from ._reading.labels import read_orders


@on_one_blas_thread
def tangle_from_counts(
    counts: Any,
    *,
    convention: ConventionName = "sqrt",
    confidence: float = 0.95,
    shots: Any = None,
    bit_order: Order = "big",
    label_order: Order | None = None,
    seed: int = 0,
    permuted: bool = False,
    qubits: Sequence[int] | None = None,
    readout: Any = None,
    readout_uncertainty: float = 0.0,
) -> TangleEstimate:
    """The tangle of the likeliest state, with a lower and an upper end, from tomography.

    The lower end is the guaranteed bound of :func:`tau3_from_counts` with ``method="roof"``, under
    its assumptions. **The upper end is a likelihood limit, and no guarantee**: it is the greatest
    tangle that a local search finds among the states that explain the counts nearly as well as the
    likeliest. Where sampling noise would put the value outside, the interval is widened to hold it.

    There is no plus or minus, because the value can be biased by more than its scatter.

    Parameters
    ----------
    counts : dict, iterable of pairs or DataFrame
        As for :func:`tau3_from_counts`, but they must determine the state: the 27 settings of
        "tomography", as much in other axes, or :func:`coincidences` of 64 projectors or more.
    convention : {"sqrt", "ckw"}
        As for :func:`~qutip_tangle.three_tangle`.
    confidence : float
        That of the interval. Each end spends half of ``1 - confidence``.
    shots, bit_order, label_order, seed, permuted, qubits, readout, readout_uncertainty
        As for :func:`tau3_from_counts`. Both ends allow for the uncertainty of the readout errors,
        and for rounded frequencies.

    Returns
    -------
    TangleEstimate

    Raises
    ------
    ValueError
        If the counts do not determine the state, and as :func:`tau3_from_counts` does.

    Warns
    -----
    UnphysicalStateWarning, UserWarning
        As :func:`tau3_from_counts` does.

    Examples
    --------
    >>> rho = 0.9 * qutip.ghz_state(3).proj() + 0.1 * qutip.qeye([2, 2, 2]) / 8  # tangle 0.6715
    >>> counts = experiment.simulate_counts(rho, "tomography", 1000, seed=1)
    >>> found = experiment.tangle_from_counts(counts)
    >>> 0.55 < found.lower < 0.6715 < found.upper < 0.85
    True
    """
    confidence, seed = read_choices(convention, confidence, seed)
    orders, alpha = read_orders(bit_order, label_order, qubits), (1 - confidence) / 2
    with np.errstate(under="ignore"):
        data = read_counts(counts, orders, permuted, readout, readout_uncertainty, shots)
        if not data.design.determines_state:
            raise ValueError(
                "These counts do not determine the state, so its tangle has no estimate and no "
                "upper end. For a lower bound, pass them to tau3_from_counts. For an interval, "
                f"{data.design.way_to_tomography()}."
            )
        fit = fitting.fitted(data, "all")
        value = tangle_of(fit, convention)
        _, lower, _ = lower_end(data, fit, True, convention, alpha, seed)
        upper = likelihood_limit(data, convention, alpha)
        state = output.operator(density(fit)[0])
    ends = min(lower, value), max(upper, value)
    return TangleEstimate(value, *ends, confidence, convention, whole_sum(data.table), state)
