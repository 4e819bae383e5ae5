"""GHZ-symmetric states, their exact tangle, and the witnesses that they give rise to."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any, Literal, get_args, overload

import numpy as np
import qutip
from numpy.typing import ArrayLike

from .._input import keywords
from .._input.shapes import DEEPEST
from .._math import filters as local
from .._math import twirl
from .._math.arrays import Reals
from .._methods.twirl import symmetric
from .._run.batching import run, run_flat
from .._run.worker import Job
from . import output

if TYPE_CHECKING:
    from . import types as t

WitnessKind = Literal["optimal", "projector", "tangent"]


def ghz_symmetric_state(x: float, y: float) -> qutip.Qobj:
    """The GHZ-symmetric state at a point of the paper's triangle.

    Parameters
    ----------
    x, y : float
        GHZ± lie at ``(±1/2, sqrt(3)/4)``, the third corner at ``(0, -1/(4 sqrt(3)))``, and the
        maximally mixed state at the origin.

    Raises
    ------
    ValueError
        If the point lies outside the triangle.

    Examples
    --------
    >>> qutip_tangle.ghz_symmetric_state(0.5, 3**0.5 / 4) == qutip.ghz_state(3).proj()
    True
    """
    x, y = keywords.number("x", x, -1, 1), keywords.number("y", y, -1, 1)
    corners = 3**0.5 * y + 1 / 4
    if not 2 * abs(x) - 1e-12 <= corners <= 1 + 1e-12:
        raise ValueError(
            f"({x:.6g}, {y:.6g}) lies outside the triangle of GHZ-symmetric states. "
            "Choose y <= sqrt(3)/4 and |x| <= sqrt(3) y/2 + 1/8."
        )
    bulk = max(1 - corners, 0) / 6
    return output.operator(
        corners / 2 * (np.eye(8) - twirl.BULK) + bulk * twirl.BULK + x * twirl.COHERENCE
    )


@overload
def ghz_coordinates(states: "t.OneOrMany") -> tuple[Any, Any]: ...
@overload
def ghz_coordinates(states: "t.OneState") -> tuple[float, float]: ...
@overload
def ghz_coordinates(states: "t.ManyStates") -> tuple[Reals, Reals]: ...
@overload
def ghz_coordinates(states: "t.Anything") -> tuple[Any, Any]: ...
def ghz_coordinates(states: Any) -> tuple[Any, Any]:
    """Where the twirl takes states in the triangle of GHZ-symmetric states.

    Parameters
    ----------
    states : Qobj, array_like, iterable or solver result
        As for :func:`tau3_lower_bound`. They are normalised, and not optimised.

    Returns
    -------
    x, y : float or ndarray
        ``Re rho07`` and ``(rho00 + rho77 - 1/4)/sqrt(3)``.

    Examples
    --------
    >>> x, y = qutip_tangle.ghz_coordinates(qutip.ghz_state(3))
    >>> round(x, 4), round(y, 4)
    (0.5, 0.433)
    """
    points, shape = run_flat(Job(symmetric.coordinates, shape=(2,)), states)
    return output.shaped(points[:, 0], shape), output.shaped(points[:, 1], shape)


@overload
def ghz_w_line(v: float) -> tuple[float, float]: ...
@overload
def ghz_w_line(v: Sequence[float]) -> tuple[Reals, Reals]: ...
@overload
def ghz_w_line(v: ArrayLike) -> tuple[Any, Any]: ...
def ghz_w_line(v: ArrayLike) -> tuple[Any, Any]:
    """The border between GHZ-class and W-class states in the triangle.

    Parameters
    ----------
    v : float or array_like
        From -1 to 1. The line touches the top edge at 0, and ends on the lower edges.

    Returns
    -------
    x, y : float or ndarray

    Examples
    --------
    >>> x, y = qutip_tangle.ghz_w_line(1)
    >>> x, round(y, 4)
    (0.375, 0.2887)
    """
    level: Collection[Any] = [v]
    for _ in range(DEEPEST + 1):  # NumPy runs out of memory on a list that holds itself twice
        lists = [part for part in level if isinstance(part, list | tuple)]
        level = {id(item): item for part in lists for item in part}.values()
    if level:
        raise ValueError(f"v is nested more than {DEEPEST} levels deep. Pass a flat list.")
    points = np.asarray(v)
    if points.dtype.kind not in "iuf" or not (np.abs(points) <= 1).all():
        raise ValueError(f"v must be real and lie between -1 and 1, but is {v!r}.")
    with np.errstate(under="ignore"):
        x, y = twirl.ghz_w_line(points.astype(float))
    return output.shaped(x, points.shape), output.shaped(y, points.shape)


@overload
def tau3_ghz_symmetric(states: "t.OneOrMany") -> Any: ...
@overload
def tau3_ghz_symmetric(states: "t.OneState") -> float: ...
@overload
def tau3_ghz_symmetric(states: "t.ManyStates") -> Reals: ...
@overload
def tau3_ghz_symmetric(states: "t.Anything") -> Any: ...
def tau3_ghz_symmetric(states: Any) -> Any:
    """The exact three-tangle of GHZ-symmetric states, which grows in proportion to the trace.

    Parameters
    ----------
    states : Qobj, array_like, iterable or solver result
        As for :func:`tau3_lower_bound`, but they are not normalised, and may be zero.

    Returns
    -------
    float or ndarray
        One value for each state, at most 1e-9 of the trace below the exact one.

    Raises
    ------
    ValueError
        If a state differs from its twirl by more than 1e-8 of its trace.

    Examples
    --------
    >>> rho = 0.9 * qutip.ghz_state(3).proj() + 0.1 * qutip.qeye([2, 2, 2]) / 8
    >>> qutip_tangle.tau3_ghz_symmetric([rho, rho / 2]).round(6)
    array([0.671547, 0.335773])
    """
    return run(Job(symmetric.symmetric_tangle, scaled=True), states)


def ghz_witness(
    kind: WitnessKind = "optimal", sign: int = +1, *, v: float | None = None
) -> qutip.Qobj:
    """One of the paper's witnesses W: a *negative* expectation value proves GHZ entanglement.

    All have the paper's normalisation, in which GHZ gives -1/4. So for every state,
    ``tau3(rho) >= -4 * qutip.expect(W, rho)``.

    Parameters
    ----------
    kind : {"optimal", "projector", "tangent"}
        "projector" is ``3/4 - |GHZ><GHZ|``. "optimal" is the paper's W±, which also subtracts
        3/7 of the projector on the other GHZ state, and gives :func:`tau3_approx`. "tangent"
        touches the GHZ/W line at ``v``, and is W± for ``v = 1``.
    sign : {+1, -1}
        Whether to detect ``|000> + |111>`` or ``|000> - |111>``.
    v : float
        For "tangent" only: above 0 and at most 1; see :func:`ghz_w_line`.

    Examples
    --------
    >>> witness = qutip_tangle.ghz_witness("tangent", v=0.5)
    >>> round(-4 * qutip.expect(witness, qutip.ghz_state(3)), 6)
    1.0
    """
    keywords.choice("kind", kind, get_args(WitnessKind))
    if not keywords.is_integer(sign) or sign not in (1, -1):
        raise ValueError(f"sign must be +1 or -1, but is {sign!r}.")
    if (kind == "tangent") != (v is not None):
        raise ValueError(f"v goes with kind='tangent', but kind={kind!r} came with v={v!r}.")
    if kind == "projector":
        witness = 3 / 4 * np.eye(8) - (twirl.COHERENCE + twirl.WRONG_SIGN / 2)
    else:
        point = 1.0 if v is None else keywords.number("v", v, 1e-100, 1)
        witness = -twirl.tangent_witness(np.array([point]))[0] / 4
    return output.operator(local.pull_back(witness, local.sign_flips(np.array([sign < 0])))[0])
