"""The exact tangle over the triangle, and the planes of two witnesses."""

from itertools import pairwise
from typing import Any

import numpy as np
import qutip

from .._api.symmetric import WitnessKind, ghz_symmetric_state, ghz_witness
from .._math.arrays import Reals
from .._methods.twirl.symmetric import with_tangle
from . import _canvas as canvas
from ._canvas import BLUE, GREEN, GREY, ORANGE, SKY, VERMILION
from ._geometry import CORNERS, GHZ, LEVELS, LOWER_CORNER, TOP, TRIANGLE, P, V

# matplotlib cannot hide one artist behind another in 3D, so they are painted in this order.
_FLOOR, _PROJECTOR, _OPTIMAL, _SURFACE, _FRONT = range(3, 8)


def plot_tau3_surface(
    *, witnesses: bool = False, fig: Any = None, ax: Any = None
) -> tuple[Any, Any]:
    """The exact tangle over the triangle of GHZ-symmetric states: Figs. 2 and 3 of the paper.

    The surfaces are painted from back to front, as seen from the initial view. If you turn the view
    far, a surface may cover one that should be in front of it.

    Parameters
    ----------
    witnesses : bool
        Show only the corner near GHZ+, with the planes of the projector witness and of W+. Both lie
        below the surface, and touch it from GHZ+ to the point P. They show through the opening
        above the triangle's top edge, and their hidden edges are dashed.
    fig, ax : matplotlib Figure and 3D Axes, optional
        Where to draw.

    Examples
    --------
    >>> fig, ax = plots.plot_tau3_surface(witnesses=True)
    """
    fig, ax = canvas.axes(fig, ax, size=(4.6, 4.2), three_dimensional=True)
    ax.computed_zorder = False
    (_draw_corner if witnesses else _draw_whole)(ax)
    for sign in (1,) if witnesses else (1, -1):
        post = [sign / 2] * 2, [TOP] * 2, [0, 1]
        ax.plot(*post, ":", color=GREY, linewidth=1, zorder=_FRONT if witnesses else _FLOOR)
        # In perspective, the near corner does not reach the top of the vertical axis.
        name = CORNERS[sign] + r", $\tau_3 = 1$" * witnesses
        ax.text(sign / 2, TOP, 1.04, name, ha="left" if sign < 0 else "center", zorder=_FRONT)
    ax.set(xlabel="$x$", ylabel="$y$", zlim=(0, 1), zticks=[0, 0.5, 1])
    ax.zaxis.set_rotate_label(False)
    ax.set_zlabel(r"$\tau_3$", rotation=0)
    ax.grid(False)
    ax.tick_params(pad=1)
    for axis in (ax.xaxis, ax.yaxis, ax.zaxis):
        axis.pane.set_visible(False)
    ax.set_box_aspect((4, 4, 3.8 if witnesses else 3), zoom=0.9 if witnesses else 0.95)
    _add_legend(ax, height=0.88 if witnesses else 0.93)
    return fig, ax


def _add_legend(ax: Any, height: float) -> None:
    """Above the box. matplotlib 3.6 fails on the entry of a 3D polygon, so a patch stands in."""
    from matplotlib.patches import Patch

    handles, names = ax.get_legend_handles_labels()
    for k, handle in enumerate(handles):
        if handle in ax.collections:
            handles[k] = Patch(fc=handle.get_facecolor()[0], ec="black", lw=0.5)
    above = {"loc": "lower center", "bbox_to_anchor": (0.5, height), "ncols": 2}
    ax.legend(handles, names, frameon=False, fontsize="small", **above)


def _draw_whole(ax: Any) -> None:
    """Both halves, in bands between the lines of equal tangle."""
    floor = np.vstack([TRIANGLE, np.zeros(4)])
    _fill(ax, floor, _FLOOR, facecolor=canvas.tint(SKY, 0.15), edgecolor="black")
    for sign in (1, -1):
        for low, high in pairwise([0, *LEVELS, 1]):
            band = np.hstack([_level(low, sign), _level(high, sign)[:, ::-1]])
            colour = canvas.tint(BLUE, 0.3 + 0.85 * low)
            _fill(ax, band, _SURFACE, facecolor=colour, edgecolor="black", linewidth=0.5)
        name = "GHZ/W line" if sign > 0 else None
        ax.plot(*_level(0, sign), color=VERMILION, linewidth=2, label=name, zorder=_FRONT)
    ax.plot([], [], [], color="black", linewidth=0.5, label=r"Steps of 0.2 in $\tau_3$")
    _mark_p(ax, (0.05, -0.05, 0))
    ax.set(xlim=(-0.55, 0.55), ylim=(-0.17, 0.46), xticks=[-0.5, 0, 0.5], yticks=[0, 0.2, 0.4])
    ax.view_init(26, -108)


def _draw_corner(ax: Any) -> None:
    """The surface from above, and the planes beneath it through the opening at the top edge."""
    outline = np.array([[0, TOP], GHZ, P]).T
    ax.plot(*outline, 0, color="black", linewidth=1, zorder=_FLOOR)
    surface = np.column_stack([_level(0, 1), [*GHZ, 1]])
    style = {"facecolor": canvas.tint(SKY, 0.25), "edgecolor": "black", "linewidth": 0.5}
    _fill(ax, surface, _SURFACE, label="Exact", **style)
    for level in LEVELS:
        ax.plot(*_level(level, 1), color=BLUE, linewidth=0.6, zorder=_SURFACE + 0.5)
    ax.plot(*_level(0, 1), color=VERMILION, linewidth=2, label="GHZ/W line", zorder=_FRONT)
    _draw_plane(ax, "optimal", _OPTIMAL, ORANGE, r"Witness $\mathcal{W}_+$")
    _draw_plane(ax, "projector", _PROJECTOR, GREEN, "Projector witness")
    _mark_p(ax, (0.03, -0.008, 0.03))
    ax.set(xlim=(0, 0.52), ylim=(0.28, 0.44), xticks=[0, 0.25, 0.5], yticks=[0.3, 0.35, 0.4])
    ax.zaxis.labelpad = 1
    ax.view_init(20, 142)


def _draw_plane(ax: Any, kind: WitnessKind, order: int, colour: Any, label: str) -> None:
    """A witness's plane, from GHZ+ down to where it meets the top edge and the lower edge."""
    along = np.array([[0, TOP], LOWER_CORNER])
    values = [-4 * qutip.expect(ghz_witness(kind), ghz_symmetric_state(*end)) for end in along]
    feet = GHZ + (along - GHZ) / (1 - np.array(values))[:, None]
    corners = np.array([[*GHZ, 1], [*feet[0], 0], [*feet[1], 0], [*GHZ, 1]]).T
    _fill(ax, corners, order, facecolor=colour, edgecolor="black", linewidth=0.5, label=label)
    ax.plot(*feet.T, 0, color="black", linewidth=0.5, dashes=(6, 4), zorder=_FRONT)


def _level(tangle: float, sign: int) -> Reals:
    """Rows x, y and z of a line of equal tangle."""
    x, y = with_tangle(V, tangle)
    return np.array([sign * x, y, np.full_like(x, tangle)])


def _fill(ax: Any, outline: Reals, order: int, **style: Any) -> None:
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    ax.add_collection3d(Poly3DCollection([outline.T], zorder=order, **style))


def _mark_p(ax: Any, offset: tuple[float, float, float]) -> None:
    ax.plot(*P, 0, "o", color="black", markersize=4, zorder=_FRONT)
    ax.text(*np.add([*P, 0], offset), "$P$", ha="center", va="center", zorder=_FRONT)
