"""What each setting gave, sorted into the eight outcomes of the three chosen qubits."""

import reprlib
from collections.abc import Sequence
from decimal import Decimal
from numbers import Complex
from typing import Any, NamedTuple

import numpy as np

from ..._input import keywords
from ..._math.arrays import Reals
from ..._run.messages import warn
from .._designs.axes import Axis
from .._designs.data import Orders
from . import tables
from .containers import single
from .keys import Base, Key, bases_of, read_key, sign_of
from .labels import WIDER, name_of, read_axes
from .outcomes import Entries, read_entries


class Readings(NamedTuple):
    """The numbers of one setting, which may be counts or frequencies."""

    name: str
    axes: list[Axis]
    """Those of the three qubits."""
    is_parity: bool
    outcomes: list[str]
    numbers: list[Any]
    cells: list[int]
    """For each number, the outcome 0 to 7 that it adds to. A parity is 0 if even, and 1 if odd."""
    unlisted: Reals
    """How many of the outcomes that add to each of the eight were left out."""
    is_series: bool

    def summed(self, numbers: Any) -> Reals:
        """The eight sums of something that is given for each of ``outcomes``."""
        return np.bincount(np.array(self.cells, int), np.array(numbers, float), 8).astype(float)


class Records(NamedTuple):
    """One for each setting; None for one that says nothing about the three qubits."""

    each: list[Readings | None]
    width: int
    """That of the widest register."""
    names: list[Any] | None
    """What frames of shots call the three qubits."""


class _Setting(NamedTuple):
    name: str
    axes: list[Axis]
    entries: Entries
    keys: list[Key]
    is_open: bool
    """Whether the outcomes may be wider than the label."""


def read_records(pairs: tables.Pairs, orders: Orders) -> Records:
    """All settings are read together, since one may settle how another spells its outcomes."""
    settings = []
    for label, item in pairs:
        name, axes = name_of(label), read_axes(label, orders)
        is_open = bool(orders.qubits) and len(axes) == 3
        entries = read_entries(name, item, len(axes), is_open=is_open)
        keys = [read_key(key) for key, _ in entries.pairs]
        settings.append(_Setting(name, axes, entries, keys, is_open))
    parities = _parities(settings)
    plain = [each for each, is_parity in zip(settings, parities, strict=True) if not is_parity]
    least = _least_width(plain, orders)
    bases = [bases_of(each.keys, _width(each, least)) for each in plain]
    settled = {base for found in bases if len(found) == 1 for base in found}
    records = [
        _of_parity(each, orders) if is_parity else _of_bits(each, orders, least, settled)
        for each, is_parity in zip(settings, parities, strict=True)
    ]
    _warn_of_parity_bits(plain)
    columns = [each.entries.columns for each in settings if each.entries.columns]
    width = max((_width(each, least) for each in settings), default=3)
    return Records(records, width, tables.qubit_names(columns, orders))


def _parities(settings: Sequence[_Setting]) -> list[bool]:
    """Which hold eigenvalues. The key 1 alone may be +1 or 001, and follows the others."""
    has_signs, is_lone = [], []
    for each in settings:
        has_signs.append(bool(each.keys) and all(sign_of(key) for key, _ in each.entries.pairs))
        is_lone.append(has_signs[-1] and all(key.digits == "1" for key in each.keys))
    any_signs = has_signs != is_lone
    any_numbers = any(
        any(key.is_numeral(_width(each, 3)) for key in each.keys)
        for each, signs in zip(settings, has_signs, strict=True)
        if not signs
    )
    for k in np.flatnonzero(is_lone).tolist():
        if any_signs and any_numbers:
            raise ValueError(
                f"The only key of {settings[k].name}, 1, may be the eigenvalue +1 or the outcome "
                "001. Write it as '+1' or as a string of bits."
            )
        is_float = "." in str(settings[k].entries.pairs[0][0])
        has_signs[k] = any_signs or (is_float and not any_numbers)
    return has_signs


def _warn_of_parity_bits(settings: Sequence[_Setting]) -> None:
    """As outcomes, 0 and 1 alone say that the other qubits always gave 0, along several axes."""
    if {key.digits for each in settings for key in each.keys} != {"0", "1"}:
        return
    by_qubit = zip(*(each.axes for each in settings), strict=False)
    if sum(len(set(axes) - {"I"}) > 1 for axes in by_qubit) > 1:
        warn(
            "The only keys are 0 and 1, and they were read as the outcomes 000 and 001. If they "
            "are parities, the result is no bound: write them as +1 and -1. If they are outcomes, "
            "write them as strings of bits.",
            UserWarning,
        )


def _least_width(settings: Sequence[_Setting], orders: Orders) -> int:
    """The bits that integers need. Counted from the right, positions depend on no more."""
    keys = [key for each in settings if each.is_open and _width(each, 0) == 0 for key in each.keys]
    numerals = [key.digits for key in keys if key.kind in ("text", "integer")]
    if orders.bits == "big" or (numerals and not "".join(numerals).strip("01")):
        return 3
    lengths = [len(key.digits) for key in keys if key.kind == "index"]
    return max(3, 0, *lengths, *(int(digits).bit_length() for digits in numerals))


