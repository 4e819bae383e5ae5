"""Witnesses and decompositions evaluated in floats, with an allowance for rounding.

Every reported bound that is not computed exactly comes from here, and holds for any filters or
mixings whatever. So a search that goes wrong can only lose tightness. States are rho = V V† for
factors V (n, 8, 8), and filters have the shape (n, 3, 2, 2).
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Stack = NDArray[np.complex128]
Reals = NDArray[np.float64]

_EPS = np.finfo(float).eps

# How far the rows of a mixing may be from orthonormal, entry by entry.
_ORTHONORMAL = 1e-13

# Rounding of 1e-16 in a W state is a tangle of 1e-8, so a ket with less than this counts as null.
# So do all the kets of a decomposition whose average is less.
_NULL = 1e-7

# For each qubit, its filter's entry in each of the 64 entries of the tensor product.
_BITS = np.indices((2,) * 6).reshape(2, 3, 64)
_PLACES = 4 * np.arange(3)[:, None] + 2 * _BITS[0] + _BITS[1]


def _squares(array: Stack) -> Reals:
    """Squared norms along the last axis, each the same in any batch."""
    parts = np.ascontiguousarray(array).view(np.float64)[..., None, :]
    return (parts @ parts.swapaxes(-1, -2))[..., 0, 0]


def gain(filters: Stack) -> Reals:
    """At least 1, and at least the factor by which the filters multiply the tangle.

    Filters that should have unit determinant drift from it; less than 1 would only regain rounding.
    Cancellation costs a determinant less than 4 eps of its diagonal product. All other rounding is
    relative: less than 4 eps for each qubit, and 2 eps for their product.
    """
    diagonal = filters[..., 0, 0] * filters[..., 1, 1]
    sizes = np.abs(diagonal - filters[..., 0, 1] * filters[..., 1, 0]) + 4 * _EPS * np.abs(diagonal)
    return np.maximum(sizes.prod(axis=1) * (1 + 16 * _EPS), 1)


class Filtered:
    """States after filters: their ``factor``, and how far rounding can have moved each row."""

    def __init__(self, filters: Stack, factor: Stack) -> None:
        first, second, third = (filters.reshape(-1, 12).take(row, axis=1) for row in _PLACES)
        product = (first * second * third).reshape(-1, 8, 8)
        self.factor, self._gain = product @ factor, gain(filters)
        self.errors = 8 * _EPS * np.sqrt(_squares(product) * _squares(factor).sum(axis=1)[:, None])

    def lower_bound(self, witness: NDArray[Any]) -> Reals:
        """What a witness (8, 8), or one for each state, proves of the states before the filters.

        Rounding in the witness's entries and in the sums is less than 32 eps in each row.
        """
        parts, rows = self.factor.view(np.float64), np.sqrt(_squares(self.factor))
        images = (witness @ (self.factor if np.iscomplexobj(witness) else parts)).view(np.float64)
        value = (parts * images).sum(axis=2).sum(axis=1)
        errors = self.errors + 32 * _EPS * rows
        allowance = errors[:, None] @ np.abs(witness) @ (2 * rows + errors)[..., None]
        return (value - allowance[:, 0, 0]) / self._gain


def members(factor: Stack, mixing: Stack) -> tuple[Reals, Reals]:
    """The weights (n, m) of the kets in the columns of factor @ mixing, and weight times tangle.

    The tangles are infinite unless the rows of the mixing (n, 8, m) are orthonormal, which is what
    makes the kets a decomposition.
    """
    defects = np.abs(mixing @ mixing.conj().swapaxes(1, 2) - np.eye(8)).max(axis=(1, 2))
    kets = factor @ mixing
    a, b, c, d, e, f, g, h = kets.swapaxes(0, 1)
    det = (a * h - b * g - c * f + d * e) ** 2 - 4 * (a * d - b * c) * (e * h - f * g)
    weights, tangles = _squares(kets.swapaxes(1, 2)), 2 * np.sqrt(np.abs(det))
    tangles[(tangles < _NULL * weights) | (tangles.sum(axis=1) < _NULL)[:, None]] = 0
    return weights, np.where(defects[:, None] < _ORTHONORMAL, tangles, np.inf)


def upper_bound(factor: Stack, mixing: Stack) -> Reals:
    """The average tangle of the decompositions factor @ mixing."""
    return members(factor, mixing)[1].sum(axis=1)
