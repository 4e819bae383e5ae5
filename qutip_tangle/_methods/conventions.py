"""The table of conventions: all that ``three_tangle`` needs to know of each."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from .._checks import ckw, rounding
from .._checks.cut import Cut
from .._checks.upper import proved_upper
from .._checks.witness import Proof, Proved, prove, witness_of
from .._input.states import States
from .._math.arrays import Reals, Stack
from .ckw.brackets import CkwBrackets
from .cuts import covering
from .enclosing.enclosure import Start
from .record import Above
from .roof.brackets import RoofBrackets
from .uncertainty import loosened


class Convention(NamedTuple):
    """One meaning of "three-tangle": the convex roof of one function of a ket."""

    symbol: str
    start: Start
    loosened: Callable[[States, Reals], Reals]
    """From an upper bound on each state to one on all that its uncertainty admits."""
    covering: Callable[[States, Above, Reals, Sequence[Cut | None]], tuple[Reals, list[Cut | None]]]
    """The same with a cut where that does better, from decompositions and from earlier cuts."""
    members: Callable[[Stack, Stack], tuple[Reals, Reals]]
    """The weights of the kets factor @ mixing, and weight times tangle."""
    check: Callable[[Proof], Callable[[Stack, Stack, float, float], Proved]]
    """Checks a proof once. The result takes filters, a factor and its radii to what is proved."""
    proved_upper: Callable[[Stack, Stack, float, float, Cut | None], Fraction]
    """From a factor, a mixing, the radii and a cut."""


def _check_tau3(proof: Proof) -> Callable[[Stack, Stack, float, float], Proved]:
    return partial(prove, witness_of(proof))


CONVENTIONS = {
    "sqrt": Convention(
        "tau3", RoofBrackets, loosened, covering, rounding.members, _check_tau3, proved_upper
    ),
    "ckw": Convention(
        "C",
        CkwBrackets,
        partial(loosened, ckw=True),
        partial(covering, ckw=True),
        ckw.members,
        ckw.check,
        partial(proved_upper, ckw=True),
    ),
}
