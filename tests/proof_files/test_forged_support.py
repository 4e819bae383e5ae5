"""Each guard of a ``SupportProof``, in the checker and in ``verify()``, which must agree."""

import dataclasses

import numpy as np
import physics as ph
import pytest
from both_readers import by_hand, changed, outcome, rows

from qutip_tangle import check
from qutip_tangle._api.proof_files.witnesses import written
from qutip_tangle._checks.roof import negated_candidate
from qutip_tangle._checks.support import SupportProof, support_witness

# Orthonormal kets across GHZ. Along W the null kets are 0.7717 away, and along the second one 1.
OTHERS = np.c_[ph.GHZ_KET, ph.W_KET, ph.BASIS[0] - ph.BASIS[7], ph.BASIS[:, [1, 2, 3, 5, 6]]]
ACROSS = np.linalg.qr(OTHERS)[0][:, 1:]
INNER = np.diag(np.sqrt([0.03, 0.025, 0.02, 0.015]))[:, None] + 0j


def proof(along_w, second=1e-3, rest=1e-3, across=ACROSS, **fields):
    """N is just above |z|² + |e|², for columns of these lengths."""
    lengths = np.array([along_w, second, *[rest] * 5])
    coordinates = np.c_[across[0], across[1:7].T] + 0j
    basis = np.c_[0.999 * ph.GHZ_KET, across * lengths] + 0j
    basis[abs(basis) < 1e-30] = coordinates[abs(coordinates) < 1e-30] = 0
    plain = SupportProof(1.001 / lengths**2, coordinates, basis, 1, 0.05, (), (INNER,))
    return dataclasses.replace(plain, **fields)


def verdict(witness, folder):
    witness = written(witness) if isinstance(witness, SupportProof) else witness
    return outcome(by_hand(ph.GHZ_KET / 2, witness=witness), folder)[:2]


def test_the_proof_that_the_forgeries_start_from_holds(tmp_path):
    assert verdict(proof(0.4), tmp_path)[0] == 0
    witness = support_witness(proof(0.4)).rounded()
    assert ph.GHZ_KET @ witness @ ph.GHZ_KET == pytest.approx(1)


FALSE = {
    "a root on the wide line": (proof(0.8), "Det is not proved"),
    "a root on a narrow line": (proof(0.1, second=1.1), "Det is not proved"),
    "a negative margin": (proof(0.1, second=1.1, margin=-1 / 3), "margin is not positive"),
    "an N below the ball": (proof(0.4, weights=proof(0.8).weights), "it is not below"),
    "a ball around a multiple of GHZ": (
        proof(0.8, basis=proof(0.8).basis * [2, *[1] * 7]),
        "it is not below",
    ),
    "a negative N": (proof(0.4, weights=-proof(0.4).weights), "weight is not positive"),
}


@pytest.mark.parametrize("name", FALSE)
def test_a_witness_without_a_proof_is_refused(name, tmp_path):
    witness, reason = FALSE[name]
    status, words = verdict(witness, tmp_path)
    assert status == 1 and reason in words


def block(p, q):
    return ph.gaussian(np.random.default_rng(p), p + 1, q + 1, 2)


@pytest.mark.parametrize(
    "family",
    [
        lambda size: proof(0.4, rest=size, margin=100.0),  # the gradient decides
        lambda size: proof(0.01, second=size, margin=0.3),  # the higher orders do
        lambda size: proof(0.4, squares=(size * block(2, 2), size * block(3, 1))),
        lambda size: proof(0.4, inner_squares=(INNER, size * block(2, 1))),
    ],
)
def test_both_checks_stop_accepting_at_the_same_size(family, tmp_path):
    low, high = 1e-4, 1
    while high > 1.02 * low:
        middle = (low * high) ** 0.5
        low, high = (low, middle) if verdict(family(middle), tmp_path)[0] else (middle, high)
    assert 1e-3 < low < 0.9


@pytest.mark.parametrize(
    ("place", "value"),
    [
        ("", written(proof(0.4, inner_squares=())) | {"wide": 0}),
        ("wide", 4),
        ("wide", 2),
        ("margin", 1e-70),
        ("basis", rows(np.eye(7, 8))),
        ("inner_squares.0.powers", [3, 1]),
        ("squares", [{"powers": [3, 0], "coefficients": rows(np.eye(4))}]),
    ],
)
def test_a_malformed_proof_cannot_be_read(place, value, tmp_path):
    assert verdict(changed(written(proof(0.4)), place, value), tmp_path)[0] == 2


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"wide": 0}, "wide kets"),
        ({"wide": 1.0}, "wide kets"),
        ({"basis": np.eye(8, 7)}, "shape"),
        ({"squares": (INNER,)}, "degree 4"),
        ({"inner_squares": (INNER,) * 9}, "at most 8"),
    ],
)
def test_a_malformed_object_is_refused(fields, reason):
    with pytest.raises(ValueError, match=reason):
        support_witness(proof(0.4, **fields))


@pytest.mark.parametrize("name", ["squares", "inner_squares"])
def test_the_proof_itself_checks_the_degrees_of_its_squares(name):
    block = {"powers": [5, 0], "coefficients": [[0] * 10 + [1e-3, 0]]}
    witness = changed(written(proof(0.4)), name, lambda blocks: [*blocks, block])
    with pytest.raises(check.UnprovedError, match="another degree"):
        check.support(witness, "sqrt")


# Along each of these kets Det changes in one order alone, and has a root at this distance from GHZ.
ONE_ORDER = {
    "second": (ph.BASIS[[1, 2, 5, 6]].sum(axis=0) / 2, 0.5**0.5),
    "third": (ph.W_KET, -(3**0.5) * (2**0.5 / 16) ** (1 / 3)),
    "fourth": ([1, 1, -1, 1] @ ph.BASIS[[1, 2, 5, 6]] / 2, 1j**0.5),
}


@pytest.mark.parametrize("order", ONE_ORDER)
def test_every_order_of_det_counts_along_a_narrow_line(order, tmp_path):
    direction, root = ONE_ORDER[order]
    null = ph.normalised(ph.projector(ket := ph.GHZ_KET + root * direction))
    assert ph.pure_tangle(ket) < 1e-7
    others = np.c_[ph.GHZ_KET, ph.BASIS[0] - ph.BASIS[7], direction, ph.BASIS[:, 2:7]]
    across = np.linalg.qr(others)[0][:, 1:]
    assert verdict(proof(1e-3, second=0.05, across=across), tmp_path)[0] == 0

    forged = proof(1e-3, second=1.5 * abs(root), across=across)
    witness = -negated_candidate(forged.weights, forged.rows).rounded()
    assert np.vdot(witness, null).real > 0.25  # it would prove this of a null ket
    status, words = verdict(forged, tmp_path)
    assert status == 1 and "Det is not proved" in words
