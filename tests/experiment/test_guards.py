"""Each step that makes a bound from data a bound, tested directly."""

import numpy as np
import physics as ph
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from laboratory import expectations, wealth
from pytest import approx
from tools.coverage_study import SCHEMES

from qutip_tangle import experiment as ex
from qutip_tangle.experiment import _bounds
from qutip_tangle.experiment._confidence import bets as betting
from qutip_tangle.experiment._designs import tomography, value_fitting
from qutip_tangle.experiment._designs.data import Orders
from qutip_tangle.experiment._reading.expectations import read_expectations

GOOD = ph.white_noise(0.9)


@pytest.mark.parametrize("scheme", ["tomography", "ghz4"])
@pytest.mark.parametrize("confidence", [0.6, 0.95])
def test_at_the_bound_the_held_out_shots_have_won_one_over_alpha(scheme, confidence, spy):
    splits = spy(betting, "split")
    bounds = spy(betting, "confidence_bound")
    counts = ex.simulate_counts(GOOD, scheme, 1000, seed=0)
    lower = ex.tau3_from_counts(counts, confidence=confidence).lower
    (first, second), bet = splits[0][1], bounds[0][1].bet
    assert np.array_equal(first + second, [list(counts[s].values()) for s in sorted(counts)])
    assert first.sum(axis=1).min() > 50
    assert wealth(bet, second, lower) == approx(1 / (1 - confidence))


def test_each_experiment_is_split_afresh_under_one_seed():
    # 200 experiments differ in their last count alone; the first splits as a binomial over them.
    tables = np.full((200, 4, 8), 1000.0)
    tables[:, -1, -1] += np.arange(200)
    taken = np.array([betting.split(table, None, 0)[0][0, 0] for table in tables])
    share = taken.mean() / 1000
    assert taken.var() == approx(1000 * share * (1 - share), rel=0.4)


def test_the_held_out_shots_have_no_say_in_the_bet(spy):
    first = np.array([[20.0, 1, 1, 1, 1, 1, 1, 20]] * 4)
    bounds = spy(betting, "confidence_bound")
    spy(betting, "split", instead=lambda counts, *_: (first, counts - first))
    for rho in (GOOD, ph.MIXED):
        counts = ex.simulate_counts(0.5 * rho + 0.5 * ph.MIXED, "ghz4", 1000, seed=0)
        ex.tau3_from_counts(counts)
    one, other = (bound.bet for _, bound in bounds)
    assert all(map(np.array_equal, one, other))


@pytest.mark.parametrize("shots", [3, 30, 1000])
def test_no_outcome_can_lose_more_than_the_stake(shots, spy):
    bets = spy(_bounds, "scheme_bet")
    for rho in (ph.GHZ, GOOD, ph.W):
        ex.tau3_from_counts(ex.simulate_counts(rho, "pauli5", shots, seed=0), confidence=1 - 1e-9)
    for (_, _, held_out, *_), bet in bets:
        assert (bet.stake * bet.scores / held_out).min() > -1


@pytest.mark.parametrize("scheme", ["tomography", "pit", "ghz5", "pauli5"])
@pytest.mark.parametrize("error", [0, 0.5])
def test_what_is_measured_lies_below_the_witness_whatever_the_scores(scheme, error, spy):
    proposals = spy(betting, "_scores", lambda scores: (1 + error) * scores)
    operator = ex.tau3_from_counts(ex.simulate_counts(GOOD, scheme, 1000, seed=0)).witness.full()
    witnesses = [tomography.operator_of(arguments[0]) for arguments, _ in proposals]
    assert max(np.linalg.eigvalsh(witness - operator)[0] for witness in witnesses) > 1e-12
    starts = [ph.GHZ_KET, ph.W_KET, ph.BASIS[0]]
    assert ph.lowest_margin(operator, np.random.default_rng(0), starts) > 0


def test_a_setting_with_no_held_out_shot_gives_no_bound(spy):
    spy(betting, "split", instead=lambda counts, *_: (counts, 0 * counts))
    assert ex.tau3_from_counts(ex.simulate_counts(GOOD, "ghz4", 1000, seed=0)).lower == 0


@pytest.mark.parametrize("scheme", ["tomography", "ghz4"])
@pytest.mark.parametrize("rho", [ph.GHZ, GOOD])
def test_a_bound_that_is_too_high_is_an_error_and_not_the_estimate(rho, scheme, spy):
    spy(betting, "confidence_bound", lambda b: b._replace(lower=b.lower + 0.05))
    counts = ex.simulate_counts(rho, scheme, 10**5, seed=0)
    with pytest.raises(RuntimeError, match="confidence bound is above"):
        ex.tau3_from_counts(counts)


def test_a_bound_above_the_estimate_by_sampling_noise_is_lowered_to_it():
    runs = [ex.simulate_counts(GOOD, "ghz4", 1000, seed=seed) for seed in range(20)]
    estimates = [ex.tau3_from_counts(counts, confidence=0.001) for counts in runs]
    assert max(estimate.lower - estimate.value for estimate in estimates) == 0


def test_an_estimate_above_one_is_an_error(spy):
    spy(_bounds, "best_tangent", lambda b: b._replace(value=b.value + 0.05))
    with pytest.raises(RuntimeError, match="fitted state is above"):
        ex.tau3_from_expectations(expectations(ph.GHZ, ex.settings("ghz4")))


@pytest.mark.parametrize("scheme", ["tomography", "pit"])
@pytest.mark.parametrize(
    ("amplitude", "noise"), [(1e-8, 5e-15), (1e-8, 1e-15), (1e-9, 9e-15), (1e-7, 1e-16), (1e-8, 0)]
)
def test_expectation_values_pay_for_rounding_near_the_w_class(scheme, amplitude, noise):
    rho = ph.projector(ph.W_KET + amplitude * ph.BASIS[7]) + noise * ph.projector(ph.BASIS[7])
    # A mixture of W and, with this weight, W + (amplitude/weight)|111>.
    weight = amplitude**2 / (amplitude**2 + noise)
    ceiling = weight * ph.pure_tangle(ph.W_KET + amplitude / weight * ph.BASIS[7])
    assert ex.tau3_from_expectations(expectations(rho, ex.settings(scheme))) <= ceiling


@settings(max_examples=20)
@given(ph.rngs, ph.ranks, st.sampled_from([s for s in SCHEMES if s not in ("pit3", "pit5")]))
def test_the_radius_covers_the_true_state(rng, rank, scheme):
    rho = ph.random_state(rng, rank) + 9e-15 * np.eye(8) * (rank % 2)
    rho = ph.normalised(rho)
    data = read_expectations(expectations(rho, ex.settings(scheme)), Orders(), False)
    part = data.design.scheme.part
    (factor,), radius = value_fitting.fitted(data, part)
    true = tomography.operator_of(tomography.projector(part) @ tomography.row_of(rho))
    assert np.linalg.norm(factor @ factor.conj().T - true, 2) <= radius < 1e-13


def test_the_radius_is_paid_for_with_noise_and_with_its_trace(spy):
    spy(value_fitting, "fitted", lambda fit: (fit[0], 1e-3))
    paid = ex.tau3_from_expectations(expectations(GOOD, ex.settings("ghz4")))
    widened = (GOOD + 1e-3 * np.eye(8)) / 1.008
    y = (2 * widened[0, 0] - 1 / 4) / 3**0.5
    assert paid == approx(1.008 * ph.symmetric_tangle(widened[0, 7], y) - 0.008)
