"""Labels that name basis states are read by label, others by position, and doubt is refused."""

import itertools

import numpy as np
import pandas as pd
import physics as ph
import pytest
from bars import steps_of_the_bar
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import qutip_tangle as qtt
from qutip_tangle import tau3_lower_bound

RNG = np.random.default_rng(0)
KET, RHO = ph.random_ket(RNG), ph.noisy_ghz(RNG)
TUPLES = list(itertools.product((0, 1), repeat=3))
BITS = [f"{index:03b}" for index in range(8)]
GRAY = [0, 1, 3, 2, 6, 7, 5, 4]

NAMING = {
    "bit strings": BITS,
    "kets": [f"|{bits}⟩" for bits in BITS],
    "kets with commas": ["|{},{},{}>".format(*bits) for bits in TUPLES],
    "LaTeX": [rf"$|{bits}\rangle$" for bits in BITS],
    "bytes": [bits.encode() for bits in BITS],
    "tuples": TUPLES,
    "tuples as text": list(map(str, TUPLES)),
    "MultiIndex of truth values": pd.MultiIndex.from_product([[False, True]] * 3),
    "integers": range(8),
    "floats": np.arange(8.0),
    "integers as text": list("01234567"),
    "hex": list(map(hex, range(8))),
    "bin": list(map(bin, range(8))),
    "bit strings that CSV took for integers": list(map(int, BITS)),
}
SUGGESTING = {
    "from one": range(1, 9),
    "numbered names": [f"c{index}" for index in range(8)],
    "decorated bits": [f"amplitude_{bits}" for bits in BITS],
    "letters": list(map("".join, itertools.product("ge", repeat=3))),
    "words": pd.MultiIndex.from_product([["up", "down"]] * 3),
    "spins": pd.MultiIndex.from_product([[1, -1]] * 3),
}


def seen(state, **keywords):
    return qtt.certify(state, method="twirl", **keywords).state.full()


@pytest.mark.parametrize("dtype", [complex, object])
@pytest.mark.parametrize("labels", NAMING.values(), ids=NAMING)
def test_labels_that_name_basis_states_are_read_by_label(labels, dtype):
    ket, rho = pd.Series(KET, labels, dtype), pd.DataFrame(RHO, labels, labels, dtype)
    assert seen(ket.iloc[GRAY]) == approx(ph.projector(KET))
    assert seen(ket.iloc[GRAY].to_frame()) == approx(ph.projector(KET))
    assert seen(rho.iloc[GRAY, ::-1]) == approx(RHO)
    rows = pd.DataFrame([KET, ph.W_KET, ph.GHZ_KET], [2, 0, 1], labels, dtype).iloc[:, GRAY]
    for kets in (rows, rows.T, [ket for _, ket in rows.iterrows()]):
        assert qtt.tau3(kets) == approx([ph.pure_tangle(KET), 0, 1])
        assert steps_of_the_bar(kets) == 3


@given(st.permutations(range(8)), st.sampled_from(["Float64", object, "category", "float32"]))
def test_a_product_ket_has_no_tangle_in_any_order_and_dtype(order, dtype):
    ket = pd.Series((ph.BASIS[0] + ph.BASIS[4]) / 2**0.5, BITS).astype(dtype)
    assert tau3_lower_bound(ket.iloc[order]) == 0


@pytest.mark.parametrize("labels", SUGGESTING.values(), ids=SUGGESTING)
def test_labels_that_suggest_another_order_are_refused_with_two_cures(labels):
    ket, rho = pd.Series(KET, labels), pd.DataFrame(RHO, labels, labels)
    assert seen(ket) == approx(ph.projector(KET))
    assert seen(rho.iloc[:, GRAY]) == approx(RHO)
    for table in (ket.iloc[GRAY], rho.iloc[GRAY, GRAY], pd.DataFrame([ket] * 3).iloc[:, GRAY]):
        with pytest.raises(ValueError, match=r"another order.*bit strings.*to_numpy"):
            tau3_lower_bound(table)
    renamed = ket.iloc[GRAY].set_axis([BITS[k] for k in GRAY])
    assert seen(renamed) == approx(ph.projector(KET))
    assert seen(ket.iloc[GRAY].to_numpy()) == approx(ph.projector(KET[GRAY]))


