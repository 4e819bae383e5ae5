"""Turn what solvers and tomography produce into physical states, or refuse it."""

from typing import NamedTuple

import numpy as np

from .._math.arrays import Reals, Stack, dagger, squared_norms
from .states import SILENT, Finding, States, refuse

SILENT_TRACE = 1e-2
REPAIRABLE = 0.15

# An eigendecomposition cannot tell eigenvalues below this share of the largest from zero, and a
# filter would amplify them as if they were noise in the experiment. For a ket the same holds of
# the singular values, so its eigenvalues are kept down to the square of this.
_ROUNDING = 1e-15

# Smaller amplitudes are dropped, or their products would underflow.
_NEGLIGIBLE = 1e-50

# The rounding in a product of two 8 x 8 matrices and in a normalisation, as a multiple of eps.
_SUMS = 12

_CURE = (
    "Tighten the solver's tolerances or time step, or use more trajectories; for measured counts, "
    "use qutip_tangle.experiment.state_from_counts."
)


class Raw(NamedTuple):
    """Unchecked states on three qubits, and what is known of the systems they were cut from."""

    matrices: Stack
    leaked: Reals
    """The trace outside the chosen levels."""
    kept: Reals
    """The dimension of the three subsystems, before levels were chosen."""
    traced: Reals
    """The dimension of what was traced out."""
    factors: Stack | None = None
    """Of a matrix that comes from a ket, V with V V† equal to it. Zero for the others."""

    def part(self, start: int, stop: int) -> "Raw":
        return Raw._make(None if field is None else field[start:stop] for field in self)


def repair(raw: Raw, uncertainty: float, *, scaled: bool) -> tuple[States, Finding | None]:
    """Take the Hermitian part, clip negative eigenvalues and normalise.

    For ``scaled`` input, as between stages, any positive trace is regular, and so is the zero
    matrix. What leaked counts as one more eigenvalue.
    """
    matrices, trace = _normalised(raw, scaled=scaled)
    leaked = raw.leaked / np.where(trace > 0, trace, 1)
    hermitian = (matrices + dagger(matrices)) / 2
    skew = np.abs(matrices - hermitian).max(axis=(1, 2))
    skewed = "is not Hermitian: its anti-Hermitian part has an entry of {:.3g} of the trace"
    refuse(skew > REPAIRABLE, f"{skewed}, and the limit is {REPAIRABLE}. Pass a state.", skew)

    values, vectors, noise = _spectra(hermitian, raw.factors, trace)
    lowest = np.minimum(values[:, 0], leaked)
    negative = "is not positive: it has an eigenvalue of {:.3g} of the trace"
    refuse(lowest < -REPAIRABLE, f"{negative}, and the limit is {-REPAIRABLE}. {_CURE}", lowest)
    weights = np.where(values > noise * np.abs(values[:, -1:]), values, 0)
    weights[weights < _NEGLIGIBLE**2] = 0  # what is left of a state that has leaked away
    weights /= np.maximum(weights.sum(axis=1) + np.maximum(leaked, 0), 0.5)[:, None]

    radius = trace_radius = np.zeros(len(trace))
    if uncertainty:
        # A partial trace adds up the errors of the blocks, and normalising a small trace
        # magnifies them. The repair moves the state, and so does an error in the trace.
        radius = uncertainty * raw.traced / np.clip(trace, uncertainty, 1)
        rescaling = np.minimum(np.abs(trace - 1), raw.kept * radius) * np.abs(values).max(axis=1)
        # Even rounding counts, since it can move the tangle by its fourth root.
        residual = (vectors * values[:, None]) @ dagger(vectors) - hermitian
        radius += np.linalg.norm(residual, axis=(1, 2)) + (_SUMS + raw.traced) * np.finfo(float).eps
        radius = np.minimum(radius + np.abs(values - weights).max(axis=1) + rescaling, 1)
        trace_radius = np.where(raw.kept > 8, 8 * radius, 0)
    states = States(vectors * np.sqrt(weights)[:, None], trace, radius, trace_radius)

    defects = [(lowest < -SILENT, negative, lowest), (skew > SILENT, skewed, skew)]
    if not scaled:
        defects.append((np.abs(trace - 1) > SILENT_TRACE, "has a trace of {:.6g}, not 1", trace))
    if not any(np.count_nonzero(bad) for bad, _, _ in defects):
        return states, None
    flawed = np.logical_or.reduce([bad for bad, _, _ in defects])
    first = int(flawed.argmax())
    text = ", and ".join(words.format(found[first]) for bad, words, found in defects if bad[first])
    return states, Finding(first, text, int(flawed.sum()))


def _spectra(
    hermitian: Stack, factors: Stack | None, trace: Reals
) -> tuple[Reals, Stack, Reals | float]:
    """Rising eigenvalues, their vectors, and the share of the largest that is mere noise."""
    if factors is None:
        return *np.linalg.eigh(hermitian), _ROUNDING
    with np.errstate(under="ignore"):
        factors = factors / np.sqrt(np.where(trace > 0, trace, 1))[:, None, None]
        factors[np.abs(factors) < _NEGLIGIBLE] = 0
        # This is all for a factor of one column, which stands last.
        values = squared_norms(factors.swapaxes(1, 2))
        vectors = factors / np.sqrt(np.maximum(values, _NEGLIGIBLE**2))[:, None]
        if np.count_nonzero(is_mixed := values[:, :-1].sum(axis=1) > 0):
            left, singular, _ = np.linalg.svd(factors[is_mixed])
            values[is_mixed], vectors[is_mixed] = singular[:, ::-1] ** 2, left[..., ::-1]
    if np.count_nonzero(is_matrix := values[:, -1] == 0):
        values[is_matrix], vectors[is_matrix] = np.linalg.eigh(hermitian[is_matrix])
    return values, vectors, np.where(is_matrix, _ROUNDING, _ROUNDING**2)[:, None]


def _normalised(raw: Raw, *, scaled: bool) -> tuple[Stack, Reals]:
    with np.errstate(all="ignore"):
        trace = np.einsum("nii->n", raw.matrices).real + raw.leaked
        finite = np.isfinite(raw.matrices).all(axis=(1, 2)) & np.isfinite(trace)
        refuse(~finite, "holds NaN or infinity. Check that the solver converged.")
        unusable = trace <= 0
        if scaled:
            unusable &= raw.matrices.any(axis=(1, 2))
        cure = "Pass a state, whose trace or squared norm is positive."
        refuse(unusable, f"has a trace of {{:.3g}}. {cure}", trace)
        parts = raw.matrices.view(np.float64) / np.where(trace > 0, trace, 1)[:, None, None]
    # Entries this far above the trace are refused as not positive, and must not overflow first.
    return np.maximum(np.minimum(parts, 1e100), -1e100).view(np.complex128), trace
