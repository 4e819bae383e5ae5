"""A ket gives its factor directly, so that no small eigenvalue of what is kept gets lost."""

import numpy as np
import physics as ph
import pytest
import qutip
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import sparse

import qutip_tangle as qtt

QUBITS = (0, 1, 2)


def factor_of(states, **selection):
    found = qtt.certify(states, method="twirl", **selection)
    return [each.factor for each in found] if isinstance(states, list) else found.factor


@pytest.mark.parametrize("method", ["filter", "normal_form", "roof"])
@pytest.mark.parametrize("spare", [2, 16])
@pytest.mark.parametrize("small", [1e-8, 1e-11])
def test_a_tiny_eigenvalue_near_w_is_kept(small, spare, method):
    # The reduced state mixes W with a tenth of W + 10 small |111>.
    amplitudes = np.zeros((8, spare))
    amplitudes[:, 0], amplitudes[7, -1] = ph.W_KET + small * ph.BASIS[7], 3 * small
    ceiling = 0.1 * ph.pure_tangle(ph.W_KET + 10 * small * ph.BASIS[7])
    ket = amplitudes.reshape(-1, 1)
    bra = qutip.Qobj(ket, dims=[[2, 2, 2, spare], [1] * 4]).dag()
    bounds = qtt.tau3_lower_bound([ket, sparse.csr_array(ket), bra], qubits=QUBITS, method=method)
    assert bounds.max() <= ceiling < ph.pure_tangle(amplitudes[:, 0]) / 3


@given(ph.rngs, ph.ranks, st.sampled_from([8, 9, 40]), st.sampled_from([1, 0.03]))
def test_the_factor_has_the_schmidt_coefficients_as_its_norms(rng, rank, spare, ratio):
    coefficients = ratio ** np.arange(rank)[::-1] * np.linspace(0.5, 1, rank)
    coefficients /= np.linalg.norm(coefficients)
    left, right = (np.linalg.qr(ph.gaussian(rng, size, rank))[0] for size in (8, spare))
    amplitudes = left * coefficients @ right.T
    ket = qutip.Qobj(amplitudes.ravel(), dims=[[2, 2, 2, spare], [1] * 4])
    factor = factor_of(ket, qubits=QUBITS)
    assert not factor[:, : 8 - rank].any()
    columns = factor[:, 8 - rank :] / coefficients
    assert columns.conj().T @ columns == approx(np.eye(rank), abs=1e-14 / coefficients[0])
    assert factor @ factor.conj().T == approx(amplitudes @ amplitudes.conj().T, abs=1e-14)


def test_a_plain_ket_is_its_own_factor_whatever_its_neighbours():
    ket = ph.random_ket(np.random.default_rng(0))
    alone = factor_of(ket)
    assert alone == approx(np.outer(ket, ph.BASIS[7]), abs=1e-15)
    factors = factor_of([ph.qobj(ket), ph.white_noise(0.9), ket])
    assert np.array_equal(factors, [alone, factor_of(ph.white_noise(0.9)), alone])


def test_what_leaks_is_missing_from_the_factor():
    ket = 0.6 * qutip.basis([3, 2, 2, 2], [0] * 4) + 0.8 * qutip.basis([3, 2, 2, 2], [2, 0, 0, 1])
    factor = factor_of(ket, qubits=QUBITS, levels=(0, 1))
    assert np.linalg.norm(factor, axis=0) == approx(0.6 * ph.BASIS[7])


@pytest.mark.parametrize("spare", [2, 16])
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_ket_that_is_not_finite_is_refused(spare, bad):
    with pytest.raises(ValueError, match="NaN or infinity"):
        qtt.tau3_lower_bound(np.r_[np.ones(8 * spare - 1), bad], qubits=QUBITS)
