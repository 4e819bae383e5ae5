"""Doing what a message says leads to the right value."""

import re
from pathlib import Path

import numpy as np
import physics as ph
import pytest
import qutip
from pytest import approx
from qutip import piqs

import qutip_tangle as qtt
from qutip_tangle import tau3_lower_bound

GHZ, Z = qutip.ghz_state(3), ph.on(qutip.sigmaz(), 0)
KETS = np.tile(ph.GHZ_KET, (5, 1))


def message(states, **keywords):
    with pytest.raises((ValueError, TypeError)) as caught:
        tau3_lower_bound(states, **keywords)
    return str(caught.value)


def from_the_manual(name):
    text = (Path(__file__).parents[2] / "docs" / "input.md").read_text(encoding="utf-8")
    names = {"np": np, "qutip": qutip}
    exec(re.search(rf"^def {name}\(.*?(?=\n\n\n)", text, re.S | re.M)[0], names)
    return names[name]


@pytest.mark.parametrize(
    "array",
    [
        KETS,
        KETS.T,
        KETS.reshape(5, 2, 2, 2),
        np.multiply.outer(ph.GHZ, np.ones(5)),
        np.multiply.outer(ph.GHZ, np.ones((5, 3))),
        np.ma.masked_less(ph.GHZ, 0.1),
    ],
    ids=np.shape,
)
def test_the_expression_for_an_array_can_be_copied(array):
    cure = re.search(r"(?:pass|as with) (\S*array.*)\.$", message(array))[1]
    assert tau3_lower_bound(eval(cure, {"np": np, "array": array})) == approx(1)


@pytest.mark.parametrize(
    "states",
    [
        np.kron(ph.GHZ_KET, [1, 0]),
        qutip.tensor(qutip.basis(4, 0), GHZ),
        (qutip.basis([3, 3, 3], [0, 0, 0]) + qutip.basis([3, 3, 3], [1, 1, 1])).unit(),
        (qutip.basis([5, 3, 3, 3], [0] * 4) + qutip.basis([5, 3, 3, 3], [0, 1, 1, 1])).unit(),
    ],
)
def test_the_call_for_a_larger_system_can_be_copied(states):
    call = re.search(r"tau3_lower_bound\(.*\)\)", message(states))[0]
    assert eval(call, {"tau3_lower_bound": tau3_lower_bound, "states": states}) == approx(1)


def test_the_entries_of_a_dict_can_be_copied():
    states = {"time": GHZ}
    for cure in re.search(r"such as (.*), or (.*)\.$", message(states)).groups():
        assert tau3_lower_bound(eval(cure, {"states": states})) == approx(1)


def test_new_dims_are_advised_only_where_the_size_allows_them():
    assert "dims say so" in message(qutip.Qobj(ph.GHZ, dims=[[2, 4]] * 2))
    for state in (qutip.bell_state(), piqs.ghz(3), qutip.basis(7, 0), np.eye(6), np.ones(10)):
        assert not re.search("dims say so|with its dims", message(state))


def test_a_state_in_the_dicke_basis_is_told_how_to_leave_it():
    for state in (piqs.ghz(3), piqs.ghz(3).full(), piqs.ghz(6)):
        assert re.search('Dicke basis.*basis="uncoupled".*"Input"', message(state))
    assert tau3_lower_bound(piqs.ghz(3, basis="uncoupled")) == approx(1)
    assert tau3_lower_bound(from_the_manual("from_dicke")(piqs.ghz(3))) == approx(1)


def test_the_manuals_conversion_agrees_with_the_uncoupled_model():
    rates, convert = {"emission": 0.3, "dephasing": 0.2}, from_the_manual("from_dicke")
    spins = [piqs.jspin(3, basis=basis) for basis in ("dicke", "uncoupled")]
    twisting = [jx * jz + jz * jx + jy for jx, jy, jz in spins]
    liouvillian = piqs.Dicke(3, hamiltonian=twisting[0], **rates).liouvillian()
    coupled = qutip.mesolve(liouvillian, piqs.ghz(3), [0, 1]).states[-1]
    c_ops = piqs.collapse_uncoupled(3, **rates)
    plain = qutip.mesolve(twisting[1], piqs.ghz(3, "uncoupled"), [0, 1], c_ops=c_ops).states[-1]
    assert coupled.diag()[4:].sum() > 0.1
    assert convert(coupled).full() == approx(plain.full(), abs=1e-5)


def test_a_spin_of_three_halves_is_converted_too():
    cat = (qutip.basis(4, 0) + qutip.basis(4, 3)).unit()
    assert re.search('spin 3/2.*"Input"', message(cat))
    assert tau3_lower_bound(from_the_manual("from_dicke")(cat)) == approx(1)


def test_a_state_of_restricted_excitations_can_be_embedded():
    dims = [2, 2, 2, 3]
    ket = (qutip.enr_fock(dims, 3, [0, 0, 0, 0]) + qutip.enr_fock(dims, 3, [1, 1, 1, 0])).unit()
    assert re.search('Embed.*"Input"', message(ket, qubits=(0, 1, 2)))
    for state in (ket, ket.proj()):
        embedded = from_the_manual("from_restricted")(state, dims, 3)
        assert tau3_lower_bound(embedded, qubits=(0, 1, 2)) == approx(1)


def mcsolve(e_ops=None, ntraj=4, timeout=None, **options):
    options = {"progress_bar": "", **options}
    decay = [1e-3 * ph.on(qutip.destroy(2), 0)]
    keywords = {"e_ops": e_ops, "ntraj": ntraj, "timeout": timeout, "seeds": 0, "options": options}
    return qutip.mcsolve(Z, GHZ, [0, 1], decay, **keywords)


