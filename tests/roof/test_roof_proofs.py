"""The exact check of a ``RoofProof`` accepts true proofs, and nothing else."""

import pickle
from dataclasses import replace
from fractions import Fraction
from functools import reduce

import numpy as np
import physics as ph
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import qutip_tangle as qtt
from qutip_tangle._checks.integers import Exact
from qutip_tangle._checks.roof import roof_witness
from qutip_tangle._checks.witness import prove
from qutip_tangle._methods.roof.proving import squares

ACROSS = np.eye(7, 8) - np.eye(7, 8, 7)


@pytest.fixture(scope="module")
def certificate():
    found = qtt.certify(ph.noisy_ghz(np.random.default_rng(0)), method="roof")
    assert found.verify() and found.roof is not None
    return found


def isotropic(scale, blocks=()):
    """N = scale (I - GHZ). Null kets overlap GHZ by up to 3/4, so it takes a scale of 3."""
    return qtt.RoofProof(scale * np.r_[0.5, np.ones(6)], np.eye(7, dtype=complex), blocks)


def operator_of(proof):
    rows = proof.rows @ ACROSS
    return ph.GHZ - rows.conj().T @ (proof.weights[:, None] * rows)


def subspace(point):
    """abc for the kets (1, x), (1, y) and (1, z), and its three derivatives."""
    kets = [[[1, x] if k != moved else [0, 1] for k, x in enumerate(point)] for moved in range(4)]
    return np.transpose([reduce(np.kron, each) for each in kets])


def share_left(proof, point):
    """1 - sum |s|²/D, computed as the docstring of RoofProof tells."""
    basis = subspace(point)
    determinant = np.linalg.det(-basis.conj().T @ operator_of(proof) @ basis).real
    degrees = np.reshape(proof.squares[0].shape[:6], (3, 2)).sum(axis=1) - 2
    determinant *= np.prod((1 + abs(point) ** 2) ** (degrees - 2))
    total = 0
    for block in proof.squares:
        for x in np.column_stack([point, point.conj()]).ravel():
            block = np.tensordot(x ** np.arange(len(block)), block, axes=1)
        total += (abs(block) ** 2).sum()
    return 1 - total / determinant


@pytest.mark.parametrize("level", [0, 1, 3])
def test_a_proof_can_be_read_without_the_package(level, monkeypatch):
    monkeypatch.setattr(squares, "LEVELS", squares.LEVELS[level : level + 1])
    rng = np.random.default_rng(0)
    found = qtt.certify(ph.noisy_ghz(rng), method="roof", tolerance=1e-2)
    assert found.verify() and len(found.roof.squares) == (2 if level == 3 else 1)
    assert all(0 < share_left(found.roof, point) < 0.99 for point in ph.gaussian(rng, 50, 3))
    witness = ph.conjugated(operator_of(found.roof), reduce(np.kron, found.filters).conj().T)
    assert found.witness.full() == approx(witness, abs=1e-10)


def scaled_blocks(proof, factor):
    return tuple(factor * block for block in proof.squares)


