"""The paper's geometric estimate of the error."""

from typing import Any

from .._input.subsystems import Levels, Qubits
from .._methods.decomposition.chords import sections
from .._run.batching import run_on_one
from .._run.worker import Job
from . import _canvas as canvas
from ._canvas import BLUE, GREY, VERMILION

# For each anchor: its name, and the colour, line and marker of its chord.
_ANCHORS = ("the twirl", BLUE, "-", "o"), ("GHZ", VERMILION, "--", "s")


def plot_error_estimate(
    state: Any, *, qubits: Qubits = None, levels: Levels = None, fig: Any = None, ax: Any = None
) -> tuple[Any, Any]:
    """The paper's geometric estimate of the error, for one state: its Fig. 4, seen from the side.

    Two lines run through the aligned normal form to the border of the state space: one from its
    twirl, and one from GHZ. The tangle is exact at their left ends, and an upper bound at their
    right ends. It is convex, so it lies below both chords, and it is at least that of the twirl.
    All tangles are multiplied by the trace of the normal form, so that they refer to ``state``.
    Where the normal form is zero, or is itself the left end, there is no chord.

    The printed bounds are those of the methods "normal_form" and "geometric", rounded outward.

    Parameters
    ----------
    state : Qobj or array_like
        One state.
    qubits, levels
        As for :func:`~qutip_tangle.tau3_lower_bound`.
    fig, ax : matplotlib Figure and Axes, optional
        Where to draw.

    Examples
    --------
    >>> rho = 0.9 * qutip.ghz_state(3).proj() + 0.1 * qutip.rand_dm([2, 2, 2], seed=1)
    >>> fig, ax = plots.plot_error_estimate(rho)
    """
    canvas.pyplot()
    lower, upper, trace, chords = run_on_one(Job(sections), state, qubits, levels)
    fig, ax = canvas.axes(fig, ax)
    for chord, (name, colour, line, marker) in zip(chords, _ANCHORS, strict=True):
        if chord:
            style: dict[str, Any] = {
                "color": colour,
                "linestyle": line,
                "marker": marker,
                "markevery": [0],
            }
            ax.plot(*chord, label=f"Chord from {name}", **style)
        elif trace > 0:
            ax.plot([], [], " ", label=f"Normal form is {name}")
    if not trace:
        ax.plot([], [], " ", label="Normal form is zero")
    if ends := [(chord.positions[1], chord.tangles[1]) for chord in chords if chord]:
        style = {"marker": "v", "facecolors": "white", "edgecolors": "black", "zorder": 2.5}
        ax.scatter(*zip(*ends, strict=True), label="Upper bound at the border", **style)

    least, most = canvas.number(lower), canvas.number(upper, up=True)
    name = rf"The state: ${least} \leq \tau_3 \leq {most}$" + '\nby "normal_form" and "geometric"'
    ax.plot([0, 0], [lower, upper], "_-", color="black", lw=2, ms=12, mew=1.5, label=name, zorder=3)
    ax.axvline(0, color=GREY, linestyle=":", linewidth=1, zorder=0)
    top = trace or 1  # no tangle is above the trace
    ax.set(xlabel="Position along the line, as a share of its length", ylabel=canvas.TANGLE)
    ax.set(xlim=(-1.05, 1.05), ylim=(-0.04 * top, 1.05 * top), xticks=[-1, -0.5, 0, 0.5, 1])
    above = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 2, "borderaxespad": 0.1}
    ax.legend(frameon=False, fontsize="small", **above)
    return fig, ax
