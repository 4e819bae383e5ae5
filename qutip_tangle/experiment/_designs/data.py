"""Checked data, and the order in which the user listed their qubits."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from ..._math.arrays import Reals
from .routes import Design

Order = Literal["big", "little"]

_Item = TypeVar("_Item")


class Orders(NamedTuple):
    """Whether the first qubit is the leftmost ("big") bit of an outcome, and letter of a label."""

    bits: Order = "big"
    labels: Order = "big"
    qubits: list[int] | None = None
    """The positions to keep, counted from the first qubit."""

    def kept(self, items: Sequence[_Item], name: str) -> list[_Item]:
        """The chosen ones of some bits or axes, which start with the first qubit."""
        qubits = self.qubits or [0, 1, 2]
        if max(qubits) >= len(items):
            raise ValueError(
                f"{name} has {len(items)} positions, so qubits={qubits} is out of range. They "
                "count from 0. Integers do not tell how wide a register is: write the labels at "
                "full width, with I for the other qubits."
            )
        return [items[qubit] for qubit in qubits]


class Doubt(NamedTuple):
    """The least and the most (s, 8) that each count can have been, before it was rounded."""

    low: Reals
    high: Reals
    spare: Reals
    """The shots (s, 1) beyond the sum of ``low``."""

    @classmethod
    def of(cls, low: Reals, high: Reals, shots: Reals) -> "Doubt | None":
        """None if the numbers of shots (s,) leave no doubt."""
        spare = shots[:, None] - low.sum(axis=1, keepdims=True)
        return cls(low, np.minimum(high, low + spare), spare) if spare.any() else None

    def middle(self) -> Reals:
        """Counts within the ranges that add up to the shots. They need not be whole."""
        room = self.high - self.low
        return self.low + room * self.spare / np.maximum(room.sum(axis=1, keepdims=True), 1)

    def placed(self, costs: Reals) -> Reals:
        """The spare shots (s, 8) in each outcome, if they go to those of the least cost first."""
        order, placed = np.argsort(costs, axis=1), np.zeros(costs.shape)
        room = np.take_along_axis(self.high - self.low, order, axis=1)
        filled = (self.spare - (room.cumsum(axis=1) - room)).clip(0, room)
        np.put_along_axis(placed, order, filled, axis=1)
        return placed


class Counts(NamedTuple):
    """Checked counts, with the first qubit leftmost in settings and outcomes."""

    design: Design
    table: Reals
    """The eight counts (s, 8) of each setting that has shots."""
    orders: Orders
    """Those of the user's data, for messages."""
    doubt: Doubt | None = None
    """With it, ``table`` is only a guess."""

    @property
    def misplaced(self) -> Reals:
        """The share (s,) of each setting's shots that ``table`` may have in a wrong outcome."""
        spare = self.doubt.spare[:, 0] if self.doubt else 0
        return spare / self.table.sum(axis=1)


class Expectations(NamedTuple):
    """The expectation value of each of the design's observables, III included."""

    design: Design
    values: Reals
    slack: float
    """How far a value can be off beyond its own rounding, as where a vector became a letter."""
