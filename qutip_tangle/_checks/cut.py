"""An upper bound for all states within a radius, from a cut; see "By a cut" in docs/proofs.md.

A *cut* holds eight real scales d and a mixing M (8, m). With rho = V V†, the columns y of
V diag(d) M give the members sigma y of every state sigma near rho. Any numbers give a bound.
"""

from fractions import Fraction

import numpy as np

from .integers import Exact, root_above
from .rounding import Reals, Stack

Cut = tuple[Reals, Stack]

# Above the relative rounding in rho y, and in Det on top of that.
ROUNDING = 32 * np.finfo(float).eps


def hyperdeterminants(kets: Exact) -> Exact:
    """Of the columns."""
    a, b, c, d, e, f, g, h = (
        Exact(*row, kets.scale) for row in zip(kets.real, kets.imag, strict=True)
    )
    middle = a * h - b * g - c * f + d * e
    return middle * middle - ((a * d - b * c) * (e * h - f * g)).times(4)


def proved_by_cut(
    root: Exact, cut: Cut, radius: Fraction, trace_radius: Fraction, *, ckw: bool
) -> Fraction:
    """In exact arithmetic. Raises ValueError if the cut is malformed."""
    scales, mixing = Exact.of(np.diag(cut[0]), (8, 8)), Exact.of(cut[1], (8, cut[1].shape[-1]))
    state, basis = root.gram(), root @ scales
    state = state.times(1 / max(state.trace(), Fraction(1)))
    overlaps = basis.dagger() @ (state + Exact.of(np.eye(8)).times(radius)) @ basis
    excess = max(overlaps.norm_above() * mixing.squared_norm_above(), Fraction(1))

    columns = basis @ mixing
    kets, saved = state @ columns, Fraction(0)
    dets = hyperdeterminants(kets).squared_moduli()
    lengths, weights = (each.squared_moduli().sum(axis=0) for each in (columns, kets))
    for length, weight, det in zip(lengths, weights, dets, strict=True):
        size, shift = root_above(weight), radius * root_above(length)
        if not ckw:
            tangle = 2 * root_above(root_above(det) + shift * (size + shift) ** 3)
        else:
            tangle = 4 * root_above(det / (weight**2 or 1)) + 2 * shift * (2 * size + shift)
        saved += max(weight - 2 * size * shift - tangle, Fraction(0))
    return state.trace() + trace_radius - saved / excess


def cut_bound(
    factor: Stack, scales: Reals, mixing: Stack, radius: Reals, trace_radius: Reals, *, ckw: bool
) -> Reals:
    """In floats, at least what cuts (n, 8) and (n, 8, m) prove of states of trace 1 or less."""
    basis, adjoint = factor * scales[:, None], factor.conj().swapaxes(1, 2)
    halves = np.concatenate([adjoint @ basis, np.sqrt(radius)[:, None, None] * basis], axis=1)
    longest = np.linalg.norm(basis, axis=1).max(axis=1)
    overlaps = _squared_norm_above(halves.swapaxes(1, 2))
    overlaps += 16 * ROUNDING * longest * (np.sqrt(overlaps) + ROUNDING * longest)
    excess = np.maximum(overlaps * _squared_norm_above(mixing) * (1 + 4 * ROUNDING), 1)

    kets = factor @ (adjoint @ basis) @ mixing
    a, b, c, d, e, f, g, h = kets.swapaxes(0, 1)
    det = np.abs((a * h - b * g - c * f + d * e) ** 2 - 4 * (a * d - b * c) * (e * h - f * g))
    size = np.linalg.norm(kets, axis=1)
    shift = radius[:, None] * np.linalg.norm(basis @ mixing, axis=1)
    shift += ROUNDING * (np.linalg.norm(basis, axis=1)[:, None] @ np.abs(mixing))[:, 0]
    if not ckw:
        tangles = 2 * np.sqrt(det + shift * (size + shift) ** 3)
    else:
        tangles = 4 * det / np.where(det > 0, size**2, 1) + 2 * shift * (2 * size + shift)
    saved = np.maximum(size**2 - 2 * size * shift - tangles, 0).sum(axis=1)
    return np.linalg.norm(factor, axis=(1, 2)) ** 2 + trace_radius - saved / excess + ROUNDING


def _squared_norm_above(matrix: Stack) -> Reals:
    gram = matrix @ matrix.conj().swapaxes(1, 2)
    return (np.abs(gram.real) + np.abs(gram.imag)).sum(axis=2).max(axis=1)
