"""Both readers refuse the same files, and name the same cause."""

import gzip
import json
import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import physics as ph
import pytest
from both_readers import by_hand, changed, outcome, saved

import qutip_tangle as qtt
from qutip_tangle import check
from qutip_tangle._api.proof_files import disk

GOOD = by_hand()
TEXT = json.dumps(GOOD).encode()
ZIPPED = gzip.compress(TEXT)
BLOCK = {"powers": [1] * 6, "coefficients": [[0] * 128]}
ZONE = {"edge": 0, "plain": [BLOCK], "above": [BLOCK], "below": [BLOCK]}
PENALTY = {"weights": [1] * 7, "rows": [[0] * 14] * 7}
ROOF = by_hand(witness={"kind": "roof", "squares": [BLOCK]} | PENALTY)
ZONES = by_hand(witness={"kind": "zones", "qubit": 0, "zones": [ZONE]} | PENALTY)
TWO, SQUARES = saved("rank_two"), saved("sum_of_squares")


def nested(depth):
    return b'{"more":' + b"[" * (depth - 1) + b"]" * (depth - 1) + b"," + TEXT[1:]


def assert_refused(content, cause, folder):
    status, *messages = outcome(content, folder)
    assert status == 2 and all(cause in each and "proof.json" in each for each in messages)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        *[(TEXT[:end], "cut off") for end in (0, 1, 5, 200, -1)],
        *[(ZIPPED[:end], "cut off") for end in (2, 50, -1)],
        (ZIPPED[:-8] + bytes(8), "gzip data are damaged"),
        (ZIPPED[:10] + b"\xff" + ZIPPED[11:], "gzip data are damaged"),
        *[(each, "not JSON") for each in (b"lower,upper", pickle.dumps(GOOD), TEXT + TEXT)],
        *[(each, "no proof file") for each in (b"[1]", b'"format"', b"null", b'{"a": 1}')],
        (gzip.compress(ZIPPED), "gzip archive. Unpack it"),
        (b'{"lower": 1, ' + TEXT[1:], "occurs twice"),
        *[
            (TEXT.replace(b'"radius": 0', b'"radius": ' + word), "NaN or infinity")
            for word in (b"NaN", b"-Infinity", b"1e999", b"9" * 5000)
        ],
        *[(nested(depth), "nested too deeply") for depth in (41, 10**6)],
    ],
    ids=lambda each: each if isinstance(each, str) else len(each),
)
def test_a_file_that_is_no_document_is_refused(content, cause, tmp_path):
    assert_refused(content, cause, tmp_path)


