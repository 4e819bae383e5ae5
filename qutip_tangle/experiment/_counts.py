"""Read counts and expectation values in the forms that people hold them."""

import math
from collections.abc import Mapping
from numbers import Complex
from typing import Any, Literal

import numpy as np

from .._boundary import keywords
from .._kernels.arrays import Reals
from ._routes import AXES

Order = Literal["big", "little"]

_REVERSED = np.arange(8).reshape(2, 2, 2).T.ravel()

# Floats still count exactly.
_MOST_SHOTS = 10**15


def read_label(label: object, *, identity: bool = False) -> str:
    """Three capital letters; ``identity`` admits I."""
    letters = [letter for letter in AXES if identity or letter != "I"]
    text = "".join(label.split()).upper() if isinstance(label, str) else ""
    if len(text) != 3 or not set(text) <= set(letters):
        raise ValueError(
            f"{label!r} is no {'observable' if identity else 'setting'}. "
            f"Use three of the letters {', '.join(letters)}, as in 'XXY'."
        )
    return text


def read_shots(shots: Any) -> int:
    """A number of shots, which may be written as 1e4."""
    if not keywords.is_within(shots, 1, _MOST_SHOTS) or shots != int(shots):
        raise ValueError(f"shots must be an integer from 1 to {_MOST_SHOTS:.0e}, but is {shots!r}.")
    return int(shots)


def read_counts(counts: Any, bit_order: str) -> dict[str, Reals]:
    """The eight counts of each setting that has shots, sorted, with the first qubit leftmost."""
    keywords.choice("bit_order", bit_order, ("big", "little"))
    if not isinstance(counts, Mapping):
        raise TypeError(
            "counts must map settings to their counts, as in {'ZZZ': {'000': 17, ...}, ...}, "
            f"but is of type {type(counts).__name__}."
        )
    table: dict[str, Reals] = {}
    for key, outcomes in counts.items():
        label, row = read_label(key), _read_outcomes(key, outcomes)
        if bit_order == "little":
            label, row = label[::-1], row[_REVERSED]
        if row.any():
            table[label] = table.get(label, 0) + row
    return dict(sorted(table.items()))


def read_expectations(values: Any) -> dict[str, float]:
    """The expectation value of each observable, III included."""
    if not isinstance(values, Mapping):
        raise TypeError(
            "values must map observables to expectation values, as in {'XXX': 0.9, 'ZZI': 0.95, "
            f"...}}, but is of type {type(values).__name__}."
        )
    table: dict[str, float] = {}
    for key, value in values.items():
        label = read_label(key, identity=True)
        value = value.item() if isinstance(value, np.ndarray) and not value.ndim else value
        # The trace of a product is complex even where its value is real.
        number = complex(value) if isinstance(value, Complex) else complex(math.nan)
        if not (abs(number.imag) < 1e-9 and abs(number.real) <= 1 + 1e-6):
            raise ValueError(
                f"The expectation value of {key} is {value!r}, but must be a real number from -1 "
                "to 1. For counts, use tau3_from_counts or state_from_counts."
            )
        if label in table:
            raise ValueError(f"{label} is given twice. Pass one expectation value for it.")
        table[label] = number.real
    if abs(table.setdefault("III", 1.0) - 1) > 1e-6:
        raise ValueError(f"III is {table['III']:.6g}, not 1. Divide all values by it.")
    return dict(sorted(table.items()))


def _read_outcomes(setting: str, outcomes: Any) -> Reals:
    if isinstance(outcomes, Mapping):
        items = [(_read_outcome(setting, key), count) for key, count in outcomes.items()]
    elif np.shape(np.asarray(outcomes, dtype=object)) == (8,):
        items = list(enumerate(outcomes))
    else:
        raise ValueError(
            f"The counts of {setting} are {outcomes!r}. Pass a dict such as {{'010': 17, ...}}, "
            "or eight counts in the order 000, 001, ..., 111."
        )
    row = np.zeros(8)
    for outcome, count in items:
        where = f"The count of {outcome:03b} in {setting} is {count!r}"
        if not keywords.is_within(count, -_MOST_SHOTS, _MOST_SHOTS):
            raise ValueError(f"{where}, which is no number of shots. Pass whole numbers.")
        if count < 0:
            raise ValueError(
                f"{where}, but counts cannot be negative. Pass the raw counts: a confidence "
                "bound does not hold after readout mitigation."
            )
        row[outcome] += float(count)
    in_floats = not all(keywords.is_integer(count) for _, count in items)
    if (row != np.round(row)).any() or (in_floats and math.isclose(row.sum(), 1)):
        raise ValueError(
            f"The counts of {setting} add up to {row.sum():.6g} and look like probabilities. A "
            "confidence bound depends on the number of shots: pass whole counts, or use "
            "tau3_from_expectations."
        )
    return row


def _read_outcome(setting: str, key: Any) -> int:
    if keywords.is_integer(key) and 0 <= key < 8:
        return int(key)
    text = "".join(key.split()) if isinstance(key, str) else ""
    if len(text) == 3 and set(text) <= set("01"):
        return int(text, 2)
    if text in map(hex, range(8)):
        return int(text, 16)
    raise ValueError(
        f"{key!r} is no outcome of {setting}. Use three bits, as in '010', or an integer from 0 "
        "to 7; sum over the bits of any other qubits first."
    )
