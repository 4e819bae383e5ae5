"""Walk through whatever holds the states, and hand them out as chunks of arrays."""

import itertools
import math
import operator
from collections.abc import Generator, Iterable, Iterator, Mapping, Set
from typing import Any, NamedTuple

import numpy as np
import qutip
from scipy import sparse

from .._math.arrays import Reals, Stack
from . import results
from .arrays import converted
from .reduction import WHOLE, Block, Origin
from .repair import Raw
from .shapes import MOST_AXES, Shape, stacked
from .subsystems import Selection
from .tables import Dims
from .unreadable import InputError

_Walk = Generator[tuple[Raw, list["Place"]], None, Shape]

_TOO_DEEP = (
    f"is nested more than {MOST_AXES} levels deep, or holds itself. Pass the states in a flat list."
)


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


def count(states: Any) -> int | None:
    """How many states there are, if that can be told without using up a generator."""
    try:
        return _count(states, ())
    except InputError:  # the reader will say why
        return None


def _count(states: Any, above: tuple[int, ...]) -> int | None:
    if isinstance(states, qutip.Qobj):
        return 1
    above = _entered(states, above)
    states, dims = converted(states)
    if _is_numeric(states):
        return math.prod(states.shape[:-2]) if dims or set(states.shape) != {2} else 1
    if results.is_result(states):
        return _count(results.stored_states(states), above)
    if not _is_container(states):
        return _count(results.held_states(states), above)
    if not isinstance(states, list | tuple | np.ndarray):
        return None
    items = states.ravel() if isinstance(states, np.ndarray) else states
    counts = [_count(item, above) for item in items]
    return None if None in counts else sum(filter(None, counts))


def _is_numeric(item: Any) -> bool:
    return item.dtype != object if isinstance(item, np.ndarray) else sparse.issparse(item)


def _is_container(item: object) -> bool:
    """Whether this has items in an order, which may be states."""
    return isinstance(item, Iterable) and not isinstance(item, str | bytes | Mapping | Set)


def _entered(container: object, above: tuple[int, ...]) -> tuple[int, ...]:
    """The identities of the containers around the items of this one."""
    if id(container) in above or len(above) > MOST_AXES:
        raise InputError(_TOO_DEEP)
    return (*above, id(container))


