"""Each refusal names a cure, and the cure gives the right result."""

import io
import re
from collections import namedtuple
from functools import cache, partial, reduce
from itertools import product
from types import SimpleNamespace

import laboratory as lab
import numpy as np
import pandas as pd
import physics as ph
import pytest
import qutip
from pytest import approx
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.primitives import BitArray, StatevectorSampler
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.quantum_info import Pauli
from scipy import stats

from qutip_tangle import experiment as ex

RHO = 0.9 * ph.GHZ + 0.1 * ph.random_state(np.random.default_rng(0), 2)
COUNTS = lab.measured(RHO, ex.settings("pauli5"), 500, lab.ERRORS)
BITS = np.array(list(np.ndindex(2, 2, 2)))
RATES = pd.DataFrame(lab.ERRORS)
AS_TEXT = r"as text: (pd\.read_csv\(.*?\))"
FIRST = {"qubits": (0, 1, 2)}


def each(form, pad=""):
    return {s + pad: form(row) for s, row in COUNTS.items()}


def rows(row):
    return BITS.repeat(row, axis=0)


def numbers(row):
    return np.arange(8).repeat(row)


def frames(columns):
    return each(lambda row: pd.DataFrame(rows(row), columns=columns))


def keyed(key):
    return lambda row: {key(k): n for k, n in enumerate(row)}


def mapped(cure):
    return lambda held: {s: cure(item) for s, item in held.items()}


def padded(held):
    return {s + "I": item for s, item in held.items()}


def bound(held, **keywords):
    return ex.tau3_from_counts(held, **{"readout": lab.ERRORS} | keywords)


@cache
def expected():
    return bound(COUNTS)


LONG = pd.DataFrame(
    [(s, b, n) for s, row in COUNTS.items() for b, n in zip(lab.BITS, row, strict=True)],
    columns=["setting", "outcome", "count"],
)
Run = namedtuple("Run", "counts num_shots num_bits")


def summed(frame):
    return frame.groupby(["setting", "outcome"])["count"].sum()


