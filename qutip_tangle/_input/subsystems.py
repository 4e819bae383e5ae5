"""From one state to a matrix on three qubits: its type, its dims, ``qubits=`` and ``levels=``."""

import math
import reprlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
import qutip
from scipy import sparse

from . import foreign
from .advice import call_with
from .keywords import is_integer
from .reduction import WHOLE, Block, Cut
from .unreadable import InputError, cure_for_size

Qubits = Sequence[int] | None
Levels = Sequence[int] | Sequence[Sequence[int]] | None

_THREE_QUBITS = getattr(qutip.qeye([2, 2, 2]), "_dims", object())

# Up to this many entries, dense arithmetic is the quicker.
_SMALL = 64**2


class Selection:
    """The checked values of ``qubits=`` and ``levels=``."""

    def __init__(self, qubits: Qubits = None, levels: Levels = None) -> None:
        self.qubits = None if qubits is None else _checked_qubits(qubits)
        self.levels = None if levels is None else _checked_levels(levels)
        self.is_plain = qubits is None and levels is None
        self._last: Cut | None = None

    def matrix(self, state: qutip.Qobj) -> Block:
        """The 8 x 8 matrix of the chosen qubits, not renormalised."""
        # QuTiP shares one object among equal dims. Reading the public ``dims`` would take a
        # tenth of the time of the whole bound; any other object takes the general path.
        if self.is_plain and getattr(state, "_dims", None) is _THREE_QUBITS:
            return state.data.to_array(), WHOLE, None
        return self.block(*_ket_or_operator(state))

    def block(self, entries: Any, dims: list[int]) -> Block:
        """As ``matrix``, for an array (d, 1) or (d, d), dense or sparse, with these dims."""
        cut = self._last
        if cut is None or cut.dims != dims:
            cut = self._last = Cut(list(dims), *self._resolve(dims))
        with np.errstate(all="ignore"):  # overflow and NaN are reported by the repair
            return cut.block(entries)

    def _resolve(self, dims: list[int]) -> tuple[list[int], list[list[int]]]:
        if len(dims) < 3:
            split = "If the space is a product of three or more, pass a Qobj whose dims say so."
            raise InputError(
                f"has subsystems of dimensions {dims}, but the three-tangle needs three. "
                f"{cure_for_size(math.prod(dims), split)}"
            )
        if self.qubits is None and len(dims) > 3:
            smallest = sorted(range(len(dims)), key=lambda k: (dims[k] < 2, dims[k]))[:3]
            example = f"qubits={tuple(sorted(smallest))}" + ", levels=(0, 1)" * (dims.count(2) < 3)
            raise InputError(
                f"has {len(dims)} subsystems, of dimensions {dims}. "
                f"Choose three, as in {call_with(example)}, or use ptrace."
            )
        qubits = self.qubits or [0, 1, 2]
        if max(qubits) >= len(dims):
            raise InputError(
                f"has {len(dims)} subsystems, so qubits={qubits} is out of range. "
                "They count from 0."
            )
        kept = [dims[qubit] for qubit in qubits]
        if self.levels is None and kept != [2, 2, 2]:
            if self.qubits:
                raise InputError(
                    f"has subsystems of dimensions {dims}, of which qubits={qubits} selects "
                    f"{kept}. Check the indices, or choose two levels of each with levels=."
                )
            raise InputError(
                f"has subsystems of dimensions {kept}, which are not three qubits. "
                f"Choose two levels of each, as in {call_with('levels=(0, 1)')}."
            )
        levels = self.levels or [[0, 1]] * 3
        if any(max(pair) >= size for pair, size in zip(levels, kept, strict=True)):
            raise InputError(
                f"has subsystems of dimensions {kept}, so levels={levels} is out of range. "
                "They count from 0."
            )
        return qubits, levels


def _ket_or_operator(state: qutip.Qobj) -> tuple[Any, list[int]]:
    """The entries and the dims. No Qobj is built on the way, since that may tidy it up."""
    if state.issuper:
        raise InputError("is a superoperator, not a state. Apply it to one first: S(rho).")
    is_row = state.isbra or state.isoperbra
    is_stacked = state.isoperket or state.isoperbra
    dims, column_dims = state.dims[::-1] if is_row else state.dims
    if is_stacked:
        dims, column_dims = dims
        if state.superrep != "super":
            raise InputError(
                f"is an operator-ket in the representation {state.superrep!r}. "
                "Pass the density matrix."
            )
    if dims != column_dims and (is_stacked or not (state.isket or state.isbra)):
        raise InputError(
            f"has dims {state.dims}, whose two sides differ. Pass a ket or a density matrix."
        )
    size = math.prod(dims)
    if size ** (1 + is_stacked) != max(state.shape):
        raise InputError(
            f"has dims {state.dims} but shape {state.shape}, as excitation-number-restricted "
            "states do. Embed it in the full tensor-product space first, as the manual shows under "
            '"Input".'
        )
    entries = _entries(state.data)
    entries = entries.conj().T if is_row else entries
    entries = entries.reshape((size, size)).T if is_stacked else entries
    return entries, [2, 2, 2] if dims == [8] else dims


def _entries(data: Any) -> Any:
    if isinstance(data, qutip.data.Dense):
        return data.as_ndarray()
    if isinstance(data, qutip.data.CSR | qutip.data.Dia) and math.prod(data.shape) > _SMALL:
        return sparse.coo_matrix(data.copy().as_scipy())
    return data.to_array()


def _first_items(values: Any, count: int) -> list[Any]:
    """It may be endless. To iterate over a dict or a DataFrame would give its labels."""
    values = np.asarray(values) if foreign.is_array(values) else values
    is_sequence = np.iterable(values) and not isinstance(values, Mapping)
    return list(islice(values, count)) if is_sequence else []


def _distinct_indices(values: Any, count: int) -> list[int] | None:
    values = _first_items(values, count + 1)
    valid = all(is_integer(value) and value >= 0 for value in values)
    return list(map(int, values)) if valid and len(set(values)) == len(values) == count else None


def _checked_qubits(qubits: Any) -> list[int]:
    checked = _distinct_indices(qubits, 3)
    if checked is None:
        raise ValueError(
            f"qubits must be three different subsystem indices, such as (0, 1, 3), "
            f"but is {reprlib.repr(qubits)}."
        )
    return checked


def _checked_levels(levels: Any) -> list[list[int]]:
    levels = tuple(islice(levels, 4)) if isinstance(levels, Iterator) else levels
    if pair := _distinct_indices(levels, 2):
        return [pair] * 3
    pairs = [_distinct_indices(pair, 2) for pair in _first_items(levels, 4)]
    if len(pairs) != 3 or None in pairs:
        raise ValueError(
            "levels must be one pair of different levels, such as (0, 1), or three such pairs, "
            f"but is {reprlib.repr(levels)}."
        )
    return [pair for pair in pairs if pair]
