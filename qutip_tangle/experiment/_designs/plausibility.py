"""Whether any state comes near the counts.

The *misfit* is the least sum over the settings of n_s KL(f_s | q_s), for the frequencies f_s of n_s
shots and all chances q_s within a *leeway* of those of one state. docs/confidence.md bounds it.
"""

import math
from typing import Literal

import numpy as np
from scipy.optimize import minimize

from ..._math.arrays import Reals, Stack, unit, with_white_noise
from ..._run.messages import UnphysicalStateWarning, warn
from . import tomography
from .data import Counts
from .overcorrection import is_overcorrected
from .projectors import Projectors

# The share of each setting's shots that drift, bad readout and bad pulses may spoil.
LEEWAY = 0.1
FALSE_ALARM = 1e-12

CALIBRATION = (
    "The likely cause is the calibration: check that the rates in readout are those of this run, "
    "in the right order, and that the data are raw. Allow for their drift with readout_uncertainty."
)

# For each round of the search, its steps, and the share of the shots that it spreads over all
# outcomes: those that were never seen give the misfit kinks, at which a descent stalls.
_ROUNDS = ((0, 0), (10, 1e-2), (30, 1e-3), (100, 1e-4), (300, 1e-5), (300, 1e-7), (1000, 0))
_MIRRORED = np.arange(8).reshape(2, 2, 2).T.ravel()


def warn_unless_explained(counts: Counts, fit: Stack) -> None:
    """Warn unless a state is found that comes near; ``fit`` is a factor of a good guess."""
    rows, (bits, labels, qubits) = counts.design.povm, counts.orders
    # A rate that is off by u spoils at most that share of one qubit's bits.
    known = 3 * counts.design.readout.uncertainty + counts.misplaced.max()
    leeway, is_corrected = min(LEEWAY + known, 1), counts.design.readout.rates.any()
    found = verdict(rows, counts.table, fit, leeway)
    if found == "explained":
        if is_corrected and (is_overcorrected(counts) or _is_spoilt_by_correction(counts, known)):
            warn(
                "Corrected for the readout errors, these counts lie beyond every state by more "
                f"than their statistics allow, so the result may be too high. {CALIBRATION}",
                UnphysicalStateWarning,
            )
        return
    cure = (
        "Check the labels, the order of the qubits, that bit 0 is the eigenvalue +1, and that no "
        "outcome is missing: one that is not listed counts as measured and never seen."
    )
    if is_corrected:
        cure = f"{CALIBRATION} {cure}"
    if isinstance(counts.design, Projectors):
        cure = "Check the labels, and that all projectors had equal times and efficiencies."
    elif qubits is None and _is_explained(rows, counts.table[:, _MIRRORED], leeway):
        other = {"big": "little", "little": "big"}
        cure = (
            f"They fit with the other order: pass bit_order={other[bits]!r}, "
            f"label_order={labels!r} or, to number the qubits from the other end, "
            f"bit_order={bits!r}, label_order={other[labels]!r}."
        )
    comes = "comes" if found == "refuted" else "was found that comes"
    warn(
        f"No state {comes} near these counts, even if {leeway:.0%} of each setting's shots went "
        f"wrong, so the result means little. {cure}",
        UnphysicalStateWarning,
    )


def _is_explained(rows: Reals, table: Reals, leeway: float) -> bool:
    return verdict(rows, table, tomography.estimate(rows, table, "all"), leeway) == "explained"


def _is_spoilt_by_correction(counts: Counts, leeway: float) -> bool:
    """Whether the misfit is beyond the threshold, even after that under lower rates is taken off.

    What lower rates leave unexplained, such as drift, is not blamed on the calibration.
    """
    table, rows = counts.table, counts.design.outcomes
    fit = tomography.hedged_state(rows, table)
    if verdict(rows, table, fit, leeway) != "refuted":
        return False
    misfits = []
    for share in (0, 0.5, 0.8):
        milder = counts.design.rows_with(share * counts.design.readout.rates).reshape(rows.shape)
        chances = tomography.chances(milder, tomography.hedged_state(milder, table))
        frequencies = table / table.sum(axis=1, keepdims=True)
        misfits.append(_log_ratio(table, _ratios(frequencies, np.maximum(chances, 1e-15), leeway)))
    return verdict(rows, table, fit, leeway, excused=max(min(misfits), 0)) == "refuted"


