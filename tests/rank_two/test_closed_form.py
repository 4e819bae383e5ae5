"""At rank two the bracket closes, around values that are known independently."""

from functools import reduce
from types import SimpleNamespace

import numpy as np
import physics as ph
import planes
import pytest
import qutip
from hypothesis import given, settings
from hypothesis import strategies as st
from planes import factor_of, mixture
from pytest import approx

import qutip_tangle as qtt
from qutip_tangle._checks.rank_two import rank_two_witness
from qutip_tangle._math import pure
from qutip_tangle._methods.rank_two import solution
from qutip_tangle._methods.rank_two.solution import solve

GHZ_MINUS = (ph.BASIS[0] - ph.BASIS[7]) / np.sqrt(2)
shares, conditions = st.floats(0.01, 0.99), st.floats(1, 10)


def closed(factors, width=1e-7):
    """The solution, once its decompositions are seen to be true and its brackets narrow."""
    factors = np.array(factors)
    found = solve(factors)
    assert abs(found.mixing @ found.mixing.conj().swapaxes(1, 2) - np.eye(2)).max() < 1e-14
    members = (factors[..., 6:] @ found.mixing).swapaxes(1, 2)
    found = SimpleNamespace(**found._asdict(), upper=pure.tangle(members).sum(axis=1))
    assert found.upper == approx(2 * np.sqrt(abs(planes.det(members))).sum(axis=1), abs=1e-7)
    assert abs(found.upper - found.lower).max() <= width
    assert [proof is not None for proof in found.proofs] == list(found.lower > 0)
    assert found.refused == 0
    return found


def assert_tangle(columns, tangle, operator=ph.BASIS):
    """After a filter of unit determinant, the tangle is divided by the new trace."""
    filtered = operator @ columns
    tangle /= np.linalg.norm(filtered) ** 2
    found = closed([factor_of(filtered)])
    assert found.lower[0] <= tangle + 1e-8 and found.upper[0] == approx(tangle, abs=1e-7)
    assert tangle > 0 or found.upper[0] == 0


@settings(max_examples=15)
@given(ph.rngs, st.booleans())
def test_the_bracket_agrees_with_a_linear_programme_on_the_bloch_sphere(rng, real):
    columns = ph.gaussian(rng, 8, 2)
    factor = factor_of(
        ph.local_filter(rng, rng.uniform(1, 2)) @ (columns.real if real else columns)
    )
    value = planes.linear_programme(factor[:, 6:] @ np.linalg.qr(ph.gaussian(rng, 2, 2))[0])
    found = closed([factor])
    assert found.lower[0] <= value + 1e-9 and found.upper[0] == approx(value, abs=2e-5)


@given(ph.rngs, shares, conditions)
def test_a_generalised_ghz_w_mixture_has_its_known_tangle_under_any_filter(rng, p, condition):
    rho, tangle, _ = ph.skewed_ghz_w(p, rng.uniform(0.3, 1, 2), rng.uniform(0.1, 1, 3))
    values, vectors = np.linalg.eigh(rho)
    assert_tangle(vectors[:, 6:] * values[6:] ** 0.5, tangle, ph.local_filter(rng, condition))


@given(ph.rngs, conditions)
def test_on_the_span_of_ghz_and_001_the_tangle_is_the_ghz_population(rng, condition):
    amplitudes = ph.gaussian(rng, 2, 2)
    columns = np.column_stack([ph.GHZ_KET, ph.BASIS[1]]) @ amplitudes
    assert_tangle(columns, np.linalg.norm(amplitudes[0]) ** 2, ph.local_filter(rng, condition))


@given(ph.rngs, conditions)
def test_on_the_span_of_000_and_111_the_tangle_is_twice_the_coherence(rng, condition):
    columns = ph.BASIS[:, [0, 7]] @ ph.gaussian(rng, 2, 2)
    assert_tangle(
        columns, 2 * abs(np.vdot(columns[0], columns[7])), ph.local_filter(rng, condition)
    )


@pytest.mark.parametrize("p", [0, 1e-15, 1e-9, 0.2, 0.5, 0.5 + 1e-6, 1 - 1e-12, 1])
def test_the_textbook_mixtures_have_their_known_tangles(p):
    assert_tangle(mixture(p, ph.GHZ_KET, GHZ_MINUS), abs(2 * p - 1))
    assert_tangle(mixture(p, ph.GHZ_KET, ph.W_KET), ph.ghz_w_tangle(p))
    assert_tangle(mixture(p, ph.GHZ_KET, ph.BASIS[1]), p)
    assert_tangle(mixture(p, ph.GHZ_KET, ph.BASIS[0]), p)
    assert_tangle(mixture(p, ph.W_KET, ph.BASIS[0]), 0)
    assert_tangle(mixture(p, ph.W_KET, ph.W_KET[::-1]), 0)


def test_the_verdict_changes_at_the_threshold_of_ghz_with_w():
    shares = ph.GHZ_W_THRESHOLD + np.array([-1e-4, -1e-12, 0, 1e-9, 1e-4])
    found = closed([factor_of(mixture(p, ph.GHZ_KET, ph.W_KET)) for p in shares])
    assert list(found.upper == 0) == list(found.lower == 0) == [True, True, True, False, False]


@given(ph.rngs, st.integers(2, 4), st.booleans())
def test_a_mixture_of_null_kets_has_an_upper_bound_of_exactly_zero(rng, members, real):
    # Four real roots lie on one circle of the Bloch sphere, so their mixtures are on the border.
    plane = planes.with_roots(rng, np.arange(4) - 1.5 + 0.3 * rng.normal(size=4) * (real or 1j))
    kets = planes.null_kets(*plane.T)[:members]
    columns = kets.T / np.linalg.norm(kets, axis=1) * rng.uniform(0.3, 1, members)
    assert closed([factor_of(ph.local_unitary(rng) @ columns)]).upper[0] == 0


