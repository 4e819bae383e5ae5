"""Walk through whatever holds the states, and hand them out as chunks of arrays."""

import math
from collections.abc import Generator, Iterable, Iterator, Mapping
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
import qutip
from qutip.solver.multitraj import MultiTrajResult
from qutip.solver.result import Result
from scipy import sparse

from .._kernels.arrays import Stack
from .repair import Raw
from .subsystems import WHOLE, Origin, Selection, UnreadableError

Shape = tuple[int, ...]

_ACCEPTED = "Pass a Qobj, an array, a solver's result, or a list or generator of these."


class Place(NamedTuple):
    """Where a state, or a run of states from one array, stands in the input."""

    path: Shape
    time: float | None = None
    shape: Shape = ()
    """The leading shape of the array."""
    offset: int = 0
    length: int = 1

    def name(self, position: int = 0, noun: str = "state") -> str:
        inner = np.unravel_index(self.offset + position, self.shape) if self.shape else ()
        index = (*self.path, *map(int, inner))
        if not index:
            return f"The {noun}" if self.time is None else f"The {noun} at t = {self.time:.6g}"
        name = f"{noun.capitalize()} {index[0] if len(index) == 1 else index}"
        return name if self.time is None else f"{name} (t = {self.time:.6g})"


def name_in(places: list[Place], position: int) -> str:
    """What to call a state of a chunk in a message."""
    for place in places:
        if position < place.length:
            break
        position -= place.length
    return place.name(position)


def is_result(states: object) -> bool:
    """Whether this came from a solver."""
    return isinstance(states, Result | MultiTrajResult)


def count(states: Any) -> int | None:
    """How many states there are, if that can be told without using up a generator."""
    if is_result(states):
        return len(states.times)
    if isinstance(states, np.ndarray) and states.dtype != object:
        return math.prod(states.shape[:-2])
    if isinstance(states, list | tuple | np.ndarray):
        if _is_numbers(states):
            return 1
        items = states.flat if isinstance(states, np.ndarray) else states
        counts = [count(item) for item in items]
        return None if None in counts else sum(filter(None, counts))
    return 1 if isinstance(states, qutip.Qobj) or not isinstance(states, Iterable) else None


