"""Read the counts or frequencies of all settings into one array."""

import reprlib
from typing import Any

import numpy as np

from ..._input import keywords
from ..._math.arrays import Reals
from .._designs.axes import Label, rank
from .._designs.data import Counts, Doubt, Orders
from .._designs.routes import Design
from .._designs.tomography import pooling
from . import tables
from .calibration import read_readout
from .containers import by_label, refuse_loose_shots
from .divisors import warn_of_common_divisor
from .frequencies import count_ranges
from .labels import SHADOWS, label_of, warn_of_own_letters
from .projectors import Coincidences
from .records import Readings, read_records
from .shots import MOST_SHOTS, read_shots

# A probability in single precision, times the shots, is off by up to this share of the shots.
_ROUNDING, _MOST_ROUNDING = 3e-7, 0.01


def read_counts(
    counts: Any,
    orders: Orders,
    permuted: bool,
    readout: Any = None,
    uncertainty: float = 0.0,
    shots: Any = None,
) -> Counts:
    """Settings that agree on the chosen qubits are added up."""
    if isinstance(counts, Coincidences):
        return counts.read(orders, permuted, readout, uncertainty, shots)
    pairs = by_setting(counts, orders)
    refuse_loose_shots(pairs)
    found = read_records(pairs, orders)
    records = [record for record in found.each if record]
    if shots is None:
        in_table = tables.as_table(counts) is not None
        ranges = [(_whole(record, in_table),) * 2 for record in records]
        totals = [int(low.sum()) for low, _ in ranges]
    else:
        given = read_shots(shots, [label for label, _ in pairs])
        totals = [total for total, record in zip(given, found.each, strict=True) if record]
        ranges = count_ranges(records, totals)
        warn_of_common_divisor(records, ranges, totals)

    # For each label, and whether it has the parity alone: the least and most counts, and the shots.
    sums: dict[tuple[Label, bool], Reals] = {}
    for record, (low, high), total in zip(records, ranges, totals, strict=True):
        if total:
            key = label_of(record.axes), record.is_parity
            sums[key] = sums.get(key, 0) + np.array([low, high, np.full(8, total)])
            _check_limit(record.name, sums[key][2, 0])
    keys = sorted(sums, key=lambda key: (rank(key[0]), key[1]))
    for k, qubit in enumerate(orders.qubits or []):
        if keys and all(label[k] == "I" for label, _ in keys):
            raise ValueError(
                f"No setting measures qubit {qubit}: all have I there. Check qubits and "
                "label_order; positions count from 0."
            )
    design = Design(
        [label for label, _ in keys],
        settings=True,
        permuted=permuted,
        mirrored=orders.labels == "little",
        readout=read_readout(readout, uncertainty, orders.qubits, found.width, found.names),
        parities=[is_parity for _, is_parity in keys],
    )
    warn_of_own_letters([record.axes for record in records])
    ends = np.array([_tossed_range(sums[key][0], sums[key][1], *key) for key in keys]).reshape(
        -1, 2, 8
    )
    doubt = Doubt.of(ends[:, 0], ends[:, 1], np.array([sums[key][2, 0] for key in keys]))
    return Counts(design, doubt.middle() if doubt else ends[:, 0], orders, doubt)


def by_setting(counts: Any, orders: Orders) -> tables.Pairs:
    """Each label with what it gave."""
    pairs = by_label(counts, has_qubits=bool(orders.qubits))
    if pairs is None:
        raise TypeError(
            "counts must map settings to their counts, as in {'ZZZ': {'000': 17, ...}, ...}, or "
            f"be such pairs or a DataFrame, but is of type {type(counts).__name__}. For one result "
            f"or row for each setting, pass zip(settings, results). For rows (setting, outcome, "
            "count), pass [(s, {o: n}) for s, o, n in rows]. " + SHADOWS
        )
    return pairs


def are_whole(record: Readings, in_table: bool = False) -> bool:
    """Whether the numbers are counts. In a table, gaps turn the count of a single shot to 1.0."""
    if not all(keywords.is_within(number, -1e300, 1e300) for number in record.numbers):
        return False
    numbers = np.array(record.numbers, float)
    rounding = min(_ROUNDING * abs(numbers.sum()), _MOST_ROUNDING)
    in_floats = not in_table and not all(map(keywords.is_integer, record.numbers))
    is_near = (np.abs(numbers - numbers.round()) <= rounding).all()
    return bool(is_near and not (in_floats and numbers.round().sum() == 1))


def _whole(record: Readings, in_table: bool) -> Reals:
    """The eight counts."""
    if all(type(count) is int and 0 <= count <= MOST_SHOTS for count in record.numbers):
        return record.summed(record.numbers)
    for outcome, count in zip(record.outcomes, record.numbers, strict=True):
        where = f"The count of {outcome} in {record.name} is"
        if not keywords.is_within(count, -np.inf, np.inf) or abs(count) == np.inf:
            raise ValueError(
                f"{where} {reprlib.repr(count)}, which is no number of shots. Pass whole numbers."
            )
        _check_limit(record.name, count)
        if count < -_MOST_ROUNDING:
            raise ValueError(
                f"{where} {reprlib.repr(count)}, but counts cannot be negative. Pass the raw "
                "counts with readout=: a confidence bound does not hold after readout mitigation. "
                "For an estimate from mitigated data, use tau3_from_expectations."
            )
    numbers = np.array(record.numbers, float)
    if not are_whole(record, in_table):
        raise ValueError(
            f"The counts of {record.name} add up to {numbers.sum():.6g} and look like "
            "probabilities. A confidence bound depends on the number of shots: pass whole counts, "
            "or frequencies with shots=. For an estimate, use tau3_from_expectations."
        )
    return record.summed(numbers.round())


def _check_limit(name: str, shots: Any) -> None:
    if not keywords.is_within(shots, -np.inf, MOST_SHOTS):
        raise ValueError(
            f"The counts of {name} come to more than {MOST_SHOTS:.0e}, which is the limit for one "
            "setting. For exact probabilities, use tau3_from_expectations."
        )


def _tossed_range(low: Reals, high: Reals, label: Label, is_parity: bool) -> tuple[Reals, Reals]:
    """The ranges of the counts, once coins have replaced the bits that were not measured.

    Coins are tossed only for the certain shots. A shot in doubt widens the range of every outcome
    that agrees with its measured bits.
    """
    alike = pooling(label, is_parity) > 0
    if not is_parity:
        tossed = _tossed(low, label)
        return tossed, tossed + alike @ (high - low)
    is_odd, certain = (~alike[0]).astype(int), low[:2].astype(np.int64)
    shares = np.random.default_rng(certain.tolist()).multinomial(certain, [0.25] * 4)
    tossed = np.zeros(8)
    tossed[alike[0]], tossed[~alike[0]] = shares
    return tossed, tossed + (high - low)[is_odd]


def _tossed(counts: Reals, label: Label) -> Reals:
    """Eight counts with a fair coin for the bit of each I, whatever was written there."""
    idle = tuple(k for k, axis in enumerate(label) if axis == "I")
    if not idle:
        return counts
    cube = counts.astype(np.int64).reshape(2, 2, 2).sum(axis=idle, keepdims=True)
    rng = np.random.default_rng(cube.ravel().tolist())
    for k in idle:
        heads = rng.binomial(cube, 0.5)
        cube = np.concatenate([heads, cube - heads], axis=k)
    return cube.ravel().astype(float)
