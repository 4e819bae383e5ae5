"""Witnesses of limited norm, and their use on states other than their own."""

import numpy as np
import physics as ph
import pytest
import qutip
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import qutip_tangle as qtt
from qutip_tangle._checks.squares import proved_witness
from qutip_tangle._methods import norm_limit
from qutip_tangle._methods.squares import method as sos
from qutip_tangle._methods.twirl import bounded

GHZ_001 = 0.6 * ph.GHZ + 0.4 * ph.projector(ph.BASIS[1])
FLIPS = [ph.on(qutip.sigmax(), site) for site in range(3)]


def recorded(witness, hamiltonian, state, end, **options):
    return qutip.mesolve(hamiltonian, state, [0, end], e_ops=[witness], options=options).expect[0]


# A tangent plane charges |001> and |110> with a product of at least 9, so with the second at 20
# it reaches 0.6 - 0.4 * 9/20. The other witnesses are not bound by that.
@pytest.mark.parametrize(
    ("method", "least"), [("filter", 0.5), ("normal_form", 0.4199), ("roof", 0.5), ("sos", 0.5)]
)
def test_a_limited_witness_does_not_multiply_the_solvers_error(method, least):
    certificate = qtt.certify(GHZ_001, method=method, max_norm=20)
    assert certificate.verify() and np.linalg.norm(certificate.witness.full(), 2) <= 20
    values = recorded(certificate.witness, FLIPS[2], ph.qobj(GHZ_001), np.pi, method="vern7")
    assert least < values.min() <= values.max() < 0.601


def test_the_same_for_a_ket_of_little_tangle():
    ket = ph.qobj(ph.BASIS[0] + 1e-3 * ph.BASIS[7]).unit()
    values = recorded(qtt.certify(ket, max_norm=20).witness, sum(FLIPS), ket.proj(), 2 * np.pi)
    assert 0.0018 < values.min() <= values.max() < 0.002


def test_a_small_limit_keeps_its_share_of_what_a_larger_one_reaches():
    small, large = (qtt.certify(GHZ_001, max_norm=limit) for limit in (2, 6))
    assert small.verify() and small.value > 0.99 * large.value / 3 > 0.1


def test_a_search_that_breaks_down_leaves_the_scaled_witness(monkeypatch):
    calls = []

    def singular(*_, **__):
        calls.append(1)
        raise np.linalg.LinAlgError

    monkeypatch.setattr(bounded, "best_tangent", singular)
    certificate = qtt.certify(ph.GHZ, method="normal_form", max_norm=1)
    assert calls
    assert certificate.verify() and certificate.value == approx(1 / qtt.certify(ph.GHZ).norm)


@settings(max_examples=10)
@given(ph.rngs, ph.ranks, st.sampled_from(["filter", "normal_form", "twirl"]), st.floats(-1, 2))
def test_the_limit_holds_and_gains_on_plain_scaling(rng, rank, method, exponent):
    rho = ph.normalised(ph.conjugated(ph.noisy_ghz(rng, rank), ph.local_filter(rng, 3)))
    limit = 10**exponent
    free, limited = (qtt.certify(rho, method=method, max_norm=n) for n in (None, limit))
    assert limited.verify()
    assert limited.norm == approx(np.linalg.norm(limited.witness.full(), 2))
    assert limited.norm <= limit
    assert free.value * limit / max(free.norm, limit) - 1e-7 <= limited.value <= free.value
    if limited.value:
        assert qutip.expect(limited.witness, limited.state) == approx(limited.value, abs=1e-9)
    kets = [ph.random_ket(rng), *np.linalg.eigh(limited.witness.full())[1].T]
    assert all(np.vdot(k, limited.witness.full() @ k).real <= ph.pure_tangle(k) for k in kets)


def test_the_value_rises_with_the_limit_to_that_without_one():
    rho = ph.conjugated(ph.ghz_w(0.8), ph.local_unitary(np.random.default_rng(0)))
    values = [qtt.certify(rho, max_norm=limit).value for limit in (3, 20, 1000, np.inf)]
    assert values == sorted(values) and values[-1] == qtt.certify(rho).value
    assert values[1] > 0.37


