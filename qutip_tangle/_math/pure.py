"""Pure states: Cayley's hyperdeterminant, the tangle, and the filters that lead to GHZ."""

from functools import cache

import numpy as np

from . import filters as local
from .arrays import Reals, Stack, resolved, squared_norms


def pencil(kets: Stack) -> tuple[Stack, Stack, Stack]:
    """Coefficients of det(s psi[0] + t psi[1]) = a s² + b s t + c t², for kets (..., 8)."""
    p0, p1, p2, p3, p4, p5, p6, p7 = kets.transpose(-1, *range(kets.ndim - 1))
    return p0 * p3 - p1 * p2, p0 * p7 + p3 * p4 - p1 * p6 - p2 * p5, p4 * p7 - p5 * p6


def hyperdeterminant(kets: Stack) -> Stack:
    """Det = d1 - 2 d2 + 4 d3, which is the discriminant of the pencil."""
    a, b, c = pencil(kets)
    return b * b - 4 * a * c


def hyperdeterminant_gradient(columns: Stack) -> tuple[Stack, Stack]:
    """Det (n, m) of the kets in the columns of (n, 8, m), and its derivatives (n, 8, m)."""
    p0, p1, p2, p3, p4, p5, p6, p7 = columns.swapaxes(0, 1)
    a, b, c = pencil(columns.swapaxes(1, 2))
    a, b, c = 4 * a, 2 * b, 4 * c
    first_half = [b * p7 - c * p3, c * p2 - b * p6, c * p1 - b * p5, b * p4 - c * p0]
    second_half = [b * p3 - a * p7, a * p6 - b * p2, a * p5 - b * p1, b * p0 - a * p4]
    return (b * b - a * c) / 4, np.stack(first_half + second_half, axis=1)


@cache
def hyperdeterminant_tensor() -> Stack:
    """Det as a symmetric tensor, with its four indices in pairs (64, 64)."""
    signs = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])  # they polarise a cubic
    kets = np.einsum("sk,nki->sin", signs, np.eye(8)[np.array(list(np.ndindex(8, 8, 8)))])
    return hyperdeterminant_gradient(kets + 0j)[1].sum(axis=0).reshape(64, 64) / 96


def tangle(kets: Stack) -> Reals:
    """2 sqrt|Det|, which grows with the squared norm; zero below the resolution."""
    weights = squared_norms(kets)
    return weights * resolved(2 * np.sqrt(np.abs(hyperdeterminant(kets))) / (weights + 1e-300))


def ghz_filters(kets: Stack) -> Stack:
    """Filters that take kets (n, 8) to a multiple of GHZ; the identity for kets of little tangle.

    A ket of the GHZ class is a sum of two product terms. Each root of the pencil removes one,
    and leaves a matrix of rank one that shows the other term's second and third qubit.
    """
    filters = local.identity(len(kets))
    a, b, c = pencil(kets)
    root = np.sqrt(b * b - 4 * a * c)
    usable = np.abs(root) > 1e-4 * squared_norms(kets)
    kets, a, b, c, root = kets[usable], a[usable], b[usable], c[usable], root[usable]

    q = -(b + np.where((b.conj() * root).real < 0, -root, root)) / 2  # the sign that cannot cancel
    first = np.array([[q, a], [c, q]]).transpose(2, 0, 1)
    first = first / np.sqrt(squared_norms(first))[..., None]
    terms = (first @ kets.reshape(-1, 2, 4)).reshape(-1, 4)
    # A matrix of rank one is the product of the column and the row through its largest entry.
    each, pivot = np.arange(len(terms)), np.abs(terms).argmax(axis=1)
    size = terms[each, pivot]
    terms = terms.reshape(-1, 2, 2) / np.sqrt(size)[:, None, None]
    vectors = np.array([terms[each, :, pivot & 1], terms[each, pivot >> 1]]).reshape(2, -1, 2, 2)
    lengths = np.sqrt(squared_norms(vectors))
    second, third = local.adjugates((vectors / lengths[..., None]).swapaxes(-1, -2))
    found = np.stack([first / (lengths[0] * lengths[1])[..., None], second, third], axis=1)
    filters[usable] = local.unimodular(found)
    return filters


def balanced_ghz_filters(kets: Stack) -> Stack:
    """The same, less the filters that leave GHZ as it is and only add distortion."""
    filters = ghz_filters(kets)
    stretch = np.log(squared_norms(filters)) @ [-0.25, 0.25]
    stretch -= stretch.mean(axis=1, keepdims=True)
    return filters * np.exp(stretch[..., None] * [1, -1])[..., None]
