"""Measurements worked out by hand, with no code of the package."""

from functools import cache, reduce
from itertools import product

import numpy as np
import qutip

X, Y, Z = (op().full() for op in (qutip.sigmax, qutip.sigmay, qutip.sigmaz))
LETTERS = {"I": np.eye(2), "X": X, "Y": Y, "Z": Z, "E": (X + Y + Z) / 3**0.5}
for letter, axis in zip("PMABCD", [X + Y, X - Y, X + Z, X - Z, Y + Z, Y - Z], strict=True):
    LETTERS[letter] = axis / 2**0.5

BITS = [f"{outcome:03b}" for outcome in range(8)]


MERMIN = ["XXX", "XYY", "YXY", "YYX"]
SCAN = [((np.cos(k * np.pi / 8), np.sin(k * np.pi / 8), 0.0),) * 3 for k in range(8)]
IDEAL = [(0, 0)] * 3
ERRORS = [(0.01, 0.06), (0.02, 0.04), (0.03, 0.05)]


def pauli(axis):
    return LETTERS[axis] if isinstance(axis, str) else np.tensordot(axis, [X, Y, Z], axes=1)


def random_settings(rng, count):
    axes = rng.normal(size=(count, 3, 3))
    axes /= np.linalg.norm(axes, axis=2, keepdims=True)
    return [tuple(map(tuple, setting)) for setting in axes.tolist()]


def confusion(readout):
    """The chance of each outcome that is read (rows), given the true one."""
    return reduce(np.kron, [[[1 - up, down], [up, 1 - down]] for up, down in readout])


def signs(axis, rates):
    """The mean of the sign that is read, as an operator."""
    if axis == "I":
        return np.eye(2)
    plus, minus = (np.eye(2) + pauli(axis)) / 2, (np.eye(2) - pauli(axis)) / 2
    return pauli(axis) - 2 * rates[0] * plus + 2 * rates[1] * minus


def expectations(rho, settings, readout=IDEAL):
    values = {}
    for setting in settings:
        for label in product(*((axis, "I") for axis in setting)):
            key = "".join(label) if isinstance(setting, str) else label
            if key not in values:
                values[key] = np.trace(rho @ reduce(np.kron, map(signs, label, readout))).real
    return values


@cache
def projectors(setting):
    axes = ["Z" if x == "I" else x for x in setting]  # the bit of an I may come from any axis
    halves = [[(np.eye(2) + sign * pauli(x)) / 2 for sign in (1, -1)] for x in axes]
    return np.array([reduce(np.kron, three) for three in product(*halves)])


def chances(rho, setting, readout=IDEAL):
    return confusion(readout) @ np.einsum("oij,ji->o", projectors(setting), rho).real.clip(0)


def runs(rho, settings, shots, count, readout=IDEAL, seed=0):
    """The counts of several experiments."""
    rng, table = np.random.default_rng(seed), [chances(rho, s, readout) for s in settings]
    table = np.divide(table, np.sum(table, axis=1, keepdims=True))
    return [dict(zip(settings, rng.multinomial(shots, table), strict=True)) for _ in range(count)]


def measured(rho, settings, shots, readout=IDEAL, seed=0):
    return runs(rho, settings, shots, 1, readout, seed)[0]


POLARISATIONS = {"H": [1, 0], "V": [0, 1], "D": [1, 1], "A": [1, -1], "R": [1, 1j], "L": [1, -1j]}
SIC = [tuple(x / 3**0.5 for x in n) for n in [(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]]


@cache
def projector(name):
    """Of three polarisations or Bloch vectors."""
    kets = [np.array(POLARISATIONS.get(end, [0, 0])) for end in name]
    parts = [
        np.outer(ket, ket.conj()) / np.vdot(ket, ket) if ket.any() else (np.eye(2) + pauli(end)) / 2
        for ket, end in zip(kets, name, strict=True)
    ]
    return reduce(np.kron, parts)


def photons(rho, ends, rate, seed=0):
    """Poisson counts of all products of these polarisations or Bloch vectors."""
    names = ["".join(x) if isinstance(ends, str) else x for x in product(ends, repeat=3)]
    means = rate * np.einsum("kij,ji->k", [projector(name) for name in names], rho).real.clip(0)
    return dict(zip(names, np.random.default_rng(seed).poisson(means).tolist(), strict=True))


def wealth(bet, held_out, tangle):
    """What a stake of 1 grows to over the held-out shots, in a bet against this tangle."""
    factors = 1 + bet.stake * bet.scores / held_out.sum(axis=1, keepdims=True)
    return np.exp((held_out * np.log(factors)).sum() - bet.stake * (tangle - bet.offset))


def parities(counts):
    """The counts of each setting's eigenvalues +1 and -1 alone."""
    signs = {s: reduce(np.kron, [[1, 1 if x == "I" else -1] for x in s]) for s in counts}
    return {s: {x: int(row[signs[s] == x].sum()) for x in (1, -1)} for s, row in counts.items()}
