"""Find the run of a solver of many trajectories that uses an e_op. Only call stacks show it."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from types import FrameType
from typing import NamedTuple

from qutip.solver.multitraj import MultiTrajResult, MultiTrajSolver

from .messages import callers, package_of


class SolverRun(NamedTuple):
    """A solver's frame, and the result that it fills, which is None in a worker of its map."""

    frame: FrameType
    result: MultiTrajResult | None


def calling_run() -> SolverRun | None:
    """The run that the present call comes from."""
    runs = list(_runs(callers()))
    return next((run for run in runs if run.result is not None), runs[0] if runs else None)


def sending_run(e_op: object) -> SolverRun | None:
    """The run that was given ``e_op``, in any thread: a map pickles its tasks in its own."""
    for frame in sys._current_frames().values():
        for run in _runs(callers(frame)):
            e_ops = run.frame.f_locals.get("e_ops")
            e_ops = list(e_ops.values()) if isinstance(e_ops, Mapping) else e_ops
            given = e_ops if isinstance(e_ops, list | tuple) else [e_ops]
            if run.result is not None and any(each is e_op for each in given):
                return run
    return None


def _runs(frames: Iterable[FrameType]) -> Iterator[SolverRun]:
    for frame in frames:
        if package_of(frame) == "multiprocessing" and frame.f_code.co_name == "_bootstrap":
            return  # a process starts here, and beyond it is the stack that a fork copied
        if frame.f_code.co_varnames[:1] == ("self",):
            names = frame.f_locals
            if isinstance(names.get("self"), MultiTrajSolver):
                result = names.get("result")
                yield SolverRun(frame, result if isinstance(result, MultiTrajResult) else None)
