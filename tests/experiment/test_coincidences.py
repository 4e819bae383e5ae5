"""Counts of single projectors, at an unknown rate."""

import io
import pickle
from collections import defaultdict
from fractions import Fraction
from functools import reduce
from itertools import product

import laboratory as lab
import numpy as np
import pandas as pd
import physics as ph
import pytest
from hypothesis import given
from pytest import approx
from scipy.special import xlogy

from qutip_tangle import UnphysicalStateWarning
from qutip_tangle import experiment as ex
from qutip_tangle.experiment import _bounds
from qutip_tangle.experiment._confidence import bets, unknown_rate
from qutip_tangle.experiment._designs import tomography
from qutip_tangle.experiment._designs.data import Orders
from qutip_tangle.experiment._designs.projectors import Projectors
from qutip_tangle.experiment._reading.expectations import read_expectations

GOOD, TANGLE = ph.white_noise(0.9), 0.6715467
SKEWED = ph.noisy_ghz(np.random.default_rng(0))
USUAL = lab.photons(GOOD, "HVDR", 10**4)

# They span all operators, but their sum is the identity only with a negative weight.
HEMISPHERE = ["H", "D", "R", (-0.6, 0.0, 0.8)]


def operator_of(scores):
    return sum(score * lab.projector(name) for name, (score,) in scores.items())


def test_whole_settings_are_read_as_such():
    photons, counts = lab.photons(SKEWED, "HVDARL", 1000), defaultdict(dict)
    for name, count in photons.items():
        axes, bits = (name.translate(str.maketrans("HVDARL", to)) for to in ("ZZXXYY", "010101"))
        counts[axes][bits] = count
    functions = ex.tau3_from_counts, ex.state_from_counts, ex.best_route
    for function in (*functions, ex.tau3_from_expectations, ex.state_from_expectations):
        assert function(ex.coincidences(photons)) == function(counts)


@pytest.mark.parametrize("ends", ["HVDR", "HVDRL", lab.SIC, HEMISPHERE])
def test_many_counts_give_back_the_state_and_nearly_all_of_its_tangle(ends):
    counts = ex.coincidences(lab.photons(SKEWED, ends, 10**12))
    assert ex.state_from_counts(counts).full() == approx(SKEWED, abs=1e-3)
    assert ex.state_from_expectations(counts).full() == approx(SKEWED, abs=1e-3)
    counts = ex.coincidences(lab.photons(GOOD, ends, 10**12))
    assert TANGLE - 3e-3 < ex.tau3_from_counts(counts).lower < TANGLE
    assert ex.tau3_from_expectations(counts) == approx(TANGLE, abs=3e-3)
    assert ex.best_route(counts) == "roof"


def test_the_state_is_likelier_than_the_truth_at_an_unknown_rate():
    def log_likelihood(rho):
        chances = np.array([np.vdot(lab.projector(name), rho).real for name in USUAL])
        return xlogy(list(USUAL.values()), chances / chances.sum()).sum()

    rho, rng = ex.state_from_counts(ex.coincidences(USUAL)).full(), np.random.default_rng(0)
    rivals = [GOOD, *(0.999 * rho + 0.001 * ph.random_state(rng, 1) for _ in range(50))]
    assert log_likelihood(rho) > max(map(log_likelihood, rivals))


@pytest.mark.parametrize(("convention", "tangle"), [("sqrt", TANGLE), ("ckw", 0.638)])
def test_the_usual_projectors_give_an_interval(convention, tangle):
    counts = ex.coincidences(lab.photons(GOOD, "HVDR", 10**6))
    found = ex.tangle_from_counts(counts, convention=convention)
    assert tangle - 0.05 < found.lower < tangle < found.upper < tangle + 0.03


def test_a_separable_state_on_the_usual_projectors_gets_no_bound():
    runs = [lab.photons(np.diag(ph.GHZ_KET**2), "HVDR", 100, seed) for seed in range(20)]
    assert sum(ex.tau3_from_counts(ex.coincidences(run)).lower > 0 for run in runs) <= 1


def test_the_scores_add_up_to_a_witness():
    estimate = ex.tau3_from_counts(ex.coincidences(USUAL))
    assert operator_of(estimate.scores) == approx(estimate.witness.full(), abs=1e-9)
    assert np.vdot(estimate.witness.full(), GOOD).real == approx(estimate.value, abs=0.06)
    starts = [ph.GHZ_KET, ph.W_KET, ph.BASIS[0]]
    assert ph.lowest_margin(estimate.witness.full(), np.random.default_rng(0), starts) > 0
    assert estimate.shots == sum(USUAL.values()) > estimate.held_out > 0.7 * estimate.shots


