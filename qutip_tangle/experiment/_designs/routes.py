"""The named schemes, what a set of labels measures, and the best route that it allows."""

from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import product
from typing import Literal, NamedTuple, get_args

import numpy as np

from ..._input import keywords
from ..._math.arrays import Reals, Stack
from . import tomography
from .axes import BLOCH, Label, operators
from .readout import IDEAL, Readout

Scheme = Literal["tomography", "pit", "ghz5", "pit5", "pauli9", "ghz4", "pit3", "pauli5"]
RouteName = Literal[Scheme, "roof"]
Method = Literal["filter", "roof"]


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
    Route("pit", "symmetric", tuple(3 * letter for letter in BLOCH)),
    Route("ghz5", "complex", ("ZZZ", "XXX", "PPP", "MMM", "YYY")),
    Route("pit5", "complex", ("ZZZ", "XXX", "XYY", "XXY", "YYY"), permuted=True),
    Route("pauli9", "complex", ("ZZZ", "XXX", "XYY", "YXY", "YYX", "XXY", "XYX", "YXX", "YYY")),
    Route("ghz4", "real", ("ZZZ", "XXX", "PPP", "MMM")),
    Route("pit3", "real", ("ZZZ", "XXX", "XYY"), permuted=True),
    _PAULI5,
)


class Design:
    """Checked labels of settings or of single observables, and what they determine."""

    def __init__(
        self,
        labels: Collection[Label],
        *,
        settings: bool,
        permuted: bool,
        mirrored: bool = False,
        readout: Readout = IDEAL,
        parities: Sequence[bool] = (),
    ) -> None:
        """``mirrored`` says that the user writes labels with the first qubit rightmost.

        ``parities`` says for each setting whether only the parity of its bits was kept.
        """
        if not isinstance(permuted, bool | np.bool_):
            raise TypeError(f"permuted must be True or False, but is {permuted!r}.")
        self.labels, self._settings, self._permuted = list(labels), settings, permuted
        self._mirrored, self._axes, self.readout = mirrored, operators(self.labels), readout
        self.parities = list(parities) or [False] * len(self.labels)
        self.rows = self.rows_with(readout.rates)

    @property
    def outcomes(self) -> Reals:
        """The ``rows`` by setting (s, 8, 64)."""
        return self.rows.reshape(-1, 8, 64)

    @property
    def povm(self) -> Reals:
        """Operators that add up to the identity in each setting, and in which states are fitted."""
        return self.outcomes

    def restored(self, fit: Stack) -> Stack:
        """The state that gives the chances which this factor gives with ``povm``."""
        return fit

    def for_povm(self, operator: Stack) -> Stack:
        """The operator whose mean in a fit is, but for a scale, this one's once ``restored``."""
        return operator

    def units(self, chances: Reals) -> Reals | None:
        """The scores that measure the rate. There are none where shots are counted."""
        return None

    @cached_property
    def determines_state(self) -> bool:
        """Whether these are tomography, in any axes."""
        return "all" in tomography.determined(self.rows)

    def rows_with(self, rates: Reals) -> Reals:
        """What ``rows`` would be under these readout errors."""
        rows = self.rows_at(rates)
        return tomography.permutation_average(rows) if self._permuted else rows

    def rows_at(self, rates: Reals) -> Reals:
        """A row for each outcome, or observable, under these readout errors and in one order."""
        build = tomography.outcome_rows if self._settings else tomography.observable_rows
        rows = build(self._axes, rates)
        if any(self.parities):
            signs = np.array([tomography.parity_signs(label) for label in self.labels])
            of_parities = tomography.parity_rows(self._axes, rates, signs)
            rows = np.where(np.repeat(self.parities, 8)[:, None], of_parities, rows)
        return rows

    def spelt(self, label: Label) -> str:
        """A label as the user writes it."""
        return str(label[::-1] if self._mirrored else label)

    @cached_property
    def scheme(self) -> Route | None:
        """The best scheme that the labels of letters hold. Raises ValueError if there are no data.

        Other axes may determine as much in principle, and yet only with enormous noise. If there
        are any, the only scheme is tomography: a lesser one would ignore those settings, and
        assume a target.
        """
        if set(self.labels) <= {"III"}:
            raise ValueError(f"These data are empty. {self._advice(ROUTES)}")
        lettered = np.array([isinstance(label, str) for label in self.labels])
        route = self._determined(self.rows[lettered.repeat(8 if self._settings else 1)])
        return route if route and (lettered.all() or route.part == "all") else None

    def route_name(self, method: Method) -> RouteName:
        """The route of a bound by this method."""
        keywords.choice("method", method, get_args(Method))
        return self.scheme.name if self.scheme and method == "filter" else "roof"

    def state_route(self) -> Route:
        """The best route, unless it would silently drop data that were taken for a fuller one."""
        route = self._determined(self.rows)
        if route is None and tomography.determined(tomography.permutation_average(self.rows)):
            raise ValueError(
                f"These data determine no state. {self._advice([_PAULI5])} XYY, measured in one "
                "order, says nothing about its other orders; if the qubits were permuted at random "
                "for every shot, pass permuted=True."
            )
        if route is None:
            raise ValueError(f"These data determine no state. {self._advice(ROUTES)}")
        if route.part in ("all", "symmetric") or self._covers(route):
            return route
        fuller = [
            each for each in ROUTES if each.part in ("all", "symmetric") or self._covers(each)
        ]
        raise ValueError(
            f"These data determine only the twirled state, by the route {route.name!r}. "
            f"{self._advice(fuller)} For the twirled state, pass only that route's data."
        )

    def way_to_tomography(self) -> str:
        """For an error: what to measure, so that the data determine the state."""
        if self._permuted:
            return "measure 'tomography' without permuting the qubits"
        if missing := self._missing(ROUTES[0]):
            return f"also measure the settings {', '.join(map(self.spelt, missing))}"
        return "keep all outcomes, and not the parity alone"

    def _determined(self, rows: Reals) -> Route | None:
        parts = tomography.determined(rows)
        return self._nearest([x for x in ROUTES if x.part == parts[0]]) if parts else None

    def _covers(self, route: Route) -> bool:
        """Whether every label is one that the route's settings measure."""
        known = {self._key(label) for setting in route.settings for label in _marginals(setting)}
        return all(self._key(label) in known or label == "III" for label in self.labels)

    def _key(self, label: Label) -> Label:
        return "".join(sorted(label)) if self._permuted and isinstance(label, str) else label

    def _missing(self, route: Route) -> list[str]:
        needed = list(route.settings)
        if not self._settings and route.part in ("real", "complex"):
            needed = ["ZZI", "ZIZ", "IZZ", *needed[1:]]
        elif not self._settings:
            # Six axes fix the correlations of pairs, and three the single qubits.
            enough = {0: "".join(BLOCH), 1: "XYZPAC", 2: "XYZ"}
            needed = [label for setting in needed for label in _marginals(setting)]
            needed = [x for x in needed if set(x) <= set("I" + enough[x.count("I")])]
        have = {self._key(label) for label in self.labels}
        missing: dict[Label, str] = {}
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
        if not missing and any(self.parities):
            return f"The nearest route, {nearest.name!r}, needs all outcomes, not the parity alone."
        return f"The nearest route, {nearest.name!r}, lacks the {kind} {missing}."


def _marginals(setting: str) -> list[str]:
    """The seven observables that one setting measures."""
    return ["".join(letters) for letters in product(*((letter, "I") for letter in setting))][:-1]
