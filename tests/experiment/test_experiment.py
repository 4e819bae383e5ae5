"""From expectation values and counts to states and bounds."""

import pickle
import re
from functools import reduce
from itertools import permutations, product
from typing import get_args, get_type_hints

import numpy as np
import physics as ph
import pytest
import qiskit_counts
import qutip
from hypothesis import given, settings
from laboratory import LETTERS, expectations
from pytest import approx
from tools.coverage_study import SCHEMES, STATES, simulated_bounds

import qutip_tangle as qtt
from qutip_tangle import experiment as ex

NOISY = ph.noisy_ghz(np.random.default_rng(0))


def symmetrised(rho):
    return np.mean([ph.conjugated(rho, p) for p in ph.permutation_matrices()], axis=0)


def direct(rho, scheme):
    if scheme in ("tomography", "pit"):
        return qtt.tau3_lower_bound(rho if scheme == "tomography" else symmetrised(rho))
    x = rho[0, 7].real if scheme in ("ghz4", "pit3", "pauli5") else abs(rho[0, 7])
    return ph.symmetric_tangle(x, (rho[0, 0].real + rho[7, 7].real - 1 / 4) / 3**0.5)


def test_the_schemes_have_the_papers_sizes():
    assert [len(set(ex.settings(scheme))) for scheme in SCHEMES] == [27, 10, 5, 5, 9, 4, 3, 5]


@pytest.mark.parametrize("scheme", SCHEMES)
@settings(max_examples=8)
@given(rng=ph.rngs, rank=ph.ranks)
def test_exact_data_give_the_direct_computation_on_every_route(scheme, rng, rank):
    phase = np.diag(np.repeat([1, rng.choice([1, -1]) * np.exp(0.3j * rng.normal())], 4))
    rho = ph.conjugated(ph.noisy_ghz(rng, rank), phase)
    permuted = scheme in ("pit3", "pit5")
    values = expectations(symmetrised(rho) if permuted else rho, ex.settings(scheme))
    assert ex.best_route(values, permuted=permuted) == scheme
    assert ex.tau3_from_expectations(values, permuted=permuted) == approx(
        direct(rho, scheme), abs=1e-7
    )

    counts = ex.simulate_counts(rho, ex.settings(scheme), 10**12, seed=0, permuted=permuted)
    estimate = ex.tau3_from_counts(counts, permuted=permuted)
    assert estimate.route == ex.best_route(counts, permuted=permuted) == scheme
    assert (estimate.value, estimate.lower) == approx((direct(rho, scheme),) * 2, abs=2e-3)


@settings(max_examples=12)
@given(ph.rngs, ph.ranks)
def test_exact_expectation_values_give_back_the_state_or_its_average(rng, rank):
    rho = ph.random_state(rng, rank)
    expected = {"tomography": rho, "pit": symmetrised(rho), "ghz4": qtt.ghz_twirl(rho).full()}
    for scheme, matrix in expected.items():
        state = ex.state_from_expectations(expectations(rho, ex.settings(scheme)))
        assert state.full() == approx(matrix, abs=1e-12)


def test_the_papers_formulas_for_the_coherence_need_a_factor_of_one_eighth():
    v = expectations(symmetrised(NOISY), ["XXX", "XYY", "XXY", "YYY"])
    assert NOISY[0, 7] == approx((v["XXX"] - 3 * v["XYY"] + 1j * (v["YYY"] - 3 * v["XXY"])) / 8)


def test_ten_pauli_settings_in_random_order_are_invariant_tomography():
    ten = sorted({"".join(sorted(letters)) for letters in product("XYZ", repeat=3)})
    values = expectations(symmetrised(NOISY), ten)
    assert ex.best_route(values, permuted=True) == "pit"
    assert ex.tau3_from_expectations(values, permuted=True) == approx(
        direct(NOISY, "pit"), abs=1e-7
    )


@pytest.mark.parametrize("scheme", ["tomography", "pit", "ghz5"])
@pytest.mark.parametrize("shots", [1, 30])
def test_states_from_few_counts_are_physical(scheme, shots):
    counts = ex.simulate_counts(ph.GHZ, scheme, shots, seed=0)
    state = ex.state_from_counts(counts)
    assert state.dims == ph.DIMS
    assert state.tr() == approx(1)
    assert np.linalg.eigvalsh(state.full())[0] > -1e-14
    estimate = ex.tau3_from_counts(counts)
    assert 0 <= estimate.lower <= estimate.value <= 1


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_bound_is_above_the_truth_in_at_most_five_percent_of_runs(scheme):
    for rho, tangle in STATES.values():
        misses = [simulated_bounds(rho, scheme, shots, 10) > tangle for shots in (50, 200, 5000)]
        assert np.mean(misses) <= 0.05


