"""The table of methods. Nothing else in the package tells one method from another."""

from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple

from .._input.states import States
from .._math.arrays import Reals, Stack
from .ckw.brackets import CkwBrackets
from .decomposition import paper_estimates
from .enclosing import enclosure
from .record import Above, Record, Request
from .roof import method as roof
from .squares import method as squares
from .twirl import lower, tangent

Field = Literal["lower", "upper", "members", "twirl"]


class Method(NamedTuple):
    """One way to bound the tangle."""

    solve: Callable[[States, Request], Record]
    gives: tuple[Field, ...]
    options: tuple[str, ...] = ()
    """Those of ``criterion`` and ``tolerance`` that it takes."""
    chunk: int = 2000
    """States per task of a map: about a second's work, or one state."""
    related: bool = False
    """Whether it gains from seeing similar states together."""
    max_norm: Literal["scale", "filters", "witnesses"] = "witnesses"
    """How much may be searched anew, to bring a witness within a limit."""
    twirl: tangent.Strategy = tangent.best_bound
    """The filters and the tangent witness that it ends with, or else starts from."""


def _twirling(strategy: tangent.Strategy) -> Method:
    return Method(partial(lower.solve, strategy), ("lower", "twirl"), twirl=strategy)


def _estimate(formula: Callable[[Stack], Reals], states: States, request: Request) -> Record:
    return Record(above=Above(formula(states.factor)))


METHODS = {
    "twirl": _twirling(tangent.plain_bound)._replace(max_norm="scale"),
    "normal_form": _twirling(tangent.paper_bound)._replace(
        options=("criterion",), max_norm="filters"
    ),
    "filter": _twirling(tangent.best_bound),
    "sos": Method(squares.solve, ("lower",), chunk=1),
    "decomposition": Method(roof.decompose, ("upper", "members"), chunk=6),
    "geometric": Method(partial(_estimate, paper_estimates.geometric_estimate), ("upper",)),
    "fidelity": Method(partial(_estimate, paper_estimates.fidelity_estimate), ("upper",)),
    "roof": Method(roof.solve, ("lower", "upper", "members"), ("tolerance",), 8192, related=True),
}

# The one method of the convention "ckw".
CKW = Method(partial(enclosure.solve, CkwBrackets), ("lower",), ("tolerance",), related=True)

# The upper bound that goes with a method that has none.
PARTNER = METHODS["decomposition"]
