"""Read what one setting gave, as counts or shot by shot, into a tally of bit strings."""

import reprlib
from collections import Counter
from collections.abc import Iterable, Mapping
from numbers import Number, Real
from typing import Any

import numpy as np

from .._boundary import foreign, keywords
from ._labels import PHOTONS

Tally = dict[str, int]
"""The shots of each outcome that was seen, with its bits in the user's order."""

Pairs = Iterable[tuple[Any, Any]]

# Floats still count exactly.
MOST_SHOTS = 10**15

_WIDTH = 3
_OUTCOMES = [f"{outcome:0{_WIDTH}b}" for outcome in range(2**_WIDTH)]

# A probability in single precision, times the shots, is off by up to this share of the shots.
_ROUNDING, _MOST_ROUNDING = 3e-7, 0.01


def read_outcomes(setting: str, outcomes: Any, *, in_frame: bool = False) -> Tally:
    """``in_frame`` says that they are part of a DataFrame, whose gaps turn integers to floats."""
    pairs = [(_bits(setting, key), foreign.as_number(n)) for key, n in _pairs(setting, outcomes)]
    for bits, count in pairs:
        if not keywords.is_within(count, -MOST_SHOTS, MOST_SHOTS):
            raise ValueError(
                f"The count of {bits} in {setting} is {reprlib.repr(count)}, which is no number "
                "of shots. Pass whole numbers."
            )
    total = sum(float(count) for _, count in pairs)
    rounding = min(_ROUNDING * abs(total), _MOST_ROUNDING)
    tally: Counter[str] = Counter()
    for bits, count in pairs:
        if float(count) < -rounding:
            raise ValueError(
                f"The count of {bits} in {setting} is {count!r}, but counts cannot be negative. "
                "Pass the raw counts: a confidence bound does not hold after readout mitigation."
            )
        tally[bits] += round(float(count))
    in_floats = not in_frame and not all(keywords.is_integer(count) for _, count in pairs)
    is_whole = all(abs(float(n) - round(float(n))) <= rounding for _, n in pairs)
    if not is_whole or (in_floats and tally.total() == 1):
        raise ValueError(
            f"The counts of {setting} add up to {total:.6g} and look like probabilities. A "
            "confidence bound depends on the number of shots: pass whole counts, or use "
            "tau3_from_expectations."
        )
    return dict(+tally)


def _pairs(setting: str, outcomes: Any) -> Pairs:
    """Each outcome, as the user wrote it, with its count."""
    if isinstance(outcomes, Mapping):
        return outcomes.items()
    if hasattr(outcomes, "num_shots") and getattr(outcomes, "shape", None) == ():
        return outcomes.get_counts().items()  # Qiskit's BitArray
    table = foreign.as_table(outcomes)
    if table is not None and table.ndim == 1 and len(seen := table.dropna()):
        if isinstance(seen.iloc[0], Real):
            return _labelled(setting, table)
        outcomes = seen
    elif table is not None and table.ndim == 1:
        return []
    items = foreign.as_array(outcomes) if foreign.is_array(outcomes) else outcomes
    if isinstance(items, np.ndarray) and items.shape == (2,) * _WIDTH:
        items = items.ravel()
    if _is_sequence(items):
        if not len(items) or isinstance(items[0], str) or _is_sequence(items[0], _WIDTH):
            return _shots(setting, items)
        if len(items) == len(_OUTCOMES):
            return zip(_OUTCOMES, items, strict=True)
    raise ValueError(
        f"The counts of {setting} are {reprlib.repr(outcomes)}. Pass a dict such as "
        "{'010': 17, ...}, eight counts in the order 000, 001, ..., 111, or one string or row of "
        "three bits for each shot. "
        + (
            PHOTONS
            if isinstance(outcomes, Number)
            else "For one integer for each shot, pass np.bincount(shots, minlength=8)."
        )
    )


def _is_sequence(items: Any, length: int | None = None) -> bool:
    if isinstance(items, str | bytes | Mapping) or getattr(items, "ndim", 1) == 0:
        return False
    is_indexed = hasattr(items, "__len__") and hasattr(items, "__getitem__")
    return is_indexed and length in (None, len(items))


def _labelled(setting: str, series: Any) -> Pairs:
    """A Series of counts. Its gaps are outcomes that only other settings gave."""
    labels = list(series.index)
    if len(labels) == len(_OUTCOMES) and all(map(keywords.is_integer, labels)):
        if set(labels) == set(map(int, _OUTCOMES)):  # bits that a CSV file took for numbers
            series = series.set_axis([f"{label:0{_WIDTH}d}" for label in labels])
        elif labels[0] < labels[1] and len(set(np.diff(labels))) == 1:  # rows of a longer table
            series = series.set_axis(_OUTCOMES)
    cure = (
        " A Series is read by its labels: pass .to_numpy() for eight counts in order, or "
        ".value_counts() for one integer for each shot, and read bits from a file as strings."
    )
    return [(_bits(setting, key, cure), count) for key, count in series.dropna().items()]


def _shots(setting: str, shots: Any) -> Pairs:
    """One string or row for each shot."""
    if isinstance(shots, np.ndarray) and shots.ndim == 2 and shots.dtype.kind in "biuf":
        shots = zip(*shots.T.tolist(), strict=True)
        return Counter(shots).items()
    tally: Counter[Any] = Counter()
    for shot in shots:
        if _is_sequence(shot, _WIDTH) and all(np.isscalar(bit) for bit in shot):
            tally[tuple(shot)] += 1
        elif isinstance(shot, str) and len(shot.strip()) > 1:  # a lone digit may be a count
            tally[shot] += 1
        else:
            raise ValueError(
                f"{reprlib.repr(shot)} is no shot of {setting}. Use three bits, as in '010' or "
                "(0, 1, 0); pass counts as numbers."
            )
    return tally.items()


def _bits(setting: str, key: Any, cure: str = "") -> str:
    key = key[0] if isinstance(key, tuple) and len(key) == 1 else key
    if keywords.is_integer(key) and 0 <= key < len(_OUTCOMES):
        return _OUTCOMES[key]
    text = "".join(key.split()) if isinstance(key, str) else ""
    if isinstance(key, tuple) and all(np.isscalar(bit) for bit in key):
        text = "".join({0: "0", 1: "1", "0": "0", "1": "1"}.get(bit, "?") for bit in key)
        cure += " For eigenvalues ±1, pass (1 - eigenvalues) // 2." if -1 in key else ""
    if len(text) == _WIDTH and set(text) <= set("01"):
        return text
    if len(text) == 1 and "0" <= text < str(len(_OUTCOMES)):
        return _OUTCOMES[int(text)]
    if text in map(hex, range(len(_OUTCOMES))):
        return _OUTCOMES[int(text, 16)]
    raise ValueError(
        f"{reprlib.repr(key)} is no outcome of {setting}. Use three bits, as in '010' or "
        f"(0, 1, 0), or an integer from 0 to 7; sum over the bits of any other qubits first.{cure}"
    )
