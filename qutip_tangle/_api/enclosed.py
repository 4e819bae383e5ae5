"""One run of ``three_tangle`` or ``Tangle.refined``: its clock, its bar, Ctrl-C, its warning."""

import math
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np

from .._checks.consistency import ROUNDING
from .._input import keywords
from .._input.reading import Place
from .._input.shapes import Shape
from .._input.states import States
from .._methods import effort
from .._methods.conventions import CONVENTIONS
from .._methods.enclosing.enclosure import Enclosure
from .._methods.measures import missed
from .._methods.record import Record, Request, proof_of
from .._run.messages import ToleranceWarning, warn
from .._run.options import Execution, Options
from .._run.pools import ctrl_c_deferred
from .._run.supervision import supervised
from .._run.threads import one_blas_thread
from . import output
from .tangle_data import COUNTS, Evidence, TangleData, cuts_of

_Tangle = TypeVar("_Tangle", bound=TangleData)

# The floats of a widened state are not exactly rho + radius I, which the exact check takes.
_WIDENING = 1e-12

_SO_FAR = (
    "The Tangle so far, whose bounds all hold, is this exception's attribute .tangle. Use "
    "`except {} as stop: stop.tangle`, or at a prompt `sys.last_value.tangle`. "
    "Its refined() goes on from there."
)


def _holding(error: BaseException, so_far: Callable[[], TangleData]) -> BaseException:
    """The same kind of error, with the work so far. A further Ctrl-C must not lose that."""
    stop = None
    while stop is None:
        with suppress(KeyboardInterrupt), ctrl_c_deferred(), one_blas_thread():
            tangle, kind, why = so_far(), type(error), str(error)
            if isinstance(error, KeyboardInterrupt):
                why = "Ctrl-C stopped the work."
            elif isinstance(error, MemoryError):  # NumPy's own kind takes no message
                kind, why = MemoryError, "The memory ran out."
            name = "RuntimeError" if isinstance(error, BrokenExecutor) else kind.__name__
            stop = kind(f"{why} {_SO_FAR.format(name)}")
            vars(stop)["tangle"] = tangle
    return stop


class Run:
    """It checks the keywords, and starts the clock, before any state is read."""

    def __init__(
        self, convention: str, tolerance: Any, timeout: Any, seed: int, options: Options
    ) -> None:
        self._started = time.time()
        keywords.choice("convention", convention, CONVENTIONS)
        self._name, self._execution = str(convention), Execution(options)
        tolerance, seed = keywords.tolerance(tolerance), keywords.integer("seed", seed, 0)
        self._request = Request(lower=True, upper=True, tolerance=tolerance, seed=seed)
        seconds = math.inf if timeout is None else keywords.number("timeout", timeout, 0, math.inf)
        self._deadline = self._started + seconds

    def tangle(
        self, kind: type[_Tangle], states: States, shape: Shape, times: Any, old: _Tangle | None
    ) -> _Tangle:
        """Enclose the states, from the evidence of an ``old`` result if there is one."""
        enclosure, counts = None, Counter[str]()

        def so_far(end: str | None) -> tuple[_Tangle, Record]:
            assert enclosure
            record = enclosure.record()
            if old is not None and record.widths is not None:
                # Under a radius, a Tangle holds only one end of each bracket that it has closed.
                was = np.where(np.ravel(old.converged), old.tolerance, np.inf)
                record = record._replace(widths=np.minimum(record.widths, was))
            fields = self._fields(states, record, shape, counts, old, end)
            return kind(**fields, times=times), record

        steps, means = max(len(states.factor), 1), effort.Effort(counts, self._deadline)
        bar = self._execution.progress_bar(steps)
        try:
            with (
                one_blas_thread(),
                np.errstate(under="ignore"),
                self._execution.workers() as workers,
                supervised(workers, bar, steps, means),
            ):
                enclosure = self._started_from(states, old)
                enclosure.narrow(polish=True, from_scratch=old is None)
                tangle, record = so_far("timeout" if effort.seconds_left() <= 0 else None)
        except (KeyboardInterrupt, BrokenExecutor, MemoryError) as error:
            if enclosure is None:
                raise
            cause = None if isinstance(error, KeyboardInterrupt) else error
            raise _holding(error, lambda: so_far("interrupted")[0]) from cause
        finally:
            bar.finished()
        self._warn(tangle, shape, record)
        return tangle

    def _started_from(self, states: States, old: TangleData | None) -> Enclosure:
        enclosure = Enclosure(CONVENTIONS[self._name].start, states, self._request)
        if old is not None:
            known, lower = old._evidence, np.ravel(old.lower)
            enclosure.resume(lower, known["filters"], known["proofs"], known["mixings"])
        return enclosure

    def _fields(
        self,
        states: States,
        record: Record,
        shape: Shape,
        counts: Counter[str],
        old: TangleData | None,
        end: str | None,
    ) -> dict[str, Any]:
        below, above, widths = record
        assert below and above and widths is not None
        lower = np.maximum(below.value - _WIDENING * (states.radius > 0), 0)
        lower = lower if old is None else np.maximum(lower, np.ravel(old.lower))
        converged = widths <= self._request.tolerance
        is_unmixed = np.array([np.array_equal(each, np.eye(8)) for each in above.mixings], bool)
        earlier = () if old is None else cuts_of(old._evidence)
        upper, cuts = CONVENTIONS[self._name].covering(states, above, lower, earlier)
        if old is not None:  # an earlier cut, evaluated again, can differ in its last bits
            was = np.maximum(np.ravel(old.upper), above.value)
            upper = np.where(upper < was + ROUNDING, np.minimum(upper, was), upper)
        arrays = {
            "value": np.where(is_unmixed & ~converged, lower, above.value),
            "lower": lower,
            "upper": upper,
            "converged": converged,
        }
        stats = {
            "seconds": time.time() - self._started,
            **{name: counts[name] for name in COUNTS},
            "end_condition": end or ("converged" if converged.all() else "stalled"),
        }
        # Without filters the witness is 0, which is the best one where there is no tangle.
        evidence = Evidence(
            factor=states.factor,
            radius=states.radius,
            trace_radius=states.trace_radius,
            proofs=tuple(
                proof_of(w) if x else 1.0 for w, x in zip(below.witnesses, lower, strict=True)
            ),
            filters=np.where(lower[:, None, None, None] > 0, below.filters, 0),
            mixings=tuple(above.mixings),
            cuts=tuple(cuts),
            seed=self._request.seed,
        )
        return {name: output.shaped(values, shape) for name, values in arrays.items()} | {
            "convention": self._name,
            "tolerance": self._request.tolerance,
            "stats": stats,
            "_evidence": evidence,
        }

    def _warn(self, tangle: TangleData, shape: Shape, record: Record) -> None:
        assert record.widths is not None
        if first := missed(record.widths, self._request):
            times = np.broadcast_to(np.array(tangle.times, dtype=object), shape).ravel()
            name = Place((), times[first.position], shape).name(first.position)
            others = f" In all, {first.affected} states miss it." * (first.affected > 1)
            cure = (
                "The timeout ended the work, so value can be as far off as the bracket is wide. "
                "refined() goes on with it."
                if tangle.stats["end_condition"] == "timeout"
                else "Pass a larger tolerance, or another seed."
            )
            warn(
                f"{name} {first.text}.{others} The bounds still hold, and .converged says where "
                f"they met. {cure}",
                ToleranceWarning,
            )
