"""From the keywords of a bound to the job that computes it."""

from functools import partial

from . import keywords, measures
from .worker import Job


def lower_job(method: str, criterion: str, uncertainty: float) -> Job:
    """The job of ``tau3_lower_bound``."""
    keywords.method_and_criterion(method, criterion, keywords.TANGENT_METHODS)
    measure = partial(measures.lower_bound, method=method, criterion=criterion)
    return Job(measure, keywords.number("uncertainty", uncertainty, 0))
