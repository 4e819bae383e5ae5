"""No result depends on the process around a call, and no call changes that process."""

import dataclasses
import os
import random
import signal
import sys
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache, partial
from itertools import product

import numpy as np
import physics as ph
import pytest
import qutip
from pytest import approx

import qutip_tangle as qtt
from qutip_tangle import experiment

# Entries of 1e-9 are what tidying drops, and near W they carry a tangle of 5e-5.
MIXED = ph.conjugated(ph.ghz_w(0.8), np.diag(np.exp(1e-9j * np.arange(8))))
NEAR_W = ph.W_KET + 1e-9 * ph.BASIS[7]
EXTREME = ph.BASIS[0] + 1e-160 * ph.BASIS[7]


def inputs(dtype="dense"):
    """Built under QuTiP's defaults, so that the package alone meets the options."""
    mixed, ket = ph.qobj(MIXED), ph.qobj(NEAR_W)
    larger = qutip.tensor(ket.proj(), qutip.fock_dm(2, 0, dtype="dense"))
    states = {"mixed": mixed, "ket": ket, "larger": larger}
    return {name: state.to(dtype) for name, state in states.items()}


def certified(states, **keywords):
    certificates = qtt.certify(states, **keywords)
    assert all(certificate.verify() for certificate in certificates)
    return list(certificates)


def enclosed(states, **keywords):
    tangle = qtt.three_tangle(states, **keywords)
    return [tangle.lower, tangle.value, tangle.upper, tangle[0].witness, tangle.verify()]


def reloaded(state):
    with tempfile.TemporaryDirectory() as folder:
        qtt.three_tangle(state).save(f"{folder}/proof.json")
        tangle = qtt.load(f"{folder}/proof.json")
    return [tangle.lower, tangle.value, tangle.upper]


def mapped_calls(mixed, ket, larger, **options):
    both, keywords = [mixed, ket], {"options": options}
    return {
        "tau3_lower_bound": partial(qtt.tau3_lower_bound, larger, qubits=(0, 1, 2), **keywords),
        "tau3_upper_bound": partial(qtt.tau3_upper_bound, both, method="geometric", **keywords),
        "tau3_bounds": partial(qtt.tau3_bounds, [ket], **keywords),
        "three_tangle": partial(enclosed, [ket], **keywords),
        "certify": partial(certified, [mixed], **keywords),
        "decompose": partial(qtt.decompose, [ket], **keywords),
    }


def calls(mixed, ket, larger):
    counts = partial(experiment.simulate_counts, mixed, "pit", 300, seed=0)
    names = map("".join, product("HVDR", repeat=3))
    photons = partial(experiment.coincidences, dict.fromkeys(names, 50))
    values = {"XXX": 0.9, "XYY": -0.9, "YXY": -0.9, "YYX": -0.9 + 1e-9}
    values |= {"ZZI": 0.9, "ZIZ": 0.9, "IZZ": 0.9}
    stages = [
        "normal_form",
        "align",
        "ghz_twirl",
        "normal_form_super",
        "align_super",
        "pipeline_super",
    ]
    return {
        **mapped_calls(mixed, ket, larger),
        **{name: partial(getattr(qtt, name), mixed) for name in stages},
        "load": partial(reloaded, ket),
        "tau3": partial(qtt.tau3, ket),
        "tau3_approx": partial(qtt.tau3_approx, [mixed, ket]),
        "ghz_twirl_super": qtt.ghz_twirl_super,
        "tau3_e_op": lambda: qtt.tau3_e_op(qubits=(0, 1, 2))(0.0, larger),
        "tau3_ghz_symmetric": partial(qtt.tau3_ghz_symmetric, ph.white_noise(0.9)),
        "ghz_coordinates": partial(qtt.ghz_coordinates, [mixed, ket]),
        "ghz_symmetric_state": partial(qtt.ghz_symmetric_state, 1e-9, 0.1),
        "ghz_w_line": partial(qtt.ghz_w_line, [1e-100, 0.5]),
        "ghz_witness": lambda: [qtt.ghz_witness("tangent", v=v) for v in (1e-3, 1e-100)],
        "settings": partial(experiment.settings, "ghz4"),
        "equator": partial(experiment.equator, 1e-310),
        "any design": lambda: experiment.tau3_from_counts(
            {label: counts()[label] for label in ("ZZZ", "XXX", "PPP")},
            readout=(1e-200, 0.01),
            readout_uncertainty=1e-3,
        ),
        "extreme counts": partial(experiment.simulate_counts, EXTREME, "ghz4", 10, seed=0),
        "best_route": partial(experiment.best_route, values),
        "simulate_counts": counts,
        "state_from_counts": lambda: experiment.state_from_counts(counts()),
        "tau3_from_counts": lambda: experiment.tau3_from_counts(counts()),
        "tangle_from_counts": lambda: experiment.tangle_from_counts(photons()),
        "coincidences": lambda: experiment.state_from_counts(photons()),
        "state_from_expectations": partial(experiment.state_from_expectations, values),
        "tau3_from_expectations": partial(experiment.tau3_from_expectations, values),
    }


