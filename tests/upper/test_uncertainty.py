"""Upper bounds under ``uncertainty`` at low rank: they hold, and grow like its square root."""

import dataclasses
import json
import pickle

import numpy as np
import physics as ph
import pytest
import qutip
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import qutip_tangle as qtt
from qutip_tangle import check

POWERS = {"sqrt": 1, "ckw": 2}


@pytest.mark.parametrize("radius", [2e-5, 1e-8, 1e-12])
def test_near_w_the_bound_is_just_above_a_state_within_the_radius(radius):
    near = np.cos(radius) * ph.W_KET + np.sin(radius) * ph.BASIS[7]  # at the distance sin(radius)
    for convention, power in POWERS.items():
        upper = qtt.three_tangle(ph.W, convention=convention, uncertainty=radius).upper
        assert ph.pure_tangle(near) ** power <= upper < (1.6 * ph.pure_tangle(near)) ** power


@settings(max_examples=8)
@given(ph.rngs, st.sampled_from(list(POWERS)), st.floats(-9, -3))
def test_no_ket_within_the_radius_passes_the_upper_bound(rng, convention, log_radius):
    ket = ph.local_filter(rng, 2) @ (ph.W_KET + rng.choice([0, 1e-4, 0.3]) * ph.BASIS[7])
    ket, radius = ket / np.linalg.norm(ket), 10**log_radius
    found = qtt.three_tangle(ph.projector(ket), convention=convention, uncertainty=radius)

    def tangle(parts):
        step = parts.view(complex) - ket * np.vdot(ket, parts.view(complex))
        near = np.cos(radius) * ket + np.sin(radius) * step / np.linalg.norm(step)
        return ph.pure_tangle(near) ** POWERS[convention]

    rise = found.upper - found.value
    worst = minimize(
        lambda parts: -tangle(parts) / rise,
        rng.normal(size=16),
        options={"maxiter": 8, "eps": 1e-3},
    )
    assert found.value < tangle(worst.x) <= found.upper and found.verify()


@settings(max_examples=5)
@given(ph.rngs, st.floats(-7, -3))
def test_no_mixed_state_within_the_radius_passes_the_upper_bound(rng, log_radius):
    """Near GHZ and W, where the tangle is steep. Each try moves the kets and drops the noise."""
    radius, p = 10**log_radius, rng.uniform(0.6, 0.9)
    factor = np.c_[p**0.5 * ph.GHZ_KET, (1 - p) ** 0.5 * ph.W_KET]
    rho = (1 - radius / 2) * factor @ factor.T + radius / 2 * ph.MIXED
    near = []
    for step in ph.gaussian(rng, 12, 8, 2):
        moved = factor + radius / 2 * step / np.linalg.norm(step, 2)
        near += [ph.normalised(moved @ moved.conj().T)]
    near = [sigma for sigma in near if np.linalg.norm(sigma - rho, 2) <= radius]
    upper = qtt.tau3_bounds(rho, uncertainty=radius).upper
    assert near and qtt.tau3_lower_bound(near, method="roof").max() <= upper
    assert upper < ph.ghz_w_tangle(p) + 6 * radius**0.5


@pytest.mark.parametrize("convention", POWERS)
def test_a_radius_of_rounding_costs_next_to_nothing(convention):
    states = [
        ph.projector(ph.BASIS[0]),
        ph.ghz_w(0.8),
        ph.random_state(np.random.default_rng(0), 2),
    ]
    found = qtt.three_tangle(states, convention=convention, uncertainty=1e-15)
    assert (found.upper - found.value).max() < 2e-6 and found.verify()


def test_a_radius_of_rounding_covers_what_the_repair_removes():
    """The support has a repeated root, so the third term lowers the tangle from 0.25."""
    a, b = ph.BASIS[[0, 7]].sum(axis=0), ph.BASIS[[1, 2, 7]].sum(axis=0)
    rho = ph.projector(a) / 8 + ph.projector(b) / 4 + 2.0**-51 * ph.projector(ph.BASIS[4])
    found = qtt.three_tangle(rho, uncertainty=1e-15)
    assert 0.249 < found.lower < 0.249857 and 0.25 <= found.upper < 0.2501


@given(ph.rngs, ph.ranks)
def test_the_radius_covers_the_rounding_of_the_eigenvectors(rng, rank):
    rho = ph.w_class_mixture(rng, rank)
    certificate = qtt.certify(rho := (rho + rho.conj().T) / 2, uncertainty=1e-30)
    factor = certificate.factor.astype(np.clongdouble)
    error = (factor @ factor.conj().T - rho).astype(complex)
    assert np.linalg.norm(error, 2) <= certificate.uncertainty < 2e-14


