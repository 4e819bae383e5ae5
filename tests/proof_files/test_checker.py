"""The checker as a referee uses it, and on edits of real files."""

import json
import os
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import physics as ph
import pytest
from both_readers import PLACES, SAVED, changed, checked, outcome, saved

import qutip_tangle as qtt
from qutip_tangle import check


def run(*arguments, folder=None, interpreter=sys.executable):
    command = [interpreter, *map(str, arguments)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def test_a_copy_proves_a_saved_file_with_the_standard_library_alone(tmp_path):
    shutil.copy(check.__file__, tmp_path)
    done = run("-I", "-S", "check.py", SAVED["sqrt"], folder=tmp_path)
    assert (done.returncode, done.stderr) == (0, "") and done.stdout.isascii()
    assert "2/6 state[0, 1]: 0.73201052" in done.stdout and "Taken on trust" in done.stdout
    assert done.stdout.endswith("Proved: both bounds on tau3, for 6 of 6 states.\n")
    assert run("-I", "-S", "check.py", "check.py", folder=tmp_path).returncode == 2


def test_it_runs_as_a_module_without_importing_qutip_or_numpy():
    done = run("-X", "importtime", "-m", "qutip_tangle.check", SAVED["ckw"])
    assert done.returncode == 0 and "<= C <=" in done.stdout and "operator norm" in done.stdout
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "fractions" in imported and not imported & {"qutip", "numpy"}


def test_the_saved_files_hold_every_kind_of_witness_and_all_are_proved():
    assert {saved(name)["witnesses"][0]["kind"] for name in PLACES} == set(check.PROOFS)
    for name in "plane", "support", "closed":  # the others ran above
        assert checked(SAVED[name])[0] == 0


def test_it_says_which_state_it_read_and_which_claim_failed(tmp_path, monkeypatch):
    kets = [ph.GHZ_KET, (ph.BASIS[0] + 1j * ph.BASIS[7]) / 2**0.5, ph.GHZ_KET]
    qtt.three_tangle(list(map(ph.qobj, kets)))[[0, 1, 0]].save(path := tmp_path / "proof.json")
    calls = []
    monkeypatch.setitem(check.PROOFS, "tangent", lambda *x: calls.append(x) or check.tangent(*x))
    status, words = checked(path, "--matrices")
    assert status == 0 and words.count("real part") == 3 and "GHZ fidelity 0.5000" in words
    assert float(words.split("imaginary part:")[2].split()[7]) == pytest.approx(-0.5)
    document = json.loads(path.read_bytes())
    assert len(calls) == len(document["witnesses"]) < 3
    status, words, _ = outcome(changed(document, "upper.1", 0.9), tmp_path)
    assert status == 1 and words.count(": proved") == 2 and "real part" not in words
    assert "<= 0.9: NOT PROVED: the upper" in words.split("state[1]")[1].splitlines()[0]


@pytest.mark.parametrize(
    "rewritten",
    [
        lambda x: json.dumps(x, indent=2, sort_keys=True).replace("\n", "\r\n").encode("utf-8-sig"),
        lambda x: json.dumps(x).encode("utf-16"),
        lambda x: json.dumps(x).replace(".0,", ",").replace("e-", "E-0").encode(),
        lambda x: json.dumps(json.loads(json.dumps(x), parse_int=float)).encode(),
    ],
)
def test_a_file_that_another_tool_wrote_again_gives_the_same_result(rewritten, tmp_path):
    document = saved("rank_two")
    first = outcome(document, tmp_path)
    assert first[0] == 0 and outcome(rewritten(document), tmp_path) == first


def edited(document, rng):
    """With one random change, mostly of a number."""
    place, value = [], document
    while isinstance(value, dict | list) and value and (not place or rng.random() < 0.97):
        steps = list(value) if isinstance(value, dict) else range(len(value))
        steps = steps if place else ["lower", "upper", "witnesses", *["states"] * 4, *steps]
        place.append(step := steps[rng.integers(len(steps))])
        value = value[step]
    choices = [..., None, "ckw", "sqrt", [], {}, [value], True]
    if type(value) in (int, float, np.float64) and rng.random() < 0.9:
        nudge = rng.choice([-1, 1]) * 10 ** rng.uniform(-17, 0)
        choices = [*[value + nudge, value * (1 + nudge)] * 3, -value, 0, 1e59, 5e-324, 1e300]
    return changed(document, ".".join(map(str, place)), choices[rng.integers(len(choices))])


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("tangent", ph.symmetric_tangle(0.4, 0.8 * 3**0.5 / 4)),
        ("leaky", 0.75 * ph.symmetric_tangle(0.45, 0.9 * 3**0.5 / 4)),
        ("rank_two", ph.ghz_w_tangle(0.9)),
        ("squared", 1),
    ],
)
def test_both_checks_agree_on_edits_and_accept_no_false_claim(name, truth, tmp_path):
    original, rng, seen = saved(name), np.random.default_rng(0), Counter()
    for _ in range(60):
        document = edited(original, rng)
        seen[status := outcome(document, tmp_path)[0]] += 1
        if status == 0 and document["convention"] == original["convention"]:
            # Moving a factor by a distance d moves the tangle by less than 6 sqrt(d).
            moved = np.subtract(*(each["states"][0]["factor"] for each in (document, original)))
            room = 1e-14 + 6 * np.linalg.norm(moved) ** 0.5
            assert document["lower"] - room <= truth <= document["upper"] + room
    assert min(seen[status] for status in range(3)) >= 5


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("roof", "squares.0.coefficients.0.0"),
        ("zones", "zones.-1.above.0.coefficients.0.0"),
    ],
)
def test_both_checks_refuse_an_edit_of_a_long_proof(name, place, tmp_path):
    document = changed(saved(name), f"witnesses.0.{place}", lambda x: 2 * x + 1e6)
    status, words, _ = outcome(document, tmp_path)
    assert status == 1 and "witnesses[0] fails" in words


