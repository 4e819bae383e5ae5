"""The stages that turn the best candidate into a proved witness."""

from collections.abc import Iterator

from ..record import unproved
from .anchor import Anchor, Known
from .carrying import Expectation
from .proving import programmes, supports
from .proving.programmes import Budget, Proofs

# A proof may lose this share of the gap that its candidate leaves anyway. It may lose the second
# share if the candidate is too poor to close the bracket.
_NEGLIGIBLE, _TOLERABLE = 0.1, 0.5

# The share of a width that is planned with, since a proof's loss is only estimated.
_PLANNED = 0.98

# The search for the best filters ends at this share of the precision.
_FILTERS = 0.01


def by_small_squares(anchor: Anchor, known: Known) -> Iterator[Known]:
    """A ``RoofProof``, in a fraction of a second. It is given up if it would lose too much."""
    budget = _budget(anchor, known)
    found = programmes.witnesses(known.best, budget._replace(most=budget.enough), programmes.small)
    return _used(anchor, known, budget, found)


def by_large_squares(anchor: Anchor, known: Known) -> Iterator[Known]:
    """A ``RoofProof``, in seconds. Failing that, one that loses more will do."""
    budget = _budget(anchor, known)
    return _used(anchor, known, budget, programmes.witnesses(known.best, budget, programmes.large))


def on_support(anchor: Anchor, known: Known) -> Iterator[Known]:
    """A ``SupportProof``."""
    budget, factor = _budget(anchor, known), anchor.framed.trace**0.5 * anchor.framed.factor
    found = supports.witnesses(known.best, budget, factor)
    return _used(anchor, known, budget, found)


def not_at_all(anchor: Anchor, known: Known) -> Iterator[Known]:
    """In a polish, the candidate only tells how good the decompositions of its neighbours are."""
    found = known.best.found
    yield anchor.with_witness(
        known, unproved(found.top - found.penalty), anchor.framed.filters[None]
    )


def _budget(anchor: Anchor, known: Known) -> Budget:
    gap, width = known.gap, known.width
    enough = min(anchor.enough if gap < anchor.enough else (1 + _TOLERABLE) * gap, width)
    aim = max(_PLANNED * anchor.precision(known) - gap, _NEGLIGIBLE * gap)
    return Budget(aim, max(_PLANNED * enough - gap, aim), width - gap)


def _used(anchor: Anchor, known: Known, budget: Budget, found: Proofs) -> Iterator[Known]:
    """Take ever better witnesses, until one has lost little enough of the candidate's value."""
    for witness, turn, _ in found:
        filters = (turn @ anchor.framed.filters)[None]
        yield (known := anchor.with_witness(known, witness, filters))
        if known.is_wider_than(anchor.enough):  # filters can take N further than a proof can follow
            ascent = Expectation(witness.floats, _FILTERS * anchor.precision(known))
            filters = ascent.best_filters(anchor.factor, filters)
            yield (known := anchor.with_witness(known, witness, filters))
        if known.lower and known.lower >= known.best.value - budget.enough:
            return
