"""Measurements worked out by hand, with no code of the package."""

from functools import reduce
from itertools import product

import numpy as np
import qutip

X, Y, Z = (op().full() for op in (qutip.sigmax, qutip.sigmay, qutip.sigmaz))
LETTERS = {"I": np.eye(2), "X": X, "Y": Y, "Z": Z, "E": (X + Y + Z) / 3**0.5}
for letter, axis in zip("PMABCD", [X + Y, X - Y, X + Z, X - Z, Y + Z, Y - Z], strict=True):
    LETTERS[letter] = axis / 2**0.5

BITS = [f"{outcome:03b}" for outcome in range(8)]


def expectations(rho, settings):
    labels = {"".join(x) for s in settings for x in product(*((letter, "I") for letter in s))}
    return {x: np.trace(rho @ reduce(np.kron, map(LETTERS.get, x))).real for x in labels}


def projectors(setting):
    halves = [[(np.eye(2) + sign * LETTERS[x]) / 2 for sign in (1, -1)] for x in setting]
    return np.array([reduce(np.kron, three) for three in product(*halves)])


def chances(rho, setting):
    return np.einsum("oij,ji->o", projectors(setting), rho).real.clip(0)
