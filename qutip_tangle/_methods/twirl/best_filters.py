"""The searches for the frame in which a state looks most like GHZ."""

import numpy as np

from ..._math import filters as local
from ..._math.arrays import RESOLUTION, Indices, Reals, Stack, traces
from ..._math.ascent import Objective, ascend
from ..._math.normal_form import normal_form_filters
from ..._math.pure import ghz_filters, tangle
from . import starts
from .objectives import Fidelity, TwirledTangle

# A search towards infinity must stop where its filters amplify rounding more than they gain.
# Adding noise of that size to the factor puts the maximum there.
_ROUNDING = 1e-14 * np.exp(2j * np.pi * np.outer(range(8), range(8)) / 8) / np.sqrt(8)


def best_unitaries(factor: Stack, criterion: str) -> Stack:
    """The local unitaries that are best by one of the paper's criteria (Sec. V B).

    "distance" is "fidelity": the Hilbert-Schmidt distance to GHZ depends on them only through it.
    """
    result = local.identity(len(factor))
    trace = traces(factor)
    live = np.flatnonzero(trace > 0)
    factor = factor[live] / np.sqrt(trace[live])[:, None, None]
    objective = TwirledTangle(unitary=True, patient=True) if criterion == "tangle" else Fidelity()
    start = local.condition_capped(ghz_filters(starts.leading_kets(factor)), 1)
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

    Unless ``patient``, the search stops early on states that will end at zero.
    """
    # The last column is the leading eigenvector. If the filters that take it to GHZ already
    # show a tangle, they are in the right basin, and the normal form can be skipped.
    objective = TwirledTangle(unitary=False, patient=patient)
    frame = ghz_filters(factor[..., -1])
    noisy = factor + _ROUNDING
    framed = local.apply(frame, noisy)
    start = local.identity(len(factor))
    rest = np.flatnonzero(objective.evaluate(framed)[:, 0] <= RESOLUTION)
    if len(rest):
        frame[rest] = normal_form_filters(factor[rest], rough=True)[0]
        framed[rest] = local.apply(frame[rest], noisy[rest])

    trace = traces(framed)
    live = np.flatnonzero(trace)
    framed /= np.sqrt(np.where(trace > 0, trace, 1))[:, None, None]
    rest = rest[trace[rest] > 0]
    if len(rest):
        start[rest] = ghz_filters(starts.leading_kets(framed[rest]))
    start[live] = _climb(objective, framed[live], start[live]) @ frame[live]
    return start


def _climb(objective: Objective, factor: Stack, start: Stack) -> Stack:
    """One search, and more for the two kinds of state on which one can fall short."""
    filters, value = ascend(objective, factor, start)

    strength, squeezed_value = starts.best_squeeze(local.apply(filters, factor))
    beaten = np.flatnonzero(squeezed_value > np.maximum(value, 0) + 1e-5)
    if len(beaten):
        start = starts.squeezes(strength[beaten]) @ filters[beaten]
        _retry(objective, factor, filters, value, beaten, start)

    # A dominant eigenvector close to the W class makes an extreme start, which can miss a maximum.
    failed = np.flatnonzero(value <= 0)
    if len(failed):
        leading = starts.leading_kets(factor[failed])
        weight = traces(leading[:, None].conj() @ factor[failed])
        doubtful = failed[(weight > 0.65) & (tangle(leading) < 0.6)]
        if len(doubtful):
            for start in starts.blended_starts(factor[doubtful], 3):
                _retry(objective, factor, filters, value, doubtful, start)
    return filters


def _retry(
    objective: Objective, factor: Stack, filters: Stack, value: Reals, which: Indices, start: Stack
) -> None:
    """Search again for the states ``which``, and update ``filters`` and ``value`` in place."""
    new_filters, new_value = ascend(objective, factor[which], start)
    better = new_value > value[which] + objective.tolerance
    filters[which[better]], value[which[better]] = new_filters[better], new_value[better]
