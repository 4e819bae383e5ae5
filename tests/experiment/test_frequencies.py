"""Frequencies in place of counts, and what their rounding costs."""

from itertools import product

import laboratory as lab
import numpy as np
import pandas as pd
import physics as ph
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from tools.coverage_study import simulated_bounds

from qutip_tangle import experiment as ex
from qutip_tangle.experiment._confidence import bets, rounded
from qutip_tangle.experiment._designs.data import Counts, Doubt, Orders
from qutip_tangle.experiment._designs.value_fitting import fitted
from qutip_tangle.experiment._reading.counts import read_counts
from qutip_tangle.experiment._reading.expectations import read_expectations

GOOD, TANGLE = ph.white_noise(0.9), ph.WHITE_NOISE_TANGLES[0.9]
PAULI5 = ex.settings("pauli5")
COUNTS = lab.measured(GOOD, PAULI5, 1024)


def shares(counts, form=lambda x: x):
    return {s: form(row / row.sum()) for s, row in counts.items()}


ROUNDINGS = {
    "decimals": lambda x, digits: x.round(digits),
    "significant": lambda x, digits: np.array([float(f"{each:.{digits}g}") for each in x]),
    "single": lambda x, digits: np.float32(x.round(digits)),
    "percent": lambda x, digits: (100 * x).round(digits),
    "percent, divided": lambda x, digits: (100 * x).round(digits - 2) / 100,
    "sparse": lambda x, digits: {k: v for k, v in enumerate(x.round(digits)) if v},
}


@pytest.mark.parametrize("name", ROUNDINGS)
def test_frequencies_that_fix_the_counts_give_the_result_of_the_counts(name):
    for digits in (4, 12):
        held = shares(COUNTS, lambda x, digits=digits: ROUNDINGS[name](x, digits))
        assert ex.tau3_from_counts(held, shots=1024) == ex.tau3_from_counts(COUNTS)
    assert ex.state_from_counts(held, shots=1024) == ex.state_from_counts(COUNTS)
    assert ex.best_route(held) == ex.best_route(held, shots=1024) == "pauli5"


def test_short_frequencies_beside_long_ones_are_exact():
    counts = COUNTS | {"ZZZ": 512 * (ph.BASIS[0] + ph.BASIS[7]).real}
    assert ex.tau3_from_counts(shares(counts), shots=1024) == ex.tau3_from_counts(counts)
    counts = lab.measured(GOOD, PAULI5, 2000) | {
        "XXX": 2 * lab.measured(GOOD, ["XXX"], 1000)["XXX"]
    }
    assert ex.tau3_from_counts(shares(counts), shots=2000) == ex.tau3_from_counts(counts)


@pytest.mark.parametrize("form", [lambda x: x, lambda x: x.round(5), np.float32])
@pytest.mark.parametrize(("true", "given"), [(50, 200), (300, 1500), (500, 2000), (1024, 2048)])
def test_too_many_shots_are_seen_from_the_common_divisor(true, given, form):
    counts = lab.measured(ph.white_noise(0.8), PAULI5, true)
    with pytest.warns(UserWarning, match=f"as if from {true} shots and not {given}") as caught:
        ex.best_route(shares(counts, form), shots=given)
    assert [warning.filename for warning in caught] == [__file__]
    assert ex.tau3_from_counts(shares(counts, form), shots=true) == ex.tau3_from_counts(counts)


def test_too_many_shots_are_seen_in_a_single_setting_and_in_parities():
    with pytest.warns(UserWarning, match=r"of XYY .* from 1024 shots and not 102400\. That"):
        ex.tau3_from_counts(shares(COUNTS), shots=dict.fromkeys(PAULI5, 1024) | {"XYY": 102400})
    counts = lab.parities(lab.measured(GOOD, ex.settings("tomography"), 300))
    held = {s: {sign: n / 300 for sign, n in row.items()} for s, row in counts.items()}
    with pytest.warns(UserWarning, match="from 300 shots and not 8100"):
        ex.best_route(held, shots=27 * 300)


