"""``max_norm``: a witness of any kind is scaled down to the limit, and the limit is proved."""

from fractions import Fraction

import numpy as np

from .._exact.rational import Matrix
from .._exact.witness import Proved, prove
from .._kernels import filters as local
from .._kernels.arrays import Stack, resolved
from .._kernels.filtering.bounded import norms

# A state's factor, radius and trace radius, as ``prove`` takes them.
About = tuple[Stack, float, float]

# Room for the proof of positivity, and for the rounding in a norm that the user computes.
_SPARE = 1e-9


def is_within(witness: Stack, max_norm: float | None) -> bool:
    """Whether the operator norm of these very floats is proved to be below the limit."""
    if max_norm is None:
        return True
    one, share = Matrix.of(np.eye(8)) / (1 + Fraction(_SPARE) / 2), Matrix.of(witness)
    return all((one - share / Fraction(limit)).is_positive() for limit in (max_norm, -max_norm))


def proved_within(
    plane: Matrix, filters: Stack, about: About, max_norm: float, share: float = 1.0
) -> tuple[Proved, Stack]:
    """As ``prove``, with the witness scaled to the limit, and to at most ``share`` of itself.

    The scale goes into the filters, which are returned: with determinants below 1 they still give
    a witness, since the tangle is never negative.
    """
    norm = float(norms(local.pull_back(plane.rounded(), filters))[0])
    filters = filters * min(share, (1 - _SPARE) * max_norm / (norm + 1e-300)) ** (1 / 6)
    proved = prove(plane, filters, *about)
    if not is_within(proved.witness, max_norm):
        raise RuntimeError("The scaled witness exceeds max_norm. This is a fault in qutip-tangle.")
    return proved._replace(value=float(resolved(np.array(proved.value)))), filters
