"""Saved objects: those of earlier versions open whole, and new ones name nothing private.

The files in saved/ were written by those versions, with tests/tools/write_saved_objects.py.
"""

import copy
import dataclasses
import lzma
import pickle
import pickletools
import subprocess
import sys
from pathlib import Path
from types import MappingProxyType

import numpy as np
import physics as ph
import pytest
import qutip
from pytest import approx
from tools.write_saved_objects import E_OPS, MPI

import qutip_tangle as qtt

RHO, TANGLE = ph.ghz_w(0.9), ph.ghz_w_tangle(0.9)


@pytest.fixture(scope="module", params=["0.1.0", "0.2.0", "0.3.0", "0.4.0"])
def path(tmp_path_factory, request):
    # QuTiP's own objects do not open under every other version of it.
    writer = "5.0.4" if qutip.__version__.startswith("5.0.") else "5.3.1"
    packed = Path(__file__).parent / "saved" / f"{request.param}-qutip-{writer}.qu.xz"
    path = tmp_path_factory.mktemp(request.param) / "old"
    path.with_suffix(".qu").write_bytes(lzma.decompress(packed.read_bytes()))
    return path


@pytest.fixture(scope="module", params=["old", "saved again"])
def saved(path, request):
    old = qutip.qload(path)
    return old if request.param == "old" else pickle.loads(pickle.dumps(old))


def modules_in(data):
    texts = {text for _, text, _ in pickletools.genops(data) if isinstance(text, str)}
    return {text.split()[0] for text in texts if text.startswith("qutip_tangle")}


def test_certificates_verify(saved):
    assert list(saved["certificates"]) == ["twirl", "normal_form", "filter", "sos"]
    for method, certificate in saved["certificates"].items():
        assert type(certificate) is qtt.Certificate and certificate.method == method
        assert dataclasses.replace(certificate).verify()  # this reads every field
        assert certificate.state.full() == approx(RHO) and 0.59 < certificate.value < TANGLE
        assert "norm=" in repr(certificate)
    assert type(saved["certificates"]["sos"].sos) is qtt.SumOfSquares
    array = saved["certificate array"]
    assert array.shape == (2, 1)
    assert all(each.verify() and each.uncertainty >= 1e-4 for each in array.flat)


def test_the_other_results_are_whole(saved):
    found = dataclasses.replace(saved["decomposition"])
    assert type(found) is qtt.Decomposition and found.value == approx(TANGLE, abs=1e-6)
    rebuilt = sum(w * ket.proj() for w, ket in zip(found.weights, found.kets, strict=True))
    assert rebuilt.full() == approx(RHO)
    assert [each.value for each in saved["decomposition array"]] == approx([1, 0])
    assert type(saved["bounds"]) is qtt.Bounds
    assert saved["bounds"] == approx((0.6444, TANGLE), abs=1e-4)
    assert saved["array bounds"].upper == approx([1, TANGLE], abs=1e-6)
    estimate = dataclasses.replace(saved["estimate"])
    assert type(estimate) is qtt.experiment.Estimate
    assert (estimate.route, estimate.shots, estimate.confidence) == ("ghz4", 4000, 0.95)
    assert 0.5 < estimate.lower <= estimate.value <= 1 and "ghz4" in repr(estimate)
    assert saved["estimate"].convention == "sqrt" and "'sqrt'" in repr(saved["estimate"])


@pytest.mark.parametrize("name", E_OPS)
def test_an_e_op_still_gives_what_it_recorded(saved, name, capsys):
    result = saved["result"]
    e_op = result.e_ops[name].op
    if name == "loky":  # whose workers take seconds to start; the next test has its keywords
        e_op = copy.copy(e_op)
        e_op._keywords = e_op._keywords | {"options": None}
    assert result.e_data[name][-1] == approx(np.exp(-0.2), abs=0.05)
    assert e_op(0.1, result.states[-1]) == approx(result.e_data[name][-1], abs=1e-7)
    assert ("Total run time" in capsys.readouterr().out) == (name == "bar")
    if name != "sos":  # which takes seconds here, where methods and criteria differ
        rho = ph.noisy_ghz(np.random.default_rng(0), 2)
        assert e_op(0, rho) == qtt.tau3_lower_bound(rho, **E_OPS[name] | {"options": None})


