"""Advice that depends on the call: on the function that the user called, or on a pair of things."""

import inspect
import traceback
from numbers import Number
from types import CodeType
from typing import Any

import numpy as np
import qutip

from .unreadable import InputError, NoStateError

_PACKAGE = __name__.partition(".")[0]

# Where the public functions are defined, and whose frames may lie between them and the reader.
_PUBLIC = tuple(f"{_PACKAGE}.{name}." for name in ("_api", "plots", "experiment"))
_BETWEEN = (_PACKAGE, "qutip", "contextlib")


def call_with(keywords: str) -> str:
    """A call that takes ``qubits=`` or ``levels=``: of the user's own function, if that does."""
    entry = _entry()
    if entry is None:  # a solver called, and no function of the package
        return f"tau3_e_op({keywords})"
    arguments = inspect.getargs(entry)
    if "qubits" in arguments.args or arguments.varkw:
        return f"{entry.co_name}(states, {keywords})"
    return f"three_tangle(states, {keywords}) ({entry.co_name} itself has no such argument)"


def _entry() -> CodeType | None:
    """The outermost function of the package in this call."""
    entry = None
    for frame, _ in traceback.walk_stack(inspect.currentframe()):
        module, name = str(frame.f_globals.get("__name__")), frame.f_code.co_name
        if module.partition(".")[0] not in _BETWEEN:
            break
        if module.startswith(_PUBLIC) and name in frame.f_globals and not name.startswith("_"):
            entry = frame.f_code
    return entry


def refuse_pair(pair: list[Any] | tuple[Any, ...]) -> None:
    """Refuse two items of which only one holds states, as the solvers of eigenproblems return."""
    for place, (states, label) in enumerate([pair, pair[::-1]]):
        if isinstance(label, Number | str) and _is_state(states):
            source = ", as groundstate() returns" if place else ""
            raise NoStateError(
                f"is a pair of a {'name' if isinstance(label, str) else 'number'} and a state"
                f"{source}. Pass its item {place}, as in pair[{place}]."
            )
    values, vectors = pair
    if not (isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "iufc"):
        return
    is_run = isinstance(vectors, list) or (isinstance(vectors, np.ndarray) and vectors.ndim == 1)
    if is_run and len(vectors) == len(values) > 0 and isinstance(vectors[0], qutip.Qobj):
        raise InputError(
            "is a pair of numbers and states, as eigenstates() returns. Pass its item 1, as in "
            "pair[1]."
        )
    if isinstance(pair, tuple) and _are_eigenvectors(values, vectors):
        columns = "pair[1].full()" if isinstance(vectors, qutip.Qobj) else "pair[1]"
        raise InputError(
            "is a pair of eigenvalues and eigenvectors. Pass the columns of its item 1, as in "
            f"{columns}.T[..., None]."
        )


def _is_state(item: Any) -> bool:
    return isinstance(item, qutip.Qobj) or (isinstance(item, np.ndarray) and item.size >= 8)


def _are_eigenvectors(values: np.ndarray, vectors: Any) -> bool:
    """Orthonormal columns are no state, but for the identity, which may stand beside a ket."""
    if not _is_state(vectors) or vectors.shape[1:] != values.shape or len(values) < 2:
        return False
    matrix, one = (
        vectors.full() if isinstance(vectors, qutip.Qobj) else vectors,
        np.eye(len(values)),
    )
    if matrix.dtype.kind not in "fc" or np.array_equal(matrix, one):
        return False
    with np.errstate(all="ignore"):
        return np.allclose(matrix.conj().T @ matrix, one, atol=1e-5)
