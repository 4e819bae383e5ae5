"""What must be proved before a ``Tangle`` is written, and before a loaded one is refined."""

import io
import os

import numpy as np

from ..._checks.integers import float_below
from ..._checks.witness import MALFORMED
from ..._math.arrays import Reals, dagger, traces
from ..._methods.conventions import CONVENTIONS
from ..tangle_data import UPPER_SLACK, TangleData, cuts_of, is_proved
from . import disk, document

_UNPROVED = "This Tangle does not pass verify(), so it cannot be {}. Call three_tangle again."


def save(tangle: TangleData, path: str | os.PathLike[str]) -> None:
    """The bytes are read back and verified, so what is checked is what is written."""
    target = disk.destination(path)
    try:
        data = document.text_of(tangle, _claims(tangle))
    except MALFORMED as error:
        if is_proved(tangle):  # otherwise it is malformed
            raise
        raise ValueError(_UNPROVED.format("saved")) from error
    try:
        copy = TangleData(**document.fields_of(disk.parsed(io.BytesIO(data))))
    except disk.FormatError as error:
        cure = " Save it in slices, such as tangle[:10000]." * ("too large" in str(error))
        raise ValueError(f"This Tangle makes no valid proof file: {error}.{cure}") from None
    if not (is_proved(copy) and np.array_equal(copy.upper, tangle.upper)):
        raise ValueError(_UNPROVED.format("saved"))
    disk.write(target, data)


def _claims(tangle: TangleData) -> Reals:
    """``upper``, raised by at most the slack to what its decompositions prove."""
    evidence, prove = tangle._evidence, CONVENTIONS[tangle.convention].proved_upper
    proved = evidence.get("claims")
    if proved is None:
        parts = (evidence[name] for name in ("factor", "mixings", "radius", "trace_radius"))
        rows = zip(*parts, cuts_of(evidence), strict=True)
        proved = np.array([-float_below(-prove(*row)) for row in rows])
    upper = np.ravel(tangle.upper)
    return np.clip(proved, upper, upper + UPPER_SLACK)


def require_refinable(tangle: TangleData) -> None:
    """A search believes the bounds that it starts from, and reads eigenvalues off the factors."""
    if not is_proved(tangle):
        raise ValueError(_UNPROVED.format("refined"))
    if (tangle._evidence["radius"] > 1).any():
        raise ValueError(
            "This Tangle cannot be refined, since its uncertainty is above 1, which admits every "
            "state. Pass the states to three_tangle."
        )
    factor = tangle._evidence["factor"]
    overlaps = np.abs(dagger(factor) @ factor)
    lengths = np.sqrt(np.einsum("nii->ni", overlaps))
    apart = np.triu(overlaps, 1) <= 1e-13 * lengths[:, :, None] * lengths[:, None]
    rising = lengths[:, :-1] <= (1 + 1e-13) * lengths[:, 1:]
    if not (apart.all() and rising.all() and (traces(factor) <= 1 + 1e-14).all()):
        raise ValueError(
            "This Tangle cannot be refined, since three_tangle did not write its factors: they are "
            "not the eigenvectors of a normalised state. Pass the states to three_tangle."
        )