@pytest.mark.parametrize("pattern", [[0, 0, 1, 2], [0, 0, 1, 1], [0, 0, 0, 1], [0, 0, 0, 0]])
def test_multiple_and_nearly_multiple_roots_leave_the_bracket_closed(pattern):
    rng, factors = np.random.default_rng(pattern), []
    for split in [0, 1e-8, 1e-6, 1e-4, 1e-2]:
        plane = planes.with_roots(rng, ph.gaussian(rng, 3)[pattern] + split * ph.gaussian(rng, 4))
        factors += [factor_of(plane @ ph.gaussian(rng, 2, 2)) for _ in range(3)]
        factors += [factor_of(np.linalg.qr(plane)[0]), factor_of(plane * [1, 1e-7])]
    assert closed(factors).lower.max() > 1e-3


def test_a_slightly_disturbed_mixture_of_000_and_111_is_resolved():
    # Its roots form two close pairs, and floats alone would misplace them.
    rng = np.random.default_rng(0)
    disturbed = [ph.BASIS[:, [0, 7]] + 10.0**-k * ph.gaussian(rng, 8, 2) for k in [3, 4, 5, 6] * 5]
    assert closed([factor_of(ph.local_unitary(rng) @ each) for each in disturbed]).lower.any()


def tilted_ring(field, tilt):
    x, y, z = (
        [qutip.expand_operator(pauli, dims=[2] * 4, targets=k) for k in range(4)]
        for pauli in (qutip.sigmax(), qutip.sigmay(), qutip.sigmaz())
    )
    bonds = sum(x[k] * x[k - 1] + y[k] * y[k - 1] for k in range(4)) / 2
    hamiltonian = -bonds - field * (np.cos(tilt) * sum(z) + np.sin(tilt) * sum(x))
    return np.linalg.eigh(hamiltonian.full())[1][:, 0].reshape(8, 2)


def test_a_support_that_is_nearly_null_is_no_harder():
    factors = [factor_of(tilted_ring(field, 0.02)) for field in np.linspace(0.45, 0.9, 6)]
    found = closed(factors)
    assert 0 < found.lower.min() < found.lower.max() < 0.2


def test_three_qubits_of_the_common_states_of_four_have_no_tangle():
    ones = np.array([index.bit_count() for index in range(16)])
    cluster = reduce(np.kron, [[1, 1]] * 4) * [(-1) ** (i & i >> 1).bit_count() for i in range(16)]
    kets = [ones % 4 == 0, ones == 1, ones == 2, cluster]
    assert not closed([factor_of(np.reshape(ket, (8, 2))) for ket in kets]).upper.any()


@pytest.mark.parametrize(("rest", "width"), [(1e-16, 1e-6), (1e-13, 3e-5)])
def test_six_more_eigenvalues_cost_about_their_square_root(rest, width):
    rng = np.random.default_rng(1)
    factors = [factor_of(mixture(0.9, ph.GHZ_KET, ph.random_ket(rng)), rest) for _ in range(10)]
    found = closed(factors, width)
    for factor, proof, lower in zip(factors, found.proofs, found.lower, strict=True):
        value = np.trace(factor.conj().T @ rank_two_witness(proof).rounded() @ factor).real
        assert value == approx(lower, abs=1e-7)


def test_the_bracket_scales_with_the_trace():
    factor = factor_of(mixture(0.9, ph.GHZ_KET, ph.W_KET))
    found = closed([1e-40 * factor, 0 * factor])
    assert found.lower * 1e80 == approx([ph.ghz_w_tangle(0.9), 0], abs=1e-7)
    assert found.upper * 1e80 == approx([ph.ghz_w_tangle(0.9), 0], abs=1e-12)


def test_a_state_gets_the_same_result_alone_and_among_others():
    rng = np.random.default_rng(2)
    columns = [ph.gaussian(rng, 8, 2), mixture(0.7, ph.GHZ_KET, GHZ_MINUS), ph.BASIS[:, :2]]
    factors = [factor_of(each) for each in [*columns, tilted_ring(0.7, 0.3)]]
    together, alone = closed(factors), [closed([factor]) for factor in factors]
    assert together.lower == approx([each.lower[0] for each in alone], abs=1e-12)
    assert together.upper == approx([each.upper[0] for each in alone], abs=1e-12)


def test_more_slack_buys_a_smaller_witness():
    factors = factor_of(mixture(0.9, ph.GHZ_KET, ph.W_KET))[None]
    tight, loose = solve(factors), solve(factors, slack=1e-4)
    assert loose.lower[0] > tight.lower[0] - 1e-4
    assert loose.proofs[0].penalty < tight.proofs[0].penalty / 100


def test_a_proposal_that_the_check_refuses_is_never_reported(monkeypatch):
    def too_bold(*arguments):
        offers = honest(*arguments)
        return offers._replace(penalty=offers.penalty / 1e3)

    honest = solution.proposals
    monkeypatch.setattr(solution, "proposals", too_bold)
    found = solve(factor_of(mixture(0.9, ph.GHZ_KET, ph.W_KET))[None])
    assert found.proofs == [None] and found.lower[0] == 0 < found.refused


def test_the_method_decomposition_needs_at_most_four_kets_at_rank_two():
    parts = qtt.decompose(ph.ghz_w(0.8))
    assert len(parts.kets) <= 4 and parts.value == approx(ph.ghz_w_tangle(0.8), abs=1e-12)
