"""``Tangle.save`` and ``load``."""

import gzip
import json
import os
import pickle
from dataclasses import replace

import numpy as np
import physics as ph
import pytest
import qutip
from both_readers import SAVED, by_hand, changed, checked, outcome, saved
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import qutip_tangle as qtt
from qutip_tangle._api.proof_files import disk

# A turned W state, whose floats leave it a tangle of about 1e-8.
NEARLY_NULL = ph.local_unitary(np.random.default_rng(0)) @ ph.W_KET


@pytest.fixture(scope="module")
def sweep():
    def run(start):
        return qutip.sesolve(ph.on(qutip.sigmax(), 0), ph.qobj(start), [0, 0.5, 1])

    return qtt.three_tangle([run(ph.GHZ_KET), run(NEARLY_NULL)], seed=2**70 + 1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.json"


def plain(value):
    """Something that is equal only for the same types, shapes and numbers."""
    if isinstance(value, qtt.Tangle | qtt.RoofProof | qtt.RankTwoProof | qtt.SumOfSquares):
        return type(value), plain(vars(value))
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items() if key != "claims"}
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tolist()
    return list(map(plain, value)) if isinstance(value, tuple) else (type(value), value)


def assert_survives(tangle, path):
    tangle.save(path)
    assert plain(qtt.load(path)) == plain(tangle) and checked(path)[0] == 0


@pytest.mark.parametrize("index", [..., 0, (1, 2), np.s_[:, 1], np.s_[:0], np.s_[:, :0], None])
def test_any_part_of_a_sweep_comes_back_the_same(sweep, index, path):
    assert_survives(sweep[index], path)


@pytest.mark.parametrize("convention", ["sqrt", "ckw"])
def test_a_searched_proof_with_an_uncertainty_comes_back_the_same(convention, path):
    rho = ph.noisy_ghz(np.random.default_rng(0))
    tangle = qtt.three_tangle(rho, convention=convention, uncertainty=1e-6)
    assert not isinstance(tangle._evidence["proofs"][0], float)
    assert_survives(tangle, path)


@settings(max_examples=10)
@given(ph.rngs, st.integers(1, 2), st.sampled_from([0, 1e-300, 1e-3, 1]))
def test_states_of_low_rank_come_back_the_same(tmp_path_factory, rng, rank, uncertainty):
    rho = ph.random_state(rng, rank)
    tangle = qtt.three_tangle(rho, tolerance=np.inf, uncertainty=uncertainty)
    assert_survives(tangle, tmp_path_factory.mktemp("any") / "proof.json.gz")


def test_what_a_timeout_left_can_be_saved_and_finished(path):
    with pytest.warns(qtt.ToleranceWarning):
        assert_survives(qtt.three_tangle(ph.white_noise(0.8), timeout=0), path)
    finished = qtt.load(path).refined(1e-3)
    assert finished.value == approx(ph.WHITE_NOISE_TANGLES[0.8], abs=1e-5) and finished.verify()


def test_the_saved_files_hold_their_known_tangles_and_are_written_again_as_they_are(path):
    tau3, ckw = qtt.load(SAVED["sqrt"]), qtt.load(str(SAVED["ckw"]))
    known = [ph.WHITE_NOISE_TANGLES[0.8], ph.ghz_w_tangle(0.9), 0, 0.75 * 0.6715467]
    assert tau3.value.ravel()[:4] == approx(known, abs=1e-6) and tau3.times.tolist() == [0, 0.5, 1]
    assert ckw.value == approx([1, 0, 0.4638], abs=1e-4) and ckw.convention == "ckw"
    assert qtt.load(SAVED["plane"]).value == approx(
        0.49 - 8 * (6 * 0.7 * 0.3**3) ** 0.5 / 9, abs=1e-6
    )
    for name in SAVED:
        pickle.loads(pickle.dumps(qtt.load(SAVED[name]))).save(path)
        assert json.loads(path.read_bytes()) == json.loads(
            gzip.decompress(SAVED[name].read_bytes())
        )


def test_a_shared_witness_is_stored_once_and_stays_shared(path):
    qtt.load(SAVED["sqrt"])[0, [1, 0, 1, 1]].save(path)
    assert len(json.loads(path.read_bytes())["witnesses"]) == 2
    assert len(set(map(id, qtt.load(path)._evidence["proofs"]))) == 2


def test_the_name_decides_on_gzip_when_saving_and_the_content_when_loading(sweep, path):
    sweep.save(path)
    sweep.save(zipped := path.with_suffix(".json.gz"))
    assert gzip.decompress(zipped.read_bytes()) == path.read_bytes()
    assert plain(qtt.load(zipped.replace(path))) == plain(sweep)


def test_the_claim_counts_no_tangle_as_zero_and_the_note_hides_no_edit(sweep, path):
    sweep[1, 0].save(path)
    document = json.loads(path.read_bytes())
    assert qtt.load(path).upper == 0 < document["upper"] < 2e-7
    for claim, status in [(0, 1), (np.nextafter(document["upper"], 0), 1), (-1, 1), (0.5, 0)]:
        assert outcome(document | {"upper": claim}, path.parent)[0] == status
        assert qtt.load(path).upper == (0 if 0 <= claim < 2e-7 else claim)
        assert qtt.load(path)[()].verify() == (status == 0)
    assert outcome(document | {"value": document["upper"]}, path.parent)[0] == 0


