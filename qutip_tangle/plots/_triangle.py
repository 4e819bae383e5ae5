"""The triangle of GHZ-symmetric states."""

from functools import partial
from textwrap import fill
from typing import Any

import numpy as np

from .._api import jobs
from .._input.keywords import Criterion, TangentMethod
from .._input.results import times_of
from .._input.subsystems import Levels, Qubits
from .._math.arrays import Reals
from .._methods.twirl.symmetric import placed_bounds, with_tangle
from .._run.batching import run_flat
from .._run.options import Options
from .._run.worker import Job
from . import _canvas as canvas
from . import _series as series
from ._canvas import BLUE, ORANGE, SKY, VERMILION
from ._geometry import CORNERS, GHZ, LEVELS, LOWER_CORNER, TOP, TRIANGLE, P, V

# As many states as this get a marker and a printed bound each.
_MARKERS = "os^DvP"
_LINE, _BOUNDS = "GHZ/W line", "bounds"
_KEY: dict[str, Any] = {
    "frameon": False,
    "fontsize": "small",
    "handlelength": 1.5,
    "borderaxespad": 0.2,
}


def plot_ghz_triangle(
    states: Any = None,
    *,
    method: TangentMethod = "filter",
    criterion: Criterion = "tangle",
    qubits: Qubits = None,
    levels: Levels = None,
    options: Options = None,
    fig: Any = None,
    ax: Any = None,
) -> tuple[Any, Any]:
    """The triangle of GHZ-symmetric states, with lines of equal tangle: Fig. 1 of the paper.

    Each state is drawn where the tangle equals its lower bound. Optimised and twirled, it is
    bound · GHZ+ plus a multiple of a state on the GHZ/W line, and that multiple is changed to make
    the trace 1. A state whose bound is 0 is optimised, twirled and normalised; it may still have
    a tangle.

    Parameters
    ----------
    states : Qobj, array_like, iterable or solver result, optional
        A result is coloured by time. Otherwise the legend gives the bounds of up to six states,
        rounded down. One state gets its decomposition line. With None, an example of that line is
        drawn, as in the paper; an empty list leaves the triangle bare.
    method : {"filter", "normal_form", "twirl"}
        How to optimise. A state whose normal form is zero is only twirled.
    criterion, qubits, levels, options
        As for :func:`~qutip_tangle.tau3_lower_bound`.
    fig, ax : matplotlib Figure and Axes, optional
        Where to draw.

    Examples
    --------
    >>> fig, ax = plots.plot_ghz_triangle([qutip.ghz_state(3), qutip.w_state(3)])
    """
    canvas.pyplot()
    strategy = jobs.chosen("twirl", method, criterion)[0].twirl
    job = Job(partial(placed_bounds, strategy=strategy, criterion=criterion), shape=(3,))
    rows, _ = run_flat(job, [] if states is None else states, qubits, levels, options)
    points, bounds = rows[:, :2], rows[:, 2]

    fig, ax = canvas.axes(fig, ax, size=(5.5, 3.3))
    is_first = not any(line.get_label() == _LINE for line in ax.lines)
    if is_first:
        _draw_triangle(ax, of_bounds=states is not None)
    if states is None:
        example = np.array(with_tangle(np.array(0.8), 0.3))
        _draw_decomposition(ax, example, 0.3)
        ax.plot(*example, "o", color="black", markersize=4, label="Mixture of its ends")
    elif is_first and len(rows) == 1 and 0 < bounds[0] < 0.999:  # at GHZ its direction is noise
        _draw_decomposition(ax, points[0], bounds[0])

    if (times := times_of(states)) is not None:
        # The end of viridis is too pale for print.
        viridis = canvas.pyplot().get_cmap("viridis")
        colours = type(viridis)(viridis(np.linspace(0, 0.62, 256)))
        times = np.resize(times, len(points))  # a result may hold a batch of runs
        dots = ax.scatter(*points.T, c=times, s=14, cmap=colours, linewidths=0, zorder=3)
        fig.colorbar(dots, ax=ax, label="Time", shrink=0.75)
    elif len(rows) and not _draw_few(ax, points, bounds):
        ax.scatter(*points.T, color=BLUE, s=14, linewidths=0, zorder=3, label="States")
    if note := series.sampling_of(states):
        note = fill(note.capitalize(), 16)
        ax.text(0.98, 0.03, note, transform=ax.transAxes, ha="right", size="small")
    ax.set(xlabel="$x$", ylabel="$y$", xlim=(-0.6, 0.6), ylim=(-0.2, 0.56), aspect="equal")
    legend = ax.legend(loc="lower left", alignment="left", **_KEY)
    if is_first and len(rows):  # earlier states may be from another method
        legend.set_title(f'Method "{method}"', prop={"size": "small"})
    return fig, ax


