"""The three-tangle from laboratory data: Sec. VI of the paper, with a confidence level.

A *setting* is three letters, one measurement axis for each qubit. Beside X, Y and Z there are the
normalised axes P = X + Y, M = X - Y, A = X + Z, B = X - Z, C = Y + Z, D = Y - Z and E = X + Y + Z.
Bit 0 is the eigenvalue +1. The label of an expectation value may also hold I.
"""

from ._bounds import Estimate, tau3_from_counts, tau3_from_expectations
from ._schemes import best_route, settings
from ._simulation import simulate_counts
from ._states import state_from_counts, state_from_expectations

__all__ = [
    "Estimate",
    "best_route",
    "settings",
    "simulate_counts",
    "state_from_counts",
    "state_from_expectations",
    "tau3_from_counts",
    "tau3_from_expectations",
]


def __dir__() -> list[str]:
    return list(__all__)
