"""Each term of the upper bound from a cut, in the checker and in ``verify()``, which must agree."""

import numpy as np
import physics as ph
import pytest
from both_readers import by_hand, changed, outcome, rows
from hypothesis import given
from hypothesis import strategies as st

from qutip_tangle._checks.cut import cut_bound, proved_by_cut
from qutip_tangle._checks.integers import Exact, exact

RADIUS, TRACE_RADIUS = 1e-3, 2e-3
KET = 0.99**0.5 * ph.BASIS[0] + 0.1j * ph.BASIS[7]


def by_the_manual(weight, convention):
    """For weight |KET><KET|, whose one y is KET / sqrt(weight + r)."""
    size, shift = np.array([weight, RADIUS]) / (weight + RADIUS) ** 0.5
    det = ph.pure_tangle(size * KET) ** 2 / 4
    tangle = {
        "sqrt": 2 * (det + shift * (size + shift) ** 3) ** 0.5,
        "ckw": 4 * det / size**2 + 2 * shift * (2 * size + shift),
    }[convention]
    return weight + TRACE_RADIUS + tangle - (size**2 - 2 * size * shift)


def document(upper, weight=1.0, scale=1.0, mixing=(ph.BASIS[0],), convention="sqrt"):
    cut = {"scales": (scale * ph.BASIS[0]).tolist(), "mixing": rows(mixing)}
    radii = {"radius": RADIUS, "trace_radius": TRACE_RADIUS}
    plain = by_hand(weight**0.5 * KET, upper=upper, convention=convention, cut=cut, **radii)
    return plain | {"format": 2}


@pytest.mark.parametrize("convention", ["sqrt", "ckw"])
@pytest.mark.parametrize(
    "numbers",
    [
        {},
        {"weight": 0.5, "scale": 2},
        {"weight": 4},  # the state is scaled down to a trace of 1
        {"scale": 30},
        {"mixing": [3 * ph.BASIS[0]]},
        {"mixing": [ph.BASIS[0], ph.BASIS[0], 0 * ph.BASIS[0]]},
    ],
    ids=str,
)
def test_both_checks_prove_the_bound_of_the_manual_and_no_more(numbers, convention, tmp_path):
    bound = by_the_manual(min(numbers.get("weight", 1), 1), convention)
    for change, status in (1e-10, 0), (-1e-10, 1):
        claim = document(bound + change, convention=convention, **numbers)
        assert outcome(claim, tmp_path)[0] == status


@pytest.mark.parametrize("convention", ["sqrt", "ckw"])
@pytest.mark.parametrize("scale", [0, 0.5])
def test_a_short_cut_is_not_scaled_up(scale, convention, tmp_path):
    saved = scale**2 * 0.5 * (0.5 + RADIUS) * (0.5 + TRACE_RADIUS - by_the_manual(0.5, convention))
    for change, status in (1e-10, 0), (-1e-10, 1):
        claim = document(0.5 + TRACE_RADIUS - saved + change, 0.5, scale, convention=convention)
        assert (
            outcome(changed(claim, "states.0.mixing", rows(np.zeros((1, 8)))), tmp_path)[0]
            == status
        )


@pytest.mark.parametrize(("radius", "upper"), [(0, 0.501), (0.01, 0.68)])
def test_a_member_costs_at_most_its_weight_and_a_cut_needs_no_radius(radius, upper, tmp_path):
    """Half of the state is a product. The cut's other member has too much tangle to save any."""
    columns = 0.5**0.5 * np.c_[ph.BASIS[1], ph.GHZ_KET]
    cut = {"scales": [(0.5 * (0.5 + radius)) ** -0.5] * 2 + [0] * 6, "mixing": rows(np.eye(2, 8))}
    numbers = {"radius": radius, "cut": cut, "mixing": np.zeros((1, 8))}
    claim = by_hand(columns, upper=upper, **numbers) | {"format": 2}
    assert outcome(claim, tmp_path)[0] == 0


def test_format_1_has_no_cuts(tmp_path):
    claim = document(by_the_manual(1, "sqrt") + 1e-10)
    assert outcome(claim | {"format": 1}, tmp_path)[0] == 1


@pytest.mark.parametrize(
    ("place", "value"),
    [
        ("", ...),
        ("", []),
        (".scales", [1] * 7),
        (".scales.0", 1e61),
        (".mixing", []),
        (".mixing", rows(np.zeros((513, 8)))),
        (".mixing.0.0", 1e61),
        (".mixing", ...),
    ],
)
def test_a_malformed_cut_cannot_be_read(place, value, tmp_path):
    assert outcome(changed(document(1), f"states.0.cut{place}", value), tmp_path)[0] == 2


@given(ph.rngs, st.booleans(), st.floats(-15, -2), st.floats(-14, 0))
def test_floats_never_prove_more_than_exact_numbers(rng, ckw, log_radius, log_light):
    values = np.r_[np.zeros(5), 10**log_light / 3, 0.3, 0.3]
    radius, vectors = 10**log_radius, np.linalg.qr(ph.gaussian(rng, 8, 8))[0]
    vectors = np.eye(8) + 0j if rng.integers(2) else vectors  # null kets are the hardest
    factor, scales = vectors * values**0.5, (values > 0) / (values + radius)
    scales *= rng.choice([1, 1.5], 8)
    mixing = np.linalg.qr(np.eye(9, 8) + rng.integers(2) * ph.gaussian(rng, 9, 8))[0].T
    proved = proved_by_cut(Exact.of(factor), (scales, mixing), exact(radius), exact(1e-3), ckw=ckw)
    arrays = (np.array([each]) for each in (factor, scales, mixing, radius, 1e-3))
    assert proved <= exact(found := cut_bound(*arrays, ckw=ckw)[0]) and found < proved + 1e-4


def assert_floats_prove_no_more(factor, scales, mixing, radius):
    for ckw in False, True:
        proved = proved_by_cut(Exact.of(factor), (scales, mixing), exact(radius), exact(0), ckw=ckw)
        arrays = (np.array([each]) for each in (factor, scales, mixing, radius, 0.0))
        assert proved <= exact(cut_bound(*arrays, ckw=ckw)[0])


@given(ph.rngs)
def test_floats_scale_down_a_mixing_that_is_not_orthonormal(rng):
    factor = np.diag([0.5] * 4 + [0] * 4) + 0j  # every ket of this support is null
    assert_floats_prove_no_more(factor, np.full(8, 4.0), ph.gaussian(rng, 8, 9), 1e-9)


@given(ph.rngs, st.sampled_from([(0, 0), (1, 0), (1, 1e14)]))
def test_floats_pay_for_their_rounding(rng, scales):
    """In the trace, in Det of a null ket, and in its overlap with a very light eigenvector."""
    ket = ph.local_filter(rng, 2) @ ph.W_KET
    vectors = np.linalg.qr(np.c_[ket, ph.gaussian(rng, 8, 7)])[0]
    factor = vectors * [0.99999, 1e-7, *[0] * 6]
    scales = np.array([*scales, *[0] * 6]) * 1.1
    assert_floats_prove_no_more(factor, scales, np.eye(8, 1) + 0j, 0.0)


def test_floats_pay_for_an_overlap_that_rounds_to_zero():
    factor = np.zeros((8, 8), complex)
    factor[:3, 0], factor[:3, 1] = 0.5, 2.0**-100 * np.array([1, 2.0**-54, -1])
    assert_floats_prove_no_more(factor, np.r_[1, 2.0**170, [0] * 6], np.eye(8, 1) + 0j, 0.0)
