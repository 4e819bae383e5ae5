"""Read expectation values, and fit a state to them."""

import math
import reprlib
from collections.abc import Mapping
from numbers import Complex
from typing import Any, NamedTuple

import numpy as np

from .._boundary import foreign, keywords
from .._boundary.messages import UnphysicalStateWarning, warn
from .._boundary.repair import REPAIRABLE
from .._kernels.arrays import Stack, density
from .._measures.states import SILENT
from . import _tomography as tomography
from ._labels import PHOTONS, Order, read_label, read_orders
from ._routes import Design

_EPS = np.finfo(float).eps


class Expectations(NamedTuple):
    """The expectation value of each observable, III included."""

    design: Design
    values: dict[str, float]


def read_expectations(values: Any, label_order: Order | None, permuted: bool) -> Expectations:
    """The labels are sorted, and have the first qubit leftmost."""
    order = read_orders("big", label_order).labels
    series = foreign.as_table(values)
    if not isinstance(values, Mapping) and (series is None or series.ndim != 1):
        raise TypeError(
            "values must map observables to expectation values, as in {'XXX': 0.9, 'ZZI': 0.95, "
            f"...}}, or be a Series, but is of type {type(values).__name__}."
        )
    table: dict[str, float] = {}
    for key, value in (values if series is None else series).items():
        label = read_label(key, order, identity=True)
        if label in table:
            raise ValueError(f"{key} is given twice. Pass one expectation value for it.")
        table[label] = _read_value(key, foreign.as_number(value))
    if abs(table.setdefault("III", 1.0) - 1) > 1e-6:
        raise ValueError(f"III is {table['III']:.6g}, not 1. Divide all values by it.")
    table = dict(sorted(table.items()))
    design = Design(table, settings=False, permuted=permuted, mirrored=order == "little")
    return Expectations(design, table)


def _read_value(key: Any, value: Any) -> float:
    # The trace of a product is complex even where its value is real.
    is_usable = isinstance(value, Complex) and keywords.is_within(abs(value), 0, 2)
    number = complex(value) if is_usable else complex(math.nan)
    if not (abs(number.imag) < 1e-9 and abs(number.real) <= 1 + REPAIRABLE):
        recipe = f" {PHOTONS}" if set(key) <= set("DAPM") else ""
        raise ValueError(
            f"The expectation value of {key} is {reprlib.repr(value)}, but must be a real number "
            f"from -1 to 1; up to {REPAIRABLE} beyond is repaired. For counts, use "
            f"tau3_from_counts or state_from_counts.{recipe}"
        )
    return number.real


def fitted(data: Expectations, part: str) -> tuple[Stack, float]:
    """A factor of the nearest state, and a radius. Warns once about any visible repair.

    If a state has these values but for their rounding, its ``part`` is within the radius of the
    fitted state, in operator norm.
    """
    rows, given = data.design.rows, np.array(list(data.values.values()))
    matrix = tomography.linear_estimate(rows, given.clip(-1, 1), np.ones(len(given)), part)
    _report(data, np.linalg.eigvalsh(matrix)[0])
    factor = tomography.nearest_state(matrix)

    # Each value, and each step of the fit, is off by a few eps. The design magnifies that, and a
    # Pauli vector is sqrt(8) times as long as its matrix.
    gain = np.linalg.norm(tomography.projector(part) @ np.linalg.pinv(rows, 1e-12), 2)
    rounding = 8 * _EPS * gain * (math.sqrt(len(rows) / 8) + np.linalg.norm(rows, 2))
    # Taking the nearest state brings the matrix no further from any state, but for the eigenvalues
    # that it drops. So values that no state has pay no more than that.
    moved = min(np.linalg.norm(density(factor)[0] - matrix, 2), 16 * tomography.NEGLIGIBLE)
    return factor, float(rounding + moved)


def _report(data: Expectations, lowest: float) -> None:
    label, value = max(data.values.items(), key=lambda item: abs(item[1]))
    defects = []
    if abs(value) > 1 + SILENT:
        defects.append(f"{data.design.spelt(label)} is {value:.6g}, and none can be beyond ±1")
    if lowest < -REPAIRABLE:
        defects.append(f"they give an eigenvalue of {lowest:.3g}")
    if defects:
        cure = " Check their signs and labels." if lowest < -REPAIRABLE else ""
        warn(
            f"No state has these expectation values: {'; '.join(defects)}. The result is about "
            f"the nearest state, once they are cut off at ±1.{cure}",
            UnphysicalStateWarning,
        )
