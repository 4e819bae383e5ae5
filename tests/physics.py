"""States with known tangles, and reference computations that share nothing with the package."""

from functools import reduce
from itertools import permutations

import numpy as np
import qutip
from hypothesis import strategies as st
from scipy.optimize import brentq, minimize
from scipy.stats import unitary_group

DIMS = [[2, 2, 2], [2, 2, 2]]
BASIS = np.eye(8)
GHZ_KET = (BASIS[0] + BASIS[7]) / np.sqrt(2)
W_KET = (BASIS[1] + BASIS[2] + BASIS[4]) / np.sqrt(3)
GHZ, W, MIXED = np.outer(GHZ_KET, GHZ_KET), np.outer(W_KET, W_KET), np.eye(8) / 8

WHITE_NOISE_THRESHOLD = 0.6955427036
WHITE_NOISE_TANGLES = {0.7: 0.0146401, 0.8: 0.3430934, 0.9: 0.6715467}
GHZ_W_THRESHOLD = 2 ** (1 / 3) / (2 ** (1 / 3) + 3 / 4)

# The paper's third example, whose tangle is zero.
RANK_THREE = np.diag(BASIS[0] + BASIS[7]) / 8
RANK_THREE[1:7, 1:7] = 1 / 8

rngs = st.integers(0, 2**32 - 1).map(np.random.default_rng)
ranks = st.integers(1, 8)


def qobj(array):
    return qutip.Qobj(array, dims=DIMS if np.ndim(array) == 2 else [[2, 2, 2], [1, 1, 1]])


def on(operator, site):
    return qutip.expand_operator(operator, dims=[2, 2, 2], targets=site)


def projector(ket):
    return np.outer(ket, np.conj(ket))


def normalised(rho):
    return rho / np.trace(rho).real


def white_noise(p):
    return p * GHZ + (1 - p) * MIXED


def ghz_w(p):
    return p * GHZ + (1 - p) * W


def ghz_w_tangle(p, threshold=GHZ_W_THRESHOLD):
    return max(0.0, (p - threshold) / (1 - threshold))


def skewed_ghz_w(p, ghz_amplitudes, w_amplitudes):
    """A generalised GHZ/W mixture, its exact tangle, and the p at which that sets in."""
    a, b = np.array(ghz_amplitudes) / np.linalg.norm(ghz_amplitudes)
    c, d, f = np.array(w_amplitudes) / np.linalg.norm(w_amplitudes)
    s = (4 * c * d * f / (a * a * b)) ** (2 / 3)
    rho = p * projector(a * BASIS[0] + b * BASIS[7])
    rho = rho + (1 - p) * projector(c * BASIS[1] + d * BASIS[2] + f * BASIS[4])
    return rho, 2 * a * b * ghz_w_tangle(p, s / (1 + s)), s / (1 + s)


def pure_tangle(ket):
    """By contraction with Levi-Civita symbols; it scales with the squared norm."""
    psi, eps = np.reshape(ket, (2, 2, 2)), np.array([[0, 1], [-1, 0]])
    pair = np.einsum("ijk,lmn,il,jm->kn", psi, psi, eps, eps)
    return 2 * np.sqrt(abs(pair[0, 0] * pair[1, 1] - pair[0, 1] * pair[1, 0]))


def symmetric_tangle(x, y):
    """The paper's construction: follow the ray from GHZ to the GHZ/W line."""
    top = np.sqrt(3) / 4

    def line(v):
        return (v**5 + 8 * v**3) / (8 * (4 - v**2)), top * (4 - v**2 - v**4) / (4 - v**2)

    def side(v):
        return (line(v)[0] - 0.5) * (y - top) - (line(v)[1] - top) * (abs(x) - 0.5)

    v = 0 if side(0) <= 0 else 1 if side(1) >= 0 else brentq(side, 0, 1, xtol=1e-15)
    return max(0.0, (abs(x) - line(v)[0]) / (0.5 - line(v)[0]))


def gaussian(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def random_ket(rng):
    ket = gaussian(rng, 8)
    return ket / np.linalg.norm(ket)


def random_state(rng, rank=8):
    factor = gaussian(rng, 8, rank)
    return normalised(factor @ factor.conj().T)


def noisy_ghz(rng, rank=8):
    """Close enough to GHZ to have a positive bound, mostly."""
    p = rng.uniform(0.75, 0.98)
    return p * GHZ + (1 - p) * random_state(rng, rank)


def local_unitary(rng):
    return reduce(np.kron, unitary_group.rvs(2, 3, random_state=rng))


def local_filter(rng, condition):
    """Of unit |determinant| and this condition number on each qubit."""
    stretch = np.diag([condition**0.5, condition**-0.5])
    return local_unitary(rng) @ reduce(np.kron, [stretch] * 3) @ local_unitary(rng)


def conjugated(rho, operator):
    return operator @ rho @ operator.conj().T


def permutation_matrices():
    cube = BASIS.reshape(2, 2, 2, 8)
    return [cube.transpose(*order, 3).reshape(8, 8) for order in permutations(range(3))]


def w_class_mixture(rng, members, condition=1):
    """W-class, biseparable and product kets, mixed and then filtered."""
    seeds = [W_KET, W_KET, (BASIS[0] + BASIS[3]) / np.sqrt(2), BASIS[0]]
    kets = [local_filter(rng, rng.uniform(1, 3)) @ seeds[rng.integers(4)] for _ in range(members)]
    factor = local_filter(rng, condition) @ (np.transpose(kets) * rng.uniform(size=members) ** 3)
    return normalised(factor @ factor.conj().T)


def lowest_margin(witness, rng, starts):
    """The least tau3(psi) - <psi|witness|psi> that local searches from these kets find."""

    def margin(parts):
        ket = parts[:8] + 1j * parts[8:]
        return (pure_tangle(ket) - np.vdot(ket, witness @ ket).real) / np.vdot(ket, ket).real

    kets = [ket + 1e-3 * gaussian(rng, 8) for ket in starts]
    searches = [minimize(margin, np.r_[k.real, k.imag], options={"maxiter": 60}) for k in kets]
    exact = [margin(np.r_[np.real(ket), np.imag(ket)]) for ket in starts]
    return min(*exact, *(search.fun for search in searches))


DEGENERATE = {
    "maximally mixed": (MIXED, 0),
    "product": (projector(BASIS[5]), 0),
    "biseparable": (projector(BASIS[0] + BASIS[3]) / 2, 0),
    "biseparable and mixed": (np.kron(np.eye(2), projector([1, 0, 0, 1])) / 4, 0),
    "W": (W, 0),
    "W and its flip": ((W + W[::-1, ::-1]) / 2, 0),
    "GHZ": (GHZ, 1),
    "both GHZ states": (np.diag(GHZ_KET**2), 0),
    "top edge": (0.3 * GHZ + 0.7 * np.diag(GHZ_KET**2), 0.3),
    "lower edge": (0.9 * GHZ + 0.1 * np.diag([0, 1, 1, 1, 1, 1, 1, 0]) / 6, 0.6),
    "lower corner": (np.diag([0, 1, 1, 1, 1, 1, 1, 0]) / 6, 0),
    "repeated leading eigenvalue": (0.5 * GHZ + 0.5 * projector(BASIS[1]), 0.5),
    "leading eigenvector without tangle": (0.2 * GHZ + 0.8 * projector(BASIS[1]), 0.2),
    "rank three": (RANK_THREE, 0),
}
