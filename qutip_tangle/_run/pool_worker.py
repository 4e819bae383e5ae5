"""A worker of a local pool: it drops its task when the caller says so, and ends when that does."""

import os
import signal
import threading
from _thread import interrupt_main
from collections.abc import Callable
from multiprocessing.connection import Connection, wait
from types import SimpleNamespace
from typing import Any

# Seconds between two looks at the parent process.
_INTERVAL = 0.2

# Not empty: on Windows the first worker's ``wait`` would consume that, and the others never see it.
MESSAGE = b"!"

_worker = SimpleNamespace(in_task=False, told_to_stop=False)


def prepare(
    stop: Connection, alive: Connection, callers_end: Connection, started: Connection
) -> None:
    """``stop`` gets a message when tasks are to be dropped. ``alive`` closes with the caller."""
    started.send_bytes(MESSAGE)
    callers_end.close()
    _worker.in_task = _worker.told_to_stop = False
    signal.signal(signal.SIGINT, _on_interrupt)
    threading.Thread(target=_watch, args=(stop, alive, os.getppid()), daemon=True).start()


def work(task: Callable[..., Any], *arguments: Any) -> Any:
    """The only place where a worker can be interrupted."""
    try:
        _worker.in_task = True
        _on_interrupt()
        return task(*arguments)
    finally:
        _worker.in_task = False


def _on_interrupt(*_: Any) -> None:
    if _worker.in_task and _worker.told_to_stop:
        _worker.in_task = False
        raise KeyboardInterrupt


def _watch(stop: Connection, alive: Connection, parent: int) -> None:
    """A process that the caller forked can keep ``alive`` open, but then the parent changes."""
    pipes = [stop, alive]
    while alive not in (ready := wait(pipes, _INTERVAL)) and os.getppid() == parent:
        if stop in ready:
            pipes.remove(stop)
            _worker.told_to_stop = True
            interrupt_main()
    os._exit(1)
