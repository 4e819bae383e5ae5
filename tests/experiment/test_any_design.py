"""Bounds from settings that hold no named scheme, and the witness in an estimate."""

import dataclasses
import json
import pickle
import re
from functools import reduce

import laboratory as lab
import numpy as np
import physics as ph
import pytest
import qutip
from hypothesis import given, settings
from pytest import approx

import qutip_tangle as qtt
from qutip_tangle import experiment as ex

GOOD, TANGLE = ph.white_noise(0.9), ph.WHITE_NOISE_TANGLES[0.9]
PHASE = reduce(np.kron, [np.diag([1, 1j]), np.eye(2), np.eye(2)])
FLIP = reduce(np.kron, [np.eye(2), lab.X, np.eye(2)])

# Mermin's value M proves M - 3. The second figure is from an independent convex search.
LEAST = {
    "Mermin": (GOOD, lab.MERMIN, 0.6),
    "ZZZ, XXX": (GOOD, ["ZZZ", "XXX"], 0.590401),
    "Mermin with a phase": (ph.conjugated(GOOD, PHASE), ["YYY", "XXY", "XYX", "YXX"], 0.6),
    "flipped": (ph.conjugated(GOOD, FLIP), lab.MERMIN, 0.6),
    "scan": (GOOD, lab.SCAN, 0.6),
    "scan, ZZZ": (GOOD, [*lab.SCAN, "ZZZ"], TANGLE),
}


@pytest.mark.parametrize("name", LEAST)
def test_a_design_proves_the_least_tangle_that_fits_it(name):
    rho, design, least = LEAST[name]
    assert least - 3e-4 < ex.tau3_from_expectations(lab.expectations(rho, design)) <= least + 5e-7
    counts = lab.measured(rho, design, 400_000)
    estimate = ex.tau3_from_counts(counts)
    assert least - 0.02 < estimate.lower <= least
    assert estimate.route == ex.best_route(counts) == "roof"


def test_mermins_four_correlators_are_enough():
    values = dict(zip(lab.MERMIN, [0.95, -0.9, -0.85, -0.8], strict=True))
    assert 0.5 - 3e-4 < ex.tau3_from_expectations(values) < TANGLE
    assert ex.tau3_from_expectations({label: 0.85 * x for label, x in values.items()}) < 0.01


def test_turned_axes_are_found_from_the_data():
    turns = [qutip.rand_unitary(2, seed=k).full() for k in range(3)]

    def turned(letter, u):
        return tuple(
            np.trace(u @ lab.pauli(letter) @ u.conj().T @ lab.pauli(x)).real / 2 for x in "XYZ"
        )

    design = [tuple(map(turned, setting, turns)) for setting in ex.settings("pauli5")]
    counts = lab.measured(ph.conjugated(GOOD, reduce(np.kron, turns)), design, 400_000)
    assert TANGLE - 0.01 < ex.tau3_from_counts(counts).lower <= TANGLE


@pytest.mark.parametrize("design", [["ZZZ"], ["XXX"], ["ZZZ", "ZZX"], ["XXX", "XYY"]])
def test_data_that_can_show_nothing_give_zero(design):
    for shots in (1, 10**12):
        estimate = ex.tau3_from_counts(lab.measured(ph.GHZ, design, shots))
        assert estimate.lower == estimate.value == 0
    assert ex.tau3_from_expectations(lab.expectations(ph.GHZ, design)) == 0
    with pytest.raises(ValueError, match="determine no state"):
        ex.state_from_counts(lab.measured(ph.GHZ, design, shots))


def test_roof_beats_the_default_on_an_unsymmetric_state():
    rho = 0.85 * ph.GHZ + 0.15 * ph.random_state(np.random.default_rng(1), 2)
    counts = lab.measured(rho, ex.settings("tomography"), 10**5)
    truth = qtt.tau3_bounds(rho, method="roof")
    default, roof = (ex.tau3_from_counts(counts, method=m) for m in ("filter", "roof"))
    assert (default.route, roof.route, roof.method) == ("tomography", "roof", "roof")
    assert qtt.tau3_lower_bound(rho) + 0.02 < roof.lower < truth.upper
    assert default.lower + 0.05 < roof.lower
    values = lab.expectations(rho, ex.settings("tomography"))
    assert ex.tau3_from_expectations(values, method="roof") == approx(truth.upper, abs=2e-3)


