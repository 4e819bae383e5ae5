"""The three stages of the paper's method, as transforms of a state and as superoperators."""

from typing import Any

import numpy as np
import qutip

from .._input import keywords
from .._input.keywords import Criterion, TangentMethod
from .._input.states import factors
from .._math import filters as local
from .._math.arrays import Stack, dagger, density, traces
from .._math.normal_form import normal_form_filters
from .._math.twirl import twirl
from .._methods.twirl.best_filters import best_unitaries
from .._methods.twirl.stages import normal_form_images, pipeline_images
from .._run.batching import run_on_one
from .._run.threads import on_one_blas_thread
from .._run.worker import Job
from . import jobs, output


@on_one_blas_thread
def normal_form(rho: Any) -> qutip.Qobj:
    """Filter a state until each qubit alone is maximally mixed.

    The filters have unit determinant, so the tangle stays as it is while the trace falls. The
    result is not normalised, and is unique only up to local unitaries. Where the normal form is
    reached only in a limit, the result is within about 1e-8 of it. Where its trace falls below
    1e-7 of the input's, as for W, the result is the zero operator, which every stage accepts.

    Parameters
    ----------
    rho : Qobj or array_like
        One three-qubit state, of any trace. It is repaired as in :func:`tau3_lower_bound`, but
        keeps its trace.

    Examples
    --------
    >>> rho = 0.6 * qutip.ghz_state(3).proj() + 0.4 * qutip.basis([2, 2, 2], [0, 0, 1]).proj()
    >>> round(qutip_tangle.normal_form(rho).tr(), 6)
    0.6
    """
    factor, scale = _read(rho)
    return _filtered(normal_form_filters(factor)[0], factor, scale)


@on_one_blas_thread
def align(rho: Any, criterion: Criterion = "tangle") -> qutip.Qobj:
    """Rotate each qubit so that the state looks as much like GHZ as it can.

    Parameters
    ----------
    rho : Qobj or array_like
        As for :func:`normal_form`.
    criterion : {"tangle", "fidelity", "distance"}
        Maximise the tangle that the twirl keeps (where it keeps none, the best tangent witness),
        maximise the overlap with GHZ, or minimise the Hilbert-Schmidt distance from GHZ. The
        last two have the same optimum.

    Examples
    --------
    >>> flipped = qutip.tensor(qutip.sigmax(), qutip.qeye([2, 2])) * qutip.ghz_state(3)
    >>> round(qutip.expect(qutip_tangle.align(flipped), qutip.ghz_state(3)), 6)
    1.0
    """
    keywords.choice("criterion", criterion, keywords.CRITERIA)
    factor, scale = _read(rho)
    return _filtered(best_unitaries(factor, criterion), factor, scale)


@on_one_blas_thread
def ghz_twirl(rho: Any) -> qutip.Qobj:
    """Average a state over the symmetries of GHZ, which never raises its tangle.

    Parameters
    ----------
    rho : Qobj or array_like
        As for :func:`normal_form`.

    Returns
    -------
    Qobj
        A GHZ-symmetric state of the same trace.

    Examples
    --------
    >>> qutip_tangle.ghz_twirl(qutip.w_state(3)).diag().round(3)
    array([0.   , 0.167, 0.167, 0.167, 0.167, 0.167, 0.167, 0.   ])
    """
    factor, scale = _read(rho)
    return output.operator(scale * twirl(density(factor))[0])


