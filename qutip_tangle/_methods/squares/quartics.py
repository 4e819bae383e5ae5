"""Real quartic polynomials in eight amplitudes u that do not change under u -> i u.

Two kinds of real quadratic form make them up, each in a basis of unit length:

- the 64 Hermitian forms h, with |h| = |u|², whose coefficients are those of ``flattened``;
- the 72 real and imaginary parts y of the products u_i u_j, with |y| = |u|².

A quartic has 1296 coefficients of degree (2, 2) in (u, u*), and 660 of degree (4, 0).
"""

from functools import cache
from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse

from ..._math.arrays import Reals, Stack
from ..._math.hermitian import layout, unflattened
from ..._math.pure import hyperdeterminant_tensor

PAIRS = np.triu_indices(8)

# h and y are these multiples of the plain monomials: |u_i|², Re or Im of u_i* u_j and of u_i u_j.
H_SCALE = np.abs(layout(8)[1])
Y_SCALE = np.tile(np.where(PAIRS[0] == PAIRS[1], 1, np.sqrt(2)), 2)


def _hermitian_basis(size: int) -> sparse.csr_array:
    """Columns hold the entries of the matrices that ``flattened`` takes to unit vectors."""
    return sparse.csr_array(unflattened(np.eye(size * size)).reshape(size * size, -1).T)


def _symmetric_basis(degree: int) -> sparse.csr_array:
    """Columns are orthonormal symmetric tensors, one for each monomial of this degree."""
    monomials = {m: k for k, m in enumerate(combinations_with_replacement(range(8), degree))}
    columns = np.array([monomials[tuple(sorted(m))] for m in np.ndindex((8,) * degree)])
    entries = np.bincount(columns)[columns] ** -0.5
    return sparse.csr_array((entries, (np.arange(len(columns)), columns)))


@cache
def unpacking(size: int) -> sparse.csr_array:
    """To a flattened symmetric matrix, from its upper triangle with sqrt(2) off the diagonal."""
    row, column = np.triu_indices(size)
    weights = np.tile(np.where(row == column, 0.5, 0.5**0.5), 2)
    places = np.concatenate([row * size + column, column * size + row])
    return sparse.csr_array((weights, (places, np.tile(np.arange(len(row)), 2))))


def holomorphic_form(matrix: Stack) -> Reals:
    """The coefficients in y of Re(uᵀ matrix u)."""
    pairs = (matrix + matrix.T)[PAIRS] * Y_SCALE[:36] / 2
    return np.concatenate([pairs.real, -pairs.imag])


@cache
def coefficient_maps() -> tuple[sparse.csr_array, sparse.csr_array]:
    """Maps from flattened Gram matrices, in h and in y, to the 1956 coefficients."""
    pairs, forms = _symmetric_basis(2), _hermitian_basis(8)
    to_real = _hermitian_basis(36).conj().T

    # (u† E u)(u† F u) = (u ⊗ u)† (E ⊗ F) (u ⊗ u)
    regroup = np.arange(8**4).reshape(8, 8, 8, 8).transpose(0, 2, 1, 3).ravel()
    products = sparse.csr_array(sparse.kron(forms, forms))[regroup]
    from_h = (to_real @ sparse.kron(pairs.T, pairs.T) @ products).real

    # With z the products, y = C z + C* z*, so yᵀ G y = 2 z† C† G C z + 2 Re zᵀ Cᵀ G C z.
    half = sparse.csr_array(np.hstack([np.eye(36), -1j * np.eye(36)]) / 2)
    mixed = (2 * to_real @ sparse.kron(half.conj(), half)).real
    pure = 2 * _symmetric_basis(4).T @ sparse.kron(pairs, pairs) @ sparse.kron(half, half)
    maps = (
        sparse.csr_array(sparse.vstack([from_h, sparse.csr_array((660, 64 * 64))])),
        sparse.csr_array(sparse.vstack([mixed, pure.real, pure.imag])),
    )
    for each in maps:
        each.eliminate_zeros()
    return maps


def coefficients(in_h: Reals, in_y: Reals) -> Reals:
    """The coefficients of hᵀ in_h h + yᵀ in_y y."""
    from_h, from_y = coefficient_maps()
    return from_h @ in_h.ravel() + from_y @ in_y.ravel()


def smallest_gram(quartic: Reals) -> Reals:
    """The Gram matrix in y of least norm that has these coefficients."""
    gram = (_pseudoinverse() @ quartic).reshape(72, 72)
    return (gram + gram.T) / 2


@cache
def _pseudoinverse() -> sparse.csr_array:
    from_y = coefficient_maps()[1]
    return sparse.csr_array(from_y.T.multiply(1 / from_y.multiply(from_y).sum(axis=1)))


def determinant_gram(basis: Stack) -> Reals:
    """A Gram matrix in y of 4 Re Det(basis @ u)."""
    pairs = np.kron(basis, basis)[:, 8 * PAIRS[0] + PAIRS[1]] * Y_SCALE[:36]
    gram = 4 * pairs.T @ hyperdeterminant_tensor() @ pairs
    return np.block([[gram.real, -gram.imag], [-gram.imag, -gram.real]])
