"""Each guard of a ``ContractionProof``, in the checker and in ``verify()``, which must agree."""

import dataclasses

import numpy as np
import physics as ph
import pytest
from both_readers import by_hand, changed, outcome, rows
from hypothesis import given, settings
from scipy.optimize import minimize
from test_forged_support import proof as support_proof

from qutip_tangle import ContractionProof
from qutip_tangle._api.proof_files.witnesses import written
from qutip_tangle._checks.contraction import contraction_witness
from qutip_tangle._checks.roof import negated_candidate


def proof(along_w, q=2.0, rest=1e-2, **fields):
    """A ball of this length along W, where the null kets are 0.7717 away."""
    ball = support_proof(along_w, rest, rest)
    numbers = ball.weights, ball.rows, ball.basis, 0, q * np.eye(2) + 0j, np.zeros((8, 8), complex)
    return dataclasses.replace(ContractionProof(*numbers), **fields)


def verdict(witness, folder, number=2):
    witness = written(witness) if isinstance(witness, ContractionProof) else witness
    document = by_hand(ph.GHZ_KET / 2, witness=witness, cut=None) | {"format": number}
    return outcome(document, folder)[:2]


def test_the_proof_that_the_forgeries_start_from_holds_in_format_2_alone(tmp_path):
    assert verdict(proof(0.2), tmp_path)[0] == 0
    assert verdict(proof(0.2), tmp_path, number=1)[0] == 2
    assert ph.GHZ_KET @ contraction_witness(proof(0.2)).rounded() @ ph.GHZ_KET == pytest.approx(1)


CORNER = np.diag(2.0 * ph.BASIS[0]) + 0j
SYMMETRIC = 1e-9 * (1 - np.eye(8)) + 0j
FALSE = {
    **{f"a root in the ball, q = {q}": (proof(0.8, q), "Det is not") for q in (0, 1, 1.5, 2, 50)},
    "a real symmetric W": (proof(0.8, 1e-3, skew=CORNER), "not antisymmetric"),
    "an imaginary symmetric W": (proof(0.8, 1e-3, skew=1j * CORNER), "not antisymmetric"),
    "a W that is symmetric off its diagonal": (proof(0.2, skew=SYMMETRIC), "not antisymmetric"),
    **{
        f"an N just below the ball on axis {k}": (
            proof(0.2, weights=proof(0.2).weights * (1 - np.eye(7)[k] / 500)),
            "it is not below",
        )
        for k in range(7)
    },
    "a centre just beyond GHZ": (
        proof(0.2, basis=proof(0.2).basis * [1.002, *[1] * 7]),
        "it is not below",
    ),
    "an N below the ball": (proof(0.2, weights=proof(0.8).weights), "it is not below"),
    "a ball around a multiple of GHZ": (
        proof(0.8, 0.5, basis=proof(0.8).basis * [4, *[1] * 7]),
        "it is not below",
    ),
    "a negative N": (proof(0.2, weights=-proof(0.2).weights), "weight is not positive"),
}


@pytest.mark.parametrize("name", FALSE)
def test_a_false_witness_is_refused(name, tmp_path):
    witness, reason = FALSE[name]
    status, words = verdict(witness, tmp_path)
    assert status == 1 and reason in words


def test_the_forged_witness_would_prove_a_tangle_of_a_null_ket():
    ket = ph.GHZ_KET - 3**0.5 * (2**0.5 / 16) ** (1 / 3) * ph.W_KET
    forged = -negated_candidate(proof(0.8).weights, proof(0.8).rows).rounded()
    assert ph.pure_tangle(ket) < 1e-7 and (ket @ forged @ ket).real > 0.05


