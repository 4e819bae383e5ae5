"""Each kind of proof of a witness, as it is written and as it is read."""

import math
from typing import Any

import numpy as np

from ..._checks import plane
from ..._checks.contraction import ContractionProof
from ..._checks.integers import SMALLEST
from ..._checks.rank_two import RankTwoProof
from ..._checks.roof import MOST_BLOCKS, MOST_SQUARES, MOST_ZONES, Blocks, RoofProof
from ..._checks.squares import SumOfSquares
from ..._checks.support import MOST_WIDE, SupportProof, monomials
from ..._checks.witness import Proof
from ..._math.arrays import Reals, Stack
from .fields import Field, rows_of

_SIDES = "plain", "above", "below"
_DEGREES = {"squares": 4, "inner_squares": 3}
_MATRICES = {"basis": 8, "scaling": 2, "skew": 8}
_KINDS = {1: "tangent|sum_of_squares|roof|zones|rank_two|plane|support"}
_KINDS[2] = _KINDS[1] + "|contraction"
_GRAMS = {"hermitian_gram": 64, "holomorphic_gram": 72}


def written(proof: Proof) -> dict[str, Any]:
    if isinstance(proof, SumOfSquares):
        squares = {"operator": proof.witness, "basis": proof.basis, "m": proof.m, "d": proof.d}
        return {
            "kind": "sum_of_squares",
            **{name: rows_of(matrix) for name, matrix in squares.items()},
            "e": proof.e.tolist(),
            **{name: _triangle(getattr(proof, name)) for name in _GRAMS},
        }
    if isinstance(proof, RankTwoProof):
        numbers = {"penalty": float(proof.penalty), "margin": float(proof.margin)}
        return {"kind": "rank_two", "kets": rows_of(proof.kets.T), **numbers}
    if isinstance(proof, plane.PlaneProof):
        lists = {"plain": proof.plain.reshape(-1, 9), "inside": proof.inside.reshape(-1, 6)}
        rows = {name: rows_of(each) for name, each in ({"kets": proof.kets.T} | lists).items()}
        return {"kind": "plane", "margin": float(proof.margin), **rows}
    if not isinstance(proof, RoofProof | SupportProof | ContractionProof):
        return {"kind": "tangent", "v": float(proof)}
    penalty = {"weights": proof.weights.tolist(), "rows": rows_of(proof.rows)}
    if isinstance(proof, ContractionProof):
        matrices = {name: rows_of(getattr(proof, name)) for name in _MATRICES}
        return {"kind": "contraction", **penalty, "qubit": proof.qubit, **matrices}
    if isinstance(proof, SupportProof):
        return {
            "kind": "support",
            **penalty,
            "basis": rows_of(proof.basis),
            "wide": proof.wide,
            "margin": float(proof.margin),
            **{name: _written_wide(getattr(proof, name), proof.wide) for name in _DEGREES},
        }
    if not proof.zones:
        return {"kind": "roof", **penalty, "squares": _written_blocks(proof.squares)}
    zones = [
        {"edge": float(edge), **dict(zip(_SIDES, map(_written_blocks, sides), strict=True))}
        for edge, *sides in proof.zones
    ]
    return {"kind": "zones", **penalty, "qubit": proof.qubit, "zones": zones}


def _triangle(gram: Reals) -> list[list[float]]:
    """Of the symmetric part, which is all that counts."""
    return [row[: k + 1] for k, row in enumerate(((gram + gram.T) / 2).tolist())]


def _written_blocks(blocks: Blocks) -> list[dict[str, Any]]:
    return [
        {
            "powers": [size - 1 for size in block.shape[:-1]],
            "coefficients": rows_of(block.reshape(-1, block.shape[-1]).T),
        }
        for block in blocks
    ]


def _written_wide(blocks: Blocks, wide: int) -> list[dict[str, Any]]:
    powers = {len(monomials(wide, power)): power for power in range(5)}
    return [
        fields | {"powers": [powers[size] for size in block.shape[:2]]}
        for fields, block in zip(_written_blocks(blocks), blocks, strict=True)
    ]


