"""Read the labels of settings and observables, and the order in which they list the qubits."""

import reprlib
from collections.abc import Iterable
from itertools import islice
from typing import Any, Literal, NamedTuple, get_args

from .._boundary import keywords
from ._routes import AXES

Order = Literal["big", "little"]

PHOTONS = (
    "For photon counts by projector, such as {'HHV': 123}, see 'Photon coincidences' in "
    "docs/experiments.md."
)
SHADOWS = "For arrays of bases and of bits, see 'Classical shadows' in docs/experiments.md."

# Far more than there are settings, even with repeats.
_MOST_LABELS = 10**6


class Orders(NamedTuple):
    """Whether the first qubit is the leftmost ("big") bit of an outcome, and letter of a label."""

    bits: Order = "big"
    labels: Order = "big"


def read_orders(bit_order: Order, label_order: Order | None) -> Orders:
    """Labels follow the bits unless they have an order of their own."""
    orders = Orders(bit_order, bit_order if label_order is None else label_order)
    for name, order in zip(("bit_order", "label_order"), orders, strict=True):
        keywords.choice(name, order, get_args(Order))
    return orders


def ordered(text: str, order: Order) -> str:
    """From the user's order to that with the first qubit leftmost, or back."""
    return text if order == "big" else text[::-1]


def is_setting(label: object) -> bool:
    """Whether ``read_label`` would take this for a setting."""
    text = _letters(label)
    return len(text) == 3 and set(text) <= AXES.keys() - {"I"}


def read_label(label: object, order: Order, *, identity: bool = False) -> str:
    """Three capital letters, with the first qubit leftmost; ``identity`` admits I."""
    text = _letters(label)
    if is_setting(text.replace("I", "Z") if identity else text):
        return ordered(text, order)
    letters = ", ".join(letter for letter in AXES if identity or letter != "I")
    recipe = ""
    if text in ("BASES", "BASIS", "RECIPES", "BITS") or (len(text) == 3 and text.isdecimal()):
        recipe = f" {SHADOWS}"
    elif len(text) == 3 and set(text) <= set("HVDARLPM+-"):
        recipe = f" {PHOTONS}"
    raise ValueError(
        f"{reprlib.repr(label)} is no {'observable' if identity else 'setting'}. "
        f"Use three of the letters {letters}, as in 'XXY'.{recipe}"
    )


def read_settings(labels: Iterable[Any], order: Order) -> list[str]:
    """The different settings among these, as they first appear."""
    labels = list(islice(labels, _MOST_LABELS + 1))
    if len(labels) > _MOST_LABELS:
        raise ValueError(f"settings has more than {_MOST_LABELS} entries. List each setting once.")
    return list(dict.fromkeys(read_label(label, order) for label in labels))


def _letters(label: object) -> str:
    if isinstance(label, tuple) and all(isinstance(x, str) and len(x) == 1 for x in label):
        label = "".join(label)
    return "".join(label.split()).upper() if isinstance(label, str) else ""
