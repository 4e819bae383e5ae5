"""The method "roof" on runs of states, where a few of them lend their evidence to the others."""

import pickle

import numpy as np
import physics as ph
import pytest
import qutip
from pytest import approx

import qutip_tangle as qtt
from qutip_tangle._methods.roof import stages

X, Z, LOWER = (
    [ph.on(op, site) for site in range(3)]
    for op in (qutip.sigmax(), qutip.sigmaz(), qutip.destroy(2))
)
GHZ = ph.qobj(ph.GHZ)
NOISE = [LOWER[0], 0.8 * LOWER[1], 0.6 * LOWER[2], 0.3 * X[0], 0.3 * X[1], 0.4 * X[2]]
ROOF = {"method": "roof", "tolerance": 3e-3}


def decay(steps=60, **keywords):
    """From a pure state to one of full rank, whose tangle dies."""
    return qutip.mesolve(Z[0] + X[1], GHZ, np.linspace(0, 0.45, steps), c_ops=NOISE, **keywords)


@pytest.fixture(scope="module")
def track():
    result = decay()
    return result.states, qtt.tau3_bounds(result, **ROOF)


@pytest.fixture
def searched(monkeypatch):
    """The anchors, for calls that give no ``stats``."""
    anchors, narrowed = [], stages.narrowed
    monkeypatch.setattr(stages, "narrowed", lambda *x: anchors.append(x[0]) or narrowed(*x))
    return anchors


def assert_narrow(found):
    assert (found.upper - found.lower <= ROOF["tolerance"]).all()


def assert_overlap(first, second):
    assert (np.maximum(first[0], second[0]) <= np.minimum(first[1], second[1]) + 1e-7).all()


def test_a_pure_start_is_followed_to_the_death_of_its_tangle(track):
    states, found = track
    assert_narrow(found)
    assert found.lower[0] == approx(1) and found.upper[-1] == 0
    gain = found.lower - qtt.tau3_lower_bound(states)
    assert gain.min() >= 0 and gain.max() > 0.01


def test_brackets_overlap_those_of_the_states_alone_reversed_and_shuffled(track):
    states, found = track
    shuffled = np.random.default_rng(0).permutation(60)[:8]
    for order in (np.arange(60)[::-1], shuffled, [3], [20]):
        other = qtt.tau3_bounds([states[k] for k in order], **ROOF)
        assert_narrow(other)
        assert_overlap(other, np.array(found)[:, order])


def test_a_tangle_of_rank_two_is_enclosed_through_its_death_and_revival():
    shares = 0.75 + 0.2 * np.cos(np.linspace(0, 2 * np.pi, 41))
    turns = [(1j * t * (X[0] + Z[1])).expm().full() for t in np.linspace(0, 1, 41)]
    states = (ph.conjugated(ph.ghz_w(p), turn) for p, turn in zip(shares, turns, strict=True))
    found, exact = qtt.tau3_bounds(states, **ROOF), np.array([ph.ghz_w_tangle(p) for p in shares])
    assert_narrow(found)
    assert (found.lower <= exact + 1e-12).all() and (exact <= found.upper + 1e-7).all()


def test_a_sudden_pulse_leaves_the_tangle_as_it_is(track):
    states, found = track
    pulse = ph.local_unitary(np.random.default_rng(0))
    pulsed = states[10:15] + [ph.conjugated(rho.full(), pulse) for rho in states[15:20]]
    other = qtt.tau3_bounds(pulsed, **ROOF)
    assert_narrow(other)
    assert_overlap(other, np.array(found)[:, 10:20])


def test_most_states_need_no_search_and_each_has_its_own_evidence(searched):
    states = decay(600).states[100:180]
    certificates = qtt.certify(states, **ROOF)
    assert 1 <= len(searched) <= 8 and len({each.value for each in certificates}) == 80
    parts = qtt.decompose(states, **ROOF)
    for k in range(0, 80, 13):
        certificate = pickle.loads(pickle.dumps(certificates[k]))
        assert certificate.verify() and certificate.state.full() == approx(states[k].full())
        kets = np.array([ket.full()[:, 0] for ket in parts[k].kets])
        assert np.abs((kets.T * parts[k].weights) @ kets.conj() - states[k].full()).max() < 1e-10
        assert 0 <= parts[k].value - certificate.value <= ROOF["tolerance"]


@pytest.mark.parametrize("name", ["parallel", "loky"])
def test_a_sweep_gives_the_same_brackets_on_every_map(track, name, capsys):
    states, found = track
    rows = (states[start : start + 4] for start in (10, 14))
    options = {"map": name, "num_cpus": 2, "progress_bar": "text"}
    other = qtt.tau3_bounds(rows, options=options, **ROOF)
    assert_narrow(other)
    assert_overlap(other, np.array(found)[:, 10:18].reshape(2, 2, 4))
    assert "50.0%" in capsys.readouterr().out


def test_an_e_op_goes_on_from_the_step_before_and_repeats_itself(track, searched):
    e_op, start = qtt.tau3_e_op(**ROOF), track[0][10]

    def run(**keywords):
        times = np.linspace(0, 0.02, 21)
        return qutip.mesolve(Z[0] + X[1], start, times, c_ops=NOISE, **keywords)

    first = run(e_ops=[e_op])
    assert 1 <= len(searched) <= 4
    assert np.array_equal(run(e_ops=[e_op]).expect[0], first.expect[0])
    upper = qtt.tau3_upper_bound(run(), **ROOF)
    assert (first.expect[0] <= upper).all() and first.expect[0] == approx(upper, abs=6e-3)
    data = pickle.dumps(first)
    assert b"qutip_tangle." not in data
    assert pickle.loads(data).e_ops[0](0, start) == first.expect[0][0]