def threshold(settings: int, chance: float = FALSE_ALARM, outcomes: int = 8) -> float:
    """The misfit that honest counts exceed with at most this chance, by Chernoff's bound."""
    shape, surprise = (outcomes - 1) * settings, -math.log(chance)
    return shape + math.sqrt(2 * shape * surprise) + surprise


def verdict(
    rows: Reals, counts: Reals, start: Stack, leeway: float, excused: float = 0.0
) -> Literal["explained", "refuted", "open"]:
    """Which side of the threshold the misfit is on; open if the search ends with no proof.

    The misfit is convex in the state, so near its minimum ``least_misfit`` is near it too.
    """
    shots, (settings, outcomes) = counts.sum(axis=1, keepdims=True), counts.shape
    limit = threshold(settings, outcomes=outcomes) + excused

    def factor_of(parts: Reals) -> Stack:
        return unit(parts.view(np.complex128)).reshape(1, 8, 8)

    def ratios_of(parts: Reals, table: Reals) -> Reals:
        chances = tomography.chances(rows, factor_of(parts))
        return _ratios(table / shots, np.maximum(chances, 1e-15), leeway)

    def misfit(parts: Reals, table: Reals) -> tuple[float, Reals]:
        ratios, length = ratios_of(parts, table), np.linalg.norm(parts)
        slope = (-2 * _pull(rows, shots * ratios) @ factor_of(parts)).view(np.float64).ravel()
        return _log_ratio(table, ratios), (slope - slope @ parts / length**2 * parts) / length

    # No step raises the rank of a factor, so it starts with noise.
    parts = with_white_noise(start, np.array([1e-3])).view(np.float64).ravel()
    for steps, blur in _ROUNDS:
        blurred = (1 - blur) * counts + blur * shots / outcomes
        if steps:
            options = {"maxiter": steps, "ftol": 0, "gtol": 0}
            parts = minimize(misfit, parts, (blurred,), "L-BFGS-B", jac=True, options=options).x
        if _log_ratio(counts, ratios_of(parts, counts)) <= limit:
            return "explained"
        if least_misfit(rows, counts, ratios_of(parts, blurred), leeway) > limit:
            return "refuted"
    return "open"


def least_misfit(rows: Reals, counts: Reals, ratios: Reals, leeway: float = LEEWAY) -> float:
    """A lower bound on the misfit, for any ``ratios`` w (s, 8) that are not negative.

    KL(f | q) >= f·log w + 1 - q·w, and the leeway adds at most its share of the range of w to q·w.
    What remains is linear in the state, and so at most a largest eigenvalue.
    """
    shots = counts.sum(axis=1)
    highest = np.linalg.eigvalsh(_pull(rows, shots[:, None] * ratios))[-1]
    spoilt = leeway * np.ptp(ratios, axis=1)
    return float(_log_ratio(counts, ratios) + shots @ (1 - spoilt) - highest * (1 + 1e-12))


def _pull(rows: Reals, weights: Reals) -> Stack:
    return tomography.operator_of(weights.ravel() @ rows.reshape(-1, 64))


def _log_ratio(counts: Reals, ratios: Reals) -> float:
    seen = counts > 0
    return float(counts[seen] @ np.log(ratios[seen]))


def _ratios(frequencies: Reals, chances: Reals, leeway: float) -> Reals:
    """f/q for the likeliest q near ``chances``: the leeway levels the highest and the lowest."""
    ratios = frequencies / chances
    order = np.argsort(ratios, axis=1)
    f, p = (np.take_along_axis(x, order, axis=1) for x in (frequencies, chances))
    high = f[:, ::-1].cumsum(axis=1) / (p[:, ::-1].cumsum(axis=1) + leeway)
    left = p.cumsum(axis=1) - leeway
    low = np.divide(f.cumsum(axis=1), left, out=np.ones_like(f), where=left > 0)
    return ratios.clip(low.min(axis=1, initial=1)[:, None], high.max(axis=1, initial=1)[:, None])
