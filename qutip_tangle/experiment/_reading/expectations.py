"""Read expectation values, or work them out from the frequencies of outcomes."""

import math
import reprlib
from collections.abc import Iterator
from itertools import compress, product
from numbers import Complex, Number
from statistics import fmean
from typing import Any

import numpy as np

from ..._input import keywords
from ..._input.repair import REPAIRABLE
from .._designs.axes import SAME, Axis, Label, joined, rank
from .._designs.data import Counts, Expectations, Orders
from .._designs.projectors import Projectors
from .._designs.routes import Design
from .._designs.tomography import PAULI_LABELS, distance_from, parity_signs
from . import tables
from .calibration import read_readout
from .containers import by_label, refuse_loose_shots, single
from .frequencies import digits_of, read_numbers
from .keys import read_key, sign_of
from .labels import PHOTONS, label_of, name_of, read_axes, warn_of_own_letters
from .projectors import Coincidences
from .records import Readings, read_records

# Projectors fix an observable if a weighted sum of them comes this near to it.
_FIXED = 1e-4

# What a sum of eight rounded frequencies, and its division by their total, can lose.
_SUMMING = 4 * float(np.finfo(float).eps)

# Numbers with a smaller sum must be frequencies: eight expectation values could have it too.
_FEW_SHOTS = 10


def read_expectations(
    values: Any, orders: Orders, permuted: bool, readout: Any = None, uncertainty: float = 0.0
) -> Expectations:
    """The labels are sorted, and have the first qubit leftmost.

    An observable that several settings measure gets the mean of their values.
    """
    inverting = 0.0
    if isinstance(values, Coincidences):
        counts = values.read(orders, permuted, readout, uncertainty, None)
        values, inverting = _of_coincidences(counts)
    pairs = [(key, as_value(item)) for key, item in _by_observable(values, orders)]
    if all(isinstance(item, str) or keywords.is_integer(item) for _, item in pairs):
        refuse_loose_shots(list({(name_of(key), item): None for key, item in pairs}))
    found = read_records([pair for pair in pairs if not is_value(pair[1])], orders)
    # Several spellings may name one observable, as the angles 0 and 2 pi do.
    given: dict[Label, float] = {}
    widest = found.width
    for key, value in (pair for pair in pairs if is_value(pair[1])):
        axes = read_axes(key, orders, "observable")
        kept, widest = orders.kept(axes, reprlib.repr(key)), max(widest, len(axes))
        if len(axes) - axes.count("I") > 3 - kept.count("I"):
            continue  # it says nothing about the three qubits alone
        if given.setdefault(joined(kept), number := _read_value(key, value)) != number:
            raise ValueError(f"{key} is given twice. Pass one expectation value for it.")
    derived = [each for record in found.each if record for each in _correlators(record)]
    measured: dict[Label, list[float]] = {}
    slack = 0.0
    for spelt, number in [*given.items(), *derived]:
        measured.setdefault(label := label_of(spelt), []).append(number)
        slack = slack if label == spelt else 3 * SAME
    measured.setdefault("III", [1.0])
    table = {label: fmean(measured[label]) for label in sorted(measured, key=rank)}
    if abs(table["III"] - 1) > 1e-6:
        raise ValueError(f"III is {table['III']:.6g}, not 1. Divide all values by it.")
    design = Design(
        table,
        settings=False,
        permuted=permuted,
        mirrored=orders.labels == "little",
        readout=read_readout(readout, uncertainty, orders.qubits, widest, found.names),
    )
    warn_of_own_letters([*given, *(spelt for spelt, _ in derived)])
    slack += _SUMMING * bool(derived) + inverting
    return Expectations(design, np.array([*table.values()]), slack)


def as_value(item: Any) -> Any:
    """The one number in an array, or in a table's only column if that names no outcome."""
    table = tables.as_table(item)
    if table is not None and table.shape == (1,) and isinstance(table.iloc[0], Number):
        label = table.index[0]
        if len(read_key(label).digits) < 3 and not sign_of(label):
            return table.iloc[0]
    return single(item)


