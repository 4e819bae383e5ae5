"""The entries of "roof" and "decomposition" in the table of methods."""

from functools import partial

import numpy as np

from ..._input.states import States
from ..enclosing import batches, enclosure
from ..enclosing.brackets import Goal
from ..record import Record, Request
from .brackets import RoofBrackets


def solve(states: States, request: Request) -> Record:
    """A certificate gets the closed form or a contraction only where the search falls short.

    Its witness may serve on other states, and theirs are very steep.
    """
    if not request.certificate:
        return enclosure.solve(RoofBrackets, states, request)
    found = enclosure.Enclosure(partial(RoofBrackets, prefers_roof_proof=True), states, request)
    found.narrow()
    assert isinstance(found.below, RoofBrackets)
    found.below.solve_rank_two(np.flatnonzero(found.below.is_open(request.tolerance)))
    found.below.prefers_roof_proof[:] = False
    batches.narrow([found.below], Goal(request.tolerance, request.seed), lambda share: None)
    return found.record()


def decompose(states: States, request: Request) -> Record:
    """The method "decomposition": the polish of ``value``, with no proof that it is the best."""
    return Record(above=enclosure.polished(RoofBrackets(states.factor), request.seed))
