"""An interior-point method for the least t that makes values + t a sum of squares.

A polynomial is given by its values at k nodes, and a *block* by the values (k, n) of n monomials.
With one positive Gram matrix for each block, sum diag(block Gram block†) = values + t. The method
is Mehrotra's, with Nesterov-Todd scaling: each block's basis is changed in every step, so that its
Gram matrix and its dual matrix are the same diagonal.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh, get_blas_funcs, get_lapack_funcs

from ...._math.arrays import Reals, dagger
from ...effort import check_time

Matrix = NDArray[Any]

# Of the Gram matrices, and of t.
_Change = tuple[list[Matrix], float]

_MOST_STEPS = 45
_FIRST_T = 0.08
_CHEAP_STEPS, _CHEAP_POWER = 12, 0.85
_STRIP = 96
_REFINEMENTS = 40

# Below this gap, refining a solution of single precision costs more than that saves. So it does
# once a step has needed this many solutions, since the next one needs several times as many.
_SINGLE, _MANY = 2e-2, 5

# Below this gap, a step can mostly remove all of the residual, which saves the last two steps.
# To make room for that, the Gram matrices may grow by the second share.
_NEAR, _ROOM = 0.2, 0.3


class Iterate(NamedTuple):
    """Factors F of the Gram matrices F F†, and what they achieve."""

    factors: list[Matrix]
    t: float
    gap: float
    """The least possible t is about this much lower."""
    error: float
    """The largest error of the identity at a node."""


def product(left: Matrix, right: Matrix, *, first: bool = False) -> Matrix:
    """A product, with the ``first`` factor taken as its adjoint.

    SciPy's BLAS does the factorisation. NumPy has a BLAS of its own, whose threads would compete.
    """
    return _gemm(left.dtype, right.dtype)(1, left, right, trans_a=2 * first)


@cache
def _gemm(*kinds: Any) -> Any:
    return get_blas_funcs("gemm", dtype=np.result_type(*kinds))


def _squares(rows: Matrix) -> Reals:
    return np.einsum("ki,ki->k", rows, rows.conj()).real


def _kind(matrix: Matrix, real: Any) -> Any:
    """The type of this precision that is real or complex as the matrix is."""
    return np.result_type(real, np.complex64) if np.iscomplexobj(matrix) else real


class _Block:
    """Monomials in the basis where the Gram matrix and its dual are both diag(scales)."""

    def __init__(self, monomials: Matrix, gram: float, dual: float) -> None:
        size, stretch = monomials.shape[1], (gram / dual) ** 0.25
        self.rows = np.asfortranarray(stretch * monomials)
        self.basis = stretch * np.eye(size, dtype=monomials.dtype)
        self.scales = np.full(size, (gram * dual) ** 0.5)

    def move(self, gram_change: Matrix, dual_change: Matrix) -> None:
        now = np.diag(self.scales)
        (potrf,) = get_lapack_funcs(["potrf"], [gram_change])
        root, failed = potrf(now + gram_change, lower=1)
        squares, vectors = self._eigen(
            product(root, product(now + dual_change, root), first=True), 1
        )
        if failed or not squares[0] > 0:
            raise np.linalg.LinAlgError("the step left the cone")
        self.scales = np.sqrt(squares)
        change = product(root, vectors) / np.sqrt(self.scales)
        self.rows, self.basis = product(self.rows, change), product(self.basis, change)

    def values(self, gram: Matrix) -> Reals:
        return np.einsum("ki,ki->k", product(self.rows, gram), self.rows.conj()).real

    def moments(self, weights: Reals) -> Matrix:
        return product(self.rows, self.rows * weights[:, None], first=True)

    def spectrum(self, change: Matrix) -> Reals:
        """The eigenvalues of a change, relative to diag(scales)."""
        return self._eigen(change / np.sqrt(np.outer(self.scales, self.scales)), 0)[0]

    def _eigen(self, matrix: Matrix, vectors: int) -> tuple[Reals, Matrix]:
        (solver,) = get_lapack_funcs(["heevd" if np.iscomplexobj(matrix) else "syevd"], [matrix])
        return solver(matrix, compute_v=vectors)[:2]


class _System:
    """The equations for the weights of the nodes: sum |block block†|², entry by entry.

    In ``single`` precision they take half the time, and serve while the gap is large.
    """

    def __init__(self, blocks: list[_Block], *, single: bool) -> None:
        size, real = len(blocks[0].rows), np.float32 if single else np.float64
        self._matrix = np.empty((size, size), dtype=real, order="F")
        columns = [np.asfortranarray(each.rows.T, _kind(each.rows, real)) for each in blocks]
        for start in range(0, size, _STRIP):  # one triangle, in pieces that fit the cache
            strip = slice(start, start + _STRIP)
            target = self._matrix.T[strip, start:]
            for number, each in enumerate(columns):
                parts: Matrix = product(each[:, start:], each[:, strip], first=True).T.view(real)
                np.square(parts, out=parts)
                squares = parts[:, ::2] + parts[:, 1::2] if np.iscomplexobj(each) else parts
                target[:] = target + squares if number else squares
        np.einsum("ii->i", self._matrix)[:] *= 1 + (1e-6 if single else 1e-14)
        (potrf,) = get_lapack_funcs(["potrf"], [self._matrix])
        if potrf(self._matrix, lower=1, clean=0, overwrite_a=1)[1]:
            raise np.linalg.LinAlgError("the equations are singular")
        self._trsv = get_blas_funcs("trsv", [self._matrix])
        self.solutions = 0
        self._ones = self._solved(np.ones(size))

    def _solved(self, right: Reals) -> Reals:
        half = self._trsv(self._matrix, right, lower=1)
        return self._trsv(self._matrix, half, lower=1, trans=1).astype(float)

    def solve(self, right: Reals) -> tuple[Reals, float]:
        """Weights that add up to 0, and the change of t that goes with them."""
        self.solutions += 1
        weights = self._solved(right)
        shift = weights.sum() / self._ones.sum()
        return weights - shift * self._ones, shift


def iterates(
    values: Reals, monomials: list[Matrix], enough: float, precision: float, *, single: bool = True
) -> Iterator[Iterate]:
    """Iterates whose gap falls to ``enough``, or until rounding stops them.

    The blocks must have orthonormal columns. A step is solved to ``precision`` times the gap.
    Early steps use ``single`` precision, which only well-conditioned programmes bear.
    Between two iterates, the caller may correct ``values`` in place.
    """
    count, size = len(values), sum(block.shape[1] for block in monomials)
    t = _FIRST_T
    level = 0.5 * (t + abs(values.mean())) * count / size
    blocks = [_Block(block, level, 1 / count) for block in monomials]
    _approach(blocks, monomials, values + t, level)
    for _ in range(_MOST_STEPS):
        check_time()
        factors = [block.basis * np.sqrt(block.scales) for block in blocks]
        # From the original monomials, so that rounding does not pile up over the steps.
        residual = values + t - sum(map(_squares, map(product, monomials, factors)))
        gap = float(sum(block.scales @ block.scales for block in blocks))
        yield Iterate(factors, t, gap, float(np.abs(residual).max()))
        try:
            system = _system(blocks, single and gap > _SINGLE)
            t += _step(blocks, system, values + t, residual, gap, enough, precision)
            single &= system.solutions < _MANY
        except np.linalg.LinAlgError:
            return


def _approach(blocks: list[_Block], monomials: list[Matrix], target: Reals, level: float) -> None:
    """Move the Gram matrices from ``level`` times the identity towards these values.

    The steps are those of maximum-likelihood tomography. They need no system of equations, and
    save two steps that do.
    """
    target = np.maximum(target, _FIRST_T / 10).astype(np.float32)
    monomials = [np.asfortranarray(each, _kind(each, np.float32)) for each in monomials]
    images = [np.float32(level**0.5) * each for each in monomials]
    for _ in range(_CHEAP_STEPS):
        ratios = (target / sum(map(_squares, images)))[:, None] ** _CHEAP_POWER
        factors = [
            product(x, ratios * y, first=True) for x, y in zip(monomials, images, strict=True)
        ]
        images = list(map(product, monomials, factors))
    for block, factor in zip(blocks, factors, strict=True):
        one = np.eye(len(factor))
        change = product(factor, dagger(factor)) / level - (1 - _FIRST_T / 100) * one
        block.move(block.scales[0] * change, 0 * one)


def _system(blocks: list[_Block], single: bool) -> _System:
    if single:
        with suppress(np.linalg.LinAlgError):
            return _System(blocks, single=True)
    return _System(blocks, single=False)


def _step(
    blocks: list[_Block],
    system: _System,
    target: Reals,
    residual: Reals,
    gap: float,
    enough: float,
    precision: float,
) -> float:
    """Move the blocks, and return how t moves."""
    # The predictor aims at a gap of zero, so its two changes add up to -diag(scales).
    weights = system.solve(-target)[0]
    duals = [block.moments(weights) for block in blocks]
    spectra = np.concatenate([b.spectrum(dual) for b, dual in zip(blocks, duals, strict=True)])
    forward, backward = _length(-1 - spectra.max(), 1), _length(spectra.min(), 1)
    ahead = 0.0
    for block, dual in zip(blocks, duals, strict=True):
        now = np.diag(block.scales)
        ahead += ((now - forward * (now + dual)).conj() * (now + backward * dual)).sum().real
    # At the gap that is enough, the steps only centre and so remove the residual.
    aim = max(max((ahead / gap) ** 2, 0.01) * gap, min(enough, gap)) / len(spectra)

    totals = []
    for block, dual in zip(blocks, duals, strict=True):
        scales = block.scales
        cross = product(np.diag(scales) + dual, dual)
        total = 2 * np.diag(aim - scales**2) + cross + dagger(cross)
        totals.append(total / np.add.outer(scales, scales))
    allowed = min(1e-6 * gap, max(precision * gap, 1e-4 * np.abs(residual).max()))
    grams, t = _projected(blocks, system, totals, residual, allowed)

    duals = [total - gram for total, gram in zip(totals, grams, strict=True)]
    forward, backward = (
        _length(min(b.spectrum(x)[0] for b, x in zip(blocks, changes, strict=True)), 0.95)
        for changes in (grams, duals)
    )
    change = [forward * gram for gram in grams], forward * t
    if forward < 1 and gap < _NEAR and np.abs(residual).max() > 10 * allowed:
        room = [_ROOM * np.diag(block.scales) for block in blocks]
        with suppress(np.linalg.LinAlgError):
            change = _between(
                blocks, _projected(blocks, system, room, residual, allowed), (grams, t)
            )
    for block, gram, dual in zip(blocks, change[0], duals, strict=True):
        block.move(gram, backward * dual)
    return change[1]


def _between(blocks: list[_Block], safe: _Change, bold: _Change) -> _Change:
    """The change between these two that is nearest to the ``bold`` one, and stays in the cone.

    If neither leaves a residual, nor does this. Raises LinAlgError if ``safe`` leaves the cone.
    """
    turns = [far - near for near, far in zip(safe[0], bold[0], strict=True)]
    lowest = min(
        eigh(turn, np.diag(block.scales) + near, eigvals_only=True, check_finite=False)[0]
        for block, turn, near in zip(blocks, turns, safe[0], strict=True)
    )
    share = _length(lowest, 0.98)
    grams = [near + share * turn for near, turn in zip(safe[0], turns, strict=True)]
    return grams, safe[1] + share * (bold[1] - safe[1])


def _projected(
    blocks: list[_Block], system: _System, grams: list[Matrix], target: Reals, allowed: float
) -> _Change:
    """The nearest matrices whose values are target + t, and that t.

    The system squares the condition number, so it only serves to speed up conjugate gradients.
    """
    t, before, direction = 0.0, np.inf, np.zeros(len(target))
    for attempt in range(_REFINEMENTS):
        error = sum(b.values(gram) for b, gram in zip(blocks, grams, strict=True)) - t - target
        if attempt and np.abs(error).max() < allowed:
            break
        weights, shift = system.solve(error)
        t, size = t + shift, float(weights @ (error - shift))
        if not size > 0:
            break
        direction, before = weights + size / before * direction, size
        changes = [block.moments(direction) for block in blocks]
        length = direction @ (error - shift) / sum((abs(change) ** 2).sum() for change in changes)
        grams = [gram - length * change for gram, change in zip(grams, changes, strict=True)]
    return grams, t


def _length(lowest: float, share: float) -> float:
    """At most 1, and at most this share of the way to where an eigenvalue reaches 0."""
    return share / max(-lowest, share)
