"""From the keywords of a public function to the job that computes it."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from .._input import keywords
from .._input.states import Measured
from .._methods import measures
from .._methods.conventions import CONVENTIONS
from .._methods.record import Request
from .._methods.table import CKW, METHODS, PARTNER, Field, Method
from .._run.worker import Job

# States per task where each gets an exact proof.
_CERTIFICATES = 20


def chosen(
    field: Field, name: str, criterion: str = "tangle", tolerance: Any = None, seed: int = 0
) -> tuple[Method, Request]:
    """The method of this name, if it gives the field, and its checked options."""
    keywords.choice("method", name, [key for key, each in METHODS.items() if field in each.gives])
    keywords.choice("criterion", criterion, keywords.CRITERIA)
    method, request = METHODS[name], Request(criterion=criterion)
    for option, given in [
        ("criterion", criterion != Request().criterion and f"criterion={criterion!r}"),
        ("tolerance", tolerance is not None and "tolerance"),
    ]:
        if given and option not in method.options:
            takes = next(key for key, each in METHODS.items() if option in each.options)
            raise ValueError(
                f"{given} has no effect with method={name!r}. "
                f"Pass method={takes!r}, or leave the {option} out."
            )
    if tolerance is not None:
        request = request._replace(tolerance=keywords.tolerance(tolerance))
    return method, request._replace(seed=keywords.integer("seed", seed, 0))


def chosen_in(convention: str, name: str, criterion: str, tolerance: Any) -> tuple[Method, Request]:
    """As ``chosen`` for a lower bound. The CKW tangle has one method, whose options are roof's."""
    keywords.choice("convention", convention, CONVENTIONS)
    if convention == "sqrt":
        return chosen("lower", name, criterion, tolerance)
    if name not in ("filter", "roof") or criterion != Request().criterion:
        raise ValueError(
            f"convention={convention!r} has only the method of three_tangle. Leave method and "
            "criterion out."
        )
    return CKW, chosen("lower", "roof", criterion, tolerance)[1]


def job(
    measure: Callable[..., Measured], method: Method, request: Request, uncertainty: float = 0.0
) -> Job:
    """The job that runs one of ``measures`` in the method's own chunks."""
    uncertainty = keywords.number("uncertainty", uncertainty, 0, 1)
    measure = partial(measure, method, request)
    return Job(measure, uncertainty, chunk=method.chunk, related=method.related)


def certificate_job(method: Method, request: Request, uncertainty: float, max_norm: Any) -> Job:
    limit = math.inf if max_norm is None else keywords.number("max_norm", max_norm, 1e-6, math.inf)
    chunk = method.chunk if method.related else min(method.chunk, _CERTIFICATES)
    measure = partial(measures.evidence, max_norm=limit)
    return job(measure, method, request, uncertainty)._replace(chunk=chunk)


def bounds_job(method: Method, request: Request, uncertainty: float) -> Job:
    chunk = method.chunk if "upper" in method.gives else min(method.chunk, PARTNER.chunk)
    return job(measures.both_bounds, method, request, uncertainty)._replace(chunk=chunk, shape=(2,))
