"""The caller's map and progress bar, for a method that shares out its own work."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from .._methods.effort import Effort, Map
from .options import Execution, Workers
from .threads import call_on_one_blas_thread


class Progress:
    """Moves a bar by ``steps`` in all, as the share of the work that is done rises to 1."""

    def __init__(self, bar: Any, steps: int) -> None:
        self._bar, self._steps, self._done = bar, steps, 0

    def __call__(self, share: float) -> None:
        while self._done < int(share * self._steps):
            self._done += 1
            self._bar.update()


def effort_of(execution: Execution, workers: Workers, progress: Progress) -> Effort:
    checked = None if execution.is_serial else partial(_map, workers.map)
    return Effort(Counter(), progress=progress, map=checked, workers=workers.number)


def _map(
    unchecked: Map,
    task: Callable[..., Any],
    values: Iterable[Any],
    argument: Any,
    collect: Callable[[Any], None],
) -> None:
    values = list(values)
    missing = len(values)

    def counted(result: Any) -> None:
        nonlocal missing
        collect(result)
        missing -= 1

    unchecked(partial(call_on_one_blas_thread, task), values, argument, counted)
    if missing:  # QuTiP's MPI map drops the task of a worker that was interrupted
        raise KeyboardInterrupt