def test_a_lower_confidence_is_missed_more_often_but_not_too_often():
    rho, tangle = STATES["p = 0.8"]
    assert 0.02 < np.mean(simulated_bounds(rho, "ghz4", 2000, 300, confidence=0.5) > tangle) < 0.5


def test_a_fixed_seed_does_not_bias_every_experiment_the_same_way():
    rho, tangle = STATES["p = 0.9"]
    runs = [ex.simulate_counts(rho, "ghz4", 10**5, seed=run) for run in range(25)]
    means = [np.mean([ex.tau3_from_counts(c, seed=seed).lower for c in runs]) for seed in range(12)]
    # The split adds a scatter of about 1e-3 to each run, which must average out.
    assert np.std(means) < 4e-4
    assert max(means) < tangle


def test_the_estimate_of_a_pure_state_does_not_hold_the_bound_down():
    estimate = ex.tau3_from_counts(ex.simulate_counts(ph.GHZ, "tomography", 1e3, seed=0))
    assert 0.97 < estimate.lower < estimate.value <= 1


def test_no_nearby_state_is_likelier_than_the_one_from_tomography():
    counts = ex.simulate_counts(NOISY, "tomography", 200, seed=0)
    signs = {"0": 1, "1": -1}

    def likelihood(rho):
        total = 0
        for label, row in counts.items():
            for bits, count in row.items():
                halves = [
                    LETTERS["I"] + signs[b] * LETTERS[x] for x, b in zip(label, bits, strict=True)
                ]
                total += count and count * np.log(np.trace(rho @ reduce(np.kron, halves)).real)
        return total

    found, rng = ex.state_from_counts(counts).full(), np.random.default_rng(0)
    others = [NOISY, ph.GHZ, *(ph.random_state(rng, 1) for _ in range(4))]
    assert likelihood(found) > max(likelihood(0.99 * found + 0.01 * other) for other in others)


def test_a_spare_setting_with_one_shot_does_no_harm():
    counts = ex.simulate_counts(ph.white_noise(0.9), "ghz4", 1000, seed=0) | {"XYZ": {"000": 1}}
    assert min(ex.tau3_from_counts(counts, seed=seed).lower for seed in range(30)) > 0.4


def test_a_thousand_shots_in_four_settings_come_close_to_the_truth():
    assert np.median(simulated_bounds(ph.white_noise(0.9), "ghz4", 1000, 50)) > 0.6715 - 0.12


def test_a_product_state_gets_no_bound_though_its_estimate_has_a_tangle():
    runs = [ex.simulate_counts(ph.BASIS[0], "tomography", 200, seed=seed) for seed in range(30)]
    estimates = list(map(ex.tau3_from_counts, runs))
    assert max(estimate.value for estimate in estimates) > 0.005
    assert not any(estimate.lower for estimate in estimates)


def test_counts_in_any_form_give_the_same_result():
    shots = dict(zip(ex.settings("tomography"), range(100, 127), strict=True))
    counts = ex.simulate_counts(NOISY, "tomography", shots, seed=0)
    assert {label: sum(row.values()) for label, row in counts.items()} == shots
    forms = [
        lambda row: {" ".join(bits): n for bits, n in row.items()},
        lambda row: {int(bits, 2): np.int64(n) for bits, n in row.items()},
        lambda row: {hex(int(bits, 2)): n for bits, n in row.items() if n},
        lambda row: list(row.values()),
        lambda row: np.array(list(row.values()), dtype=float),
    ]
    mirrored = {
        s[::-1]: dict(sorted((b[::-1], n) for b, n in row.items())) for s, row in counts.items()
    }
    expected = ex.tau3_from_counts(counts)
    assert expected.lower > 0
    for form, (order, data) in product(forms, [("big", counts), ("little", mirrored)]):
        held = {label.lower(): form(row) for label, row in reversed(data.items())}
        assert ex.tau3_from_counts(held, bit_order=order) == expected
        assert ex.state_from_counts(held, bit_order=order) == ex.state_from_counts(counts)


def test_little_endian_is_qiskits_order():
    up, down = np.array([1, 1j]) / 2**0.5, np.array([1, -1j]) / 2**0.5
    ket = np.cos(0.6) * reduce(np.kron, [[0, 1], up, [1, 0]])
    ket = ket + np.sin(0.6) * reduce(np.kron, [[1, 0], down, [0, 1]])
    states = {
        order: ex.state_from_counts(qiskit_counts.COUNTS, bit_order=order)
        for order in ("little", "big")
    }
    assert qutip.expect(states["little"], ph.qobj(ket)) > 0.96
    assert qutip.expect(states["big"], ph.qobj(ket)) < 0.1


