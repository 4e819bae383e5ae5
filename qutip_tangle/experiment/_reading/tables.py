"""The one rule for the tables of pandas and xarray.

Labels that name settings or outcomes are read. An axis that lists qubits is read by position, like
a plain array. Where both readings are plausible and differ, the table is refused.
"""

import re
import reprlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._input import foreign, keywords
from .._designs.data import Orders
from .keys import names_outcome
from .labels import AS_TEXT, is_setting, width_of_label

Pairs = list[tuple[Any, Any]]

SERIES = (
    "A Series is read by its labels: pass .to_numpy() for all counts in order, .to_dict() if the "
    "labels are outcomes, or .value_counts() for one integer for each shot. " + AS_TEXT
)
LONG = "frame.groupby(['setting', 'outcome'])['count'].sum()"


def as_table(item: Any) -> Any:
    """A Series or DataFrame, also for a DataArray of many axes; or None."""
    if _is_data_array(item) and item.ndim > 2:
        item = item.squeeze(drop=True)
        item = item.to_series() if item.ndim > 2 else item
    return None if isinstance(item, Mapping) else foreign.as_table(item)


def along_settings(item: Any) -> Pairs:
    """The slices of a DataArray of many axes along that of the settings; else nothing."""
    for axis in item.dims if _is_data_array(item) and item.ndim > 2 else ():
        if any(map(is_setting, labels := item[axis].values.tolist())):
            return [(x, item.isel({axis: k}, drop=True)) for k, x in enumerate(labels)]
    return []


def _is_data_array(item: Any) -> bool:
    return all(hasattr(type(item), name) for name in ("to_series", "isel", "coords", "__array__"))


def by_setting(table: Any, *, has_qubits: bool) -> Pairs:
    """Each setting with its part of the table."""
    for turned in [table] if table.ndim == 1 else [table.T, table]:
        index = turned.index
        for level in range(index.nlevels) if index.nlevels > 1 else ():
            if any(map(is_setting, index.unique(level))):
                parts = turned.groupby(level=level, sort=False, observed=True, dropna=False)
                parts = [(label, part.droplevel(level)) for label, part in parts]
                return parts if turned is table else [(label, part.T) for label, part in parts]
        if table.ndim == 1:
            return _column(table)
        if any(map(is_setting, index)):
            if turned is not table and not all(map(is_setting, index)):
                other = next(label for label in index if not is_setting(label))
                raise ValueError(
                    f"The column {other!r} is no setting, such as 'XXY'. If it holds the outcomes, "
                    f"pass frame.set_index({other!r}), and otherwise rename or drop it."
                )
            return _rows(table, has_qubits) if turned is table else list(table.items())
    raise ValueError(
        "Neither axis of the DataFrame holds settings, such as 'XXY'. If they are in a column, "
        "pass frame.set_index('setting') where a row holds one setting or one shot, and "
        f"{LONG} where it holds one count. {AS_TEXT}"
    )


def _rows(frame: Any, has_qubits: bool) -> Pairs:
    """A row of a frame with settings for an index is one shot, or else all that a setting gave."""
    columns, width = frame.shape[1], width_of_label(frame.index[0])
    is_by_outcome = all(
        isinstance(x, tuple) or (isinstance(x, str) and re.search("[01]{3}|0x", x))
        for x in frame.columns
    )
    is_open = has_qubits and width == 3 < columns
    if columns == 1 and not is_by_outcome:
        return _column(frame.iloc[:, 0])
    if is_by_outcome or not (columns == width or is_open) or not frame.isin([0, 1]).all(axis=None):
        _check_columns(frame)
        return list(frame.T.items())
    if columns == 2**width:
        raise ValueError(
            "The eight columns of the DataFrame may be qubits or outcomes. Pass a dict from each "
            "setting to an array of its shots, or name the columns '000' to '111'."
        )
    return _grouped(frame)


