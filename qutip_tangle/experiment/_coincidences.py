"""The public way to pass the counts of single projectors."""

from typing import Any

import numpy as np

from .._run.threads import on_one_blas_thread
from ._reading.projectors import Coincidences


@on_one_blas_thread
def coincidences(counts: Any) -> Coincidences:
    """Counts of single projectors with an unknown common rate, for any function that takes counts.

    It serves the 216 and the 64 projectors of photons, products of SIC measurements, and any other
    set of which a weighted sum is the identity. The mean of each count must be the rate times the
    chance of its projector. So **all projectors need equal times and efficiencies, the source must
    be steady, and accidentals must not be subtracted.** The counts may be Poisson, or have a total
    that was fixed beforehand.

    Projectors that make up whole settings, as the 216 do, are read as those settings. Any other
    set takes the route "roof". The keywords ``shots``, ``bit_order``, ``label_order``,
    ``permuted``, ``qubits``, ``readout`` and ``readout_uncertainty`` do not apply.

    Parameters
    ----------
    counts : dict, iterable of pairs or Series
        ``{"HHV": 123, ...}``. A projector is three of the letters H, V, D, A, R and L, which are
        the Bloch vectors +Z, -Z, +X, -X, +Y and -Y, or a tuple with a letter or a Bloch vector for
        each photon. One that is not listed was not measured, so list the counts of 0 too.

    Returns
    -------
    object
        To be passed as ``counts``.

    Raises
    ------
    ValueError
        If the projectors cannot fix the rate, one is listed twice, or a count is not whole.

    Examples
    --------
    >>> seen = {"HHH": 480, "VVV": 470, "DDD": 240, "DAA": 235, "ADA": 245, "AAD": 238}
    >>> rare = "HHV HVH HVV VHH VHV VVH DDA DAD ADD".split()  # AAA was not measured
    >>> counts = experiment.coincidences(seen | dict.fromkeys(rare, 5))
    >>> counts
    <1953 coincidences on 15 projectors>
    >>> experiment.tau3_from_counts(counts).lower > 0.3
    True
    """
    with np.errstate(under="ignore"):
        return Coincidences(counts, coincidences)


coincidences.__module__ = "qutip_tangle.experiment"  # what a pickle names
