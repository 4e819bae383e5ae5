"""Read what is to be drawn against time: states, or values already computed."""

from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from .._boundary.reading import is_result
from .._kernels.arrays import Reals


def times_of(states: Any) -> Reals | None:
    """The times of a solver's result."""
    return np.asarray(states.times, dtype=float) if is_result(states) else None


def read(
    result: Any, times: Any, upper: Any, compute: Callable[[Any], Any], keywords: list[str]
) -> tuple[Reals | None, Reals, Reals | None]:
    """Times, lower values and upper values of equal length; ``compute`` takes states to values."""
    if _is_bounds(result) or _is_values(result):
        idle = [*keywords, "upper=True"] if upper is True and not _is_bounds(result) else keywords
        if idle:
            raise ValueError(
                f"{', '.join(idle)} would go to the bound, but these are values already computed. "
                "Leave that out, or pass the states."
            )
        values = result
    else:
        values = compute(result)
    edge = None if isinstance(upper, bool) else upper
    if _is_bounds(values):
        values, edge = values.lower, values.upper if edge is None else edge
    lower = np.atleast_1d(np.asarray(values, dtype=float))
    if lower.ndim > 1:
        raise ValueError(
            f"Expected one series, but got the shape {lower.shape}. Plot each by itself."
        )
    times = times_of(result) if times is None else times
    return _matching("times", times, lower), lower, _matching("upper", edge, lower)


def _is_bounds(values: Any) -> bool:
    return getattr(values, "_fields", None) == ("lower", "upper")


def _is_values(values: Any) -> bool:
    if isinstance(values, np.ndarray):
        return values.ndim == 1 and values.dtype.kind in "iuf"
    return isinstance(values, list | tuple) and all(isinstance(x, Real) for x in values)


def _matching(name: str, values: Any, lower: Reals) -> Reals | None:
    if values is None:
        return None
    array = np.atleast_1d(np.asarray(values, dtype=float))
    if array.shape != lower.shape:
        raise ValueError(
            f"{name} has shape {array.shape}, but the values {lower.shape}. Give one for each."
        )
    return array
