"""``three_tangle`` and its result."""

import pickle
from dataclasses import replace

import numpy as np
import physics as ph
import pytest
import qutip
from hypothesis import given, settings
from pytest import approx

import qutip_tangle as qtt
from qutip_tangle._checks.upper import proved_upper
from qutip_tangle._methods.roof import brackets

TIMES = np.linspace(0, 0.4, 25)
NOISE = [rate * ph.on(qutip.destroy(2), site) for site, rate in enumerate([1, 0.8, 0.6])]
NOISY = ph.noisy_ghz(np.random.default_rng(0))
LINE = np.array([[0.5, 0.7, 0.8], [0.9, 0.95, 1]])


@pytest.fixture(scope="module")
def result():
    return qutip.mesolve(ph.on(qutip.sigmax(), 1), qutip.ghz_state(3), TIMES, c_ops=NOISE)


@pytest.fixture(scope="module")
def curve(result):
    return qtt.three_tangle(result)


@pytest.fixture(scope="module")
def one():
    return qtt.three_tangle(NOISY)


@pytest.fixture(scope="module")
def grid():
    return qtt.three_tangle([[ph.ghz_w(p) for p in row] for row in LINE])


def test_the_ghz_w_line_has_its_published_tangle(grid):
    exact = np.vectorize(ph.ghz_w_tangle)(LINE)
    assert grid.value == approx(exact, abs=1e-7) and grid.converged.all() and grid.verify()
    assert (grid.lower <= exact).all() and (exact <= grid.upper + 1e-7).all()
    assert grid.upper[0, 0] == 0 and grid.times is None and grid.stats["searches"] == 0


@settings(max_examples=10)
@given(ph.rngs)
def test_a_ket_has_the_tangle_of_its_formula(rng):
    ket = ph.random_ket(rng)
    tangle = qtt.three_tangle(ph.qobj(ket))
    assert float(tangle) == approx(ph.pure_tangle(ket), abs=1e-9) and tangle.verify()
    assert tangle.lower == approx(tangle.upper, abs=1e-6) and len(tangle.decomposition.kets) == 1


def test_one_state_gives_plain_numbers(one):
    assert [type(x) for x in (one.value, one.lower, one.upper)] == [float] * 3
    assert one.converged is True and one.shape == () and np.asarray(one).shape == ()
    assert (one.convention, one.tolerance) == ("sqrt", 1e-3) and f"{one:.2f}" == f"{one.value:.2f}"
    assert one.stats["searches"] >= 1 and one.stats["end_condition"] == "converged"
    with pytest.raises(TypeError, match="one state"):
        len(one)


def test_a_curve_is_enclosed_and_keeps_the_solvers_times(curve, result):
    assert curve.times == approx(TIMES) and len(curve) == 25 and curve.converged.all()
    assert (curve.lower <= curve.value).all() and (curve.value <= curve.upper).all()
    assert (curve.upper - curve.lower <= 1e-3).all() and curve.verify()
    assert (curve.lower >= qtt.tau3_lower_bound(result)).all()


def test_the_value_is_far_nearer_to_the_tangle_than_the_tolerance(curve, one):
    for tangle in (one, curve[3], curve[11]):
        tight = tangle.refined(1e-5)
        assert tight.converged and tight.verify() and tight.tolerance == 1e-5
        assert tangle.lower <= tight.lower <= tight.upper <= tangle.upper
        assert tangle.value - tight.lower < 3e-5


def test_it_is_indexed_like_an_array(grid, curve):
    for index in (1, -1, (0, 2), np.s_[:, 1], np.s_[..., ::-1], [1, 0], LINE > 0.75, np.s_[:0]):
        part = grid[index]
        assert type(part) is qtt.Tangle and part.verify()
        for name in ("value", "lower", "upper", "converged"):
            assert np.array_equal(getattr(part, name), getattr(grid, name)[index])
    assert [float(each) for each in grid[1]] == grid.value[1].tolist()
    assert curve[4].times == TIMES[4] and curve[::5].times.tolist() == TIMES[::5].tolist()
    assert np.asarray(grid).tolist() == grid.value.tolist()
    with pytest.raises(IndexError):
        grid[2]
    with pytest.raises(ValueError, match=r"tangle\[0, 0\].witness"):
        _ = grid.witness


def test_a_sweep_has_times_only_if_its_runs_share_them():
    def run(times):
        return qutip.sesolve(ph.on(qutip.sigmaz(), 0), qutip.ghz_state(3), times)

    sweep = qtt.three_tangle(run([0, 1, 2]) for _ in range(2))
    assert sweep.shape == (2, 3) and sweep.times.tolist() == sweep[::-1].times.tolist() == [0, 1, 2]
    assert sweep[1].times.tolist() == [0, 1, 2] and sweep[:, 2].times.tolist() == [2, 2]
    assert qtt.three_tangle([run([0, 1]), run([0, 2])]).times is None
    assert qtt.three_tangle([]).shape == (0,) and qtt.three_tangle([]).verify()


def test_the_evidence_needs_no_search(curve, result, monkeypatch):
    monkeypatch.setattr(brackets.RoofBrackets, "__init__", None)
    tangle, rho = curve[10], result.states[10]
    assert qutip.expect(tangle.witness, rho) == approx(tangle.lower, abs=1e-9) and tangle.verify()
    found = tangle.decomposition
    kets = np.array([ket.full()[:, 0] for ket in found.kets])
    assert (kets.T * found.weights) @ kets.conj() == approx(rho.full(), abs=1e-12)
    assert found.weights @ list(map(ph.pure_tangle, kets)) == approx(tangle.value, abs=1e-7)
    assert found.value == approx(tangle.value, abs=1e-12)
    assert ph.lowest_margin(tangle.witness.full(), np.random.default_rng(0), kets[:2]) > -1e-12


