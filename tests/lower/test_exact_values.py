"""The lower bounds on states whose tangle is known."""

import numpy as np
import physics as ph
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from qutip_tangle import tau3, tau3_approx, tau3_lower_bound

OPTIMISED = ["filter", "normal_form"]


@pytest.mark.parametrize("method", [*OPTIMISED, "twirl"])
def test_ghz_with_white_noise_loses_its_tangle_at_the_known_threshold(method):
    for p, tangle in ph.WHITE_NOISE_TANGLES.items():
        assert tau3_lower_bound(ph.white_noise(p), method=method) == approx(tangle, abs=1e-7)
    near = [ph.white_noise(ph.WHITE_NOISE_THRESHOLD + step) for step in (-1e-7, 1e-7)]
    below, above = tau3_lower_bound(near, method=method)
    assert below == 0 < above < 1e-6


@pytest.mark.parametrize("method", OPTIMISED)
@pytest.mark.parametrize("p", [0.01, 0.3, 0.6, 0.99])
def test_ghz_mixed_with_a_product_state_keeps_its_weight_as_tangle(method, p):
    rho = p * ph.GHZ + (1 - p) * ph.projector(ph.BASIS[1])
    assert p - 1e-7 < tau3_lower_bound(rho, method=method) <= p


@given(ph.rngs, st.sampled_from(OPTIMISED))
def test_on_the_span_of_ghz_and_001_the_tangle_is_the_ghz_population(rng, method):
    factor = np.column_stack([ph.GHZ_KET, ph.BASIS[1]]) @ ph.gaussian(rng, 2, 2)
    rho = ph.normalised(factor @ factor.conj().T)
    population = (ph.GHZ_KET @ rho @ ph.GHZ_KET).real
    assert population - 1e-7 < tau3_lower_bound(rho, method=method) <= population


@pytest.mark.parametrize(
    ("p", "paper", "filtered"),
    [
        (0.6, 0, 0),
        (0.65, 0, 0.0471),
        (0.7, 0, 0.1529),
        (0.8, 0.2156, 0.3826),
        (0.9, 0.6035, 0.6444),
    ],
)
def test_ghz_w_mixtures(p, paper, filtered):
    rho = ph.ghz_w(p)
    assert tau3_lower_bound(rho, method="twirl") == approx(max(0, 4 * p - 3), abs=1e-9)
    assert tau3_lower_bound(rho, method="normal_form") == approx(paper, abs=1e-4)
    assert tau3_lower_bound(rho) == approx(filtered, abs=1e-4)
    assert tau3_lower_bound(rho) <= ph.ghz_w_tangle(p)


def test_the_bound_on_ghz_w_mixtures_does_not_dip_where_a_second_maximum_appears():
    p = np.linspace(0.89, 0.92, 61)
    slopes = np.diff(tau3_lower_bound([ph.ghz_w(each) for each in p])) / np.diff(p)
    assert (np.diff(slopes) > -1e-3).all()  # a maximum of linear functions is convex


@given(ph.rngs, st.floats(0, 1))
def test_skewed_ghz_w_mixtures_are_bounded_from_below(rng, p):
    rho, tangle, _ = ph.skewed_ghz_w(p, rng.uniform(0.2, 1, 2), rng.uniform(0.2, 1, 3))
    assert tangle - 0.15 <= tau3_lower_bound(rho) <= tangle + 1e-12
    assert tau3_lower_bound(rho, method="normal_form") <= tangle + 1e-12


@pytest.mark.parametrize("method", OPTIMISED)
@pytest.mark.parametrize("name", ph.DEGENERATE)
def test_degenerate_states_as_they_are_and_under_filters(name, method):
    rho, tangle = ph.DEGENERATE[name]
    assert tangle - 1e-7 <= tau3_lower_bound(rho, method=method) <= tangle
    rng = np.random.default_rng(0)
    for condition in (1, 3):
        moved = ph.conjugated(rho, ph.local_filter(rng, condition))
        expected = tangle / np.trace(moved).real
        assert tau3_lower_bound(ph.normalised(moved), method=method) == approx(expected, abs=2e-7)


@given(ph.rngs, st.sampled_from([0.7, 0.8, 0.9]), st.sampled_from(OPTIMISED))
def test_filtered_white_noise_states_are_exact(rng, p, method):
    moved = ph.conjugated(ph.white_noise(p), ph.local_filter(rng, 5))
    value = tau3_lower_bound(ph.normalised(moved), method=method) * np.trace(moved).real
    assert value == approx(ph.WHITE_NOISE_TANGLES[p], abs=1e-7)


def test_a_search_towards_infinity_stops_before_rounding_eats_its_gain():
    # Filters suppress |001> and |010> together only by amplifying |100> twice as fast.
    noise = np.diag(ph.BASIS[1] + ph.BASIS[2]) / 2
    rho = 0.5 * ph.DEGENERATE["top edge"][0] + 0.5 * noise
    rng = np.random.default_rng(1)
    values = tau3_lower_bound([ph.conjugated(rho, ph.local_unitary(rng)) for _ in range(20)])
    assert ((values > 0.15 - 2e-6) & (values <= 0.15)).all()


def test_the_tangle_is_the_square_root_of_the_residual_tangle():
    assert tau3(0.8 * ph.BASIS[0] + 0.6 * ph.BASIS[7]) == approx(2 * 0.8 * 0.6)
    assert tau3(ph.W_KET) == 0


@given(ph.rngs)
def test_tau3_agrees_with_the_levi_civita_contraction(rng):
    ket = ph.random_ket(rng)
    assert tau3([ket, ph.projector(ket)]) == approx(ph.pure_tangle(ket), abs=1e-12)


@given(ph.rngs, ph.ranks, st.sampled_from([1, -1]))
def test_the_approximation_is_the_papers_formula(rng, rank, sign):
    rho = ph.conjugated(ph.noisy_ghz(rng, rank), np.diag([1] * 4 + [sign] * 4))
    formula = 16 / 7 * abs(rho[0, 7].real) + 20 / 7 * (rho[0, 0] + rho[7, 7]).real - 3
    assert tau3_approx(rho) == approx(max(0, formula), abs=1e-12)
    assert tau3_approx(rho) <= tau3_lower_bound(rho, method="twirl") + 1e-12
