"""The stages, as transforms and as superoperators."""

from functools import reduce
from itertools import product

import numpy as np
import physics as ph
import pytest
import qutip
from hypothesis import example, given
from hypothesis import strategies as st
from pytest import approx

import qutip_tangle as qtt

METHODS = ["filter", "normal_form", "twirl"]


def skewed(rng, rank):
    return ph.qobj(ph.normalised(ph.conjugated(ph.noisy_ghz(rng, rank), ph.local_filter(rng, 2))))


@given(ph.rngs, ph.ranks)
def test_the_twirl_is_the_average_over_the_symmetry_group(rng, rank):
    # Five angles for each rotation average every phase that occurs exactly.
    group = []
    for a, b in product(2 * np.pi * np.arange(5) / 5, repeat=2):
        turn = reduce(np.kron, [np.diag(np.exp([1j * t, -1j * t])) for t in (a, b, -a - b)])
        group += [
            turn @ p @ flip
            for p in ph.permutation_matrices()
            for flip in (ph.BASIS, ph.BASIS[::-1])
        ]
    rho = 0.3 * ph.random_state(rng, rank)
    average = np.mean([ph.conjugated(rho, element) for element in group], axis=0)
    assert qtt.ghz_twirl(rho).full() == approx(average, abs=1e-14)
    assert qtt.ghz_twirl_super()(ph.qobj(rho)).full() == approx(average, abs=1e-14)


@given(ph.rngs, ph.ranks)
@example(np.random.default_rng(33118), 2)  # its last step gains less than rounding
def test_the_normal_form_has_maximally_mixed_qubits_and_the_same_tangle(rng, rank):
    rho = skewed(rng, rank)
    normal = qtt.normal_form(rho)
    assert normal.dims == ph.DIMS
    assert normal.tr() < 1
    for qubit in range(3):
        assert normal.ptrace(qubit).full() == approx(normal.tr() / 2 * np.eye(2), abs=1e-9)
    scaled_back = qtt.tau3_lower_bound(normal / normal.tr()) * normal.tr()
    assert scaled_back == approx(qtt.tau3_lower_bound(rho), abs=1e-7)


def test_a_normal_form_at_infinity_is_reached():
    normal = qtt.normal_form(0.6 * ph.GHZ + 0.4 * ph.projector(ph.BASIS[1]))
    assert qtt.align(normal).full() == approx(0.6 * ph.GHZ, abs=1e-7)


@given(ph.rngs, ph.ranks, st.sampled_from(["tangle", "fidelity", "distance"]))
def test_the_stages_and_their_superoperators_make_up_the_papers_method(rng, rank, criterion):
    rho = skewed(rng, rank)
    normal = qtt.normal_form(rho)
    aligned = qtt.align(normal, criterion)
    assert qtt.normal_form_super(rho)(rho).full() == approx(normal.full(), abs=1e-10)
    assert qtt.align_super(normal, criterion)(normal).full() == approx(aligned.full(), abs=1e-10)
    assert aligned.eigenenergies() == approx(normal.eigenenergies(), abs=1e-12)
    expected = qtt.tau3_lower_bound(rho, method="normal_form", criterion=criterion)
    assert qtt.tau3_ghz_symmetric(qtt.ghz_twirl(aligned)) == approx(expected, abs=1e-8)


@given(ph.rngs, ph.ranks)
def test_no_local_unitary_beats_the_alignment_by_fidelity_or_distance(rng, rank):
    rho = ph.random_state(rng, rank)
    others = np.array([ph.conjugated(rho, ph.local_unitary(rng)) for _ in range(40)])
    fidelity = qutip.expect(qtt.align(rho, "fidelity"), qutip.ghz_state(3))
    assert fidelity >= (ph.GHZ_KET @ others @ ph.GHZ_KET).real.max()
    distance = np.linalg.norm(qtt.align(rho, "distance").full() - ph.GHZ)
    assert distance <= np.linalg.norm(others - ph.GHZ, axis=(1, 2)).min()


def test_the_largest_ghz_fidelity_of_w_is_three_quarters():
    assert qutip.expect(qtt.align(ph.W, "fidelity"), qutip.ghz_state(3)) == approx(3 / 4)


@pytest.mark.parametrize("stage", [qtt.normal_form, qtt.align, qtt.ghz_twirl])
@pytest.mark.parametrize("scale", [1e-12, 5])
def test_stages_keep_the_scale(stage, scale):
    rho = skewed(np.random.default_rng(0), 8)
    assert stage(scale * rho).full() / scale == approx(stage(rho).full(), abs=1e-7)


