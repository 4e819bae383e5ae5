"""From a user's data to a design and a fitted state."""

from typing import Any

import numpy as np

from .._boundary.messages import UnphysicalStateWarning, warn
from .._boundary.repair import REPAIRABLE
from .._kernels.arrays import Reals, Stack
from . import _tomography as tomography
from ._confidence import estimate
from ._counts import Order, read_counts
from ._routes import Design


def counted(counts: Any, bit_order: Order, permuted: bool) -> tuple[Design, Reals, Reals]:
    """The design, its rows (s, 8, 64) and the counts (s, 8)."""
    table = read_counts(counts, bit_order)
    design = Design(table, settings=True, permuted=permuted)
    return design, design.rows.reshape(-1, 8, 64), np.array(list(table.values()))


def fitted(rows: Reals, counts: Reals, part: str) -> Stack:
    factor = estimate(rows, counts, part)
    return tomography.likeliest_state(rows, counts, factor) if part == "all" else factor


def expected(design: Design, table: dict[str, float], part: str) -> Stack:
    values = np.array(list(table.values()))
    matrix = tomography.linear_estimate(design.rows, values, np.ones(len(values)), part)
    if (lowest := np.linalg.eigvalsh(matrix)[0]) < -REPAIRABLE:
        warn(
            f"No state has these expectation values: they give an eigenvalue of {lowest:.3g}. "
            "The result is about the nearest state. Check their signs and labels.",
            UnphysicalStateWarning,
        )
    return tomography.nearest_state(matrix)