DAMAGE = {
    "no penalty": lambda p: {"weights": 0 * p.weights},
    "no rows": lambda p: {"rows": 0 * p.rows},
    "no penalty and no squares": lambda p: {"rows": 0 * p.rows, "squares": ()},
    "one negative weight": lambda p: {"weights": p.weights * [1, 1, 1, 1, 1, 1, -1]},
    "lower weights": lambda p: {"weights": 0.99 * p.weights},
    "complex weights": lambda p: {"weights": p.weights + 1e-3j},
    "NaN weights": lambda p: {"weights": np.nan * p.weights},
    "infinite weights": lambda p: {"weights": np.inf * p.weights},
    "a matrix of weights": lambda p: {"weights": np.diag(p.weights) + 1e-9},
    "a missing weight": lambda p: {"weights": p.weights[:6], "rows": p.rows[:6]},
    "no weights": lambda p: {"weights": None},
    "other rows": lambda p: {"rows": p.rows[::-1]},
    "conjugate rows": lambda p: {"rows": p.rows.conj()},
    "rows of single precision": lambda p: {"rows": p.rows.astype(np.complex64)},
    "rows that reach GHZ": lambda p: {"rows": np.column_stack([p.rows, np.ones(7)])},
    "no squares": lambda p: {"squares": ()},
    "larger squares": lambda p: {"squares": scaled_blocks(p, 1.01)},
    "smaller squares": lambda p: {"squares": scaled_blocks(p, 0.9)},
    "NaN squares": lambda p: {"squares": scaled_blocks(p, np.nan)},
    "squares twice": lambda p: {"squares": p.squares * 2},
    "flat squares": lambda p: {"squares": (p.squares[0].reshape(64, -1),)},
    "empty squares": lambda p: {"squares": (p.squares[0][..., :0],)},
    "squares of low degree": lambda p: {"squares": (p.squares[0][:1],)},
    "squares of two degrees": lambda p: {"squares": (*p.squares, np.zeros((3, 2, 2, 2, 2, 2, 1)))},
    "extreme exponents": lambda p: {"squares": (*p.squares, 1e-300 * p.squares[0])},
    "too many blocks": lambda p: {"squares": (*p.squares, *scaled_blocks(p, 0) * 8)},
    "constant squares": lambda p: {"squares": (*p.squares, np.zeros((1,) * 7))},
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_proof_fails(certificate, damage):
    proof = replace(certificate.roof, **DAMAGE[damage](certificate.roof))
    with pytest.raises(ValueError):
        roof_witness(proof)
    assert replace(certificate, roof=proof).verify() is False


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ("complex weights", "positive numbers"),
        ("squares of two degrees", "the same degrees"),
        ("squares of low degree", "degree 2 or 3"),
    ],
)
def test_a_malformed_proof_is_refused_before_any_arithmetic(certificate, damage, message):
    with pytest.raises(ValueError, match=message):
        roof_witness(replace(certificate.roof, **DAMAGE[damage](certificate.roof)))