@pytest.mark.parametrize(
    ("document", "place", "value", "cause"),
    [
        ({"format": 1}, "format", 3, "later format 3"),
        *[(GOOD, "format", each, "format must be 1") for each in (0, 1.5)],
        *[(GOOD, "format", each, "format must be a number") for each in ("1", True)],
        *[(GOOD, "convention", each, "convention must be a string") for each in ("sqrt2", [])],
        (GOOD, "lower", [0], "lower must be a number"),
        (GOOD, "upper", None, "upper must be a number"),
        (GOOD, "value", ..., "value is missing"),
        (GOOD, "shape", [2], "lower must be a list of 2 items"),
        (GOOD, "shape", [1] * 33, "shape must be a list of 0 to 32 items"),
        (GOOD, "shape", [0, 10**7, 10**7], "shape is too large"),
        (GOOD, "states", [], "states must be a list of 1 items"),
        (GOOD, "states.0", 1, "must be an object"),
        (GOOD, "states.0.factor.3", [0] * 15, "states[0].factor must be a list of 16 items"),
        (GOOD, "states.0.factor.3.0", "0", "states[0].factor must be a number"),
        (GOOD, "states.0.filters.0.0.0", -1e61, "filters has an exponent beyond the limit"),
        *[(GOOD, "states.0.witness", each, "whole number from 0 to 0") for each in (1, -1, 0.5)],
        *[(GOOD, "states.0.mixing", [[0] * 16] * n, "list of 1 to 512 items") for n in (0, 513)],
        (GOOD, "notes", [], "notes must be an object"),
        (GOOD, "notes.converged", 1, "notes.converged must be true or false"),
        (GOOD, "notes.seed", "-1", "notes.seed must be a string"),
        (GOOD, "notes.tolerance", "", "notes.tolerance must be a number"),
        (GOOD, "notes.times", {"axes": 1, "values": []}, "notes.times.axes must be a whole"),
        (GOOD, "notes.times", {"axes": 0, "values": []}, "notes.times.values must be a number"),
        (GOOD, "witnesses.0.kind", "trust", "witnesses[0].kind must be a string"),
        (GOOD, "witnesses.0.v", ..., "witnesses[0].v is missing"),
        (TWO, "witnesses.0.kets.0.0", 1e-300, "kets has an exponent"),
        (TWO, "witnesses.0.penalty", 1e300, "penalty has an exponent"),
        (ROOF, "witnesses.0.weights.0", 1e-61, "weights has an exponent"),
        (ROOF, "witnesses.0.squares", [BLOCK] * 9, "squares must be a list of 0 to 8 items"),
        (ROOF, "witnesses.0.squares.0.powers.0", 10**9, "whole number from 0 to 3"),
        (ROOF, "witnesses.0.squares.0.powers.0", 3, "squares has a degree above 3"),
        (ROOF, "witnesses.0.squares.0.powers.0", 2, "coefficients must be a list of 192 items"),
        (ROOF, "witnesses.0.squares.0.coefficients", [[0] * 128] * 513, "1 to 512 items"),
        (ZONES, "witnesses.0.qubit", 3, "qubit must be a whole number from 0 to 2"),
        *[(ZONES, "witnesses.0.zones", [ZONE] * n, "list of 1 to 32 items") for n in (0, 33)],
        (ZONES, "witnesses.0.zones.0.below.0.coefficients.0.0", 1e-99, "has an exponent"),
        (SQUARES, "witnesses.0.holomorphic_gram.2", [0] * 72, "gram must be a list of 3 items"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_field_that_is_missing_misshapen_or_beyond_a_limit_is_named(
    document, place, value, cause, tmp_path
):
    assert_refused(changed(document, place, value), cause, tmp_path)


@pytest.mark.parametrize(
    ("limit", "start", "filling"),
    [
        ("MOST_BYTES", b"", b" "),
        ("MOST_ITEMS", b"", b","),
        ("MOST_LISTS", b"", b"["),
        ("MOST_OBJECTS", b"", b"{"),
        ("MOST_QUOTED", b"", b'"'),
        ("MOST_QUOTED", rb'"\ud83d\ude00', b"0"),
        ("MOST_QUOTED", rb'"\\" "\"', b"0"),
        ("MOST_QUOTED", b" " * (2**20 - 2) + rb'"\"', b"0"),
        ("MOST_UNICODE", "\N{GRINNING FACE}".encode(), b" "),
    ],
    ids=lambda each: each if isinstance(each, str) else len(each),
)
def test_unzipping_stops_at_the_limit(limit, start, filling, tmp_path, monkeypatch):
    assert getattr(check, limit) == getattr(disk, limit)
    for reader in (check, disk):
        monkeypatch.setattr(reader, limit, 10**6)
    # A reader that went on would find that the file is cut off.
    assert_refused(gzip.compress(start + filling * 2**22)[:-9], "too large", tmp_path)


def test_a_mark_and_an_escape_do_not_make_a_large_file_costly(tmp_path, monkeypatch):
    for reader in (check, disk):
        monkeypatch.setattr(reader, "MOST_QUOTED", 1000)
        monkeypatch.setattr(reader, "MOST_UNICODE", 1000)
    text = json.dumps({"by": '"Dür\\'} | GOOD) + " " * 2**21
    assert outcome(text.encode("utf-8-sig"), tmp_path)[0] == 0


def test_the_leanest_states_reach_the_limit_on_items_before_any_other(tmp_path):
    """With as many axes as there can be, and a witness for each state."""
    many = qtt.three_tangle([ph.W] * 50)[(slice(None), *[None] * 31)]
    evidence = many._evidence | {"proofs": tuple(np.linspace(0.5, 1, 50).tolist())}
    replace(many, times=many.value, _evidence=evidence).save(path := tmp_path / "proof.json")
    text = path.read_bytes()
    scale = disk.MOST_ITEMS / sum(map(text.count, b",[{"))
    assert scale * text.count(b"[") < disk.MOST_LISTS
    assert scale * text.count(b"{") < disk.MOST_OBJECTS
    assert scale * sum(len(part) + 2 for part in text.split(b'"')[1::2]) < disk.MOST_QUOTED


def test_a_file_at_the_limit_of_nesting_is_read(tmp_path):
    assert outcome(nested(40), tmp_path)[0] == 0


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar", "bztar", "xztar"])
def test_an_archive_is_to_be_unpacked(kind, tmp_path):
    (folder := tmp_path / "inside").mkdir()
    (folder / "proof.json").write_bytes(TEXT)
    archive = Path(shutil.make_archive(str(tmp_path / "packed"), kind, folder))
    assert_refused(archive.read_bytes(), "archive. Unpack it", tmp_path)