@pytest.mark.parametrize(("scheme", "lacking"), [("pit3", "YXY, YYX"), ("pit5", "YXY, YYX")])
def test_one_order_of_xyy_is_not_taken_for_all(scheme, lacking):
    counts = ex.simulate_counts(NOISY, scheme, 100, seed=0)
    with pytest.raises(ValueError, match=f"lacks the settings {lacking}.*permuted=True"):
        ex.state_from_counts(counts)
    with pytest.raises(ValueError, match=f"lacks the expectation values {lacking}"):
        ex.state_from_expectations(expectations(NOISY, ex.settings(scheme)))
    assert ex.best_route(counts) == "roof"
    orders = {"".join(order) for label in counts for order in permutations(label)}
    assert ex.tau3_from_counts(ex.simulate_counts(NOISY, orders, 1000, seed=0)).lower > 0


def test_incomplete_tomography_falls_back_for_the_tangle_but_not_for_the_state():
    counts = ex.simulate_counts(NOISY, "tomography", 100, seed=0)
    counts["XYZ"] = {}
    assert ex.tau3_from_counts(counts).route == "pauli9"
    with pytest.raises(ValueError, match=r"'tomography', lacks the settings XYZ\."):
        ex.state_from_counts(counts)


GOOD = {label: {"000": 10} for label in ("ZZZ", "XXX", "PPP", "MMM")}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ZZZ": {"000": -1}}, "000 in ZZZ is -1.*cannot be negative"),
        ({"ZZZ": {"000": 0.5, "111": 0.5}}, "look like probabilities.*number of shots"),
        ({"ZZZ": {"000": 1.0}}, "look like probabilities"),
        ({"ZZZ": {"000": np.nan}}, "no number of shots"),
        ({"ZZZ": {"000": "7"}}, "no number of shots"),
        ({"ZZZ": {"0000": 1}}, "no outcome of ZZZ"),
        ({"ZZZ": {8: 1}}, "no outcome of ZZZ"),
        ({"ZZZ": [1, 2, 3]}, "eight counts"),
        ({"ZZQ": {"000": 1}}, "'ZZQ' is no setting"),
        ({"ZZ": {"000": 1}}, "'ZZ' is no setting"),
    ],
)
def test_bad_counts_are_explained(change, message):
    with pytest.raises(ValueError, match=message):
        ex.tau3_from_counts(GOOD | change)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ex.tau3_from_counts({}), "lacks the settings ZZZ, XXX, PPP, MMM"),
        (lambda: ex.tau3_from_counts(GOOD, confidence=95), "confidence must be"),
        (lambda: ex.tau3_from_counts(GOOD, confidence=1), "strictly between"),
        (lambda: ex.tau3_from_counts(GOOD, bit_order="qiskit"), "bit_order must be"),
        (lambda: ex.tau3_from_expectations({"XXX": 17}), "from -1 to 1"),
        (lambda: ex.tau3_from_expectations({"XXX": 1, "xxx": 0}), "given twice"),
        (lambda: ex.tau3_from_expectations({"III": 0.5}), "not 1"),
        (lambda: ex.state_from_expectations(dict.fromkeys(GOOD, 0)), "values ZZI, ZIZ, IZZ"),
        (lambda: ex.state_from_counts(GOOD | {"MMM": {}}), r"'ghz4', lacks the settings MMM\."),
        (lambda: ex.tau3_from_expectations({}), "empty"),
        (lambda: ex.tau3_from_counts(GOOD, method="sos"), "method must be one of"),
        (lambda: ex.settings("ghz3"), "scheme must be one of"),
        (lambda: ex.simulate_counts(ph.GHZ, "ghz4", 0), "shots must be an integer"),
        (lambda: ex.simulate_counts(ph.GHZ, "ghz4", {"ZZZ": 1}), "no entry for XXX"),
    ],
)
def test_bad_arguments_are_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_impossible_expectation_values_warn():
    with pytest.warns(qtt.UnphysicalStateWarning, match="No state has these"):
        ex.tau3_from_expectations({"ZZI": -1, "XXX": 1, "XYY": -1}, permuted=True)


def test_an_estimate_is_saved_under_its_public_name():
    estimate = ex.tau3_from_counts(ex.simulate_counts(NOISY, "ghz4", 100, seed=0))
    saved = pickle.dumps(estimate, protocol=0)
    assert re.findall(rb"(?:qutip|numpy)[\w.]*", saved) == [b"qutip_tangle.experiment"]
    assert pickle.loads(saved) == estimate


def test_the_types_list_every_scheme():
    assert list(get_args(get_type_hints(ex.settings)["scheme"])) == SCHEMES