NUDGE = ph.qobj(1e-9 * ph.projector(ph.BASIS[1]))
CHANGES = {
    "value": lambda c: {"value": c.value + 1e-9},
    "witness": lambda c: {"witness": c.witness + NUDGE},
    "state": lambda c: {"state": c.state + NUDGE},
    "filters": lambda c: {"filters": c.filters + 1e-6},
    "factor": lambda c: {"factor": c.factor[::-1]},
    "uncertainty": lambda c: {"uncertainty": 1e-6},
    "trace uncertainty": lambda c: {"trace_uncertainty": 1e-6},
    "a second proof": lambda c: {"v": 0.5},
    "no proof": lambda c: {"roof": None},
    "another proof": lambda c: {"roof": isotropic(10, c.roof.squares)},
    "not a proof": lambda c: {"roof": "proved"},
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_certificate_fails(certificate, change):
    assert replace(certificate, **CHANGES[change](certificate)).verify() is False


def forged(certificate, proof):
    """A certificate in which all agrees with the proof, whether or not that holds."""
    rows = Exact.of(np.pad(proof.rows @ ACROSS, [(0, 1), (0, 0)]))
    penalty = rows.dagger() @ Exact.of(np.diag([*proof.weights, 0])) @ rows
    claim = prove(
        Exact.of(ph.GHZ.round(1)) - penalty, certificate.filters, certificate.factor, 0, 0
    )
    return replace(certificate, roof=proof, value=claim.value, witness=ph.qobj(claim.witness))


@pytest.mark.parametrize("scale", [0, -1, 2, 2.75])
def test_a_consistent_certificate_of_a_false_witness_fails(certificate, scale):
    assert forged(certificate, certificate.roof).verify()
    # At -1, X is positive on all of T, and so D is positive too.
    null = (ph.BASIS[0] + ph.BASIS[7]) * 0.75**0.5 + (
        ph.BASIS[1:7].T @ [-1, -1, -1, -1, -1, -1]
    ) / 12**0.5
    assert ph.pure_tangle(null) < 1e-7 < null @ operator_of(isotropic(scale)).real @ null
    for blocks in ((), certificate.roof.squares):
        assert not forged(certificate, isotropic(scale, blocks)).verify()


def false_witnesses(certificate):
    """Operators that are negative on all null kets, each with a ket whose tangle it passes."""
    true = operator_of(certificate.roof)
    tilted = ph.GHZ_KET + 0.05 * ph.BASIS[1]
    return [
        (8 * ph.GHZ - 6.1 * np.eye(8), ph.GHZ_KET),
        (1.001 * true, ph.GHZ_KET),
        # It agrees with the tangle at GHZ, but not with its slope there.
        (ph.projector(tilted) - 10 * (np.eye(8) - ph.GHZ), ph.GHZ_KET + 0.005 * ph.BASIS[1]),
    ]


@pytest.mark.parametrize("number", range(3))
def test_being_negative_on_the_null_kets_is_not_enough(certificate, number):
    operator, ket = false_witnesses(certificate)[number]
    bases = [subspace(point) for point in ph.gaussian(np.random.default_rng(0), 500, 3)]
    assert max(np.linalg.eigvalsh(b.conj().T @ operator @ b)[-1] for b in bases) < 0
    assert np.vdot(ket, operator @ ket).real > ph.pure_tangle(ket) + 1e-4

    # The nearest that a proof can come is the operator's part across GHZ, with filters to scale it.
    pure, top = qtt.certify(ph.GHZ), (ph.GHZ_KET @ operator @ ph.GHZ_KET).real
    inverse = np.linalg.pinv(ACROSS)
    weights, vectors = np.linalg.eigh(-inverse.T @ operator @ inverse / top)
    proof = replace(certificate.roof, weights=weights, rows=vectors.conj().T + 0j)
    filters = top ** (1 / 6) * np.array([np.eye(2)] * 3)
    attempt = replace(pure, v=None, filters=filters, witness=ph.qobj(operator), value=0.0)
    for blocks in ((), proof.squares):
        assert not replace(attempt, roof=replace(proof, squares=blocks)).verify()


def test_a_saved_certificate_verifies_and_names_nothing_private(certificate):
    data = pickle.dumps(certificate)
    assert b"qutip_tangle." not in data and pickle.loads(data).verify()


def fractions_of(array):
    return [(part * array.scale).tolist() for part in (array.real, array.imag)]


@given(ph.rngs, st.integers(0, 300))
def test_integer_arrays_compute_as_fractions_do(rng, spread):
    a, b = ph.gaussian(rng, 2, 3, 3) * 2.0 ** rng.integers(-spread, spread + 1, (2, 3, 3))
    (p, q), (r, s) = (np.vectorize(Fraction, "O")([x.real, x.imag]) for x in (a, b))
    a, b = Exact.of(a), Exact.of(b)
    assert fractions_of(a - b) == [(p - r).tolist(), (q - s).tolist()]
    assert fractions_of(a * b) == [(p * r - q * s).tolist(), (p * s + q * r).tolist()]
    assert fractions_of(a @ b) == [(p @ r - q @ s).tolist(), (p @ s + q @ r).tolist()]
    assert fractions_of(a.gram()) == fractions_of(a @ a.dagger())


@pytest.mark.parametrize("count", [2**11, 2**12 + 1, 2**13, 2**14])
def test_a_long_sum_does_not_overflow_machine_integers(count):
    whole = 2**50 - 1
    row = Exact.of(np.full((1, count), float(whole)))
    assert fractions_of(row @ row.dagger())[0] == [[count * whole**2]]


@given(ph.rngs, st.integers(0, 90))
def test_positivity_is_decided_below_the_rounding_of_floats(rng, bits):
    basis = Exact.of(ph.gaussian(rng, 5, 5))
    for sign in (1, 0, -1):
        matrix = basis @ Exact.of(np.diag([sign * 2.0**-bits, 1, 2, 3, 4])) @ basis.dagger()
        assert matrix.is_positive() == (sign > 0)


def test_imaginary_parts_count_against_positivity(monkeypatch):
    # In a basis that floats got wrong, only the imaginary part shows the eigenvalue of -1.
    monkeypatch.setattr(Exact, "_whitening", lambda _: Exact.of(np.eye(2)))
    assert not Exact.of([[1, 2j], [-2j, 1]]).is_positive()
    assert not Exact.of([[1.0, 2], [2, 1]]).is_positive()
    assert Exact.of([[1, 0.5j], [-0.5j, 1]]).is_positive()


@given(ph.rngs)
def test_dropping_low_bits_never_makes_a_matrix_positive(rng):
    # Its zero eigenvalue moves either way when the entries are cut.
    singular = Exact.of(ph.gaussian(rng, 4, 3)).gram()
    assert not singular.is_positive()


def test_only_a_hermitian_matrix_is_positive():
    assert not Exact.of([[1, 0.1], [0, 1]]).is_positive()
    assert not Exact.of([[1 + 0.1j, 0], [0, 1]]).is_positive()


DEPHASED = (
    0.97 * np.diag(ph.GHZ_KET**2)
    + 0.028 * ph.GHZ
    + 0.002 * ph.random_state(np.random.default_rng(1))
)
DEPHASED = ph.normalised(DEPHASED + 0.2 * ph.GHZ)


@pytest.fixture(scope="module")
def zoned():
    found = qtt.certify(DEPHASED, method="roof")
    assert found.verify() and len(found.roof.zones) >= 3 and not found.roof.squares
    return found


def sum_of_squares(blocks, point):
    total = 0
    for block in blocks:
        for x in np.column_stack([point, point.conj()]).ravel():
            block = np.tensordot(x ** np.arange(len(block)), block, axes=1)
        total += (abs(block) ** 2).sum()
    return total


def test_zones_can_be_read_without_the_package(zoned):
    proof, rng = zoned.roof, np.random.default_rng(0)
    edges, seen = [*(zone[0] for zone in proof.zones), np.inf], set()
    for point in ph.gaussian(rng, 100, 3) * 10 ** rng.uniform(-1.5, 1.5, (100, 3)):
        size, basis = abs(point[proof.qubit]) ** 2, subspace(point)
        seen.add(number := np.searchsorted(edges, size) - 1)
        low, *parts = proof.zones[number]
        weights = 1, size - low, min(edges[number + 1], 1e99) - size
        taken = np.dot(weights, [sum_of_squares(blocks, point) for blocks in parts])
        assert 0 < taken < np.linalg.det(-basis.conj().T @ operator_of(proof) @ basis).real
    assert len(seen) == len(proof.zones)
    assert qtt.tau3_upper_bound(DEPHASED, method="roof") - zoned.value <= 1e-3


ZONE_DAMAGE = {
    "no first zone": lambda p: {"zones": p.zones[1:]},
    "no last zone": lambda p: {"zones": p.zones[:-1]},
    "a gap": lambda p: {"zones": (p.zones[0], *p.zones[2:])},
    "another qubit": lambda p: {"qubit": (p.qubit + 1) % 3},
    "no such qubit": lambda p: {"qubit": p.qubit - 3},
    "moved edges": lambda p: {"zones": tuple((2 * low, *rest) for low, *rest in p.zones)},
    "exchanged sides": lambda p: {
        "zones": (p.zones[0], *((e, s, b, a) for e, s, a, b in p.zones[1:]))
    },
    "lower weights": lambda p: {"weights": 0.98 * p.weights},
    "squares too": lambda p: {"squares": p.zones[0][1]},
    "too many": lambda p: {"zones": p.zones * 20},
}


@pytest.mark.parametrize("damage", ZONE_DAMAGE)
def test_damaged_zones_fail(zoned, damage):
    with pytest.raises(ValueError):
        roof_witness(replace(zoned.roof, **ZONE_DAMAGE[damage](zoned.roof)))


def test_the_last_zone_cannot_be_given_an_end(zoned):
    # With an end at 0 the first zone is empty, and any large squares would prove it.
    _, plain, _, below = zoned.roof.zones[0]
    with pytest.raises(ValueError, match="no end"):
        roof_witness(replace(zoned.roof, zones=((0.0, plain, (), below),)))
