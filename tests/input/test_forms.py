"""States as other libraries hold them, sparse states, and input without an end."""

import itertools
import tracemalloc
from functools import reduce

import numpy as np
import pandas as pd
import physics as ph
import pytest
import qutip
from bars import steps_of_the_bar
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from qiskit import QuantumCircuit
from qiskit.quantum_info import DensityMatrix, Statevector, partial_trace
from scipy import sparse

import qutip_tangle as qtt
from qutip_tangle import tau3_lower_bound
from qutip_tangle._input import subsystems

RNG = np.random.default_rng(0)
KET, RHO = ph.random_ket(RNG), ph.noisy_ghz(RNG)
BITS = [f"{index:03b}" for index in range(8)]
AXES = 64 if np.lib.NumpyVersion(np.__version__) >= "2.0.0" else 32
SHUFFLE = [3, 0, 7, 1, 6, 2, 5, 4]


class Wrapped:
    """All that JAX, PyTorch and their like have in common."""

    def __init__(self, array):
        self._array = array

    def __array__(self, dtype=None, copy=None):
        return self._array


class Dataset(Wrapped):
    """As h5py's, which yields NumPy's arrays."""

    def __iter__(self):
        return iter(self._array)


class Sliced(Wrapped):
    """As JAX's arrays, which yield their own kind down to no axes."""

    def __iter__(self):
        return map(Sliced, self._array)


def seen(state, **keywords):
    return qtt.certify(state, method="twirl", **keywords).state.full()


