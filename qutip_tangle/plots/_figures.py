"""The public functions of ``plots``."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import qutip
from numpy.typing import ArrayLike

from .._boundary import keywords, output
from .._boundary.batching import run, run_on_one
from .._boundary.options import Options
from .._boundary.subsystems import Levels, Qubits
from .._boundary.worker import Job
from .._kernels import twirl
from .._kernels.decomposition import paper_estimates
from .._lower_bounds import tau3_lower_bound
from .._measures.states import factors
from .._measures.symmetric import optimised_coordinates
from .._symmetric import WitnessKind, ghz_symmetric_state, ghz_witness
from .._upper_bounds import tau3_bounds
from . import _canvas as canvas
from . import _series as series
from ._canvas import BLUE, GREEN, GREY, ORANGE, SKY, TANGLE, VERMILION

_TOP, _BOTTOM = np.sqrt(3) / 4, -1 / (4 * np.sqrt(3))
_TRIANGLE = np.array([[-0.5, _TOP], [0.5, _TOP], [0, _BOTTOM], [-0.5, _TOP]]).T


def plot_tau3(
    result: Any,
    *,
    times: ArrayLike | None = None,
    upper: bool | ArrayLike = False,
    label: str | None = None,
    color: Any = None,
    linestyle: Any = "-",
    fig: Any = None,
    ax: Any = None,
    **keywords: Any,
) -> tuple[Any, Any]:
    """The lower bound against time, with an optional band up to the upper bound.

    Parameters
    ----------
    result : solver result, sequence of states, array of values, or Bounds
        A flat sequence of real numbers is taken as values already computed, and so is
        :class:`~qutip_tangle.Bounds`, which brings its band.
    times : array_like, optional
        By default the result's times, or else the step numbers.
    upper : bool or array_like
        True computes the band, which takes a fraction of a second for each state. An array gives
        its upper edge.
    label : str, optional
        The curve's name in the legend, which then leaves out the band.
    color, linestyle : optional
        As in matplotlib. By default each further curve gets another colour.
    fig, ax : matplotlib Figure and Axes, optional
        Where to draw.
    **keywords
        For :func:`~qutip_tangle.tau3_lower_bound`, or with ``upper=True`` for
        :func:`~qutip_tangle.tau3_bounds`.

    Returns
    -------
    fig, ax

    Examples
    --------
    >>> fig, ax = plots.plot_tau3([1.0, 0.5, 0.2], times=[0, 1, 2], upper=[1.0, 0.6, 0.3])
    >>> ax.get_xlabel()
    'Time'
    """
    canvas.pyplot()  # fail before the work
    upper = bool(upper) if isinstance(upper, np.bool_) else upper
    compute = partial(tau3_bounds if upper is True else tau3_lower_bound, **keywords)
    times, lower, edge = series.read(result, times, upper, compute, list(keywords))

    fig, ax = canvas.axes(fig, ax)
    steps = np.arange(len(lower)) if times is None else times
    colour = canvas.next_colour(ax) if color is None else color
    name, marker = label or "Lower bound", "o" if len(lower) == 1 else None
    ax.plot(steps, lower, color=colour, linestyle=linestyle, marker=marker, label=name)
    if edge is not None:
        band = None if label else "Up to the upper bound"
        ax.fill_between(steps, lower, edge, color=colour, alpha=0.3, linewidth=0, label=band)
    ax.set(xlabel="Step" if times is None else "Time", ylabel=TANGLE, ylim=(-0.02, 1.02))
    ax.legend(frameon=False)
    return fig, ax


def plot_ghz_triangle(
    states: Any = None,
    *,
    method: str = "filter",
    criterion: str = "tangle",
    qubits: Qubits = None,
    levels: Levels = None,
    options: Options = None,
    fig: Any = None,
    ax: Any = None,
) -> tuple[Any, Any]:
    """The triangle of GHZ-symmetric states with the GHZ/W line: Fig. 1 of the paper.

    Parameters
    ----------
    states : Qobj, array_like, iterable or solver result, optional
        Drawn where they stand once optimised, twirled and normalised. They lie beyond the line
        where the bound is positive. A result is coloured by time.
    method : {"filter", "normal_form", "twirl"}
        How to optimise. A state whose normal form is zero is only twirled.
    criterion, qubits, levels, options
        As for :func:`~qutip_tangle.tau3_lower_bound`.
    fig, ax : matplotlib Figure and Axes, optional
        Where to draw.

    Returns
    -------
    fig, ax

    Examples
    --------
    >>> fig, ax = plots.plot_ghz_triangle([qutip.ghz_state(3), qutip.w_state(3)])
    """
    canvas.pyplot()
    keywords.method_and_criterion(method, criterion, keywords.TANGENT_METHODS)
    job = Job(partial(optimised_coordinates, method=method, criterion=criterion), shape=(2,))
    points = run(job, [] if states is None else states, qubits, levels, options).reshape(-1, 2)

    fig, ax = canvas.axes(fig, ax)
    x, y = twirl.ghz_w_line(np.linspace(-1, 1, 201))
    ax.fill(*_TRIANGLE, color=SKY, alpha=0.2, linewidth=0, label="No tangle")
    ax.fill([-0.5, *x, 0.5], [_TOP, *y, _TOP], color="white", linewidth=0)
    ax.fill([-0.5, *x, 0.5], [_TOP, *y, _TOP], color=ORANGE, alpha=0.35, lw=0, label="GHZ class")
    ax.plot(*_TRIANGLE, color="black", linewidth=1)
    ax.plot(x, y, color=VERMILION, label="GHZ/W line")
    for side, name in ((-0.5, r"GHZ$_-$"), (0.5, r"GHZ$_+$")):
        ax.annotate(name, (side, _TOP), xytext=(0, 6), textcoords="offset points", ha="center")
    if (times := series.times_of(states)) is not None:
        dots = ax.scatter(*points.T, c=times, s=14, cmap="viridis", zorder=3)
        fig.colorbar(dots, ax=ax, label="Time", shrink=0.6)
    elif len(points):
        ax.scatter(*points.T, color=BLUE, s=24, zorder=3, label="States")
    ax.set(xlabel="$x$", ylabel="$y$", xlim=(-0.6, 0.6), ylim=(-0.2, 0.54), aspect="equal")
    ax.legend(frameon=False, loc="lower left", fontsize="small")
    return fig, ax


def plot_tau3_surface(
    *, witnesses: bool = False, fig: Any = None, ax: Any = None
) -> tuple[Any, Any]:
    """The exact tangle over the triangle of GHZ-symmetric states: Figs. 2 and 3 of the paper.

    Parameters
    ----------
    witnesses : bool
        Show only the corner near GHZ+, with the planes of the projector witness and of W+, which
        lie below the surface.
    fig, ax : matplotlib Figure and 3D Axes, optional
        Where to draw.

    Returns
    -------
    fig, ax

    Examples
    --------
    >>> fig, ax = plots.plot_tau3_surface(witnesses=True)
    """
    fig, ax = canvas.axes(fig, ax, three_dimensional=True)
    x, y = twirl.ghz_w_line(np.linspace(0, 1, 60))
    outline = np.array([[0, _TOP], [0.5, _TOP], [0.375, 3**0.5 / 6]]).T if witnesses else _TRIANGLE
    ax.plot(*outline, 0, color="black", linewidth=1)

    # The surface consists of the straight lines from GHZ to the GHZ/W line.
    height = np.linspace(0, 1, 30)[:, None] * np.ones_like(x)
    for sign in (1,) if witnesses else (1, -1):
        surface = sign * (x + height * (0.5 - x)), y + height * (_TOP - y), height
        if witnesses:
            ax.plot_wireframe(*surface, color=BLUE, rcount=6, ccount=12, lw=0.8, label="Exact")
        else:
            ax.plot_surface(*surface, cmap="viridis", vmin=0, vmax=1, linewidth=0)
        ax.plot(sign * x, y, 0, color=VERMILION, label="GHZ/W line" if sign > 0 else None)
        ax.plot([sign / 2] * 2, [_TOP] * 2, [0, 1], color=GREY, linestyle=":", linewidth=1)
        ax.text(sign / 2, _TOP, 1.08, f"GHZ$_{'+' if sign > 0 else '-'}$", ha="center")
    if witnesses:
        _draw_plane(ax, "optimal", GREEN, "--", r"Witness $\mathcal{W}_+$")
        _draw_plane(ax, "projector", ORANGE, "-.", "Projector witness")
    ax.set(xlabel="$x$", ylabel="$y$", zlim=(0, 1))
    ax.locator_params(nbins=4)
    ax.set_zticks([0, 0.5, 1])
    ax.zaxis.set_rotate_label(False)
    ax.set_zlabel(r"$\tau_3$", rotation=0)
    ax.computed_zorder = False  # or the surfaces hide the lines
    ax.view_init(*((24, 162) if witnesses else (28, -112)))
    ax.set_box_aspect(None, zoom=0.92)
    ax.legend(frameon=False, loc="upper right" if witnesses else "upper left", fontsize="small")
    return fig, ax


def _draw_plane(ax: Any, kind: WitnessKind, colour: str, style: str, label: str) -> None:
    """A witness's plane, from GHZ+ down to where it meets the top edge and the lower edge."""
    ghz, along = np.array([0.5, _TOP]), np.array([[0, _TOP], [0, _BOTTOM]])
    values = [-4 * qutip.expect(ghz_witness(kind), ghz_symmetric_state(*end)) for end in along]
    feet = ghz + (along - ghz) / (1 - np.array(values))[:, None]
    x, y, z = np.array([[*ghz, 1], [*feet[0], 0], [*feet[1], 0], [*ghz, 1]]).T
    ax.plot_trisurf(x[:3], y[:3], z[:3], color=colour, alpha=0.3, shade=False)
    ax.plot(x, y, z, style, color=colour, label=label)


