"""Solvers' results, and other objects that hold states in an attribute."""

from collections.abc import Iterable, Mapping
from numbers import Number
from typing import Any

import numpy as np
import qutip
from qutip.solver.heom import HierarchyADOsState
from qutip.solver.multitraj import MultiTrajResult
from qutip.solver.result import Result

from .._math.arrays import Reals
from . import foreign
from .repair import REPAIRABLE
from .tables import axes_of
from .unreadable import ACCEPTED, NoStateError, ResultError

_STORE = 'with options={"store_states": True}'

# Where the results of Qiskit and Cirq keep a state, and what an attribute that holds one is called.
_GETTERS = ("get_statevector",)
_USUAL = ("states", "rho", "state", "final_state", "final_state_vector", "final_density_matrix")

# Signs of a result whose ``states`` are those of single trajectories.
_OF_ENSEMBLES = ("keys", "ntraj", "num_trajectories", "trajectories")


def is_result(item: object) -> bool:
    """Whether this came from a solver: one of QuTiP's, or one that pairs ``states`` with times."""
    if isinstance(item, Result | MultiTrajResult):
        return True
    if not (isinstance(item, tuple) or _is_record(item)):
        return False
    times = _times(item)
    return np.ndim(times) == 1 and np.asarray(times).dtype.kind in "iuf" and hasattr(item, "states")


def times_of(item: object) -> Reals | None:
    """The times of a solver's result. They belong to the last axis of its values."""
    if not is_result(item):
        return None
    times = _times(item)  # None in a result without trajectories
    return np.asarray(() if times is None else times, dtype=float)


def trajectories_of(item: Any) -> int | None:
    """How many trajectories the states of a result are averaged over, if they are averages."""
    if isinstance(item, MultiTrajResult):
        return int(item.num_trajectories)
    return int(item.states.shape[-4]) if is_result(item) and _has_mean(item) else None


def stored_states(result: Any) -> Any:
    """The tangle of an ensemble is that of its average state, so that is what it stands for."""
    if isinstance(result, MultiTrajResult):
        return _average_states(result)
    if not isinstance(result, Result):
        return _foreign_states(result)
    if result.states:
        return list(result.states)
    if result.final_state is not None:
        raise ResultError(
            f"holds no states but its last. Pass result.final_state, or solve {_STORE}."
        )
    raise ResultError(
        f"holds no states; a solver drops them when it is given e_ops. Solve {_STORE}, or pass "
        "e_ops=[tau3_e_op()] and use result.expect[0]."
    )


def held_states(item: Any) -> Any:
    """What an object that is neither an array nor a container stands for."""
    if isinstance(item, HierarchyADOsState):
        return item.rho
    kind = f"is of type {type(item).__name__}, which is no state."
    if isinstance(item, Mapping) and (parts := foreign.complex_parts(item)):
        real, imag = (f"np.asarray(states[{name!r}])" for name in parts)
        raise NoStateError(f"{kind} Join its two parts, as in {real} + 1j * {imag}.")
    if isinstance(item, Mapping) and (keys := [k for k in item if _looks_like_states(item[k])]):
        cure = f"Here that is an entry such as states[{keys[0]!r}], or list(states.values())."
        raise NoStateError(f"{kind} {ACCEPTED} {cure}")
    names = _holding_states(item) if _is_record(item) else []
    if names in (["rho"], ["states"], ["states", "final_state"]):
        return _single_run(item) if names[0] == "states" else item.rho
    names += [f"{name}()" for name in _GETTERS if hasattr(item, name)]
    cure = f"Pass its {' or '.join(f'.{name}' for name in names)}." if names else ACCEPTED
    raise NoStateError(f"{kind} {cure}")


def _is_record(item: object) -> bool:
    return not (isinstance(item, Iterable | Number | type) or foreign.is_array(item))


def _times(item: object) -> Any:
    return getattr(item, "tsave", getattr(item, "times", None))  # dynamiqs calls them tsave


def _has_mean(result: object) -> bool:
    return callable(getattr(result, "mean_states", None))


def _average_states(result: Any) -> list[qutip.Qobj]:
    # Under improved_sampling, QuTiP 5.0 counts the trajectory without jumps, which is no sample.
    if result.num_trajectories <= (type(result).__name__ == "McResultImprovedSampling"):
        raise ResultError(
            "holds no sampled trajectories. Solve again with a longer timeout or a larger ntraj."
        )
    if states := result.average_states:
        return list(states)
    try:
        final = result.average_final_state
    except TypeError:  # QuTiP 5.0 under improved_sampling, where the others give None
        final = None
    if final is not None:
        raise ResultError(
            "holds no states but its last. Pass result.average_final_state (result.final_state "
            f"may list the single runs), or solve {_STORE}."
        )
    raise ResultError(
        f"holds no states; a solver drops them when it is given e_ops. Solve {_STORE}."
    )


def _foreign_states(result: Any) -> Any:
    name = "mean_states()" if _has_mean(result) else "states"
    states = result.mean_states() if _has_mean(result) else _single_run(result)
    if states is None:
        raise ResultError("holds no states. Solve again, and have the solver store them.")
    shape: Any = getattr(states, "shape", ())
    if len(shape) == 2 and not (foreign.has_dims(states) or axes_of(states)):
        states = list(states)  # a ket in each row, even if there are eight
    stored = shape[-3] if len(shape) > 2 else len(states) if hasattr(states, "__len__") else None
    if stored != len(_times(result)):
        raise ResultError(
            f"does not hold one state for each of its {len(_times(result))} times. Pass "
            f"result.{name} for those that it holds, or have the solver store them all."
        )
    return states


def _single_run(result: Any) -> Any:
    if any(hasattr(result, name) for name in _OF_ENSEMBLES):
        raise ResultError(
            "seems to hold single trajectories, whose average tangle is not that of the ensemble. "
            "Pass the average of their density matrices, or result.states for each by itself."
        )
    return result.states


def _holding_states(item: object) -> list[str]:
    """The names of its attributes that hold states. No unknown property is evaluated."""
    own = [*getattr(item, "__dict__", ()), *getattr(item, "__slots__", ())]
    names = dict.fromkeys([*_USUAL, *(name for name in own if not name.startswith("_"))])
    values = {name: getattr(item, name, None) for name in names}
    return [
        name
        for name, value in values.items()
        if _looks_like_states(value) or (name in _USUAL and isinstance(value, qutip.Qobj))
    ]


def _looks_like_states(value: Any) -> bool:
    """Whether this is, or starts with, a ket or a matrix of about unit norm or trace."""
    for _ in range(4):
        is_run = isinstance(value, list | tuple) or len(getattr(value, "shape", ())) > 2
        value = value[0] if is_run and len(value) else value
    if isinstance(value, qutip.Qobj):
        return bool(value.isket or (value.isoper and abs(value.tr() - 1) < REPAIRABLE))
    array = np.asarray(value if foreign.is_array(value) else ())
    if array.dtype.kind not in "fc" or not array.size or max(array.shape[-2:], default=0) < 8:
        return False
    first = array[(0,) * (array.ndim - 2)]
    is_matrix = first.ndim == 2 and len(first) == len(first.T)
    with np.errstate(all="ignore"):
        return bool(abs((first.trace() if is_matrix else np.vdot(first, first)) - 1) < REPAIRABLE)
