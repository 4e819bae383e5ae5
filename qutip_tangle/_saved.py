"""Saved objects: the names that go into a pickle, and how older pickles still open.

A pickle names only public names and plain values. Those of version 0.1.0 name private ones too:

    _certificates.Certificate, _upper_bounds.{Bounds, Decomposition}, _exact.squares.SumOfSquares,
    _e_op._LowerBoundEOp, _boundary.worker.Job, _boundary.subsystems.Selection,
    _boundary.options.Execution, _boundary.messages.*Warning, and those in ``_GONE``.

A module on that list that moves goes into ``_GONE``. A new field of a result type needs a plain
default, which the class supplies where a pickle has none.
"""

import sys
from types import ModuleType
from typing import Any, TypeVar

_Named = TypeVar("_Named")

_MAPS = {"serial_map": "serial", "parallel_map": "parallel", "loky_pmap": "loky", "mpi_pmap": "mpi"}


def public(named: _Named) -> _Named:
    """Make a class or a function go by its name at the top level."""
    named.__module__ = __package__
    return named


def _measure() -> None:
    """Stands for the function inside an old e_op, of which only the keywords are read."""


_GONE = {
    "_boundary.measures": {"lower_bound": _measure},
    "_boundary.proofs": {"sos_bound": _measure},
}


def register_old_modules() -> None:
    """Let pickle find the modules that are gone. It imports the package before it looks."""
    for name, contents in _GONE.items():
        module = ModuleType(f"{__package__}.{name}")
        vars(module).update(contents)
        sys.modules[module.__name__] = module


def old_e_op_keywords(state: dict[str, Any]) -> dict[str, Any]:
    """The call of ``tau3_e_op`` that made the e_op of version 0.1.0 with these attributes."""
    measure, uncertainty, *_ = state["_job"]
    selection, execution = vars(state["_selection"]), vars(state["_execution"])
    map_keywords = dict(execution["_map_kw"])
    return {
        **getattr(measure, "keywords", {"method": "sos"}),  # the others were partial functions
        "qubits": selection["qubits"],
        "levels": selection["levels"],
        "uncertainty": uncertainty,
        "options": {
            "map": _MAPS[execution["_map"].__name__],
            "num_cpus": map_keywords.pop("num_cpus", None),
            "mpi_options": map_keywords,
            "progress_bar": execution["_bar"],
            "progress_kwargs": dict(execution["_bar_kwargs"]),
        },
    }