def plot_error_estimate(state: Any, *, fig: Any = None, ax: Any = None) -> tuple[Any, Any]:
    """The paper's geometric estimate of the error, for one state: its Fig. 4, seen from the side.

    Two lines run through the aligned normal form to the border of the state space: one from its
    twirl, and one from GHZ. The tangle is convex, so it lies below both chords, and it is at least
    that of the twirl. All tangles are multiplied by the trace of the normal form, so that they
    refer to ``state``.

    Parameters
    ----------
    state : Qobj or array_like
        One three-qubit state.
    fig, ax : matplotlib Figure and Axes, optional
        Where to draw.

    Returns
    -------
    fig, ax

    Examples
    --------
    >>> rho = 0.9 * qutip.ghz_state(3).proj() + 0.1 * qutip.rand_dm([2, 2, 2], seed=1)
    >>> fig, ax = plots.plot_error_estimate(rho)
    """
    canvas.pyplot()
    (trace,), *lines = paper_estimates.lines(run_on_one(Job(factors), state)[None])
    fig, ax = canvas.axes(fig, ax)
    styles: Mapping[str, tuple[str, str]] = {"the twirl": (BLUE, "o-"), "GHZ": (ORANGE, "s--")}
    for line, (name, (colour, style)) in zip(lines, styles.items(), strict=True):
        ends = line.weight[0] - 1, line.weight[0]
        heights = trace * line.anchor_tangle[0], trace * line.border_tangle[0]
        ax.plot(ends, heights, style, color=colour, label=f"From {name} to the border")
    lower, upper = trace * lines[0].anchor_tangle[0], trace * min(x.bound()[0] for x in lines)
    least, most = output.rounded(lower, 3), output.rounded(upper, 3, up=True)
    name = rf"The state: ${least} \leq \tau_3 \leq {most}$"
    ax.plot([0, 0], [lower, upper], "_-", color="black", linewidth=2, markersize=12, label=name)
    ax.axvline(0, color=GREY, linestyle=":", linewidth=1, zorder=0)
    ax.set(xlabel="Position along the line, as a share of its length", ylabel=TANGLE)
    ax.set(xlim=(-1.05, 1.05), ylim=(-0.03, 1.05))
    ax.legend(frameon=False, fontsize="small")
    return fig, ax
