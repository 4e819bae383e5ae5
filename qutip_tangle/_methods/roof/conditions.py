"""When each of the stages is worth its time. These are rules of thumb: none bears on soundness."""

from ..._checks.support import SupportProof
from ..._math.arrays import Mask, Stack, traces
from ..enclosing.brackets import Goal
from ..record import Request, proof_of
from .anchor import FINEST, Anchor, Known

# A candidate is near if it leaves this share of the precision. Its proof needs the rest.
_NEAR = 0.9

# A candidate that cannot close the bracket is proved if it leaves at most this share of the width.
_WORTHWHILE = 0.8

# A state is of low rank if its weight beyond rank four is below the first of these. Below the
# second, a weight is as good as none.
_SLIGHT, _NONE = 1e-3, 1e-7

# From this norm of N on, a steep witness is quicker than a sum of squares: from the first if there
# is no weight beyond rank four, and from the second if there is a little.
_STEEP, _STEEPER = 1e3, 1e4

# The proof of a steep witness mostly loses 2e-5 or more. So at a tolerance below this, the sums of
# squares go first.
_FINE = 5e-5

# Norms from which on rounding defeats the small sums of squares, and all of them.
_BEYOND_SMALL_SQUARES, _BEYOND_SQUARES = 1e5, 5e6

# A steep witness that leaves less than this was found for the state itself, or as good as that.
_FITTING = 2e-3

# No steep witness can tell a smaller tangle from 0.
_FINEST_STEEP = 1e-5

# One matrix seldom proves enough of a state with more weight beyond rank two than the first
# of these. Below the second, it beats the general search even along a fine curve.
_NEAR_RANK_TWO, _TRAVELLING = 0.2, 3e-4

# A contraction loses at least about this many times the root of the weight beyond rank four.
_LOSS = 0.1


def is_near_rank_two(factor: Stack, goal: Goal) -> Mask:
    """Whether a contraction may meet the goal, for states (n, 8, 8). A polish needs none."""
    limit = _SLIGHT if goal.polish else min((goal.tolerance / _LOSS) ** 2, _SLIGHT)
    return (traces(factor[..., :6]) < _NEAR_RANK_TWO) & (traces(factor[..., :4]) < limit)


def may_travel(factor: Stack) -> Mask:
    """Nearer to rank two, the general search is slow, and its witness too steep to serve many."""
    return traces(factor[..., :6]) > _TRAVELLING


def has_neighbour(anchor: Anchor, known: Known) -> bool:
    return anchor.start is not None


def has_fine_tolerance(anchor: Anchor, known: Known) -> bool:
    return anchor.goal.tolerance < _FINE


def is_quickly_tangled(anchor: Anchor, known: Known) -> bool:
    """Whether the quick bound is positive."""
    return bool(anchor.quick.value[0] > 0)


def has_low_rank(anchor: Anchor, known: Known) -> bool:
    return anchor.weight_beyond(4) < _SLIGHT


def may_be_untangled(anchor: Anchor, known: Known) -> bool:
    return not known.lower


def has_promising_candidate(anchor: Anchor, known: Known) -> bool:
    """Whether its proof would close the bracket, or at least narrow it well."""
    would_close = known.gap < min(anchor.enough, known.width)
    return would_close or known.gap < _WORTHWHILE * known.width


def lacks_candidate(anchor: Anchor, known: Known) -> bool:
    """Whether nothing shows yet that the decomposition is about the best."""
    return not (known.gap < _NEAR * anchor.precision(known) or known.is_polished)


def needs_search(anchor: Anchor, known: Known) -> bool:
    """The general search has nothing to add where an earlier pass needed a steep witness."""
    was_steep = isinstance(proof_of(known.witness), SupportProof) and has_low_rank(anchor, known)
    is_fitting = known.width < _FITTING and not has_fine_tolerance(anchor, known)
    is_served = was_steep and (anchor.goal.polish or is_fitting)
    return known.upper > FINEST and lacks_candidate(anchor, known) and not is_served


def suits_small_squares(anchor: Anchor, known: Known) -> bool:
    """At rank four they are quicker than a steep witness, so they are tried until they break."""
    if not has_promising_candidate(anchor, known):
        return False
    has_rank_four = anchor.weight_beyond(3) > _NONE and known.best.norm < _BEYOND_SMALL_SQUARES
    return has_rank_four or suits_large_squares(anchor, known)


def suits_large_squares(anchor: Anchor, known: Known) -> bool:
    return (
        has_promising_candidate(anchor, known)
        and known.best.norm < _BEYOND_SQUARES
        and (_prefers_squares(anchor, known) or not _is_steep(anchor, known))
    )


def may_use_steep_witness(anchor: Anchor, known: Known) -> bool:
    return not _prefers_squares(anchor, known) and needs_steep_witness(anchor, known)


def needs_steep_witness(anchor: Anchor, known: Known) -> bool:
    """It serves no neighbour, so it is sought only where the tolerance itself is missed."""
    is_missed = known.is_wider_than(anchor.goal.tolerance)
    return is_missed and known.upper > _FINEST_STEEP and has_low_rank(anchor, known)


def deserves_second_chance(anchor: Anchor, known: Known) -> bool:
    """Below the default tolerance, it is seldom chance that keeps a bracket open."""
    is_missed = known.width > max(anchor.goal.tolerance, Request().tolerance)
    return is_missed and has_low_rank(anchor, known)


def _prefers_squares(anchor: Anchor, known: Known) -> bool:
    return anchor.prefers_roof_proof or has_fine_tolerance(anchor, known)


def _is_steep(anchor: Anchor, known: Known) -> bool:
    least = _STEEP if anchor.weight_beyond(4) < _NONE else _STEEPER
    return has_low_rank(anchor, known) and known.best.norm > least
