"""The front door: the tangle itself, for any states."""

from typing import Any

from .._input import keywords
from .._input.keywords import ConventionName
from .._input.subsystems import Levels, Qubits, Selection
from .._run.batching import read_all
from .._run.options import Options
from .enclosed import Run
from .tangle import Tangle


def three_tangle(
    states: Any,
    *,
    convention: ConventionName = "sqrt",
    tolerance: float = 1e-3,
    qubits: Qubits = None,
    levels: Levels = None,
    uncertainty: float = 0.0,
    timeout: float | None = None,
    seed: int = 0,
    options: Options = None,
) -> Tangle:
    """The three-tangle of pure or mixed states, between proved bounds.

    Most states take less than a second, but a hard one can take ten or more; ``timeout`` sets a
    limit. The steps of a fine curve share their evidence, so each costs far less.

    The result is about the repaired state: the Hermitian part of the input, without its negative
    eigenvalues, normalised. It holds a few kB of evidence for each state, so for very large sweeps
    use :func:`tau3_bounds`.

    Parameters
    ----------
    states, qubits, levels, options
        As for :func:`tau3_lower_bound`.
    convention : {"sqrt", "ckw"}
        "sqrt" is the convex roof of :func:`tau3`, the *square root* of the tangle that Coffman,
        Kundu and Wootters define for a ket. "ckw" is the convex roof C of their tangle itself. On
        mixed states neither follows from the other, but tau3² <= C <= tau3.
    tolerance : float
        The largest distance between the bounds, from 1e-5 up. Where the lower bound is 0, the
        search goes on beyond it, until that bound is positive or the upper one is 0.
    uncertainty : float
        The error of the input in operator norm. Both bounds then hold for every state that near,
        which widens them beyond ``tolerance``.
    timeout : float, optional
        Seconds, after which the call returns the true but wider bounds that it has. Every state
        then gets a rough decomposition before the search for proofs begins. The states are always
        read to the end.
    seed : int
        Fixes the random starts. NumPy's global generator is not used.

    Returns
    -------
    Tangle
        With the leading shape of ``states``.

    Raises
    ------
    KeyboardInterrupt, MemoryError, RuntimeError
        On Ctrl-C, for lack of memory, or if a worker dies. Once the searches have begun, the
        exception's attribute ``tangle`` holds the result so far.

    Warns
    -----
    ToleranceWarning
        Once, if a state has not converged.
    UnphysicalStateWarning
        Once, if a repair was larger than a solver's usual errors.

    Examples
    --------
    >>> rho = 0.8 * qutip.ghz_state(3).proj() + 0.2 * qutip.w_state(3).proj()
    >>> tangle = qutip_tangle.three_tangle(rho)
    >>> round(tangle.value, 5), tangle.converged, len(tangle.decomposition.kets)
    (0.46402, True, 4)
    """
    run, selection = Run(convention, tolerance, timeout, seed, options), Selection(qubits, levels)
    uncertainty = keywords.number("uncertainty", uncertainty, 0, 1)
    return run.tangle(Tangle, *read_all(states, selection, uncertainty), None)
