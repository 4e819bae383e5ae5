"""``options=``: maps and progress bars, under the keys and names that ``mcsolve`` uses."""

import reprlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from importlib import import_module
from typing import Any, NamedTuple

from qutip.settings import available_cpu_count
from qutip.solver import parallel
from qutip.ui.progressbar import progress_bars

from .._input import keywords
from .._methods.effort import Map
from .pools import Pool, forked_pool, loky_pool

Options = Mapping[str, Any] | None

_KEYS = ("map", "num_cpus", "mpi_options", "progress_bar", "progress_kwargs")
_POOLS = {"parallel": forked_pool, "parallel_map": forked_pool, "loky": loky_pool}


class Workers(NamedTuple):
    """A map, and how many tasks it runs at once."""

    map: Map
    number: int


class Execution:
    """The checked options."""

    def __init__(self, options: Options) -> None:
        options = _mapping("options", options)
        for key in options:
            keywords.choice("Each key of options", key, _KEYS)
        name = self._name = options.get("map", "serial")
        keywords.choice("options['map']", name, ["serial", "serial_map", *_POOLS, "mpi"])
        self._map_kw: dict[str, Any] = {}
        mpi_options = _mapping("options['mpi_options']", options.get("mpi_options"))
        if name == "loky":
            keywords.require("loky", "parallel", "The map 'loky'")
        if name == "mpi":
            keywords.require("mpi4py", "mpi", "The map 'mpi'")
            self._map_kw.update(mpi_options)
            # If loky is installed, QuTiP's MPI map uses a module that loky 3.7 does not load.
            with suppress(ImportError):
                import_module("loky.backend.resource_tracker")
        if options.get("num_cpus") is not None:
            self._map_kw["num_cpus"] = keywords.integer(
                "options['num_cpus']", options["num_cpus"], 1
            )

        self._bar = options.get("progress_bar")
        if not (self._bar is None or isinstance(self._bar, bool)):
            names = [name for name in progress_bars if isinstance(name, str)]
            keywords.choice("options['progress_bar']", self._bar, names)
        self._bar_kwargs = _mapping("options['progress_kwargs']", options.get("progress_kwargs"))
        self.shows_progress = bool(self._bar)

    @contextmanager
    def workers(self) -> Iterator[Workers]:
        """Those of one call."""
        if self._name.startswith("serial"):
            yield SERIAL
            return
        number = self._map_kw.get("num_cpus") or available_cpu_count()
        if self._name in _POOLS:
            with closing(Pool(_POOLS[self._name], number)) as pool:
                yield Workers(pool.map, pool.workers)
        else:
            yield Workers(self._mpi_map, number)

    def _mpi_map(
        self, task: Callable[..., Any], values: Any, argument: Any, collect: Callable[[Any], None]
    ) -> None:
        parallel.mpi_pmap(task, values, (argument,), reduce_func=collect, map_kw=self._map_kw)

    def progress_bar(self, steps: int) -> Any:
        """A new bar, which is silent unless one was asked for."""
        try:
            return progress_bars[self._bar](steps, **self._bar_kwargs)
        except ModuleNotFoundError as error:
            package = str(error.name).partition(".")[0]
            raise ModuleNotFoundError(
                f"The progress bar {self._bar!r} needs {package}. Install it with: pip install "
                f"{package}, or use the bar 'text'.",
                name=error.name,
            ) from error


def _serial_map(
    task: Callable[..., Any], values: Any, argument: Any, collect: Callable[[Any], None]
) -> None:
    """The bookkeeping of QuTiP's would show in the time of one state."""
    for value in values:
        collect(task(value, argument))


SERIAL = Workers(_serial_map, 1)


def _mapping(name: str, value: Any) -> Mapping[str, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise TypeError(f"{name} must be a dict, but is {reprlib.repr(value)}.")
    return value or {}
