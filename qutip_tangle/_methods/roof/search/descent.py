"""Rounds of the search for one state's best witness and best decomposition.

A round moves the members and the witness together, and then looks for null kets that the witness
has missed. Where there are none, and the members rebuild the state, both are the best there is.
"""

from collections.abc import Callable

import numpy as np

from ...._math.arrays import Reals, Stack, dagger, density, squared_norms
from ...._math.hermitian import flattened
from ...._math.pure import tangle
from ...effort import finite
from . import nearest, null_subspaces, touching
from .lagrangian import Free, Lagrangian, Members, Multiplier
from .starts import Guess
from .violations import worst_unitaries

# How firmly a round holds the witness to that of the round before, relative to the first round.
_LOOSEST, _STIFFEST = 0.3, 30.0

# It holds back the moves of a response that cost next to nothing, and would go too far.
_RESPONSE_DAMPING = 1e-3

# Most searches end within this many rounds, which look less hard for violations.
_QUICK_ROUNDS = 4

# A member is dropped if its whitened weight is below this share of the precision.
_LIGHT = 0.1

_STEPS = 14
_SLOPE = 0.3
_MOST_NEW = 24
_MOST_MEMBERS = 88

_FIRST_FLOOR, _LEAST_FLOOR, _FASTEST_FALL = 1e-2, 1e-9, 6

# Det = 0 attracts the tangled member. Below this tangle for its weight, it is taken to be lost.
_LOST = 0.03

# A steep witness is lowered by at most the second number, and each direction may cost the
# precision over the first.
_CHEAP, _MOST_LOWERED = 40, 1e7

# From the flattened centre, the stiffness and the basis of the whitened coordinates.
Choice = Callable[[Reals, float, Stack], Multiplier]


def any_witness(centre: Reals, stiffness: float, basis: Stack) -> Multiplier:
    """The ``Choice`` that restricts nothing."""
    return Free(centre, stiffness)


