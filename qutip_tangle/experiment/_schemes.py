"""The public view of the named schemes: their settings, and which one the data allow."""

from typing import Any

from .._boundary import keywords
from . import _expectations
from ._counts import holds_counts, read_counts
from ._labels import Order, read_orders
from ._routes import ROUTES, Scheme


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


def best_route(
    data: Any, *, bit_order: Order = "big", label_order: Order | None = None, permuted: bool = False
) -> Scheme:
    """The name of the route that the functions of this module take for these data.

    Parameters
    ----------
    data : dict, Series or DataFrame
        Counts or expectation values.
    bit_order, label_order, permuted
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
    orders = read_orders(bit_order, label_order)
    if holds_counts(data):
        return read_counts(data, orders, permuted).design.best_route().name
    return _expectations.read_expectations(data, orders.labels, permuted).design.best_route().name