class Reader:
    """Iterates once over chunks of at most ``size`` states. After that, ``shape`` is known."""

    def __init__(self, states: Any, selection: Selection, size: int, time: float | None) -> None:
        self.shape: Shape = ()
        self._states, self._selection, self._size, self._time = states, selection, size, time
        self._times: list[Reals] = []  # of each result
        self._places: list[Place] = []
        self._matrices: list[Stack] = []
        self._origins: list[Origin] = []
        self._factors: list[tuple[int, Stack]] = []  # of kets, each run with its start in the chunk

    def __iter__(self) -> Iterator[tuple[Raw, list[Place]]]:
        self.shape = yield from self._walk(self._states, Place((), self._time), ())
        if self._places:
            yield self._flush()

    def common_times(self) -> Reals | None:
        """The times along the last axis, if all results among the states had the same."""
        is_common = len(self._times) == 1 and self._times[0].shape == self.shape[-1:]
        return self._times[0].copy() if is_common else None

    def _flush(self) -> tuple[Raw, list[Place]]:
        matrices = np.ascontiguousarray(np.concatenate(self._matrices), dtype=complex)
        factors = None
        if self._factors:
            factors = np.zeros(matrices.shape, dtype=complex)
            for start, run in self._factors:
                factors[start : start + len(run), :, 8 - run.shape[2] :] = run
        leaked, kept, traced = np.array(self._origins).T
        chunk = Raw(matrices, leaked, kept, traced, factors), self._places
        self._places, self._matrices, self._origins, self._factors = [], [], [], []
        return chunk

    def _add(self, block: Block, place: Place) -> bool:
        """Keep one state, and tell whether that fills the chunk."""
        matrix, origin, factor = block
        if factor is not None:
            self._factors.append((len(self._origins), factor[None]))
        self._places.append(place)
        self._matrices.append(matrix[None])
        self._origins.append(origin)
        return len(self._origins) == self._size

    def _walk(self, item: Any, place: Place, above: tuple[int, ...]) -> _Walk:
        try:
            if isinstance(item, qutip.Qobj):  # first, because a Qobj is iterable
                if self._add(self._selection.matrix(item), place):
                    yield self._flush()
                return ()
            return (yield from self._walk_other(item, place, _entered(item, above)))
        except InputError as error:
            raise error.shown_as(f"{place.name(noun=error.noun)} {error}") from None

    def _walk_other(self, item: Any, place: Place, above: tuple[int, ...]) -> _Walk:
        item, dims = converted(item)
        if _is_numeric(item):
            return (yield from self._walk_array(item, dims, place))
        if (times := results.times_of(item)) is not None:
            if not self._times or not np.array_equal(times, self._times[0]):
                self._times[1:] = [times]
            states = results.stored_states(item)
            if isinstance(states, list) and len(states) == len(times):
                return (yield from self._walk_items(states, place, above, times))
            return (yield from self._walk(states, place, above))
        if isinstance(item, np.ndarray) and not item.size:
            return _within_depth(item.shape, place)
        if isinstance(item, np.ndarray) and not item.ndim:
            return (yield from self._walk(item.item(), place, above))
        if not _is_container(item):
            return (yield from self._walk(results.held_states(item), place, above))
        if is_endless(item):
            raise InputError("never ends. Take a part of it with itertools.islice.")
        return (yield from self._walk_items(item, place, above))

    def _walk_items(
        self, items: Iterable[Any], place: Place, above: tuple[int, ...], times: Any = None
    ) -> _Walk:
        _within_depth((1,), place)
        length, shape = 0, None
        for item in items:
            inner = Place((*place.path, length), place.time if times is None else times[length])
            found = yield from self._walk(item, inner, above)
            if shape is not None and found != shape:
                raise ValueError(
                    f"{inner.name(noun='item')} holds states in the shape {found}, but the items "
                    f"before it in the shape {shape}. Pass them in separate calls."
                )
            length, shape = length + 1, found
        return (length, *(shape or ()))

    def _walk_array(self, array: Any, dims: Dims, place: Place) -> _Walk:
        if dims is None:
            layout = stacked(array.shape, larger=self._selection.qubits is not None)
            array = array if layout == array.shape else array.reshape(layout)
            dims = [2] * (layout[-2].bit_length() - 1)
        shape = _within_depth(array.shape[:-2], place)
        if self._selection.is_plain and dims == [2, 2, 2]:
            yield from self._walk_stack(array, place)
            return shape
        for index in itertools.product(*map(range, shape)):
            block = self._selection.block(array[index] if index else array, dims)
            if self._add(block, place._replace(path=(*place.path, *index))):
                yield self._flush()
        return shape

    def _walk_stack(self, array: np.ndarray, place: Place) -> Iterator[tuple[Raw, list[Place]]]:
        """An array (..., 8, 8) or (..., 8, 1), a chunk at a time."""
        shape = array.shape[:-2]
        done, total = 0, math.prod(shape)
        while done < total:
            length = min(total - done, self._size - len(self._origins))
            # Indexing copies one chunk, where reshape might copy the whole of a strided array.
            index = np.unravel_index(np.arange(done, done + length), shape) if shape else None
            with np.errstate(all="ignore"):  # overflow and NaN are reported by the repair
                block = array[index].astype(complex)
                if block.shape[-1] == 1:
                    self._factors.append((len(self._origins), block))
                    block = block * block.conj().swapaxes(1, 2)
            self._places.append(place._replace(shape=shape, offset=done, length=length))
            self._matrices.append(block)
            self._origins += [WHOLE] * length
            done += length
            if len(self._origins) == self._size:
                yield self._flush()


def is_endless(items: object) -> bool:
    """Whether this is one of the iterators that are known never to end."""
    if isinstance(items, itertools.repeat):
        return operator.length_hint(items, -1) < 0
    return isinstance(items, itertools.cycle | itertools.count)


def _within_depth(shape: Shape, place: Place) -> Shape:
    if len(place.path) + len(shape) > MOST_AXES:
        raise InputError(_TOO_DEEP)
    return shape
