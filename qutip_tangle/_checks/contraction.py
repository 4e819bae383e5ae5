"""The check of a witness X = |GHZ><GHZ| - N by one matrix: "Contractions" in docs/proofs.md."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from .integers import Exact, moderate
from .support import below_cone

SKEW = np.array([[0, 1], [-1, 0]])

_SIGNATURE = Exact.of(np.diag([1] * 2 + [-1] * 14))


@dataclass(frozen=True, eq=False, repr=False)
class ContractionProof:
    """The proof that ``|GHZ><GHZ| - N`` is a witness, held by a :class:`Certificate`.

    It serves near rank two, as in closed and weakly damped systems. Write a ket as
    ``basis @ (1, u)``. The manual's page on proofs builds a 16 x 16 matrix from the numbers below,
    and shows from it that no ket with ``|u| < 1`` has zero tangle. The witness holds on every
    state, of any rank.

    Attributes
    ----------
    weights, rows : ndarray, shapes (7,) and (7, 7)
        They give N, as in a :class:`RoofProof`.
    basis : ndarray, shape (8, 8)
        On ``basis @ (a, u)``, the witness is below ``|a|² - |u|²``.
    qubit : int
        The qubit that is singled out: 0, 1 or 2.
    scaling : ndarray, shape (2, 2)
        The matrix q, which acts on that qubit.
    skew : ndarray, shape (8, 8)
        The antisymmetric matrix W.

    Examples
    --------
    >>> rho = 0.9 * qutip.ghz_state(3).proj() + 0.1 * qutip.qeye([2, 2, 2]) / 8
    >>> qutip_tangle.certify(rho, method="roof").contraction is None
    True
    """

    weights: NDArray[np.float64]
    rows: NDArray[np.complex128]
    basis: NDArray[np.complex128]
    qubit: int
    scaling: NDArray[np.complex128]
    skew: NDArray[np.complex128]

    def __repr__(self) -> str:
        return "ContractionProof(...)"


def contraction_witness(proof: ContractionProof) -> Exact:
    """The proof's witness. Raises ValueError unless the proof holds."""
    witness, basis = below_cone(proof.weights, proof.rows, proof.basis)
    if type(proof.qubit) is not int or not 0 <= proof.qubit < 3:
        raise ValueError("the qubit must be 0, 1 or 2")
    scaling, skew = moderate(proof.scaling, (2, 2)), moderate(proof.skew, (8, 8))
    if (skew.real + skew.real.T).any() or (skew.imag + skew.imag.T).any():
        raise ValueError("W must be antisymmetric")

    # Row i of q A holds four entries. Each is linear in the coordinates of the ket.
    halves = scaling @ basis.mapped(lambda b: b[order(proof.qubit)].reshape(2, 32))
    entries = halves.mapped(lambda h: h.reshape(2, 4, 8).transpose(2, 0, 1).reshape(16, 4))
    matrix = entries @ entries.mapped(lambda e: (e[:, ::-1] * [1, -1, -1, 1]).T)
    matrix += skew.mapped(lambda w: np.kron(w, SKEW))
    top, rest = matrix.mapped(lambda s: s[:2]), matrix.mapped(lambda s: s[2:])
    if not (top.dagger().gram() - rest.dagger().gram() - _SIGNATURE).is_positive():
        raise ValueError("the matrix does not prove the witness")
    return witness


@cache
def order(qubit: int) -> NDArray[np.intp]:
    """The amplitudes of a ket as the 2 x 4 matrix A, whose rows go with this qubit."""
    return np.moveaxis(np.arange(8).reshape(2, 2, 2), qubit, 0).ravel()