class Reader:
    """Iterates once over chunks of at most ``size`` states. After that, ``shape`` is known."""

    def __init__(self, states: Any, selection: Selection, size: int, time: float | None) -> None:
        self.shape: Shape = ()
        self._states, self._selection, self._size, self._time = states, selection, size, time
        self._places: list[Place] = []
        self._matrices: list[Stack] = []
        self._origins: list[Origin] = []

    def __iter__(self) -> Iterator[tuple[Raw, list[Place]]]:
        self.shape = yield from self._walk(self._states, Place((), self._time))
        if self._places:
            yield self._flush()

    def _flush(self) -> tuple[Raw, list[Place]]:
        matrices = np.ascontiguousarray(np.concatenate(self._matrices), dtype=complex)
        chunk = Raw(matrices, *np.array(self._origins).T), self._places
        self._places, self._matrices, self._origins = [], [], []
        return chunk

    def _add(self, state: qutip.Qobj, place: Place) -> None:
        try:
            matrix, origin = self._selection.matrix(state)
        except UnreadableError as error:
            raise ValueError(f"{place.name()} {error}") from None
        self._places.append(place)
        self._matrices.append(matrix[None])
        self._origins.append(origin)

    def _walk(self, item: Any, place: Place) -> Generator[tuple[Raw, list[Place]], None, Shape]:
        if isinstance(item, qutip.Qobj):  # first, because a Qobj is iterable
            self._add(item, place)
            if len(self._origins) == self._size:
                yield self._flush()
            return ()
        if is_result(item):
            return (yield from self._walk_items(_stored_states(item, place), place, item.times))
        if isinstance(getattr(item, "rho", None), qutip.Qobj):  # HEOM's HierarchyADOsState
            return (yield from self._walk(item.rho, place))
        if sparse.issparse(item):
            item = item.toarray()
        if isinstance(item, np.ndarray | list | tuple) and _is_numbers(item):
            return (yield from self._walk_array(_numeric_array(item, place), place))
        if isinstance(item, np.ndarray) and item.dtype == object and not item.size:
            return item.shape
        if isinstance(item, np.ndarray) and item.dtype == object and not item.ndim:
            return (yield from self._walk(item.item(), place))
        if not isinstance(item, Iterable) or isinstance(item, str | bytes | Mapping | set):
            kind = type(item).__name__
            raise TypeError(f"{place.name()} is of type {kind}, which is no state. {_ACCEPTED}")
        return (yield from self._walk_items(item, place))

    def _walk_items(
        self, items: Iterable[Any], place: Place, times: Any = None
    ) -> Generator[tuple[Raw, list[Place]], None, Shape]:
        length, shape = 0, None
        for item in items:
            inner = Place((*place.path, length), place.time if times is None else times[length])
            found = yield from self._walk(item, inner)
            if shape is not None and found != shape:
                raise ValueError(
                    f"{inner.name(noun='item')} holds states in the shape {found}, but the items "
                    f"before it in the shape {shape}. Pass them in separate calls."
                )
            length, shape = length + 1, found
        return (length, *(shape or ()))

    def _walk_array(
        self, array: np.ndarray, place: Place
    ) -> Generator[tuple[Raw, list[Place]], None, Shape]:
        shape = array.shape[:-2]
        if not self._selection.is_plain and shape:
            return (yield from self._walk_items(array, place)) if array.size else shape
        if not self._selection.is_plain:
            return (yield from self._walk(qutip.Qobj(array), place))
        done, total = 0, math.prod(shape)
        while done < total:
            length = min(total - done, self._size - len(self._origins))
            # Indexing copies one chunk, where reshape might copy the whole of a strided array.
            index = np.unravel_index(np.arange(done, done + length), shape) if shape else None
            with np.errstate(all="ignore"):  # overflow and NaN are reported by the repair
                block = array[index].astype(complex)
                if block.shape[-1] == 1:
                    block = block * block.conj().swapaxes(1, 2)
            self._places.append(place._replace(shape=shape, offset=done, length=length))
            self._matrices.append(block)
            self._origins += [WHOLE] * length
            done += length
            if len(self._origins) == self._size:
                yield self._flush()
        return shape


def _is_numbers(items: Any) -> bool:
    """Whether this is one array, or one state written out as lists of numbers."""
    if isinstance(items, np.ndarray):
        return items.dtype != object or isinstance(next(items.flat, None), Number)
    row = items[0] if len(items) and isinstance(items[0], list | tuple) else items
    return len(row) > 0 and isinstance(row[0], Number)


def _numeric_array(item: Any, place: Place) -> np.ndarray:
    """An array whose last two axes are (8, 8) or (8, 1)."""
    try:
        array = np.asarray(item)
        array = np.array(array.tolist()) if array.dtype == object else array
    except ValueError:
        raise ValueError(f"{place.name()} has rows of unequal length. {_ACCEPTED}") from None
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{place.name()} holds {array.dtype}, not numbers. {_ACCEPTED}")
    if array.shape == (0,):
        return array.reshape(0, 8, 8)
    if array.shape == (8,):
        return array[:, None]
    if array.shape[-2:] not in ((8, 8), (8, 1)):
        raise ValueError(
            f"{place.name()} has shape {array.shape}, but an array must have shape (8,), "
            "(..., 8, 1) or (..., 8, 8). For rows that are kets, pass array[..., None]. For a "
            "larger system, pass a Qobj with its dims, and use qubits= or levels=."
        )
    return array


def _stored_states(result: Any, place: Place) -> list[qutip.Qobj]:
    # The tangle of an ensemble is that of its average state, not the average over trajectories.
    states = result.average_states if isinstance(result, MultiTrajResult) else result.states
    if not states:
        e_op = "" if isinstance(result, MultiTrajResult) else ", or pass e_ops=[tau3_e_op()]"
        raise ValueError(
            f"{place.name(noun='result')} holds no states; a solver drops them when it is given "
            f'e_ops. Solve with options={{"store_states": True}}{e_op}.'
        )
    return list(states)
