"""``load`` believes nothing that it can work out."""

import json

import numpy as np
import physics as ph
import pytest
from both_readers import changed, outcome
from pytest import approx

import qutip_tangle as qtt
from qutip_tangle._input.states import States
from qutip_tangle._methods.uncertainty import widened

NOISY, TRUTH = ph.white_noise(0.9), ph.WHITE_NOISE_TANGLES[0.9]


@pytest.fixture
def edited(tmp_path):
    def load(edits, **keywords):
        qtt.three_tangle([NOISY, ph.GHZ], **keywords).save(path := tmp_path / "proof.json")
        document = json.loads(path.read_bytes())
        for place, change in edits.items():
            document = changed(document, place, change)
        outcome(document, tmp_path)
        return qtt.load(path)

    return load


@pytest.mark.parametrize("uncertainty", [0, 1e-9])
@pytest.mark.parametrize("edit", [{"lower.0": 0}, {"upper.0": 0.9}, {"lower.0": 0.9}])
def test_bounds_that_do_not_meet_have_not_converged(edited, edit, uncertainty):
    tangle = edited(edit, uncertainty=uncertainty)
    assert tangle.converged.tolist() == [False, True] and "1 not converged" in repr(tangle)
    assert tangle.stats["end_condition"] == "stalled"


def test_bounds_that_meet_have_converged_whatever_the_note_says(edited):
    assert edited({"notes.converged": [False, False]}).converged.all()
    assert edited({"lower.0": 0.6, "notes.tolerance": 0.1}).converged.all()


@pytest.mark.parametrize("convention", ["sqrt", "ckw"])
@pytest.mark.parametrize("uncertainty", [1e-12, 1e-6, 1e-3, 0.1])
def test_what_an_uncertainty_costs_is_not_held_against_a_file(convention, uncertainty, tmp_path):
    keywords = {"convention": convention, "uncertainty": uncertainty, "tolerance": 1e-3}
    states = [ph.GHZ, ph.W, NOISY] if convention == "sqrt" else [ph.W, ph.MIXED]
    qtt.three_tangle(states, **keywords).save(path := tmp_path / "proof.json")
    assert qtt.load(path).converged.all()


def test_the_value_is_the_average_over_the_decomposition(edited):
    tangle = edited({"lower.0": 0, "upper.0": 1, "value.0": 0.99})
    assert tangle.value == approx([TRUTH, 1], abs=1e-6) and tangle.verify()


@pytest.mark.parametrize("convention", ["sqrt", "ckw"])
def test_a_file_in_which_one_state_has_a_radius_is_refined(edited, convention):
    edits = {"states.0.radius": 1e-6, "lower.0": 0.4, "upper.0": 0.8}
    before = edited(edits, convention=convention, tolerance=0.1)
    tangle = before.refined(0.1)
    assert tangle.upper == approx(before.value, abs=1e-3) and tangle.verify()
    assert tangle.uncertainty.tolist() == [1e-6, 0] and tangle.converged.all()


def test_a_state_without_a_radius_is_not_moved_by_that_of_another():
    factor, radius = ph.gaussian(np.random.default_rng(0), 2, 8, 8) / 20, np.array([0.1, 0])
    assert np.array_equal(widened(States(factor, np.ones(2), radius, 0 * radius))[1], factor[1])


def test_a_radius_beyond_all_states_is_not_refined(edited):
    tangle = edited({"states.0.radius": 1e59, "lower.0": 0, "upper.0": 1})
    with pytest.raises(ValueError, match="uncertainty is above 1"):
        tangle.refined(1e-3)
