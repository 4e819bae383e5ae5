"""One BLAS thread for the package's own work, and the caller's number again afterwards.

Threads gain nothing on matrices this small. They spin while they wait, and beside other programs
that slows a proof down tenfold.
"""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, wraps
from importlib import import_module
from itertools import product
from typing import Any, ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")


@dataclass(frozen=True, eq=False)
class _Blas:
    get: Callable[[], int | None]
    set: Callable[[int], Any]


# For each Python thread that is at work, the numbers of threads that it has to put back.
_TO_RESTORE: dict[int, dict[_Blas, int]] = {}
_LOCK = threading.RLock()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit NumPy's and SciPy's BLAS. Uses may nest, and overlap in threads."""
    thread = threading.get_ident()
    if thread in _TO_RESTORE:
        yield
        return
    try:
        _limit(thread)
        yield
    finally:
        try:
            _restore(thread)
        except BaseException:  # Ctrl-C can land there too
            _restore(thread)
            raise


def on_one_blas_thread(function: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    """The same as a decorator. That of contextlib would pass for the caller's line in a warning."""

    @wraps(function)
    def wrapper(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Value:
        with one_blas_thread():
            return function(*arguments, **keywords)

    return wrapper


def call_on_one_blas_thread(task: Callable[..., _Value], *arguments: Any) -> _Value:
    """The same for a task of a map, which must be pickled by its own name."""
    with one_blas_thread():
        return task(*arguments)


@cache
def _libraries() -> list[_Blas]:
    """Finding them takes milliseconds, so it is done once."""
    import_module("scipy.linalg")  # it loads a BLAS of its own
    found = import_module("threadpoolctl").ThreadpoolController().select(user_api="blas")
    return [_functions_of(library) for library in found.lib_controllers]


def _functions_of(library: Any) -> _Blas:
    """OpenBLAS's own, where its limit is one for the process; else those of threadpoolctl.

    The latter are slower. From version 3.8 on they also obey only one Python thread at a time for
    such a library, and here the thread that restores may not be the one that limited.
    """
    dynlib = getattr(library, "dynlib", None)  # threadpoolctl 3.1 keeps it private
    if dynlib and library.internal_api == "openblas" and library.threading_layer == "pthreads":
        for prefix, suffix in product(("", "scipy_"), ("", "64_", "_64")):
            names = [f"{prefix}openblas_{verb}_num_threads{suffix}" for verb in ("get", "set")]
            if all(hasattr(dynlib, name) for name in names):
                return _Blas(*(getattr(dynlib, name) for name in names))
    return _Blas(library.get_num_threads, library.set_num_threads)


def _limit(thread: int) -> None:
    libraries = _libraries()
    with _LOCK:
        numbers = _TO_RESTORE[thread] = {}
        for blas in libraries:
            if (number := blas.get() or 1) > 1:
                numbers[blas] = number
                blas.set(1)


def _restore(thread: int) -> None:
    """Put the numbers back, or leave that to a thread that still relies on the same limit.

    Some libraries have one limit for the process, and some have one for each Python thread. A
    thread that found nothing to lower shares this one's.
    """
    with _LOCK:
        for blas, number in _TO_RESTORE.get(thread, {}).items():
            for numbers in _TO_RESTORE.values():
                if blas not in numbers:
                    numbers[blas] = number
                    break
            else:
                blas.set(number)
        _TO_RESTORE.pop(thread, None)


def _after_fork() -> None:
    """Of the threads that were at work, the child has only the one that forked."""
    for thread in set(_TO_RESTORE) - {threading.get_ident()}:
        _restore(thread)
    _LOCK.release()


if hasattr(os, "register_at_fork"):  # not on Windows
    os.register_at_fork(
        before=_LOCK.acquire, after_in_parent=_LOCK.release, after_in_child=_after_fork
    )
