"""States in tables with labels: those of pandas, xarray and their like.

Labels that name basis states are read by label, and all others by position. Where both readings
are plausible and differ, the table is refused.
"""

from typing import Any

import numpy as np

from .labels import Basis, basis_of, checked_basis
from .repair import SILENT_TRACE
from .states import SILENT
from .unreadable import InputError

Axes = list[list[Any]]
Dims = list[int] | None


def axes_of(item: Any) -> Axes | None:
    """The labels along each axis, if this has any."""
    kind = type(item)
    shape: Any = getattr(item, "shape", ())
    if hasattr(kind, "iloc") and hasattr(kind, "axes"):  # pandas
        return [list(axis) for axis in item.axes]
    if hasattr(kind, "coords") and hasattr(kind, "get_index") and shape:  # xarray
        return [list(item.get_index(name)) for name in item.dims]
    if hasattr(kind, "columns") and len(shape) == 2:  # Polars and Arrow, whose rows have no labels
        return [list(range(shape[0])), list(getattr(item, "column_names", item.columns))]
    return None


def by_labels(array: np.ndarray, axes: Axes) -> tuple[np.ndarray, Dims]:
    """The numbers in the order of the basis, and the dims that the labels show."""
    if not array.size:
        return array, None
    if array.ndim > 2 and set(array.shape) == {2}:  # an axis for each qubit
        for axis, labels in enumerate(axes):
            array = _placed(array, axis, basis_of(labels))
        return array, None
    if array.ndim == 1 or array.shape[-1] == 1:
        axis = max(array.ndim - 2, 0)
        basis = checked_basis(axes[axis])
        return _placed(array, axis, basis), basis and basis.dims
    rows, columns = basis_of(axes[-2]), basis_of(axes[-1])
    is_square = array.shape[-1] == array.shape[-2]
    for basis, other, kets in ((columns, rows, array), (rows, columns, array.swapaxes(-1, -2))):
        if basis and _may_count_kets(other, basis, is_square) and _are_normalised(kets):
            return _placed(kets, -1, basis)[..., None], basis.dims
    if is_square or (rows and columns and rows.dims and columns.dims):
        return _matrix(array, axes[-2], axes[-1])
    if _tells(rows) or _tells(columns):
        table = "table" if _tells(columns) else "table.T"
        raise InputError(
            f"is a table of shape {array.shape}, which holds neither a matrix nor normalised kets. "
            f"Drop what is no amplitude; for kets, pass [ket for _, ket in {table}.iterrows()]."
        )
    for labels in axes[-2:]:
        if len(labels) >= 8 and len(labels).bit_count() == 1:
            checked_basis(labels)  # the advice for its shape would lose the labels
    return array, None


def _tells(basis: Basis | None) -> bool:
    return basis is not None and basis.size >= 8 and not basis.is_default


def _placed(array: np.ndarray, axis: int, basis: Basis | None) -> np.ndarray:
    """With the entries along ``axis`` where their labels say, and zeros for those left out."""
    if basis is None or basis.indices == list(range(basis.size)):
        return array
    moved = np.moveaxis(array, axis, 0)
    placed = np.zeros((basis.size, *moved.shape[1:]), dtype=array.dtype)
    placed[basis.indices] = moved
    return np.moveaxis(placed, 0, axis)


def _may_count_kets(axis: Basis | None, basis: Basis, is_square: bool) -> bool:
    """In a square table, the other axis has to name basis states more plainly than this one."""
    if basis.size < 8 or (axis and axis.dims):
        return False
    return not is_square or bool(basis.dims) or (axis is None and not basis.is_default)


def _are_normalised(kets: np.ndarray) -> bool:
    """Normalised kets never pass for a matrix: the squares of its entries add up to 1 at most."""
    with np.errstate(all="ignore"):
        return bool((np.abs((np.abs(kets) ** 2).sum(axis=-1) - 1) < SILENT_TRACE).all())


def _matrix(array: np.ndarray, index: list[Any], header: list[Any]) -> tuple[np.ndarray, Dims]:
    if len(set(index)) == len(index) and set(index) == set(header):
        array, header = array[..., [header.index(label) for label in index]], index
    rows, columns = checked_basis(index), checked_basis(header)
    shown = [basis.dims for basis in (rows, columns) if basis and basis.dims]
    if shown and shown[0] != shown[-1]:
        raise InputError(
            "has rows and columns whose labels name different systems. Give both the same labels."
        )
    if _tells(rows) == _tells(columns):
        return _placed(_placed(array, -2, rows), -1, columns), shown[0] if shown else None
    axis, basis = (-2, rows) if _tells(rows) else (-1, columns)
    one_side = _placed(array, axis, basis)
    both_sides = _placed(one_side, -3 - axis, basis)
    return _hermitian_one(one_side, both_sides), shown[0] if shown else None


def _hermitian_one(one_side: np.ndarray, both_sides: np.ndarray) -> np.ndarray:
    """An axis without labels may be in the order of the basis, or in that of the other axis."""
    if one_side.shape != both_sides.shape or np.array_equal(one_side, both_sides, equal_nan=True):
        return both_sides
    with np.errstate(all="ignore"):
        one, both = (np.abs(x - x.conj().swapaxes(-1, -2)).max() for x in (one_side, both_sides))
    if max(one, both) <= 10 * min(one, both) + SILENT:
        raise InputError(
            "has basis states as labels on one axis only, so the order of the other is unknown. "
            "Label both, as in table.columns = table.index, or pass table.to_numpy() to read it "
            "by position."
        )
    return one_side if one < both else both_sides
