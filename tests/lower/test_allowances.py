"""What a bound pays for rounding, for drifted filters and for uncertainty."""

import warnings
from fractions import Fraction

import numpy as np
import physics as ph
import pytest
import qutip
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import qutip_tangle as qtt
from qutip_tangle._checks.rounding import gain
from qutip_tangle._checks.witness import prove, tangent_plane
from qutip_tangle._methods.twirl.tangent import evaluate

NO_FILTERS = np.array([np.eye(2)] * 3, dtype=complex)


def evaluated(ket, filters):
    factor = np.outer(ket, ph.BASIS[0]).astype(complex)
    bound = evaluate(factor[None], filters[None])
    return float(bound.value[0]), float(bound.v[0]), factor


@pytest.mark.parametrize("scale", [1 + 1e-9, 2, 3j])
def test_filters_of_any_determinant_give_ghz_no_more_than_one(scale):
    assert 1 - 1e-12 < evaluated(ph.GHZ_KET, scale * NO_FILTERS)[0] <= 1


@settings(max_examples=12)
@given(ph.rngs)
def test_cancellation_in_a_determinant_never_hides_what_a_filter_gains(rng):
    # Each determinant is the difference of two products of about 1e6.
    left, right = np.linalg.qr(rng.standard_normal((2, 3, 2, 2)))[0]
    filters = left @ np.diag([2e3, 1e-3]) @ right
    entries = [map(Fraction, part.ravel()) for part in filters]
    exact = np.prod([abs(a * d - b * c) for a, b, c, d in entries])
    assert exact <= gain(filters[None] + 0j)[0] < 8.000001


def test_rounding_never_hides_what_a_filter_gains_off_its_diagonal():
    entries = 3 * ph.gaussian(np.random.default_rng(0), 200, 3, 2)
    filters = entries[..., None] * np.eye(2)[::-1]
    for found, row in zip(gain(filters), entries.reshape(-1, 6), strict=True):
        squared = np.prod([Fraction(x.real) ** 2 + Fraction(x.imag) ** 2 for x in row])
        assert squared <= Fraction(found) ** 2 < max(squared, 1) * (1 + 1e-13)


@settings(max_examples=12)
@given(ph.rngs)
def test_rounding_never_lifts_a_bound_above_its_exact_value(rng):
    # The filter takes the ket to GHZ, by cancellation in its row 000, which is 1e3 long.
    filters = np.diag([10, 0.1]) @ np.linalg.qr(ph.gaussian(rng, 3, 2, 2))[0]
    ket = np.linalg.solve(np.kron(filters[0], np.kron(filters[1], filters[2])), ph.GHZ_KET)
    value, v, factor = evaluated(ket / 1e3, filters)
    assert 0.999e-6 < value <= prove(tangent_plane(v), filters, factor, 0, 0).value


@settings(max_examples=12)
@given(ph.rngs)
def test_rounding_in_the_rows_that_a_filter_amplifies_is_paid_for(rng):
    # Rows 000 and 111 of this filter have unit length, and row 001 is 1e8 long.
    turns = np.linalg.qr(ph.gaussian(rng, 3, 2, 2))[0]
    filters = np.array([np.diag([s, 1 / s]) for s in (1e2, 1e2, 1e-4)]) @ turns
    image = ph.GHZ_KET + 0.1 * ph.BASIS[1] + 1e-8 * ph.BASIS[6]
    ket = np.linalg.solve(np.kron(filters[0], np.kron(filters[1], filters[2])), image) / 2
    value, v, factor = evaluated(ket, filters)
    assert 0.2 < value <= prove(tangent_plane(v), filters, factor, 0, 0).value


@settings(max_examples=12)
@given(ph.rngs)
def test_eigenvalues_that_floats_cannot_resolve_are_dropped(rng):
    factor = qtt.certify(ph.projector(ph.random_ket(rng))).factor
    assert np.count_nonzero(np.linalg.norm(factor, axis=0)) == 1


