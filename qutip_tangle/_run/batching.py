"""Run a measure over any input, chunk by chunk, on one of QuTiP's maps."""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input import reading
from .._input.reading import Place, Reader, name_in
from .._input.repair import Raw
from .._input.shapes import Shape
from .._input.states import Finding, States
from .._input.subsystems import Levels, Qubits, Selection
from .._math.arrays import Reals
from .._methods.effort import Effort
from .messages import ToleranceWarning, UnphysicalStateWarning, warn
from .options import Execution, Options, Workers
from .supervision import supervised
from .worker import Job, Outcome, merge, process

# The text of each kind of warning that is due.
Complaints = dict[type[Warning], str]

# A bar needs its length, so a generator gets one bar for each run of this many chunks.
_CHUNKS_PER_BAR = 32

_ROW = np.dtype([("factor", complex, (8, 8)), *((name, float) for name in States._fields[1:])])


def run(
    job: Job, states: Any, qubits: Qubits = None, levels: Levels = None, options: Options = None
) -> Any:
    """The job's values, with the leading shape of ``states``. Each kind of warning comes once."""
    values, shape = run_flat(job, states, qubits, levels, options)
    values = values.reshape(shape + values.shape[1:])
    return values if values.ndim else values.item()


def run_flat(
    job: Job, states: Any, qubits: Qubits = None, levels: Levels = None, options: Options = None
) -> tuple[NDArray[Any], Shape]:
    """A row of values for each state, and the leading shape, which may leave no axis for it."""
    selection, execution = Selection(qubits, levels), Execution(options)
    values, reader, complaints = run_quietly(job, states, selection, execution)
    _complain(complaints)
    return values, reader.shape


def run_on_one(job: Job, state: Any, qubits: Qubits = None, levels: Levels = None) -> Any:
    """The job's value for an input that must be one state."""
    values, reader, complaints = run_quietly(job, state, Selection(qubits, levels), Execution(None))
    if shape := reader.shape:
        raise ValueError(
            f"Expected one state, but got states in the shape {shape}. Pass them one at a time."
        )
    _complain(complaints)
    return values[0]


def read_all(
    states: Any, selection: Selection, uncertainty: float
) -> tuple[States, Shape, Reals | None]:
    """All states at once, repaired, with their leading shape and their solver's times."""
    job = Job(lambda block: np.rec.fromarrays(list(block), dtype=_ROW), uncertainty)
    rows, reader, complaints = run_quietly(job, states, selection, Execution(None))
    _complain(complaints)
    rows = rows.astype(_ROW, copy=False)
    repaired = States._make(np.ascontiguousarray(rows[name]) for name in States._fields)
    return repaired, reader.shape, reader.common_times()


def _complain(complaints: Complaints) -> None:
    for category, text in complaints.items():
        warn(text, category)


