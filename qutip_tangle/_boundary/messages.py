"""The package's warnings, and how they find the caller's line."""

import inspect
import warnings
from collections.abc import Iterator
from types import FrameType


class UnphysicalStateWarning(UserWarning):
    """A state was visibly unphysical, and the result is about its repaired form.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", qutip_tangle.UnphysicalStateWarning)
    ...     round(qutip_tangle.tau3(2 * qutip.ghz_state(3)), 6)
    1.0
    """


class TrajectoryWarning(UserWarning):
    """:func:`tau3_e_op` ran on single trajectories, whose average is no bound on the ensemble.

    Examples
    --------
    Silence it if the values of single trajectories are what you want:

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", qutip_tangle.TrajectoryWarning)
    """


def callers() -> Iterator[FrameType]:
    """The frames of the call stack, innermost first, from the one that iterates."""
    frame = inspect.currentframe()
    frame = frame and frame.f_back
    while frame:
        yield frame
        frame = frame.f_back


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the innermost line that belongs neither to this package nor to QuTiP."""
    level = 1
    for frame in callers():
        if frame.f_globals.get("__name__", "").partition(".")[0] not in ("qutip_tangle", "qutip"):
            break
        level += 1
    warnings.warn(message, category, stacklevel=level)
