"""From whatever holds the counts or the shots of one setting to pairs (outcome, number)."""

import reprlib
from collections import Counter
from collections.abc import ItemsView, Iterator, Mapping, Sequence
from itertools import islice
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from ..._input import foreign, keywords
from ..._input.repair import REPAIRABLE
from . import results, tables
from .containers import single, unwrapped
from .keys import lost_zeros, names_outcome, read_key
from .labels import AS_TEXT, MEANS, PHOTONS, WIDER
from .tables import Pairs

# An iterator may be endless.
_MOST_ITEMS = 10**6


class Entries(NamedTuple):
    """Each outcome, as the user wrote it, with its number."""

    pairs: Pairs
    columns: Sequence[Any] = ()
    """The labels of the qubits in a frame of shots."""
    is_series: bool = False


def read_entries(name: str, item: Any, width: int, *, is_open: bool) -> Entries:
    """``is_open`` says that the outcomes may have more bits than the ``width`` of the label."""
    item = results.contents(name, unwrapped(item))
    if isinstance(item, Mapping):
        if not all(map(names_outcome, islice(item, 1))) and any(map(np.iterable, item.values())):
            raise ValueError(f"{name} holds no counts by outcome.{results.advice(item)}")
        return Entries(list(item.items()))
    if (table := tables.as_table(item)) is not None:
        return _from_table(name, table, width, is_open)
    return Entries(_from_items(name, item, width, is_open))


def replayable(name: str, items: Any) -> Any:
    """A list in place of an iterator or of the items of a dict; anything else as it is."""
    if not isinstance(items, Iterator | ItemsView):
        return items
    items = list(islice(items, _MOST_ITEMS + 1))
    if len(items) > _MOST_ITEMS:
        raise ValueError(f"{name} yields more than {_MOST_ITEMS} items. Pass them in a list.")
    return items


def _from_table(name: str, table: Any, width: int, is_open: bool) -> Entries:
    if table.ndim == 2 and table.shape[1] == 1:
        table = table.iloc[:, 0]
    elif table.ndim == 2 and len(table) == 1 and not _is_shot(table.iloc[0], width, is_open):
        table = table.iloc[0]
    if table.ndim == 2 and table.shape[1] == 2:
        raise ValueError(
            f"{name} holds a DataFrame of two columns. Pass the one with the shots, as in "
            "frame['outcome'], or the counts by outcome, as in frame.set_index('outcome')['count']."
        )
    if table.ndim == 2:
        rows = np.asarray(table)
        if not (table.shape[1] == width or is_open):
            raise _refusal(name, rows, width, is_open)
        return Entries(_shots(name, rows, width, is_open), list(table.columns))
    seen = table.dropna()
    if len(seen) and not isinstance(single(seen.iloc[0]), Number):
        if all(isinstance(x, str) and len(read_key(x).digits) >= width for x in seen.index):
            raise ValueError(
                f"The counts of {name} are {reprlib.repr(list(seen))}, and not numbers. One empty "
                "or mistyped cell turns a whole column into text: pd.to_numeric(column) finds the "
                "mistyped ones. Mend those, fill in the empty ones, and pass counts as numbers."
            )
        return Entries(_shots(name, list(seen), width, is_open))
    is_numbered = all(map(keywords.is_integer, seen.index))
    if is_numbered and (width == 3 or -1 in list(seen)) and _are_signs(list(seen), width):
        return Entries(_signs(list(seen)))
    return Entries(tables.by_outcome(name, table, width, is_open=is_open), is_series=True)


def _is_shot(row: Any, width: int, is_open: bool) -> bool:
    """Whether the only row of a frame holds bits by qubit, and not numbers by outcome."""
    is_by_outcome = any(len(read_key(label).digits) >= 3 for label in row.index)
    return not is_by_outcome and _fits(len(row), width, is_open) and row.isin([0, 1]).all()


def _from_items(name: str, given: Any, width: int, is_open: bool) -> Pairs:
    items = np.asarray(given) if foreign.is_array(given) else replayable(name, given)
    if not _is_listed(items):
        raise _refusal(name, given, width, is_open)
    items = _squeezed(items, width, is_open)
    if isinstance(items, np.ndarray) and set(items.shape) == {2} and items.ndim > 2:
        width, items = items.ndim if is_open else width, items.ravel()
    if not len(items):
        return []
    if all(_is_listed(pair) and len(pair) == 2 for pair in items):
        return [(outcome, number) for outcome, number in items]
    if isinstance(items[0], str | bytes):
        return _shots(name, items, width, is_open)
    if _is_listed(items[0]) and not hasattr(items, "_fields"):
        if _fits(len(items[0]), width, is_open) and not (is_open and _is_turned(items, width)):
            return _shots(name, items, width, is_open)
    elif _are_signs(items, width):
        return _signs(items)
    elif len(items) == 2**width:
        return [(f"{outcome:0{width}b}", number) for outcome, number in enumerate(items)]
    raise _refusal(name, items, width, is_open)


