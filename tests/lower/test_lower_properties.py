"""What holds of the lower bounds on all states."""

import numpy as np
import physics as ph
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_paper import plain_bound
from pytest import approx
from scipy.stats import unitary_group

from qutip_tangle import tau3_lower_bound

methods = st.sampled_from(["filter", "normal_form"])


@given(ph.rngs, ph.ranks, methods)
def test_local_unitaries_and_permutations_leave_the_bound_unchanged(rng, rank, method):
    rho = ph.noisy_ghz(rng, rank)
    moves = [ph.local_unitary(rng), *ph.permutation_matrices()]
    values = tau3_lower_bound([ph.conjugated(rho, move) for move in moves], method=method)
    assert values == approx(tau3_lower_bound(rho, method=method), abs=1e-7)


@given(ph.rngs, ph.ranks, st.floats(1, 10), methods)
def test_the_bound_scales_with_the_trace_under_local_filters(rng, rank, condition, method):
    rho = ph.noisy_ghz(rng, rank)
    moved = ph.conjugated(rho, ph.local_filter(rng, condition))
    value = tau3_lower_bound(ph.normalised(moved), method=method) * np.trace(moved).real
    assert value == approx(tau3_lower_bound(rho, method=method), abs=1e-7)


@given(ph.rngs, st.sampled_from([ph.W_KET, ph.BASIS[0], ph.GHZ_KET]), st.floats(-7, 1), methods)
def test_the_bound_is_exact_on_pure_states(rng, centre, exponent, method):
    ket = centre + 10**exponent * ph.random_ket(rng)
    ket /= np.linalg.norm(ket)
    assert tau3_lower_bound(ket, method=method) == approx(ph.pure_tangle(ket), abs=2e-7)


@given(ph.rngs, st.integers(1, 10), st.floats(0.01, 0.5))
def test_the_bound_never_exceeds_the_average_over_a_decomposition(rng, members, spread):
    kets = ph.local_filter(rng, 2) @ (ph.GHZ_KET[:, None] + spread * ph.gaussian(rng, 8, members))
    kets /= np.linalg.norm(kets)
    bound = tau3_lower_bound(kets @ kets.conj().T)
    for mixing in [np.eye(12), *unitary_group.rvs(12, 5, random_state=rng)]:
        assert bound <= sum(map(ph.pure_tangle, (kets @ mixing[:members]).T)) + 1e-12


@settings(max_examples=150)
@given(ph.rngs, st.integers(1, 9), st.sampled_from([1, 10, 100]), methods)
def test_the_bound_is_zero_on_mixtures_of_w_class_states(rng, members, condition, method):
    assert tau3_lower_bound(ph.w_class_mixture(rng, members, condition), method=method) == 0


@given(ph.rngs, ph.ranks)
def test_each_method_and_criterion_is_at_least_as_good_as_the_one_below(rng, rank):
    states = [ph.noisy_ghz(rng, rank), ph.random_state(rng, rank), ph.white_noise(rng.uniform())]
    best, paper = tau3_lower_bound(states), tau3_lower_bound(states, method="normal_form")
    fidelity, distance = (
        tau3_lower_bound(states, method="normal_form", criterion=criterion)
        for criterion in ("fidelity", "distance")
    )
    assert (best >= tau3_lower_bound(states, method="twirl")).all()
    assert (best >= paper - 1e-9).all()
    assert (paper >= fidelity - 1e-9).all()
    assert fidelity == approx(distance, abs=1e-9)


def test_the_default_is_never_below_the_paper_on_sparse_states_of_low_rank():
    rng = np.random.default_rng(0)
    factors = rng.normal(size=(400, 8, 2)) * (rng.random((400, 8, 2)) < 0.4)
    factors[:, [0, 7], 0] += 1
    states = [ph.normalised(factor @ factor.T) for factor in factors]
    assert (tau3_lower_bound(states) >= tau3_lower_bound(states, method="normal_form") - 1e-7).all()


@pytest.mark.parametrize("rank", [3, 8])
def test_the_papers_method_agrees_with_a_plain_implementation(rank):
    rng = np.random.default_rng(rank)
    rho = ph.normalised(ph.conjugated(ph.noisy_ghz(rng, rank), ph.local_filter(rng, 1.5)))
    expected = max(plain_bound(rho, rng.normal(size=9)) for _ in range(3))
    assert expected > 0
    assert tau3_lower_bound(rho, method="normal_form") == approx(expected, abs=1e-6)


def test_the_plain_twirl_does_not_undo_a_phase():
    ket = (ph.BASIS[0] + np.exp(1j) * ph.BASIS[7]) / np.sqrt(2)
    assert tau3_lower_bound(ket, method="twirl") == approx(np.cos(1))


@given(ph.rngs, ph.ranks, st.floats(1e-6, 1e-2))
def test_uncertainty_follows_the_formula_and_covers_nearby_states(rng, rank, eps):
    rho = ph.noisy_ghz(rng, rank)
    bound = tau3_lower_bound(rho, uncertainty=eps)
    noisy = tau3_lower_bound(ph.normalised(rho + eps * np.eye(8))) * (1 + 8 * eps)
    assert bound == approx(max(0, noisy - 8 * eps), abs=1e-7)
    direction = ph.random_state(rng, 2) - rho
    assert bound <= tau3_lower_bound(rho + eps * direction / np.linalg.norm(direction, 2))


def test_uncertainty_removes_the_tangle_that_a_small_error_gives_to_w():
    ket = ph.W_KET + 1e-6 * ph.BASIS[7]
    assert tau3_lower_bound(ket) > 1e-3
    assert tau3_lower_bound(ket, uncertainty=2e-6) == 0


def test_uncertainty_is_measured_from_the_input_and_not_from_its_repair():
    # The repair drops the negative weight and normalises, which moves the state by 1e-2.
    raw = 1.01 * ph.GHZ - 0.01 * ph.projector(ph.BASIS[1])
    with pytest.warns(UserWarning, match="not positive"):
        bound = tau3_lower_bound(raw, uncertainty=0.01)
    assert bound == approx(tau3_lower_bound(ph.GHZ, uncertainty=0.02), abs=1e-7)


def test_uncertainty_is_magnified_when_a_small_trace_is_normalised():
    with pytest.warns(UserWarning, match="trace of 0.01"):
        bound = tau3_lower_bound(0.01 * ph.white_noise(0.8), uncertainty=1e-3)
    assert bound <= ph.WHITE_NOISE_TANGLES[0.7]  # a hundredth of that state is within 1e-3