def test_a_limit_does_not_lift_a_method_above_its_own_value():
    rho = ph.ghz_w(0.8)
    free, limited = (qtt.certify(rho, method="normal_form", max_norm=n) for n in (None, 3))
    assert limited.verify() and limited.value == approx(free.value) and limited.value <= free.value


def test_zero_bounds_and_uncertainty():
    states = [ph.W, ph.MIXED, ph.GHZ, GHZ_001]
    certificates = qtt.certify(states, max_norm=2, uncertainty=1e-4)
    assert all(each.verify() and each.norm <= 2 for each in certificates)
    assert [each.value > 0 for each in certificates] == [False, False, True, True]


def test_the_repr_shows_the_norm_rounded_up():
    assert repr(qtt.certify(ph.white_noise(0.9))).endswith("norm=3.01)")
    assert "e+" in repr(qtt.certify(GHZ_001))


@pytest.mark.parametrize("bad", [0, -1, np.nan, "20", 2j])
def test_a_bad_limit_is_refused(bad):
    with pytest.raises(ValueError, match="max_norm must be a real number"):
        qtt.certify(ph.GHZ, max_norm=bad)


def test_the_limit_is_proved_and_not_taken_from_the_search(monkeypatch):
    for sign in (1, -1):
        assert not norm_limit.is_within(sign * 2.0000001 * ph.GHZ, 2)
        assert norm_limit.is_within(sign * 1.9999999 * ph.GHZ, 2)
    norms = norm_limit.norms
    monkeypatch.setattr(norm_limit, "norms", lambda witnesses: 0.99 * norms(witnesses))
    with pytest.raises(RuntimeError, match="exceeds max_norm"):
        qtt.certify(ph.GHZ, max_norm=0.5)


def test_no_sum_of_squares_is_used_unchecked(monkeypatch):
    one = np.eye(8, dtype=complex)
    forged = qtt.SumOfSquares(0.9 * one, one, 2 * one, one, np.zeros(72), np.eye(64), np.eye(72))
    found = np.array([np.eye(2, dtype=complex)] * 3), forged
    with pytest.raises(ValueError, match="identity"):  # it is well formed, and false
        proved_witness(forged)
    calls = []
    monkeypatch.setattr(sos, "find_witness", lambda *x: calls.append(x) or found)
    certificate = qtt.certify(ph.ghz_w(0.9), method="sos", max_norm=20)
    assert calls and certificate.sos is None and certificate.value < ph.ghz_w_tangle(0.9)


def test_the_recipe_for_trajectories_covers_their_sampling_noise():
    """The recipe of docs/simulations.md, with a first run whose own bound is above the truth."""
    problem = qutip.qzero([2, 2, 2]), qutip.ghz_state(3), [0, 0.1]
    decay, quiet = [ph.on(qutip.destroy(2), site) for site in range(3)], {"progress_bar": ""}
    state = qutip.mesolve(*problem, c_ops=decay).states[-1]
    upper = qtt.tau3_upper_bound(state)
    first = qutip.mcsolve(*problem, decay, ntraj=100, seeds=1, options=quiet)
    assert qtt.tau3_lower_bound(first)[-1] > upper + 0.1

    certificate, n = qtt.certify(first.average_states[-1], max_norm=5), 2000
    run = qutip.mcsolve(
        *problem, decay, e_ops=[certificate.witness], ntraj=n, seeds=2, options=quiet
    )
    mean, error = run.average_expect[0][-1], run.std_expect[0][-1] / np.sqrt(n - 1)
    assert mean == approx(qutip.expect(certificate.witness, state), abs=3 * error)
    log = np.log(2 / 0.05)
    margin = np.sqrt(2 * log) * error + 7 * (1 + certificate.norm) * log / (3 * (n - 1))
    assert 0.25 < mean - margin < upper