def test_the_radius_grows_with_the_error_of_the_eigenvectors(monkeypatch):
    rho, eigh = ph.random_state(np.random.default_rng(0)), np.linalg.eigh

    def inexact(matrices):
        return eigh(matrices + 1e-12 * np.diag([1, -1] * 4))

    monkeypatch.setattr(np.linalg, "eigh", inexact)
    certificate = qtt.certify(rho, method="twirl", uncertainty=1e-30)
    assert 9e-13 < np.linalg.norm(certificate.state.full() - rho, 2) <= certificate.uncertainty


def test_the_radius_covers_what_a_partial_trace_rounds_away():
    """Each of the light blocks is too small to change the sum."""
    light, count = 2.0**-55, 256
    plus, minus = (ph.projector(ph.BASIS[0] + sign * ph.BASIS[7]) / 2 for sign in (1, -1))
    first = qutip.fock_dm(count + 1, 0).to("csr")
    rho = qutip.tensor(ph.qobj(plus).to("csr"), first)
    rho += light * qutip.tensor(ph.qobj(minus).to("csr"), 1 - first)
    certificate = qtt.certify(rho, method="twirl", qubits=(0, 1, 2), uncertainty=1e-30)
    reduced = (plus + count * light * minus) / (1 + count * light)
    assert np.linalg.norm(certificate.state.full() - reduced, 2) <= certificate.uncertainty


@pytest.mark.parametrize("convention", POWERS)
def test_a_cut_pays_for_the_trace_that_may_have_leaked(convention):
    ket = np.r_[0.8 * ph.W_KET, 0.6, 0, 0, 0]
    state = qutip.Qobj(ket, dims=[[3, 2, 2], [1, 1, 1]])
    found = qtt.three_tangle(state, levels=(0, 1), convention=convention, uncertainty=1e-5)
    assert found.upper < 0.01 and found.verify()


@pytest.fixture(scope="module", params=POWERS)
def with_cuts(request):
    states = [ph.ghz_w(0.8), ph.white_noise(0.9)]
    return qtt.three_tangle(states, convention=request.param, uncertainty=1e-6)


def test_only_a_file_that_needs_a_cut_has_format_2(with_cuts, tmp_path):
    for tangle, number in (with_cuts, 2), (with_cuts[0], 2), (with_cuts[1], 1):
        tangle.save(path := tmp_path / "proof.json")
        assert json.loads(path.read_text())["format"] == number and check.main([str(path)]) == 0
        loaded = qtt.load(path)
        assert loaded.verify() and np.array_equal(loaded.upper, tangle.upper)
        assert np.all(loaded.converged)


def test_refining_without_time_keeps_what_had_converged(with_cuts):
    again = with_cuts.refined(with_cuts.tolerance, timeout=0)
    assert again.converged.all() and again.verify()


def test_a_cut_is_kept_by_a_pickle_and_by_refining(with_cuts):
    again = pickle.loads(pickle.dumps(with_cuts))
    finer = again.refined(1e-4)
    assert again.verify() and finer.verify() and (finer.upper <= again.upper).all()
    assert not dataclasses.replace(again[0], upper=again.upper[0] - 1e-6).verify()


def test_refining_keeps_the_old_cut_where_the_search_finds_none(with_cuts, monkeypatch):
    monkeypatch.setattr("qutip_tangle._methods.cuts._candidates", lambda *_: ())
    again = with_cuts[0].refined(1e-3)
    assert 0 <= with_cuts.upper[0] - again.upper < 1e-14 and again.verify()


def test_refining_takes_no_old_bound_that_is_worse_or_has_no_cut(with_cuts):
    loose = dataclasses.replace(with_cuts[0], upper=0.9)
    assert loose.refined(1e-3).upper == pytest.approx(with_cuts.upper[0], abs=1e-4)
    without_cut = dataclasses.replace(with_cuts[1], upper=with_cuts.value[1])
    assert not without_cut.verify() and without_cut.refined(1e-3).verify()


def test_a_tangle_from_before_cuts_is_verified_and_refined(with_cuts):
    evidence = {name: each for name, each in with_cuts[1]._evidence.items() if name != "cuts"}
    old = dataclasses.replace(with_cuts[1], _evidence=evidence)
    assert old.verify() and old.refined(1e-3).verify()
