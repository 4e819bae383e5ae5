"""Arrays and tables of other libraries, known by what they can do: none is ever imported."""

from collections.abc import Iterable
from typing import Any

import numpy as np

# HDF5 files hold a complex number as two fields, whose names depend on the program that wrote them.
_PARTS = [("real", "imag"), ("r", "i"), ("re", "im"), ("real", "imaginary")]


def is_array(item: object) -> bool:
    """Whether NumPy can ask this for an array. Its own scalars do not count."""
    return hasattr(item, "__array__") and not isinstance(item, np.generic | type)


def has_dims(item: object) -> bool:
    """Whether this lists its subsystems or the names of its axes. h5py's ``dims`` are neither."""
    dims = getattr(item, "dims", None)
    return callable(dims) or isinstance(dims, list | tuple | np.ndarray)


def as_table(item: Any) -> Any:
    """The Series or DataFrame of pandas that this is or, for xarray, stands for; or None."""
    if (
        hasattr(item, "coords")
        and hasattr(item, "to_pandas")
        and getattr(item, "ndim", 0) in (1, 2)
    ):
        return item.to_pandas()
    return item if hasattr(item, "iloc") and hasattr(item, "axes") else None


def complex_parts(names: Iterable[Any]) -> tuple[Any, Any] | None:
    """The names of the real and the imaginary part, if these names are just those two."""
    names = list(names)
    spelt = {str(name).lower(): name for name in names}
    found = [(spelt[real], spelt[imag]) for real, imag in _PARTS if spelt.keys() == {real, imag}]
    return found[0] if found and len(names) == 2 else None


def joined(array: np.ndarray) -> np.ndarray:
    """Complex numbers for an array that holds them as two fields; any other array as it is."""
    parts = complex_parts(array.dtype.names or ())
    if not parts or any(array[name].dtype.kind not in "iuf" for name in parts):
        return array
    real, imag = (array[name] for name in parts)
    if real.shape != imag.shape:
        return array
    numbers = real.astype(complex)
    numbers.imag = imag
    return numbers


def as_number(value: Any) -> Any:
    """What an array of no axes holds; anything else as it is."""
    return np.asarray(value).item() if is_array(value) and not np.ndim(value) else value


def is_from(item: object, library: str) -> bool:
    """Whether its class, or one that it derives from, belongs to this library."""
    return any(each.__module__.partition(".")[0] == library for each in type(item).__mro__)
