"""Arrays that know their subsystems, and objects that hold states."""

from collections import namedtuple
from types import SimpleNamespace

import numpy as np
import pandas as pd
import physics as ph
import pytest
import qutip
from bars import steps_of_the_bar
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from qiskit.quantum_info import DensityMatrix, Operator, Statevector, partial_trace

import qutip_tangle as qtt
from qutip_tangle import tau3_lower_bound

GHZ, W, Z = qutip.ghz_state(3), qutip.w_state(3), ph.on(qutip.sigmaz(), 0)
KET = np.kron([0, 1, 0, 0], ph.random_ket(np.random.default_rng(0)))
TANGLE, DIMS, QUBITS = ph.pure_tangle(KET[8:16]), (4, 2, 2, 2), (1, 2, 3)


class WithDims:
    """As the QArray of dynamiqs."""

    def __init__(self, array, dims=DIMS):
        self._array, self.dims, self.shape = array, dims, array.shape

    def __array__(self, dtype=None, copy=None):
        return self._array

    def __iter__(self):
        return iter(self._array)


def seen(state, **keywords):
    return qtt.certify(state, method="twirl", **keywords).state.full()


@pytest.mark.parametrize("dims", [DIMS, np.array(DIMS), [DIMS, DIMS], [DIMS, [1]]], ids=str)
def test_an_array_is_cut_as_its_dims_say(dims):
    rho = ph.projector(KET)
    for array in (KET, KET[:, None], KET.conj()[None], rho, KET.reshape(DIMS)):
        assert seen(WithDims(array, dims), qubits=QUBITS) == approx(rho[8:16, 8:16])
    for array in (KET, KET[:, None], rho):
        batch = WithDims(np.broadcast_to(array, (2, 3, *array.shape)), dims)
        assert tau3_lower_bound(batch, qubits=QUBITS) == approx(np.full((2, 3), TANGLE))
        assert steps_of_the_bar(batch, qubits=QUBITS) == 6


def test_states_keep_their_dims_inside_a_container_that_has_an_array():
    class Batch(list):
        def __array__(self, dtype=None, copy=None):
            return np.array(list(self))

    states = [DensityMatrix(KET, DIMS[::-1]), DensityMatrix(KET, DIMS[::-1])]
    for batch in (Batch(states), pd.Series(states)):
        assert tau3_lower_bound(batch, qubits=QUBITS) == approx([TANGLE] * 2)


def test_one_subsystem_says_no_more_than_the_size():
    assert tau3_lower_bound(WithDims(KET, (32,)), qubits=(2, 3, 4)) == approx(TANGLE)


@pytest.mark.parametrize(
    ("state", "message"),
    [
        (WithDims(ph.GHZ_KET, (2, 4)), r"dimensions \[2, 4\]"),
        (WithDims(ph.GHZ.reshape(64, 1), (2, 2, 2)), r"but shape \(64, 1\)"),
        (WithDims(np.eye(64), [[[2] * 3] * 2] * 2), "not those of a state"),
        (WithDims(KET, lambda: DIMS), "differ in the end that they count from"),
        (np.ma.masked_less(ph.GHZ, 0.1), r"masked.*filled\(0\)"),
    ],
)
def test_an_array_that_may_be_something_else_is_refused(state, message):
    with pytest.raises(ValueError, match=message):
        tau3_lower_bound(state, qubits=(0, 1, 2))


@given(ph.rngs, st.integers(0, 3), st.sampled_from([3, 4]))
def test_qiskit_lists_its_dims_from_the_other_end(rng, cavity, size):
    dims = [2, 2, 2]
    dims.insert(cavity, size)
    amplitudes = ph.gaussian(rng, 8 * size)
    ket = Statevector(amplitudes / np.linalg.norm(amplitudes), dims)
    qubits = [k for k in range(4) if k != 3 - cavity]
    for state in (ket, DensityMatrix(ket), DensityMatrix(ket).to_operator()):
        assert seen(state, qubits=qubits) == approx(partial_trace(ket, [cavity]).data)


def test_qiskits_qutrits_take_levels():
    ket = (Statevector.from_int(0, (2, 2, 3)) + Statevector.from_int(11, (2, 2, 3))) / 2**0.5
    assert tau3_lower_bound(ket, levels=[(0, 2), (0, 1), (0, 1)]) == approx(1)
    assert tau3_lower_bound(Operator(ph.GHZ)) == approx(1)


def test_a_container_with_a_field_called_rho_is_all_of_its_states():
    pair = namedtuple("Pair", "sigma rho")(W, GHZ)
    for states in (pair, pd.Series(pair._asdict())):
        assert tau3_lower_bound(states) == approx([0, 1])
    assert steps_of_the_bar(pair) == 2


def test_an_object_stands_for_the_only_state_that_it_holds():
    assert tau3_lower_bound(SimpleNamespace(rho=GHZ, hamiltonian=Z, t=0.5)) == approx(1)
    assert tau3_lower_bound(SimpleNamespace(states=[GHZ, W], final_state=W)) == approx([1, 0])


@pytest.mark.parametrize(
    ("fields", "cure"),
    [
        ({"rho": GHZ, "sigma": W}, r"\.rho or \.sigma"),
        ({"rho": GHZ, "history": [W.proj()]}, r"\.rho or \.history"),
        ({"rho": GHZ, "target": ph.W}, r"\.rho or \.target"),
        ({"final_state_vector": ph.GHZ_KET}, r"\.final_state_vector"),
    ],
)
def test_otherwise_the_attribute_to_pass_is_named(fields, cure):
    with pytest.raises(TypeError, match=rf"Pass its {cure}\.$"):
        tau3_lower_bound(SimpleNamespace(**fields))
    assert tau3_lower_bound(next(iter(fields.values()))) == approx(1)


def test_another_solvers_result_gives_a_value_for_each_time():
    states = WithDims(np.broadcast_to(KET[:, None], (2, 3, 32, 1)))
    result = SimpleNamespace(tsave=np.arange(3.0), states=states)
    assert tau3_lower_bound(result, qubits=QUBITS) == approx(np.full((2, 3), TANGLE))
    eight = namedtuple("Run", "times states")(range(8), np.tile(ph.GHZ_KET, (8, 1)))
    assert tau3_lower_bound(eight) == approx(np.ones(8))
    assert (steps_of_the_bar(result, qubits=QUBITS), steps_of_the_bar(eight)) == (6, 8)
    result.tsave = np.arange(5.0)
    with pytest.raises(ValueError, match=r"each of its 5 times\. Pass result\.states"):
        tau3_lower_bound(result, qubits=QUBITS)


def test_another_solvers_trajectories_stand_for_their_average_or_are_refused():
    runs = np.array([[ph.GHZ], [ph.conjugated(ph.GHZ, Z.full())]])
    result = SimpleNamespace(tsave=[0.0], states=runs, keys=[0, 1])
    with pytest.raises(ValueError, match="single trajectories"):
        tau3_lower_bound(result)
    result.mean_states = lambda: runs.mean(axis=0)
    assert tau3_lower_bound(result) == [0]
