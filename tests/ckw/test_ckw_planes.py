"""The CKW tangle of states of rank two."""

import json
from dataclasses import replace

import ckw_physics
import numpy as np
import physics as ph
import pytest
import qutip

import qutip_tangle as qtt
from qutip_tangle import check
from qutip_tangle._api.proof_files.witnesses import written
from qutip_tangle._checks.plane import plane_witness

# No identity in all eight amplitudes was found that comes within 0.01 of this state's tangle.
HARD = qutip.rand_ket([2] * 4, seed=87).ptrace([0, 1, 2])


@pytest.fixture(scope="module")
def tangle():
    return qtt.three_tangle(HARD, convention="ckw")


def test_the_bounds_meet_where_two_members_are_tangled(tangle):
    assert tangle.upper - tangle.lower < 2e-4 and tangle.verify()


def test_the_witness_holds_on_and_off_its_plane(tangle):
    rng, witness = np.random.default_rng(0), tangle.witness.full()
    members = [ket.full().ravel() for ket in tangle.decomposition.kets[:4]]
    assert 0 <= ckw_physics.lowest_margin(witness, members) < 2e-4
    for size in np.geomspace(1e-8, 1, 200):
        ket = members[rng.integers(4)] + size * ph.random_ket(rng)
        ket /= np.linalg.norm(ket)
        assert np.vdot(ket, witness @ ket).real <= ph.pure_tangle(ket) ** 2


def test_the_tangle_falls_off_the_plane_no_faster_than_the_witness(tangle):
    proof = replace(tangle._evidence["proofs"][0], margin=0.1)
    members = [ket.full().ravel() for ket in tangle.decomposition.kets[:4]]
    assert ckw_physics.lowest_margin(plane_witness(proof).rounded(), members) > 0


def test_the_checker_derives_the_same_witness(tangle):
    proof = replace(tangle._evidence["proofs"][0], margin=0.1)
    entries = [
        [(x.re / x.den, x.im / x.den) for x in row] for row in check.plane(written(proof), "ckw")
    ]
    assert np.array(entries) @ [1, 1j] == pytest.approx(plane_witness(proof).rounded())


FORGERIES = {
    "a higher witness": lambda p: replace(p, kets=p.kets * [0.999, 1]),
    "a negative margin": lambda p: replace(p, margin=-p.margin),
    "larger squares": lambda p: replace(p, plain=1.1 * p.plain),
    "larger squares inside": lambda p: replace(p, inside=1.1 * p.inside),
    "one ket twice": lambda p: replace(p, kets=p.kets[:, [0, 0]]),
}


@pytest.mark.parametrize("name", [None, *FORGERIES])
def test_the_checker_and_verify_accept_the_proof_and_no_forgery(tangle, name, tmp_path, capsys):
    tangle.save(path := tmp_path / "proof.json")
    document, proof = json.loads(path.read_text()), tangle._evidence["proofs"][0]
    document["witnesses"] = [written(FORGERIES[name](proof) if name else proof)]
    path.write_text(json.dumps(document))
    assert check.main([str(path)]) == bool(name)
    assert ("witnesses[0] fails" in capsys.readouterr().out) == bool(name)
    assert qtt.load(path).verify() == (not name)
    if name:
        with pytest.raises(ValueError, match=r"not proved|margin|independent"):
            plane_witness(FORGERIES[name](proof))


def test_states_whose_proof_has_little_room_meet_the_tolerance():
    """In the first, rounding stalls the interior-point method. The second needs a larger loss."""
    rng = np.random.default_rng(0)
    states = [ph.random_state(rng, 2) for _ in range(111)]
    tangle = qtt.three_tangle([states[23], states[110]], convention="ckw")
    assert (tangle.upper - tangle.lower < [2e-4, 9e-4]).all() and tangle.verify()
