"""Measurement labels, the named schemes, and the best route that a set of labels allows."""

from collections.abc import Collection, Sequence
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from .._kernels.arrays import Reals
from . import _tomography as tomography

Scheme = Literal["tomography", "pit", "ghz5", "pit5", "pauli9", "ghz4", "pit3", "pauli5"]

_BLOCH = {
    "X": (1, 0, 0),
    "Y": (0, 1, 0),
    "Z": (0, 0, 1),
    "P": (1, 1, 0),
    "M": (1, -1, 0),
    "A": (1, 0, 1),
    "B": (1, 0, -1),
    "C": (0, 1, 1),
    "D": (0, 1, -1),
    "E": (1, 1, 1),
}
AXES = {letter: np.array([0, *n]) / np.linalg.norm(n) for letter, n in _BLOCH.items()}
AXES["I"] = np.eye(4)[0]


class Route(NamedTuple):
    """A scheme, and the part of the state that it determines; see ``tomography.projector``."""

    name: Scheme
    part: str
    settings: tuple[str, ...]
    permuted: bool = False
    """Whether the qubits must be permuted at random."""


_PAULI5 = Route("pauli5", "real", ("ZZZ", "XXX", "XYY", "YXY", "YYX"))

# Best first.
ROUTES = (
    Route("tomography", "all", tuple(map("".join, product("XYZ", repeat=3)))),
    Route("pit", "symmetric", tuple(3 * letter for letter in _BLOCH)),
    Route("ghz5", "complex", ("ZZZ", "XXX", "PPP", "MMM", "YYY")),
    Route("pit5", "complex", ("ZZZ", "XXX", "XYY", "XXY", "YYY"), permuted=True),
    Route("pauli9", "complex", ("ZZZ", "XXX", "XYY", "YXY", "YYX", "XXY", "XYX", "YXX", "YYY")),
    Route("ghz4", "real", ("ZZZ", "XXX", "PPP", "MMM")),
    Route("pit3", "real", ("ZZZ", "XXX", "XYY"), permuted=True),
    _PAULI5,
)


def axes(label: str) -> Reals:
    """The three one-qubit operators of a label, in I, X, Y, Z."""
    return np.array([AXES[letter] for letter in label])


class Design:
    """Checked labels of settings or of single observables, and what they determine."""

    def __init__(
        self, labels: Collection[str], *, settings: bool, permuted: bool, mirrored: bool = False
    ) -> None:
        """``mirrored`` says that the user writes labels with the first qubit rightmost."""
        if not isinstance(permuted, bool | np.bool_):
            raise TypeError(f"permuted must be True or False, but is {permuted!r}.")
        self._labels, self._settings, self._permuted = list(labels), settings, permuted
        self._mirrored = mirrored
        build = tomography.outcome_rows if settings else tomography.observable_row
        rows = np.array([build(axes(label)) for label in labels]).reshape(-1, 64)
        self.rows = tomography.permutation_average(rows) if permuted else rows

    def spelt(self, label: str) -> str:
        """A label as the user writes it."""
        return label[::-1] if self._mirrored else label

    def best_route(self) -> Route:
        """Raises ValueError, with what is missing, if there is none."""
        for part in dict.fromkeys(route.part for route in ROUTES):
            if _determines(self.rows, part):
                return self._nearest([route for route in ROUTES if route.part == part])
        if _determines(tomography.permutation_average(self.rows), "real"):
            raise ValueError(
                f"These data determine no bound. {self._advice([_PAULI5])} XYY, measured in one "
                "order, says nothing about its other orders; if the qubits were permuted at random "
                "for every shot, pass permuted=True."
            )
        raise ValueError(f"These data determine no bound. {self._advice(ROUTES)}")

    def state_route(self) -> Route:
        """The best route, unless it would silently drop data that were taken for a fuller one."""
        route = self.best_route()
        if route.part in ("all", "symmetric") or self._covers(route):
            return route
        fuller = [
            each for each in ROUTES if each.part in ("all", "symmetric") or self._covers(each)
        ]
        raise ValueError(
            f"These data determine only the twirled state, by the route {route.name!r}. "
            f"{self._advice(fuller)} For the twirled state, pass only that route's data."
        )

    def _covers(self, route: Route) -> bool:
        """Whether every label is one that the route's settings measure."""
        known = {self._key(label) for setting in route.settings for label in _marginals(setting)}
        return all(self._key(label) in known or label == "III" for label in self._labels)

    def _key(self, label: str) -> str:
        return "".join(sorted(label)) if self._permuted else label

    def _missing(self, route: Route) -> list[str]:
        needed = list(route.settings)
        if not self._settings and route.part in ("real", "complex"):
            needed = ["ZZI", "ZIZ", "IZZ", *needed[1:]]
        elif not self._settings:
            # Six axes fix the correlations of pairs, and three the single qubits.
            enough = {0: "".join(_BLOCH), 1: "XYZPAC", 2: "XYZ"}
            needed = [label for setting in needed for label in _marginals(setting)]
            needed = [x for x in needed if set(x) <= set("I" + enough[x.count("I")])]
        have = {self._key(label) for label in self._labels}
        missing: dict[str, str] = {}
        for label in needed:
            if self._key(label) not in have:
                missing.setdefault(self._key(label), label)
        return list(missing.values())

    def _nearest(self, routes: Sequence[Route]) -> Route:
        allowed = [route for route in routes if self._permuted or not route.permuted]
        if self._permuted:  # random orders leave only the symmetric part
            allowed = [route for route in allowed if route.part != "all"]
        return min(allowed, key=lambda route: (len(self._missing(route)), not self._covers(route)))

    def _advice(self, routes: Sequence[Route]) -> str:
        nearest = self._nearest(routes)
        kind = "settings" if self._settings else "expectation values"
        missing = ", ".join(map(self.spelt, self._missing(nearest)))
        return f"The nearest route, {nearest.name!r}, lacks the {kind} {missing}."


def _determines(rows: Reals, part: str) -> bool:
    return tomography.determines(np.vstack([np.eye(64)[0], rows]), part)  # the trace is known


def _marginals(setting: str) -> list[str]:
    """The seven observables that one setting measures."""
    return ["".join(letters) for letters in product(*((letter, "I") for letter in setting))][:-1]
