"""Read the labels of settings and observables, and where they list the qubits."""

import ast
import re
import reprlib
from collections.abc import Container, Iterable, Sequence
from contextlib import suppress
from itertools import islice
from numbers import Number
from typing import Any, TypeVar, get_args

import numpy as np

from ..._input import keywords
from ..._input.subsystems import Selection
from ..._run.messages import warn
from .._designs.axes import AXES, BLOCH, Axis, Label, joined, normalised, read_axis
from .._designs.data import Order, Orders

_Listed = TypeVar("_Listed", str, Label)

PHOTONS = (
    "For counts by projector, pass experiment.coincidences({'HHV': 123, ...}); see 'Photon "
    "coincidences' in docs/measured_data.md."
)
SHADOWS = "For arrays of bases and of bits, see 'Classical shadows' in docs/measured_data.md."
# An empty cell would become NaN, which the groupby of pandas drops in silence.
AS_TEXT = (
    "Read bits from a file as text: "
    "pd.read_csv(file, dtype={'outcome': str}, keep_default_na=False)."
)
MEANS = (
    "For a confidence bound from the raw, unrounded mean v of n shots, pass the counts of its "
    "parity, {+1: round(n * (1 + v) / 2), -1: round(n * (1 - v) / 2)}; no two settings may share "
    "shots. For an estimate from expectation values, use tau3_from_expectations."
)
WIDER = "For a wider register, choose three of its positions with qubits=."

# Far more than there are settings, even with repeats.
MOST_LABELS = 10**6
_MOST_CHARACTERS = 10**5


def read_orders(bit_order: Order, label_order: Order | None, qubits: Any = None) -> Orders:
    """Labels follow the bits unless they have an order of their own."""
    label_order = bit_order if label_order is None else label_order
    keywords.choice("bit_order", bit_order, get_args(Order))
    keywords.choice("label_order", label_order, get_args(Order))
    qubits = qubits.ravel() if isinstance(qubits, np.ndarray) else qubits  # a row of MATLAB
    return Orders(bit_order, label_order, Selection(qubits).qubits)


def ordered(text: _Listed, order: Order) -> _Listed:
    """From the user's order to that with the first qubit leftmost, or back."""
    return text if order == "big" else text[::-1]


def is_setting(label: object) -> bool:
    """Whether this lists the axes of three qubits or more."""
    return len(axes_of(label)) >= 3


def width_of_label(label: object) -> int:
    """The number of its axes, and 0 if it is no label."""
    return len(axes_of(label))


def name_of(label: object) -> str:
    """For messages."""
    label = _parsed(label)
    return str(label) if isinstance(label, str) else reprlib.repr(label)


def spelling(label: object) -> Label:
    """A key by which two spellings of a label of any width are equal."""
    if not is_setting(label):
        raise _refusal(label, "setting")
    return joined(axes_of(label))


def warn_of_own_letters(labels: Iterable[Sequence[Axis]]) -> None:
    """Without X, Y or Z, letters such as A and B are likelier to be the user's own than ours."""
    letters = {axis for label in labels for axis in label if isinstance(axis, str)} - {"I"}
    if letters and not letters & set("XYZ"):
        meanings = ", ".join(f"{letter} as {BLOCH[letter]}" for letter in sorted(letters))
        warn(
            f"No label holds X, Y or Z, so the letters may be your own. They were read as these "
            f"directions (x, y, z): {meanings}. With other axes the result is no bound. To say "
            "which axes were measured, write each as a Bloch vector of length 1.",
            UserWarning,
        )


def read_axes(label: object, orders: Orders, kind: str = "setting") -> list[Axis]:
    """The axes as given, from the first qubit on. ``kind`` names the label in an error."""
    axes = axes_of(label)
    if len(axes) == 3 or (orders.qubits and len(axes) > 3):
        return axes if orders.labels == "big" else axes[::-1]
    raise _refusal(label, kind)


def label_of(axes: Sequence[Axis]) -> Label:
    """The one form of three axes."""
    return joined([normalised(axis) for axis in axes])


