"""The decompositions that can be the best: up to three roots and one more ket, or roots alone.

All vectors here are the u of kets V u, so the state is the unit matrix, and the members of a
decomposition are vectors whose projectors add up to it. Roots are unit vectors (n, 4, 2).
"""

from itertools import combinations

import numpy as np

from ..._math.arrays import Reals, Stack, squared_norms, unit

_PAIRS = np.array(list(combinations(range(4), 2)))
_TINY = 1e-100
_HALVINGS, _NEWTON_STEPS = 54, 8


def bracket(u: Stack, v: Stack) -> Stack:
    """det(u, v), the linear form in v that vanishes at u."""
    return u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0]


def across(u: Stack) -> Stack:
    """The orthogonal vector of the same length."""
    return u[..., ::-1].conj() * [-1, 1]


def candidates(roots: Stack) -> tuple[Stack, Stack]:
    """Mixings (n, cases, 2, 4), those of few members first, and unit vectors (n, m, 2).

    The best of the mixings is the best decomposition, and the best witness touches the tangle at
    one of the vectors.
    """
    roots = _nearest_paired(roots)
    eigenvectors = np.broadcast_to(np.eye(2)[::-1], (len(roots), 1, 2, 2))
    one = np.stack([across(roots), roots], axis=2)
    two, middles = _two_roots(roots)
    triples = roots[:, np.arange(4)[:, None] ^ [2, 1, 3]]
    apexes = _apexes(triples, roots)
    spans = [
        np.concatenate([np.zeros_like(apexes)[:, :, None], triples], axis=2),
        roots[:, None],
        np.concatenate([apexes[:, :, None], triples], axis=2),
    ]
    cases = [eigenvectors, one, two, _weighted(np.concatenate(spans, axis=1))]
    padded = [np.pad(case, [(0, 0), (0, 0), (0, 4 - case.shape[2]), (0, 0)]) for case in cases]
    touching = [eigenvectors[:, :, 0], one[:, :, 0], two[:, :, 0], middles, apexes]
    mixings = orthonormal_rows(np.concatenate(padded, axis=1).swapaxes(2, 3))
    return mixings, unit(np.concatenate(touching, axis=1))


def orthonormal_rows(mixing: Stack) -> Stack:
    """By Gram-Schmidt from the leading eigenvector's row, which moves the kets least.

    A mixing (..., 2, 4) that is far from orthonormal is replaced by that of the eigenvectors.
    """
    heavy = unit(mixing[..., 1, :])
    light = mixing[..., 0, :]
    light = light - heavy * (heavy.conj() * light).sum(axis=-1, keepdims=True)
    usable = np.minimum(squared_norms(light), squared_norms(mixing[..., 1, :])) > 0.5
    usable &= squared_norms(mixing[..., 0, :]) < 2
    result = np.stack([unit(light), heavy], axis=-2)
    return np.where(usable[..., None, None], result, np.eye(2, 4))


def _nearest_paired(roots: Stack) -> Stack:
    """The roots in the order that makes |det(0, 1) det(2, 3)| least."""
    orders = roots[:, [[0, 1, 2, 3], [0, 2, 1, 3], [0, 3, 1, 2]]]
    sizes = np.abs(bracket(orders[:, :, ::2], orders[:, :, 1::2])).prod(axis=2)
    return orders[np.arange(len(roots)), sizes.argmin(axis=1)]


def _two_roots(roots: Stack) -> tuple[Stack, Stack]:
    """For each pair a, b of roots: the best members (g, a, b), and the g midway between them.

    Let a have the weight 1 - y. Then g = (even + y odd)/sqrt(s), where s = |even|² + y |odd|², and
    its squared tangle is a constant times |det(c, even + y odd) det(d, even + y odd)|/s, for the
    other roots c and d. The least one is found by bisection in log y.
    """
    a, b = roots[:, _PAIRS[:, 0]], roots[:, _PAIRS[:, 1]]
    others = roots[:, _PAIRS[::-1].T].swapaxes(0, 1)
    even = across(a) * (a * b.conj()).sum(axis=2, keepdims=True)
    odd = -a * bracket(a, b).conj()[..., None]
    constant, linear = bracket(others, even), bracket(others, odd)
    near, far = squared_norms(even) + _TINY, squared_norms(odd)

    log, width = np.full(near.shape, -20.0), 20.0
    for _ in range(_HALVINGS):
        y, width = np.exp(log), width / 2
        c, d = (linear / (constant + y * linear + _TINY)).real
        log += np.where(c + d < far / (near + y * far), width, -width)
    y = np.minimum(np.exp(log), 1)
    s = (near + y * far)[..., None]
    y = y[..., None]
    members = [(even + y * odd) / np.sqrt(s), np.sqrt(1 - y) * a, np.sqrt(y / s) * b]
    return np.stack(members, axis=2), even + np.sqrt(near)[..., None] * odd


def _apexes(triples: Stack, roots: Stack) -> Stack:
    """The best ket (n, 4, 2) to go with each three roots (a, b, c), which leave out the root d.

    Take the coordinate z in which a, b, c and d lie at infinity, 0, 1 and w. By the order of the
    triples, w is the same for all four. The state decides on which side of the real axis z lies.
    """
    a, b, c = triples.transpose(2, 0, 1, 3)
    ac, bc = bracket(a, c), bracket(b, c)
    ad, bd = bracket(a[:, 0], roots[:, 0]), bracket(b[:, 0], roots[:, 0])
    w = bd * ac[:, 0] / (ad * bc[:, 0] + _TINY)
    z = _centre(np.where(np.abs(w) < 2, w.real - 1j * np.abs(w.imag), 0))[:, None]
    above = ((b * a.conj()).sum(axis=2) * ac * bc.conj()).imag > 0
    return unit(ac[..., None] * b - (np.where(above, z, z.conj()) * bc)[..., None] * a)


def _centre(w: Stack) -> Stack:
    """The z above the real axis where |z (z - 1) (z - w)|/(Im z)² is least, for Im w <= 0.

    Newton's steps are taken in the unit disc that has z at its centre, where the cost is convex.
    """
    z = 1j * np.maximum(np.maximum(np.sqrt(np.abs(w)), np.cbrt(-w.imag)), 1e-8)
    points = np.array([np.zeros_like(w), np.ones_like(w), w])
    for _ in range(_NEWTON_STEPS):
        r = (z.conj() - points) / (z - points)
        first, second = 1 + r.sum(axis=0), 1 + (r * r).sum(axis=0)
        step = (4 * first.conj() + second.conj() * first) / (16 + 1e-13 - np.abs(second) ** 2)
        step /= np.maximum(2 * np.abs(step), 1)
        z = (z - step * z.conj()) / (1 - step)
    return z


def _weighted(vectors: Stack) -> Stack:
    """Multiples of four vectors (..., 4, 2) that decompose the state, if any do."""
    first, second = vectors[..., 0], vectors[..., 1]
    cross = 2 * first * second.conj()
    entries = np.stack([np.abs(first) ** 2, np.abs(second) ** 2, cross.real, cross.imag], axis=-2)
    # Four roots often lie on one circle, which makes the equations singular.
    left, singular, right = np.linalg.svd(entries)
    parts: Reals = (left[..., 0, :] + left[..., 1, :]) / np.where(
        singular > 1e-15, singular, np.inf
    )
    weights = (parts[..., None] * right).sum(axis=-2)
    return vectors * np.sqrt(np.maximum(weights, 0))[..., None]
