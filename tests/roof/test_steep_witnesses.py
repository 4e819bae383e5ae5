"""States of low rank whose support holds nearly multiple roots of Det."""

import dataclasses
import pickle

import numpy as np
import physics as ph
import pytest
import qutip
from hypothesis import given, settings
from pytest import approx
from test_literature import ring

import qutip_tangle as qtt
from qutip_tangle import check
from qutip_tangle._checks import support
from qutip_tangle._checks.integers import Exact
from qutip_tangle._methods.roof.search import nearest

PAULIS = qutip.sigmax(), qutip.sigmay(), qutip.sigmaz()
TOTAL_SPIN = sum(sum(ph.on(pauli, k) for k in range(3)) ** 2 for pauli in PAULIS)
SPIN_HALF = np.linalg.eigh(TOTAL_SPIN.full())[1][:, :4]


def near_spin_half(weights, distance, seed=0):
    rng = np.random.default_rng(seed)
    kets = SPIN_HALF @ np.linalg.qr(ph.gaussian(rng, 4, 4))[0][:, : len(weights)]
    return (kets + distance * ph.gaussian(rng, *kets.shape)) * np.sqrt(weights)


def wootters_tangle(factor):
    """At total spin 1/2, Det is the square of a quadratic form, whose roof is known."""
    # On this subspace, the amplitudes of |001> and |010>, and of |110> and |101>, fix a ket.
    form = np.outer(factor[1], factor[5]) - np.outer(factor[2], factor[6])
    values = np.linalg.svd(form + form.T)[1]
    scale = 2 * abs(determinant(factor[:, 0])) ** 0.5 / abs(2 * form[0, 0])
    return scale * (2 * values[0] - values.sum())


def determinant(ket):
    a, b, c, d, e, f, g, h = ket
    return (a * h - b * g - c * f + d * e) ** 2 - 4 * (a * d - b * c) * (e * h - f * g)


@pytest.fixture(scope="module")
def noisy_ring():
    ground = ring(4, 0.5, 0.5, 0.1, 0.3).groundstate()[1].ptrace([0, 1, 2])
    return ground + 1e-6 * ph.qobj(ph.projector(ph.random_ket(np.random.default_rng(1))))


def test_white_noise_on_a_ring_of_four_leaves_a_narrow_bracket():
    ground = ring(4, 0.5, 0.5, 0.1, 0.3).groundstate()[1].ptrace([0, 1, 2])
    clean = qtt.tau3_bounds(ground, method="roof")
    lower, upper = qtt.tau3_bounds((ground + 1e-8 * qutip.qeye([2] * 3)).unit(), method="roof")
    assert 0.02 < upper - 1e-3 < lower < clean.upper + 1e-7  # noise has no tangle to add


def test_a_certificate_holds_the_steep_proof_where_no_other_serves(noisy_ring):
    certificate = qtt.certify(noisy_ring.unit(), method="roof")
    assert certificate.value > 0.02 and certificate.roof is None
    assert pickle.loads(pickle.dumps(certificate)).verify()
    halved = dataclasses.replace(certificate.support, weights=certificate.support.weights / 2)
    assert not dataclasses.replace(certificate, support=halved).verify()


@pytest.mark.parametrize("weights", [(0.8, 0.17, 0.03), (0.97, 0.015, 0.01, 0.005)])
def test_at_total_spin_one_half_the_bracket_holds_the_formula_of_wootters(weights, tmp_path):
    factor = near_spin_half(weights, 0)
    tangle = qtt.three_tangle(factor @ factor.conj().T)
    assert tangle.converged and 0.05 < tangle.lower <= wootters_tangle(factor) < tangle.upper + 1e-6
    tangle.save(path := tmp_path / "proof.json")
    assert f'"wide":{len(weights) - 1}' in path.read_text().replace(" ", "")
    assert check.main([str(path)]) == 0 and qtt.load(path).verify()


@settings(max_examples=5)
@given(ph.rngs)
def test_the_expansion_is_det(rng):
    basis, wide = ph.gaussian(rng, 8, 8), int(rng.integers(1, 4))
    point = np.r_[1, ph.gaussian(rng, 7)]
    terms = support.expansion(Exact.of(basis), wide).rounded()
    in_z = point[np.array(support.monomials(wide, 4))].prod(axis=1)
    in_e = np.r_[1, point[wide + 1 :]][np.array(support.monomials(7 - wide, 4))].prod(axis=1)
    assert in_z @ terms @ in_e == approx(determinant(basis @ point))


def test_the_nearest_null_ket_to_ghz_overlaps_it_by_three_quarters():
    across = np.c_[ph.BASIS[:, 1:7], (ph.BASIS[0] - ph.BASIS[7]) / np.sqrt(2)] + 0j
    points = nearest.null_points(ph.GHZ_KET, across, np.random.default_rng(0))
    assert 1 / (1 + (abs(points) ** 2).sum(axis=1).min()) == approx(0.75, abs=1e-4)