def read_settings(settings: Iterable[Any], orders: Orders) -> dict[Label, Label]:
    """The different settings among these: from their keys, as the user spells them, to labels."""
    settings = list(islice(settings, MOST_LABELS + 1))
    if len(settings) > MOST_LABELS:
        raise ValueError(f"settings has more than {MOST_LABELS} entries. List each setting once.")
    keys = dict.fromkeys(joined(read_axes(setting, Orders())) for setting in settings)
    return {key: label_of(ordered(key, orders.labels)) for key in keys}


def axes_of(label: object, letters: Container[str] = AXES) -> list[Axis]:
    """Nothing, unless every entry is an axis."""
    label = _parsed(label)
    if isinstance(label, str):
        label = list("".join(label.replace(",", " ").split()))
    if not isinstance(label, tuple | list) and not (isinstance(label, np.ndarray) and label.ndim):
        return []
    axes = [axis for part in label if (axis := read_axis(part, letters))]
    return axes if len(axes) == len(label) else []


def _parsed(label: object) -> object:
    """The tuple or list that a key of a JSON or CSV file spells out, or the text in a cell."""
    if isinstance(label, np.ndarray) and label.size == 1:
        label = label.item()
    label = label.decode(errors="replace") if isinstance(label, bytes) else label
    if isinstance(label, str) and label.startswith(("(", "[")) and len(label) < _MOST_CHARACTERS:
        # NumPy 2 prints its floats with their type.
        text = re.sub(r"np\.(float\d+|int\d+|str_)", "", label)
        if re.fullmatch(r"""([][()\s,+\-.\de]|(["'])[A-Za-z]\2)*""", text):
            with suppress(ValueError, SyntaxError, MemoryError, RecursionError):
                return ast.literal_eval(text)
    return label


def _shape(label: object, depth: int = 3) -> tuple[int, ...]:
    """That of an array or a Qobj, or of nested lists by their first entries."""
    if isinstance(label, tuple | list) and label and depth:
        return (len(label), *_shape(label[0], depth - 1))
    shape = getattr(label, "shape", ())
    return shape if isinstance(shape, tuple) else ()


def _refusal(label: object, kind: str) -> ValueError:
    label = _parsed(label)
    shape = _shape(label)
    label = label.tolist() if isinstance(label, np.ndarray) and label.ndim == 1 else label
    parts = label if isinstance(label, tuple | list) else [label]
    text = "".join("".join(x.split()).upper() if isinstance(x, str) else "?" for x in parts)
    recipe = ""
    if callable(getattr(type(label), "to_label", None)):
        recipe = " For a Pauli of Qiskit, pass pauli.to_label() with label_order='little'."
    elif text in ("BASES", "BASIS", "RECIPES", "BITS") or (len(text) == 3 and text.isdecimal()):
        recipe = f" Counts go under their setting, as in {{'ZZZ': counts}}. {SHADOWS}"
    elif len(text) == 3 and set(text) <= set("HVDARLPM+-"):
        recipe = f" {PHOTONS}"
    elif text[:1] in ("+", "-") and is_setting(text[1:]):
        recipe = " Leave out the sign; without a minus, an expectation value changes its sign."
    elif shape[-2:] in ((2, 2), (8, 8)):
        recipe = (
            " Turn the 2 x 2 matrix of each qubit into its axis. A rotation u before a measurement "
            "of Z measures m = u.conj().T @ np.diag([1, -1]) @ u, and an observable m has the axis "
            "(m[1, 0].real, m[1, 0].imag, m[0, 0].real). For a Qobj, take .full() first."
        )
    elif shape[1:] == (3, 3):
        recipe = " A rotation r of the Bloch sphere before a measurement of Z has the axis r[2]."
    elif shape[1:] == (2,):
        recipe = " Polar angles (t, p) have the axis (sin(t) * cos(p), sin(t) * sin(p), cos(t))."
    elif any(isinstance(part, Number) for part in parts):
        recipe = (
            " A bare number may be an angle or an index: for an angle, use equator(phi), and for "
            f"an index its letter. {SHADOWS}"
        )
    elif len(axes_of(label)) > 3:
        recipe = f" {WIDER}"
    return ValueError(
        f"{reprlib.repr(label)} is no {kind}. Use three of the letters {', '.join(AXES)}, as in "
        f"'XXY', or a tuple with a letter or a Bloch vector for each qubit.{recipe}"
    )
