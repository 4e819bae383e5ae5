"""Squares that prove a polynomial positive on the unit ball of up to three complex variables.

Forms and monomials are those of the check, in _checks/support.py. A *point* is a row (1, z).
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import qr, solve_triangular

from ...._checks import support
from ...._checks.roof import Blocks
from ...._math.arrays import Reals, Stack, dagger, squared_norms
from ...._math.hermitian import flattened, unflattened
from ...effort import finite
from . import interior, nodes
from .squares import shortened

# The degrees in z and in its conjugate. The exact check itself finds the last kind of squares.
_KINDS = ((2, 2), (3, 1), (2, 1), (3, 0), (4, 0))

# Steps in which the error must be halved, or rounding is taken to have won.
_PATIENCE = 5


def monomials(points: Stack, degree: int) -> Stack:
    """The values of those in z up to this degree."""
    words = np.array(support.monomials(points.shape[1] - 1, degree), dtype=int)
    return points[:, words].prod(axis=2)


def squares(det: Stack, narrow: Stack, points: Stack) -> Iterator[tuple[Blocks, Blocks]]:
    """Plain and inner squares that leave a positive form of |det|² - (1 - |z|²) narrow, in floats.

    The ``points`` must fill the ball, and be dense where the quartic ``det`` is small.
    """
    wide, u, size = points.shape[1] - 1, monomials(points, 4), np.outer(det, det.conj())
    target = size - support.times_depth(narrow, wide)
    # What is left over is a multiple of this form, which is positive.
    unit = size + abs((_values(target, u) / squared_norms(u)).min()) * np.eye(len(det))
    u = u / np.sqrt(_values(unit, u))[:, None]
    even = qr(finite(u), mode="economic")[0]
    chosen = nodes.pivoted(flattened(even[:, :, None] * even.conj()[:, None]))
    u, points = u[chosen], points[chosen]
    blocks, triangles = zip(*(_block(points, u[:, 0].real, *kind) for kind in _KINDS), strict=True)

    values, errors = _values(target, u), [np.inf] * _PATIENCE
    enough = max(values.min(), 1e-3) / 5
    for factors, t, gap, error in interior.iterates(values, [*blocks], enough, 1e-12, single=False):
        if t - gap - error > 0 or error > errors[-_PATIENCE] / 2:
            return
        errors.append(error)
        found, forms = [], []
        for (p, q), triangle, factor in zip(_KINDS, triangles, factors, strict=True):
            rows = shortened(_combined(wide, p, q) @ solve_triangular(triangle, finite(factor)), 58)
            found.append(rows.reshape(len(support.monomials(wide, p)), -1, len(factor)))
            form = support.form_of_squares(rows @ dagger(rows), wide, p, q)
            forms.append(form if p + q == 4 else support.times_depth(form, wide))
        rest = finite(target - sum(forms[:-1]))
        if np.linalg.eigvalsh(rest)[0] > 0:
            yield tuple(found[:2]), tuple(found[2:4])
        # Rounding at crowded nodes is a large error in the coefficients. The next steps undo it.
        reached = sum(map(squared_norms, map(interior.product, blocks, factors)))
        values[:] = reached - t + _values(rest + t * unit - forms[-1], u)


def _values(form: Stack, u: Stack) -> Reals:
    return (u @ form * u.conj()).sum(axis=1).real


def _block(points: Stack, scales: Reals, p: int, q: int) -> tuple[interior.Matrix, interior.Matrix]:
    """The QR factors of the monomials of one kind at these points."""
    block = nodes.row_products([monomials(points, p), monomials(points, q).conj()])
    scales = scales * np.sqrt(2 - squared_norms(points)) ** (4 - p - q)
    block = block @ _combined(points.shape[1] - 1, p, q) * scales[:, None]
    return qr(finite(block.real if p == q else block), mode="economic")


def _combined(wide: int, p: int, q: int) -> Stack:
    """Combinations of the monomials of one kind, as columns. They are real where p is q."""
    rows, columns = len(support.monomials(wide, p)), len(support.monomials(wide, q))
    one = np.eye(rows * columns, dtype=complex)
    return unflattened(one.real).reshape(one.shape).T if p == q else one
