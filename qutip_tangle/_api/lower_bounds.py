"""The tangle of pure states, and lower bounds on that of mixed states."""

from typing import TYPE_CHECKING, Any, get_args, overload

from .._input.keywords import ConventionName, Criterion, LowerMethod, choice
from .._input.subsystems import Levels, Qubits
from .._math.arrays import Reals
from .._methods import measures
from .._methods.twirl import lower
from .._run.batching import run
from .._run.options import Options
from .._run.worker import Job
from . import jobs

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from . import types as t


@overload
def tau3(states: "t.OneOrMany", *, convention: ConventionName = ...) -> Any: ...
@overload
def tau3(states: "t.OneState", *, convention: ConventionName = ...) -> float: ...
@overload
def tau3(states: "t.ManyStates", *, convention: ConventionName = ...) -> Reals: ...
@overload
def tau3(states: "t.Anything", *, convention: ConventionName = ...) -> Any: ...
def tau3(states: Any, *, convention: ConventionName = "sqrt") -> Any:
    """The three-tangle of pure states: 1 for GHZ, and 0 for W.

    By default this is ``2 sqrt|Det psi|``, the *square root* of the Coffman-Kundu-Wootters tangle
    that other software reports. The smallest values count as 0; see :doc:`/pitfalls`.

    Parameters
    ----------
    states : Qobj, array_like, iterable or solver result
        As for :func:`tau3_lower_bound`. A density matrix counts as its leading eigenvector if
        that holds all but 1e-4 of the weight.
    convention : {"sqrt", "ckw"}
        "ckw" gives the Coffman-Kundu-Wootters tangle ``4 |Det psi|``, the square of the default.

    Returns
    -------
    float or ndarray
        One value for each state.

    Raises
    ------
    ValueError
        If a state is mixed.

    Examples
    --------
    >>> qutip_tangle.tau3([qutip.ghz_state(3), qutip.w_state(3)]).round(6)
    array([1., 0.])
    """
    choice("convention", convention, get_args(ConventionName))
    values = run(Job(lower.pure_tangle), states)
    return values**2 if convention == "ckw" else values


@overload
def tau3_lower_bound(states: "t.OneOrMany", **keywords: "Unpack[t.LowerKeywords]") -> Any: ...
@overload
def tau3_lower_bound(states: "t.OneState", **keywords: "Unpack[t.LowerKeywords]") -> float: ...
@overload
def tau3_lower_bound(states: "t.ManyStates", **keywords: "Unpack[t.LowerKeywords]") -> Reals: ...
@overload
def tau3_lower_bound(states: "t.Anything", **keywords: "Unpack[t.LowerKeywords]") -> Any: ...
def tau3_lower_bound(
    states: Any,
    *,
    method: LowerMethod = "filter",
    criterion: Criterion = "tangle",
    tolerance: float | None = None,
    qubits: Qubits = None,
    levels: Levels = None,
    uncertainty: float = 0.0,
    options: Options = None,
) -> Any:
    """A lower bound on the three-tangle of mixed states.

    The three-tangle is the convex roof of :func:`tau3`, the *square root* of the
    Coffman-Kundu-Wootters tangle. A bound of 0 proves nothing; :func:`tau3_upper_bound` can.
    The bound is about the repaired state: the Hermitian part of the input, without its negative
    eigenvalues, normalised.

    Parameters
    ----------
    states : Qobj, array_like, iterable or solver result
        A ket, bra, density matrix or operator-ket; an array, or anything with ``__array__``, of
        shape (8,), (2, 2, 2), (2,) * 6, (..., 8, 1) or (..., 8, 8); the result of a solver; or
        nested lists and generators of these. A result of many trajectories stands for its average
        states.
    method : {"filter", "roof", "normal_form", "twirl", "sos"}
        "filter" twirls after the best local filters, and is the quick bound. "roof" is the tangle
        itself, less at most ``tolerance``, and searches as :func:`three_tangle` does.
        "normal_form" is the paper's three steps, and "twirl" the last of them alone. "sos"
        searches for a sum-of-squares witness, at a second or more for each state. Neither it nor
        "roof" is ever below "filter".
    criterion : {"tangle", "fidelity", "distance"}
        What the local unitaries of "normal_form" optimise; see :func:`align`.
    tolerance : float, optional
        For "roof" only: how far the bound may lie below the tangle, from 1e-5 up, and 1e-3 by
        default. Within it, a value may depend on the neighbouring states. What ``uncertainty``
        costs comes on top.
    qubits : three ints, optional
        The subsystems of a larger system to keep. The rest is traced out. An array of size 2**n
        is n qubits, of which 0 is the leftmost bit; Qiskit's qubit k is n - 1 - k.
    levels : a pair of ints, or three pairs, optional
        The levels of each subsystem that form its qubit, in the order of ``qubits``. The state
        is projected and not renormalised, so leakage lowers the bound.
    uncertainty : float
        The error of the input in operator norm, at most 1. The bound then holds for every state
        that near. Even 1e-15, the rounding of the input, can matter close to the W class. With
        ``qubits`` it is multiplied by the dimension that is traced out.
    options : dict, optional
        ``map`` ("serial", "parallel", "loky" or "mpi"), ``num_cpus``, ``mpi_options``,
        ``progress_bar`` and ``progress_kwargs``, as in ``qutip.mcsolve``.

    Returns
    -------
    float or ndarray
        A float for one state, and otherwise an array with the leading shape of ``states``.

    Raises
    ------
    ValueError
        If a state is not one of three qubits, or is too far from physical to repair.

    Warns
    -----
    UnphysicalStateWarning
        Once, if a repair was larger than a solver's usual errors.
    ToleranceWarning
        Once, if "roof" could not reach the tolerance.

    References
    ----------
    C. Eltschka and J. Siewert, "Practical method to obtain a lower bound to the three-tangle",
    arXiv:1310.8311.

    Examples
    --------
    >>> dephasing = qutip.tensor(qutip.sigmaz(), qutip.qeye([2, 2]))
    >>> result = qutip.mesolve(0 * dephasing, qutip.ghz_state(3), [0, 0.5, 1], c_ops=[dephasing])
    >>> qutip_tangle.tau3_lower_bound(result).round(3)
    array([1.   , 0.368, 0.135])
    """
    chosen = jobs.chosen("lower", method, criterion, tolerance)
    job = jobs.job(measures.lower_bound, *chosen, uncertainty)
    return run(job, states, qubits, levels, options)


@overload
def tau3_approx(states: "t.OneOrMany") -> Any: ...
@overload
def tau3_approx(states: "t.OneState") -> float: ...
@overload
def tau3_approx(states: "t.ManyStates") -> Reals: ...
@overload
def tau3_approx(states: "t.Anything") -> Any: ...
def tau3_approx(states: Any) -> Any:
    """The paper's lower bound from four matrix elements, in the basis as given.

    It is ``max(0, 16/7 |Re rho07| + 20/7 (rho00 + rho77) - 3)``, and is never above
    ``tau3_lower_bound(states, method="twirl")`` by more than rounding.

    Parameters
    ----------
    states : Qobj, array_like, iterable or solver result
        As for :func:`tau3_lower_bound`.

    Returns
    -------
    float or ndarray
        One value for each state.

    Examples
    --------
    >>> rho = 0.9 * qutip.ghz_state(3).proj() + 0.1 * qutip.qeye([2, 2, 2]) / 8
    >>> round(qutip_tangle.tau3_approx(rho), 6)
    0.671429
    """
    return run(Job(lower.approximation), states)