@pytest.mark.parametrize(("ends", "rate"), [("HVDR", 10**4), (lab.SIC, 100), (HEMISPHERE, 10**7)])
def test_the_bet_is_unfair_to_the_true_tangle_and_has_won_at_the_bound(ends, rate, spy):
    bounds = spy(bets, "confidence_bound")
    estimate = ex.tau3_from_counts(ex.coincidences(lab.photons(ph.white_noise(0.97), ends, rate)))
    ((_, (lower, bet, held_out)),) = bounds
    projectors = np.array([lab.projector(name) for name in estimate.scores])

    def factors(tangle):
        return 1 + bet.stake * (bet.scores - (tangle - bet.offset) * bet.units)[0]

    assert lower >= estimate.lower > 0.1 and min(factors(0).min(), factors(1).min()) > 0
    assert held_out[0] @ np.log(factors(lower)) == approx(np.log(20))
    for p, tangle in ph.WHITE_NOISE_TANGLES.items():
        chances = np.einsum("kij,ji->k", projectors, ph.white_noise(p)).real
        assert chances @ factors(tangle) < chances.sum()


@given(ph.rngs)
def test_every_tangle_below_the_bound_is_refuted_though_some_units_are_negative(rng):
    gains, slopes, counts = rng.uniform(-0.3, 0.4, 6), rng.uniform(-0.5, 0.5, 6), np.full(6, 50)
    bound, tangles = unknown_rate.refuted(gains, slopes, counts, 0.05), np.linspace(0, 1, 101)[:-1]
    wins = np.log1p(gains - np.outer(tangles, slopes)) @ counts >= np.log(20)
    assert (tangles <= bound).tolist() == np.logical_and.accumulate(wins).tolist()


@pytest.mark.parametrize("offset", [0.0, 1.0])
def test_no_count_can_lose_all_wealth_against_any_tangle(offset):
    # With scores of 0 nothing else holds the stake down.
    counts = ex.coincidences(lab.photons(GOOD, HEMISPHERE, 100))
    design = counts.read(Orders(), False, None, 0.0, None).design
    bet = bets.rated(design, offset, np.zeros((1, 64)), np.ones((1, 64)), np.array([[9.0]]), 0.05)
    factors = 1 + bet.stake * np.outer(bet.offset - np.linspace(0, 1, 5), bet.units)
    assert 0 < factors.min() < 0.1


def test_counts_that_measure_no_rate_win_nothing():
    bet = bets.Bet(0.0, 0.0, np.array([[0.0, 1.0]]), 0.5, 0.0, units=np.array([[1.0, -1.0]]))
    assert bets.settled(bet, np.array([[0.0, 100.0]]), 0.05).lower < 0
    counts = ex.coincidences(dict.fromkeys(USUAL, 0) | {"DDR": 100})
    with pytest.raises(ValueError, match="no rate to divide by"):
        ex.tau3_from_expectations(counts)


def test_an_unmeasured_observable_is_not_taken_for_zero():
    # These are ZZZ and XXX, where the rate gives the missing count.
    counts = lab.photons(GOOD, "HV", 10**12) | lab.photons(GOOD, "DA", 10**12)
    del counts["AAA"]
    expected = ex.tau3_from_expectations(lab.expectations(GOOD, ["ZZZ", "XXX"]))
    assert ex.tau3_from_expectations(ex.coincidences(counts)) == approx(expected, abs=1e-3)


def test_a_distance_from_the_identity_that_rounds_to_zero_is_not_zero():
    rows, weights = np.eye(64)[:1] / 3, np.array([[3.0]])
    assert (weights @ rows)[0, 0] == 1
    assert tomography.distance_from_identity(rows, weights) >= 1 - 3 * Fraction(1 / 3) > 0


def test_units_that_are_far_from_the_identity_prove_nothing(spy):
    counts = ex.coincidences(USUAL)
    spy(Projectors, "units", lambda units: 2.5 * units)
    assert ex.tau3_from_counts(counts, convention="ckw").lower == 0


def test_units_that_miss_the_identity_are_paid_for(spy):
    counts = ex.coincidences(lab.photons(GOOD, "HVDR", 10**10))
    spy(Projectors, "units", lambda units: 0.99 * units)
    estimate = ex.tau3_from_counts(counts)
    assert estimate.lower == approx(TANGLE - 0.017, abs=2e-3)


def test_solving_for_expectation_values_owns_up_to_its_rounding():
    # Kets of whole numbers give whole counts without any noise, and these lie close together.
    kets, counts = np.array([(1, 0), (4, 1), (4, 1j), (4, -1)]), {}
    ends = [(0, 0, 1), (8 / 17, 0, 15 / 17), (0, 8 / 17, 15 / 17), (-8 / 17, 0, 15 / 17)]
    for three in product(range(4), repeat=3):
        overlap = reduce(np.kron, kets[list(three)])[[1, 2, 4]].sum()
        counts[tuple(ends[k] for k in three)] = round(abs(overlap) ** 2) * 17 ** three.count(0)
    data = read_expectations(ex.coincidences(counts), Orders(), False, None, 0.0)
    exact = lab.expectations(ph.W, ex.settings("tomography")) | {"III": 1}
    error = np.abs(data.values - [exact[label] for label in data.design.labels]).max()
    assert len(data.values) == 64 and 1e-13 < error < data.slack < 1e-6


