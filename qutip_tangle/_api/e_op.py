"""The lower bound as an expectation value that a solver records."""

import math
import weakref
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from .._input.keywords import ConventionName, Criterion, LowerMethod
from .._input.subsystems import Levels, Qubits, Selection
from .._methods import measures
from .._run import trajectories
from .._run.batching import run_quietly
from .._run.messages import TrajectoryWarning, warn
from .._run.options import Execution, Options
from .._run.worker import Job
from . import jobs

_NO_BOUND = (
    "tau3_e_op sees single trajectories here, and the average of its values is not a lower bound "
    'on the tangle of the ensemble. Solve with options={"store_states": True}, and pass the '
    "result to tau3_lower_bound."
)

_MAPS = {"serial_map": "serial", "parallel_map": "parallel", "loky_pmap": "loky", "mpi_pmap": "mpi"}


def tau3_e_op(
    *,
    convention: ConventionName = "sqrt",
    method: LowerMethod = "filter",
    criterion: Criterion = "tangle",
    tolerance: float | None = None,
    qubits: Qubits = None,
    levels: Levels = None,
    uncertainty: float = 0.0,
    options: Options = None,
) -> Callable[[float, Any], float]:
    """A callable ``(t, state) -> float`` for a solver's ``e_ops``, giving the lower bound.

    Write ``e_ops=[tau3_e_op()]``, with the parentheses. It saves storing the states, but handles
    them one at a time: passing the stored result to :func:`tau3_lower_bound` is tens of times as
    fast. With the method "roof" the difference is smaller, since it goes on from the evidence of
    the step before. It starts anew in each run.

    Parameters
    ----------
    convention : {"sqrt", "ckw"}
        As for :func:`three_tangle`. With "ckw", leave ``method`` out: the value is that function's
        lower bound, which is within ``tolerance`` of the CKW tangle, by default 1e-3.
    method, criterion, tolerance, qubits, levels, uncertainty, options
        As for :func:`tau3_lower_bound`. A progress bar belongs in the solver's own options.

    Warns
    -----
    TrajectoryWarning
        Once in each run of a solver of many trajectories, such as ``mcsolve``. The average over
        trajectories can lie far *above* the tangle of the ensemble: pass the result to
        :func:`tau3_lower_bound` instead.
    UnphysicalStateWarning, ToleranceWarning
        For the first state of a run that needs a visible repair, or misses the tolerance.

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
    chosen = jobs.chosen_in(convention, method, criterion, tolerance)
    job = jobs.job(measures.lower_bound, *chosen, uncertainty)
    selection = Selection(qubits, levels)
    Execution(options)  # a bad option is refused here, and not in the middle of a run
    return BoundEOp(
        convention=str(convention),
        method=str(method),
        criterion=str(criterion),
        tolerance=None if tolerance is None else float(tolerance),
        qubits=selection.qubits,
        levels=selection.levels,
        uncertainty=job.uncertainty,
        options=_copied(options),
    )


def _copied(value: Any) -> Any:
    return {k: _copied(v) for k, v in value.items()} if isinstance(value, Mapping) else value


class BoundEOp:
    """It is pickled as its keywords, by ``qsave`` and by a solver's parallel map."""

    def __init__(self, **keywords: Any) -> None:
        self._keywords = (tau3_e_op.__kwdefaults__ or {}) | keywords
        self._last_time, self._direction = math.nan, 0.0
        self._complained: set[type[Warning]] = set()
        self._memory: dict[str, Any] = {}
        # For each run that was warned, whether the caller's filters made that an error.
        self._runs: weakref.WeakKeyDictionary[Any, bool] = weakref.WeakKeyDictionary()
        # The same in a worker of a run's map, and None while nobody has been warned.
        self._fatal: bool | None = None

    @cached_property
    def _parts(self) -> tuple[Job, Selection, Execution]:
        """Made on first use, so that a saved result opens without the extras that it used."""
        given = self._keywords
        method, request = jobs.chosen_in(
            given["convention"], given["method"], given["criterion"], given["tolerance"]
        )
        request, options = request._replace(memory=self._memory), given["options"]
        if method.related:  # a worker could not hand back what it has learnt
            options = {**(options or {}), "map": "serial"}
        job = jobs.job(measures.lower_bound, method, request, given["uncertainty"])
        return job, Selection(given["qubits"], given["levels"]), Execution(options)

    def __call__(self, t: float, state: Any) -> float:
        step = t - self._last_time
        if not abs(step) > 0 or step * self._direction < 0:  # within a run, time goes one way
            self._complained.clear()
            self._memory.clear()
            step = 0
        self._last_time, self._direction = t, step
        if (run := trajectories.calling_run()) and self._warn(run):
            raise TrajectoryWarning(_NO_BOUND)
        job, selection, execution = self._parts
        values, reader, complaints = run_quietly(job, state, selection, execution, t)
        for category, text in complaints.items():
            if category not in self._complained:
                warn(text, category)
                self._complained.add(category)
        return float(values.reshape(reader.shape))

    def __repr__(self) -> str:
        defaults = (tau3_e_op.__kwdefaults__ or {}) | {"convention": None}
        given = (f"{k}={v!r}" for k, v in self._keywords.items() if v != defaults[k])
        return f"tau3_e_op({', '.join(given)})"

    def __reduce__(self) -> tuple[Any, ...]:
        # Under a parallel map, this is all of the e_op that runs in the caller's process.
        run = trajectories.sending_run(self)
        return tau3_e_op, (), {"keywords": self._keywords, "fatal": run and self._warn(run)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        keywords = state["keywords"] if "keywords" in state else _old_keywords(state)
        vars(self).update(vars(BoundEOp(**keywords)), _fatal=state.get("fatal"))

    def _warn(self, run: trajectories.SolverRun) -> bool:
        """Warn once a run. An error is only reported, since raising it could wreck a map."""
        fatal = self._fatal if run.result is None else self._runs.get(run.result)
        if fatal is None:
            try:
                warn(_NO_BOUND, TrajectoryWarning, run.frame)
                fatal = False
            except TrajectoryWarning:
                fatal = True
            if run.result is None:
                self._fatal = fatal
            else:
                self._runs[run.result] = fatal
        return fatal


def _old_keywords(state: dict[str, Any]) -> dict[str, Any]:
    """The call of ``tau3_e_op`` that made the e_op of version 0.1.0 with these attributes."""
    measure, uncertainty, *_ = state["_job"].fields
    selection, execution = vars(state["_selection"]), vars(state["_execution"])
    map_keywords = dict(execution["_map_kw"])
    return {
        **getattr(measure, "keywords", {"method": "sos"}),  # the others were partial functions
        "qubits": selection["qubits"],
        "levels": selection["levels"],
        "uncertainty": uncertainty,
        "options": {
            "map": _MAPS[execution["_map"].__name__],
            "num_cpus": map_keywords.pop("num_cpus", None),
            "mpi_options": map_keywords,
            "progress_bar": execution["_bar"],
            "progress_kwargs": dict(execution["_bar_kwargs"]),
        },
    }