def _width(setting: _Setting, least: int) -> int:
    """The number of bits of the outcomes, or ``least`` where nothing tells it."""
    if not setting.is_open:
        return len(setting.axes)
    keys = setting.keys
    for key in keys:
        if key.kind == "bits" and key.digits:
            return max(len(key.digits), 3)
    lengths = {len(x.digits) if x.kind == "text" and not x.digits.strip("01") else 0 for x in keys}
    return max(lengths) if len(lengths) == 1 and max(lengths) >= 3 else least


def _of_parity(setting: _Setting, orders: Orders) -> Readings | None:
    name, axes, entries, *_ = setting
    is_narrow = len(axes) == 3 and max(orders.qubits or [0]) > 2
    kept = axes if is_narrow else orders.kept(axes, name)
    if len(axes) - axes.count("I") > 3 - kept.count("I") or kept.count("I") == 3:
        return None
    cells = [int(sign_of(key) < 0) for key, _ in entries.pairs]
    unlisted = np.array([cell < 2 and cell not in cells for cell in range(8)], float)
    outcomes = [("+1", "-1")[cell] for cell in cells]
    return Readings(
        name, kept, True, outcomes, _numbers(entries), cells, unlisted, entries.is_series
    )


def _of_bits(setting: _Setting, orders: Orders, least: int, settled: set[Base]) -> Readings | None:
    name, axes, entries, keys, _ = setting
    if not keys:
        return None
    width = _width(setting, least)
    base, outcomes = _base(setting, width, settled), []
    for key, (given, _) in zip(keys, entries.pairs, strict=True):
        if (bits := key.bits(width, base)) is None:
            raise _no_outcome(setting, given, key, width)
        outcomes.append(bits)
    a, b, c = orders.kept(range(width)[:: 1 if orders.bits == "big" else -1], name)
    cell_of = {bits: int(bits[a] + bits[b] + bits[c], 2) for bits in outcomes}
    listed = np.bincount(list(cell_of.values()), minlength=8).astype(float)
    unlisted = np.full(8, 2.0 ** min(width - 3, 200)) - listed
    kept, cells = _chosen(axes, width, orders, name), [cell_of[bits] for bits in outcomes]
    return Readings(
        name, kept, False, outcomes, _numbers(entries), cells, unlisted, entries.is_series
    )


def _base(setting: _Setting, width: int, settled: set[Base]) -> Base:
    bases = bases_of(setting.keys, width)
    is_short = max(len(key.digits) for key in setting.keys) < width
    if bases == {2} and is_short and (10 in settled or "I" in setting.axes):
        return 10  # and so no outcomes: these may be of a wider register, or lack the bit of the I
    bases = settled if len(bases) == 2 and len(settled) == 1 else bases
    if len(bases) == 2:
        raise ValueError(
            f"The outcomes of {setting.name} may be decimal numbers, or bits that lost their "
            f"leading zeros. Write them as strings of {width} bits: format(int(key), '0{width}b') "
            f"for the first, and str(key).zfill({width}) for the second."
        )
    return min(bases, default=10)


def _chosen(axes: list[Axis], width: int, orders: Orders, name: str) -> list[Axis]:
    """A label of three axes for wider outcomes is that of the chosen qubits."""
    if len(axes) == width:
        return orders.kept(axes, name)
    if orders.qubits and max(orders.qubits) < 3 and orders.qubits != [0, 1, 2]:
        raise ValueError(
            f"With qubits={orders.qubits}, the axes of {name} may be in either order. Write the "
            f"labels as wide as the outcomes, with I for the other {width - 3}."
        )
    return axes


def _numbers(entries: Entries) -> list[Any]:
    """As real numbers where they are such; whoever reads them refuses the rest."""
    numbers = [number for _, number in entries.pairs]
    if all(type(number) is int for number in numbers):
        return numbers
    numbers = list(map(single, numbers))
    for k, number in enumerate(numbers):
        if isinstance(number, Decimal) and number.is_finite():
            numbers[k] = float(number)
        elif isinstance(number, Complex) and keywords.is_within(number.imag, -1e-12, 1e-12):
            numbers[k] = number.real
    return numbers


def _no_outcome(setting: _Setting, given: Any, key: Key, width: int) -> ValueError:
    cures = []
    if width == 3 and key.kind != "bits" and (key.digits.strip("01") or key.kind != "text"):
        cures.append(
            "A number does not tell how many bits a wider register has: write the labels at full "
            "width, with I for the other qubits"
            + ("." if setting.is_open else ", and pass qubits=.")
        )
    elif width == 3 < len(key.digits) and not setting.is_open:
        cures.append(WIDER)
    if "-1" in str(given) and not sign_of(given):
        cures.append("For eigenvalues ±1, pass (1 - eigenvalues) // 2.")
    if "I" in setting.axes:
        cures.append("An I has a bit too, which is ignored.")
    if setting.entries.is_series:
        cures.append(tables.SERIES)
    return ValueError(
        f"{reprlib.repr(given)} is no outcome of {setting.name}. Use {width} bits, as in '010' or "
        f"(0, 1, 0), or an integer below 2**{width}. {' '.join(cures)}".strip()
    )