def leaves(result):
    """All numbers and words in a result."""
    if isinstance(result, qutip.Qobj):
        return [type(result.data).__name__, *result.shape, *result.full().ravel()]
    if dataclasses.is_dataclass(result):
        result = vars(result)
    if isinstance(result, dict):
        result = list(result.items())
    if isinstance(result, list | tuple | np.ndarray):
        return [leaf for part in result for leaf in leaves(part)]
    return [result]


@cache
def plain():
    return {name: leaves(call()) for name, call in calls(**inputs()).items()}


def assert_plain(results, rel=0):
    def differs(name):
        found, expected = leaves(results[name]), plain()[name]
        return found != expected and found != approx(expected, rel=rel, abs=rel)

    assert list(filter(differs, results)) == []


def run_all(table):
    return {name: call() for name, call in table.items()}


def test_the_table_holds_every_public_function():
    public = {n: getattr(module, n) for module in (qtt, experiment) for n in module.__all__}
    assert {n for n, value in public.items() if not isinstance(value, type)} <= set(plain())
    assert plain()["tau3_lower_bound"] == approx([ph.pure_tangle(NEAR_W)], rel=1e-3)


COARSE = {"auto_tidyup_atol": 1e-3}
CORE_OPTIONS = [
    {"auto_tidyup": False, "atol": 0, "rtol": 0, "function_coefficient_style": "dict"},
    {"auto_tidyup_dims": not qutip.settings.core["auto_tidyup_dims"]},
    {"atol": 0.1, "rtol": 0.1},
    {"auto_real_casting": False},
    {"auto_herm": False},
    *({"default_dtype": dtype, **COARSE} for dtype in ("dense", "csr", "dia")),
    {"default_dtype": "csr", "default_dtype_scope": "missing", **COARSE},
    *({"default_dtype": d, "default_dtype_scope": "full", **COARSE} for d in ("csr", "dia")),
]


@pytest.mark.parametrize(
    "options", [o for o in CORE_OPTIONS if set(o) <= set(qutip.settings.core.options)], ids=str
)
def test_qutips_core_options_change_no_result(options):
    states = inputs(options.get("default_dtype", "csr"))
    with qutip.CoreOptions(**options):
        results = run_all(calls(**states))
    assert_plain(results)


@pytest.mark.parametrize("name", ["parallel", "loky"])
def test_the_map_changes_no_result(name):
    states = inputs("csr")
    with qutip.CoreOptions(default_dtype="csr", **COARSE):
        results = run_all(mapped_calls(**states, map=name, num_cpus=1))
    assert_plain(results, rel=1e-9)


def test_a_strict_error_state_of_numpy_changes_no_result():
    table = calls(**inputs())
    with np.errstate(all="raise"):
        results = run_all(table)
    assert_plain(results)


def process_state():
    return {
        "streams": (sys.stdin, sys.stdout, sys.stderr),
        "environment": dict(os.environ),
        "signals": signal.getsignal(signal.SIGINT),
        "warnings": list(warnings.filters),
        "numpy": (np.geterr(), np.get_printoptions()),
        "random": (random.getstate(), str(np.random.get_state())),  # noqa: NPY002
        "qutip": dict(qutip.settings.core.options),
    }


def test_the_roof_neither_feels_nor_changes_its_surroundings():
    rho = ph.qobj(ph.noisy_ghz(np.random.default_rng(0)))
    call = partial(certified, [rho, ph.qobj(ph.W_KET)], method="roof", tolerance=1e-2)
    expected, before = leaves(call()), process_state()
    with qutip.CoreOptions(default_dtype="csr", **COARSE), np.errstate(all="raise"):
        assert leaves(call()) == expected
    assert process_state() == before


def test_two_threads_get_the_plain_results_while_a_third_sees_nothing_change():
    plain()  # whatever is imported on first use may add a warning filter
    table, before = calls(**inputs()), process_state()
    with ThreadPoolExecutor(2) as threads:
        runs = [threads.submit(run_all, table) for _ in range(2)]
        looks = 0
        while wait(runs, timeout=0.002).not_done:
            assert process_state() == before
            looks += 1
    assert looks and process_state() == before
    for run in runs:
        assert_plain(run.result())