# The data and their keywords, the advice, and the data and further keywords once it is followed.
CASES = {
    "frequencies": (each(lambda x: x / 500), {}, "with shots=", dict, {"shots": 500}),
    "counts with shots": (COUNTS, {"shots": 9}, "leave shots out", dict, {"shots": None}),
    "hex": (each(keyed(lambda k: hex(2 * k))), FIRST, "at full width, with I", padded, {}),
    "hex, no qubits": (each(keyed(lambda k: hex(2 * k))), {}, "and pass qubits=", padded, FIRST),
    "decimal": (each(keyed(lambda k: str(2 * k))), FIRST, "at full width", padded, {}),
    "even integers": (
        each(lambda row: pd.Series(row, range(0, 16, 2))),
        FIRST,
        r"\.to_dict\(\) if.*at full width",
        lambda held: padded(mapped(pd.Series.to_dict)(held)),
        {},
    ),
    "wide bits": (each(keyed(lambda k: f"{2 * k:04b}")), {}, "with qubits=", dict, FIRST),
    "wide labels": (each(keyed(lambda k: 2 * k), "Z"), {}, "with qubits=", dict, FIRST),
    "lost zeros": (
        {"IIIII" + s: {int(f"{k:b}"): n for k, n in enumerate(x)} for s, x in COUNTS.items()},
        {"qubits": (5, 6, 7)},
        r"str\(key\)\.zfill\(8\)",
        mapped(lambda row: {str(k).zfill(8): n for k, n in row.items()}),
        {},
    ),
    "integer shots": (each(numbers), {}, "bincount", mapped(np.bincount), {}),
    "Series of them": (
        each(lambda row: pd.Series(128 * numbers(row)), "IIIIIII"),
        FIRST,
        "value_counts",
        mapped(pd.Series.value_counts),
        {},
    ),
    "rows by qubit": (each(lambda x: rows(x).T), {}, "transpose", mapped(np.transpose), {}),
    "the same, chosen": (each(lambda x: rows(x).T), FIRST, "transpose", mapped(np.transpose), {}),
    "eigenvalues": (
        each(lambda x: 1 - 2 * rows(x)),
        {},
        "// 2",
        mapped(lambda x: (1 - x) // 2),
        {},
    ),
    "masked": (
        each(lambda row: np.ma.masked_equal([*rows(row), [2, 0, 0]], 2)),
        {},
        "compress_rows",
        mapped(np.ma.compress_rows),
        {},
    ),
    "shuffled columns": (frames([2, 0, 1]), {}, "to_numpy", mapped(np.asarray), {}),
    "Cirq's columns": (frames(["q(2)", "q(0)", "q(1)"]), {}, "to_numpy", mapped(np.asarray), {}),
    "columns in two orders": (
        frames([7, 3, 5]) | {"XYY": frames([7, 3, 5])["XYY"][[3, 5, 7]]},
        {},
        r"frame\[columns\]",
        mapped(lambda frame: frame[[7, 3, 5]]),
        {},
    ),
    "shuffled rates": (
        COUNTS,
        {"readout": RATES[::-1]},
        "a dict from each position",
        dict,
        {"readout": RATES[::-1].T.to_dict("list")},
    ),
    "rates numbered from 1": (
        {f"I{s}I": np.pad(rows(row), [(0, 0), (1, 1)]) for s, row in COUNTS.items()},
        {
            "qubits": (1, 2, 3),
            "readout": RATES.reindex(range(-1, 4), fill_value=0).rename(lambda k: k + 2),
        },
        "to_numpy",
        dict,
        {"readout": RATES.reindex(range(-1, 4), fill_value=0).to_numpy()},
    ),
    "rates of a device": (
        frames([7, 3, 5]),
        {
            "readout": dict.fromkeys(range(9), (0, 0))
            | dict(zip([7, 3, 5], lab.ERRORS, strict=True))
        },
        r"columns \[7, 3, 5\].*list of their three pairs",
        dict,
        {"readout": lab.ERRORS},
    ),
    "sorted rates": (
        frames([7, 3, 5]),
        {"readout": RATES.set_axis([7, 3, 5]).sort_index()},
        "list of their three pairs",
        dict,
        {"readout": lab.ERRORS},
    ),
    "long table": (LONG, {}, "groupby", summed, {}),
    "two columns": (
        {s: part[["outcome", "count"]] for s, part in LONG.groupby("setting")},
        {},
        "set_index",
        mapped(lambda frame: frame.set_index("outcome")["count"]),
        {},
    ),
    "outcomes in a column": (
        pd.DataFrame(COUNTS | {"bits": lab.BITS})[::-1],
        {},
        r"set_index\('bits'\)",
        lambda frame: frame.set_index("bits"),
        {},
    ),
    "rows of counts": (
        LONG.to_numpy(),
        {},
        r"\[\(s, \{o: n\}\) for s, o, n in rows\]",
        lambda rows: [(s, {o: n}) for s, o, n in rows],
        {},
    ),
    "long table by setting": (LONG.set_index("setting"), {}, "groupby", summed, {}),
    "counts without outcomes": (
        LONG.set_index("setting")["count"],
        {},
        r"needs its outcome: frame\.groupby",
        lambda _: summed(LONG),
        {},
    ),
    "named columns": (
        pd.DataFrame(COUNTS, list("abcdefgh")).T,
        {},
        r"zip\(frame\.index, frame\.to_numpy",
        lambda frame: zip(frame.index, frame.to_numpy(), strict=True),
        {},
    ),
    "integer shots by setting": (
        pd.concat(each(lambda row: pd.Series(numbers(row)))).droplevel(1),
        {},
        r"groupby\(level=0\)\.value_counts",
        lambda shots: shots.groupby(level=0).value_counts(),
        {},
    ),
    "no labels": (list(COUNTS.values()), {}, "zip", lambda x: zip(COUNTS, x, strict=True), {}),
    "entry": (
        each(lambda x: {"shots": 500, "counts": x}),
        {},
        "entry 'counts'",
        mapped(lambda x: x["counts"]),
        {},
    ),
    "attribute": (
        each(lambda x: SimpleNamespace(counts=x, num_shots=500, shape=())),
        {},
        r"\.counts",
        mapped(lambda x: x.counts),
        {},
    ),
    "fields": (each(lambda x: Run(x, 500, 3)), {}, r"\.counts", mapped(lambda x: x.counts), {}),
    "Paulis": (
        {Pauli(s): row for s, row in COUNTS.items()},
        {},
        "to_label",
        lambda held: {pauli.to_label(): row for pauli, row in held.items()},
        {},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_following_the_advice_gives_the_result_of_the_plain_counts(name):
    held, keywords, advice, cure, more = CASES[name]
    with pytest.raises((TypeError, ValueError), match=advice):
        bound(held, **keywords)
    assert bound(cure(held), **keywords | more) == expected()


@pytest.mark.parametrize(
    "form",
    [lambda x: x, lambda x: 1e16 * x, lambda x: 999.5 * x],
)
def test_what_is_sent_to_tau3_from_expectations_is_taken_there(form):
    rho = ph.white_noise(0.9)
    held = {s: form(lab.chances(rho, s)) for s in COUNTS}
    with pytest.raises(ValueError, match="use tau3_from_expectations"):
        ex.tau3_from_counts(held)
    assert ex.tau3_from_expectations(held) == approx(ph.WHITE_NOISE_TANGLES[0.9], abs=1e-7)


def test_mitigated_counts_and_single_numbers_are_sent_where_they_are_taken():
    mitigated = {s: np.linalg.solve(lab.confusion(lab.ERRORS), row) for s, row in COUNTS.items()}
    for held in (mitigated, lab.expectations(RHO, COUNTS)):
        with pytest.raises(ValueError, match="use tau3_from_expectations"):
            ex.tau3_from_counts(held)
        assert ex.tau3_from_expectations(held) > 0.5
    for function in (ex.tau3_from_counts, ex.tau3_from_expectations):
        with pytest.raises(ValueError, match=r"\{'010': 17") as caught:
            function({"XXX": 17})
        assert "tau3_from" not in str(caught.value)


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame.set_index("setting"),
        lambda frame: frame.set_index("setting")["outcome"],
        lambda frame: frame.groupby("setting")["outcome"],
        lambda frame: frame.groupby("setting")["outcome"].apply(list),
    ],
)
def test_shots_from_a_csv_file_are_told_to_be_read_as_text(form):
    text = "setting,outcome\n" + "".join(f"{s},{o}\n" * n for s, o, n in LONG.to_numpy())
    frame = pd.read_csv(io.StringIO(text))
    for function, held in product([bound, ex.best_route], [frame, form(frame)]):
        (code,) = advised(partial(function, held), AS_TEXT)
    assert bound(form(eval(code, {"pd": pd, "file": io.StringIO(text)}))) == expected()


@pytest.mark.parametrize("row", ["ZZZ,001,", "ZZZ,001,N/A", "ZZZ,001,1O", "ZZZ,,7", ",001,7"])
def test_a_csv_file_that_is_read_as_advised_loses_no_row_in_silence(row):
    (code,) = advised(partial(bound, LONG), AS_TEXT)
    text = LONG.to_csv(index=False)
    assert bound(summed(eval(code, {"pd": pd, "file": io.StringIO(text)}))) == expected()
    frame = eval(code, {"pd": pd, "file": io.StringIO(text + row)})
    with pytest.raises(ValueError, match=r"empty or mistyped cell|'' is no"):
        bound(summed(frame))


def advised(call, pattern):
    """The code that an error spells out, so that a test runs the very words."""
    with pytest.raises(ValueError, match=pattern) as caught:
        call()
    return re.search(pattern, str(caught.value)).groups()


@pytest.mark.parametrize("form", [float, lambda v: [v], lambda v: (v, 0.01)])
@pytest.mark.parametrize("keywords", [{}, {"shots": 2000}])
def test_correlators_are_led_to_a_confidence_bound(form, keywords):
    counts = lab.parities(lab.measured(ph.white_noise(0.9), lab.MERMIN, 2000))
    means = {s: (row[1] - row[-1]) / 2000 for s, row in counts.items()}
    (code,) = advised(
        lambda: ex.tau3_from_counts(mapped(form)(means), **keywords), r"its parity, (\{.*?\})"
    )
    cured = {s: eval(code, {"n": 2000, "v": v}) for s, v in means.items()}
    assert ex.tau3_from_counts(cured, **keywords) == ex.tau3_from_counts(counts)
    assert 0.5 < ex.tau3_from_counts(cured, **keywords).lower < 0.6


@pytest.mark.parametrize("form", [np.array, list, lambda us: tuple(map(qutip.Qobj, us))])
def test_rotations_are_led_to_the_axes_that_they_measure(form):
    rotations = stats.unitary_group.rvs(2, 3 * 30, random_state=0).reshape(30, 3, 2, 2)
    wholes = [reduce(np.kron, three) for three in rotations]
    counts = [(1e9 * np.diag(u @ RHO @ u.conj().T).real).round() for u in wholes]
    observable, axis = advised(
        lambda: ex.tau3_from_counts(zip(map(form, rotations), counts, strict=True)),
        r"measures m = (.*?), and .* the axis (.*?\))\.",
    )
    axes = [
        [eval(axis, {"m": eval(observable, {"u": u, "np": np})}) for u in three]
        for three in rotations
    ]
    assert ex.state_from_counts(zip(axes, counts, strict=True)).full() == approx(RHO, abs=1e-3)


def test_polar_angles_and_rotations_of_the_sphere_are_led_to_their_axes():
    angles = {"X": (np.pi / 2, 0), "Y": (np.pi / 2, np.pi / 2), "Z": (0, 0)}
    turns = {x: np.roll(np.eye(3), 2 - k, axis=0) for k, x in enumerate("XYZ")}  # each axis to Z
    for table, names in [
        (angles, lambda x: {"t": x[0], "p": x[1], "sin": np.sin, "cos": np.cos}),
        (turns, lambda r: {"r": r}),
    ]:
        held = [([table[x] for x in s], row) for s, row in COUNTS.items()]
        (code,) = advised(partial(bound, held), r"the axis (.*)\.$")
        assert bound([([eval(code, names(x)) for x in s], row) for s, row in held]) == expected()


def test_frequencies_that_leave_out_part_of_the_shots_are_not_scaled_up():
    with pytest.raises(ValueError, match=r"add up to 0\.9, not 1\. List all"):
        ex.tau3_from_expectations({"ZZZ": {"000": 0.45, "111": 0.45}, "XXX": 0.9})
    with pytest.raises(ValueError, match=r"add up to 4\.8, not 1"):
        ex.tau3_from_expectations({"XXX": np.linspace(0.7, 0.5, 8)})


def test_a_key_that_may_be_a_sign_or_an_integer_is_asked_for_its_sign():
    counts = {"ZZZ": {0: 50, 7: 50}} | {s: {-1: 100} for s in lab.MERMIN[1:]}
    with pytest.raises(ValueError, match=r"Write it as '\+1'"):
        ex.tau3_from_counts(counts | {"XXX": {1: 100}})
    assert ex.tau3_from_counts(counts | {"XXX": {"+1": 100}}).lower > 0.7


@pytest.mark.parametrize(
    "counts",
    [
        {"ZZZ": {"000": 10**15 + 1}},
        {"ZZZ": {"000": 10**400}},
        {"ZZZ": {"000": 1e300}},
        {"ZZZ": np.full(8, 2**62)},
        {"ZZZ": [9 * 10**14] * 8},
        [("ZZZ", {"000": 10**15})] * 2,
        {"ZZZ": {1: 10**15, -1: 10**15}},
    ],
)
def test_counts_beyond_the_limit_are_told_of_it(counts):
    with pytest.raises(ValueError, match=r"more than 1e\+15, which is the limit"):
        ex.tau3_from_counts(counts)


def test_the_shots_of_all_settings_together_are_counted_exactly():
    counts = lab.measured(RHO, ex.settings("tomography"), 10**15 - 1)
    assert ex.tau3_from_counts(counts).shots == 27 * (10**15 - 1)


def circuit(*registers):
    made = QuantumCircuit(3)
    made.h(0), made.cx(0, 1), made.x(2)
    for name in registers:
        made.add_register(register := ClassicalRegister(3, name))
        made.measure(range(3), register)
    return made


def read(item):
    """The counts of ZZZ, through the state that they give beside those of other settings."""
    others = lab.measured(ph.MIXED, ex.settings("tomography"), 1)
    return ex.state_from_counts(others | {"ZZZ": item})


def test_qiskits_results_of_one_circuit_are_read_as_their_counts():
    result = StatevectorSampler(seed=0).run([circuit("c")], shots=20).result()
    for held in (result, result[0], result[0].data):
        assert read(held) == read(result[0].data.c.get_counts())
    result = BasicSimulator().run(circuit("c"), shots=20).result()
    assert read(result) == read(result.get_counts())


def test_qiskits_other_results_name_what_to_pass():
    job = StatevectorSampler(seed=0).run([circuit("a", "b")] * 2, shots=20)
    swept = BitArray.from_bool_array(np.zeros((2, 20, 3), bool))
    several = BasicSimulator().run([circuit("c")] * 2, shots=20).result()
    for held, advice in [
        (job, r"job\.result\(\)"),
        (job.result(), r"result\[index\]"),
        (job.result()[0], r"result\.data\.a or result\.data\.b"),
        (swept, r"2 sets of parameters.*\[index\]"),
        (several, r"get_counts\(index\)"),
    ]:
        with pytest.raises((TypeError, ValueError), match=advice):
            read(held)
    for held in (job.result()[0].data.a, swept[0], several.get_counts(0)):
        assert read(held).tr() == approx(1)