def test_the_repair_takes_the_hermitian_part_and_normalises_what_is_positive():
    skew = np.outer(ph.BASIS[7], ph.BASIS[0]) - np.outer(ph.BASIS[0], ph.BASIS[7])
    raw = 1.1 * ph.white_noise(0.9) + 0.05 * skew
    negative = 0.77 * ph.GHZ + 0.33 * ph.W - 0.1 * ph.projector(ph.BASIS[3])
    with pytest.warns(qtt.UnphysicalStateWarning):
        first, second = qtt.certify([raw, negative])
    assert first.state.full() == approx(ph.white_noise(0.9), abs=1e-14)
    assert second.state.full() == approx(ph.ghz_w(0.7), abs=1e-14)
    with pytest.warns(qtt.UnphysicalStateWarning):
        assert qtt.tau3_lower_bound(1.1 * ph.GHZ - 0.1 * ph.W, method="twirl") == approx(1)
        assert qtt.ghz_coordinates(1.1 * ph.GHZ - 0.1 * ph.W)[0] == approx(0.5)


def on_qutrits(block, leaked):
    embed = np.kron(np.eye(3, 2), np.kron(np.eye(3, 2), np.eye(3, 2)))
    return ph.conjugated(block, embed) + leaked * ph.projector(np.eye(27)[26])


def assert_covered(true, error, dims, cut, **selection):
    """The true state, of which ``cut`` is the three-qubit part, is one that the proof admits."""
    given = qutip.Qobj(true + error, dims=[dims, dims])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qtt.UnphysicalStateWarning)
        proof = qtt.certify(given, uncertainty=np.linalg.norm(error, 2), **selection)
    difference = cut - proof.state.full()
    assert np.linalg.norm(difference, 2) <= proof.uncertainty + 1e-14
    assert abs(np.trace(difference)) <= proof.trace_uncertainty + 1e-14


@given(ph.rngs, ph.ranks, st.integers(0, 8), st.floats(1e-6, 1e-2))
def test_the_radius_reaches_from_the_repaired_state_to_the_true_one(rng, rank, positive, size):
    true, turn = ph.noisy_ghz(rng, rank), np.linalg.qr(ph.gaussian(rng, 8, 8))[0]
    error = ph.conjugated(np.diag(np.where(np.arange(8) < positive, size, -size)), turn)
    assert_covered(true, error, [2, 2, 2], true)


def test_the_radius_covers_what_normalising_does_to_an_error_in_the_trace():
    true = ph.white_noise(0.9)
    assert_covered(true, -1e-3 * np.eye(8), [2, 2, 2], true)


def test_the_radius_covers_the_errors_that_a_partial_trace_adds_up():
    true, error = ph.white_noise(0.9), np.diag([1e-3, -1e-3] * 4)
    larger = np.kron(true, np.eye(4) / 4), np.kron(error, np.eye(4))
    assert_covered(*larger, [2, 2, 2, 4], true, qubits=(0, 1, 2))


def test_the_radius_covers_weight_that_may_have_leaked():
    block = 0.9 * ph.white_noise(0.9)
    error = on_qutrits(1e-3 * np.eye(8), -1e-3) - 1e-3 * np.diag([0] * 18 + [1] * 7 + [0] * 2)
    assert_covered(on_qutrits(block, 0.1), error, [3, 3, 3], block, levels=(0, 1))


def test_leaked_weight_is_not_normalised_away():
    rho = qutip.Qobj(on_qutrits(0.7 * ph.GHZ, 0.3), dims=[[3, 3, 3]] * 2)
    assert qtt.tau3_lower_bound(rho, levels=(0, 1)) == approx(0.7)


def test_both_bounds_pay_for_a_trace_that_may_differ():
    # In qutrits the same block may also gain or lose a trace of 8 r.
    rho, r = ph.white_noise(0.9), 1e-4
    plain = qtt.tau3_bounds(rho, uncertainty=r)
    larger = qutip.Qobj(on_qutrits(rho, 0), dims=[[3, 3, 3]] * 2)
    leaky = qtt.tau3_bounds(larger, levels=(0, 1), uncertainty=r)
    assert tuple(leaky) == approx((plain.lower - 8 * r, plain.upper + 8 * r), abs=1e-7)


def test_the_bracket_holds_the_tangles_of_nearby_mixed_states():
    lower, upper = qtt.tau3_bounds(ph.white_noise(0.8), uncertainty=7 / 8 * 0.01)
    nearby = [ph.symmetric_tangle(p / 2, p * 3**0.5 / 4) for p in (0.79, 0.81)]
    assert 0 < lower <= nearby[0] < nearby[1] <= upper < 1


def test_the_upper_bound_of_w_holds_the_tangle_of_a_nearby_ket():
    ket = ph.W_KET + 1e-8 * ph.BASIS[7]
    assert ph.pure_tangle(ket) <= qtt.tau3_bounds(ph.W, uncertainty=1e-8).upper < 0.1