@pytest.mark.parametrize("scheme", ["pit", "pit3"])
def test_roof_keeps_up_with_the_default_where_that_is_the_best(scheme):
    counts, keywords = lab.measured(GOOD, ex.settings(scheme), 300), {"permuted": scheme == "pit3"}
    default = ex.tau3_from_counts(counts, **keywords).lower
    assert ex.tau3_from_counts(counts, method="roof", **keywords).lower > default - 0.01 > 0.3


def test_a_scan_through_a_named_scheme_assumes_no_target():
    design = [(ex.equator(k * np.pi / 4),) * 3 for k in range(9)] + ["ZZZ"]  # holds "ghz5"
    assert ex.tau3_from_counts(lab.measured(ph.conjugated(GOOD, FLIP), design, 10**5)).lower > 0.6
    assert ex.best_route(lab.measured(GOOD, design + ex.settings("tomography"), 1)) == "tomography"


def test_the_bit_of_an_identity_is_ignored():
    design = ["ZZI", "ZIZ", "IZZ", *lab.MERMIN]
    counts = {s: lab.measured(GOOD, [t := s.replace("I", "X")], 10**6)[t] for s in design}
    estimate = ex.tau3_from_counts(counts)
    assert TANGLE - 0.005 < estimate.lower < TANGLE
    left_at_zero = np.kron(counts["ZZI"].reshape(4, 2).sum(axis=1), [1, 0])
    assert ex.tau3_from_counts(counts | {"ZZI": left_at_zero}) == estimate
    simulated = ex.simulate_counts(GOOD, design, 10**6, seed=0, readout=lab.ERRORS)
    assert TANGLE - 0.01 < ex.tau3_from_counts(simulated, readout=lab.ERRORS).lower < TANGLE
    with pytest.raises(ValueError, match="An I has a bit too"):
        ex.tau3_from_counts({"ZZI": {"00": 5}})


@pytest.mark.parametrize("form", [list, np.array, str, json.dumps])
def test_vectors_may_come_in_lists_arrays_or_the_keys_of_a_file(form):
    rng = np.random.default_rng(0)
    counts = lab.measured(ph.W, design := lab.random_settings(rng, 27), 100)
    values = lab.expectations(ph.W, design)
    spelt = [(form(tuple(map(list, setting))), row) for setting, row in counts.items()]
    assert ex.state_from_counts(spelt) == ex.state_from_counts(counts)
    assert ex.best_route(spelt) == "roof"
    if form is not np.array:  # which cannot mix letters and vectors
        spelt = [(form(label), value) for label, value in values.items()]
        assert ex.state_from_expectations(spelt).full() == approx(ph.W, abs=1e-9)


def test_a_new_setting_for_every_shot_is_a_design_too():
    counts = lab.measured(ph.GHZ, lab.random_settings(np.random.default_rng(0), 400), 6)
    assert 0.3 < ex.tau3_from_counts(counts).lower < 1


@settings(max_examples=2)
@given(ph.rngs)
def test_exact_values_of_any_design_stay_below_a_known_tangle(rng):
    local = ph.local_filter(rng, rng.uniform(1, 1.5))
    rho = ph.conjugated(ph.ghz_w(p := rng.uniform(0.6, 1)), local)
    tangle, design = (
        ph.ghz_w_tangle(p) / rho.trace().real,
        lab.random_settings(rng, rng.integers(2, 9)),
    )
    assert 0 <= ex.tau3_from_expectations(lab.expectations(ph.normalised(rho), design)) <= tangle


def test_values_that_no_state_has_warn_and_stay_below_one():
    with pytest.warns(qtt.UnphysicalStateWarning, match="nearest misses one"):
        assert 0 <= ex.tau3_from_expectations({"XXX": 1, "XYY": -1, "YXY": -1, "YYX": 1}) <= 1
    values = {"XXX": 1, "ZZI": 1, "ZIZ": 1, "IZZ": 1, "ZII": 0.1}
    assert 0.9 < ex.tau3_from_expectations(values) < 0.9999