@pytest.mark.parametrize("path", ["0.2.0", "0.3.0"], indirect=True)
def test_the_results_of_the_roof_are_whole(saved):
    certificate = dataclasses.replace(saved["roof"], roof=dataclasses.replace(saved["roof"].roof))
    assert certificate.verify() and certificate.value == approx(TANGLE, abs=1e-3)
    assert certificate.rank_two is None and certificate.roof.zones == ()
    assert saved["roof decomposition"].value == approx(TANGLE, abs=1e-3)
    result = saved["roof result"]
    assert result.e_ops[0](0, RHO) == approx(result.expect[0][0], abs=1e-2)
    estimate = dataclasses.replace(saved["searched estimate"])
    assert (
        estimate.route == "roof"
        and 0 < estimate.lower <= qutip.expect(estimate.witness, ph.qobj(RHO)) + 0.1
    )


def whole(result):
    """A copy that was built from every field, so that one which a pickle lacks is missed."""
    return dataclasses.replace(result)


since_0_3 = pytest.mark.parametrize("path", ["0.3.0"], indirect=True)


@since_0_3
def test_every_kind_of_proof_is_whole(saved):
    for name, field, kind in [
        ("zones", "roof", qtt.RoofProof),
        ("rank two", "rank_two", qtt.RankTwoProof),
        ("support", "support", qtt.SupportProof),
    ]:
        proof = whole(getattr(saved[name], field))
        certificate = dataclasses.replace(saved[name], **{field: proof})
        assert type(proof) is kind and certificate.verify() and certificate.value > 0.02
        assert not dataclasses.replace(certificate, value=certificate.value + 1e-3).verify()
    assert len(saved["zones"].roof.zones) > 1
    data = pickle.dumps(saved["tangles"])
    kinds = b"RoofProof", b"RankTwoProof", b"SupportProof", b"PlaneProof", b"SumOfSquares"
    assert all(kind in data for kind in kinds)


@since_0_3
def test_tangles_verify_and_show_their_evidence(saved):
    tangles = {name: whole(tangle) for name, tangle in saved["tangles"].items()}
    for name, tangle in tangles.items():
        assert type(tangle) is qtt.Tangle and tangle.verify(), name
        assert np.all(tangle.converged) == (name != "timeout") == ("not" not in repr(tangle))
        assert np.all(tangle.uncertainty > 0) == ("uncertain" in name)
        last = tangle[(-1,) * len(tangle.shape)]
        found = last.decomposition
        rebuilt = sum(w * ket.proj() for w, ket in zip(found.weights, found.kets, strict=True))
        assert rebuilt.full() == approx(last.state.full(), abs=1e-9)
        assert qutip.expect(last.witness, last.state) >= last.lower - 1e-6
    exact = np.array([[1, 0], [TANGLE, ph.WHITE_NOISE_TANGLES[0.9]]])
    assert tangles["grid"].value == approx(exact, abs=1e-6)
    assert tangles["loaded"].value == approx(exact, abs=1e-6)
    assert list(tangles["curve"].times) == [0, 0.01, 0.02]
    assert tangles["timeout"].stats["end_condition"] == "timeout"
    assert whole(saved["ckw decomposition"]).convention == tangles["ckw"].convention == "ckw"


@since_0_3
@pytest.mark.parametrize(
    "name",
    ["curve", "grid", "uncertain", "ckw", "uncertain ckw", "support", "timeout", "loaded"],
)
def test_a_tangle_can_be_refined_and_written_as_a_proof_file(path, name, tmp_path):
    old = qutip.qload(path)["tangles"][name]
    new = old.refined(1e-3)
    assert np.all(new.converged) and new.verify()
    assert np.all(old.lower <= new.lower) and np.all(new.upper <= old.upper + 1e-9)
    old.save(tmp_path / "proof.json")
    assert np.array_equal(qtt.load(tmp_path / "proof.json").lower, old.lower)


