"""The entries of "roof" and "decomposition" in the table of methods."""

from functools import partial

import numpy as np

from ..._input.states import States
from ..enclosing import enclosure
from ..record import Record, Request
from .brackets import RoofBrackets


def solve(states: States, request: Request) -> Record:
    """A certificate gets the closed form for rank two only where the search falls short.

    Its witness may serve on other states, and that of the closed form is very steep.
    """
    if not request.certificate:
        return enclosure.solve(RoofBrackets, states, request)
    found = enclosure.Enclosure(partial(RoofBrackets, prefers_roof_proof=True), states, request)
    found.narrow()
    assert isinstance(found.below, RoofBrackets)
    found.below.solve_rank_two(np.flatnonzero(found.below.is_open(request.tolerance)))
    return found.record()


def decompose(states: States, request: Request) -> Record:
    """The method "decomposition": the polish of ``value``, with no proof that it is the best."""
    return Record(above=enclosure.polished(RoofBrackets(states.factor), request.seed))
