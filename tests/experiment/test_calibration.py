"""Warnings about a wrong calibration, and about letters that may be the user's own."""

import warnings

import laboratory as lab
import numpy as np
import physics as ph
import pytest

from qutip_tangle import UnphysicalStateWarning
from qutip_tangle import experiment as ex
from qutip_tangle.experiment._designs import plausibility

PAULI5, TOMOGRAPHY = ex.settings("pauli5"), ex.settings("tomography")
FINE, TRUE = ph.white_noise(0.95), [(0.01, 0.01)] * 3


def warns_of_the_calibration():
    return pytest.warns(UnphysicalStateWarning, match="likely cause is the calibration")


@pytest.mark.parametrize("form", [dict, lab.parities])
@pytest.mark.parametrize(("rate", "shots"), [(0.06, 300), (0.03, 1000), (0.021, 30_000)])
def test_a_corrected_mermin_value_beyond_four_warns(rate, shots, form):
    assert 4 * 0.95 * (0.98 / (1 - 2 * rate)) ** 3 > 4.05
    counts = form(lab.measured(FINE, lab.MERMIN, shots, TRUE))
    with warns_of_the_calibration() as caught:
        ex.tau3_from_counts(counts, readout=(rate, rate))
    assert [warning.filename for warning in caught] == [__file__]


def test_an_uncertainty_that_covers_the_true_rates_ends_the_warning():
    counts = lab.measured(ph.GHZ, PAULI5, 10**6, TRUE)
    with warns_of_the_calibration():
        ex.state_from_counts(counts, readout=(0.02, 0.02))
    assert ex.tau3_from_counts(counts, readout=(0.02, 0.02), readout_uncertainty=0.01).lower > 0.9


def test_one_wrong_rate_warns_though_the_parities_are_possible():
    rho = 0.7 * ph.GHZ + 0.3 * np.diag(ph.GHZ_KET**2)
    with warns_of_the_calibration():
        readout = [(0.01, 0.01), (0.01, 0.03), (0.01, 0.01)]
        ex.tau3_from_counts(lab.measured(rho, PAULI5, 20_000, TRUE), readout=readout)


def test_a_negative_eigenvalue_warns_without_the_test_of_rare_outcomes(spy):
    spy(plausibility, "is_overcorrected", instead=lambda _: False)
    design = lab.random_settings(np.random.default_rng(0), 30)
    counts = lab.measured(ph.GHZ, design, 10**5, TRUE)
    with warns_of_the_calibration():
        ex.state_from_counts(counts, readout=(0.02, 0.02))


@pytest.mark.parametrize("shots", [1, 100, 10**4, 10**14])
def test_honest_counts_of_a_perfect_state_do_not_warn(shots):
    for design in (PAULI5, ["ZZI", "ZIZ", "IZZ", *lab.MERMIN], TOMOGRAPHY):
        counts = lab.measured(ph.GHZ, design, shots, lab.ERRORS)
        assert ex.state_from_counts(counts, readout=lab.ERRORS).isherm
    counts = lab.parities(lab.measured(ph.GHZ, lab.MERMIN, shots, lab.ERRORS))
    assert ex.tau3_from_counts(counts, readout=lab.ERRORS).route == "roof"


def test_rounding_does_not_pass_for_a_wrong_calibration():
    errors = [(0.003, 0.003)] * 3
    counts = lab.measured(ph.GHZ, PAULI5, 10**8, errors)
    held = {s: (row / 10**8).round(2) for s, row in counts.items()}
    assert ex.tau3_from_counts(held, shots=10**8, readout=errors).lower > 0.8


def test_drift_between_settings_is_not_blamed_on_the_calibration():
    counts = lab.measured(ph.white_noise(0.8), TOMOGRAPHY, 10**6, TRUE)
    drifted = 0.95 * ph.white_noise(0.8) + 0.05 * ph.projector(ph.BASIS[0])
    counts |= lab.measured(drifted, ["ZZZ"], 10**6, TRUE)
    assert ex.state_from_counts(counts, readout=TRUE).isherm


@pytest.mark.parametrize("true", [TRUE, lab.ERRORS])
def test_corrected_expectation_values_beyond_one_warn(true):
    values = lab.expectations(ph.GHZ, PAULI5, true)
    assert ex.tau3_from_expectations(values, readout=true) > 0.999
    with warns_of_the_calibration():
        ex.tau3_from_expectations(values, readout=np.add(true, 0.015))


def test_letters_without_x_y_or_z_are_spelt_out():
    values = {"PPP": 0.5, "PCC": -0.5, "CPI": 0}
    counts = {"AAA": {"000": 5}, "ABB": {"011": 5}}
    with pytest.warns(UserWarning, match=r"C as \(0, 1, 1\), P as \(1, 1, 0\).*Bloch") as caught:
        ex.tau3_from_expectations(values)
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(UserWarning, match=r"A as \(1, 0, 1\), B as \(1, 0, -1\)"):
        ex.tau3_from_counts(counts)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert ex.best_route(values | {"ZII": 0}) == "roof"
        assert ex.best_route({(ex.equator(np.pi / 4),) * 3: 0.5}) == "roof"
