"""Bounds on the CKW tangle from counts and from expectation values."""

from fractions import Fraction

import laboratory as lab
import numpy as np
import physics as ph
import pytest
from ckw import ckw_physics
from pytest import approx

import qutip_tangle as qtt
from qutip_tangle import experiment as ex
from qutip_tangle.experiment._confidence import bets, ckw

GOOD, RANK_TWO = ph.white_noise(0.9), ph.ghz_w(0.85)
GOOD_CKW = 0.6381  # the average over a decomposition, rounded up


def lower_of(counts, **keywords):
    return ex.tau3_from_counts(counts, **keywords).lower


def is_ckw_witness(witness):
    rng = np.random.default_rng(0)
    starts = [ph.GHZ_KET, *(ph.GHZ_KET + size * ph.random_ket(rng) for size in (0.3, 0.5, 0.8))]
    return ckw_physics.lowest_margin(witness.full(), starts) > -1e-9


@pytest.mark.parametrize("scheme", ["tomography", "pit", "ghz5", "pit3"])
def test_a_scheme_proves_much_more_than_the_square_of_its_bound(scheme):
    counts = lab.measured(GOOD, ex.settings(scheme), 10**5)
    tau3, own = (
        ex.tau3_from_counts(counts, convention=convention, permuted=scheme == "pit3")
        for convention in ("sqrt", "ckw")
    )
    assert tau3.lower**2 < 0.46 < 0.62 < own.lower < GOOD_CKW
    assert (tau3.convention, own.convention, own.route) == ("sqrt", "ckw", scheme)
    assert "'ckw'" in repr(own) and is_ckw_witness(own.witness)


def test_a_witness_of_tau3_is_none_of_the_ckw_tangle():
    counts = lab.measured(GOOD, ex.settings("ghz4"), 10**5)
    assert not is_ckw_witness(ex.tau3_from_counts(counts).witness)


def test_a_phase_and_turned_axes_cost_nothing_where_the_settings_see_them():
    phased = ph.conjugated(GOOD, np.diag(np.repeat([1, np.exp(1j)], 4)))
    turned = ph.conjugated(GOOD, ph.local_unitary(np.random.default_rng(0)))
    axes = lab.random_settings(np.random.default_rng(0), 60)
    for rho, design in [(phased, ex.settings("ghz5")), (turned, axes)]:
        found = ex.tau3_from_counts(lab.measured(rho, design, 10**6), convention="ckw")
        assert 0.62 < found.lower < GOOD_CKW and is_ckw_witness(found.witness)


@pytest.mark.parametrize("design", [lab.MERMIN, ["ZZZ", "XXX"]])
def test_any_other_design_gets_the_square_of_its_bound(design):
    counts, values = lab.measured(GOOD, design, 10**4), lab.expectations(GOOD, design)
    found = ex.tau3_from_counts(counts, convention="ckw")
    assert found.lower == ex.tau3_from_counts(counts).lower ** 2 > 0.25
    assert is_ckw_witness(found.witness)
    assert np.vdot(found.witness.full(), GOOD).real == approx(found.value, abs=0.03)
    exact = ex.tau3_from_expectations(values, convention="ckw")
    assert exact == ex.tau3_from_expectations(values) ** 2


def test_exact_values_give_the_closed_form_of_ghz_with_w():
    values = lab.expectations(RANK_TWO, ex.settings("tomography"))
    assert 0 < ckw_physics.ghz_w(0.85) - ex.tau3_from_expectations(values, convention="ckw") < 2e-3


def test_exact_values_of_a_scheme_give_the_ckw_tangle_of_the_twirl():
    rho = 0.9 * ph.GHZ + 0.1 * ph.projector(ph.BASIS[1])
    twirled = 0.9 * ph.GHZ + 0.1 * np.diag([0, 1, 1, 1, 1, 1, 1, 0]) / 6
    bound = ex.tau3_from_expectations(lab.expectations(rho, ex.settings("ghz4")), convention="ckw")
    assert 0 < qtt.three_tangle(twirled, convention="ckw").upper - bound < 2e-3


