"""From the keywords of a measure to the job that computes it."""

import math
from functools import partial

from .._measures import evidence, lower, upper
from . import keywords
from .worker import Job

# States per task for the slow measures: about a second's work, or one state.
_DECOMPOSITIONS = 6
_CERTIFICATES = 20


def lower_job(method: str, criterion: str, uncertainty: float) -> Job:
    """The job of ``tau3_lower_bound``."""
    keywords.method_and_criterion(method, criterion, keywords.LOWER_METHODS)
    uncertainty = keywords.number("uncertainty", uncertainty, 0, 1)
    if method == "sos":
        keywords.require("scs", "sos", "The method 'sos'")
        return Job(evidence.sos_bound, uncertainty, chunk=1)
    return Job(partial(lower.lower_bound, method=method, criterion=criterion), uncertainty)


def certificate_job(method: str, criterion: str, uncertainty: float, max_norm: float | None) -> Job:
    """The job of ``certify``."""
    job = lower_job(method, criterion, uncertainty)
    if max_norm is not None:
        max_norm = keywords.number("max_norm", max_norm, 1e-6, math.inf)
    limit = None if max_norm == math.inf else max_norm
    measure = partial(evidence.evidence, method=method, criterion=criterion, max_norm=limit)
    return job._replace(measure=measure, chunk=min(job.chunk, _CERTIFICATES))


def upper_job(method: str, seed: int) -> Job:
    """The job of ``tau3_upper_bound``."""
    keywords.choice("method", method, keywords.UPPER_METHODS)
    job = Job(partial(upper.upper_bound, method=method, seed=keywords.integer("seed", seed, 0)))
    return job._replace(chunk=_DECOMPOSITIONS) if method == "decomposition" else job


def decomposition_job(seed: int) -> Job:
    """The job of ``decompose``."""
    measure = partial(upper.members, seed=keywords.integer("seed", seed, 0))
    return Job(measure, chunk=_DECOMPOSITIONS, shape=(0, 8))


def bounds_job(method: str, criterion: str, uncertainty: float, seed: int) -> Job:
    """The job of ``tau3_bounds``."""
    job, seed = lower_job(method, criterion, uncertainty), keywords.integer("seed", seed, 0)
    measure = partial(upper.both_bounds, lower_bound=job.measure, seed=seed)
    return job._replace(measure=measure, chunk=min(job.chunk, _DECOMPOSITIONS), shape=(2,))