@pytest.mark.parametrize(
    "damage",
    [
        lambda t: replace(t, lower=t.lower + 1e-9),
        lambda t: replace(t, upper=t.upper - 1e-6, value=t.lower),
        lambda t: replace(t, upper=t.value - 1e-9),
        lambda t: replace(t, lower=np.nan),
        lambda t: replace(t, convention="other"),
    ],
)
def test_a_claim_that_is_not_proved_is_never_written(damage, path):
    with pytest.raises(ValueError, match=r"does not pass verify|no valid proof file"):
        damage(qtt.three_tangle(ph.ghz_w(0.9))).save(path)
    assert not list(path.parent.iterdir())


@pytest.mark.parametrize(
    "edit", [{"lower": 0.8, "value": 0.8, "upper": 1}, {"upper": 0.7320105203}]
)
def test_a_false_file_is_neither_refined_nor_saved_again(edit, path):
    assert outcome(saved("rank_two") | edit, path.parent)[0] == 1
    for use in (lambda t: t.refined(1e-3), lambda t: t.save(path)):
        with pytest.raises(ValueError, match="does not pass verify"):
            use(qtt.load(path))


@pytest.mark.parametrize(
    "factor",
    [
        np.outer(2 * ph.GHZ_KET, ph.BASIS[7]),
        np.outer(ph.GHZ_KET, ph.BASIS[0]),
        np.outer(ph.W_KET, np.full(8, 0.35)),
    ],
)
def test_a_factor_that_a_search_would_misread_is_not_refined(factor, path):
    assert outcome(by_hand(factor, upper=2, radius=1e-6), path.parent)[0] == 0
    with pytest.raises(ValueError, match="not the eigenvectors"):
        qtt.load(path).refined(1e-3)


@pytest.mark.parametrize("failing", ["fsync", "replace"])
@pytest.mark.parametrize("error", [OSError, KeyboardInterrupt])
def test_a_failure_leaves_the_older_file_whole(sweep, path, monkeypatch, failing, error):
    def fail(*_):
        raise error

    path.write_text("older")
    monkeypatch.setattr(os, failing, fail)
    with pytest.raises(error):
        sweep[0, 0].save(path)
    assert path.read_text() == "older" and list(path.parent.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="links, modes and pipes")
def test_links_and_permissions_stay_and_a_pipe_is_not_replaced(sweep, path):
    path.touch(mode=0o600)
    (link := path.with_name("link")).symlink_to(path)
    sweep[0, 0].save(link)
    assert link.is_symlink() and path.stat().st_mode & 0o777 == 0o600 and qtt.load(path).verify()
    os.mkfifo(pipe := path.with_name("pipe"))
    with pytest.raises(OSError, match="regular file"):
        sweep[0, 0].save(pipe)


def test_a_bad_path_is_named(sweep, path):
    with pytest.raises(FileNotFoundError, match=r"proof\.json"):
        sweep[0, 0].save(path / "inside")
    with pytest.raises(IsADirectoryError, match="name of a file"):
        sweep[0, 0].save(path.parent)
    with pytest.raises(FileNotFoundError):
        qtt.load(path)
    assert checked(path)[0] == checked(path.parent)[0] == 2


def test_no_file_is_written_that_would_be_refused(sweep, path, monkeypatch):
    monkeypatch.setattr(disk, "MOST_BYTES", 1000)
    with pytest.raises(ValueError, match=r"too large.*in slices"):
        sweep.save(path)


def test_unknown_fields_are_ignored(path):
    document = changed(saved("zero"), "states.0", lambda state: state | {"label": "W"})
    assert outcome(document | {"doi": ["none"]}, path.parent)[0] == 0


@pytest.mark.parametrize("name", ["x.zip", "x.json.XZ", "x.tar.gz", "x.tgz", "x.npz", "x.qu"])
def test_a_name_that_promises_another_kind_of_file_is_refused(sweep, name, tmp_path):
    with pytest.raises(ValueError, match=r"End it in \.json"):
        sweep[0, 0].save(tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["proof", "p=0.25", "x.txt", "x.zip.json", "x.GZ"])
def test_any_other_name_is_taken(sweep, name, tmp_path):
    assert_survives(sweep[0, 0], tmp_path / name)


def test_a_read_only_file_stays(sweep, path):
    path.write_text("older")
    path.chmod(0o444)
    with pytest.raises(PermissionError, match=r"read-only.*proof\.json"):
        sweep[0, 0].save(path)
    assert path.read_text() == "older" and list(path.parent.iterdir()) == [path]


def test_a_tilde_is_the_home_folder(sweep, path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(path.parent))
    assert_survives(sweep[0, 0], f"~/{path.name}")
    assert path.exists()
