"""The best decomposition into one tangled member and null ones, by damped Newton steps.

A state is V V† for a factor V (n, 8, r). Its members are the columns of V @ mixing, the tangled one
first. Every step keeps the others null, so the search can end at any time.

The steps are taken in the coordinates y = lambda^(1/4) x of each column x of the mixing. A weight
lambda lowers the tangle by about its square root, so there all curvatures are of one size. The
*multiplier* of the condition that the members add up to the state is the best witness on its
support, once the decomposition is the best.
"""

from typing import NamedTuple

import numpy as np

from ...._math import stiefel
from ...._math.arrays import Mask, Reals, Stack, complex_normal, squared_norms
from ...._math.hermitian import real_hessian, symmetrised_products, unflattened
from ...._math.pure import hyperdeterminant, hyperdeterminant_gradient, hyperdeterminant_tensor
from ... import effort
from ...decomposition import nulling

# A weight below this lowers the tangle by 1e-6 at most.
NEGLIGIBLE = 1e-12

_MOST_STEPS, _NULLING_STEPS, _FIRST_NULLING_STEPS = 60, 5, 20

# The tangle that the null members may keep, which is below the resolution.
_NULL = 2e-8

_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 0.1, 1e-5, 1e3

# A search is at rest when a step promises less than this share of the precision, at this damping.
# Both are small, since some valleys fall by 1e-4 in steps of 1e-6. A precision that is far coarser
# than such a valley is deep allows the second share.
_REST, _RESTING_DAMPING, _COARSE_REST, _COARSE = 2e-3, 3e-3, 0.5, 3e-4

# A null ket that promises this share of the precision is taken in, with this length.
_MISSING, _NEW_LENGTH = 0.4, 0.3

_EXCHANGES, _NEW_MEMBERS, _PROBES, _PROBING_STEPS = 4, 3, 32, 30


class Settled(NamedTuple):
    mixing: Stack
    value: Reals
    is_best: Mask
    """Whether it has come to rest, and no null ket was found that would improve it."""


def average(factor: Stack, mixing: Stack) -> Reals:
    return _tangles(factor @ mixing).sum(axis=1)


def best(factor: Stack, mixing: Stack, precision: float, rng: np.random.Generator) -> Settled:
    """From mixings (n, r, m) that need not be orthonormal, nor have null members."""
    count, k = len(factor), np.arange(len(factor))
    found = Settled(mixing.copy(), np.full(count, np.inf), np.zeros(count, dtype=bool))
    scales = (squared_norms(factor.swapaxes(1, 2)) + NEGLIGIBLE)[:, :, None] ** 0.25
    for _ in range(_EXCHANGES):
        mixing, multiplier, is_at_rest = _descended(factor[k], scales[k], mixing, precision)
        value = average(factor[k], mixing)
        better = value < found.value[k]
        found.mixing[k[better]], found.value[k[better]] = mixing[better], value[better]
        if effort.seconds_left() <= 0:
            break
        gain, new = _missing(factor[k], scales[k], multiplier, rng)
        found.is_best[k] = is_at_rest & (gain <= _MISSING * precision)
        # A descent that has not come to rest gets new members too. The lightest make room.
        lacks = ~found.is_best[k]
        order = np.argsort(-squared_norms(mixing[..., 1:].swapaxes(1, 2)), axis=1)
        kept = np.take_along_axis(mixing, 1 + order[:, None, :-_NEW_MEMBERS], axis=2)
        mixing = np.concatenate([mixing[..., :1], kept, _NEW_LENGTH * new], axis=2)[lacks]
        if not len(k := k[lacks]):
            break
    return found


def _tangles(columns: Stack) -> Reals:
    return 2 * np.sqrt(np.abs(hyperdeterminant(columns.swapaxes(1, 2))))


def _nulled(factor: Stack, mixing: Stack, steps: int) -> Stack:
    free = np.tile(np.arange(mixing.shape[2]) == 0, (len(mixing), 1))
    return nulling.nulled(factor, mixing, free, steps, _NULL)


def _descended(
    factor: Stack, scales: Reals, mixing: Stack, precision: float
) -> tuple[Stack, Stack, Mask]:
    """The mixing and the multiplier at the nearest minimum, and whether it was reached."""
    mixing = _nulled(factor, stiefel.nearest(mixing), _FIRST_NULLING_STEPS)
    count, rank, _ = mixing.shape
    scaled, value, k = factor / scales.swapaxes(1, 2), average(factor, mixing), np.arange(count)
    rest = precision * (_COARSE_REST if precision > _COARSE else _REST)
    damping, is_at_rest = np.full(count, _FIRST_DAMPING), np.zeros(count, dtype=bool)
    multiplier = _step(scaled, scales * mixing, np.zeros((count, rank, rank), complex), damping)[1]
    for _ in range(_MOST_STEPS):
        y = scales[k] * mixing[k]
        step, multiplier[k], promised = _step(scaled[k], y, multiplier[k], damping[k])
        trial = _nulled(factor[k], stiefel.orthonormalised((y + step) / scales[k]), _NULLING_STEPS)
        gain = value[k] - average(factor[k], trial)
        better = gain > 0
        mixing[k[better]], value[k[better]] = trial[better], (value[k] - gain)[better]
        is_at_rest[k] = promised * np.maximum(damping[k] / _RESTING_DAMPING, 1) < rest
        change = np.select([gain > promised / 2, gain > promised / 10], [1 / 4, 1], 4)
        damping[k] = np.maximum(change * damping[k], _LEAST_DAMPING)
        k = k[~is_at_rest[k] & (damping[k] < _MOST_DAMPING)]
        if not len(k) or effort.seconds_left() <= 0:
            break
    return mixing, multiplier, is_at_rest