def python(version):
    """An interpreter of this version, on the path or under pyenv."""
    others = Path.home().glob(f".pyenv/versions/{version}.*/bin/python")
    for each in filter(None, [*others, shutil.which(f"python{version}")]):
        if run("-c", "", interpreter=each).returncode == 0:
            return each
    return pytest.skip(f"needs Python {version}")


def test_it_proves_every_kind_of_witness_on_python_3_9():
    for path in SAVED.values():
        done = run("-I", "-S", check.__file__, path, "--matrices", interpreter=python("3.9"))
        assert (done.returncode, done.stderr) == (0, "")


def test_an_older_python_gives_no_verdict():
    done = run("-I", "-S", check.__file__, SAVED["plane"], interpreter=python("3.8"))
    assert done.returncode == 3 and "3.9 or later" in done.stderr


@pytest.mark.parametrize("step", ["json_of", "upper_bound", "description"])
@pytest.mark.parametrize(("error", "words"), [(MemoryError, "memory"), (KeyError, "KeyError")])
def test_a_crash_is_no_verdict(step, error, words, monkeypatch):
    def fail(*_):
        raise error

    monkeypatch.setattr(check, step, fail)
    status, text = checked(SAVED["plane"])
    assert status == 3 and "NOT CHECKED" in text and words in text and "NOT PROVED" not in text


@pytest.mark.parametrize("full_disk", [False, True])
def test_a_report_that_cannot_be_written_is_no_verdict(full_disk):
    if full_disk and not os.path.exists("/dev/full"):
        pytest.skip("needs /dev/full")
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe, open("/dev/full" if full_disk else os.devnull, "wb") as disk:
        stream = disk if full_disk else pipe
        for path, status in [(SAVED["plane"], 3), (check.__file__, 2)]:
            command = [sys.executable, "-I", check.__file__, path]
            assert subprocess.call(command, stdout=stream, stderr=stream) == status


def test_it_prints_the_radius_and_every_digit_of_the_state(tmp_path):
    tangle = qtt.three_tangle(ph.W_KET + 8e-9j * ph.BASIS[7], uncertainty=1.25e-13)
    tangle.save(path := tmp_path / "proof.json")
    words = checked(path, "--matrices")[1]
    real, imaginary, factor = (
        np.loadtxt(words.split(title)[1].splitlines()[1:9])
        for title in ("real part:", "imaginary part:", "in turn:")
    )
    assert real + 1j * imaginary == pytest.approx(tangle.state.full(), rel=1e-14, abs=1e-30)
    assert factor.tolist() == json.loads(path.read_bytes())["states"][0]["factor"]
    assert f"radius {tangle.uncertainty!r} in operator norm" in words
    assert "radius 0.0 in operator norm" in checked(SAVED["plane"])[1]
