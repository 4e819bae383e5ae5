"""What three_tangle gives in the convention "ckw"."""

import ckw_physics
import numpy as np
import physics as ph
import pytest
import qutip
from hypothesis import given, settings
from pytest import approx

import qutip_tangle as qtt

NOISY = ph.noisy_ghz(np.random.default_rng(3), 5)


def ckw(states, **keywords):
    return qtt.three_tangle(states, convention="ckw", **keywords)


@pytest.fixture(scope="module")
def noisy():
    return ckw(NOISY)


def test_ghz_w_mixtures_have_the_tangle_of_lohmayer_and_others():
    weights = [0.6, 0.65, 0.8, 0.95]
    tangle, known = ckw([ph.ghz_w(p) for p in weights]), list(map(ckw_physics.ghz_w, weights))
    assert tangle.value == approx(known, abs=1e-6)
    assert (tangle.lower <= known).all() and (tangle.upper - tangle.lower <= 1e-3).all()


@given(ph.rngs)
@settings(max_examples=10)
def test_a_ket_has_the_residual_tangle_of_its_concurrences_and_needs_no_search(rng):
    ket = ph.qobj(ph.random_ket(rng))
    tangle = ckw(ket)
    assert [tangle.lower, tangle.upper] == approx([ckw_physics.residual_tangle(ket)] * 2, abs=1e-6)
    assert tangle.stats["searches"] == 0 and tangle.verify()


def test_states_without_tangle_get_exactly_zero_and_need_no_search():
    states = [rho for rho, tau3 in ph.DEGENERATE.values() if not tau3]
    states += [
        ph.white_noise(0.69),
        ph.ghz_w(0.62),
        ph.w_class_mixture(np.random.default_rng(0), 4),
    ]
    tangle = ckw(states)
    assert not tangle.upper.any() and tangle.stats["searches"] == 0 and tangle.verify()


def test_the_tangle_dies_where_tau3_does():
    before, after = (ckw(ph.white_noise(ph.WHITE_NOISE_THRESHOLD + step)) for step in (2e-4, -2e-4))
    assert 0 < before.lower < before.upper < 1e-3 and before.verify()
    assert after.upper == 0


def test_no_ket_has_a_witness_expectation_above_its_tangle(noisy):
    rng, witness = np.random.default_rng(0), noisy.witness.full()
    starts = [ket.full().ravel() for ket in noisy.decomposition.kets[:4]]
    starts += [ph.random_ket(rng) for _ in range(4)] + [ph.W_KET, ph.BASIS[0]]
    assert 0 <= ckw_physics.lowest_margin(witness, starts) < 1e-3
    assert np.vdot(witness, NOISY).real == approx(noisy.lower, abs=1e-10)


def test_the_witness_of_a_ket_holds_on_other_kets():
    rng = np.random.default_rng(1)
    ket = ph.random_ket(rng)
    witness = ckw(ket).witness.full()
    assert -1e-9 <= ckw_physics.lowest_margin(witness, [ket, ph.random_ket(rng)]) < 1e-6


def test_the_decomposition_rebuilds_the_state_and_averages_to_the_value(noisy):
    parts = noisy.decomposition
    pairs = list(zip(parts.weights, parts.kets, strict=True))
    assert sum(p * ket.proj().full() for p, ket in pairs) == approx(NOISY, abs=1e-12)
    assert sum(p * qtt.tau3(ket) ** 2 for p, ket in pairs) == approx(parts.value)
    assert parts.value == approx(noisy.value) and parts.convention == "ckw"


def test_local_unitaries_and_permutations_leave_the_tangle_as_it_is(noisy):
    moved = ph.permutation_matrices()[3] @ ph.local_unitary(np.random.default_rng(0))
    other = ckw(ph.conjugated(NOISY, moved), seed=1)
    assert max(noisy.lower, other.lower) <= min(noisy.upper, other.upper)
    assert other.value == approx(noisy.value, abs=1e-5)


@given(ph.rngs, ph.ranks)
@settings(max_examples=3)
def test_the_tangle_lies_between_tau3_and_its_square(rng, rank):
    rho = ph.noisy_ghz(rng, rank)
    tangle, (lower, upper) = (
        ckw(rho, tolerance=0.01),
        qtt.tau3_bounds(rho, method="roof", tolerance=0.01),
    )
    assert lower**2 <= tangle.upper and tangle.lower <= upper


def test_a_state_with_tangled_kets_far_apart_in_its_support_converges():
    assert ckw(qutip.rand_ket([2] * 4, seed=1033).ptrace([0, 1, 2])).converged


def test_a_large_tolerance_saves_the_proof_and_refining_goes_down_to_a_small_one():
    rough = ckw(ph.white_noise(0.85), tolerance=0.3)
    assert rough.lower == approx(qtt.tau3_lower_bound(ph.white_noise(0.85)) ** 2)
    fine = rough.refined(1e-5)
    assert fine.upper - fine.lower <= 1e-5 and fine.verify()
    assert rough.value == approx(fine.value, abs=1e-6)


def test_leaked_weight_scales_the_tangle():
    embedding = np.kron(np.eye(3, 2), np.eye(4))
    rho = 0.25 * ph.conjugated(ph.ghz_w(0.9), embedding) + 0.75 * ph.projector(np.eye(12)[11])
    tangle = ckw(qutip.Qobj(rho, dims=[[3, 2, 2]] * 2), levels=[0, 1])
    assert tangle.value == approx(ckw_physics.ghz_w(0.9) / 4, abs=1e-6) and tangle.verify()


def test_the_bounds_hold_for_every_state_that_the_uncertainty_admits():
    tangle = ckw(ph.ghz_w(0.9), uncertainty=2e-3, tolerance=0.01)
    assert 0.6 < tangle.lower <= ckw_physics.ghz_w(0.898)
    assert ckw_physics.ghz_w(0.902) <= tangle.upper and tangle.verify()


@pytest.mark.parametrize("radius", [1e-15, 1e-6, 1e-3])
def test_kets_within_the_uncertainty_lie_between_the_bounds(radius):
    tangle = ckw([ph.GHZ_KET, ph.W_KET], uncertainty=radius, tolerance=0.05)
    near = np.sqrt(1 - radius**2) * ph.W_KET + radius * ph.BASIS[7]
    assert 1 - 100 * radius - 1e-6 < tangle.lower[0] <= ckw_physics.ghz_w(1 - radius)
    assert (
        ph.pure_tangle(near) ** 2 <= tangle.upper[1] < 13 * radius**0.5 + 1e-6 and tangle.verify()
    )


def test_a_state_of_rank_three_that_two_attempts_leave_open_gets_a_third():
    rho = 0.5 * ph.GHZ + 0.5 * ph.random_state(np.random.default_rng(0), 2)
    assert qtt.three_tangle(rho, convention="ckw").converged
