"""The axis along which one qubit is measured: a letter, or a Bloch vector."""

import math
import reprlib
from collections.abc import Container, Sequence
from typing import Any

import numpy as np

from ..._input import foreign, keywords
from ..._math.arrays import Reals

Axis = str | tuple[float, float, float]

Label = str | tuple[Axis, ...]
"""One axis for each qubit; a string if all are letters."""

BLOCH = {
    "X": (1, 0, 0),
    "Y": (0, 1, 0),
    "Z": (0, 0, 1),
    "P": (1, 1, 0),
    "M": (1, -1, 0),
    "A": (1, 0, 1),
    "B": (1, 0, -1),
    "C": (0, 1, 1),
    "D": (0, 1, -1),
    "E": (1, 1, 1),
}
AXES = {letter: np.array([0, *n]) / np.linalg.norm(n) for letter, n in BLOCH.items()}
AXES["I"] = np.eye(4)[0]

_UNITS = {letter: tuple(AXES[letter][1:].tolist()) for letter in BLOCH}

# A vector that was printed with two decimals has unit length to this.
_ROUNDED = 1e-2

SAME = 4e-15
"""A unit vector this near to a letter's is that letter."""


def read_axis(axis: Any, letters: Container[str] = AXES) -> Axis | None:
    """One of these capital letters or three floats, as given; None if this is neither."""
    if isinstance(axis, str):
        return axis.upper() if axis.upper() in letters else None
    if foreign.is_array(axis) and np.shape(axis) == (3,):
        axis = np.asarray(axis).tolist()
    if not isinstance(axis, tuple | list) or len(axis) != 3:
        return None
    if not all(keywords.is_within(part, -1e100, 1e100) for part in axis):
        return None
    return float(axis[0]), float(axis[1]), float(axis[2])


def normalised(axis: Axis) -> Axis:
    """A unit vector, or the letter that it is but for rounding."""
    if isinstance(axis, str):
        return axis
    length = math.hypot(*axis)
    if abs(length - 1) > _ROUNDED:
        raise ValueError(
            f"The axis {reprlib.repr(axis)} has length {length:.3g}, so it is no Bloch vector. "
            "Divide a direction by its length; for an angle, use experiment.equator(phi)."
        )
    x, y, z = (part / length + 0.0 for part in axis)
    near = (letter for letter, unit in _UNITS.items() if math.dist(unit, (x, y, z)) < SAME)
    return next(near, (x, y, z))


def joined(axes: Sequence[Axis]) -> Label:
    """The label of these axes."""
    letters = [axis for axis in axes if isinstance(axis, str)]
    return "".join(letters) if len(letters) == len(axes) else tuple(axes)


def rank(label: Label) -> tuple[bool, str]:
    """A key that sorts labels, with those of letters first."""
    return not isinstance(label, str), str(label)


def operators(labels: Sequence[Label]) -> Reals:
    """The one-qubit operators (n, 3, 4) of the labels, in I, X, Y, Z."""
    parts = [AXES[x] if isinstance(x, str) else (0, *x) for label in labels for x in label]
    return np.array(parts, dtype=float).reshape(-1, 3, 4)
