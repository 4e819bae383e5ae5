"""Between a ``Tangle`` and the document of a proof file."""

import json
import math
from typing import Any

import numpy as np

from ..._checks.contraction import ContractionProof
from ..._checks.cut import Cut
from ..._math.arrays import Reals, Stack
from ..._methods.conventions import CONVENTIONS
from .. import output
from ..tangle_data import COUNTS, UPPER_SLACK, Evidence, TangleData, cuts_of
from . import derived, witnesses
from .disk import MOST_ITEMS, FormatError
from .fields import ANY_LENGTH, Field, rows_of

# Format 2 adds contractions and cuts. A file without them keeps format 1, for older checkers.
FORMAT = 2

# NumPy 1 has at most 32 axes. Python can be set to convert no more than 640 digits.
_AXES, _SEED, _MEMBERS = range(33), "[0-9]{1,600}", range(1, 513)


def text_of(tangle: TangleData, claims: Reals) -> bytes:
    """The file, with these upper bounds. Each witness and each state has a line of its own."""
    evidence, shape = tangle._evidence, np.shape(tangle.value)
    distinct = {id(proof): proof for proof in evidence["proofs"]}
    texts = {key: _json(witnesses.written(proof)) for key, proof in distinct.items()}
    places = {text: place for place, text in enumerate(dict.fromkeys(texts.values()))}
    cuts = cuts_of(evidence)
    is_new = any(cuts) or any(isinstance(proof, ContractionProof) for proof in distinct.values())
    states = (
        {
            "factor": rows_of(evidence["factor"][k]),
            "radius": float(evidence["radius"][k]),
            "trace_radius": float(evidence["trace_radius"][k]),
            "witness": places[texts[id(proof)]],
            "filters": rows_of(evidence["filters"][k]),
            "mixing": rows_of(evidence["mixings"][k].T),
        }
        | ({"cut": _written_cut(cuts[k])} if is_new else {})
        for k, proof in enumerate(evidence["proofs"])
    )
    notes = {"upper": tangle.upper, "converged": tangle.converged, "stats": tangle.stats}
    notes["tolerance"] = None if tangle.tolerance == math.inf else tangle.tolerance
    times = {"axes": np.ndim(tangle.times), "values": tangle.times}
    notes |= {"seed": str(evidence["seed"]), "times": None if tangle.times is None else times}
    head = {"format": FORMAT if is_new else 1, "convention": tangle.convention, "shape": shape}
    head |= {"lower": tangle.lower, "upper": claims.reshape(shape), "value": tangle.value}
    lines = [f'"{name}":{_json(value)}' for name, value in (head | {"notes": notes}).items()]
    lines.append('"witnesses":[\n' + ",\n".join(places) + "]")
    lines.append('"states":[\n' + ",\n".join(map(_json, states)) + "]")
    return ("{" + ",\n".join(lines) + "}\n").encode()


def _written_cut(cut: Cut | None) -> dict[str, Any] | None:
    return cut and {"scales": cut[0].tolist(), "mixing": rows_of(cut[1].T)}


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), default=lambda array: array.tolist())


def fields_of(document: Any) -> dict[str, Any]:
    """The fields of the ``Tangle``. Raises FormatError, and proves nothing."""
    top = Field(document)
    number = _format(top)
    convention = top["convention"].text("sqrt|ckw")
    shape = tuple(axis.whole(MOST_ITEMS + 1) for axis in top["shape"].items(_AXES))
    if math.prod(max(axis, 1) for axis in shape) > MOST_ITEMS:
        raise FormatError("shape is too large")
    lower, claims, value = (top[name].array(float, *shape) for name in ("lower", "upper", "value"))
    evidence, notes = _evidence(top, math.prod(shape), number), top["notes"]

    # The note only restores what counting a tiny tangle as 0 took off. It hides no other claim.
    noted = notes["upper"].array(float, *shape)
    is_near = (value <= noted) & (noted <= claims) & (claims <= noted + UPPER_SLACK)
    arrays = {"lower": lower, "upper": np.where(is_near, noted, claims), "value": value}
    arrays["converged"] = notes["converged"].array(bool, *shape)
    tolerance = (
        math.inf if notes["tolerance"].value is None else notes["tolerance"].leaves(float)[0]
    )
    arrays = {name: array.ravel() for name, array in arrays.items()}
    arrays = derived.corrected(arrays, evidence, CONVENTIONS[convention], tolerance)
    evidence |= {"seed": int(notes["seed"].text(_SEED)), "claims": claims.ravel()}
    return {name: output.shaped(array, shape) for name, array in arrays.items()} | {
        "convention": convention,
        "tolerance": tolerance,
        "stats": _stats(notes["stats"], arrays["converged"].all()),
        "times": _times(notes["times"], shape),
        "_evidence": evidence,
    }


def _format(top: Field) -> int:
    if not isinstance(top.value, dict) or "format" not in top.value:
        raise FormatError("it is JSON, but no proof file: no format")
    (number,) = top["format"].leaves(float)
    if number > FORMAT and number.is_integer():
        raise FormatError(f"it has the later format {number:g}. Update qutip-tangle")
    if number not in (1, 2):
        raise FormatError("format must be 1 or 2")
    return int(number)


def _evidence(top: Field, count: int, number: int) -> Evidence:
    listed = top["witnesses"].items(ANY_LENGTH, numbered=True)
    proofs = [witnesses.read(each, number) for each in listed]
    states = top["states"].items(count, numbered=True)
    factors = [state["factor"].complexes(8, columns=8) for state in states]
    filters = [state["filters"].complexes(3, 2, columns=2) for state in states]
    return Evidence(
        factor=np.array(factors, dtype=complex).reshape(count, 8, 8),
        radius=np.array([state["radius"].reals() for state in states]),
        trace_radius=np.array([state["trace_radius"].reals() for state in states]),
        proofs=tuple(proofs[state["witness"].whole(len(proofs))] for state in states),
        filters=np.array(filters, dtype=complex).reshape(count, 3, 2, 2),
        mixings=tuple(_mixing(state["mixing"]) for state in states),
        cuts=tuple(_cut(state["cut"]) if number > 1 else None for state in states),
        seed=0,
    )


def _mixing(field: Field) -> Stack:
    return field.complexes(_MEMBERS, columns=8).T.copy()


def _cut(field: Field) -> Cut | None:
    return None if field.value is None else (field["scales"].reals(8), _mixing(field["mixing"]))


def _stats(field: Field, is_converged: bool | np.bool_) -> dict[str, Any]:
    (stats,) = field.leaves(dict)
    if stats.get("end_condition") == "converged" and not is_converged:
        stats = stats | {"end_condition": "stalled"}
    counts = {name: stats[name] for name in COUNTS if isinstance(stats.get(name), float)}
    return stats | {name: int(count) for name, count in counts.items() if count.is_integer()}


def _times(field: Field, shape: tuple[int, ...]) -> Any:
    """They belong to as many of the last axes as they have."""
    if field.value is None:
        return None
    own = shape[len(shape) - field["axes"].whole(len(shape) + 1) :]
    return output.shaped(field["values"].array(float, *own), own)
