"""The keywords that ``plots.plot_tau3`` passes on. It is for type checkers."""

from typing_extensions import Unpack

from ._types import LowerKeywords

__all__ = ["BoundsKeywords", "Unpack"]


class BoundsKeywords(LowerKeywords, total=False):
    seed: int