def random_family(rng):
    """Proofs whose ball grows with a size, with no symmetry in q, W or the ball."""
    across = np.linalg.qr(np.c_[ph.GHZ_KET, ph.gaussian(rng, 8, 7)])[0][:, 1:]
    qubit, skew = int(rng.integers(3)), np.triu(ph.gaussian(rng, 8, 8), 1) / 4
    scaling, shape = 2 * np.eye(2) + ph.gaussian(rng, 2, 2) / 10, rng.uniform(0.05, 1, 7)

    def member(size):
        basis = np.c_[0.999 * ph.GHZ_KET, size * across * shape]
        numbers = basis, qubit, scaling, size * (skew - skew.T)
        return ContractionProof(1.001 / (size * shape) ** 2, across[:7].T.conj(), *numbers)

    return member


def largest(is_accepted):
    low, high = 1e-3, 3
    while high > 1.01 * low:
        middle = (low * high) ** 0.5
        low, high = (middle, high) if is_accepted(middle) else (low, middle)
    assert 1e-2 < low < 2
    return low


@pytest.mark.parametrize("seed", range(4))
def test_both_checks_stop_accepting_where_the_matrix_of_the_manual_does(seed, tmp_path):
    family = random_family(np.random.default_rng(seed))

    def holds(size):
        found = family(size)
        kets = np.moveaxis(found.basis.reshape(2, 2, 2, 8), found.qubit, 0).reshape(2, 4, 8)
        halves = np.einsum("ij,jak->kia", found.scaling, kets).reshape(16, 4)
        s = halves @ np.fliplr(np.diag([1, -1, -1, 1])) @ halves.T
        s, m = s + np.kron(found.skew, [[0, 1], [-1, 0]]), np.diag([1] * 2 + [-1] * 14)
        return np.linalg.eigvalsh(s.conj().T @ m @ s - m)[0] > 0

    assert largest(lambda size: not verdict(family(size), tmp_path)[0]) == largest(holds)


def is_accepted(found):
    try:
        contraction_witness(found)
    except ValueError:
        return False
    return True


def least_margin(found, rng):
    """Of the tangle over the witness, by local searches in the coordinates of the proof."""
    witness = found.basis.conj().T @ contraction_witness(found).rounded() @ found.basis

    def margin(parts):
        point = np.r_[1, parts.view(complex)]
        return ph.pure_tangle(found.basis @ point) - np.vdot(point, witness @ point).real

    starts = rng.normal(size=(3, 14)) / 4
    return min(minimize(margin, start, options={"maxiter": 30}).fun for start in starts)


@settings(max_examples=8)
@given(ph.rngs)
def test_no_ket_lies_below_the_largest_witness_that_is_accepted(rng):
    family = random_family(rng)
    assert least_margin(family(largest(lambda size: is_accepted(family(size)))), rng) > -1e-9


@pytest.mark.parametrize(
    ("place", "value"),
    [
        ("qubit", 3),
        ("qubit", 0.5),
        ("basis", rows(np.eye(7, 8))),
        ("scaling", rows(np.eye(3))),
        ("scaling", rows(1e-70 * np.eye(2))),
        ("basis", rows(1e-70 * np.eye(8))),
        ("skew", rows(1e-70 * np.eye(8))),
        ("skew", ...),
    ],
)
def test_a_malformed_proof_cannot_be_read(place, value, tmp_path):
    assert verdict(changed(written(proof(0.2)), place, value), tmp_path)[0] == 2


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"qubit": -1}, "0, 1 or 2"),
        ({"qubit": 1.0}, "0, 1 or 2"),
        ({"qubit": 3}, "0, 1 or 2"),
        *(({name: np.eye(3)}, "expected the shape") for name in ("basis", "scaling", "skew")),
        ({"basis": 1e-70 * np.eye(8)}, "in size"),
        ({"scaling": 1e-70 * np.eye(2)}, "in size"),
        ({"skew": 1e-70 * np.eye(8)}, "in size"),
        ({"skew": np.full((8, 8), np.nan)}, "finite"),
    ],
)
def test_a_malformed_object_is_refused(fields, reason):
    with pytest.raises(ValueError, match=reason):
        contraction_witness(proof(0.2, **fields))
