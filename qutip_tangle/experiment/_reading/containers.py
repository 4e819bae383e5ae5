"""From whatever holds the data of all settings to a list of pairs (label, what it gave)."""

from collections import Counter
from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np

from ..._input import foreign
from . import tables
from .keys import lost_zeros
from .labels import AS_TEXT, MOST_LABELS, is_setting, name_of

# What scipy.io.loadmat adds to the variables of a file.
_MAT_FILE = ("__header__", "__version__", "__globals__")


def by_label(data: Any, *, has_qubits: bool = False) -> list[tuple[Any, Any]] | None:
    """The pairs in a dict, a table, a MATLAB struct or an iterable; None for anything else."""
    data = unwrapped(data)
    if slices := tables.along_settings(data):
        return slices
    if (table := tables.as_table(data)) is not None:
        return tables.by_setting(table, has_qubits=has_qubits)
    if isinstance(data, Mapping):
        return [(key, data[key]) for key in data if key not in _MAT_FILE]
    if isinstance(data, np.ndarray | np.void) and data.dtype.names and data.size == 1:
        return [(name, data[name]) for name in data.dtype.names]
    if isinstance(data, str | bytes) or not np.iterable(data):
        return None
    pairs = []
    for pair in islice(data, MOST_LABELS + 1):
        is_listed = isinstance(pair, list | tuple | np.ndarray) and np.iterable(pair)
        # Two bare numbers may be data without a label. Any other label is judged where it is read.
        if not (is_listed and len(pair) == 2 and (np.iterable(pair[0]) or isinstance(data, zip))):
            return None
        pairs.append((pair[0], pair[1]))
    if len(pairs) > MOST_LABELS:
        raise ValueError(f"The data have more than {MOST_LABELS} entries. List each setting once.")
    return pairs


def refuse_loose_shots(pairs: tables.Pairs) -> None:
    """Refuse a setting that comes again and again, each time with one number or string."""
    loose = [(name_of(label), item) for label, item in pairs if np.isscalar(item)]
    names = Counter(name for name, _ in loose)
    name, times = max(names.items(), key=lambda entry: entry[1], default=("", 0))
    if times < 2 or not is_setting(name):
        return
    if lost_zeros(item for _, item in loose):
        cure = f"They look like the bits of single shots, without their leading zeros. {AS_TEXT}"
    else:
        cure = (
            "If each is one shot, count them: shots.groupby(level=0).value_counts(), where shots "
            "is a Series indexed by setting. If each is a count, it needs its outcome: "
            f"{tables.LONG}."
        )
    raise ValueError(f"{name} is given twice or more, with one entry each. {cure}")


def unwrapped(item: Any) -> Any:
    """What a MATLAB cell of one entry holds; anything else as it is. Refuses masked entries."""
    if isinstance(item, np.ma.MaskedArray) and not item.dtype.names and np.ma.is_masked(item):
        raise ValueError(
            "An array has masked entries, which may be zeros or rejected shots. Pass "
            "array.filled(0) for counts, or np.ma.compress_rows(array) for shots."
        )
    is_cell = isinstance(item, np.ndarray) and item.dtype == object and item.size == 1
    return item.item() if is_cell else item


def single(item: Any) -> Any:
    """The number in an array of one entry, as MATLAB stores it; anything else as it is."""
    item = unwrapped(item)
    if not foreign.is_array(item) or (np.ndim(item) and tables.as_table(item) is not None):
        return item
    return np.asarray(item).item() if np.size(item) == 1 else item