@pytest.mark.parametrize("design", [ex.settings("ghz5"), [*lab.SCAN, "ZZZ"]])
def test_the_estimate_holds_the_witness_that_its_scores_measure(design):
    estimate = ex.tau3_from_counts(
        lab.measured(GOOD, design, 10**5, lab.ERRORS), readout=lab.ERRORS
    )
    witness = estimate.witness.full()
    parts = [x * reduce(np.kron, map(lab.pauli, label)) for label, x in estimate.paulis.items()]
    assert sum(parts) == approx(witness)
    read = [
        np.tensordot(scores @ lab.confusion(lab.ERRORS), lab.projectors(setting), axes=1)
        for setting, scores in estimate.scores.items()
    ]
    assert sum(read) == approx(witness, abs=1e-10)
    assert qutip.expect(estimate.witness, ph.qobj(GOOD)) == approx(estimate.value, abs=0.02)
    assert ph.lowest_margin(witness, np.random.default_rng(0), [ph.GHZ_KET, ph.W_KET]) > 0
    assert estimate.readout == tuple(lab.ERRORS)
    assert 0.75 < estimate.held_out / estimate.shots < 0.95

    saved = pickle.dumps(estimate, protocol=0)
    assert re.findall(rb"(?:qutip|numpy)[\w.]*", saved) == [b"qutip_tangle.experiment"]
    assert dataclasses.asdict(pickle.loads(saved)) == dataclasses.asdict(estimate)


def test_an_estimate_of_five_values_is_equal_and_has_no_witness():
    new = ex.tau3_from_counts(lab.measured(GOOD, ex.settings("ghz4"), 100))
    old = ex.Estimate(new.value, new.lower, 0.95, "ghz4", 400)
    assert {old, new} == {new}
    assert (old.witness, old.scores, old.method, old.readout_uncertainty) == (
        None,
        None,
        "filter",
        0,
    )


def test_a_vector_along_a_letter_is_that_letter():
    vectors = {"Z": (0, 0, 1), "X": ex.equator(2 * np.pi), "P": (0.707, 0.707, 0)}
    vectors["M"] = ex.equator(-np.pi / 4)
    counts = lab.measured(GOOD, ex.settings("ghz4"), 1000)
    spelt = {(s[0].lower(), vectors[s[1]], vectors[s[2]]): row for s, row in counts.items()}
    assert ex.tau3_from_counts(spelt) == ex.tau3_from_counts(counts)
    values = lab.expectations(GOOD, ex.settings("pauli5"))
    twice = values | {(ex.equator(2 * np.pi),) * 3: values["XXX"]}
    assert ex.tau3_from_expectations(twice) == approx(ex.tau3_from_expectations(values), abs=1e-11)


def test_simulated_counts_follow_any_axes_and_readout_errors():
    rng = np.random.default_rng(0)
    rho, design = ph.random_state(rng, 2), [*lab.random_settings(rng, 2), ("X", (0.6, 0, 0.8), "Y")]
    given = [np.array(design[0]), list(design[1]), design[2]]
    counts = ex.simulate_counts(rho, given, dict.fromkeys(design, 10**12), readout=lab.ERRORS)
    mirrored = ex.simulate_counts(rho, [design[2][::-1]], 10**12, label_order="little")
    for setting in design:
        found = np.array(list(counts[setting].values())) / 10**12
        assert found == approx(lab.chances(rho, setting, lab.ERRORS), abs=1e-5)
    assert mirrored[design[2][::-1]]["001"] / 10**12 == approx(
        lab.chances(rho, design[2])[1], abs=1e-5
    )


def test_tomography_in_any_axes_gives_the_state():
    rng = np.random.default_rng(0)
    rho, design = ph.random_state(rng), lab.random_settings(rng, 40)
    assert ex.state_from_expectations(lab.expectations(rho, design)).full() == approx(rho)


@pytest.mark.parametrize(
    ("setting", "cure"),
    [
        ((0.0, 0.5, 1.0), r"bare number.*equator"),
        (("X", "Y", 2), r"bare number.*equator"),
        (0.3, r"bare number.*equator"),
        (("X", "X", (1, 1, 0)), "length 1.41.*Divide"),
        (("X", "X", (0, 0, 0)), "length 0"),
        (("X", "X", (np.nan, 0, 1)), "is no setting"),
        (("X", "X", (1j, 0, 0)), "is no setting"),
        (("X", "X", (1, 0)), "is no setting"),
        ("(0.0, 0.5, 1.0)", r"bare number.*equator"),
        ("[[1, 0, 0], 'X'", "is no setting"),
    ],
)
def test_bad_axes_are_told_their_cure(setting, cure):
    with pytest.raises(ValueError, match=cure):
        ex.tau3_from_counts({setting: {"000": 5}})
    with pytest.raises(ValueError, match=cure):
        ex.simulate_counts(GOOD, [setting], 5)
