"""What runs on one chunk of states, in this process or in another."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._input.repair import Raw, repair
from .._input.states import Finding, Measure, Measured, RefusedError
from .threads import on_one_blas_thread

# States per kernel call. Fewer pay more for Python, and the temporaries of more leave the cache.
# A power of two would make the rows of a transpose compete for the same cache lines.
BLOCK = 200


class Job(NamedTuple):
    """What to do with every state."""

    measure: Measure
    uncertainty: float = 0.0
    scaled: bool = False
    chunk: int = 10 * BLOCK
    """States per task of a map, and per step of a progress bar."""
    shape: tuple[int, ...] = ()
    """The shape of one state's value, for an input of no states."""
    related: bool = False
    """Whether the measure gains from neighbours. It then shares out its own work."""


class Outcome(NamedTuple):
    """The values of one chunk, or the finding that stopped it and the error behind that."""

    number: int
    values: NDArray[Any] | None
    finding: Finding | None
    cause: Exception | None = None
    missed: Finding | None = None


@on_one_blas_thread
def process(task: tuple[int, Raw], job: Job) -> Outcome:
    """Repair and measure a chunk. Errors are returned, since only the caller knows the names."""
    number, raw = task
    size = len(raw.matrices) if job.related else BLOCK
    values = []
    repaired: list[Finding] = []
    missed: list[Finding] = []
    for start in range(0, len(raw.matrices), size):
        block = raw.part(start, start + size)
        try:
            measured, finding = _measure(block, job)
        except Exception as error:
            return _blame(number, start, block, job, error)
        values.append(measured.values)
        for findings, found in ((repaired, finding), (missed, measured.missed)):
            if found:
                findings.append(found._replace(position=start + found.position))
    return Outcome(number, np.concatenate(values), merge(repaired), missed=merge(missed))


def merge(findings: list[Finding]) -> Finding | None:
    """The first finding, with the count of them all."""
    if not findings:
        return None
    return findings[0]._replace(affected=sum(finding.affected for finding in findings))


def _measure(raw: Raw, job: Job) -> tuple[Measured, Finding | None]:
    with np.errstate(under="ignore"):  # whatever the caller has set, an underflow is no fault
        states, finding = repair(raw, job.uncertainty, scaled=job.scaled)
        return Measured.of(job.measure(states)), finding


def _blame(number: int, start: int, block: Raw, job: Job, error: Exception) -> Outcome:
    """Find the state of a block that causes ``error``."""
    if isinstance(error, RefusedError):
        finding = error.args[0]
        return Outcome(number, None, finding._replace(position=start + finding.position))
    culprit = 0
    for position in range(0 if job.related else len(block.matrices)):  # alone they might pass
        try:
            _measure(block.part(position, position + 1), job)
        except Exception:
            culprit = position
            break
    text = f"could not be evaluated: {type(error).__name__}: {error}"
    return Outcome(number, None, Finding(start + culprit, text), error)
