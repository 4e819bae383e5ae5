"""Upper bounds under ``uncertainty`` at low rank: they hold, and grow like its square root."""

import dataclasses
import json
import pickle

import numpy as np
import physics as ph
import pytest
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


def test_a_cut_is_kept_by_a_pickle_and_by_refining(with_cuts):
    again = pickle.loads(pickle.dumps(with_cuts))
    finer = again.refined(1e-4)
    assert again.verify() and finer.verify() and (finer.upper <= again.upper).all()
    assert not dataclasses.replace(again[0], upper=again.upper[0] - 1e-6).verify()
