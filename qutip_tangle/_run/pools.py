"""Pools of local workers that stop with their caller, and leave its process as it is.

Ctrl-C reaches every process of a pool. One that it stops while taking a task or sending a result
leaves a lock held or half a message in a pipe, and the pool then never shuts down. So only the
caller acts on it, between the pool's own steps, and tells the workers to drop their tasks.

QuTiP's maps have no place for that, and its loky map shares one pool with the user's solvers.
"""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib import import_module
from multiprocessing import Pipe
from queue import Empty, SimpleQueue
from typing import Any

from qutip.solver import parallel

from . import pool_worker

# Seconds. On Windows, and from an IDE, Ctrl-C does not end a wait.
_LONGEST_WAIT = 0.2

# Windows waits for at most 63 handles at once, and a pool needs up to three for itself.
_MOST_ON_WINDOWS = 60

_DIED = (
    "A worker died, as happens when the system runs out of memory. Check the memory limit, lower "
    "options['num_cpus'], or use the serial map to see the cause."
)
_NOT_STARTED = (
    "A worker died while it was starting, and may have printed why. Where workers import the "
    'calling script, as on Windows, put the call under `if __name__ == "__main__":`.'
)


def forked_pool(workers: int, **keywords: Any) -> Executor:
    """Workers started as those of QuTiP's ``parallel_map`` are."""
    return ProcessPoolExecutor(workers, mp_context=parallel.mp_context, **keywords)


def loky_pool(workers: int, **keywords: Any) -> Executor:
    """New interpreters. BLAS threads would only slow their start."""
    if os.name == "posix":  # started together with the first worker, it would unblock Ctrl-C
        import_module("multiprocessing.resource_tracker").ensure_running()
    threads = {"OMP_NUM_THREADS": os.environ.get("OMP_NUM_THREADS", "1")}
    return import_module("loky").ProcessPoolExecutor(workers, env=threads, **keywords)


class Pool:
    """Workers that start with the first task, and serve every map until ``close``."""

    def __init__(self, start: Callable[..., Executor], workers: int) -> None:
        self._start = start
        self.workers = min(workers, _MOST_ON_WINDOWS) if sys.platform == "win32" else workers
        self._executor: Executor | None = None

    def map(
        self,
        task: Callable[..., Any],
        values: Iterable[Any],
        argument: Any,
        collect: Callable[[Any], None],
    ) -> None:
        """Pass ``task(value, argument)`` to ``collect``. A worker has one task at a time."""
        running: set[Future[Any]] = set()
        finished: SimpleQueue[Future[Any]] = SimpleQueue()

        def collect_down_to(number: int) -> None:
            while len(running) > number or not finished.empty():
                with suppress(Empty):
                    future = finished.get(timeout=_LONGEST_WAIT)
                    with ctrl_c_deferred(), self._deaths_explained():
                        running.remove(future)
                        collect(future.result())

        try:
            for value in values:  # this may run a generator of simulations
                with ctrl_c_deferred(), self._deaths_explained():
                    future = self._opened().submit(pool_worker.work, task, value, argument)
                    running.add(future)
                    future.add_done_callback(finished.put)
                collect_down_to(self.workers - 1)
            collect_down_to(0)
        except BaseException:
            with ctrl_c_deferred():
                self.close()
                for future in running:  # what was finished before an interrupt is not lost
                    if future.exception() is None:
                        collect(future.result())
            raise

    def close(self) -> None:
        """Drop the tasks that still run, and wait for the workers to end."""
        with ctrl_c_deferred():
            executor, self._executor = self._executor, None
            if executor:
                with self._pipes:
                    self._stop.send_bytes(pool_worker.MESSAGE)
                    executor.shutdown()

    def _opened(self) -> Executor:
        if self._executor is None:
            with ExitStack() as pipes:
                ends = [pipes.enter_context(end) for _ in range(3) for end in Pipe(duplex=False)]
                stop, self._stop, alive, callers_end, self._started, started = ends
                prepare = partial(pool_worker.prepare, stop, alive, callers_end, started)
                self._executor = self._start(self.workers, initializer=prepare)
                self._pipes = pipes.pop_all()
        return self._executor

    @contextmanager
    def _deaths_explained(self) -> Iterator[None]:
        try:
            yield
        except BrokenExecutor as error:
            raise type(error)(_DIED if self._started.poll() else _NOT_STARTED) from error


@contextmanager
def ctrl_c_deferred() -> Iterator[None]:
    """Act on Ctrl-C only afterwards. Workers that start meanwhile are born with it blocked."""
    pressed: list[object] = []
    handler = signal.getsignal(signal.SIGINT)
    # A mask is not enough: another thread, such as one of BLAS, would take the signal for this one.
    swaps = callable(handler) and threading.current_thread() is threading.main_thread()
    masks = hasattr(signal, "pthread_sigmask")  # not on Windows
    if swaps:
        signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT}) if masks else ()
    try:
        yield
    finally:
        if masks:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)
        if swaps:
            signal.signal(signal.SIGINT, handler)
        if pressed:
            signal.raise_signal(signal.SIGINT)
