"""From counts to the state that fits them."""

from ..._math.arrays import Stack
from . import tomography
from .data import Counts
from .plausibility import warn_unless_explained


def fitted(counts: Counts, part: str | None) -> Stack:
    """A factor of the best estimate of this part of the state, or else of any state that fits.

    Warns if no state comes near.
    """
    if part is None:
        factor = tomography.hedged_state(counts.design.outcomes, counts.table)
    else:
        factor = tomography.estimate(counts.design.outcomes, counts.table, part)
    if part == "all":
        factor = tomography.likeliest_state(counts.design.outcomes, counts.table, factor)
    warn_unless_explained(counts, factor)
    return factor
