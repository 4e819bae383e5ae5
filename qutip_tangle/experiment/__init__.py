"""The three-tangle from laboratory data: Sec. VI of the paper, with a confidence level.

A *setting* has one measurement axis for each qubit: three letters, or a tuple of letters and Bloch
vectors. Beside X, Y and Z the letters name the normalised axes P = X + Y, M = X - Y, A = X + Z,
B = X - Z, C = Y + Z, D = Y - Z and E = X + Y + Z. Bit 0 is the eigenvalue +1. I stands for a
qubit that is not measured.
"""

from ._bounds import tau3_from_counts, tau3_from_expectations
from ._estimate import Estimate, TangleEstimate
from ._interval import tangle_from_counts
from ._reading.projectors import coincidences
from ._schemes import best_route, equator, settings
from ._simulation import simulate_counts
from ._states import state_from_counts, state_from_expectations

__all__ = [
    "Estimate",
    "TangleEstimate",
    "best_route",
    "coincidences",
    "equator",
    "settings",
    "simulate_counts",
    "state_from_counts",
    "state_from_expectations",
    "tangle_from_counts",
    "tau3_from_counts",
    "tau3_from_expectations",
]


def __dir__() -> list[str]:
    return list(__all__)