@on_one_blas_thread
def normal_form_super(rho: Any) -> qutip.Qobj:
    """The superoperator ``S`` with ``S(rho) == normal_form(rho)``.

    It depends on ``rho``. It does not take another state to that state's normal form, but never
    raises its tangle, so the later stages still give a valid bound. It is zero where the normal
    form is. The notes under :func:`pipeline_super` hold here too, and limit the equality. Where
    the filter stays that strong, the image of a state that it shrinks can hold enough rounding
    for an :class:`UnphysicalStateWarning` from the next stage.

    Parameters
    ----------
    rho : Qobj or array_like
        As for :func:`normal_form`.

    Examples
    --------
    >>> ket = qutip.Qobj([0.8, 0, 0, 0, 0, 0, 0, 0.6], dims=[[2, 2, 2], [1, 1, 1]])
    >>> round(qutip_tangle.normal_form_super(ket)(ket.proj()).tr(), 6)
    0.96
    """
    return output.superoperator(normal_form_images(_read(rho)[0], output.matrix_units()))


@on_one_blas_thread
def align_super(rho: Any, criterion: Criterion = "tangle") -> qutip.Qobj:
    """The unitary superoperator ``S`` with ``S(rho) == align(rho, criterion)``.

    It depends on ``rho``. It does not align another state, but leaves its tangle as it is, so
    the twirl still gives a valid bound.

    Parameters
    ----------
    rho, criterion
        As for :func:`align`.

    Examples
    --------
    >>> qutip_tangle.align_super(qutip.w_state(3)).istp
    True
    """
    keywords.choice("criterion", criterion, keywords.CRITERIA)
    unitary = local.tensor(best_unitaries(_read(rho)[0], criterion))
    return output.superoperator(unitary @ output.matrix_units() @ dagger(unitary))


@on_one_blas_thread
def ghz_twirl_super() -> qutip.Qobj:
    """The channel ``S`` with ``S(rho) == ghz_twirl(rho)``. It is the same for every state.

    Examples
    --------
    >>> twirl = qutip_tangle.ghz_twirl_super()
    >>> twirl.iscptp and twirl * twirl == twirl
    True
    """
    return output.superoperator(twirl(output.matrix_units()))


@on_one_blas_thread
def pipeline_super(
    rho: Any, method: TangentMethod = "filter", criterion: Criterion = "tangle"
) -> qutip.Qobj:
    """All stages as one superoperator: ``tau3_ghz_symmetric(S(rho))`` is the lower bound.

    It depends on ``rho``, except for a sign with "twirl". Applied to another state it still gives
    a valid bound, though not the best one.

    Parameters
    ----------
    rho : Qobj or array_like
        As for :func:`normal_form`.
    method : {"filter", "normal_form", "twirl"}
        As for :func:`tau3_lower_bound`. "roof" and "sos" do not twirl, and have no superoperator.
    criterion : {"tangle", "fidelity", "distance"}
        As for :func:`tau3_lower_bound`.

    Notes
    -----
    A superoperator is linear and repairs nothing: it amplifies the negative eigenvalues and the
    rounding of its argument along with the rest. Apply it to positive states only. It adds noise
    without tangle that outweighs the rounding, and where the best filter would amplify that more
    than 1e6 times, it uses the best one for the noisy state. Close to the W class, or where the
    best filter lies at infinity, this can lower the bound by up to 1e-3.

    Examples
    --------
    >>> rho = 0.8 * qutip.ghz_state(3).proj() + 0.2 * qutip.w_state(3).proj()
    >>> pipeline = qutip_tangle.pipeline_super(rho)
    >>> round(qutip_tangle.tau3_ghz_symmetric(pipeline(rho)), 4)
    0.3826
    """
    strategy = jobs.chosen("twirl", method, criterion)[0].twirl
    images = pipeline_images(_read(rho)[0], output.matrix_units(), strategy, criterion)
    return output.superoperator(images)


def _read(rho: Any) -> tuple[Stack, float]:
    """A factor of the normalised state as a batch of one, and the trace of the input."""
    factor = run_on_one(Job(factors, scaled=True), rho)[None]
    scale = float(traces(factor)[0])
    return factor / np.sqrt(scale or 1), scale


def _filtered(filters: Stack, factor: Stack, scale: float) -> qutip.Qobj:
    return output.operator(scale * density(local.apply(filters, factor))[0])
