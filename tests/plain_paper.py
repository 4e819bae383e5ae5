"""The paper's three steps, one state at a time, as a reader would first write them."""

from functools import reduce

import numpy as np
import physics as ph
from scipy.linalg import expm
from scipy.optimize import minimize

PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def swept(rho, sweeps=500):
    for _ in range(sweeps):
        before = np.trace(rho).real
        for qubit, pattern in enumerate(["ijkljk->il", "jikjlk->il", "jkijkl->il"]):
            values, vectors = np.linalg.eigh(np.einsum(pattern, rho.reshape((2,) * 6)))
            if values[0] < 1e-12:
                return 0 * rho
            step = vectors * (values.prod() ** 0.25 / np.sqrt(values)) @ vectors.conj().T
            rho = ph.conjugated(
                rho, reduce(np.kron, [step if k == qubit else np.eye(2) for k in range(3)])
            )
        if before - np.trace(rho).real < 1e-15:
            break
    return rho


def plain_bound(rho, angles=(0.1,) * 9):
    rho = swept(rho)
    trace = np.trace(rho).real
    if trace == 0:
        return 0.0

    def rotated(angles):
        turns = [expm(1j * np.tensordot(axis, PAULIS, 1)) for axis in np.reshape(angles, (3, 3))]
        return ph.conjugated(rho / trace, reduce(np.kron, turns))

    def tangle(angles):
        state = rotated(angles).real
        return ph.symmetric_tangle(state[0, 7], (state[0, 0] + state[7, 7] - 1 / 4) / np.sqrt(3))

    # The tangle is flat where it is zero, so the fidelity leads the way.
    start = minimize(lambda a: -(ph.GHZ_KET @ rotated(a) @ ph.GHZ_KET).real, angles).x
    return -trace * minimize(lambda a: -tangle(a), start).fun