@since_0_3
@pytest.mark.parametrize(("name", "tangle"), [("roof", "curve"), ("ckw", "ckw")])
def test_an_e_op_that_has_followed_a_curve_goes_on(saved, name, tangle):
    result, bracket = saved["used result"], saved["tangles"][tangle][0 if name == "roof" else 2]
    again = [result.e_ops[name](t, rho) for t, rho in zip(result.times, result.states, strict=True)]
    assert again == approx(result.e_data[name], abs=1e-2)
    assert bracket.lower - 1e-2 <= again[0] <= bracket.upper


@since_0_3
def test_an_estimate_keeps_its_witness_and_a_warning_its_text(saved):
    estimate = whole(saved["readout estimate"])
    assert estimate.readout == ((0.01, 0.02),) * 3 and 0 < estimate.held_out <= estimate.shots
    assert len(estimate.scores) == 4 and 0.5 < estimate.lower <= estimate.value
    assert 0.5 < qutip.expect(estimate.witness, ph.qobj(RHO)) <= TANGLE
    assert type(saved["warning"]) is qtt.ToleranceWarning and "timeout" in str(saved["warning"])


@pytest.mark.parametrize("path", ["0.4.0"], indirect=True)
def test_a_contraction_a_cut_and_an_interval_are_whole(saved):
    tangle, interval = whole(saved["near rank two"]), whole(saved["interval"])
    assert tangle.verify() and b"ContractionProof" in pickle.dumps(tangle)
    assert tangle.value == approx(TANGLE, abs=5e-3) and tangle.upper < tangle.value + 5e-3
    assert interval.convention == whole(saved["ckw estimate"]).convention == "ckw"
    assert 0.5 < interval.lower < interval.value < interval.upper and interval.state.isherm


def test_e_ops_keep_their_keywords(saved):
    result = saved["larger result"]
    assert 0.9 < result.e_ops["larger"](0, result.states[0]) < 0.9999
    assert result.e_ops["larger"](0, result.states[0]) == approx(result.expect[0][0])
    assert saved["trajectories"].e_ops["filter"](0, ph.GHZ) == approx(1)
    assert saved["mpi"]._keywords["options"].items() >= MPI["options"].items()
    for name in ("sos", "parallel", "loky"):
        keywords = saved["result"].e_ops[name].op._keywords
        assert keywords["method"] == E_OPS[name].get("method", "filter")
        assert (keywords["options"] or {}).items() >= E_OPS[name].get("options", {}).items()


def test_a_fresh_interpreter_without_extras_opens_them_and_saves_public_names(path):
    code = (
        "import sys; sys.modules.update(loky=None, mpi4py=None); import qutip\n"
        "old = qutip.qload(sys.argv[1]); assert old['certificates']['sos'].verify()\n"
        "assert old['result'].e_ops['filter'](0, qutip.ghz_state(3)) > 0.99\n"
        "qutip.qsave(old, sys.argv[1] + '_again'); qutip.qload(sys.argv[1] + '_again')"
    )
    subprocess.run([sys.executable, "-c", code, str(path)], check=True)
    private = "qutip_tangle._boundary.proofs" in modules_in(path.with_suffix(".qu").read_bytes())
    assert private == ("0.1.0" in path.parent.name)
    again = path.with_name("old_again.qu").read_bytes()
    assert modules_in(again) == {"qutip_tangle", "qutip_tangle.experiment"}


@pytest.mark.parametrize("protocol", [2, pickle.HIGHEST_PROTOCOL])
def test_new_pickles_name_only_the_top_level(protocol):
    options = MappingProxyType({"progress_kwargs": MappingProxyType({})})
    e_op = qtt.tau3_e_op(qubits=iter([2, 1, 0]), levels=range(2), options=options)
    result = qutip.sesolve(qutip.qzero([2, 2, 2]), qutip.ghz_state(3), [0, 1], e_ops=[e_op])
    things = [result, qtt.certify([RHO], max_norm=5), qtt.decompose(ph.W), qtt.tau3_bounds(ph.W)]
    things += [qtt.TrajectoryWarning("text"), *(getattr(qtt, name) for name in qtt.__all__)]
    data = pickle.dumps(things, protocol)
    assert modules_in(data) == {"qutip_tangle"}
    assert pickle.loads(data)[0].e_ops[0](0, qutip.ghz_state(3)) == approx(1)
