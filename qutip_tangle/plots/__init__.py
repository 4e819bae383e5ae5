"""Figures, in QuTiP's conventions: keyword-only ``fig`` and ``ax``, returning ``(fig, ax)``.

They need matplotlib, from the ``graphics`` extra.
"""

from ._figures import plot_error_estimate, plot_ghz_triangle, plot_tau3, plot_tau3_surface

__all__ = ["plot_error_estimate", "plot_ghz_triangle", "plot_tau3", "plot_tau3_surface"]


def __dir__() -> list[str]:
    return list(__all__)
