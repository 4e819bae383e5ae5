"""Read what is to be drawn against time: states, or values already computed."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from numbers import Number
from typing import Any

import numpy as np
import qutip
from scipy import sparse

from .._api.names import Bounds, Tangle
from .._input import foreign, tables
from .._input.labels import basis_of
from .._input.reading import is_endless
from .._input.repair import SILENT_TRACE
from .._input.results import times_of, trajectories_of
from .._math.arrays import Reals
from .._run.messages import warn


def sampling_of(states: Any) -> str:
    """Words for a figure, if the states are averages over sampled trajectories."""
    if (count := trajectories_of(states)) is None:
        return ""
    return f"for the average state of {count} trajector{'y' if count == 1 else 'ies'}"


def read(
    result: Any, times: Any, upper: Any, compute: Callable[[Any], Any], keywords: list[str]
) -> tuple[Reals | None, Reals, Reals | None]:
    """Times, lower values and upper values of equal length; ``compute`` takes states to values."""
    result, upper = _peeked(result), False if upper is None else upper
    numbers = _numbers(result, keywords)
    if _is_bounds(result) or not (numbers is None or _is_ket(numbers, times, upper, keywords)):
        idle = [*keywords, "upper=True"] if upper is True and not _is_bounds(result) else keywords
        if idle:
            raise ValueError(
                f"{', '.join(idle)} would go to the bound, but these are values already computed. "
                "Leave that out, or pass the states; a ket as a Qobj or a column."
            )
        values: Any = result if _is_bounds(result) else numbers
        labelled = result.lower if _is_bounds(result) else result
        times = _index_as_times(labelled) if times is None else times
    else:
        values, labelled = compute(result), result
    edge = None if isinstance(upper, bool) else upper
    if _is_bounds(values):
        values, edge = values.lower, values.upper if edge is None else edge
    lower = np.atleast_1d(_floats(values))
    if lower.ndim > 1:
        raise ValueError(
            f"Expected one series, but got the shape {lower.shape}. Plot each by itself."
        )
    times = times_of(result) if times is None else times
    _check_same_order({"the values": labelled, "times": times, "upper": edge})
    return _matching("times", times, lower), lower, _matching("upper", edge, lower)


def read_tangle(
    tangle: Tangle, times: Any, upper: Any, keywords: list[str]
) -> tuple[Reals | None, Reals, Reals, Reals | None]:
    """Times, values, and the two bounds."""
    if idle := keywords + ["upper"] * (not isinstance(upper, bool | None)):
        raise ValueError(
            f"{', '.join(idle)} has no effect on a Tangle, which is already computed. Leave that "
            "out, or call three_tangle again."
        )
    times = tangle.times if times is None else times
    times, lower, edge = read(Bounds(tangle.lower, tangle.upper), times, False, Bounds._make, [])
    return times, np.atleast_1d(tangle.value), lower, edge


def _peeked(items: Any) -> Any:
    """What yields numbers, as a list. What yields states is still read one state at a time."""
    is_other = isinstance(items, qutip.Qobj | Sequence | Mapping | Set) or foreign.is_array(items)
    if is_other or sparse.issparse(items) or not isinstance(items, Iterable) or is_endless(items):
        return items
    rest = iter(items)
    first = list(itertools.islice(rest, 1))
    if first and _is_number(first[0]):
        return [*first, *rest]
    return itertools.chain(first, rest) if first else []


def _is_number(value: Any) -> bool:
    return isinstance(value, Number) or (foreign.is_array(value) and np.shape(value) == ())


def _is_bounds(values: Any) -> bool:
    """A pair of states may have these names too."""
    if getattr(values, "_fields", None) != ("lower", "upper"):
        return False
    edges = (_numbers(edge, []) for edge in values)
    return isinstance(values, Bounds) or all(
        edge is not None and not (len(edge) == 8 and _is_normalised(edge)) for edge in edges
    )


def _is_normalised(array: Reals) -> bool:
    return abs(math.hypot(*array) - 1) <= SILENT_TRACE / 2


def _numbers(values: Any, keywords: list[str]) -> Reals | None:
    """A flat run of real numbers, in whatever holds it. None if these can only be states."""
    if isinstance(values, Sequence) and not isinstance(values, bytes):
        if isinstance(values, str) or not all(map(_is_number, values)):
            return None
    elif not (isinstance(values, Number) or foreign.is_array(values)) or _is_state(values):
        return None
    array = np.ma.asarray(values) if isinstance(values, np.ma.MaskedArray) else np.asarray(values)
    if array.dtype == object and all(isinstance(x, Number) for x in array.flat):
        array = array.astype(complex)
        array = array if array.imag.any() else array.real
    if array.dtype.kind not in "iufc":
        return None
    may_be_ket = array.size == 8 or "qubits" in keywords
    is_plain = array.ndim <= 1 and array.dtype.kind != "c"
    if is_plain or (not may_be_ket and array.shape[1:] in ((), (1,)) and not array.imag.any()):
        return _floats(array.real).ravel()
    return None


def _is_state(values: Any) -> bool:
    """Whether it says so itself, by its dims or by bit strings as its labels."""
    if axes := tables.axes_of(values):
        basis = basis_of(axes[0])
        return basis is not None and basis.dims is not None
    return foreign.has_dims(values) or len(getattr(values, "shape", ())) > 2


def _floats(values: Any) -> Reals:
    """A masked value leaves a gap in the curve."""
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(values.astype(float), np.nan)
    return np.asarray(list(values) if isinstance(values, Iterator) else values, dtype=float)


def _index_as_times(values: Any) -> Reals | None:
    """The index of a Series, if it holds numbers other than those of its rows."""
    axes = tables.axes_of(values)
    index = np.asarray(axes[0] if axes else [])
    if index.ndim > 1 or index.dtype.kind not in "iuf" or not len(index):
        return None
    is_count = index.dtype.kind != "f" and np.array_equal(np.sort(index), np.arange(len(index)))
    return None if is_count else index.astype(float)


def _check_same_order(columns: dict[str, Any]) -> None:
    """Columns are paired by position, which is in doubt if their labels pair them otherwise."""
    indices = [(name, axes[0]) for name, x in columns.items() if (axes := tables.axes_of(x))]
    for (name, index), (other, labels) in itertools.combinations(indices, 2):
        if index != labels and set(index) == set(labels):
            raise ValueError(
                f"{other} and {name} have the same labels in different orders. Use sort_index() on "
                "both to pair them by label, or to_numpy() to pair them by position."
            )


def _is_ket(array: Reals, times: Any, upper: Any, keywords: list[str]) -> bool:
    """Whether real numbers are a ket and cannot be values. Warns where they can be both."""
    if len(array) != 8 and "qubits" not in keywords:
        return False
    if not _is_normalised(array) or len(array) in (np.size(times), np.size(upper)):
        return False
    one_point = times is not None or upper is not False
    if keywords or one_point or array.min() < -SILENT_TRACE:
        return True
    warn(
        "These eight numbers are drawn as eight values of the tangle, but they are also a "
        "normalised ket. For the ket, pass a Qobj or np.reshape(ket, (8, 1)). For values, pass "
        "times=range(8).",
        UserWarning,
    )
    return False


def _matching(name: str, values: Any, lower: Reals) -> Reals | None:
    if values is None:
        return None
    array = np.atleast_1d(_floats(values))
    if array.shape != lower.shape:
        raise ValueError(
            f"{name} has shape {array.shape}, but the values {lower.shape}. Give one for each."
        )
    return array
