"""What every loop over the rounds of a search needs, whatever the witness is for."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...effort import check_time, count
from .descent import Search
from .touching import Candidate

# A gap counts as falling if it has shrunk to this share.
_FALLING = 0.8


class Rated(NamedTuple):
    """A candidate, with what it would prove and the expectation value of its N."""

    value: float
    cost: float
    found: Candidate

    @property
    def norm(self) -> float:
        """Of N. The larger it is, the harder is the proof."""
        return float(np.linalg.norm(self.found.penalty))


def rounds(most: int) -> Iterator[None]:
    """Those of one search, for as long as there is time."""
    count("searches")
    for _ in range(most):
        check_time()
        yield


def examined(search: Search, trace: float) -> Rated:
    """This round's candidate, for a state that is ``trace`` times the search's own."""
    found = search.examine()
    cost = trace * search.value(found.penalty)
    return Rated(trace * search.value(found.top) - cost, cost, found)


def is_stalled(gaps: list[list[float]], patience: int) -> bool:
    """Whether none of the gaps, which are listed round by round, has lately been falling."""
    least = np.minimum.accumulate(gaps)
    return len(gaps) > patience and bool(np.all(least[-1] > _FALLING * least[-1 - patience]))
