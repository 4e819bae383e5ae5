"""Three qubits of a closed or weakly damped chain, which stay near rank two."""

import dataclasses
import json
import pickle

import numpy as np
import physics as ph
import pytest
import qutip
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from tools import workloads

import qutip_tangle as qtt
from qutip_tangle import check

KEPT = {"qubits": (0, 1, 2)}
TIMES = np.r_[0, np.linspace(0.6, 1, 12), 2.1, 2.9]


def quench(sites, times=TIMES, rate=None, **keywords):
    return workloads.quench(sites, times, rate, **keywords)


@pytest.fixture(scope="module")
def closed():
    result = quench(5)
    return result, qtt.three_tangle(result, **KEPT)


def test_a_quench_is_enclosed_without_the_general_search(closed):
    result, tangle = closed
    assert tangle.converged.all() and tangle.verify() and tangle.value.max() > 0.3
    assert tangle.stats["searches"] == tangle.stats["proofs refused"] == 0
    assert (qtt.tau3_lower_bound(result, **KEPT) < tangle.lower - 0.1).any()


def test_the_general_search_finds_the_same_tangle_and_a_certificate_prefers_its_proof(closed):
    result, tangle = closed
    certificate = qtt.certify(result.states[8], method="roof", tolerance=1e-4, **KEPT)
    assert certificate.roof and certificate.contraction is None
    assert certificate.value <= tangle.value[8] < certificate.value + 1e-4


def test_the_solver_s_error_leaves_the_tangle_of_a_noiseless_run_near_its_closed_form():
    times = np.linspace(0, 3, 8)
    exact = qtt.three_tangle(quench(4, times), **KEPT)  # three of four spins have rank two
    found = qtt.three_tangle(quench(4, times, rate=0), **KEPT)
    assert found.converged.all() and found.stats["searches"] == 0
    assert found.value == approx(exact.value, abs=0.02)
    covered = qtt.three_tangle(quench(4, times, rate=0), uncertainty=5e-6, **KEPT)
    assert (covered.lower <= exact.upper).all() and (exact.lower <= covered.upper).all()
    assert (covered.upper - exact.value).max() < 0.03


def test_what_a_contraction_leaves_open_goes_on_to_the_general_search():
    tangle = qtt.three_tangle(quench(4, [0, 0.9], rate=3e-4), tolerance=2e-4, **KEPT)
    assert tangle.converged.all() and tangle.stats["searches"] > 0 and tangle.verify()


@pytest.mark.parametrize(("field", "step", "seed"), [(0.7, 18, 6), (0.609, 19, 4)])
def test_a_search_that_stalls_by_chance_is_tried_again(field, step, seed):
    state = quench(4, np.linspace(0, 3, 60), 1e-4 * field / 0.7, field=field).states[step]
    assert qtt.three_tangle(state, seed=seed, **KEPT).converged


def test_the_sketch_and_the_e_op_follow_the_curve(closed):
    result, tangle = closed
    keywords = {"method": "roof", "tolerance": 0.02, **KEPT}
    recorded = quench(5, e_ops=[qtt.tau3_e_op(**keywords)]).expect[0]
    for lower in qtt.tau3_lower_bound(result, **keywords), recorded:
        assert (lower <= tangle.upper + 1e-5).all() and (tangle.lower - 0.02 <= lower).all()


def test_the_value_does_not_depend_on_the_neighbours():
    """Early in a quench, a neighbour's members lead to a minimum that is only local."""
    states = quench(5, np.linspace(0, 0.35, 36)).states
    alone = [qtt.three_tangle(each, **KEPT).value for each in states[18::2]]
    assert qtt.three_tangle(states, **KEPT).value[18::2] == approx(alone, abs=2e-5)


def test_contractions_go_through_a_proof_file_and_a_pickle(closed, tmp_path):
    tangle = closed[1][::4]
    tangle.save(path := tmp_path / "proof.json")
    document = json.loads(path.read_text())
    assert document["format"] == 2 and "contraction" in [w["kind"] for w in document["witnesses"]]
    assert check.main([str(path)]) == 0
    for copy in qtt.load(path), pickle.loads(pickle.dumps(tangle)):
        assert copy.verify() and np.array_equal(copy.lower, tangle.lower)
        assert (copy.refined(5e-4).lower >= tangle.lower).all()
    closed[1][0].save(path)
    assert json.loads(path.read_text())["format"] == 1


def test_a_certificate_holds_a_contraction_where_the_general_search_fails(closed, monkeypatch):
    monkeypatch.setattr("qutip_tangle._methods.roof.stages.PROOFS", ())
    certificate = qtt.certify(closed[0].states[8], method="roof", **KEPT)
    assert certificate.value > closed[1].value[8] - 1e-3 and certificate.roof is None
    assert pickle.loads(pickle.dumps(certificate)).verify()
    halved = dataclasses.replace(
        certificate.contraction, scaling=certificate.contraction.scaling / 2
    )
    assert not dataclasses.replace(certificate, contraction=halved).verify()


@settings(max_examples=6)
@given(ph.rngs, st.floats(-8, -3.5), st.integers(1, 6))
def test_no_ket_lies_below_a_witness_that_the_search_finds(rng, log_weight, rank):
    plane = 0.6 * ph.GHZ + 0.4 * ph.random_state(rng, 1)
    rho = ph.normalised(plane + 10**log_weight * ph.random_state(rng, rank))
    tangle = qtt.three_tangle(ph.conjugated(rho, ph.local_unitary(rng)), tolerance=0.01)
    members = [ket.full()[:, 0] for ket in tangle.decomposition.kets[:4]]
    assert tangle.converged and tangle.verify()
    assert ph.lowest_margin(tangle.witness.full(), rng, members) > -1e-7


def test_along_a_fine_curve_one_search_serves_states_that_a_batch_would_take_one_by_one():
    flips = [ph.on(qutip.sigmax(), site) * (1 + site / 5) for site in range(3)]
    result = qutip.mesolve(0 * flips[0], ph.qobj(ph.GHZ), np.linspace(0, 0.02, 100), flips)
    tangle = qtt.three_tangle(result)
    assert tangle.converged.all() and b"ContractionProof" not in pickle.dumps(tangle[20:])
