"""The tangle against time."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._api.jobs import chosen_in
from .._api.names import Bounds, Tangle, tau3_bounds, tau3_lower_bound, three_tangle
from .._input.keywords import ConventionName, choice
from .._math.arrays import RESOLUTION, Reals
from . import _canvas as canvas
from . import _series as series

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .._api import types as t

# The curve's own line covers a band whose width is this share of the axis.
_HIDDEN = 5e-3


def plot_tau3(
    result: Any,
    *,
    convention: ConventionName | None = None,
    times: "ArrayLike | None" = None,
    upper: "bool | ArrayLike" = False,
    label: object = None,
    color: Any = None,
    linestyle: Any = "-",
    autoscale: bool = False,
    fig: Any = None,
    ax: Any = None,
    **keywords: "Unpack[t.BoundsKeywords]",
) -> tuple[Any, Any]:
    """The tangle against time, or its lower bound with an optional band up to the upper bound.

    Where the band is too thin to see, the legend gives its largest width, rounded up.

    Parameters
    ----------
    result : Tangle, solver result, states, array of values, or Bounds
        A :class:`~qutip_tangle.Tangle` gives its values, its band and its times, and nothing is
        computed again.
        A result of many trajectories stands for its average states, and the legend says so. A flat
        sequence of real numbers is taken as values already computed, and so is
        :class:`~qutip_tangle.Bounds`, which brings its band.
    convention : {"sqrt", "ckw"}, optional
        As for :func:`~qutip_tangle.three_tangle`; by default a Tangle's own, or else "sqrt". With
        "ckw", that function computes the bounds. For values already computed it sets the labels.
    times : array_like, optional
        By default the result's times, or the index of a Series of values, or else the step numbers.
    upper : bool or array_like
        True computes the band; with any method but "roof", that takes a search for each state.
        An array gives its upper edge. One state gets a bar.
    label : str or number, optional
        The curve's entry in the legend, in place of all that it would say. "" gives no entry.
    color, linestyle : optional
        As in matplotlib. By default each further curve gets another colour. Set any other style
        afterwards, on ``ax.lines[-1]``.
    autoscale : bool
        The y axis runs from 0 to 1. True ends it at the highest curve or band in the axes instead,
        so that a small tangle can be seen. Each call sets the axis anew.
    fig, ax : matplotlib Figure and Axes, optional
        Where to draw.
    **keywords
        Such as ``method``, ``tolerance``, ``qubits`` and ``levels``: for
        :func:`~qutip_tangle.tau3_lower_bound`, or with ``upper=True`` for
        :func:`~qutip_tangle.tau3_bounds`.

    Warns
    -----
    UserWarning
        If eight values are also a normalised ket, and no other argument tells which is meant.

    Examples
    --------
    >>> fig, ax = plots.plot_tau3([1.0, 0.5, 0.2], times=[0, 1, 2], upper=[1.0, 0.6, 0.3])
    >>> ax.get_xlabel()
    'Time'
    """
    canvas.pyplot()  # fail before the work
    upper = bool(upper) if isinstance(upper, np.bool_) else upper
    convention = _convention(result, convention)
    symbol, compute = (
        canvas.SYMBOLS[convention],
        partial(_computed, convention, upper is True, keywords),
    )
    name, band = "Lower bound", "Up to the upper bound"
    if convention != "sqrt":
        name += f" on {symbol}"
    elif "method" in keywords:
        name += f' ("{keywords["method"]}")'
    if isinstance(result, Tangle):
        times, curve, lower, edge = series.read_tangle(result, times, upper, list(keywords))
        name, band = symbol, "Between the proved bounds"
    else:
        times, lower, edge = series.read(result, times, upper, compute, list(keywords))
        curve = lower

    fig, ax = canvas.axes(fig, ax)
    steps = np.arange(len(lower)) if times is None else times
    colour = canvas.next_colour(ax) if color is None else color
    if label is not None:  # an empty one keeps a curve out of the legend, and then its band too
        band = str(label) and f"{label}: {band.lower()}"
    top = _highest(ax, curve, edge) if autoscale else 1.0
    if (width := _hidden_width(lower, edge, top)) is not None:
        name, band = f"{symbol}, enclosed to within ${canvas.number(width, 1, up=True)}$", ""
    name = f"{name}\n{series.sampling_of(result)}".strip() if label is None else str(label)
    marker = "o" if len(lower) == 1 else None
    ax.plot(steps, curve, color=colour, linestyle=linestyle, marker=marker, label=name)
    if edge is not None:
        draw = partial(ax.vlines, lw=8) if len(lower) == 1 else partial(ax.fill_between, lw=0)
        draw(steps, lower, edge, color=colour, alpha=0.3, label=band)
    if times is None:
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ylabel = canvas.tangle_label(convention, ax.get_ylabel())
    ax.set(
        xlabel="Step" if times is None else "Time", ylabel=ylabel, ylim=(-0.02 * top, 1.02 * top)
    )
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False)
    return fig, ax


def _convention(result: Any, given: ConventionName | None) -> ConventionName:
    own: Any = result.convention if isinstance(result, Tangle) else None
    if given is None:
        return own or "sqrt"
    choice("convention", given, canvas.SYMBOLS)
    if own not in (None, given):
        raise ValueError(
            f"This Tangle is in the convention {own!r}, which does not determine {given!r}. Leave "
            "convention out, or pass it to three_tangle."
        )
    return given


def _computed(convention: Any, both: bool, keywords: Any, states: Any) -> Any:
    """The lower bounds, or ``both``."""
    if convention == "sqrt":
        return (tau3_bounds if both else tau3_lower_bound)(states, **keywords)
    rest = dict(keywords)
    choices = (
        rest.pop("method", "roof"),
        rest.pop("criterion", "tangle"),
        rest.pop("tolerance", None),
    )
    tolerance = chosen_in(convention, *choices)[1].tolerance
    tangle = three_tangle(states, convention=convention, tolerance=tolerance, **rest)
    return Bounds(tangle.lower, tangle.upper) if both else tangle.lower


def _highest(ax: Any, curve: Reals, edge: Reals | None) -> float:
    """Of what the axes hold and what is to be drawn; 1 if nothing is above 0."""
    heights = np.concatenate([[ax.dataLim.y1], curve, [] if edge is None else edge])
    return float(heights[np.isfinite(heights)].max(initial=0)) or 1.0


def _hidden_width(lower: Reals, edge: Reals | None, top: float) -> float | None:
    """The largest width of a band that is nowhere wide enough to see, on an axis up to ``top``."""
    if edge is None or not len(edge):
        return None
    if not np.all((lower <= edge) & (edge <= lower + _HIDDEN * top)):
        return None
    return max(float(np.max(edge - lower)), RESOLUTION)  # no bound is finer than that
