"""The exact checks of the CKW tangle, and their counterparts in floats."""

from dataclasses import fields, replace

import ckw_physics
import numpy as np
import physics as ph
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import qutip_tangle as qtt
from qutip_tangle._checks import ckw
from qutip_tangle._checks.squares import SumOfSquares, proved_witness
from qutip_tangle._checks.upper import proved_upper
from qutip_tangle._math.hermitian import flattened
from qutip_tangle._methods.ckw import state
from qutip_tangle._methods.squares import quartics
from qutip_tangle._methods.squares.identity import Identity, as_proof, repaired

NOTHING = np.array([np.eye(2, dtype=complex)] * 3)


@pytest.fixture(scope="module")
def tangle():
    return qtt.three_tangle(ph.white_noise(0.85), convention="ckw")


@pytest.fixture(scope="module")
def proof(tangle):
    return tangle._evidence["proofs"][0]


def with_proof(tangle, proof):
    return replace(tangle, _evidence={**tangle._evidence, "proofs": (proof,)})


def factor_of(ket):
    return np.outer(ket, ph.BASIS[7]).astype(complex)


def rescaled(proof, k):
    """X Y is the same for k X and Y/k, so this is a true identity. For k > 1, Y falls below I."""
    x, y = k * (proof.m - proof.d), (proof.m + proof.d) / k
    return replace(proof, m=(x + y) / 2, d=(y - x) / 2, witness=k * proof.witness)


def test_a_proof_whose_y_is_not_above_the_identity_is_refused(tangle, proof):
    wrong = rescaled(proof, 1.002)
    witness = proved_witness(wrong).rounded()  # it does prove a witness of tau3
    assert np.vdot(witness, ph.white_noise(0.85)).real > tangle.upper
    with pytest.raises(ValueError, match=r"m \+ d is not above"):
        ckw.check(wrong)
    assert tangle.verify() and not with_proof(tangle, wrong).verify()


def test_a_witness_of_tau3_is_not_taken_for_one_of_the_ckw_tangle(tangle):
    other = qtt.three_tangle(ph.white_noise(0.85))
    assert other.lower > tangle.upper and other.verify()
    assert not replace(other, convention="ckw").verify()
    assert replace(other, convention="ckw", lower=(1 - 1e-9) * other.lower**2).verify()


def test_a_decomposition_for_the_ckw_tangle_does_not_bound_tau3_by_the_same_number(tangle):
    assert not replace(tangle, convention="sqrt").verify()


@pytest.mark.parametrize("name", [field.name for field in fields(SumOfSquares)])
def test_a_damaged_proof_fails(tangle, proof, name):
    array = getattr(proof, name).copy()
    array.flat[0] += 1e-6
    assert not with_proof(tangle, replace(proof, **{name: array})).verify()


def test_neither_end_can_be_moved_inward(tangle):
    assert not replace(tangle, lower=tangle.lower + 1e-9).verify()
    assert not replace(tangle, upper=tangle.upper - 1e-6, value=tangle.lower).verify()


def test_a_search_whose_proof_is_refused_leaves_the_square_of_the_quick_bound(monkeypatch, proof):
    monkeypatch.setattr(state, "find_proof", lambda *_: (rescaled(proof, 1.002), 1.0))
    monkeypatch.setattr(state, "PLANS", state.PLANS[:1])
    with pytest.warns(qtt.ToleranceWarning):
        found = qtt.three_tangle(ph.white_noise(0.85), convention="ckw")
    assert found.lower == approx(qtt.tau3_lower_bound(ph.white_noise(0.85)) ** 2)
    assert found.stats["proofs refused"] == 1 and found.verify()


def test_filters_that_are_not_unitary_are_paid_for(proof):
    prove, witness = ckw.check(proof), proof.witness
    for angle in np.linspace(0.2, np.pi / 4, 5):
        ket = np.cos(angle) * ph.BASIS[0] + np.sin(angle) * ph.BASIS[7]
        stretch = np.diag([np.tan(angle) ** 0.5, np.tan(angle) ** -0.5])  # it takes the ket to GHZ
        for scale in (1, 1.5):
            filters, factor = NOTHING.copy(), factor_of(ket)
            filters[0] = scale * stretch
            exact = prove(filters, factor, 0.0, 0.0).value
            assert 0 < ckw.turned_bound(witness, filters[None], factor[None]) <= exact
            assert exact <= np.sin(2 * angle) ** 2


def test_a_negative_expectation_value_is_not_squared():
    found = ckw.check(1.0)(NOTHING, factor_of(ph.W_KET), 0.0, 0.0)
    assert found.value == 0 and not found.witness.any()
    assert ckw.squared_bound(np.array([-3.0]), factor_of(ph.W_KET)[None]) == 0


@given(ph.rngs, st.floats(0.01, 1))
@settings(max_examples=10)
def test_both_exact_ends_meet_on_a_ket_of_any_weight(rng, weight):
    ket = ph.random_ket(rng)
    evidence, factor = qtt.certify(ket), factor_of(np.sqrt(weight) * ket)
    truth = weight * ph.pure_tangle(ket) ** 2
    assert ckw.check(evidence.v)(evidence.filters, factor, 0.0, 0.0).value == approx(truth)
    assert float(proved_upper(factor, np.eye(8), 0.0, 0.0, ckw=True)) == approx(truth)


def test_the_exact_upper_bound_covers_the_kets_that_the_radius_admits():
    for step in np.geomspace(1e-6, 0.1, 6):
        ket = np.sqrt(1 - step**2) * ph.W_KET + step * ph.BASIS[7]
        upper = proved_upper(factor_of(ph.W_KET), np.eye(8), float(step), 0.0, ckw=True)
        assert ph.pure_tangle(ket) ** 2 <= upper


@given(ph.rngs)
def test_the_tangle_of_kets_changes_no_faster_than_the_manual_says(rng):
    ket = ph.local_unitary(rng) @ ph.W_KET if rng.random() < 0.5 else ph.random_ket(rng)
    other = ket + 10 ** rng.uniform(-4, 0) * ph.random_ket(rng)
    norms = np.linalg.norm([ket, other], axis=1)
    change = np.ptp(np.array([ph.pure_tangle(ket), ph.pure_tangle(other)]) ** 2 / norms**2)
    assert change <= 2 * np.linalg.norm(ket - other) * norms.sum()


def test_the_repair_keeps_y_above_the_identity_for_any_guess():
    rng, one = np.random.default_rng(0), np.eye(8, dtype=complex)
    in_h, in_y = (a + a.T for a in (rng.normal(size=(64, 64)), rng.normal(size=(72, 72))))
    x, y = rng.normal(size=64), flattened(1.000001 * one)
    guess = Identity((x + y) / 2, (y - x) / 2, rng.normal(size=72), in_h, in_y)
    proof = as_proof(repaired(guess, quartics.determinant_gram(one)), one, one)
    witness = proved_witness(proof, ckw=True).rounded()
    assert ckw_physics.lowest_margin(witness, [ph.W_KET, ph.GHZ_KET]) > 0
