"""Superoperators whose filters amplify rounding, on the states that they were not built for."""

import numpy as np
import physics as ph
import pytest
import qutip
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import qutip_tangle as qtt

FLIPPED = ph.projector(ph.BASIS[1])
BUILDERS = {
    "filter": qtt.pipeline_super,
    "paper": lambda rho: qtt.pipeline_super(rho, "normal_form"),
    "normal form": qtt.normal_form_super,
}
STRAINED = {
    "limit at infinity": 0.8 * ph.GHZ + 0.2 * FLIPPED,
    "slow limit": 0.5 * ph.DEGENERATE["top edge"][0] + np.diag(ph.BASIS[1] + ph.BASIS[2]) / 4,
    "nearly W": ph.projector(ph.W_KET + 1e-8 * ph.BASIS[7]),
    "nearly biseparable": ph.projector(ph.BASIS[0] + ph.BASIS[3] + 1e-6 * ph.BASIS[7]) / 2,
}


def tangle_after(stage, rho):
    image = stage(ph.qobj(rho))
    return qtt.tau3_ghz_symmetric(qtt.ghz_twirl(qtt.align(image)))


@pytest.mark.parametrize("name", BUILDERS)
def test_a_product_state_that_the_filter_shrinks_to_rounding_has_no_tangle(name):
    for angle in np.arange(1, 13) / 10:
        turn = qutip.tensor([(-1j * angle * qutip.sigmax()).expm()] * 3).full()
        rho = ph.conjugated(STRAINED["limit at infinity"], turn)
        stage = BUILDERS[name](rho)
        assert tangle_after(stage, ph.conjugated(FLIPPED, turn)) == 0
        assert 0.8 - (2e-6 if name == "normal form" else 3e-7) < tangle_after(stage, rho) <= 0.8


@settings(max_examples=20)
@given(ph.rngs, st.sampled_from(list(STRAINED)), st.sampled_from(["filter", "normal_form"]))
def test_a_pipeline_gives_zero_without_a_warning_on_states_without_tangle(rng, name, method):
    turn = ph.local_unitary(rng)
    pipeline = qtt.pipeline_super(ph.conjugated(STRAINED[name], turn), method)
    kets = turn @ np.column_stack([ph.BASIS, ph.W_KET, ph.BASIS[0] + ph.BASIS[3]])
    images = [pipeline(scale * ph.qobj(ph.projector(k))) for k in kets.T for scale in (1, 1e6)]
    assert not qtt.tau3_ghz_symmetric(images).any()


@pytest.mark.parametrize("name", STRAINED)
def test_the_images_of_the_normal_form_are_positive_and_nearly_hermitian(name):
    rng = np.random.default_rng(0)
    for turn in (ph.local_unitary(rng) for _ in range(5)):
        stage = qtt.normal_form_super(ph.conjugated(STRAINED[name], turn))
        for ket in turn.T:
            image = stage(ph.qobj(ph.projector(ket))).full()
            assert np.linalg.eigvalsh(image + image.conj().T)[0] > -1e-14 * np.trace(image).real
            assert np.abs(image - image.conj().T).max() < 0.1 * np.trace(image).real


def test_a_negative_eigenvalue_of_the_size_of_rounding_is_outweighed():
    turn = ph.local_unitary(np.random.default_rng(0))
    stage = qtt.normal_form_super(ph.conjugated(STRAINED["nearly W"], turn))
    rho = np.diag(ph.BASIS[0] - 5e-16 * ph.BASIS[7])  # the filter amplifies |111> most
    image = stage(ph.qobj(ph.conjugated(rho, turn))).full()
    assert np.linalg.eigvalsh(image + image.conj().T)[0] > 0


def test_the_superoperator_stops_just_short_of_a_normal_form_at_infinity():
    rho = ph.conjugated(STRAINED["limit at infinity"], ph.local_unitary(np.random.default_rng(0)))
    image = qtt.normal_form_super(rho)(ph.qobj(rho))
    assert qtt.align(image).full() == approx(0.8 * ph.GHZ, abs=1e-6)
