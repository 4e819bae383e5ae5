"""GHZ-symmetric states and their witnesses."""

import numpy as np
import physics as ph
import pytest
import qutip
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import qutip_tangle as qtt

CORNERS = np.array([[0.5, 3**0.5 / 4], [-0.5, 3**0.5 / 4], [0, -1 / (4 * 3**0.5)]])
MINUS = ph.projector(ph.BASIS[0] - ph.BASIS[7]) / 2


def test_the_corners_and_the_origin_are_the_papers_states():
    states = [ph.GHZ, MINUS, ph.DEGENERATE["lower corner"][0], ph.MIXED]
    for point, rho in zip([*CORNERS, (0, 0)], states, strict=True):
        assert qtt.ghz_symmetric_state(*point).full() == approx(rho)
        assert qtt.ghz_coordinates(rho) == approx(tuple(point))


@given(ph.rngs, st.sampled_from([None, 0, 1, 2]))
def test_the_exact_tangle_is_the_papers_inside_and_on_the_edges(rng, absent):
    weights = rng.dirichlet([3, 0.5, 0.3])
    if absent is not None:
        weights[absent] = 0
    x, y = weights @ CORNERS / weights.sum()
    state = qtt.ghz_symmetric_state(x, y)
    assert qtt.ghz_coordinates(state) == approx((x, y))
    expected = ph.symmetric_tangle(x, y)
    assert qtt.tau3_ghz_symmetric([state, 3 * state]) == approx([expected, 3 * expected], abs=1e-8)


@given(st.floats(-1, 1), st.floats(1e-3, 1))
def test_the_tangle_rises_linearly_from_the_ghz_w_line(v, share):
    border = qtt.ghz_symmetric_state(*qtt.ghz_w_line(v)).full()
    assert qtt.tau3_ghz_symmetric(border) == 0
    rho = share * (ph.GHZ if v >= 0 else MINUS) + (1 - share) * border
    assert qtt.tau3_ghz_symmetric(rho) == approx(share, abs=1e-8)


def test_the_ghz_w_line_takes_arrays():
    x, y = qtt.ghz_w_line([-1, 0, 1])
    assert x == approx([-3 / 8, 0, 3 / 8])
    assert y == approx(3**0.5 * np.array([1 / 6, 1 / 4, 1 / 6]))


def test_the_ghz_w_line_refuses_a_list_that_holds_itself():
    loop = []
    loop += [loop, loop]
    with pytest.raises(ValueError, match="nested more than 32 levels"):
        qtt.ghz_w_line(loop)


@pytest.mark.parametrize(("sign", "own", "other"), [(1, ph.GHZ, MINUS), (-1, MINUS, ph.GHZ)])
def test_the_witnesses_are_the_papers(sign, own, other):
    assert qtt.ghz_witness("projector", sign).full() == approx(0.75 * np.eye(8) - own)
    optimal = 0.75 * np.eye(8) - own - 3 / 7 * other
    assert qtt.ghz_witness(sign=sign).full() == approx(optimal)
    assert qtt.ghz_witness("tangent", sign, v=1).full() == approx(optimal)


@pytest.mark.parametrize("v", [0.01, 0.3, 0.7, 1])
def test_a_tangent_witness_touches_the_line_and_no_ket_violates_it(v):
    witness = qtt.ghz_witness("tangent", v=v)
    line = [qtt.ghz_symmetric_state(*qtt.ghz_w_line(u)) for u in [v, *np.linspace(-1, 1, 41)]]
    values = qutip.expect(witness, line)
    assert values[0] == approx(0, abs=1e-12)
    assert min(values) > -1e-12
    rng = np.random.default_rng(0)
    starts = [ph.GHZ_KET + 0.2 * ph.random_ket(rng) for _ in range(3)]
    assert ph.lowest_margin(-4 * witness.full(), rng, starts) > -1e-12


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qtt.ghz_symmetric_state(0.5, 0), "outside the triangle"),
        (lambda: qtt.ghz_symmetric_state(0, 0.5), "outside the triangle"),
        (lambda: qtt.ghz_symmetric_state(np.nan, 0), "x must be a real number"),
        (lambda: qtt.ghz_w_line(1.5), "between -1 and 1"),
        (lambda: qtt.ghz_witness("best"), "kind must be one of"),
        (lambda: qtt.ghz_witness(sign=0), "sign must be"),
        (lambda: qtt.ghz_witness("tangent"), "v goes with"),
        (lambda: qtt.ghz_witness("tangent", v=0), "v must be"),
        (lambda: qtt.ghz_witness("tangent", v=1.5), "v must be"),
        (lambda: qtt.tau3_ghz_symmetric([ph.GHZ, ph.W]), "State 1 is not GHZ-symm.*ghz_twirl"),
    ],
)
def test_bad_arguments_are_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call()