def with_evidence(tangle, **changes):
    evidence = tangle._evidence
    return replace(tangle, _evidence=evidence | {k: f(evidence[k]) for k, f in changes.items()})


DAMAGE = {
    "lower": lambda t: replace(t, lower=t.lower + 1e-9),
    "upper": lambda t: replace(t, upper=t.upper - 1e-6, value=t.lower),
    "value": lambda t: replace(t, value=t.upper + 1e-9),
    "NaN": lambda t: replace(t, lower=np.nan),
    "convention": lambda t: replace(t, convention="other"),
    "weights": lambda t: with_evidence(
        t, proofs=lambda p: (replace(p[0], weights=p[0].weights / 2),)
    ),
    "filters": lambda t: with_evidence(t, filters=lambda x: x[:, ::-1]),
    "state": lambda t: with_evidence(t, factor=lambda x: x[:, ::-1] * 1j * np.arange(8) / 7),
    "radius": lambda t: with_evidence(t, radius=lambda x: x + 1e-6),
    "short mixing": lambda t: with_evidence(t, mixings=lambda m: (0.99 * m[0],)),
    "lost members": lambda t: with_evidence(t, mixings=lambda m: (m[0][:, 1:],)),
    "no mixing": lambda t: with_evidence(t, mixings=lambda _: ()),
}


@pytest.mark.parametrize("name", DAMAGE)
def test_damage_to_either_end_fails_the_check(one, name):
    assert one.verify() and DAMAGE[name](one).verify() is False


def test_kets_that_do_not_mix_to_the_state_are_not_handed_out(one):
    with pytest.raises(ValueError, match="do not mix to its state"):
        _ = DAMAGE["short mixing"](one).decomposition


def test_kets_that_pass_the_state_prove_nothing():
    # These two null kets have the trace of GHZ, and do not mix to it.
    factor = np.column_stack([ph.BASIS[0] / 2, *[0 * ph.BASIS[0]] * 6, 0.75**0.5 * ph.GHZ_KET])
    assert proved_upper(factor, np.diag([2.0, 0, 0, 0, 0, 0, 0, 0]), 0, 0) >= 0.75
    assert proved_upper(2 * factor, np.eye(8), 0, 0) == approx(0.75)
    with pytest.raises(ValueError, match="negative"):
        proved_upper(factor, np.eye(8), 0, -0.1)


def test_the_lowest_eigenvalue_is_proved_and_not_read_from_the_columns():
    # GHZ in eight equal columns, which are not orthogonal. Nearby kets have a larger tangle.
    factor = np.outer(ph.W_KET, np.full(8, 8**-0.5))
    nearby = ph.pure_tangle(ph.W_KET + 1e-6 * ph.BASIS[7])
    assert proved_upper(factor, np.eye(8), 1e-6, 0) >= nearby > 1e-3


@pytest.mark.parametrize("rho", [ph.white_noise(0.8), ph.ghz_w(0.9), NOISY])
@pytest.mark.parametrize("uncertainty", [1e-15, 1e-4])
def test_an_uncertainty_widens_the_bounds_and_leaves_the_value(rho, uncertainty):
    plain = qtt.three_tangle(rho)
    tangle = qtt.three_tangle(rho, uncertainty=uncertainty)
    assert tangle.verify() and tangle.converged and tangle.value == approx(plain.value, abs=1e-6)
    assert tangle.lower <= plain.upper - uncertainty and tangle.upper >= plain.value
    again = tangle.refined(1e-3)
    assert again.verify() and again.lower >= tangle.lower and again.upper <= tangle.upper


def test_qubits_and_levels_select_the_state():
    embed = qutip.tensor([qutip.Qobj(np.eye(3, 2))] * 3)
    rho = 0.75 * embed * ph.qobj(ph.ghz_w(0.9)) * embed.dag()
    rho += 0.25 * qutip.basis([3, 3, 3], [2, 0, 1]).proj()
    larger = qutip.tensor(qutip.thermal_dm(2, 0.3), rho)
    tangle = qtt.three_tangle(larger, qubits=(3, 1, 2), levels=(0, 1))
    assert tangle.value == approx(0.75 * ph.ghz_w_tangle(0.9)) and tangle.verify()


def test_the_repr_rounds_outward_and_stays_short(curve):
    text = repr(qtt.three_tangle(ph.ghz_w(0.9)))  # its tangle is 0.7320106
    assert text == "Tangle(0.73201 <= tau3 <= 0.732011, convention='sqrt')"
    assert "shape=(25,)" in repr(curve) and len(repr(curve)) < 100


def test_it_pickles_under_public_names(curve, grid):
    data = pickle.dumps([curve, grid])
    assert b"qutip_tangle." not in data
    for before, after in zip([curve, grid], pickle.loads(data), strict=True):
        assert after.verify() and np.array_equal(after.upper, before.upper)


@pytest.mark.parametrize(
    "keywords",
    [
        {"convention": "root"},
        {"tolerance": 1e-6},
        {"timeout": -1},
        {"seed": 0.5},
        {"uncertainty": 2},
    ],
)
def test_a_bad_keyword_is_named_before_any_state_is_read(keywords):
    with pytest.raises(ValueError, match=f"{next(iter(keywords))} must be"):
        qtt.three_tangle(map(pytest.fail, ["it was read"]), **keywords)


def test_the_unproved_witnesses_of_the_polish_leave_the_lower_bounds_alone(curve, result):
    assert curve.lower.tolist() == qtt.tau3_lower_bound(result, method="roof").tolist()
