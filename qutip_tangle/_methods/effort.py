"""What a call may spend and has spent: time, workers, and counts of searches and breakdowns."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

_Array = TypeVar("_Array", bound=NDArray[Any])

# Passes task(value, argument) to a collector, for all values and in any order.
Map = Callable[[Callable[..., Any], Iterable[Any], Any, Callable[[Any], None]], None]


class Effort(NamedTuple):
    """The means of the present call."""

    counts: Counter[str]
    deadline: float = math.inf
    """As ``time.time`` gives it, which is the one clock that processes share."""
    progress: Callable[[float], None] = lambda _: None
    """Is told the share of the work that is done."""
    map: Map | None = None
    workers: int = 1
    """How many tasks the map runs at once."""


class OutOfTimeError(Exception):
    """Ends a search at the deadline. The brackets keep all that it has offered."""


_CURRENT: ContextVar[Effort] = ContextVar("effort")


def current() -> Effort:
    return _CURRENT.get(None) or Effort(Counter())


@contextmanager
def spending(effort: Effort) -> Iterator[Counter[str]]:
    """Let this thread work with these means."""
    token = _CURRENT.set(effort)
    try:
        yield effort.counts
    finally:
        _CURRENT.reset(token)


def count(event: str, times: int = 1) -> None:
    current().counts[event] += times


def seconds_left() -> float:
    return current().deadline - time.time()


def check_time() -> None:
    """For every loop of a search that can take more than a fraction of a second."""
    if seconds_left() <= 0:
        raise OutOfTimeError


@contextmanager
def may_fail() -> Iterator[None]:
    """A search that breaks down numerically only ends early: all that it offered was checked."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (ArithmeticError, np.linalg.LinAlgError):
        count("breakdowns")
    except OutOfTimeError:
        count("searches cut short")


def finite(array: _Array) -> _Array:
    """The array, unless it shows a breakdown. SciPy would call that a ValueError, like any slip."""
    if not np.isfinite(array).all():
        raise FloatingPointError("a search has met with NaN or infinity")
    return array
