"""Counts that a state might give."""

from collections.abc import Iterable, Mapping
from typing import Any, cast

import numpy as np

from .._boundary import keywords
from .._boundary.batching import run_on_one
from .._boundary.worker import Job
from .._kernels.arrays import density
from .._measures.states import factors
from . import _schemes
from . import _tomography as tomography
from ._counts import read_label, read_shots
from ._routes import Design, Scheme


def simulate_counts(
    state: Any,
    settings: Scheme | Iterable[str],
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
    names = _schemes.settings(cast(Scheme, settings)) if isinstance(settings, str) else settings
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
