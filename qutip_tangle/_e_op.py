"""The lower bound as an expectation value that a solver records."""

import math
from collections.abc import Callable
from typing import Any

from qutip.solver.multitraj import MultiTrajSolver

from ._boundary import jobs
from ._boundary.batching import run_quietly
from ._boundary.messages import TrajectoryWarning, UnphysicalStateWarning, callers, warn
from ._boundary.options import Execution, Options
from ._boundary.subsystems import Levels, Qubits, Selection
from ._boundary.worker import Job


def tau3_e_op(
    *,
    method: str = "filter",
    criterion: str = "tangle",
    qubits: Qubits = None,
    levels: Levels = None,
    uncertainty: float = 0.0,
    options: Options = None,
) -> Callable[[float, Any], float]:
    """A callable ``(t, state) -> float`` for a solver's ``e_ops``, giving the lower bound.

    It saves storing the states, but handles them one at a time. Passing the stored result to
    :func:`tau3_lower_bound` is more than ten times as fast.

    Parameters
    ----------
    method, criterion, qubits, levels, uncertainty, options
        As for :func:`tau3_lower_bound`.

    Returns
    -------
    callable

    Warns
    -----
    TrajectoryWarning
        Inside a solver of many trajectories, such as ``mcsolve``. The average over trajectories
        can lie far *above* the tangle of the ensemble: pass the result to
        :func:`tau3_lower_bound` instead.
    UnphysicalStateWarning
        For the first state of a run that needs a visible repair.

    Examples
    --------
    >>> dephasing = qutip.tensor(qutip.sigmaz(), qutip.qeye([2, 2]))
    >>> result = qutip.mesolve(
    ...     0 * dephasing, qutip.ghz_state(3), [0, 0.5, 1],
    ...     c_ops=[dephasing], e_ops=[qutip_tangle.tau3_e_op()],
    ... )
    >>> result.expect[0].round(3)
    array([1.   , 0.368, 0.135])
    """
    job = jobs.lower_job(method, criterion, uncertainty)
    return _LowerBoundEOp(job, Selection(qubits, levels), Execution(options))


class _LowerBoundEOp:
    """A class rather than a closure, so that a solver's parallel map can pickle it."""

    def __init__(self, job: Job, selection: Selection, execution: Execution) -> None:
        self._job, self._selection, self._execution = job, selection, execution
        self._last_time = math.inf
        self._warned: set[type[Warning]] = set()

    def __call__(self, t: float, state: Any) -> float:
        if t <= self._last_time:  # a new run
            self._warned.clear()
        self._last_time = t
        if _inside_trajectory_solver():
            self._warn_once(
                "tau3_e_op sees single trajectories here, and the average of its values is not a "
                "lower bound on the tangle of the ensemble. Solve with "
                'options={"store_states": True}, and pass the result to tau3_lower_bound.',
                TrajectoryWarning,
            )
        value, complaint = run_quietly(self._job, state, self._selection, self._execution, t)
        if complaint:
            self._warn_once(complaint, UnphysicalStateWarning)
        return float(value)

    def _warn_once(self, message: str, category: type[Warning]) -> None:
        if category not in self._warned:
            warn(message, category)
            self._warned.add(category)


def _inside_trajectory_solver() -> bool:
    """A solver does not tell an e_op who calls it; only the call stack does."""
    return any(
        isinstance(frame.f_locals.get("self"), MultiTrajSolver)
        for frame in callers()
        if frame.f_code.co_varnames[:1] == ("self",)
    )