def read(field: Field, number: int) -> Proof:
    """From a file of the format with this number."""
    kind = field["kind"].text(_KINDS[number])
    if kind == "tangent":
        return float(field["v"].reals())
    if kind == "sum_of_squares":
        witness, basis, m, d = (
            field[name].complexes(8, columns=8) for name in ("operator", "basis", "m", "d")
        )
        e = field["e"].reals(72)
        first, second = (_symmetric(field[name], size) for name, size in _GRAMS.items())
        return SumOfSquares(witness, basis, m, d, e, first, second)
    if kind == "rank_two":
        kets = field["kets"].complexes(2, columns=8, smallest=SMALLEST).T.copy()
        return RankTwoProof(kets, _moderate(field["penalty"]), _moderate(field["margin"]))
    if kind == "plane":
        kets = field["kets"].complexes(2, columns=8, smallest=SMALLEST).T.copy()
        count = range(1, plane.MOST_SQUARES + 1)
        plain = field["plain"].complexes(count, columns=9, smallest=SMALLEST).reshape(-1, 3, 3)
        inside = field["inside"].complexes(count, columns=6, smallest=SMALLEST).reshape(-1, 3, 2)
        return plane.PlaneProof(kets, _moderate(field["margin"]), plain, inside)
    weights = field["weights"].reals(7, smallest=SMALLEST)
    rows = field["rows"].complexes(7, columns=7, smallest=SMALLEST)
    if kind == "roof":
        return RoofProof(weights, rows, _blocks(field["squares"]))
    if kind == "support":
        basis = field["basis"].complexes(8, columns=8, smallest=SMALLEST)
        if not (wide := field["wide"].whole(MOST_WIDE + 1)):
            raise field["wide"].fault("must not be 0")
        blocks, inner = (
            tuple(_wide_block(each, wide, n) for each in field[name].items(range(MOST_BLOCKS + 1)))
            for name, n in _DEGREES.items()
        )
        return SupportProof(weights, rows, basis, wide, _moderate(field["margin"]), blocks, inner)
    qubit = field["qubit"].whole(3)
    if kind == "contraction":
        basis, scaling, skew = (
            field[name].complexes(n, columns=n, smallest=SMALLEST) for name, n in _MATRICES.items()
        )
        return ContractionProof(weights, rows, basis, qubit, scaling, skew)
    zones = tuple(
        (_moderate(z["edge"]), _blocks(z["plain"]), _blocks(z["above"]), _blocks(z["below"]))
        for z in field["zones"].items(range(1, MOST_ZONES + 1))
    )
    return RoofProof(weights, rows, (), qubit, zones)


def _moderate(field: Field) -> float:
    return float(field.reals(smallest=SMALLEST))


def _symmetric(field: Field, size: int) -> Reals:
    matrix = np.zeros((size, size))
    for k, row in enumerate(field.items(size)):
        matrix[k, : k + 1] = matrix[: k + 1, k] = row.reals(k + 1)
    return matrix


def _blocks(field: Field) -> Blocks:
    return tuple(map(_block, field.items(range(MOST_BLOCKS + 1))))


def _block(field: Field) -> Stack:
    powers = np.array([each.whole(4) for each in field["powers"].items(6)])
    if (powers[::2] + powers[1::2] > 3).any():
        raise field.fault("has a degree above 3")
    return _coefficients(field, (powers + 1).tolist())


def _wide_block(field: Field, wide: int, degree: int) -> Stack:
    powers = [each.whole(5) for each in field["powers"].items(2)]
    if sum(powers) != degree:
        raise field.fault(f"must have the degree {degree}")
    return _coefficients(field, [len(monomials(wide, power)) for power in powers])


def _coefficients(field: Field, shape: list[int]) -> Stack:
    count = range(1, MOST_SQUARES + 1)
    rows = field["coefficients"].complexes(count, columns=math.prod(shape), smallest=SMALLEST)
    return rows.T.reshape(*shape, -1)
