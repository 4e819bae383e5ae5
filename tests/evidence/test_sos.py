"""Sum-of-squares witnesses. A solve takes seconds, so the tests share a few."""

from dataclasses import fields, replace

import numpy as np
import physics as ph
import pytest
import qutip
from pytest import approx

import qutip_tangle as qtt
from qutip_tangle._checks.squares import SumOfSquares
from qutip_tangle._math.hermitian import unflattened
from qutip_tangle._methods.squares import method, quartics
from qutip_tangle._methods.squares.identity import Identity, repaired
from qutip_tangle._methods.squares.splitting import Splitting

NOISY = ph.noisy_ghz(np.random.default_rng(3), 4)


@pytest.fixture(scope="module")
def certificate():
    return qtt.certify(NOISY, method="sos")


@pytest.mark.parametrize("p", [0.7, 0.8, 0.9])
def test_ghz_w_mixtures_come_close_to_their_exact_tangle(p):
    exact = ph.ghz_w_tangle(p)
    assert exact - 0.005 < qtt.tau3_lower_bound(ph.ghz_w(p), method="sos") <= exact


def test_most_of_the_gap_is_closed(certificate):
    lower, upper = qtt.tau3_bounds(NOISY)
    assert upper - lower > 0.01
    assert lower + 0.8 * (upper - lower) < certificate.value <= upper
    assert certificate.verify()
    assert qutip.expect(certificate.witness, certificate.state) == approx(
        certificate.value, abs=1e-9
    )


def test_no_ket_has_a_witness_expectation_above_its_tangle(certificate):
    # The members of a good decomposition are where the witness is nearly tight.
    rng = np.random.default_rng(0)
    starts = [ket.full().ravel() for ket in qtt.decompose(NOISY).kets[:8]]
    starts += [ph.random_ket(rng) for _ in range(4)]
    assert 0 <= ph.lowest_margin(certificate.witness.full(), rng, starts) < 0.01


@pytest.mark.parametrize("name", [field.name for field in fields(SumOfSquares)])
def test_a_damaged_proof_fails(certificate, name):
    array = getattr(certificate.sos, name).copy()
    array.flat[0] += 1e-6
    assert not replace(certificate, sos=replace(certificate.sos, **{name: array})).verify()


@pytest.mark.parametrize("name", ["hermitian_gram", "holomorphic_gram"])
def test_a_gram_matrix_that_keeps_the_identity_but_is_not_positive_fails(certificate, name):
    gram = getattr(certificate.sos, name).copy()
    # |u0|² |u1|² = Re(u0* u1)² + Im(u0* u1)², and Re(u0² u1²) = Re((u0 u1)²)
    squares = {1: 1, 8: 1} if name == "hermitian_gram" else {1: 1, 37: -1}
    products = {(0, 9): 1} if name == "hermitian_gram" else {(0, 8): 1, (36, 44): -1}

    def shifted(amount):
        new = gram.copy()
        for i, sign in squares.items():
            new[i, i] -= amount * sign
        for (i, j), sign in products.items():
            new[[i, j], [j, i]] += amount * sign / 2
        return replace(certificate, sos=replace(certificate.sos, **{name: new}))

    u = ph.random_ket(np.random.default_rng(0))
    outer, pairs = np.outer(u.conj(), u), np.outer(u, u)[np.triu_indices(8)]
    h, y = (np.triu(outer.real) + np.tril(outer.imag, -1)).ravel(), np.r_[pairs.real, pairs.imag]
    basis = h if name == "hermitian_gram" else y
    assert basis @ getattr(shifted(64).sos, name) @ basis == approx(basis @ gram @ basis)
    assert not shifted(64).verify()


def test_a_raised_value_or_a_changed_filter_fails(certificate):
    assert not replace(certificate, value=certificate.value + 1e-9).verify()
    assert not replace(certificate, filters=certificate.filters + 1e-6).verify()


def test_mixtures_of_w_class_states_get_zero():
    rng = np.random.default_rng(0)
    states = [ph.ghz_w(0.62), ph.RANK_THREE, ph.w_class_mixture(rng, 4, 10), ph.W]
    assert not qtt.tau3_lower_bound(states, method="sos").any()


def test_a_search_of_a_few_steps_still_proves_a_bound(monkeypatch):
    advance = Splitting.advance
    monkeypatch.setattr(Splitting, "advance", lambda self, _, spare: advance(self, 1, spare))
    certificate = qtt.certify(rho := ph.ghz_w(0.9), method="sos")
    assert certificate.verify()
    assert qtt.tau3_lower_bound(rho) <= certificate.value <= ph.ghz_w_tangle(0.9)


@pytest.mark.parametrize("fault", [lambda x: np.nan * x, lambda x: 1e200 * x, np.cos])
def test_a_search_that_fails_leaves_the_default_bound(fault, monkeypatch, capfd):
    advance = Splitting.advance
    monkeypatch.setattr(Splitting, "advance", lambda *x: Identity(*map(fault, advance(*x))))
    assert qtt.tau3_lower_bound(ph.ghz_w(0.8), method="sos") == qtt.tau3_lower_bound(ph.ghz_w(0.8))
    assert capfd.readouterr() == ("", "")


def test_uncertainty_is_paid_for_with_the_witness_that_was_found(certificate, monkeypatch):
    found = certificate.filters, certificate.sos
    monkeypatch.setattr(method, "find_witness", lambda *_: found)
    wider = qtt.certify(NOISY, method="sos", uncertainty=1e-5)
    assert wider.sos is not None
    vectors = np.linalg.eigh(wider.witness.full())[1]
    worst = NOISY + 1e-5 * (ph.projector(vectors[:, 0]) - ph.projector(vectors[:, -1]))
    assert wider.value <= np.trace(wider.witness.full() @ worst).real


def test_the_repair_makes_a_true_identity_of_any_guess():
    rng = np.random.default_rng(0)
    in_h, in_y = (a + a.T for a in (rng.normal(size=(64, 64)), rng.normal(size=(72, 72))))
    guess = Identity(rng.normal(size=64), rng.normal(size=64), rng.normal(size=72), in_h, in_y)
    m, d, _, in_h, in_y = repaired(guess, quartics.determinant_gram(np.eye(8, dtype=complex)))
    assert min(np.linalg.eigvalsh(x)[0] for x in (in_h, in_y, unflattened(d))) > 0
    assert ph.lowest_margin(unflattened(m - d), rng, [ph.W_KET, ph.GHZ_KET]) > 0


def test_the_search_is_skipped_where_the_default_is_exact_and_progress_is_by_state(
    monkeypatch, capsys
):
    monkeypatch.setattr(method, "find_witness", None)
    states = [ph.random_ket(np.random.default_rng(0)), ph.white_noise(0.8)]
    bounds = qtt.tau3_bounds(states, method="sos", options={"progress_bar": "text"})
    assert bounds.lower == approx(qtt.tau3_lower_bound(states), abs=1e-12)
    assert "50.0%" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["parallel", "loky"])
def test_it_runs_on_parallel_maps(certificate, name):
    options = {"map": name, "num_cpus": 2}
    values = qtt.tau3_lower_bound([NOISY, ph.GHZ], method="sos", options=options)
    assert values == approx([certificate.value, 1], abs=1e-7)
