"""From expectation values to the state that fits them."""

import math

import numpy as np

from ..._input.repair import REPAIRABLE
from ..._input.states import SILENT
from ..._math.arrays import Stack, density
from ..._run.messages import UnphysicalStateWarning, warn
from . import tomography
from .data import Expectations
from .plausibility import CALIBRATION

_EPS = np.finfo(float).eps

# Expectation values come without their statistics. This is about 2.4 standard deviations of a
# corrected ±1 on three qubits, at 1000 shots and under readout errors of 3%.
_OVERCORRECTED = 0.05


def fitted(data: Expectations, part: str) -> tuple[Stack, float]:
    """A factor of the nearest state, and a radius. Warns once about any visible repair.

    If a state has these values but for their rounding, its ``part`` is within the radius of the
    fitted state, in operator norm.
    """
    rows, given = data.design.rows, data.values
    matrix = tomography.linear_estimate(rows, given.clip(-1, 1), np.ones(len(given)), part)
    lowest = np.linalg.eigvalsh(matrix)[0]
    _report(data, f"they give an eigenvalue of {lowest:.3g}" if lowest < -REPAIRABLE else "")
    factor = tomography.nearest_state(matrix)

    # Each value, and each step of the fit, is off by a few eps. The design magnifies that, and a
    # Pauli vector is sqrt(8) times as long as its matrix.
    inverse = tomography.projector(part) @ np.linalg.pinv(rows, 1e-12)
    gain = np.linalg.norm(inverse, 2)
    rounding = 8 * _EPS * gain * (math.sqrt(len(rows) / 8) + np.linalg.norm(rows, 2))
    rounding += data.slack * gain * math.sqrt(len(rows) / 8)
    if data.design.readout.rates.any():
        # Rates that are all but equal mix in too little of what is unknown to rule out the scheme.
        rounding += np.linalg.norm(tomography.projector(part) - inverse @ rows, 2)
    # Taking the nearest state brings the matrix no further from any state, but for the eigenvalues
    # that it drops. So values that no state has pay no more than that.
    moved = min(np.linalg.norm(density(factor)[0] - matrix, 2), 16 * tomography.NEGLIGIBLE)
    return factor, float(rounding + moved)


def closest(data: Expectations, *, report: bool = True) -> Stack:
    """A factor of a state that comes nearest to any values. Warns as ``fitted`` does."""
    rows, given = data.design.rows, data.values.clip(-1, 1)
    factor = tomography.closest_state(rows, given)
    miss = np.abs(tomography.chances(rows, factor) - given).max()
    if report:
        is_far = miss > REPAIRABLE + 6 * data.design.readout.uncertainty
        _report(data, f"the nearest misses one by {miss:.3g}" if is_far else "")
    return factor


def _report(data: Expectations, misfit: str) -> None:
    label, value = max(zip(data.design.labels, data.values, strict=True), key=lambda x: abs(x[1]))
    defects = []
    if abs(value) > 1 + SILENT:
        defects.append(f"{data.design.spelt(label)} is {value:.6g}, and none can be beyond ±1")
    if misfit:
        defects.append(misfit)
    cure = " Check their signs and labels." if misfit else ""
    if data.design.readout.rates.any():
        defects += _overcorrected(data)
        cure = f" {CALIBRATION}{cure}"
    if defects:
        warn(
            f"No state has these expectation values: {'; '.join(defects)}. The result is about "
            f"the nearest state, once they are cut off at ±1.{cure}",
            UnphysicalStateWarning,
        )


def _overcorrected(data: Expectations) -> list[str]:
    """The worst value that undoing the readout errors takes well beyond ±1, if there is one."""
    design, given = data.design, data.values
    contrasts = 1 - design.readout.rates.sum(axis=1)
    gains = [contrasts[[axis != "I" for axis in label]].prod() for label in design.labels]
    if not (np.abs(given) > gains).any():
        return []
    # Unequal rates mix in other observables, so a state has to say how much is too much.
    nearest = tomography.chances(design.rows, tomography.closest_state(design.rows, given))
    excess = (np.abs(given) - np.abs(nearest) - 6 * design.readout.uncertainty) / gains
    worst = int(np.argmax(excess * (np.abs(given) > gains)))
    if excess[worst] <= _OVERCORRECTED or abs(given[worst]) <= gains[worst]:
        return []
    label = design.spelt(design.labels[worst])
    return [f"corrected for the readout errors, {label} is too large by {excess[worst]:.2g}"]
