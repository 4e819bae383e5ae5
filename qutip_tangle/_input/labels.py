"""Which basis states the labels along one axis of a table name, if they name any."""

import math
import re
from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .unreadable import InputError

Digits = tuple[int, ...]

# What may stand around and between the digits of a label: |0,1,0>, (0, 1, 0), $|010\rangle$.
_PUNCTUATION = re.compile(r"\\[lr]angle|\\ket|\\bra|[\s|<>⟨⟩()\[\]{}$'\"⊗]")

# Rows that a table leaves out are zero, up to a space of this size.
_LARGEST = 2**12

_BY_POSITION = "or pass table.to_numpy() to read it by position."


class Basis(NamedTuple):
    """The index of the basis state that each label names."""

    indices: list[int]
    size: int
    dims: list[int] | None = None
    """The subsystems, if the labels show them."""

    @property
    def is_default(self) -> bool:
        """Whether this is the numbering that a table has when nobody labelled it."""
        return self.dims is None and self.indices == list(range(self.size))


def basis_of(labels: Sequence[Any]) -> Basis | None:
    """None if the labels name no basis states."""
    parts = [_parts(label) for label in labels]
    if not parts or not all(parts):
        return None
    if all(len(part) == 1 for part in parts):
        words = [part[0] for part in parts]
        if basis := _numbered(words):
            return basis
        parts = [list(word.removeprefix("0b")) for word in words]
        if all(word.startswith("0b") for word in words):
            width = max(map(len, parts))
            parts = [["0"] * (width - len(part)) + part for part in parts]
        elif not any(isinstance(x, str | bytes | tuple) for x in labels):
            return None
    if len(set(map(len, parts))) > 1 or not all(x.isdecimal() for part in parts for x in part):
        return None
    return _product([tuple(map(int, part)) for part in parts])


def checked_basis(labels: Sequence[Any]) -> Basis | None:
    """As ``basis_of``. Labels that only suggest an order, such as "gge", have to stand in it."""
    if basis := basis_of(labels):
        return basis
    words = [",".join(_parts(label)) or str(label) for label in labels]
    bits = sum(bool(re.fullmatch("[01]{3,}|[01](,[01]){2,}", word)) for word in words)
    if 2 * bits > len(words):
        raise InputError(
            "has labels that look like bit strings, but repeat, differ in length or are mixed with "
            f"others. Keep one row for each basis state, {_BY_POSITION}"
        )
    if len(set(words)) < len(words):
        return None
    digits = _as_digits(labels)
    ranks = _ranks_as_numbers(words) or digits
    if ranks and ranks != sorted(ranks):
        raise InputError(
            f"has the labels {', '.join(map(str, labels[:4]))}, ..., which may name basis states "
            f'in another order. Rename them to bit strings such as "010", {_BY_POSITION}'
        )
    return _product(digits) if digits and digits == sorted(digits) else None


def _parts(label: Any) -> list[str]:
    """The label as words without punctuation: one, or one for each subsystem."""
    if isinstance(label, tuple):
        return [word for part in label for word in _parts(part) or ["?"]]
    if isinstance(label, Real | np.bool_):
        return [f"{float(label):.0f}"] if float(label).is_integer() else []
    text = label.decode(errors="replace") if isinstance(label, bytes) else label
    return _PUNCTUATION.sub("", text).rstrip(",").split(",") if isinstance(text, str) else []


def _numbered(words: list[str]) -> Basis | None:
    """All of 0, 1, 2, ...: in decimal, in hex, or as bit strings that lost their leading zeros."""
    size = len(words)
    is_padded = size > 2 and len(set(map(len, words))) == 1
    for pattern, base in (("[0-9]+", 10), ("0x[0-9a-fA-F]+", 16), ("[01]+", 2)):
        if all(re.fullmatch(pattern, word) for word in words) and not (base == 2 and is_padded):
            indices = [int(word, base) for word in words]
            if sorted(indices) == list(range(size)):
                return Basis(indices, size)
    return None


def _product(rows: list[Digits]) -> Basis | None:
    """Bit strings, of which some may be missing; or all the states of subsystems of any size."""
    dims = [max(max(column) + 1, 2) for column in zip(*rows, strict=True)]
    size = math.prod(dims)
    may_have_gaps = set(dims) == {2} and size <= _LARGEST
    if len(dims) < 3 or len(set(rows)) < len(rows) or not (size == len(rows) or may_have_gaps):
        return None
    return Basis(np.ravel_multi_index(tuple(np.transpose(rows)), dims).tolist(), size, dims)


def _ranks_as_numbers(words: list[str]) -> list[Any]:
    """For labels that differ only in their numbers, such as 1 to 8, or c0 to c7."""
    if len({re.sub("[0-9]+", "0", word) for word in words}) > 1 or "." in words[0]:
        return []
    return [[int(number) for number in re.findall("[0-9]+", word)] for word in words]


def _as_digits(labels: Sequence[Any]) -> list[Digits]:
    """For labels such as "gge" or ("up", "down", "up"). The level seen first counts as 0."""
    rows: list[Any] = [_parts(label) for label in labels]
    if all(len(row) == 1 for row in rows):
        rows = [row[0] for row in rows]
    if len(set(map(len, rows))) > 1:
        return []
    levels = [list(dict.fromkeys(column)) for column in zip(*rows, strict=True)]
    varying = [(place, each) for place, each in enumerate(levels) if len(each) > 1]
    if len(varying) < 3 or math.prod(map(len, levels)) != len(rows):
        return []
    return [tuple(each.index(row[place]) for place, each in varying) for row in rows]
