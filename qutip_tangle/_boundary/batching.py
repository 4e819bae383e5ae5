"""Run a measure over any input, chunk by chunk, on one of QuTiP's maps."""

from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._measures.states import Finding
from . import reading
from .messages import UnphysicalStateWarning, warn
from .options import Execution, Options
from .reading import Place, Reader, name_in
from .repair import Raw
from .subsystems import Levels, Qubits, Selection
from .worker import Job, Outcome, merge, process

Chunks = Iterator[tuple[Raw, list[Place]]]

# A bar needs its length, so a generator gets one bar for each run of this many chunks.
_CHUNKS_PER_BAR = 32


def run(
    job: Job, states: Any, qubits: Qubits = None, levels: Levels = None, options: Options = None
) -> NDArray[Any]:
    """The job's values, with the leading shape of ``states``. Warns once about any repair."""
    values, complaint = run_quietly(job, states, Selection(qubits, levels), Execution(options))
    if complaint:
        warn(complaint, UnphysicalStateWarning)
    return values


def run_on_one(job: Job, state: Any) -> Any:
    """The job's value for an input that must be one state."""
    values, shape, complaint = _run(job, state, Selection(), Execution(None), None)
    if shape:
        raise ValueError(
            f"Expected one state, but got states in the shape {shape}. Pass them one at a time."
        )
    if complaint:
        warn(complaint, UnphysicalStateWarning)
    return values[0]


def run_quietly(
    job: Job, states: Any, selection: Selection, execution: Execution, time: float | None = None
) -> tuple[NDArray[Any], str | None]:
    """As ``run``, but returns the text of the warning."""
    values, shape, complaint = _run(job, states, selection, execution, time)
    return values.reshape(shape + values.shape[1:]), complaint


def unwrapped(values: NDArray[Any]) -> Any:
    """The value itself where the input was one state."""
    return values if values.ndim else values.item()


def _run(
    job: Job, states: Any, selection: Selection, execution: Execution, time: float | None
) -> tuple[NDArray[Any], reading.Shape, str | None]:
    reader = Reader(states, selection, job.chunk, time)
    feed = _Feed(job, execution)
    chunks = iter(reader)
    total = reading.count(states) if execution.shows_progress else 0
    if total is not None:
        feed.drain(chunks, -(-total // job.chunk))
    else:
        while batch := list(islice(chunks, _CHUNKS_PER_BAR)):
            feed.drain(iter(batch), len(batch))
            del batch
    return feed.values(), reader.shape, feed.complaint()


class _Feed:
    """The sequence of tasks that a map runs through, and the collector of their outcomes.

    It reads one chunk ahead, and its length counts only what has been read. So one pool of
    workers serves a generator of any length, with a few chunks in memory at a time.
    """

    def __init__(self, job: Job, execution: Execution) -> None:
        self._job, self._execution = job, execution
        self._places: dict[int, list[Place]] = {}
        self._outcomes: dict[int, Outcome] = {}
        self._numbered = self._issued = 0
        self._failed = False

    def drain(self, chunks: Chunks, steps: int) -> None:
        """Process all ``chunks``, of which a progress bar expects ``steps``."""
        self._chunks = chunks
        self._ahead = next(chunks, None)
        if self._ahead is None:
            return
        self._bar = self._execution.progress_bar(steps)
        try:
            while self._ahead is not None:  # once, unless a map asks for the length only once
                self._issued = 0
                self._execution.map(process, self, self._job, self._collect)
        except BrokenExecutor as error:
            name = name_in(self._places[min(self._places)], 0) if self._places else "A state"
            raise RuntimeError(
                f"{name}, or one soon after it, was being evaluated when a worker died. "
                "Check the memory limit, or use the serial map to see the cause."
            ) from error
        finally:
            self._bar.finished()
        for _, outcome in sorted(self._outcomes.items()):
            if outcome.values is None and outcome.finding:
                kind = RuntimeError if outcome.cause else ValueError
                raise kind(outcome.finding.text) from outcome.cause
        if self._places:  # QuTiP's maps drop the task of a worker that was interrupted
            raise KeyboardInterrupt

    def __len__(self) -> int:
        return self._issued + (self._ahead is not None)

    def __getitem__(self, index: int) -> tuple[int, Raw]:
        if self._ahead is None:
            raise IndexError(index)
        number = self._numbered
        raw, self._places[number] = self._ahead
        self._numbered, self._issued = number + 1, self._issued + 1
        self._ahead = None if self._failed else next(self._chunks, None)
        return number, raw

    def _collect(self, outcome: Outcome) -> None:
        places = self._places.pop(outcome.number)
        if finding := outcome.finding:
            text = f"{name_in(places, finding.position)} {finding.text}"
            outcome = outcome._replace(finding=finding._replace(text=text))
        self._outcomes[outcome.number] = outcome
        self._failed |= outcome.values is None
        self._bar.update()

    def values(self) -> NDArray[Any]:
        """All values in the order of the input."""
        parts = [o.values for _, o in sorted(self._outcomes.items()) if o.values is not None]
        return np.concatenate(parts) if parts else np.empty((0, *self._job.shape))

    def complaint(self) -> str | None:
        """What there is to say about repairs."""
        findings: list[Finding] = [
            o.finding for _, o in sorted(self._outcomes.items()) if o.finding
        ]
        if not (first := merge(findings)):
            return None
        others = f" In all, {first.affected} states are unphysical." if first.affected > 1 else ""
        return (
            f"{first.text}.{others} The result is about the repaired state: the Hermitian part, "
            "without its negative eigenvalues, normalised. To avoid this, normalise the input, "
            "tighten the solver's tolerances, or use more trajectories."
        )