@given(ph.rngs, st.sampled_from(list(ROUNDINGS)), st.integers(2, 6), st.integers(1, 8))
def test_the_true_number_of_shots_never_warns_however_the_rounding_falls(rng, name, digits, size):
    rho, shots = ph.white_noise(rng.choice([1, 0.84, 0])), int(rng.choice([1, 2, 4])) * 10**size
    counts = lab.measured(rho, ex.settings("tomography"), shots, seed=size)
    held = shares(counts, lambda x: ROUNDINGS[name](x, digits))
    # Whole percentages could be counts, and are refused.
    assume(name != "percent" or any((row % 1).any() for row in held.values()))
    assert ex.best_route(held, shots=shots) == "tomography"


@pytest.mark.parametrize("shots", [1600, 16 * 10**6])
@pytest.mark.parametrize("rho", [ph.GHZ, GOOD])
def test_ideal_frequencies_and_few_outcomes_show_no_wrong_number_of_shots(rho, shots):
    held = {s: lab.chances(rho, s).round(12) for s in ex.settings("tomography")}
    assert ex.best_route(held, shots=shots) == "tomography"
    assert ex.best_route({"ZZZ": {"000": 0.48, "111": 0.52}}, shots=shots) == "roof"
    held = {s: {1: 0.95, -1: 0.05} for s in ex.settings("tomography")}
    assert ex.best_route(held, shots=shots) == "roof"


def test_round_chances_that_many_shots_hit_exactly_show_no_wrong_number_of_shots():
    rng = np.random.default_rng(0)
    true = rng.multinomial(50, np.full(8, 1 / 8), 5) / 50
    counts = dict(zip(PAULI5, rng.multinomial(10**7, true), strict=True))
    assert ex.best_route(shares(counts, lambda x: x.round(2)), shots=10**7) == "pauli5"


def test_every_form_of_shots_gives_the_same_result():
    numbers = [500, 600, 700, 800, 900]
    by_setting = dict(zip(PAULI5, numbers, strict=True))
    counts = ex.simulate_counts(GOOD, PAULI5, numbers, seed=0)
    held, series = pd.DataFrame(counts) / numbers, pd.Series(by_setting).sort_index()
    forms = [numbers, iter(numbers), np.array([numbers], float), pd.Series(numbers), by_setting]
    forms += [series, series.to_frame(), series.rename(str.lower), list(series.items())]
    for shots in forms:
        assert ex.tau3_from_counts(held, shots=shots) == ex.tau3_from_counts(counts)
    assert ex.tau3_from_counts(counts, shots=numbers) == ex.tau3_from_counts(counts)


@given(ph.rngs, st.sampled_from(list(ROUNDINGS)), st.integers(2, 6), st.integers(1, 14))
def test_the_true_counts_are_among_those_held_possible(rng, name, digits, size):
    shots = int(rng.integers(10**size, 10 ** (size + 1)))
    rho = 0.99 * ph.GHZ + 0.01 * ph.random_state(rng)
    counts = lab.measured(rho, sorted(PAULI5), shots, seed=size)
    held = shares(counts, lambda x: ROUNDINGS[name](x, digits))
    data, true = read_counts(held, Orders(), False, shots=shots), np.array([*counts.values()])
    low, high = data.doubt[:2] if data.doubt else (data.table, data.table)
    assert (low <= true).all() and (true <= high).all()
    assert data.table.sum(axis=1) == approx(shots)


def test_a_setting_with_fewer_digits_than_the_others_is_in_doubt():
    held = shares(lab.measured(GOOD, PAULI5, 1000))
    held["XXX"] = np.array([0.24, 0.01, 0.02, 0.23, 0.01, 0.24, 0.24, 0.01])
    doubt = read_counts(held, Orders(), False, shots=1000).doubt
    assert doubt.spare[0] > 20 and not doubt.spare[1:].any()


def test_parities_with_fewer_digits_than_the_populations_are_in_doubt():
    counts = lab.measured(ph.white_noise(0.97), PAULI5, 10**6)
    held = {"ZZZ": (counts.pop("ZZZ") / 10**6).round(4)}
    held |= {
        s: {k: round(n / 10**6, 2) for k, n in x.items()} for s, x in lab.parities(counts).items()
    }
    assert (read_counts(held, Orders(), False, shots=10**6).doubt.spare[:4] >= 10**4).all()


