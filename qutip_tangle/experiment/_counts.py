"""Read the counts of all settings, from a dict or a table, into one array."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._boundary import foreign
from .._kernels.arrays import Reals
from ._labels import SHADOWS, Orders, is_setting, ordered, read_label
from ._outcomes import Pairs, read_outcomes
from ._routes import Design


class Counts(NamedTuple):
    """Checked counts, with the first qubit leftmost in settings and outcomes."""

    design: Design
    table: Reals
    """The eight counts (s, 8) of each setting that has shots."""
    orders: Orders
    """Those of the user's data, for messages."""

    @property
    def rows(self) -> Reals:
        """The operators (s, 8, 64) of the outcomes."""
        return self.design.rows.reshape(-1, 8, 64)


def read_counts(counts: Any, orders: Orders, permuted: bool) -> Counts:
    """The settings are sorted, so that no result depends on the order in which they came."""
    pairs, in_frame = _by_setting(counts)
    table: dict[str, Reals] = {}
    for key, outcomes in pairs:
        label = read_label(key, orders.labels)
        for bits, count in read_outcomes(key, outcomes, in_frame=in_frame).items():
            table.setdefault(label, np.zeros(8))[int(ordered(bits, orders.bits), 2)] += count
    labels = sorted(table)
    design = Design(labels, settings=True, permuted=permuted, mirrored=orders.labels == "little")
    return Counts(design, np.array([table[label] for label in labels]), orders)


def holds_counts(data: Any) -> bool:
    """Whether these are anything but expectation values, which are one number for each label."""
    table = foreign.as_table(data)
    if table is None:
        return not isinstance(data, Mapping) or not all(map(_is_single, data.values()))
    return table.ndim == 2 or table.index.nlevels == 2 or not all(map(_is_single, table))


def _is_single(value: Any) -> bool:
    return not np.iterable(value) and not hasattr(value, "num_shots")


def _by_setting(counts: Any) -> tuple[Pairs, bool]:
    """Each setting with its outcomes, and whether they come from a DataFrame."""
    if isinstance(counts, Mapping):
        return counts.items(), False
    table = foreign.as_table(counts)
    if table is None:
        raise TypeError(
            "counts must map settings to their counts, as in {'ZZZ': {'000': 17, ...}, ...}, or "
            f"be a DataFrame, but is of type {type(counts).__name__}. {SHADOWS}"
        )
    if table.ndim == 1 and table.index.nlevels == 2:  # as groupby and value_counts give it
        table = table.unstack()
    if table.ndim == 1:
        return table.items(), False
    if any(map(is_setting, table.columns)):
        return table.items(), True
    if any(map(is_setting, table.index)):
        return table.T.items(), True
    raise ValueError(
        "Neither axis of the DataFrame holds settings, such as 'XXY'. If they are in a column, "
        "pass frame.set_index('setting'), or frame.groupby(['setting', 'outcome'])['count'].sum()."
    )