FORMS = {
    "Statevector": (Statevector(KET), KET),
    "DensityMatrix": (DensityMatrix(RHO), RHO),
    "__array__": (Wrapped(RHO), RHO),
    "dataset of a matrix": (Dataset(RHO), RHO),
    "dataset of a ket": (Dataset(KET), KET),
    "dataset of a column": (Dataset(KET[:, None]), KET),
    "sliced": (Sliced(RHO), RHO),
    "DataFrame": (pd.DataFrame(RHO), RHO),
    "shuffled Series": (pd.Series(KET, BITS).iloc[SHUFFLE], KET),
    "shuffled rows": (pd.DataFrame(RHO, BITS, BITS).iloc[SHUFFLE], RHO),
    "shuffled integers": (pd.DataFrame(RHO).iloc[SHUFFLE, SHUFFLE], RHO),
    "shuffled names": (pd.DataFrame(RHO, [*"abcdefgh"], [*"abcdefgh"]).iloc[:, SHUFFLE], RHO),
    "ket tensor": (KET.reshape(2, 2, 2), KET),
    "matrix tensor": (RHO.reshape((2,) * 6), RHO),
    "tensor as lists": (RHO.reshape((2,) * 6).tolist(), RHO),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_exactly_the_result_of_the_plain_array(form):
    state, plain = FORMS[form]
    assert np.array_equal(seen(state), seen(plain))
    assert tau3_lower_bound(state) == tau3_lower_bound(plain) > 0
    assert np.array_equal(tau3_lower_bound([state] * 2), tau3_lower_bound([plain] * 2))
    assert steps_of_the_bar([state] * 2) == 2


@pytest.mark.parametrize("length", [0, 1, 3, 8])
def test_what_yields_states_is_a_run_of_them_though_it_has_an_array(length):
    angles = np.linspace(0.1, 0.7, length)
    kets = np.outer(np.cos(angles), ph.BASIS[0]) + np.outer(np.sin(angles), ph.BASIS[7])
    mixed = [ph.qobj(ket) if k % 2 else ph.projector(ket) for k, ket in enumerate(kets)]
    runs = [Dataset(kets), Dataset(kets.tolist()), Dataset(kets[..., None]), Dataset(mixed)]
    runs += [pd.Series(list(kets), range(length, 0, -1)), pd.Series(kets.tolist())]
    for run in runs:
        assert tau3_lower_bound(run) == approx(np.sin(2 * angles))


def test_a_column_of_states_keeps_its_order():
    column = pd.Series([ph.qobj(ph.GHZ), ph.qobj(ph.W)], index=[1, 0])
    assert tau3_lower_bound(column) == approx([1, 0])
    assert tau3_lower_bound(Wrapped(np.array([ph.GHZ, ph.W]))) == approx([1, 0])


def test_arrays_number_their_qubits_as_qutip_does_and_qiskit_from_the_other_end():
    circuit = QuantumCircuit(5)
    circuit.ry(1.2, 0), circuit.cx(0, 1), circuit.cx(0, 3), circuit.x(1), circuit.h(2)
    ket = Statevector(circuit)
    expected = partial_trace(ket, [2, 4]).data
    qubits = [4 - k for k in (3, 1, 0)]
    dense = [ket, DensityMatrix(ket), ket.data[:, None], ket.data.reshape((2,) * 5)]
    others = [qutip.Qobj(ket.data, dims=[[2] * 5, [1] * 5]), sparse.csr_array(dense[1].data)]
    for state in dense + others:
        assert seen(state, qubits=qubits) == approx(expected, abs=1e-14)
    stack = np.tile(dense[1].data, (2, 3, 1, 1))
    assert tau3_lower_bound(stack, qubits=qubits) == approx(np.full((2, 3), np.sin(1.2)))


@pytest.mark.parametrize(
    ("shape", "qubits", "cure"),
    [
        ((8, 8, 5), None, r"np\.moveaxis\(array, -1, 0\)"),
        ((16, 16, 5), (0, 1, 2), r"np\.moveaxis\(array, -1, 0\)"),
        ((8, 8, 5, 3), None, r"np\.moveaxis\(array, \(0, 1\), \(-2, -1\)\)"),
        ((5, 8), None, r"array\[\.\.\., None\]"),
        ((8, 5), None, r"array\.T\[\.\.\., None\]"),
        ((5, 2, 2, 2), None, r"list\(array\)"),
        ((2, 2, 2, 2), None, r"qubits=.*list\(array\)"),
        ((16, 16), None, "qubits="),
        ((2,) * 6, (0, 1, 2), r"a ket or a matrix.*reshape\(8, 8\)"),
        ((27,), (0, 1, 2), "Qobj with its dims"),
    ],
)
def test_an_ambiguous_shape_is_told_its_cure(shape, qubits, cure):
    with pytest.raises(ValueError, match=cure):
        tau3_lower_bound(np.ones(shape), qubits=qubits)


def test_a_result_with_only_its_last_state_points_to_it():
    z, ghz = ph.on(qutip.sigmaz(), 0), qutip.ghz_state(3)
    options = {"store_states": False, "store_final_state": True, "progress_bar": False}
    result = qutip.mesolve(0 * z, ghz, [0, 1], c_ops=[z], options=options)
    with pytest.raises(ValueError, match=r"Pass result\.final_state"):
        tau3_lower_bound(result)
    assert tau3_lower_bound(result.final_state) == approx(np.exp(-2), abs=1e-5)
    result = qutip.mcsolve(0 * z, ghz, [0, 1], c_ops=[z], ntraj=2, seeds=0, options=options)
    with pytest.raises(ValueError, match=r"Pass result\.average_final_state"):
        tau3_lower_bound(result)


def qobj_forms(ket, rho, dims, layer):
    """Built from SciPy's formats, which QuTiP takes over as they are."""
    build = {"dense": np.array, "csr": sparse.csr_matrix, "dia": as_diagonals}[layer]
    ones, column = [1] * len(dims), rho.T.reshape(-1, 1)
    yield qutip.Qobj(build(rho), dims=[dims, dims])
    yield qutip.Qobj(build(column), dims=[[dims, dims], [1]])
    if layer != "dia":  # whose rows take a square of memory
        yield qutip.Qobj(build(column.conj().T), dims=[[1], [dims, dims]])
    if ket is not None:
        yield qutip.Qobj(build(ket[:, None]), dims=[dims, ones])
        yield qutip.Qobj(build(ket.conj()[None]), dims=[ones, dims])


def as_diagonals(array):
    rows, columns = array.nonzero()
    offsets, which = np.unique(columns - rows, return_inverse=True)
    data = np.zeros((len(offsets), array.shape[1]), dtype=complex)
    data[which, columns] = array[rows, columns]
    return sparse.dia_matrix((data, offsets), shape=array.shape)


SETTINGS = [{}]
if "default_dtype_scope" in qutip.settings.core.options:
    SETTINGS += [{"default_dtype": x, "default_dtype_scope": "full"} for x in ("csr", "dia")]


@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.parametrize("layer", ["dense", "csr", "dia"])
@pytest.mark.parametrize("spare", [0, 1, 4])
def test_no_small_entry_is_tidied_away(spare, layer, settings):
    ket = ph.W_KET + 1e-5 * ph.BASIS[7]
    rho = ph.projector(ket) + 5e-9 * ph.projector(ph.BASIS[7])
    # The state is a mixture of W and, with the weight w, W + (1e-5/w)|111>.
    w = 1e-10 / (1e-10 + 5e-9)
    ceiling = w * ph.pure_tangle(ph.W_KET + 1e-5 / w * ph.BASIS[7])
    whole = np.kron(rho, np.diag(np.eye(2**spare)[0]))
    states = [*qobj_forms(None, whole, [2] * (3 + spare), layer), whole, sparse.coo_array(whole)]
    with qutip.CoreOptions(auto_tidyup_atol=1e-8, **settings):
        bounds = tau3_lower_bound(states, qubits=(0, 1, 2))
    assert ceiling == approx(0.00078, abs=1e-5)
    assert np.all(bounds <= ceiling)
    assert np.all(bounds == tau3_lower_bound(rho))


@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.parametrize("layer", ["dense", "csr", "dia"])
def test_a_small_amplitude_of_a_ket_or_bra_is_kept(layer, settings):
    ket = ph.W_KET + 1e-9j * ph.BASIS[7]
    states = [*qobj_forms(ket, ph.projector(ket), [2] * 3, layer), ket]
    with qutip.CoreOptions(auto_tidyup_atol=1e-8, **settings):
        values = [*qtt.tau3(states), *tau3_lower_bound(states, qubits=(0, 1, 2))]
    assert values == approx([ph.pure_tangle(ket)] * len(values), rel=0.01)


@given(ph.rngs, st.sampled_from(["dense", "csr", "dia"]), st.permutations(range(4)))
def test_every_layer_gives_the_block_of_the_partial_trace(rng, layer, order):
    dims, qubits = [2, 3, 2, 3], order[:3]
    levels = [rng.permutation(dims[qubit])[:2].tolist() for qubit in qubits]
    ket = ph.gaussian(rng, 36)
    ket /= np.linalg.norm(ket)
    cut = reduce(np.kron, [np.eye(dims[q])[pair] for q, pair in zip(qubits, levels, strict=True)])
    rest = qutip.Qobj(ket, dims=[dims, [1] * 4]).permute(order).ptrace([0, 1, 2])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(subsystems, "_SMALL", 0)
        for state in qobj_forms(ket, ph.projector(ket), dims, layer):
            block = seen(state, qubits=qubits, levels=levels)
            assert block == approx(ph.conjugated(rest.full(), cut), abs=1e-14)


@pytest.mark.parametrize("layer", ["dense", "csr"])
def test_nan_outside_the_chosen_levels_is_refused(layer):
    rho = np.eye(125, dtype=complex) / 125
    rho[123, 124] = np.nan
    with pytest.raises(ValueError, match="NaN"):
        tau3_lower_bound(next(qobj_forms(None, rho, [5] * 3, layer)), levels=(0, 1))


def test_a_large_sparse_state_stays_sparse():
    def ghz(size, columns):
        ends = np.array([0, 7 * size // 8])
        rows, others = (ends, [0, 0]) if columns == 1 else (ends.repeat(2), np.tile(ends, 2))
        values = np.full(len(rows), len(rows) ** -0.5)
        return sparse.coo_matrix((values, (rows, others)), shape=(size, columns))

    matrix = qutip.Qobj(ghz(2**16, 2**16).tocsr(), dims=[[2] * 16] * 2)
    states = [matrix, ghz(2**40, 1), ghz(2**40, 2**40)]
    tracemalloc.start()
    values = tau3_lower_bound(states, qubits=(0, 1, 2))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert values == approx(1)
    assert peak < 2e7
    with pytest.raises(ValueError, match="qubits="):
        tau3_lower_bound(states[2])


def nested(item, depth):
    return reduce(lambda inner, _: [inner], range(depth), item)


def without_end():
    twice, late, boxed = [], [KET] * 3, np.empty((), dtype=object)
    twice += [twice, twice]
    late.append(late)
    boxed[()] = late
    deep = [nested(KET, AXES + 1), nested(ph.qobj(KET), AXES + 1), nested([], 2000)]
    return [twice, late, boxed, *deep, nested(RHO.reshape((1,) * 20 + (8, 8)), AXES - 19)]


@pytest.mark.parametrize("bar", [False, "text"])
def test_nesting_has_a_limit(bar):
    for state in (KET, ph.qobj(KET)):
        assert tau3_lower_bound(nested(state, AXES), options={"progress_bar": bar}).ndim == AXES
    for states in without_end():
        with pytest.raises(ValueError, match=f"more than {AXES} levels deep, or holds itself"):
            tau3_lower_bound(states, options={"progress_bar": bar})


@pytest.mark.parametrize(
    "states",
    [nested(KET, AXES), [[KET.reshape((1,) * (AXES - 2) + (8, 1))]]],
    ids=["lists", "array"],
)
def test_every_measure_takes_the_full_depth(states):
    results = [*qtt.tau3_bounds(states, levels=(0, 1)), qtt.tau3_upper_bound(states)]
    for values in [*results, qtt.tau3(states), tau3_lower_bound(states, method="roof")]:
        assert (values.ndim, values.item()) == (AXES, approx(ph.pure_tangle(KET)))
    for values in (qtt.certify(states), qtt.decompose(states), *qtt.ghz_coordinates(states)):
        assert values.shape == (1,) * AXES


def test_a_list_of_numbers_that_holds_itself_is_refused():
    with pytest.raises(ValueError, match="unequal length"):
        tau3_lower_bound([[1, 0], without_end()[0]])


def test_iterators_that_are_known_to_be_endless_are_refused():
    for states in (itertools.repeat(KET), itertools.cycle([KET]), [itertools.count()]):
        with pytest.raises(ValueError, match=r"never ends.*islice"):
            tau3_lower_bound(states)
    assert tau3_lower_bound(itertools.repeat(KET, 2)).shape == (2,)


@pytest.mark.parametrize("name", ["qubits", "levels"])
def test_endless_selections_are_refused(name):
    endless = [itertools.count(), range(10**15), itertools.repeat((0, 1)), [itertools.count()] * 3]
    for value in endless + without_end():
        with pytest.raises(ValueError, match=f"{name} must be"):
            tau3_lower_bound(KET, **{name: value})
