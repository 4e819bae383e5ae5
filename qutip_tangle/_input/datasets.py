"""Whether an object that has both ``__array__`` and items is one array, or a run of states."""

from collections.abc import Iterable, Iterator
from numbers import Number
from typing import Any

import numpy as np
import qutip
from scipy import sparse

from . import foreign
from .repair import REPAIRABLE, SILENT_TRACE
from .shapes import MOST_AXES, Shape, is_numbers


def is_one_array(item: Any) -> bool:
    """Whether this is read as its array. What yields states, as a file's dataset does, is not."""
    if isinstance(item, np.ndarray) or not foreign.is_array(item):
        return False
    first = item
    for depth in range(MOST_AXES + 1):
        if isinstance(first, Iterator | qutip.Qobj) or sparse.issparse(first):
            return False
        if depth and foreign.has_dims(first):  # the whole array would lose them
            return False
        if not isinstance(first, Iterable) or isinstance(first, str | bytes):
            return hasattr(first, "__array__") or isinstance(first, Number | str | bytes)
        if isinstance(first, np.ndarray | list | tuple) and is_numbers(first):
            shape = first.shape if isinstance(first, np.ndarray) else _lengths(first)
            if depth == 1 and shape == (8,):
                return _is_density_matrix(item)
            return shape != (8,) and shape[-2:] not in ((8, 8), (8, 1))
        try:
            first = next(iter(first))
        except StopIteration:
            return False
        except TypeError:  # an array of no axes
            break
    return True


def _lengths(rows: Any) -> Shape:
    return (len(rows), len(rows[0])) if isinstance(rows[0], list | tuple) else (len(rows),)


def _is_density_matrix(rows: Any) -> bool:
    """False for eight normalised kets, whose squared entries add up to 8 and not to at most 1."""
    if getattr(rows, "shape", (8, 8)) != (8, 8):
        return False
    try:
        matrix = foreign.joined(np.asarray(rows)).astype(complex)
    except (TypeError, ValueError, RuntimeError):
        return False
    with np.errstate(all="ignore"):
        return matrix.shape == (8, 8) and bool(
            abs(matrix.trace() - 1) < SILENT_TRACE
            and np.linalg.norm(matrix) < 2
            and np.abs(matrix - matrix.conj().T).max() < REPAIRABLE
        )
