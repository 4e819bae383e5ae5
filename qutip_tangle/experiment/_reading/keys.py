"""The ways to spell one outcome: bits, an integer, or the eigenvalue ±1 of all qubits together."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any, Literal, NamedTuple

import numpy as np

from ..._input import keywords

Base = Literal[2, 10]

_BIT: dict[Any, str] = {0: "0", 1: "1"}
_BIT |= dict.fromkeys(["0", "0.", "0.0", "False", "false"], "0")
_BIT |= dict.fromkeys(["1", "1.", "1.0", "True", "true"], "1")
_SIGNS = {"+": 1, "even": 1, "-": -1, "odd": -1}

# Python refuses to read much longer integers.
_MOST_DIGITS = 4000
_LARGEST = 10**_MOST_DIGITS


class Key(NamedTuple):
    """An outcome as it is spelt. One that is not understood has no digits."""

    digits: str = ""
    kind: Literal["bits", "index", "text", "integer"] = "bits"
    """An index is a number for certain, as "0x2" is. The digits of a text or an integer, such as
    "10" or 10, may be decimal, or bits that lost their leading zeros."""

    def is_numeral(self, width: int) -> bool:
        """Whether its base is in question."""
        is_full = len(self.digits) == width and not self.digits.strip("01")
        return self.kind == "integer" or (self.kind == "text" and not is_full)

    def bits(self, width: int, base: Base) -> str | None:
        """The outcome as so many bits, if it is one."""
        if self.kind != "index" and not self.is_numeral(width):
            return self.digits if len(self.digits) == width else None
        number = int(self.digits, 2 if self.kind == "index" else base)
        return f"{number:0{width}b}" if number < 2**width else None


def read_key(key: Any) -> Key:
    """Also for tuples, and for what JSON or a CSV file made of them."""
    if isinstance(key, str) and not key.strip("01"):
        is_text = (key == "0" or key[:1] == "1") and len(key) < _MOST_DIGITS
        return Key(key, "text" if is_text else "bits")
    parts = _parts(key)
    if len(parts) != 1:
        bits = [_BIT.get(part, "?") if np.isscalar(part) else "?" for part in parts]
        return Key() if "?" in bits else Key("".join(bits))
    (key,) = parts
    if keywords.is_within(key, 0, _LARGEST if keywords.is_integer(key) else 2**53):
        return Key() if isinstance(key, bool) or key % 1 else Key(str(int(key)), "integer")
    if not isinstance(key, str):
        return Key()
    text = "".join(key.split()).strip("|>⟩")
    if re.fullmatch("0[xX][0-9a-fA-F]+|0b[01]+", text):
        return Key(f"{int(text, 0):b}", "index")
    if re.fullmatch(r"(0|[1-9][0-9]*)(\.0)?", key.strip()) and len(text) < _MOST_DIGITS:
        return Key(text.removesuffix(".0"), "text")
    return Key() if text.strip("01") else Key(text)


def sign_of(key: Any) -> int:
    """±1 for a key that may name the parity, and else 0."""
    parts = _parts(key)
    value = parts[0] if len(parts) == 1 else None
    if isinstance(value, str):
        text = value.strip().lower()
        if text in _SIGNS:
            return _SIGNS[text]
        with suppress(ValueError):
            value = float(text) if re.match(r"[+-]|1$|[01]\.", text) else None
    # A numerical eigenvalue is ±1 but for rounding.
    for sign in (1, -1):
        if not isinstance(value, bool) and keywords.is_within(value, sign - 1e-6, sign + 1e-6):
            return sign
    return 0


def names_outcome(key: Any) -> bool:
    """Whether this may be an outcome, of any width, or a parity."""
    return bool(read_key(key).digits or sign_of(key))


def bases_of(keys: Collection[Key], width: int) -> set[Base]:
    """The bases in which all numerals are outcomes; nothing if their base makes no difference."""
    numerals = [key.digits for key in keys if key.is_numeral(width) and key.digits not in "01"]
    if not numerals:
        return set()
    if any(digits.strip("01") for digits in numerals):
        return {10}
    return {2, 10} if max(map(int, numerals)) < 2**width else {2}


def lost_zeros(shots: Iterable[Any]) -> bool:
    """Whether these are numbers such as 0, 1, 10 and 101, which a CSV reader makes of bits."""
    numbers = {str(int(x)) for x in shots if keywords.is_within(x, -1e300, 1e300)}
    return bool(numbers - {"0", "1"}) and not "".join(numbers).strip("01")


def _parts(key: Any) -> list[Any]:
    """The entries of a tuple, or of the text that spells one out; else the key alone."""
    key = key.decode(errors="replace") if isinstance(key, bytes) else key
    if isinstance(key, str) and re.search(r"[(\[,]", key):
        return re.findall(r"""[^][()\s,'"]+""", re.sub(r"np\.\w+(?=\()|np\.|(?<=e)_", "", key))
    if isinstance(key, tuple | list) or (isinstance(key, np.ndarray) and key.ndim == 1):
        return [x[0] if isinstance(x, tuple) and len(x) == 1 else x for x in key]
    return [key]
