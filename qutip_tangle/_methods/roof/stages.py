"""What is tried on one state, in which order, and why.

Every state starts with the quick bound, and at rank two with the closed form. Those near rank two
then go through ``TOGETHER``, many at once. Of the states that are still open, a few become
*anchors*, whose evidence travels to the others. An anchor goes through ``SEARCHES`` and ``PROOFS``.
docs/architecture.md says where this order changes.

An anchor's stage takes what is known, and yields what is known after each of its steps, so that a
timeout loses none of them. It runs if all of its conditions hold. The work ends as soon as the
bracket is narrow enough, so cheap stages come first.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from ..effort import may_fail
from . import conditions as c
from . import proofs, searches
from .anchor import Anchor, Known
from .near_rank_two.stage import Accepted, Batch, Mixings


class Stage(NamedTuple):
    run: Callable[[Anchor, Known], Iterator[Known]]
    conditions: tuple[Callable[[Anchor, Known], bool], ...]
    times: int = 1
    """How often it may run, for as long as its conditions hold."""


# For states that pass c.is_near_rank_two. Each costs a few milliseconds a state.
TOGETHER = (
    # One tangled member and null ones, by Newton's method. A polish ends here if they settle.
    Batch.decompositions,
    # A contraction: a witness that one matrix proves, and that maximises a formula.
    Batch.witnesses,
)

# They lower the upper bound, and leave a *candidate*: a witness that is not proved yet.
SEARCHES = (
    # From a neighbour's members and witness, the search needs few rounds.
    Stage(searches.from_neighbour, (c.has_neighbour, c.needs_search)),
    # Two decompositions of a few milliseconds. One of them often meets the quick bound.
    Stage(searches.decompose_as_twirled, (c.is_quickly_tangled, c.lacks_candidate)),
    Stage(searches.decompose_into_null_kets, (c.may_be_untangled, c.lacks_candidate)),
    # The search from scratch. Just after sudden death, further random starts find what it misses.
    Stage(searches.from_twirl, (c.needs_search,)),
    Stage(searches.decompose_into_null_kets, (c.may_be_untangled, c.lacks_candidate), times=4),
)

# They raise the lower bound.
PROOFS = (
    # Three ways to prove the candidate, by rising cost.
    Stage(proofs.by_small_squares, (c.suits_small_squares,)),
    Stage(proofs.on_support, (c.may_use_steep_witness, c.has_promising_candidate)),
    Stage(proofs.by_large_squares, (c.suits_large_squares,)),
    # At low rank the best witness can be too steep for those searches, and needs a lower floor.
    # The later floors decide only at a tolerance below the default.
    Stage(partial(searches.steeply, 1e-6, may_give_way=True), (c.needs_steep_witness,)),
    Stage(proofs.on_support, (c.needs_steep_witness, c.has_promising_candidate)),
    Stage(partial(searches.steeply, 1e-8), (c.needs_steep_witness,)),
    Stage(proofs.on_support, (c.needs_steep_witness, c.has_promising_candidate)),
    Stage(partial(searches.steeply, 1e-10), (c.has_fine_tolerance, c.needs_steep_witness)),
    Stage(
        proofs.on_support, (c.has_fine_tolerance, c.needs_steep_witness, c.has_promising_candidate)
    ),
    # At low rank a search now and then stalls by chance. Other random numbers get past that.
    Stage(searches.from_twirl, (c.deserves_second_chance,)),
    Stage(proofs.by_small_squares, (c.deserves_second_chance, c.suits_small_squares)),
    Stage(proofs.by_large_squares, (c.deserves_second_chance, c.suits_large_squares)),
)

# A polish wants the decomposition alone. Its candidate only tells when to stop, and needs no proof.
POLISH = (
    Stage(partial(searches.steeply, 1e-6), (c.has_low_rank, c.needs_search)),
    Stage(proofs.not_at_all, (c.has_promising_candidate,)),
)


def found_together(batch: Batch) -> Iterator[Mixings | Accepted]:
    for stage in TOGETHER[:1] if batch.goal.polish else TOGETHER:
        yield from stage(batch)


def narrowed(anchor: Anchor, known: Known, keep: Callable[[Known], None]) -> Known:
    """Go through the stages, and pass the result of each step to ``keep``."""
    for stage in SEARCHES + (POLISH if anchor.goal.polish else PROOFS):
        for _ in range(stage.times):
            if not known.is_wider_than(anchor.enough):
                return known
            if not all(holds(anchor, known) for holds in stage.conditions):
                break
            with may_fail():
                for found in stage.run(anchor, known):
                    keep(known := found)
    return known