class Search:
    """For a state of unit trace near its normal form, given by a factor (8, 8).

    The residual is whitened by rho + floor. A lower floor lets the witness grow where the state
    has little weight, which brings it nearer to the tangle and makes it harder to prove.
    """

    def __init__(
        self,
        factor: Stack,
        guess: Guess,
        rng: np.random.Generator,
        floor: float = _FIRST_FLOOR,
        choice: Choice = any_witness,
    ) -> None:
        self._rho, self._rng, self._choice = density(factor), rng, choice
        self._values, self._vectors = np.linalg.eigh(self._rho)
        self.members, self.witness = guess
        self._stiffness = self._first_stiffness = self._start()
        self._rounds, self._precision, self._least_floor = 0, 0.0, min(floor, _LEAST_FLOOR)
        self.floor, self._damping, self._ket = floor, 1e-2, self.members.tangled

    def _start(self) -> float:
        """The stiffness of the first round."""
        return 1.0

    def value(self, operator: Stack) -> float:
        """The expectation value in the state."""
        return float(np.vdot(self._rho, operator).real)

    def descend(self, precision: float) -> None:
        """Move the members and the witness, until their value is good to about ``precision``."""
        self._precision = precision
        self.members, white, self._damping = self._lagrangian().minimise(
            self.members, self._damping, _STEPS, _SLOPE * precision
        )
        self.witness = finite(dagger(self._whiten) @ white @ self._whiten)

    def response(self) -> Stack:
        """As ``Lagrangian.response``, for members that already rebuild the state."""
        return self._lagrangian().response(self.members, _RESPONSE_DAMPING)

    def _lagrangian(self) -> Lagrangian:
        roots = np.sqrt(np.maximum(self._values, 0) + self.floor)
        self._whiten, self._colour = dagger(self._vectors / roots), self._vectors * roots
        centre = flattened(dagger(self._colour) @ self.witness @ self._colour)
        return Lagrangian(
            self._rho, self._whiten, self._choice(centre, self._stiffness, self._colour)
        )

    def lower_floor(self, lag: float) -> None:
        """Make up for a witness that is ``lag`` times as far below the tangle as it should be."""
        # At low rank the loss falls like floor^(2/3), and the witness needs a few rounds to follow.
        self.floor = max(self.floor / np.clip(lag**1.5, 1, _FASTEST_FALL), self._least_floor)

    def restrain(self, lag: float, loss: float) -> None:
        """Hold the witness back while violations cost it most, and let it go where it lags.

        ``lag`` is how far it lies below the best one, and ``loss`` what ``examine`` took off.
        """
        factor = 3 if loss > 3 * lag else 1 / 3 if lag > loss else 1
        limits = _LOOSEST * self._first_stiffness, _STIFFEST * self._first_stiffness
        self._stiffness = float(np.clip(self._stiffness * factor, *limits))

    def adapt(self, lag: float, loss: float, allowed: float) -> None:
        """Restrain the witness, and lower the floor until the lag is ``allowed``."""
        self.restrain(lag, loss)
        self.lower_floor(lag / max(allowed, loss / 5))

    def examine(self) -> touching.Candidate:
        """The witness, lowered until no violation is known. Those that it had become members."""
        ket, self._rounds = self.members.tangled, self._rounds + 1
        thorough = self._rounds > _QUICK_ROUNDS
        weight = float(squared_norms(ket))
        lost = weight < 1e-12 or tangle(ket) < _LOST * weight
        self._ket = self._ket if lost else ket
        operator = self._examined()
        centre, ratio = touching.centred(operator, self._ket)
        if ratio > 0 and tangle(centre) > _LOST / 3:
            self._ket = centre
        else:
            ratio = 1
        found = touching.candidate(operator / ratio, self._ket, self._colour)
        unitaries, ratios = worst_unitaries(
            found.top, found.penalty, self._suspects(found), self._rng, thorough
        )
        self._renew(unitaries, _MOST_NEW if thorough else _MOST_NEW // 2)
        if lost or (weight < 1e-4 and ratio > 1):
            seed = 0.05 * self._ket / np.linalg.norm(self._ket)
            self.members = self.members._replace(tangled=seed)
        return found._replace(penalty=finite(found.penalty * ratios[0]), unitaries=unitaries)

    def _examined(self) -> Stack:
        """The operator that a candidate is made from."""
        return self.witness

    def _suspects(self, found: touching.Candidate) -> Stack:
        """Unitaries near which there may be violations."""
        return self.members.unitaries

    def _renew(self, unitaries: Stack, most: int) -> None:
        """Drop members without weight, and add null kets on which the witness is positive."""
        tangled, null, old = self.members
        white = null @ self._whiten.T
        weights = squared_norms(white)
        count = np.clip(
            np.count_nonzero(weights > _LIGHT * self._precision), 8, _MOST_MEMBERS - _MOST_NEW
        )
        kept = np.argsort(-weights)[:count]

        bases = np.linalg.qr(self._whiten @ null_subspaces.subspaces(unitaries))[0]
        values, vectors = np.linalg.eigh(
            dagger(self._colour @ bases) @ self.witness @ self._colour @ bases
        )
        excess, kets = values[:, -1], (bases @ vectors[..., -1:])[..., 0]
        known = np.abs(kets.conj() @ white[kept].T) ** 2 > 0.9995 * weights[kept]
        excess[(known & (null_subspaces.overlaps(unitaries, old[kept]) > 0.999)).any(axis=1)] = 0
        new = np.argsort(-excess)[: min(np.count_nonzero(excess > 0), most)]
        sizes = np.sqrt(np.maximum(self._stiffness * excess[new] / 2, 1e-5))
        null = np.vstack([null[kept], sizes[:, None] * kets[new] @ self._colour.T])
        self.members = Members(tangled, null, np.concatenate([old[kept], unitaries[new]]))


class SteepSearch(Search):
    """From a good decomposition, with a low floor and a witness that is free to move far.

    Near multiple roots of Det, a slight admixture takes all tangle away. A high floor admits as
    much, and the ordinary search then loses its tangled member.
    """

    def _start(self) -> float:
        """A stiff round leaves a large residual, which could swallow a light tangled member."""
        return float(np.clip(2 * tangle(self.members.tangled), 1e-3, 0.1))

    def adapt(self, lag: float, loss: float, allowed: float) -> None:
        """Violations are large until the floor is low enough, and must not hold it up."""
        if lag > 2 * allowed:
            self.lower_floor(lag / allowed)
        else:
            super().adapt(lag, loss, allowed)

    def _examined(self) -> Stack:
        """Where the state is light, the witness is rough, and lowering it is cheap."""
        lower = 1 / (_CHEAP / self._precision * np.maximum(self._values, 0) + 1 / _MOST_LOWERED)
        return self.witness - self._vectors * lower @ dagger(self._vectors)

    def _suspects(self, found: touching.Candidate) -> Stack:
        unitaries = null_subspaces.unitaries_of(nearest.null_kets(found, self._rng))
        return np.concatenate([self.members.unitaries, unitaries])
