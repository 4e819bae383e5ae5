"""How much GHZ-type entanglement (three-tangle) a mixed three-qubit state holds.

``tau3`` is the square root of the Coffman-Kundu-Wootters tangle, which ``three_tangle`` gives
with ``convention="ckw"``.
"""

import importlib as _importlib
import typing as _typing

from ._api import saved as _saved

__version__ = "0.4.0"

_saved.register_old_modules()

if _typing.TYPE_CHECKING:
    from . import experiment as experiment
    from . import plots as plots
    from ._api.names import *  # noqa: F403
else:
    # Names load on first use, so that a worker process can import the methods without QuTiP.

    def __getattr__(name: str) -> _typing.Any:
        if name in ("experiment", "plots"):
            return _importlib.import_module(f".{name}", __name__)
        if name == "__all__" or not name.startswith("_"):
            api = _importlib.import_module("._api.names", __name__)
            if name in (*api._PUBLIC, "__all__"):
                value = globals()[name] = api._PUBLIC if name == "__all__" else getattr(api, name)
                return value
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__", "experiment", "plots"]
