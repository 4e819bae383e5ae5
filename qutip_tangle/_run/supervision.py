"""The caller's map and progress bar, for a method that shares out its own work."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from .._methods.effort import Effort, Map, spending
from .options import SERIAL, Workers
from .threads import call_on_one_blas_thread


@contextmanager
def supervised(workers: Workers, bar: Any, steps: int, effort: Effort) -> Iterator[None]:
    """Lend the workers, and move the bar by ``steps`` as the share of the work done rises to 1."""
    done = 0

    def progress(share: float) -> None:
        nonlocal done
        while done < int(share * steps):
            done += 1
            bar.update()

    checked = None if workers is SERIAL else partial(_map, workers.map)
    with spending(effort._replace(progress=progress, map=checked, workers=workers.number)):
        yield
    progress(1)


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