def _check_columns(frame: Any) -> None:
    """Numbers in a row by setting need columns that say which outcome each belongs to."""
    are_names = all(isinstance(x, str) and not names_outcome(x) for x in frame.columns)
    if are_names and frame.select_dtypes("number").count().any():
        raise ValueError(
            f"The columns {reprlib.repr(list(frame.columns))} name no outcomes, such as '010'. If "
            f"a row holds one count, pass {LONG}. If it holds one shot or one expectation value, "
            "pass only the columns with that, as in frame['outcome']; bits must be 0 or 1. If it "
            f"holds eight counts in order, pass zip(frame.index, frame.to_numpy()). {AS_TEXT}"
        )


def _column(series: Any) -> Pairs:
    """An entry of a Series by setting is one shot if it is a string, or else all that it gave."""
    are_shots = series.index.has_duplicates and all(isinstance(x, str) for x in series)
    return _grouped(series) if are_shots else list(series.items())


def _grouped(shots: Any) -> Pairs:
    rows: dict[Any, list[int]] = {}
    for row, label in enumerate(shots.index):
        rows.setdefault(label, []).append(row)
    return [(label, shots.iloc[its]) for label, its in rows.items()]


def by_outcome(name: str, series: Any, width: int, *, is_open: bool) -> Pairs:
    """The labels and numbers of a Series. Its gaps are outcomes that only other settings gave.

    ``is_open`` says that the outcomes may have more bits than ``width``.
    """
    labels, seen = list(series.index), series.dropna()
    steps = set(np.diff(labels)) if all(map(keywords.is_integer, labels)) else set()
    is_run = len(labels) >= 8 and len(steps) == 1 and labels[0] < labels[1]
    if not is_run or (len(labels) == 2**width and labels[-1] == 2**width - 1):
        return list(seen.items())
    if width == 3 and len(labels) == 8 and not is_open:  # row numbers of a longer table
        return list(series.set_axis(range(8)).dropna().items())
    may_be_rows = steps == {1} and len(labels) > 8 and series.index.name is None
    if width == 3 or (may_be_rows and (labels[0] or seen.max() < 2**width)):
        raise ValueError(
            f"The labels {labels[0]} to {labels[-1]} of {name} may be outcomes or row numbers. "
            + SERIES
            + " For integers of a wider register, write the labels at full width." * is_open
        )
    return list(seen.items())


def position(label: Any) -> int | None:
    """The number in a label of a qubit, such as 3, "3", "q3" or "q(3)"."""
    found = re.fullmatch(r"\D*(\d+)(?:\.0)?\D*", str(label))
    return int(found[1]) if found else None


def qubit_names(columns: Sequence[Sequence[Any]], orders: Orders) -> list[Any] | None:
    """What all frames of shots call the three qubits, once no label contradicts its position."""
    first_seen: dict[frozenset[Any], list[Any]] = {}
    for labels in map(list, columns):
        if (other := first_seen.setdefault(frozenset(labels), labels)) != labels:
            raise ValueError(
                f"The columns of the shots are {other} in one setting and {labels} in another. "
                "Give all one order, with frame[columns], or pass frame.to_numpy()."
            )
    names = None
    for labels in first_seen.values():
        if labels == list(range(len(labels))):
            continue
        in_order = labels if orders.bits == "big" else labels[::-1]
        numbers, qubits = list(map(position, in_order)), orders.qubits or [0, 1, 2]
        is_sorted = list(map(position, labels)) == list(range(len(labels)))
        names = orders.kept(in_order, "A frame of shots")
        if set(qubits) <= set(numbers) and list(map(position, names)) != qubits and not is_sorted:
            raise ValueError(
                f"The columns {labels} of the shots may be the positions of the qubits, or only "
                "their names. Pass frame.to_numpy() to take the columns as they stand, or "
                "frame[columns].to_numpy() to choose their order."
            )
    return names
