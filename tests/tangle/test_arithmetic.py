"""A ``Tangle`` beside numbers and arrays, and the state and radius that it is about."""

import operator
from fractions import Fraction

import numpy as np
import physics as ph
import pytest
import qutip
from pytest import approx

import qutip_tangle as qtt

WEIGHTS = [0.9, 0.5, 1, 0.8]
TRUTH = np.array(list(map(ph.ghz_w_tangle, WEIGHTS)))
NAMES = "lt le gt ge eq ne add sub mul truediv floordiv mod pow"


@pytest.fixture(scope="module")
def line():
    return qtt.three_tangle(list(map(ph.ghz_w, WEIGHTS)))


@pytest.mark.parametrize("operation", [*(getattr(operator, x) for x in NAMES.split()), divmod])
@pytest.mark.parametrize(
    "other", [2, 0.5, Fraction(1, 2), np.float64(0.5), np.int64(1), np.array(0.5), np.ones((2, 1))]
)
@pytest.mark.parametrize("index", [0, [0, 2, 3]])
def test_an_operator_gives_what_the_value_gives_on_either_side(line, index, operation, other):
    tangle = line[index]
    if operation is divmod and isinstance(other, Fraction):
        other = float(other)  # NumPy has no divmod for objects
    for order in (1, -1):
        found, plain = (operation(*(x, other)[::order]) for x in (tangle, tangle.value))
        assert np.array_equal(found, plain) and not isinstance(found, qtt.Tangle)


def test_a_state_without_tangle_equals_zero_and_can_be_masked(line):
    assert (line[1] == 0) is True and (line[0] != 0) is True and not line[1] and line[0]
    assert line[line != 0].value == approx(TRUTH[[0, 2, 3]]) and line[line > 0.9].shape == (1,)
    assert (line == [0, 0, 0, 0]).tolist() == [False, True, False, False]
    assert 0 in line and 0 in line[None] and 0.123 not in line and not line[:0]
    with pytest.raises(ValueError, match="ambiguous"):
        bool(line)


def test_the_functions_of_python_and_numpy_act_on_the_value(line):
    assert [each.value for each in sorted(line)] == approx(sorted(TRUTH))
    assert max(line).verify() and float(max(line)) == approx(1) and min(line) == 0
    assert sum(line) == approx(TRUTH.sum()) == np.sum(line) == line @ np.ones(4) == [1] * 4 @ line
    assert round(line[0], 3) == 0.732 and type(round(line[0])) is int and int(line[0]) == 0
    assert round(line, 1).tolist() == [0.7, 0, 1, 0.5] and round(line).tolist() == [1, 0, 1, 0]
    assert abs(line) == approx(TRUTH) and -line == approx(-TRUTH) and line[0] == approx(TRUTH[0])
    assert np.sqrt(line) == approx(TRUTH**0.5) and np.maximum(0.1, line[1]) == 0.1
    assert np.argmax(line) == 2 and np.array(list(line)) == approx(TRUTH)
    assert line[0] * qutip.sigmaz() == qutip.sigmaz() * line[0] == line[0].value * qutip.sigmaz()


def test_no_operation_changes_the_tangle(line):
    other = line
    other += 1
    (+line)[:] = 7
    line.uncertainty[:] = 7
    assert line.value == approx(TRUTH) and not line.uncertainty.any()


def test_two_tangles_are_ordered_by_value_and_equal_only_if_they_are_one(line):
    one, twin = line[0], line[0]
    assert one == one and one != twin and one <= twin <= one and line[1] < one
    assert (line == line[:]) is False and len({one, twin, one, line}) == 3
    assert line in [None, "text", line[:], line]
    assert line - line[::-1] == approx(TRUTH - TRUTH[::-1])


def test_the_state_tells_w_from_a_ket_beside_it():
    ket = ph.W_KET + 8e-9 * ph.BASIS[7]
    pair = qtt.three_tangle([ph.W_KET, ket])
    assert pair[1].state.dims == ph.DIMS and pair[1] > 1e-4 and pair[0].state[7, 1] == 0
    assert pair[1].state.full() == approx(ph.projector(ket), rel=1e-12, abs=1e-30)
    with pytest.raises(ValueError, match=r"tangle\[0\]\.state"):
        _ = pair.state


def test_the_state_is_the_repaired_one_and_keeps_its_loss_to_other_levels():
    assert qtt.three_tangle(1.005 * ph.GHZ - 1e-5 * ph.W).state.full() == approx(ph.GHZ)
    leaky = sum(qutip.basis([3] * 3, [k] * 3) for k in range(3)).unit()
    assert qtt.three_tangle(leaky, levels=(0, 1)).state.full() == approx(2 / 3 * ph.GHZ)


def test_the_uncertainty_has_the_shape_of_the_value_and_grows_in_a_partial_trace(line):
    assert line[None].uncertainty.shape == (1, 4) and type(line[0].uncertainty) is float
    ket = np.kron(ph.GHZ_KET, [1, 0])
    assert qtt.three_tangle(ph.GHZ, uncertainty=1e-6).uncertainty == approx(1e-6)
    assert qtt.three_tangle(ket, qubits=(0, 1, 2), uncertainty=1e-6).uncertainty == approx(2e-6)


def test_the_ckw_tangle_of_a_ket_is_the_square_of_tau3():
    kets = [ph.random_ket(np.random.default_rng(seed)) for seed in range(3)]
    squares = [ph.pure_tangle(ket) ** 2 for ket in kets]
    assert qtt.tau3(kets, convention="ckw") == approx(squares)
    assert type(qtt.tau3(ph.W, convention="ckw")) is float
    with pytest.raises(ValueError, match="convention must be one of"):
        qtt.tau3(kets, convention="CKW")
