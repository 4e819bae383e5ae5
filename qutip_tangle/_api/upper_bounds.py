"""Upper bounds on the tangle, and the decompositions behind them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import numpy as np
import qutip

from .._checks.consistency import at_most
from .._input.keywords import Criterion, DecompositionMethod, LowerMethod, UpperMethod
from .._input.subsystems import Levels, Qubits
from .._math.arrays import Reals, Stack, squared_norms
from .._methods import measures
from .._run.batching import run, run_flat
from .._run.options import Options
from . import jobs, output

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from . import types as t


class Bounds(NamedTuple):
    """The tangle lies between ``lower`` and ``upper``, which are floats or arrays.

    Examples
    --------
    >>> qutip_tangle.tau3_bounds(qutip.w_state(3))
    Bounds(lower=0.0, upper=0.0)
    """

    lower: Any
    upper: Any


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition:
    """Pure states that mix to a given state, from :func:`decompose`.

    Attributes
    ----------
    value : float
        The weighted sum of :func:`tau3` over the kets: an upper bound on the state's tangle. In
        the convention "ckw" it is the weighted sum of its square, the CKW tangle.
    weights : ndarray
        Positive and falling. They add up to 1, less any leakage out of ``levels``.
    kets : tuple of Qobj
        Normalised.
    convention : str
        "sqrt", unless it belongs to a :class:`Tangle` of the convention "ckw".

    Examples
    --------
    >>> qutip_tangle.decompose(qutip.ghz_state(3))
    Decomposition(value=1, 1 ket)
    """

    value: float
    weights: Reals
    kets: tuple[qutip.Qobj, ...]
    convention: str = "sqrt"

    def __repr__(self) -> str:
        value, count = output.rounded(self.value, 6, up=True), len(self.kets)
        named = f", convention={self.convention!r}" * (self.convention != "sqrt")
        return f"Decomposition(value={value}, {count} ket{'s' * (count != 1)}{named})"


@overload
def tau3_upper_bound(states: "t.OneOrMany", **keywords: "Unpack[t.UpperKeywords]") -> Any: ...
@overload
def tau3_upper_bound(states: "t.OneState", **keywords: "Unpack[t.UpperKeywords]") -> float: ...
@overload
def tau3_upper_bound(states: "t.ManyStates", **keywords: "Unpack[t.UpperKeywords]") -> Reals: ...
@overload
def tau3_upper_bound(states: "t.Anything", **keywords: "Unpack[t.UpperKeywords]") -> Any: ...
def tau3_upper_bound(
    states: Any,
    *,
    method: UpperMethod = "decomposition",
    tolerance: float | None = None,
    qubits: Qubits = None,
    levels: Levels = None,
    seed: int = 0,
    options: Options = None,
) -> Any:
    """An upper bound on the three-tangle of mixed states.

    The smallest tangles count as 0, so it holds up to rounding; see :doc:`/pitfalls`.

    Parameters
    ----------
    states, tolerance, qubits, levels, options
        As for :func:`tau3_lower_bound`. With ``levels``, the bound is about the projected state,
        and says nothing of entanglement in other levels.
    method : {"decomposition", "roof", "geometric", "fidelity"}
        The first two give the value of :func:`decompose`. They take a search for each
        state, and recognise a tangle of zero. The others are the paper's quick and loose
        estimates. "geometric" extends the lines from the twirled state and from GHZ to the border
        of the state space, and takes the better. "fidelity" is the GHZ fidelity of the aligned
        normal form; **that it is an upper bound is unproved**.
    seed : int
        Fixes the random starts of the searches.

    Returns
    -------
    float or ndarray
        One value for each state.

    Examples
    --------
    >>> ghz, w = qutip.ghz_state(3).proj(), qutip.w_state(3).proj()
    >>> qutip_tangle.tau3_upper_bound([0.6 * ghz + 0.4 * w, 0.9 * ghz + 0.1 * w]).round(6)
    array([0.      , 0.732011])
    """
    job = jobs.job(measures.upper_bound, *jobs.chosen("upper", method, "tangle", tolerance, seed))
    return run(job, states, qubits, levels, options)


def tau3_bounds(
    states: Any,
    *,
    method: LowerMethod = "filter",
    criterion: Criterion = "tangle",
    tolerance: float | None = None,
    qubits: Qubits = None,
    levels: Levels = None,
    uncertainty: float = 0.0,
    seed: int = 0,
    options: Options = None,
) -> Bounds:
    """A lower and an upper bound on the three-tangle, with ``lower <= upper``.

    Parameters
    ----------
    states, method, criterion, tolerance, qubits, levels, options
        As for :func:`tau3_lower_bound`. The upper bound comes from :func:`decompose`. With "roof",
        ``upper - lower <= tolerance``, or else a :class:`ToleranceWarning` says so.
    uncertainty : float
        The error of the input in operator norm. Both bounds then hold for every state that near.
        For states of low rank, the upper one rises like its square root. This widening comes on
        top of ``tolerance``.
    seed : int
        As for :func:`decompose`.

    Examples
    --------
    >>> rho = 0.9 * qutip.ghz_state(3).proj() + 0.1 * qutip.w_state(3).proj()
    >>> lower, upper = qutip_tangle.tau3_bounds(rho)
    >>> round(lower, 4), round(upper, 4)
    (0.6444, 0.732)
    >>> lower, upper = qutip_tangle.tau3_bounds(rho, method="roof")
    >>> lower <= 0.7320106 <= upper + 1e-7 and upper - lower <= 1e-3
    True
    """
    job = jobs.bounds_job(*jobs.chosen("lower", method, criterion, tolerance, seed), uncertainty)
    values, shape = run_flat(job, states, qubits, levels, options)
    return Bounds(*(output.shaped(column, shape) for column in values.T))


if TYPE_CHECKING:

    class _Decompositions(Decomposition, t.ObjectArray["_Decompositions"]):
        """One, or an array of them, where the type of the input does not tell."""


@overload
def decompose(
    state: "t.OneOrMany", **keywords: "Unpack[t.DecomposeKeywords]"
) -> "_Decompositions": ...
@overload
def decompose(state: "t.OneState", **keywords: "Unpack[t.DecomposeKeywords]") -> Decomposition: ...
@overload
def decompose(
    state: "t.ManyStates", **keywords: "Unpack[t.DecomposeKeywords]"
) -> "t.ObjectArray[_Decompositions]": ...
@overload
def decompose(
    state: "t.Anything", **keywords: "Unpack[t.DecomposeKeywords]"
) -> "_Decompositions": ...
def decompose(
    state: Any,
    *,
    method: DecompositionMethod = "decomposition",
    tolerance: float | None = None,
    qubits: Qubits = None,
    levels: Levels = None,
    seed: int = 0,
    options: Options = None,
) -> Any:
    """Search for the decomposition into pure states that has the least average tangle.

    The result always rebuilds the repaired state, so its value is an upper bound.

    Parameters
    ----------
    state, tolerance, qubits, levels, options
        As for :func:`tau3_lower_bound`.
    method : {"decomposition", "roof"}
        "decomposition" searches for the least average, with no proof that it has found it.
        "roof" proves that its average is within ``tolerance`` of the least, or gives a
        :class:`ToleranceWarning`.
    seed : int
        Fixes the random starts. NumPy's global generator is not used.

    Returns
    -------
    Decomposition
        For several states, an object array of them.

    Examples
    --------
    >>> rho = 0.6 * qutip.ghz_state(3).proj() + 0.4 * qutip.w_state(3).proj()
    >>> found = qutip_tangle.decompose(rho)
    >>> found.value
    0.0
    >>> sum(weight * ket.proj() for weight, ket in zip(found.weights, found.kets)) == rho
    True
    """
    job = jobs.job(measures.members, *jobs.chosen("members", method, "tangle", tolerance, seed))
    return output.objects(decomposition_of, *run_flat(job, state, qubits, levels, options))


def decomposition_of(found: tuple[Stack, float]) -> Decomposition:
    """From unnormalised kets (m, 8) and their average, less kets that are mere rounding."""
    members, value = found[0], float(at_most(found[1], 1, "The average tangle"))
    weights = squared_norms(members)
    count = np.count_nonzero(weights > 1e-14 * weights.sum())
    used = np.argsort(-weights, kind="stable")[:count]
    kets = members[used] / np.sqrt(weights[used])[:, None]
    return Decomposition(value, weights[used], tuple(map(output.ket, kets)))
