"""The method "roof" on single states, against tangles that are known by other means."""

from dataclasses import replace

import numpy as np
import physics as ph
import pytest
import qutip
from hypothesis import given, settings
from pytest import approx
from scipy.optimize import linprog

import qutip_tangle as qtt
from qutip_tangle._methods.roof import stages

SKEWED, SKEWED_TANGLE, _ = ph.skewed_ghz_w(0.9, (0.8, 0.6), (0.3, 0.5, 0.8))
ON_A_PLANE = 0.3 * ph.GHZ + 0.7 * ph.projector(0.6 * ph.GHZ_KET + 0.8j * ph.BASIS[1])
KNOWN = {
    **{f"white noise {p}": (ph.white_noise(p), v) for p, v in ph.WHITE_NOISE_TANGLES.items()},
    **{f"GHZ/W {p}": (ph.ghz_w(p), ph.ghz_w_tangle(p)) for p in (0.6, 0.7, 0.9)},
    "skewed GHZ/W": (SKEWED, SKEWED_TANGLE),
    "span of GHZ and 001": (ON_A_PLANE, 0.3 + 0.7 * 0.36),
    **ph.DEGENERATE,
}


def bracket(state, **keywords):
    return qtt.tau3_bounds(state, method="roof", **keywords)


def assert_encloses(found, tangle, width=1e-3, digits=1e-12):
    assert found.lower <= tangle + digits and tangle <= found.upper + 1e-7
    assert found.upper - found.lower <= width


@pytest.mark.parametrize("name", KNOWN)
def test_a_known_tangle_is_enclosed_to_five_digits(name):
    rho, tangle = KNOWN[name]
    digits = 5e-8 if "white" in name else 1e-12
    assert_encloses(bracket(rho, tolerance=1e-5), tangle, 1e-5, digits)


@pytest.mark.parametrize("name", ["white noise 0.8", "GHZ/W 0.6", "GHZ/W 0.9", "rank three"])
def test_a_known_tangle_is_enclosed_under_filters_of_condition_100(name):
    rho, tangle = KNOWN[name]
    moved = ph.conjugated(rho, ph.local_filter(np.random.default_rng(1), 100 ** (1 / 3)))
    tangle /= np.trace(moved).real
    assert_encloses(bracket(ph.normalised(moved), tolerance=1e-4), tangle, 1e-4, 5e-8)


def linear_programme(rho):
    """The best decomposition of a state of rank two, among ever more kets of its Bloch sphere."""
    values, vectors = np.linalg.eigh(rho)
    first, second = (vectors[:, -2:] * np.sqrt(values[-2:])).T

    def signed(z):
        psi, eps = (first + z * second).reshape(2, 2, 2), np.array([[0, 1], [-1, 0]])
        return np.linalg.det(np.einsum("ijk,lmn,il,jm->kn", psi, psi, eps, eps))

    roots = np.roots(np.polyfit(range(5), [signed(z) for z in range(5)], 4))
    rng = np.random.default_rng(0)
    points = ph.gaussian(rng, 500) / ph.gaussian(rng, 500)
    for spread in (0.1, 0.03, 0.01, 0.003, 0.001, 0):
        z = np.concatenate([roots, points])
        costs = np.r_[np.zeros(4), [ph.pure_tangle(first + each * second) for each in points]]
        weights = 1 + abs(z) ** 2
        moments = np.array([z**0, z, -1j * z, abs(z) ** 2]).real / weights
        best = linprog(costs / weights, A_eq=moments, b_eq=[1, 0, 0, 1])
        used = z[best.x > 0]
        near = used + spread * (1 + abs(used) ** 2) * ph.gaussian(rng, 100, 1)
        points = np.r_[points[best.x[4:] > 0], near.ravel()]
    return best.fun


@pytest.mark.parametrize("seed", range(2))
def test_rank_two_agrees_with_a_linear_programme(seed):
    rho = ph.random_state(np.random.default_rng(seed), 2)
    found, value = bracket(rho, tolerance=1e-5), linear_programme(rho)
    assert value > qtt.tau3_lower_bound(rho) + 1e-3
    assert found.lower <= value <= found.lower + 1e-5 and found.upper == approx(value, abs=1e-5)


def test_a_certificate_at_rank_two_keeps_the_witness_of_the_search():
    certificate = qtt.certify(ph.ghz_w(0.9), method="roof")
    assert certificate.roof and certificate.rank_two is None and certificate.norm < 1e4
    assert 0 < ph.ghz_w_tangle(0.9) - certificate.value <= 1e-3


def test_a_certificate_takes_the_closed_form_where_the_search_falls_short(monkeypatch):
    monkeypatch.setattr(stages, "PROOFS", ())
    certificate = qtt.certify(ph.ghz_w(0.9), method="roof")
    assert certificate.rank_two and certificate.roof is None and certificate.verify()
    assert certificate.value == approx(ph.ghz_w_tangle(0.9), abs=1e-7)
    assert not replace(certificate, value=certificate.value + 1e-9).verify()
    assert not replace(certificate, rank_two=replace(certificate.rank_two, penalty=1.0)).verify()
    capped = qtt.certify(ph.ghz_w(0.9), method="roof", max_norm=20)
    assert capped.verify() and capped.norm <= 20 and capped.value > 0.6


def test_a_state_that_the_default_misses_by_far_is_enclosed():
    ket = ph.random_ket(np.random.default_rng(3))
    rho = 0.6 * ph.GHZ + 0.4 * ph.projector(ket)
    lower, upper = bracket(rho)
    assert qtt.tau3_lower_bound(rho) + 0.1 < lower <= upper <= lower + 1e-3


