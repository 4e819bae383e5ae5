"""Saved objects: the names that go into a pickle, and how older pickles still open.

A pickle names only public names and plain values. Those of version 0.1.0 also name the private
modules in ``_GONE``. A new field of a result type needs a plain default, which the class supplies
where a pickle has none.
"""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

_TOP = __name__.partition(".")[0]


class _Remains:
    """Stands for a private object or function inside an old e_op, of which only data are read."""

    def __new__(cls, *fields: Any) -> "_Remains":
        remains = super().__new__(cls)
        vars(remains)["fields"] = fields
        return remains


# The private modules of version 0.1.0, and the names in them that a pickle can hold.
_GONE = {
    "_boundary": (),
    "_boundary.measures": ("lower_bound",),
    "_boundary.messages": ("TrajectoryWarning", "UnphysicalStateWarning"),
    "_boundary.options": ("Execution",),
    "_boundary.proofs": ("sos_bound",),
    "_boundary.subsystems": ("Selection",),
    "_boundary.worker": ("Job",),
    "_certificates": ("Certificate",),
    "_e_op": ("_LowerBoundEOp",),
    "_exact": (),
    "_exact.squares": ("SumOfSquares",),
    "_upper_bounds": ("Bounds", "Decomposition"),
}


def _successor(names: tuple[str, ...], name: str) -> Any:
    if name not in names:
        raise AttributeError(name)
    public = import_module(".names", __package__)
    if name == "_LowerBoundEOp":
        return import_module(".e_op", __package__).BoundEOp
    return getattr(public, name, _Remains)


def register_old_modules() -> None:
    """Let pickle find the modules that are gone. It imports the package before it looks."""
    for name, contents in _GONE.items():
        module = ModuleType(f"{_TOP}.{name}")
        vars(module).update(__getattr__=partial(_successor, contents), __path__=[])
        sys.modules[module.__name__] = module
