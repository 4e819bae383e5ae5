"""Counts that a state might give."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, cast

import numpy as np

from .._checks.consistency import ROUNDING, at_least
from .._input import keywords
from .._input.states import factors
from .._math.arrays import density
from .._run.batching import run_on_one
from .._run.threads import on_one_blas_thread
from .._run.worker import Job
from . import _schemes
from ._designs import tomography
from ._designs.data import Order
from ._designs.routes import Design, Scheme
from ._reading.calibration import read_readout
from ._reading.labels import ordered, read_orders, read_settings
from ._reading.shots import read_shots


@on_one_blas_thread
def simulate_counts(
    state: Any,
    settings: Scheme | Iterable[Any],
    shots: int | Mapping[Any, int] | Sequence[int],
    *,
    bit_order: Order = "big",
    label_order: Order | None = None,
    seed: int | None = None,
    permuted: bool = False,
    readout: Any = None,
) -> dict[Any, dict[str, int]]:
    """Counts that measurements of a state might give.

    Parameters
    ----------
    state : Qobj or array_like
        One three-qubit state.
    settings : iterable, or str
        Settings, as strings of letters or tuples of letters and Bloch vectors, or the name
        of a scheme.
    shots : int, dict or sequence
        The shots of every setting, or of each.
    bit_order, label_order
        As for :func:`tau3_from_counts`, for the result and for the settings given.
    seed : int, optional
        Makes the counts repeatable. NumPy's global generator is not used.
    permuted : bool
        Permute the qubits at random for every shot.
    readout : array_like or dict, optional
        Readout errors, as for :func:`tau3_from_counts`.

    Returns
    -------
    dict
        ``{"XXY": {"000": 17, ...}, ...}``.

    Examples
    --------
    >>> experiment.simulate_counts(qutip.basis([2, 2, 2], [0, 0, 1]), ["ZZZ"], 50)["ZZZ"]["001"]
    50
    """
    orders = read_orders(bit_order, label_order)
    if isinstance(settings, str):
        settings = [ordered(x, orders.labels) for x in _schemes.settings(cast(Scheme, settings))]
    labels = read_settings(settings, orders)
    each = read_shots(shots, list(labels))
    rng = np.random.default_rng(None if seed is None else keywords.integer("seed", seed, 0))

    with np.errstate(under="ignore"):
        rho = density(run_on_one(Job(factors), state))
        rows = Design(
            labels.values(), settings=True, permuted=permuted, readout=read_readout(readout)
        ).rows
        chances = at_least(
            rows @ tomography.row_of(rho), 0, "A probability", ROUNDING * abs(rho).max()
        )
        chances = chances.reshape(-1, 8)
        drawn = [rng.multinomial(n, p / p.sum()) for n, p in zip(each, chances, strict=True)]
    outcomes = [ordered(f"{outcome:03b}", orders.bits) for outcome in range(8)]
    return {
        key: dict(sorted(zip(outcomes, row.tolist(), strict=True)))
        for key, row in zip(labels, drawn, strict=True)
    }
