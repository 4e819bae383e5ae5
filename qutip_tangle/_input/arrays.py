"""From an array of any library to one of NumPy, with the dims that it knows of itself."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from . import foreign, tables
from .advice import refuse_pair
from .datasets import is_one_array
from .keywords import is_integer
from .shapes import is_numbers
from .tables import Dims
from .unreadable import ACCEPTED, InputError, NoStateError


def converted(item: Any) -> tuple[Any, Dims]:
    """An array of numbers, dense or sparse, if this is one; else what there is to walk through.

    With dims, the array has the shape (..., d, 1) or (..., d, d).
    """
    dims = None
    if isinstance(item, list | tuple) and len(item) == 2:
        refuse_pair(item)
    if type(item) not in (np.ndarray, list, tuple):
        if sparse.issparse(item):
            return (item if max(item.shape[-2:]) > 8 else item.toarray()), None
        if foreign.is_array(item):
            item, dims = _from_library(item)
    if isinstance(item, np.ndarray | list | tuple) and is_numbers(item):
        item = _numeric(item)
    # A single subsystem says no more than the size does.
    return (_laid_out(item, dims), dims) if dims and len(dims) > 1 else (item, None)


def _from_library(item: Any) -> tuple[Any, Dims]:
    if isinstance(item, np.ma.MaskedArray) and _is_masked(item):
        raise InputError("has masked entries. Give them values, as with array.filled(0).")
    if axes := tables.axes_of(item):
        if is_numbers(array := np.asarray(item)):
            return tables.by_labels(_numeric(array), axes)
    elif (dims := _own_dims(item)) and is_numbers(array := np.asarray(item)):
        return array, dims
    return np.asarray(item) if isinstance(item, np.ndarray) or is_one_array(item) else item, None


def _is_masked(array: Any) -> bool:
    parts = [array[name] for name in array.dtype.names or ()]
    return any(map(_is_masked, parts)) if parts else bool(np.ma.is_masked(array))


def _numeric(item: Any) -> np.ndarray:
    try:
        array = foreign.joined(np.asarray(item))
        array = np.array(array.tolist()) if array.dtype == object else array
    except ValueError:
        raise InputError(f"has rows of unequal length. {ACCEPTED}") from None
    if array.dtype.names:
        raise NoStateError(
            f"has the fields {array.dtype.names}, which are not a real and an imaginary part. Pass "
            f"the one that holds the state, as in array[{array.dtype.names[-1]!r}], or join two "
            "as array[real] + 1j * array[imaginary]."
        )
    if array.dtype.kind not in "biufc":
        raise NoStateError(f"holds {array.dtype}, not numbers. {ACCEPTED}")
    return array


def _own_dims(item: Any) -> Dims:
    """The sizes of its subsystems, from the leftmost digit of the index on."""
    if foreign.is_from(item, "qiskit"):
        return _qiskit_dims(item)
    listed = getattr(item, "dims", None)
    dims = _sizes(listed() if callable(listed) else listed)
    if dims and callable(listed) and dims != dims[::-1]:
        raise InputError(
            f"has dims() of {dims}, and libraries differ in the end that they count from. Pass a "
            "Qobj, whose dims start at the leftmost digit of the index."
        )
    return dims


def _qiskit_dims(item: Any) -> Dims:
    """Qiskit lists the rightmost digit first. An Operator may hold a density matrix, too."""
    if hasattr(item, "dims"):
        return list(item.dims())[::-1]
    dims = list(item.input_dims())[::-1] if hasattr(item, "input_dims") else []
    return dims if np.shape(item) == (math.prod(dims),) * 2 else None


def _sizes(listed: Any) -> Dims:
    """Of dims such as (4, 2, 2, 2), or of two such lists as in QuTiP. Names of axes are none."""
    listed = listed.tolist() if isinstance(listed, np.ndarray) else listed
    if not isinstance(listed, list | tuple) or not listed:
        return None
    if all(is_integer(size) and size > 0 for size in listed):
        return list(map(int, listed))
    if len(listed) != 2 or not all(isinstance(side, list | tuple) for side in listed):
        return None
    sides = [dims for dims in map(_sizes, listed) if dims is None or set(dims) != {1}]
    if not sides or sides[0] != sides[-1] or not all(map(is_integer, [*listed[0], *listed[1]])):
        raise InputError(
            f"has dims {listed}, which are not those of a state. Pass a ket or a density matrix."
        )
    return sides[0]


def _laid_out(array: np.ndarray, dims: list[int]) -> np.ndarray:
    size, shape = math.prod(dims), array.shape
    if shape[-2:] in ((size, size), (size, 1)):
        return array
    if shape[-2:] == (1, size):  # bras
        return array.conj().swapaxes(-1, -2)
    if shape[-1:] == (size,):
        return array[..., None]
    if shape in (tuple(dims), tuple(dims) * 2):
        return array.reshape(size, -1)
    raise InputError(
        f"has dims {dims} but shape {shape}. Pass kets of shape (..., {size}, 1) or density "
        f"matrices of shape (..., {size}, {size})."
    )
