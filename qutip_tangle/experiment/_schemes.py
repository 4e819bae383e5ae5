"""The public view of what is measured: axes, named schemes, and the route that data allow."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._input import foreign, keywords
from .._run.threads import on_one_blas_thread
from ._designs.data import Order, Orders
from ._designs.routes import ROUTES, Method, RouteName, Scheme
from ._reading.counts import are_whole, by_setting, read_counts
from ._reading.expectations import as_value, is_value, read_expectations
from ._reading.labels import name_of, read_orders
from ._reading.outcomes import replayable
from ._reading.projectors import Coincidences
from ._reading.records import read_records
from ._reading.tables import Pairs


def equator(phi: float) -> tuple[float, float, float]:
    """The Bloch vector ``(cos(phi), sin(phi), 0)``, as an axis of a setting.

    Parameters
    ----------
    phi : float
        The angle from X towards Y, in radians.

    Returns
    -------
    tuple of float

    Examples
    --------
    >>> scan = [(experiment.equator(k * 3.14159 / 8),) * 3 for k in range(8)]
    >>> scan[0]
    ((1.0, 0.0, 0.0), (1.0, 0.0, 0.0), (1.0, 0.0, 0.0))
    """
    phi = keywords.number("phi", foreign.as_number(phi), -1e300, 1e300)
    return math.cos(phi), math.sin(phi), 0.0


def settings(scheme: Scheme) -> list[str]:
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


@on_one_blas_thread
def best_route(
    data: Any,
    *,
    shots: Any = None,
    method: Method = "filter",
    bit_order: Order = "big",
    label_order: Order | None = None,
    permuted: bool = False,
    qubits: Sequence[int] | None = None,
    readout: Any = None,
) -> RouteName:
    """The name of the route that the bounds of this module take for these data.

    Parameters
    ----------
    data : dict, Series or DataFrame
        Counts, frequencies, :func:`coincidences` or expectation values.
    shots, method, bit_order, label_order, permuted, qubits, readout
        As for :func:`tau3_from_counts`.

    Returns
    -------
    str
        The best scheme that the labels hold, or are equivalent to; otherwise "roof". If any axis
        has no letter, it is "tomography" or "roof", since other schemes would ignore that axis.

    Raises
    ------
    ValueError
        If the data are empty, or cannot be read.

    Examples
    --------
    >>> values = {"ZZI": 1, "XXX": 1, "XYY": -1}
    >>> experiment.best_route(values, permuted=True)
    'pit3'
    >>> experiment.best_route(values)
    'roof'
    """
    orders = read_orders(bit_order, label_order, qubits)
    with np.errstate(under="ignore"):
        if not isinstance(data, Coincidences):  # an iterator can be read only once
            data = [(x, replayable(name_of(x), y)) for x, y in by_setting(data, orders)]
        if isinstance(data, Coincidences) or shots is not None or _are_counts(data, orders):
            design = read_counts(data, orders, permuted, readout, shots=shots).design
        else:
            design = read_expectations(data, orders, permuted, readout).design
        return design.route_name(method)


def _are_counts(pairs: Pairs, orders: Orders) -> bool:
    if any(is_value(as_value(item)) for _, item in pairs):
        return False
    return all(are_whole(record) for record in read_records(pairs, orders).each if record)
