"""Figures, in QuTiP's conventions: keyword-only ``fig`` and ``ax``, returning ``(fig, ax)``.

They need matplotlib, from the ``graphics`` extra.
"""

from ._curve import plot_tau3
from ._estimate import plot_error_estimate
from ._surface import plot_tau3_surface
from ._triangle import plot_ghz_triangle

__all__ = ["plot_error_estimate", "plot_ghz_triangle", "plot_tau3", "plot_tau3_surface"]


def __dir__() -> list[str]:
    return list(__all__)
