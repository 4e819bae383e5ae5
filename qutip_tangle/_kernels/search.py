"""The searches for the frame in which a state looks most like GHZ."""

import numpy as np

from . import filters as local
from . import starts
from .arrays import Indices, Reals, Stack, traces
from .ascent import Objective, ascend
from .normal_form import normal_form_filters
from .objectives import Fidelity, Tangle
from .pure import ghz_filters, tangle


def best_unitaries(factor: Stack, criterion: str) -> Stack:
    """The local unitaries that are best by one of the paper's criteria (Sec. V B).

    "distance" is "fidelity": the Hilbert-Schmidt distance to GHZ depends on them only through it.
    """
    result = local.identity(len(factor))
    trace = traces(factor)
    live = np.flatnonzero(trace > 0)
    factor = factor[live] / np.sqrt(trace[live])[:, None, None]
    objective = Tangle(unitary=True, patient=True) if criterion == "tangle" else Fidelity()
    start = local.limited(ghz_filters(starts.leading_kets(factor)), 1)
    filters, value = ascend(objective, factor, start)

    # Far from GHZ there are many local maxima.
    far = np.flatnonzero(Fidelity().evaluate(local.apply(filters, factor))[:, 0] < 0.75)
    if len(far):
        for unitaries in starts.scattered_unitaries(11):
            _retry(objective, factor, filters, value, far, unitaries @ start[far])
    result[live] = filters
    return result


def paper_filters(factor: Stack, criterion: str) -> Stack:
    """The paper's first two steps as one filter; zero where the normal form is zero."""
    filters, _ = normal_form_filters(factor)
    return best_unitaries(local.apply(filters, factor), criterion) @ filters


def best_filters(factor: Stack, *, patient: bool = False) -> Stack:
    """The filters under which the twirl keeps most tangle; the identity if the normal form is 0.

    The search starts from the normal form, so that its outcome does not depend on local filters
    applied beforehand. Unless ``patient``, it stops early on states that will end at zero.
    """
    result = local.identity(len(factor))
    to_normal, trace = normal_form_filters(factor, rough=True)
    live = np.flatnonzero(trace)
    to_normal = to_normal[live]
    factor = local.apply(to_normal, factor[live]) / np.sqrt(trace[live])[:, None, None]
    objective = Tangle(unitary=False, patient=patient)
    leading = starts.leading_kets(factor)
    filters, value = ascend(objective, factor, ghz_filters(leading))

    strength, squeezed_value = starts.best_squeeze(local.apply(filters, factor))
    beaten = np.flatnonzero(squeezed_value > np.maximum(value, 0) + 1e-5)
    if len(beaten):
        start = starts.squeezes(strength[beaten]) @ filters[beaten]
        _retry(objective, factor, filters, value, beaten, start)

    # A dominant eigenvector close to the W class makes an extreme start, which can miss a maximum.
    failed = np.flatnonzero(value <= 0)
    if len(failed):
        weight = traces(leading[failed, None].conj() @ factor[failed])
        doubtful = failed[(weight > 0.65) & (tangle(leading[failed]) < 0.6)]
        if len(doubtful):
            for start in starts.blended_starts(factor[doubtful], 3):
                _retry(objective, factor, filters, value, doubtful, start)

    result[live] = filters @ to_normal
    return result


def _retry(
    objective: Objective, factor: Stack, filters: Stack, value: Reals, which: Indices, start: Stack
) -> None:
    """Search again for the states ``which``, and update ``filters`` and ``value`` in place."""
    new_filters, new_value = ascend(objective, factor[which], start)
    better = new_value > value[which] + objective.tolerance
    filters[which[better]], value[which[better]] = new_filters[better], new_value[better]