def _squeezed(items: Any, width: int, is_open: bool) -> Any:
    """Without the axes of length 1 that MATLAB and Cirq add, but with that of a single shot."""
    if isinstance(items, np.ndarray) and items.ndim == 3 and items.shape[1] == 1:
        items = items[:, 0]
    if len(items) == 1 and _is_listed(row := items[0]):
        is_shot = _fits(len(row), width, is_open) and all(
            np.isscalar(x) and x in (0, 1) for x in row
        )
        items = items if is_shot or len(row) == 2 else row
    if len(items) and all(_is_listed(x) and len(x) == 1 for x in items):
        return [x[0] for x in items]
    return items


def _shots(name: str, shots: Any, width: int, is_open: bool) -> Pairs:
    """One string or row of bits for each shot."""
    if isinstance(shots, np.ndarray) and shots.ndim == 2 and shots.dtype.kind in "biuf":
        if shots.size and ((shots == 0) | (shots == 1)).all():
            digits = np.ascontiguousarray(shots, dtype=np.uint8) + np.uint8(ord("0"))
            texts = digits.view(f"S{shots.shape[1]}").ravel().tolist()
            return list(Counter(map(bytes.decode, texts)).items())
        return list(Counter(map(tuple, shots.tolist())).items())
    tally: Counter[Any] = Counter()
    for shot in shots:
        if _is_listed(shot) and _fits(len(shot), width, is_open) and all(map(np.isscalar, shot)):
            tally[tuple(shot)] += 1
        elif isinstance(shot, str | bytes):
            tally[shot] += 1
        else:
            raise _no_shot(name, shot, width)
    for shot in tally:
        key = read_key(shot)  # decimal digits may be a count
        if key.kind == "text" and (key.digits.strip("01") or len(key.digits) < width):
            raise _no_shot(name, shot, width)
    return list(tally.items())


def _are_signs(items: Any, width: int) -> bool:
    """Whether these are eigenvalues ±1, shot by shot. A few ones may be counts or bits."""
    if not all(keywords.is_within(x, -2, 2) and abs(abs(float(x)) - 1) < 1e-6 for x in items):
        return False
    return any(x < 0 for x in items) or 8 < len(items) != 2**width


def _signs(items: Any) -> Pairs:
    return list(Counter(1.0 if x > 0 else -1.0 for x in items).items())


def _fits(length: int, width: int, is_open: bool) -> bool:
    return length == width or (is_open and length > width)


def _is_turned(items: Any, width: int) -> bool:
    """Whether these look like one row for each qubit, with the shots along it."""
    return len(items) == width and _is_listed(items[0]) and len(items[0]) > 2**width


def _is_listed(items: Any) -> bool:
    if isinstance(items, str | bytes | range):
        return isinstance(items, range) and len(items) <= _MOST_ITEMS
    return isinstance(items, Sequence) or (foreign.is_array(items) and np.ndim(items) > 0)


def _no_shot(name: str, shot: Any, width: int) -> ValueError:
    return ValueError(
        f"{reprlib.repr(shot)} is no shot of {name}. Use {width} bits, as in '010' or (0, 1, 0); "
        "pass counts as numbers."
    )


def _refusal(name: str, items: Any, width: int, is_open: bool) -> ValueError:
    forms = (
        "a dict such as {'010': 17, ...}, eight counts in the order 000, 001, ..., 111, or one "
        "string or row of three bits for each shot"
        if width == 3
        else f"a dict by outcome, or one string or row of {width} bits for each shot, as wide as "
        "the label"
    )
    is_lone = isinstance(items, list | tuple) and len(items) == 1
    if isinstance(number := single(items[0] if is_lone else items), Number):
        is_mean = keywords.is_within(abs(number), 0, 1 + REPAIRABLE)  # type: ignore[arg-type]
        cure = f" {MEANS if is_mean else PHOTONS}"
    elif found := results.advice(items):
        cure = found
    elif not _is_listed(items):
        cure = ""
    elif _is_turned(items, width):
        cure = " For one row for each qubit, pass np.transpose(rows)."
    elif len(items) and _is_listed(items[0]):
        cure = "" if is_open or width > 3 else f" {WIDER}"
    elif len(items) == 2:
        cure = " For the parity, pass {+1: even, -1: odd}; of a value and its error, the value."
        cure += f" {MEANS}"
    elif lost_zeros(items):
        cure = f" These look like bits that lost their leading zeros. {AS_TEXT}"
    else:
        cure = f" For one integer for each shot, pass np.bincount(shots, minlength=2**{width})."
        cure += " For a wider register, write the labels at full width, and pass qubits=." * (
            width == 3
        )
    return ValueError(f"The counts of {name} are {reprlib.repr(items)}. Pass {forms}.{cure}")
