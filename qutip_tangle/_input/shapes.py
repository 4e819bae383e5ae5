"""What the shape of a plain array says about the states in it."""

from collections.abc import Sequence
from numbers import Number
from typing import Any

import numpy as np

from .advice import call_with
from .unreadable import InputError, cure_for_size

Shape = tuple[int, ...]

# The most axes that an array can have: under the installed NumPy, and under every NumPy.
MOST_AXES = 32 if np.__version__.startswith("1.") else 64
DEEPEST = 32

_SHAPES = "an array must have shape (8,), (..., 8, 1), (..., 8, 8), (2, 2, 2) or (2,) * 6"
_PARTS = "If the last axis holds real and imaginary parts, use array @ [1, 1j]. "


def is_numbers(items: np.ndarray | Sequence[Any]) -> bool:
    """Whether this is one array, or one state written out as lists of numbers."""
    if isinstance(items, np.ndarray):
        return items.dtype != object or (
            items.size > 0 and isinstance(items[(0,) * items.ndim], Number)
        )
    lengths: list[int] = []
    first: Any = items
    while isinstance(first, list | tuple) and first and len(lengths) < MOST_AXES:
        if isinstance(first[0], Number) and getattr(first[-1], "shape", None):
            return False  # a number beside a state, as in a list of pairs
        lengths.append(len(first))
        first = first[0]
    is_tensor = len(lengths) in (3, 6) and set(lengths) == {2}
    return isinstance(first, Number) and (len(lengths) <= 2 or is_tensor)


def stacked(shape: Shape, *, larger: bool) -> Shape:
    """The shape (..., d, 1) or (..., d, d) to read an array in; ``larger`` admits d above 8."""
    if shape == (0,):
        return (0, 8, 8)
    found = (*shape, 1) if len(shape) == 1 else shape
    if len(shape) >= 3 and set(shape) == {2}:
        half, odd = divmod(len(shape), 2)
        if larger and half >= 3 and not odd:
            raise InputError(
                f"has shape (2,) * {len(shape)}, which may be a ket or a matrix. Pass "
                f"array.reshape(-1) for a ket, or array.reshape({2**half}, {2**half}) for a matrix."
            )
        found = (8, 8) if len(shape) == 6 else (2 ** len(shape), 1)
    if not _holds_qubits(found):
        may_be_parts = len(shape) > 1 and shape[-1] == 2 and _holds_qubits((shape[-2], 1))
        cure = _PARTS * may_be_parts + _cure(shape)
        raise InputError(f"has shape {shape}, but {_SHAPES}. {cure}")
    if found[-2] > 8 and not larger:
        other = _cure(shape) if len(shape) > 2 else "Or pass a Qobj with its dims."
        if found[-2:] == (64, 1):
            other += " If it is a flattened density matrix, reshape it to (8, 8)."
        raise InputError(
            f"has shape {shape}, which is more than three qubits. Choose three, as in "
            f"{call_with('qubits=(0, 1, 2)')}; qubit 0 is the leftmost bit. {other}"
        )
    return found


def _holds_qubits(shape: Shape) -> bool:
    if len(shape) < 2:
        return False
    rows, columns = shape[-2:]
    return rows >= 8 and rows.bit_count() == 1 and columns in (1, rows)


def _cure(shape: Shape) -> str:
    if len(shape) == 3 and _holds_qubits(shape[:2]):
        return "If the last axis counts the states, pass np.moveaxis(array, -1, 0)."
    if len(shape) > 3 and _holds_qubits(shape[:2]):
        return "If the later axes count the states, pass np.moveaxis(array, (0, 1), (-2, -1))."
    if shape[-3:] == (2, 2, 2):
        return "If the first axis counts the states, pass list(array)."
    if len(shape) == 2 and _holds_qubits((shape[0], 1)) and shape[1] != 8:
        return "For columns that are kets, pass array.T[..., None]."
    if len(shape) >= 2 and _holds_qubits((shape[-1], 1)):
        return "For rows that are kets, pass array[..., None]."
    other = "For a system of other dimensions, pass a Qobj with its dims, and qubits= or levels=."
    return cure_for_size(max(shape[-2:], default=1), other)