def _step(
    factor: Stack, members: Stack, multiplier: Stack, damping: Reals
) -> tuple[Stack, Stack, Reals]:
    """The change of the members y that keeps their sum, the new multiplier, and the gain promised.

    The Lagrangian's Hessian has a block for each member, so only the multiplier joins them.
    """
    count, rank, size = members.shape
    y = np.ascontiguousarray(members.swapaxes(1, 2))
    gradient, hessians, across = _expansion(factor, y, multiplier)
    curvatures, axes = np.linalg.eigh(hessians)
    axes = axes.swapaxes(2, 3) / np.sqrt(np.abs(curvatures) + damping[:, None, None])[..., None]
    axes = np.ascontiguousarray(axes).view(np.complex128) @ across.swapaxes(2, 3)
    axes = axes.view(np.float64)

    changes = y.view(np.float64).reshape(-1, 2 * rank) @ symmetrised_products(rank)
    rows = (axes @ changes.reshape(count, size, 2 * rank, -1)).reshape(count, -1, rank**2)
    pull = np.zeros((count, 2 * rank * size, 1))
    pull[:, : 2 * rank] = axes[:, 0] @ gradient[..., None]
    normal = rows.swapaxes(1, 2) @ rows
    normal.reshape(count, -1)[:, :: rank**2 + 1] *= 1 + 1e-12  # members can coincide
    found = np.linalg.solve(normal, rows.swapaxes(1, 2) @ pull)
    lengths = (rows @ found - pull).reshape(count, size, 1, -1)
    step = (lengths @ axes)[:, :, 0].view(np.complex128)
    promised = (lengths**2).sum(axis=(1, 2, 3)) / 2
    return step.swapaxes(1, 2), unflattened(found[..., 0]), promised


def _expansion(factor: Stack, y: Stack, multiplier: Stack) -> tuple[Reals, Reals, Stack]:
    """The tangled member's gradient, each member's Hessian, and the projector on its freedom."""
    count, size, rank = y.shape
    kets = y @ factor.swapaxes(1, 2)
    det, slope = hyperdeterminant_gradient(kets.swapaxes(1, 2))
    normal = slope.swapaxes(1, 2) @ factor
    pairs = (kets[..., :, None] * kets[..., None, :]).reshape(-1, 64)
    second = (pairs @ hyperdeterminant_tensor()).reshape(count, size, 8, 8)
    second = 6 * factor.swapaxes(1, 2)[:, None] @ second @ factor[:, None]

    # A null member stays on Det = 0, whose bending counts times its own multiplier.
    length = squared_norms(normal) + 1e-300
    bending = 2 * (normal * (y @ multiplier.swapaxes(1, 2))).sum(axis=2).conj() / length
    along = normal.conj()[..., :, None] * (normal / length[..., None])[..., None, :]
    root, relative = np.sqrt(np.abs(det[:, :1])), normal[:, 0] / (det[:, :1] + 1e-100)
    along[:, 0], bending[:, :1] = 0, root / (det[:, :1] + 1e-100)
    across = np.eye(rank) - along
    mixed = along - across @ multiplier[:, None] @ across
    pure = across.swapaxes(2, 3) @ (bending[..., None, None] * second) @ across
    mixed[:, 0] += (root / 8 * relative.conj())[:, :, None] * relative[:, None]
    pure[:, 0] -= (3 * root / 8 * relative)[:, :, None] * relative[:, None]
    return (root * relative).conj().view(np.float64), real_hessian(mixed, pure), across


def _missing(
    factor: Stack, scales: Reals, multiplier: Stack, rng: np.random.Generator
) -> tuple[Reals, Stack]:
    """The most by which the multiplier passes the tangle, and unit columns x where it does.

    Random kets climb along Det = 0. They range from those near the leading plane to light ones.
    """
    count, _, rank = factor.shape
    scaled = factor / scales.swapaxes(1, 2)
    y = complex_normal(rng, count, rank, _PROBES) * scales ** np.linspace(-0.5, 0.5, _PROBES)
    largest = np.abs(np.linalg.eigvalsh(multiplier)).max(axis=1)
    rate = multiplier / (largest[:, None, None] + 1e-300)
    for step in range(_PROBING_STEPS):
        y /= np.linalg.norm(y, axis=1, keepdims=True)
        det, slope = hyperdeterminant_gradient(scaled @ y)
        normal = scaled.swapaxes(1, 2) @ slope
        pull = rate @ y * (2 <= step < _PROBING_STEPS - 4)  # the first and last steps only null
        pull -= y * (y.conj() * pull).sum(axis=1, keepdims=True)
        miss = (det + (normal * pull).sum(axis=1)) / (squared_norms(normal.swapaxes(1, 2)) + 1e-100)
        y += pull - normal.conj() * miss[:, None]
    y /= np.linalg.norm(y / scales, axis=1, keepdims=True)
    gains = (y.conj() * (multiplier @ y)).sum(axis=1).real - _tangles(scaled @ y)

    x, most, chosen = y / scales, gains.max(axis=1), []
    for _ in range(_NEW_MEMBERS):
        chosen.append(x[np.arange(count), :, gains.argmax(axis=1)])
        is_alike = np.abs(chosen[-1].conj()[:, None] @ x)[:, 0] > 0.95
        gains = np.where(is_alike, -np.inf, gains)
    return most, np.stack(chosen, axis=2)