def _draw_triangle(ax: Any, *, of_bounds: bool) -> None:
    """The regions, and the lines of equal tangle with their scale."""
    some, none = ("Bound above 0", "Bound is 0") if of_bounds else ("GHZ class", "At most W class")
    x, y = with_tangle(np.r_[-V[:0:-1], V], 0)
    dark, light = canvas.tint(ORANGE, 0.45), canvas.tint(SKY, 0.08)
    ax.fill([-0.5, *x, 0.5], [TOP, *y, TOP], fc=dark, ec="black", lw=0.5, label=some)
    ax.fill([*x, 0], [*y, LOWER_CORNER[1]], fc=light, ec="black", lw=0.5, label=none)
    ax.plot(*TRIANGLE, color="black", linewidth=1)
    ax.plot(x, y, color=VERMILION, linewidth=1.8, label=_LINE)

    def write(text: str, at: Any, offset: tuple[float, float]) -> None:
        ax.annotate(text, at, xytext=offset, textcoords="offset points", ha="center", size="small")

    write("0", (0, TOP), (0, 6))
    write("Lower bound on " * of_bounds + r"$\tau_3$", (0, TOP), (0, 18))
    for sign, corner in CORNERS.items():
        write(corner, (sign / 2, TOP), (3 * sign, 6))
        for level in LEVELS:
            x, y = with_tangle(V, level)
            ax.plot(sign * x, y, color="0.25", linewidth=0.5, zorder=1.5)
            write(f"{level}", (sign * x[0], TOP), (0, 6))
    ax.plot(*P, "o", color="black", markersize=3)
    write("$P$", P, (7, -9))


def _draw_decomposition(ax: Any, point: Reals, tangle: float) -> None:
    """The line from GHZ+ through a point to the GHZ/W line, whose ends mix to that point."""
    ends = np.column_stack([GHZ, (point - tangle * GHZ) / (1 - tangle)])
    style = {"color": "black", "linewidth": 1, "markersize": 4, "markerfacecolor": "white"}
    ax.plot(*ends, "o--", label="Decomposition", **style)


def _draw_few(ax: Any, points: Reals, bounds: Reals) -> bool:
    """Open markers, and a second legend with the bounds. False if there are too many for that."""
    from matplotlib.legend import Legend
    from matplotlib.lines import Line2D
    from matplotlib.markers import MarkerStyle

    earlier = [artist for artist in ax.artists if artist.get_gid() == _BOUNDS]
    names = [text.get_text() for legend in earlier for text in legend.get_texts()]
    if len(names) + len(points) > len(_MARKERS):
        return False
    for legend in earlier:
        legend.remove()
    shapes = [MarkerStyle(marker) for marker in _MARKERS[len(names) :][: len(points)]]
    dots = ax.scatter(*points.T, s=36, facecolors="none", edgecolors=BLUE, lw=1.3, zorder=3)
    dots.set_paths([shape.get_path().transformed(shape.get_transform()) for shape in shapes])
    for bound in bounds:
        names.append(rf"State {len(names)}: $\tau_3 \geq {canvas.number(bound)}$")
    handles = [Line2D([], [], ls="", marker=m, mfc="none", mec=BLUE, mew=1.3) for m in _MARKERS]
    legend = Legend(ax, handles[: len(names)], names, loc="lower right", handletextpad=0.2, **_KEY)
    ax.add_artist(legend).set_gid(_BOUNDS)
    return True
