"""From counts to the state that fits them."""

from ..._math.arrays import Reals, Stack
from . import tomography
from .data import Counts
from .plausibility import warn_unless_explained
from .routes import Design


def fitted(counts: Counts, part: str | None) -> Stack:
    """A factor of the best estimate of this part of the state, or else of any state that fits.

    Warns if no state comes near.
    """
    rows = counts.design.povm
    if part is None:
        factor = tomography.hedged_state(rows, counts.table)
    else:
        factor = tomography.estimate(rows, counts.table, part)
    if part == "all":
        factor = tomography.likeliest_state(rows, counts.table, factor)
    warn_unless_explained(counts, factor)
    return counts.design.restored(factor)


def hedged(design: Design, table: Reals) -> Stack:
    """A factor of a likely state of full rank."""
    return design.restored(tomography.hedged_state(design.povm, table))