@pytest.mark.parametrize("labels", [list("hgfedcba"), [0] * 8, np.linspace(0.9, 0.1, 8)])
def test_other_labels_leave_the_rows_where_they_are(labels):
    assert seen(pd.Series(KET, labels)) == approx(ph.projector(KET))
    assert seen(pd.DataFrame(RHO, labels, labels)) == approx(RHO)


@pytest.mark.parametrize("labels", [[*BITS[:7], "000"], [*BITS[:7], "phase"], [*BITS[:7], "1111"]])
def test_bit_strings_that_name_no_basis_are_refused(labels):
    with pytest.raises(ValueError, match="one row for each basis state"):
        tau3_lower_bound(pd.Series(KET, labels))


def test_bit_strings_that_are_left_out_have_no_amplitude():
    assert qtt.tau3(pd.Series([0.6, 0.8], ["111", "000"])) == approx(0.96)
    assert tau3_lower_bound(pd.DataFrame(0.5, ["000", "111"], ["111", "000"])) == approx(1)
    even = pd.Series(8**-0.5, [f"{k:04b}" for k in range(16) if k.bit_count() % 2 == 0])
    with pytest.raises(ValueError, match="4 subsystems"):
        tau3_lower_bound(even)
    assert tau3_lower_bound(even, qubits=(0, 1, 2)) == 0  # GHZ on four qubits, in the X basis


@pytest.mark.parametrize("qubit", [(0, 1), ("g", "e")])
def test_labels_tell_a_cavity_from_two_qubits(qubit):
    index = pd.MultiIndex.from_product([range(4), qubit, qubit, qubit])
    ket = pd.Series(np.kron([1, 0, 0, 0], ph.GHZ_KET), index)
    assert tau3_lower_bound(ket, qubits=(1, 2, 3)) == approx(1)


def test_an_axis_without_labels_takes_the_order_that_makes_the_matrix_hermitian():
    gray = [BITS[k] for k in GRAY]
    for table in (pd.DataFrame(RHO[np.ix_(GRAY, GRAY)], gray), pd.DataFrame(RHO[GRAY], gray)):
        assert seen(table) == approx(RHO)
        assert seen(table.T) == approx(RHO.T)


def test_it_is_refused_where_both_orders_do():
    order = [0, 1, 2, 7, 4, 5, 6, 3]
    matrix = 0.8 * ph.projector(ph.BASIS[0]) + 0.1 * np.diag(ph.BASIS[3] + ph.BASIS[7])
    table = pd.DataFrame(matrix, [BITS[k] for k in order])
    with pytest.raises(ValueError, match=r"one axis only.*table\.columns = table\.index"):
        tau3_lower_bound(table)
    table.columns = table.index
    assert seen(table) == approx(matrix)


def test_eight_kets_in_rows_are_no_matrix():
    angles = np.linspace(0.1, 0.7, 8)
    kets = np.outer(np.cos(angles), ph.BASIS[0]) + np.outer(np.sin(angles), ph.BASIS[7])
    assert qtt.tau3(pd.DataFrame(kets, columns=BITS).iloc[:, GRAY]) == approx(np.sin(2 * angles))


def test_a_square_table_of_plain_numbers_is_a_matrix_though_it_could_be_kets():
    unitary = ph.local_unitary(np.random.default_rng(0))
    with pytest.raises(ValueError, match=r"not Hermitian|has a trace of"):
        tau3_lower_bound(pd.DataFrame(unitary).iloc[GRAY])


def test_real_and_imaginary_parts_are_not_two_kets():
    with pytest.raises(ValueError, match="neither a matrix nor normalised kets"):
        tau3_lower_bound(pd.DataFrame({"re": KET.real, "im": KET.imag}, BITS))


def test_rows_and_columns_of_different_systems_are_refused():
    with pytest.raises(ValueError, match="different systems"):
        tau3_lower_bound(pd.DataFrame(RHO, BITS, ["0" + bits for bits in BITS]))


def test_the_labels_of_a_selection_are_not_its_values():
    ket = np.zeros((3, 3, 3))
    ket[0, 0, 0] = ket[2, 2, 2] = 0.5**0.5
    state = pd.Series(ket.ravel(), list(np.ndindex(3, 3, 3)))
    assert tau3_lower_bound(state, levels=pd.DataFrame([(0, 2)] * 3)) == approx(1)
    with pytest.raises(ValueError, match="qubits must be"):
        tau3_lower_bound(state, qubits={0: 2, 1: 1, 2: 0})