def run_quietly(
    job: Job, states: Any, selection: Selection, execution: Execution, time: float | None = None
) -> tuple[NDArray[Any], Reader, Complaints]:
    """A row of values for each state, the reader that has seen them, and the warnings due."""
    reader = Reader(states, selection, job.chunk, time)
    chunks = iter(reader)
    total = reading.count(states) if execution.shows_progress else 0
    with execution.workers() as workers:
        feed = _Feed(job, execution, workers)
        if total is not None:
            feed.drain(chunks, total if job.related else -(-total // job.chunk))
        else:
            while batch := list(islice(chunks, 1 if job.related else _CHUNKS_PER_BAR)):
                feed.drain(iter(batch), sum(_steps(job, raw) for raw, _ in batch))
                del batch
    return feed.values(), reader, feed.complaints()


def _steps(job: Job, raw: Raw) -> int:
    """How far a task moves a progress bar. Related states move it as their brackets close."""
    return len(raw.matrices) if job.related else 1


class _Feed:
    """The sequence of tasks that a map runs through, and the collector of their outcomes.

    It reads one chunk ahead, and its length counts only what has been read. So one pool of
    workers serves a generator of any length, with a few chunks in memory at a time.
    """

    def __init__(self, job: Job, execution: Execution, workers: Workers) -> None:
        self._job, self._execution, self._workers = job, execution, workers
        self._pending: dict[int, tuple[list[Place], int]] = {}
        self._outcomes: dict[int, Outcome] = {}
        self._numbered = self._issued = 0
        self._failed = self._reading = False

    def drain(self, chunks: Iterator[tuple[Raw, list[Place]]], steps: int) -> None:
        """Process all ``chunks``, of which a progress bar expects ``steps``."""
        self._chunks = chunks
        self._ahead = next(chunks, None)
        if self._ahead is None:
            return
        self._bar = self._execution.progress_bar(steps)
        try:
            for task in self if self._job.related else ():
                self._supervise(task)
            while self._ahead is not None:  # once, unless a map asks for the length only once
                self._issued = 0
                self._workers.map(process, self, self._job, self._collect)
        except BrokenExecutor as error:
            if self._reading:  # the pool that broke is one of the user's generator
                raise
            name = name_in(self._pending[min(self._pending)][0], 0) if self._pending else "A state"
            raise RuntimeError(
                f"{name}, or one soon after it, could not be evaluated. {error}"
            ) from error
        finally:
            self._bar.finished()
        for _, outcome in sorted(self._outcomes.items()):
            if outcome.values is None and outcome.finding:
                kind: type[Exception] = RuntimeError if outcome.cause else ValueError
                kind = MemoryError if isinstance(outcome.cause, MemoryError) else kind
                raise kind(outcome.finding.text) from outcome.cause
        if self._pending:  # QuTiP's MPI map drops the task of a worker that was interrupted
            raise KeyboardInterrupt

    def __len__(self) -> int:
        return self._issued + (self._ahead is not None)

    def __iter__(self) -> Iterator[tuple[int, Raw]]:
        """Without this, Python would take an IndexError in the user's generator for the end."""
        while self._ahead is not None:
            yield self[self._issued]

    def __getitem__(self, index: int) -> tuple[int, Raw]:
        if self._ahead is None:
            raise IndexError(index)
        number = self._numbered
        raw, places = self._ahead
        self._pending[number] = places, _steps(self._job, raw)
        self._numbered, self._issued = number + 1, self._issued + 1
        self._reading = True
        self._ahead = None if self._failed else next(self._chunks, None)
        self._reading = False
        return number, raw

    def _supervise(self, task: tuple[int, Raw]) -> None:
        """Related states are evaluated here, and their method gives the searches to the map."""
        places, steps = self._pending[task[0]]
        self._pending[task[0]] = places, 0
        with supervised(self._workers, self._bar, steps, Effort(Counter())):
            self._collect(process(task, self._job))

    def _collect(self, outcome: Outcome) -> None:
        places, steps = self._pending.pop(outcome.number)

        def named(found: Finding | None) -> Finding | None:
            return found and found._replace(text=f"{name_in(places, found.position)} {found.text}")

        self._outcomes[outcome.number] = outcome._replace(
            finding=named(outcome.finding), missed=named(outcome.missed)
        )
        self._failed |= outcome.values is None
        for _ in range(steps):
            self._bar.update()

    def values(self) -> NDArray[Any]:
        """All values in the order of the input."""
        parts = [o.values for _, o in sorted(self._outcomes.items()) if o.values is not None]
        return np.concatenate(parts) if parts else np.empty((0, *self._job.shape))

    def complaints(self) -> Complaints:
        """What there is to say about repairs, and about a tolerance that was missed."""
        outcomes = [outcome for _, outcome in sorted(self._outcomes.items())]
        found: Complaints = {}
        if first := merge([o.finding for o in outcomes if o.finding]):
            others = f" In all, {first.affected} states are unphysical." * (first.affected > 1)
            found[UnphysicalStateWarning] = (
                f"{first.text}.{others} The result is about the repaired state: the Hermitian "
                "part, without its negative eigenvalues, normalised. To avoid this, normalise the "
                "input, tighten the solver's tolerances, or use more trajectories."
            )
        if first := merge([o.missed for o in outcomes if o.missed]):
            others = f" In all, {first.affected} states miss it." * (first.affected > 1)
            found[ToleranceWarning] = (
                f"{first.text}.{others} The bounds still hold. Pass a larger tolerance, or see "
                "each width with tau3_bounds."
            )
        return found