def is_value(item: Any) -> bool:
    """Whether this stands for one expectation value, and not for the outcomes of a setting."""
    return item is None or isinstance(item, Number | str | np.generic)


def _by_observable(values: Any, orders: Orders) -> tables.Pairs:
    pairs = by_label(values, has_qubits=bool(orders.qubits))
    if pairs is None:
        raise TypeError(
            "values must map observables to expectation values, as in {'XXX': 0.9, 'ZZI': 0.95, "
            f"...}}, or be such pairs or a Series, but is of type {type(values).__name__}. For a "
            "row of values, pass zip(observables, values)."
        )
    return pairs


def _of_coincidences(data: Counts) -> tuple[tables.Pairs, float]:
    """Whole settings with their counts, or else the Pauli observables that the projectors fix.

    The number is the most that rounding can have added to a value in solving for it.
    """
    if not isinstance(data.design, Projectors):
        return list(zip(data.design.labels, data.table, strict=True)), 0.0
    rows = data.design.rows
    inverse = np.asarray(np.linalg.pinv(rows, 1e-12))
    errors = distance_from(np.eye(64), rows, inverse)
    is_fixed = errors < _FIXED
    rate, *_ = sums = inverse @ data.table[0]
    if not (is_fixed[0] and rate > 1e-9):
        raise ValueError("These coincidences give no rate to divide by. Use tau3_from_counts.")
    # Unlike a mean of signs, a ratio of noisy counts may lie beyond ±1.
    pairs = zip(PAULI_LABELS, (sums / rate).clip(-1, 1), strict=True)
    return list(compress(pairs, is_fixed)), (errors[is_fixed].max() + errors[0]) / (1 - errors[0])


def _correlators(record: Readings) -> Iterator[tuple[Label, float]]:
    """The observables that a setting measures, with their values."""
    numbers = read_numbers(record)
    if not numbers.any():
        return
    total, steps = math.fsum(numbers), digits_of(numbers).steps(numbers)
    rounding = min(max(steps.sum() / 2, 4 * steps.max(), 1e-6 * abs(total)), 0.05)
    if (numbers % 1).any() and total < _FEW_SHOTS:
        is_complete = abs(total - 1) <= rounding
    else:
        is_complete = total > 0 and (
            abs(total - round(total)) <= rounding or not any(record.unlisted)
        )
    if not is_complete:
        raise ValueError(
            f"The frequencies of {record.name} add up to {total:.6g}, not 1. List all outcomes, "
            "and divide them by their sum."
        )
    cells = np.array(record.cells)
    if record.is_parity:
        yield joined(record.axes), math.fsum(numbers * (1 - 2 * cells)) / total
        return
    choices: list[list[Axis]] = [["I"] if x == "I" else [x, "I"] for x in record.axes]
    for label in map(joined, list(product(*choices))[:-1]):
        value = math.fsum(numbers * parity_signs(label)[cells]) / total
        yield label, _read_value(f"{label} in {record.name}", value)


def _read_value(key: Any, value: Any) -> float:
    # The trace of a product is complex even where its value is real.
    is_usable = isinstance(value, Complex) and keywords.is_within(abs(value), 0, 2)
    number = complex(value) if is_usable else complex(math.nan)
    if not (abs(number.imag) < 1e-9 and abs(number.real) <= 1 + REPAIRABLE):
        recipe = f" {PHOTONS}" if isinstance(key, str | tuple) and set(key) <= set("DAPM") else ""
        raise ValueError(
            f"The expectation value of {key} is {reprlib.repr(value)}, but must be a real number "
            f"from -1 to 1; up to {REPAIRABLE} beyond is repaired. Counts need their outcomes, as "
            f"in {{'XXX': {{'010': 17, ...}}, ...}}.{recipe}"
        )
    return number.real