def test_a_state_whose_normal_form_lies_at_infinity_is_enclosed():
    # Filters drain one of these populations without end.
    lower, upper = bracket(0.68 * ph.GHZ + np.diag([0, 0, 0.09, 0, 0, 0.05, 0.16, 0.02]))
    assert 0.3 < lower <= upper <= min(lower + 1e-3, 0.68)


def test_a_steep_witness_does_not_cost_a_fine_tolerance():
    lower, upper = bracket(ph.noisy_ghz(np.random.default_rng(0), 2), tolerance=1e-5)
    assert 0 < lower <= upper <= lower + 1e-5


@pytest.mark.parametrize("rank", range(1, 8))
def test_the_evidence_of_each_rank_holds(rank):
    rng = np.random.default_rng(rank)
    rho = ph.noisy_ghz(rng, rank)
    certificate, found = qtt.certify(rho, method="roof"), qtt.decompose(rho, method="roof")
    assert certificate.verify() and certificate.value >= qtt.tau3_lower_bound(rho)
    assert 0 <= found.value - certificate.value <= 1e-3
    kets = np.array([ket.full()[:, 0] for ket in found.kets])
    assert np.abs((kets.T * found.weights) @ kets.conj() - rho).max() < 1e-13
    assert found.weights @ list(map(ph.pure_tangle, kets)) == approx(found.value, abs=1e-7)
    # The witness all but touches the tangle at the members, so it would fail there first.
    starts = [*kets[np.argsort(-found.weights)[:3]], ph.random_ket(rng)]
    assert ph.lowest_margin(certificate.witness.full(), rng, starts) > -1e-12


def test_all_functions_give_the_same_bracket():
    rho, keywords = ph.noisy_ghz(np.random.default_rng(0)), {"method": "roof", "tolerance": 3e-3}
    lower, upper = qtt.tau3_bounds(ph.qobj(rho), **keywords)
    assert qtt.tau3_lower_bound(rho.tolist(), **keywords) == lower
    assert qtt.tau3_e_op(**keywords)(0, rho) == approx(lower, abs=3e-3)
    assert qtt.certify(rho, **keywords).value == approx(lower, abs=1e-12)
    assert qtt.tau3_upper_bound(rho, **keywords) == upper
    assert qtt.decompose(rho, **keywords).value == approx(upper, abs=1e-7)
    assert lower <= qtt.tau3_upper_bound(rho) and upper <= qtt.tau3_upper_bound(rho) + 3e-3


@settings(max_examples=3)
@given(ph.rngs)
def test_brackets_overlap_under_local_unitaries_permutations_and_filters(rng):
    rho = ph.noisy_ghz(rng)
    turn = ph.permutation_matrices()[rng.integers(1, 6)] @ ph.local_unitary(rng)
    images = [rho, ph.conjugated(rho, turn), ph.conjugated(rho, ph.local_filter(rng, 2))]
    found = np.array([np.multiply(bracket(ph.normalised(x)), np.trace(x).real) for x in images])
    assert 0 < found[:, 0].max() <= found[:, 1].min() + 1e-7


@settings(max_examples=6)
@given(ph.rngs)
def test_no_decomposition_is_below_the_lower_bound(rng):
    # One tangled ket and a little of the W class: often the best decomposition there is.
    ket, share = ph.random_ket(rng), rng.uniform(0.8, 1)
    rho = share * ph.projector(ket) + (1 - share) * ph.w_class_mixture(rng, rng.integers(1, 9))
    assert qtt.tau3_lower_bound(rho, method="roof") <= share * ph.pure_tangle(ket) + 1e-12


@settings(max_examples=8)
@given(ph.rngs, ph.ranks)
def test_a_mixture_of_the_w_class_has_no_tangle(rng, members):
    assert_encloses(bracket(ph.w_class_mixture(rng, members, 3)), 0, digits=0)


def test_qubits_and_levels_select_the_state():
    embed = qutip.tensor([qutip.Qobj(np.eye(3, 2))] * 3)
    leaked = qutip.basis([3, 3, 3], [2, 0, 1]).proj()
    rho = 0.75 * embed * ph.qobj(ph.ghz_w(0.9)) * embed.dag() + 0.25 * leaked
    larger = qutip.tensor(qutip.thermal_dm(2, 0.3), rho)
    found = bracket(larger, qubits=(3, 1, 2), levels=(0, 1))
    assert_encloses(found, 0.75 * ph.ghz_w_tangle(0.9))


def test_the_bracket_covers_every_state_within_the_uncertainty():
    found = bracket(ph.ghz_w(0.9), uncertainty=1e-3)
    assert 0.6 < found.lower <= ph.ghz_w_tangle(0.899) and found.upper >= ph.ghz_w_tangle(0.901)
    certificate = qtt.certify(ph.ghz_w(0.9), method="roof", uncertainty=1e-3)
    assert certificate.verify() and certificate.value == approx(found.lower, abs=1e-12)
    assert qtt.tau3_lower_bound(ph.ghz_w(0.9), method="roof", uncertainty=1e-3) == found.lower


MEASURES = [qtt.tau3_lower_bound, qtt.tau3_upper_bound, qtt.tau3_bounds, qtt.certify, qtt.decompose]


@pytest.mark.parametrize("function", [*MEASURES, lambda _, **keywords: qtt.tau3_e_op(**keywords)])
def test_a_tolerance_must_be_reachable_and_go_with_the_roof(function):
    with pytest.raises(ValueError, match="Pass method='roof'"):
        function(ph.GHZ, tolerance=1e-3)
    for tolerance in (9e-6, 0, -1, np.nan, "tight"):
        with pytest.raises(ValueError, match="tolerance"):
            function(ph.GHZ, method="roof", tolerance=tolerance)