@pytest.mark.parametrize("improved", [False, True])
@pytest.mark.parametrize("bar", [False, "text"])
def test_a_run_that_ended_before_its_first_trajectory_says_so(improved, bar):
    result = mcsolve(timeout=-1, improved_sampling=improved)
    advice = message(result, options={"progress_bar": bar})
    assert re.search("The result holds no sampled trajectories.*longer timeout", advice)
    assert tau3_lower_bound(mcsolve(timeout=100, improved_sampling=improved))[0] == approx(1)


@pytest.mark.parametrize("improved", [False, True])
@pytest.mark.parametrize("keep", [False, True])
@pytest.mark.parametrize("final", [False, True])
def test_trajectories_without_states_say_how_to_get_them(improved, keep, final):
    options = {"improved_sampling": improved, "keep_runs_results": keep, "store_final_state": final}
    result = mcsolve([Z], **options)
    advice = message(result)
    assert re.search('The result holds no states.*"store_states": True', advice)
    if "average_final_state" in advice:
        assert qtt.tau3_lower_bound(result.average_final_state) == approx(1, abs=1e-4)
    assert tau3_lower_bound(mcsolve([Z], store_states=True, **options)) == approx(1, abs=1e-4)


@pytest.mark.parametrize("name", ["three_tangle", "tau3_bounds", "certify", "decompose", "tau3"])
@pytest.mark.parametrize(
    "states",
    [qutip.ghz_state(4), np.eye(16)[0], qutip.basis([3, 3, 3], [0, 0, 0])],
    ids=["four qubits", "array", "qutrits"],
)
def test_the_call_for_a_larger_system_is_one_of_the_function_that_was_called(name, states):
    with pytest.raises(ValueError, match=name) as caught:
        getattr(qtt, name)(states)
    call, function = re.search(r"as in ((\w+)\(.*?\)\))", str(caught.value)).groups()
    assert function == ("three_tangle" if name == "tau3" else name)  # tau3 has no such keywords
    assert eval(f"qtt.{call}", {"qtt": qtt, "states": states}) is not None


def test_a_plot_of_a_larger_system_is_named():
    pytest.importorskip("matplotlib")
    with pytest.raises(ValueError, match=r"as in plot_tau3\(states, qubits="):
        qtt.plots.plot_tau3([qutip.ghz_state(4)])


def test_an_e_op_on_a_larger_system_is_named():
    with pytest.raises(ValueError, match=r"tau3_e_op\(qubits=\(0, 1, 2\)\)"):
        qutip.sesolve(qutip.qeye([2] * 4), qutip.ghz_state(4), [0, 1], e_ops=[qtt.tau3_e_op()])


@pytest.mark.parametrize(
    "pair",
    [
        (-GHZ.proj()).groundstate(),
        list((-GHZ.proj()).groundstate()),
        (-GHZ.proj()).eigenstates(),
        (-GHZ.proj()).eigenstates(eigvals=1),
        np.linalg.eigh(-ph.GHZ),
        (np.linalg.eigvalsh(-ph.GHZ), ph.qobj(np.linalg.eigh(-ph.GHZ)[1])),
        (0.5, ph.GHZ),
        (ph.GHZ_KET, 3),
        ("name", GHZ),
    ],
)
def test_a_pair_is_told_which_item_holds_the_states(pair):
    cure = re.search(r"item \d, as in (.*)\.$", message(pair))[1]
    assert np.ravel(tau3_lower_bound(eval(cure, {"pair": pair})))[0] == approx(1)


def test_a_list_of_pairs_is_told_the_same():
    for pairs in ([(-GHZ.proj()).groundstate()] * 3, list(enumerate([ph.GHZ] * 2))):
        assert re.search("State 0 is a pair.*item 1", message(pairs))


def test_a_pair_of_states_is_no_such_pair():
    assert tau3_lower_bound((ph.GHZ_KET, ph.MIXED)) == approx([1, 0])


# Without its imaginary part, this state has no tangle.
TURNED = ph.projector(ph.BASIS[0] + 1j * ph.BASIS[7]) / 2


def in_fields(array, real="real", imag="imag", step=1, kind=float):
    fields = np.zeros(array.shape, [(real, kind), (imag, kind)][::step])
    fields[real], fields[imag] = array.real, array.imag
    return fields


class Dataset:
    """As h5py's: it yields its rows, and is no array of NumPy."""

    def __init__(self, array):
        self.array, self.shape = array, array.shape

    def __array__(self, dtype=None, copy=None):
        return np.asarray(self.array, dtype)

    def __iter__(self):
        return iter(self.array)


@pytest.mark.parametrize("names", [("real", "imag"), ("r", "i"), ("Re", "Im")])
@pytest.mark.parametrize("wrapped", [np.array, np.rec.array, np.ma.array, Dataset])
def test_complex_numbers_may_come_as_two_fields(names, wrapped):
    for step, kind in [(1, float), (-1, ">f4")]:
        one = tau3_lower_bound(wrapped(in_fields(TURNED, *names, step, kind)))
        assert type(one) is float and one == approx(1)
    assert tau3_lower_bound(wrapped(in_fields(np.array([TURNED, ph.W]), *names))) == approx([1, 0])


def test_other_forms_of_two_parts_are_told_how_to_join_them():
    assert "fields ('t', 'rho')" in message(in_fields(TURNED, "t", "rho"))
    array = np.stack([TURNED.real, TURNED.imag], axis=-1)
    cure = re.search(r"parts, use (.*?)\. ", message(array))[1]
    assert tau3_lower_bound(eval(cure, {"array": array})) == approx(1)
    states = {"re": TURNED.real.tolist(), "im": TURNED.imag.tolist()}
    cure = re.search(r"as in (.*)\.$", message(states))[1]
    assert tau3_lower_bound(eval(cure, {"np": np, "states": states})) == approx(1)
