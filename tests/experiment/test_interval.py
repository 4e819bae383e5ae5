"""The tangle with an interval, from counts that determine the state."""

import dataclasses
import pickle

import laboratory as lab
import numpy as np
import physics as ph
import pytest
import qutip
from ckw import ckw_physics
from pytest import approx
from scipy.optimize import brentq
from scipy.special import xlogy

import qutip_tangle as qtt
from qutip_tangle import experiment as ex
from qutip_tangle.experiment import _interval

TOMOGRAPHY, GOOD, TANGLE = ex.settings("tomography"), ph.white_noise(0.9), 0.6715467
COUNTS = lab.measured(ph.ghz_w(0.85), TOMOGRAPHY, 1000)


def ideal(rho, shots, readout=lab.IDEAL):
    """Counts without any sampling noise."""
    return {s: np.round(shots * lab.chances(rho, s, readout)) for s in TOMOGRAPHY}


@pytest.fixture(scope="module")
def found():
    return ex.tangle_from_counts(COUNTS)


@pytest.mark.parametrize(
    ("convention", "truth"), [("sqrt", ph.ghz_w_tangle(0.85)), ("ckw", ckw_physics.ghz_w(0.85))]
)
def test_the_interval_holds_the_closed_form_and_the_tangle_of_the_likeliest_state(
    convention, truth
):
    found = ex.tangle_from_counts(COUNTS, convention=convention, confidence=0.9, seed=3)
    assert truth - 0.3 < found.lower < truth < found.upper < truth + 0.06
    assert (found.convention, found.confidence, found.shots) == (convention, 0.9, 27_000)
    assert found.state == ex.state_from_counts(COUNTS)
    tangle = qtt.three_tangle(found.state, convention=convention)
    assert found.value == approx(tangle.value, abs=1e-4)
    bound = ex.tau3_from_counts(
        COUNTS, convention=convention, method="roof", confidence=0.95, seed=3
    )
    assert found.lower == approx(bound.lower, abs=1e-6)


def test_the_upper_end_is_the_limit_that_symmetry_gives():
    # With symmetric counts the likeliest state of any tangle is symmetric too, and has two numbers.
    counts = ideal(GOOD, 10**6)

    def loss(x, y):
        bulk, corner = 1 / 8 - y / (2 * 3**0.5), 1 / 8 + 3**0.5 * y / 2
        rho = np.diag([corner, *[bulk] * 6, corner]) + x * np.fliplr(np.diag(2 * ph.GHZ_KET**2))
        return sum(xlogy(n, n / 10**6 / lab.chances(rho, s)).sum() for s, n in counts.items())

    def limit(angle):
        def at(r):
            return 0.45 + r * np.cos(angle), 0.9 * 3**0.5 / 4 + r * np.sin(angle)

        return ph.symmetric_tangle(*at(brentq(lambda r: loss(*at(r)) - np.log(40), 0, 0.003)))

    expected = max(map(limit, np.linspace(0, np.pi / 2, 10)))
    assert ex.tangle_from_counts(counts).upper - TANGLE == approx(expected - TANGLE, rel=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_spurious_eigenvalues_do_not_hold_the_upper_end_below_a_pure_state(seed):
    rho = ph.conjugated(ph.GHZ, ph.local_unitary(np.random.default_rng(seed)))
    found = ex.tangle_from_counts(lab.measured(rho, TOMOGRAPHY, 5000))
    assert found.value < 0.999 and found.upper == 1


def test_a_state_without_tangle_may_have_a_tangled_neighbour():
    found = ex.tangle_from_counts(ideal(ph.white_noise(0.69), 1000))
    assert found.lower == found.value == 0 and found.upper > ph.WHITE_NOISE_TANGLES[0.7]


def test_both_ends_allow_for_the_uncertainty_of_the_readout():
    counts = ideal(GOOD, 10**7, lab.ERRORS)
    for error in (-0.003, 0.003):
        told = np.add(lab.ERRORS, error)
        found = ex.tangle_from_counts(counts, readout=told, readout_uncertainty=0.003)
        assert abs(found.value - TANGLE) > 0.02
        assert TANGLE - 0.1 < found.lower < TANGLE < found.upper < TANGLE + 0.1


def test_both_ends_allow_for_rounded_frequencies():
    # The rare outcomes have a chance of 0.0055, and read 0.01.
    rho = ph.white_noise(0.956)
    held = {s: lab.chances(rho, s).round(2) for s in TOMOGRAPHY}
    found = ex.tangle_from_counts(held, shots=10**8)
    tangle = ph.symmetric_tangle(0.956 / 2, 0.956 * 3**0.5 / 4)
    assert found.lower < found.value < tangle - 0.02 < tangle < found.upper


def test_a_value_that_noise_puts_outside_widens_the_interval(spy):
    spy(_interval, "tangle_of", instead=lambda *_: 0.1)
    spy(_interval, "likelihood_limit", instead=lambda *_: 0.05)
    found = ex.tangle_from_counts(COUNTS)
    assert found.lower == found.value == found.upper == 0.1


@pytest.mark.parametrize("shots", [1, 10**14])
def test_any_number_of_shots_gives_an_interval(shots):
    found = ex.tangle_from_counts(lab.measured(GOOD, TOMOGRAPHY, shots))
    assert 0 <= found.lower <= TANGLE < found.upper <= 1
    assert (found.upper - found.lower < 1e-3) == (shots > 1)


def test_the_result_is_frozen_and_saved_under_its_public_name(found, tmp_path):
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.upper = 1
    qutip.qsave(found, tmp_path / "interval")
    again = qutip.qload(tmp_path / "interval")
    assert again == found and hash(again) == hash(found) and again.state == found.state
    assert b"qutip_tangle.experiment." not in pickle.dumps(found)


def test_the_printed_ends_are_rounded_outward_and_say_what_they_are(found):
    text = repr(dataclasses.replace(found, lower=0.12349, upper=0.56781))
    assert "lower=0.1234 (guaranteed), upper=0.5679 (a likelihood limit, no guarantee)" in text


@pytest.mark.parametrize(
    ("counts", "keywords", "cure"),
    [
        ({s: COUNTS[s] for s in TOMOGRAPHY[1:]}, {}, "also measure the settings XXX."),
        (lab.measured(GOOD, ex.settings("pit"), 10), {}, "also measure the settings XXY, "),
        (COUNTS, {"permuted": True}, "without permuting"),
        (lab.parities(COUNTS), {}, "not the parity alone"),
        (ex.coincidences(lab.photons(GOOD, "HVD", 100)), {}, "at least 64 projectors"),
    ],
)
def test_data_that_do_not_determine_the_state_are_sent_to_the_bound(counts, keywords, cure):
    with pytest.raises(ValueError, match=f"pass them to tau3_from_counts.*{cure}"):
        ex.tangle_from_counts(counts, **keywords)
