"""The stages that find decompositions, and candidates for a witness."""

from collections.abc import Iterator

from ..._math import filters as local
from ..._math import twirl
from ..._math.pure import tangle
from ..decomposition import nulling
from .anchor import Anchor, Hint, Known
from .search import starts
from .search.descent import Search, SteepSearch
from .search.rounds import examined, is_stalled, rounds

_MOST_ROUNDS, _PATIENCE = 40, 9

# Shares of the precision: what a search may leave, and how much of that may be due to its floor.
_LEFT, _LAG = 0.65, 0.35

# A tangled member below this many times the precision may be there for want of a better search.
_SLIGHT = 10

# A polish is over once this many rounds have gained less than this share of the precision, while
# the search's own witness lay within the tolerance.
_RESTING_ROUNDS, _RESTING_GAIN = 5, 0.1

# A steep search whose witness lags by this share of the upper bound has too high a floor.
_FAR_BEHIND = 1 / 3


def decompose_as_twirled(anchor: Anchor, known: Known) -> Iterator[Known]:
    """From the twirl's best decomposition, which is the best where the quick bound is exact."""
    filtered, v = local.apply(anchor.quick.filters, anchor.factor), anchor.quick.v
    c, b, d = twirl.moments(filtered)
    share = (twirl.tangent_value(c, b, d, v) / (c + b + d)).clip(0, 1)
    mixing = nulling.nearest_mixing(filtered, twirl.optimal_members(v, share))
    yield anchor.with_nulled(known, mixing, free=1, steps=7)


def decompose_into_null_kets(anchor: Anchor, known: Known) -> Iterator[Known]:
    """From a random start. It mostly succeeds if the state has no tangle."""
    yield anchor.with_mixing(known, nulling.all_null(anchor.framed.factor[None], anchor.rng))


def from_neighbour(anchor: Anchor, known: Known) -> Iterator[Known]:
    assert anchor.start
    (kets, hint), (filters, factor, trace) = anchor.start, anchor.framed
    witness = local.pull_back(hint.witness, local.adjugates(filters))[0]
    guess = starts.from_members(kets @ local.tensor(filters)[0].T / trace**0.5, witness, anchor.rng)
    return _rounds(anchor, known, Search(factor, guess, anchor.rng, hint.floor))


def from_twirl(anchor: Anchor, known: Known) -> Iterator[Known]:
    (value,), (best,), _ = anchor.quick
    filters = best @ local.adjugates(anchor.framed.filters) if value > 0 else None
    guess = starts.from_twirl(anchor.framed.factor, filters, anchor.rng)
    return _rounds(anchor, known, Search(anchor.framed.factor, guess, anchor.rng))


def steeply(
    floor: float, anchor: Anchor, known: Known, *, may_give_way: bool = False
) -> Iterator[Known]:
    """From the best decomposition so far. It may give way to a lower floor if it lags far."""
    guess = starts.steep(anchor.framed.factor, anchor.members(known), floor, anchor.rng)
    search = SteepSearch(anchor.framed.factor, guess, anchor.rng, floor)
    return _rounds(anchor, known, search, may_give_way=may_give_way)


def _rounds(
    anchor: Anchor, known: Known, search: Search, *, may_give_way: bool = False
) -> Iterator[Known]:
    """Each gives a decomposition and a candidate, until they meet or stop gaining."""
    trace, uppers, gaps = anchor.framed.trace, list[float](), list[list[float]]()
    yield (known := known._replace(candidate=None))
    for _ in rounds(_MOST_ROUNDS):
        search.descend(anchor.precision(known) / trace)
        yield (known := _with_members(anchor, known, search))
        if not known.is_wider_than(anchor.enough):
            return
        last, precision = examined(search, trace), anchor.precision(known)
        if not known.candidate or last.value > known.candidate.value:
            yield (known := known._replace(candidate=last))
        if known.gap < _LEFT * precision:
            return

        gap, lag = known.upper - last.value, abs(known.upper - trace * search.value(search.witness))
        uppers.append(known.upper)
        gain = uppers[-1 - _RESTING_ROUNDS] - known.upper if uppers[_RESTING_ROUNDS:] else 1
        if anchor.goal.polish and lag < anchor.goal.tolerance and gain < _RESTING_GAIN * precision:
            yield known._replace(is_polished=True)
            return
        gaps.append([gap, max(lag, precision)])
        is_far_behind = lag > max(_FAR_BEHIND * known.upper, precision)
        if is_stalled(gaps, _PATIENCE) or (may_give_way and is_far_behind):
            return
        search.adapt(lag, gap - lag, _LAG * precision)


def _with_members(anchor: Anchor, known: Known, search: Search) -> Known:
    """With the decomposition nearest to the search's members, which miss the state a little."""
    filters, factor, trace = anchor.framed
    known = known._replace(hint=Hint(local.pull_back(search.witness, filters)[0], search.floor))
    kets = search.members.kets()
    mixing = nulling.nearest_mixing(factor[None], kets.T[None])
    known = anchor.with_nulled(known, mixing, free=1, steps=10)
    if not known.lower and trace * tangle(kets[0]) < _SLIGHT * anchor.precision(known):
        return anchor.with_nulled(known, mixing, free=0, steps=15)
    return known