def test_a_power_of_ten_in_single_precision_is_as_coarse_as_in_double():
    held = np.array([0.47, 0.01, 0.0098, 0.011, 0.0097, 0.012, 0.0095, 0.47])
    for given_as in (held, np.float32(held)):
        doubt = read_counts({"ZZZ": given_as}, Orders(), False, shots=10**5).doubt
        assert (doubt.low[0, 1], doubt.high[0, 1]) == (950, 1050)


def test_digits_that_were_cut_off_in_one_setting_were_cut_off_in_all():
    true = np.array(
        [[2259, 259, 259, 2259, 259, 2228, 2228, 249], [4819, 59, 60, 60, 60, 61, 60, 4821]]
    )
    held = dict(zip(("XXX", "ZZZ"), true // 10 / 1000, strict=True))
    low, high, _ = read_counts(held, Orders(), False, shots=10**4).doubt
    assert (low <= true).all() and (true <= high).all()


def test_outcomes_of_a_wider_register_that_rounded_to_nothing_may_have_been_seen():
    held = {"ZZZZZ": {"00000": 0.47, "11100": 0.47}}
    doubt = read_counts(held, Orders(qubits=[0, 1, 2]), False, shots=1000).doubt
    assert doubt.high.tolist() == [[490, 20, 20, 20, 20, 20, 20, 490]]


@pytest.mark.parametrize("setting", ["ZIZ", "parity"])
def test_a_shot_in_doubt_may_land_wherever_its_coins_could(setting):
    held = {"ZIZ": {"000": 0.61, "101": 0.39}} if setting == "ZIZ" else {"XXX": {1: 0.61, -1: 0.39}}
    low, high, _ = read_counts(held, Orders(), False, shots=1000).doubt
    assert (high - low)[0, [0, 2, 5, 7]].min() >= 10


@pytest.mark.parametrize("shots", [2000, 10**6, 10**12])
@pytest.mark.parametrize("design", ["pauli5", "Mermin"])
def test_rounding_that_flatters_the_state_is_paid_for(design, shots):
    # Each wrong outcome has a chance below 0.005, and so reads 0.00.
    rho = 0.972 * ph.GHZ + 0.028 * np.diag([0, 1, 1, 1, 1, 1, 1, 0]) / 6
    (lower,) = simulated_bounds(rho, design, shots, 1, decimals=2)
    assert (0.55 if shots < 10**6 else 0.8) < lower < 1 - 4 * 0.028


def test_fine_rounding_costs_little():
    counts = lab.measured(GOOD, PAULI5, 10**6)
    found = ex.tau3_from_counts(shares(counts, lambda x: x.round(4)), shots=1e6)
    assert found.lower == approx(ex.tau3_from_counts(counts).lower, abs=3e-3)
    assert found.lower < TANGLE and found.shots == 5 * 10**6


def test_the_weights_turn_the_split_that_is_drawn_into_that_of_the_true_counts():
    low, high = np.array([[40.0, 3, 0]] * 20_000), np.array([[50.0, 9, 4]] * 20_000)
    first, weights = rounded.split(Doubt(low, high, np.full((20_000, 1), 10.0)), np.array(0.1), 0)
    for end, counts in zip(np.exp(weights), (low[0], high[0]), strict=True):
        for taken in (0, 1, 3):
            true = stats.binom.pmf(taken, counts, 0.1) * (taken <= low[0])
            assert (end * (first == taken)).mean(axis=0) == approx(true, abs=0.015)


@pytest.mark.parametrize("seed", range(4))
def test_at_the_bound_any_possible_counts_have_won_one_over_alpha(seed, spy):
    rng = np.random.default_rng(seed)
    low, room = rng.integers(20, 60, (1, 8)) * 1.0, np.array([[3.0, 0, 2, 4, 0, 1, 0, 2]])
    doubt, scores = Doubt(low, low + room, np.array([[5.0]])), rng.normal(size=(1, 8))
    bet = bets.no_bet(scores)._replace(scores=scores, stake=20.0)
    splits = spy(rounded, "split")
    data = Counts(None, doubt.middle(), Orders(), doubt)
    lower = rounded.confidence_bound(data, lambda *_: bet, None, 0.05, seed).lower
    ((_, (first, weights)),) = splits
    drawn = stats.binom.logpmf(first, low, 0.2) - weights[0]
    wealths = [
        lab.wealth(bet, low + extra - first, lower)
        * np.exp((stats.binom.logpmf(first, low + extra, 0.2) - drawn).sum())
        for extra in product(*map(range, room[0].astype(int) + 1))
        if sum(extra) == 5
    ]
    assert 20 - 1e-9 < min(wealths) < 21


def test_a_bet_that_is_picked_after_the_event_has_next_to_none_of_alpha(spy):
    calls = spy(rounded, "_least")
    ex.tau3_from_counts(shares(COUNTS, lambda x: x.round(2)), shots=1024)
    plain, *cautious = (arguments[-1] for arguments, _ in calls)
    assert plain == approx(0.05) and 0 < 51 * sum(cautious) < 2**-53 * plain


@pytest.mark.parametrize("order", ["big", "little"])
def test_exact_frequencies_give_the_bound_of_their_expectation_values(order):
    rho, design = ph.noisy_ghz(np.random.default_rng(0)), ex.settings("tomography")
    turned = (lambda x: x) if order == "big" else (lambda x: x[::-1])
    held = {
        turned(s): dict(zip(map(turned, lab.BITS), lab.chances(rho, s, lab.ERRORS), strict=True))
        for s in design
    }
    keywords = {"bit_order": order, "readout": lab.ERRORS}
    assert ex.state_from_expectations(held, **keywords).full() == approx(rho)
    expected = ex.tau3_from_expectations(lab.expectations(rho, design))
    assert ex.tau3_from_expectations(pd.DataFrame(held), **keywords) == approx(expected, abs=1e-7)


def test_summing_frequencies_to_expectation_values_is_paid_for():
    held = {s: lab.chances(GOOD, s) for s in PAULI5}
    derived = read_expectations(held, Orders(), False)
    plain = read_expectations(
        zip(derived.design.labels, derived.values, strict=True), Orders(), False
    )
    assert fitted(derived, "real")[1] > fitted(plain, "real")[1] + np.finfo(float).eps


def test_populations_may_stand_beside_expectation_values():
    held = {"ZZZ": lab.chances(GOOD, "ZZZ"), "XXX": {1: 0.95, -1: 0.05}}
    held |= dict.fromkeys(lab.MERMIN[1:], -0.9)
    assert ex.tau3_from_expectations(held) == approx(TANGLE, abs=1e-7)


@pytest.mark.parametrize(
    ("held", "shots", "message"),
    [
        (shares(COUNTS), 1000, "No counts of 1000 shots"),
        (COUNTS, 1000, "add up to 1024.*leave shots out"),
        ({"ZZZ": {"000": 50, "111": 50}}, 1000, "Divide percentages by 100"),
        ({"ZZZ": {"000": 0.45, "111": 0.45}}, 1000, "add up to 0.9"),
        ({"ZZZ": {"000": 1.02, "111": -0.02}}, 1000, "Mitigated"),
        ({"ZZZ": {"000": 0.5, "001": -0.001, "111": 0.501}}, 1000, "Mitigated"),
        ({"ZZZ": {"000": np.nan}}, 1000, "must be a real number"),
        ({"ZZZ": {"000": 0.0}}, 1000, "add up to 0"),
        (shares(COUNTS), [1024] * 4, "each of the 5 settings"),
        (shares(COUNTS), {"ZZZ": 1024}, "no entry for XXX"),
        (shares(COUNTS), {"ZZZ": 1024, "zzz": 1}, "two entries"),
        *[(shares(COUNTS), x, r"from 1 to 1e\+15") for x in (0, 2.5, True, "9", np.nan, 10**16)],
    ],
)
def test_frequencies_and_shots_that_do_not_fit_are_explained(held, shots, message):
    with pytest.raises(ValueError, match=message):
        ex.tau3_from_counts(held, shots=shots)