@pytest.mark.parametrize("name", ["W", "product", "biseparable"])
def test_a_zero_normal_form_goes_through_every_stage(name):
    rho = ph.qobj(ph.DEGENERATE[name][0])
    zero = qtt.normal_form(rho)
    assert not zero.full().any()
    assert qtt.tau3_ghz_symmetric(qtt.ghz_twirl(qtt.align(qtt.normal_form(zero)))) == 0
    chain = qtt.ghz_twirl_super() * qtt.align_super(zero) * qtt.normal_form_super(rho)
    assert qtt.tau3_ghz_symmetric(chain(rho)) == 0
    assert qtt.tau3_ghz_symmetric(qtt.pipeline_super(zero)(zero)) == 0


@pytest.mark.parametrize("method", METHODS)
def test_the_pipeline_gives_the_lower_bound(method):
    rng = np.random.default_rng(0)
    states = [rho for rho, _ in ph.DEGENERATE.values()] + [ph.ghz_w(0.8), ph.ghz_w(0.5)]
    states += [skewed(rng, rank).full() for rank in range(1, 9)]
    states += [ph.conjugated(rho, ph.local_unitary(rng)) for rho in states]
    states.append(ph.conjugated(ph.white_noise(0.9), np.diag([1] * 4 + [-1] * 4)))
    for rho in map(ph.qobj, states):
        value = qtt.tau3_ghz_symmetric(qtt.pipeline_super(rho, method)(rho))
        assert value == approx(qtt.tau3_lower_bound(rho, method=method), abs=1e-6)


@pytest.mark.filterwarnings("ignore::qutip_tangle.UnphysicalStateWarning")
@given(ph.rngs, st.floats(-13, -5), st.sampled_from(METHODS[:2]))
def test_a_pipeline_stays_sound_where_the_best_filter_would_amplify_rounding(rng, power, method):
    turn = ph.local_unitary(rng)
    ket = turn @ (ph.W_KET + 10**power * ph.BASIS[7])
    rho = ph.qobj(ph.projector(ket))
    pipeline = qtt.pipeline_super(rho, method)
    value, of_w = qtt.tau3_ghz_symmetric(
        [pipeline(rho), pipeline(ph.qobj(ph.conjugated(ph.W, turn)))]
    )
    assert of_w < 1e-7
    assert ph.pure_tangle(ket) - 2e-3 <= value <= ph.pure_tangle(ket) + 1e-7


@given(ph.rngs, st.sampled_from(METHODS))
def test_a_pipeline_built_for_one_state_bounds_another(rng, method):
    rho = ph.noisy_ghz(rng)
    ket = ph.GHZ_KET + 0.1 * ph.random_ket(rng)
    value = qtt.tau3_ghz_symmetric(qtt.pipeline_super(rho, method)(ph.qobj(ph.projector(ket))))
    assert 0 < value <= ph.pure_tangle(ket)


def test_pipelines_compose_with_propagators_and_channels():
    decay = [ph.on(qutip.destroy(2), site) for site in range(3)]
    gate = qutip.to_super(ph.on(qutip.gates.hadamard_transform(), 1))
    channel = gate * qutip.propagator(qutip.liouvillian(ph.on(qutip.sigmaz(), 0), decay), 0.05)
    start = ph.qobj(ph.GHZ)
    whole = qtt.pipeline_super(channel(start)) * channel
    assert whole.superrep == "super"
    assert qtt.tau3_ghz_symmetric(whole(start)) == approx(
        qtt.tau3_lower_bound(channel(start)), abs=1e-6
    )


def test_superoperators_are_completely_positive():
    rho = skewed(np.random.default_rng(0), 8)
    assert qtt.ghz_twirl_super().iscptp
    assert qtt.align_super(rho).istp
    for stage in (qtt.normal_form_super, qtt.align_super, qtt.pipeline_super):
        assert np.linalg.eigvalsh(qutip.to_choi(stage(rho)).full())[0] > -1e-12


def test_bad_arguments_are_explained():
    with pytest.raises(ValueError, match="Expected one state"):
        qtt.normal_form([ph.GHZ, ph.W])
    with pytest.raises(ValueError, match="criterion must be one of"):
        qtt.align(ph.GHZ, "overlap")
    with pytest.raises(ValueError, match="method must be one of"):
        qtt.pipeline_super(ph.GHZ, "sos")
