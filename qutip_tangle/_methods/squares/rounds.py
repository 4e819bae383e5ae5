"""The search for one state's identity, in either convention: its variables, and when it ends."""

from typing import NamedTuple

import numpy as np

from ..._math.arrays import Reals, Stack, dagger, density
from ..._math.hermitian import flattened
from ..effort import check_time, count, finite
from .identity import Identity, repaired
from .splitting import Splitting

# Steps between two repairs, which is also how long one linearisation serves.
_STEPS = 20

# In the basis (rho + floor)^power the witness is of order 1 even where rho has no weight.
_POWER = 0.25

# A gap counts as falling if it has shrunk to this share.
_FALLING = 0.75


class Target(NamedTuple):
    """An upper bound, the gap below it that is wanted, and the gap that will do."""

    upper: float
    aim: float
    enough: float


def variables(factor: Stack, floor: float) -> tuple[Stack, Stack, Reals]:
    """The basis of psi = basis @ u, its inverse, and the state (8, 8) as a form in u."""
    values, vectors = np.linalg.eigh(density(factor))
    stretch = ((np.maximum(values, 0) + floor) / values[-1]) ** _POWER
    basis, inverse = ((vectors * stretch**sign) @ dagger(vectors) for sign in (1, -1))
    return basis, inverse, flattened(density(inverse @ factor))


def best_identity(
    splitting: Splitting, rho: Reals, price: float, patience: int, target: Target
) -> tuple[Identity, float]:
    """A repaired identity and its value, once the gap has not fallen for ``patience`` repairs.

    ``price`` is what the value loses for each unit by which G2 is kept above 0.
    """
    count("searches")
    found: list[tuple[float, Identity]] = []
    gaps: list[float] = []
    spare = target.aim / 2
    while True:
        check_time()
        rough = splitting.advance(_STEPS, spare / price)
        sound = repaired(rough, splitting.determinant)
        found = [max([*found, (float(rho @ (sound.m - sound.d)), sound)], key=lambda x: x[0])]
        gaps.append(target.upper - finite(np.array(found[0][0])).item())
        waited = 2 if gaps[-1] < target.enough else patience
        if gaps[-1] < target.aim or (
            len(gaps) > waited and gaps[-1] > _FALLING * gaps[-1 - waited]
        ):
            return found[0][1], found[0][0]
        if len(gaps) > 2:  # spare half of what the solution leaves of the aim
            left = target.aim - float(target.upper - rho @ (rough.m - rough.d) - spare)
            spare = (spare + min(max(left, target.aim / 5), target.aim) / 2) / 2