def test_uncertain_readout_errors_are_paid_for():
    design, told = ex.settings("pauli5"), np.add(lab.ERRORS, 0.004)
    data = [
        (lab.expectations(GOOD, design, lab.ERRORS), ex.tau3_from_expectations),
        (lab.measured(GOOD, design, 10**7, lab.ERRORS), lower_of),
    ]
    for given, bound in data:
        assert bound(given, convention="ckw", readout=told) > GOOD_CKW + 0.02
        paid = bound(given, convention="ckw", readout=told, readout_uncertainty=0.004)
        assert 0.58 < paid < GOOD_CKW


def test_rounding_that_flatters_the_state_is_paid_for():
    # Each wrong outcome has a chance below 0.005, and so reads 0.00. C is at most tau3.
    rho = 0.972 * ph.GHZ + 0.028 * np.diag([0, 1, 1, 1, 1, 1, 1, 0]) / 6
    counts = lab.measured(rho, ex.settings("pauli5"), 10**6)
    held = {setting: (row / 10**6).round(2) for setting, row in counts.items()}
    assert 0.8 < lower_of(held, shots=10**6, convention="ckw") < 1 - 4 * 0.028


def test_the_held_out_shots_have_no_say_in_the_bet_and_win_one_over_alpha(spy):
    design = sorted(ex.settings("ghz4"))
    first = np.array(list(lab.measured(GOOD, design, 2000).values()), dtype=float)
    spy(bets, "split", instead=lambda counts, *_: (first, counts - first))
    bounds = spy(bets, "confidence_bound")
    for rho in (ph.white_noise(0.8), GOOD):
        second = np.array(list(lab.measured(rho, design, 8000).values()))
        lower = lower_of(zip(design, first + second, strict=True), convention="ckw")
    (_, one), (_, other) = bounds
    assert one.bet.is_ckw and all(map(np.array_equal, one.bet, other.bet))
    assert lab.wealth(other.bet, second, lower) == approx(20)


def test_the_average_of_a_witness_owns_up_to_its_rounding(spy):
    witnesses, averages = spy(ckw, "best_witness"), spy(ckw, "_ceiling")
    lower_of(lab.measured(GOOD, ex.settings("pit"), 1000), convention="ckw")
    ((_, witness),), ((_, average),) = witnesses, averages
    exact, errors = np.vectorize(Fraction), []
    for part in (np.real, np.imag):
        terms = [exact(part(ph.conjugated(witness.matrix, p))) for p in ph.permutation_matrices()]
        errors.append(np.abs(sum(terms) / 6 - exact(part(average.matrix))).sum())
    assert 0 < sum(errors) < np.finfo(float).eps * average.size


def test_a_search_that_breaks_down_leaves_the_square(spy):
    def fail(_):
        raise np.linalg.LinAlgError

    spy(ckw, "best_witness", instead=lambda *_: None, change=fail)
    counts = lab.measured(GOOD, ex.settings("ghz4"), 1000)
    assert lower_of(counts, convention="ckw") == lower_of(counts) ** 2
    values = lab.expectations(GOOD, ex.settings("ghz4"))
    assert ex.tau3_from_expectations(values, convention="ckw") == approx(0.6715467**2)


@pytest.mark.parametrize("shots", [1, 5000])
def test_states_without_tangle_get_no_bound(shots):
    for rho in (ph.W, ph.MIXED, ph.projector(ph.BASIS[0])):
        assert lower_of(lab.measured(rho, ex.settings("tomography"), shots), convention="ckw") == 0


@pytest.mark.parametrize(
    "function", [ex.tau3_from_counts, ex.tau3_from_expectations, ex.tangle_from_counts]
)
def test_an_unknown_convention_is_refused(function):
    with pytest.raises(ValueError, match="convention must be one of 'sqrt', 'ckw'"):
        function(lab.measured(GOOD, ["ZZZ"], 10), convention="squared")
