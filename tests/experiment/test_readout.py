"""Calibrated readout errors."""

import laboratory as lab
import numpy as np
import pandas as pd
import physics as ph
import pytest
from pytest import approx

from qutip_tangle import UnphysicalStateWarning
from qutip_tangle import experiment as ex

GOOD, TANGLE = ph.white_noise(0.9), ph.WHITE_NOISE_TANGLES[0.9]
PAULI5 = ex.settings("pauli5")
COUNTS = lab.measured(GOOD, PAULI5, 400_000, lab.ERRORS)


def test_calibrated_errors_give_back_the_tangle():
    estimate = ex.tau3_from_counts(COUNTS, readout=lab.ERRORS)
    assert estimate.route == "pauli5"
    assert ex.tau3_from_counts(COUNTS).lower < 0.35 < TANGLE - 0.02 < estimate.lower < TANGLE
    values = lab.expectations(GOOD, PAULI5, lab.ERRORS)
    assert ex.tau3_from_expectations(values, readout=lab.ERRORS) == approx(TANGLE, abs=1e-7)


def test_calibrated_errors_give_back_the_state():
    rho, design = ph.random_state(np.random.default_rng(0)), ex.settings("tomography")
    values = lab.expectations(rho, design, lab.ERRORS)
    assert ex.state_from_expectations(values, readout=lab.ERRORS).full() == approx(rho)
    counts = lab.measured(rho, design, 10**9, lab.ERRORS)
    assert ex.state_from_counts(counts, readout=lab.ERRORS).full() == approx(rho, abs=2e-3)


@pytest.mark.parametrize(("design", "least"), [(PAULI5, TANGLE), (lab.MERMIN, 0.6)])
def test_the_uncertainty_covers_a_pessimistic_calibration_and_little_more(design, least):
    counts, wrong = lab.measured(GOOD, design, 10**8, lab.ERRORS), np.add(lab.ERRORS, 0.004)
    values = lab.expectations(GOOD, design, lab.ERRORS)
    assert ex.tau3_from_counts(counts, readout=wrong).lower > least + 0.03
    keywords = {"readout": wrong, "readout_uncertainty": 0.004}
    assert least - 0.02 < ex.tau3_from_counts(counts, **keywords).lower < least
    assert least - 0.02 < ex.tau3_from_expectations(values, **keywords) < least


@pytest.mark.parametrize("skew", [-4e-9, 4e-9])
def test_unknown_values_that_all_but_equal_rates_mix_in_are_paid_for(skew):
    # Unequal rates mix XXI and its like into XXX. They are not given, and the twirl has none.
    rho, errors = 0.9 * ph.GHZ + 0.1 * np.ones((8, 8)) / 8, [(0.01, 0.01 + skew)] * 3
    ideal, raw = (
        {x: lab.expectations(rho, PAULI5, rates)[x] for x in ["ZZI", "ZIZ", "IZZ", *lab.MERMIN]}
        for rates in (lab.IDEAL, errors)
    )
    least = ex.tau3_from_expectations(ideal)
    assert least - 1e-6 < ex.tau3_from_expectations(raw, readout=errors) <= least


def test_every_form_of_the_rates_gives_the_same_result():
    expected = ex.tau3_from_counts(COUNTS, readout=lab.ERRORS)
    for form in (np.array, iter, pd.DataFrame, lambda pairs: dict(enumerate(pairs))):
        assert ex.tau3_from_counts(COUNTS, readout=form(lab.ERRORS)) == expected
    mirrored = {s[::-1]: row.reshape(2, 2, 2).T for s, row in COUNTS.items()}
    assert ex.tau3_from_counts(mirrored, bit_order="little", readout=lab.ERRORS) == expected
    one, each = (ex.tau3_from_counts(COUNTS, readout=x) for x in ((0, 0.02), [(0, 0.02)] * 3))
    assert one == each != expected
    assert ex.tau3_from_counts(COUNTS, readout=(0, 0)) == ex.tau3_from_counts(COUNTS)


def test_the_warning_knows_of_the_errors_and_of_their_uncertainty():
    # Perfect counts are impossible under large errors, unless those are as uncertain.
    counts = lab.measured(ph.GHZ, PAULI5, 10**5)
    with pytest.warns(UnphysicalStateWarning, match="rates in readout"):
        ex.tau3_from_counts(counts, readout=(0.15, 0.15))
    assert ex.tau3_from_counts(counts, readout=(0.15, 0.15), readout_uncertainty=0.15).lower <= 1
    # A qubit that nearly always reads 0 looks like no state, without the calibration.
    errors = [(0, 0.9), (0, 0), (0, 0)]
    counts = lab.measured(ph.MIXED, ex.settings("tomography"), 10**4, errors)
    with pytest.warns(UnphysicalStateWarning):
        ex.tau3_from_counts(counts)
    assert ex.tau3_from_counts(counts, readout=errors).lower == 0


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"readout": (0.5, 0.5)}, "leave no information"),
        ({"readout": [(0.01, 0.02), (0.99, 0.97), (0, 0)]}, "qubit 1.*not fidelities"),
        ({"readout": (0.3, 0.3), "readout_uncertainty": 0.2}, "within 0.2, leave no information"),
        ({"readout": 0.01}, "for each qubit, the pair"),
        ({"readout": (0.01, 0.02, 0.03)}, "for each qubit, the pair"),
        ({"readout": (-0.01, 0.02)}, "for each qubit, the pair"),
        ({"readout": (np.nan, 0.02)}, "for each qubit, the pair"),
        ({"readout": [(0.01, 0.02)] * 4}, "for each qubit, the pair"),
        ({"readout": {0: (0.01, 0.02)}}, "for each qubit, the pair"),
        ({"readout": [np.eye(2)] * 3}, "confusion matrix"),
        ({"readout": lab.ERRORS, "qubits": (2, 0, 1)}, "either order"),
        ({"readout_uncertainty": -1}, "readout_uncertainty must be"),
    ],
)
def test_bad_rates_are_explained(keywords, message):
    with pytest.raises(ValueError, match=message):
        ex.tau3_from_counts(COUNTS, **keywords)
