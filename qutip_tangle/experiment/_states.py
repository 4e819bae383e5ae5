"""The public estimates of the state, from counts and from expectation values."""

from collections.abc import Mapping
from typing import Any

import qutip

from .._boundary import output
from .._kernels.arrays import density
from ._counts import Order, read_expectations
from ._data import counted, expected, fitted
from ._routes import Design


def state_from_counts(
    counts: Mapping[str, Any], *, bit_order: Order = "big", permuted: bool = False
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
    design, rows, table = counted(counts, bit_order, permuted)
    return output.operator(density(fitted(rows, table, design.state_route().part))[0])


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
    return output.operator(density(expected(design, table, design.state_route().part))[0])
