"""Documents to test with, and what the checker and ``load`` make of one."""

import gzip
import io
import json
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np

import qutip_tangle as qtt
from qutip_tangle import check

# Version 0.3.0 wrote the files of format 1, and 0.4.0 that of format 2. They must never change.
CONTENTS = {
    "sqrt": ["tangent", "rank_two", "zero", "leaky", "roof", "zones"],
    "ckw": ["squared", "ckw zero", "sum_of_squares"],
    "plane": ["plane"],
    "support": ["support"],
    "closed": ["contraction"],  # with a radius and a cut
}
SAVED = {file: next(Path(__file__).parent.glob(f"saved/format-?-{file}.*")) for file in CONTENTS}
PLACES = {name: (file, k) for file, names in CONTENTS.items() for k, name in enumerate(names)}
PLAIN = {"kind": "tangent", "v": 1}


def saved(name):
    """One state of the saved files, as a document of its own."""
    file, k = PLACES[name]
    whole = json.loads(gzip.decompress(SAVED[file].read_bytes()))
    state, claims = whole["states"][k], {x: np.ravel(whole[x])[k] for x in ("lower", "upper")}
    witness = whole["witnesses"][state["witness"]]
    return by_hand(witness=witness, convention=whole["convention"], **claims) | {
        "format": whole["format"],
        "states": [state | {"witness": 0}],
    }


def rows(array):
    return (
        np.stack([np.real(array), np.imag(array)], -1).reshape(*np.shape(array)[:-1], -1).tolist()
    )


def by_hand(columns=(0,) * 8, *, lower=0.0, upper=1.0, convention="sqrt", witness=PLAIN, **changes):
    """The document for one state, written from the manual alone. ``columns`` start its factor."""
    columns = np.reshape(columns, (8, -1))
    state = {"factor": np.pad(columns, [(0, 0), (0, 8 - columns.shape[1])])}
    state |= {"filters": [np.eye(2)] * 3, "mixing": np.eye(8)} | changes
    state |= {name: rows(state[name]) for name in ("factor", "filters", "mixing")}
    notes = {"upper": upper, "converged": True, "tolerance": None, "times": None}
    return {
        **{"format": 1, "convention": convention, "shape": []},
        **{"lower": lower, "upper": upper, "value": lower},
        "notes": notes | {"seed": "0", "stats": {}},
        "witnesses": [dict(witness)],
        "states": [{"radius": 0, "trace_radius": 0, "witness": 0} | state],
    }


def changed(document, place, change):
    """A copy in which the value at a place such as "states.0.radius" is another, or is gone."""
    if not place:
        return change(document) if callable(change) else change
    step, _, rest = place.partition(".")
    key, copy = int(step) if isinstance(document, list) else step, document.copy()
    copy[key] = changed(document[key], rest, change)
    if copy[key] is ...:
        del copy[key]
    return copy


def checked(*arguments):
    with redirect_stdout(io.StringIO()) as text, redirect_stderr(text):
        return check.main(list(map(str, arguments))), text.getvalue()


def outcome(content, folder):
    """The checker's status and words, and those of ``load``, which must reach the same verdict."""
    path = folder / "proof.json"
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    status, words = checked(path)
    try:
        tangle = qtt.load(path)
    except ValueError as error:
        assert status == 2, f"{error}, but the checker says: {words}"
        return status, words, str(error)
    assert status == (0 if tangle.verify() else 1), words
    return status, words, ""