@pytest.mark.parametrize("design", [lab.MERMIN, ex.settings("tomography")])
def test_values_that_are_off_by_their_slack_prove_no_more_than_the_true_ones(design, spy):
    values = lab.expectations(GOOD, design)
    true = ex.tau3_from_expectations(values)
    spy(_bounds, "read_expectations", lambda data: data._replace(slack=0.009))
    flattering = {label: 1.01 * value for label, value in values.items() if label != "III"}
    assert ex.tau3_from_expectations(flattering) < true + 1e-3


def test_every_form_gives_the_same_result():
    expected = ex.state_from_counts(ex.coincidences(USUAL))
    vectors = {"H": (0, 0, 1), "V": [0, 0, -1], "D": "d", "R": np.array([0.0, 1, 0])}
    text = "projector,count\n" + "".join(f"{k},{n}\n" for k, n in USUAL.items()) + ",\n"
    frame = pd.read_csv(io.StringIO(text), index_col="projector")
    forms = [frame, frame.T, frame["count"], reversed(USUAL.items())]
    forms += [pd.Series({tuple(name): n for name, n in USUAL.items()})]
    forms += [{" ".join(name.lower()): np.float32(n) for name, n in USUAL.items()}]
    forms += [[([vectors[end] for end in name], n) for name, n in USUAL.items()]]
    for form in forms:
        assert ex.state_from_counts(ex.coincidences(form)) == expected


def test_they_are_saved_under_their_public_name():
    data = pickle.dumps(ex.coincidences(USUAL))
    assert b"qutip_tangle.experiment." not in data
    assert ex.state_from_counts(pickle.loads(data)) == ex.state_from_counts(ex.coincidences(USUAL))


@pytest.mark.parametrize("total", [1, 3])
def test_a_few_counts_prove_nothing(total):
    counts = ex.coincidences(dict.fromkeys(USUAL, 0) | {"DDR": total})
    assert ex.tau3_from_counts(counts, convention="ckw").lower == 0
    assert ex.tangle_from_counts(counts).lower == 0


def test_unequal_times_that_no_state_explains_warn():
    counts = {name: n * (1 + 20 * (set(name) <= set("DR"))) for name, n in USUAL.items()}
    with pytest.warns(UnphysicalStateWarning, match="No state comes near.*equal times"):
        ex.tau3_from_counts(ex.coincidences(counts))


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        (lab.photons(GOOD, "HDR", 100), "cannot fix the rate"),
        ({name: n for name, n in USUAL.items() if name != "HHV"}, "List those with a count of 0"),
        (USUAL | {"hhv": 1}, "HHV is listed twice"),
        (USUAL | {((0, 0, 1), "H", "V"): 1}, "listed twice"),
        (USUAL | {"HHX": 1}, "'HHX' is no projector"),
        (USUAL | {"HHHH": 1}, "'HHHH' is no projector"),
        (USUAL | {((0, 0, 2), "H", "V"): 1}, "has length 2"),
        (USUAL | {"HHV": -1}, "no accidentals subtracted"),
        (USUAL | {"HHV": 2.5}, "no rates"),
        (USUAL | {"HHV": np.nan}, "leave the projector out"),
        (USUAL | {"HHV": "12"}, "pd.to_numeric"),
        (dict.fromkeys(USUAL, 0), "add up to 0"),
        ({}, "add up to 0"),
        (list(USUAL.values()), r"zip\(projectors, counts\)"),
        (pd.DataFrame({"projector": list(USUAL), "count": 1}), "set_index"),
        (pd.read_csv(io.StringIO("name;n\nHHH;1\nVVV;2"), index_col=0), r"\(2, 0\).*separator"),
    ],
)
def test_bad_coincidences_are_told_their_cure(counts, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ex.coincidences(counts)


@pytest.mark.parametrize("ends", ["HVDR", "HVDARL"])
@pytest.mark.parametrize(
    "keyword",
    [
        {"shots": 100},
        {"bit_order": "little"},
        {"label_order": "little"},
        {"permuted": True},
        {"permuted": np.arange(3)},
        {"qubits": (0, 1, 2)},
        {"readout": (0.01, 0.01)},
        {"readout_uncertainty": 0.01},
    ],
)
def test_a_keyword_that_makes_no_sense_is_refused(keyword, ends):
    counts = ex.coincidences(lab.photons(GOOD, ends, 100))
    for function in (ex.tau3_from_counts, ex.tangle_from_counts):
        with pytest.raises(ValueError, match=f"^{min(keyword)} makes no sense for coincidences"):
            function(counts, **keyword)


def test_too_few_projectors_determine_no_state():
    with pytest.raises(ValueError, match="determine no state: count at least 64"):
        ex.state_from_counts(ex.coincidences(lab.photons(GOOD, "HVD", 100)))
