"""Time, memory and tightness: cd tests; python -m tools.benchmark [part ...]

It prints the tables of docs/performance.md. With no argument it runs all parts.
"""

import io
import os
import pickle
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from contextlib import redirect_stdout
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import physics as ph
import qutip
import scipy
from plain_paper import plain_bound
from tools import workloads

import qutip_tangle
from qutip_tangle import (
    ToleranceWarning,
    check,
    tau3_bounds,
    tau3_lower_bound,
    tau3_upper_bound,
    three_tangle,
)

STEPS = 1000
METHODS = ["twirl", "normal_form", "filter"]
X, Y, Z, LOWER = (
    [ph.on(op, site) for site in range(3)]
    for op in (qutip.sigmax(), qutip.sigmay(), qutip.sigmaz(), qutip.destroy(2))
)


def noise(operators, rate):
    return [np.sqrt(rate * (0.8 + 0.2 * site)) * op for site, op in enumerate(operators)]


GHZ, GROUND = ph.qobj(ph.GHZ), ph.qobj(ph.projector(ph.BASIS[0]))
HOPPING = sum(X[k] * X[k + 1] + Y[k] * Y[k + 1] for k in range(2))
MODELS = {  # Hamiltonian, initial state, duration, collapse operators
    "Thermal bath": (
        Z[0] + 2 * Z[2],
        GHZ,
        0.25,
        noise(LOWER, 1) + noise([a.dag() for a in LOWER], 0.1),
    ),
    "Depolarising": (0 * Z[0], GHZ, 0.06, noise(X, 1) + noise(Y, 0.5) + noise(Z, 1)),
    "Lossy XY chain": (HOPPING, GHZ, 3, noise(LOWER, 0.06)),
    "One-axis twisting": (sum(Y) ** 2 / 4, GROUND, 3, [0.1 * sum(Z), *noise(LOWER, 0.005)]),
    "Driven Rydberg chain": (
        sum(X) + sum(3 * (a.dag() * a) * (b.dag() * b) for a, b in pairwise(LOWER)),
        GROUND,
        4,
        noise(LOWER, 0.02) + noise(Z, 0.005),
    ),
}


CLOSED = {  # spins, steps, and the rate of decay under mesolve
    "Five spins, `sesolve`": (5, 300, None),
    "The same, finer": (5, 3000, None),
    "Four spins, `mesolve` without noise": (4, 60, 0),
    "The same with a decay rate of 1e-4": (4, 60, 1e-4),
}


def solve(model, steps=STEPS):
    hamiltonian, start, duration, c_ops = model
    return qutip.mesolve(hamiltonian, start, np.linspace(0, duration, steps), c_ops=c_ops)


def timed(call):
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def peak_megabytes(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def one_by_one(function, states):
    return [function(state) for state in states]


def table(title, header, rows):
    print(f"\n{title}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|")


def speed():
    rows = []
    for name, model in MODELS.items():
        result = solve(model)
        pairs, some = [rho.ptrace([0, 1]) for rho in result.states[::4]], result.states[20::40]
        calls = [(partial(tau3_lower_bound, result, method=method), STEPS) for method in METHODS]
        calls.append((partial(one_by_one, tau3_lower_bound, some), len(some)))
        calls.append((partial(one_by_one, qutip.concurrence, pairs), len(pairs)))
        calls.append((partial(solve, model), STEPS))
        calls.append((partial(one_by_one, plain_bound, [rho.full() for rho in some[2::10]]), 3))
        # Taking turns lets a busy spell of the machine hit all columns alike.
        times = np.min([[timed(call)[0] / n for call, n in calls] for _ in range(5)], axis=0)
        memory = peak_megabytes(partial(tau3_lower_bound, result))
        rows.append([name, *(f"{1e6 * each:.0f}" for each in times), f"{memory:.1f}"])
    header = ["Model", *(f'`"{method}"`' for method in METHODS), '`"filter"`, one state']
    header += ["`concurrence`", "`mesolve`", "Plain paper", "Peak MB"]
    table("Microseconds per state", header, rows)


def curves():
    times, details, missed = [], [], []
    for name, model in MODELS.items():
        result, finer = solve(model), solve(model, 10 * STEPS)
        calls = [partial(tau3_bounds, result, method="roof"), partial(three_tangle, result)]
        calls += [partial(three_tangle, finer), partial(three_tangle, result, convention="ckw")]
        seconds, found = zip(*map(timed, calls), strict=True)
        tight = one_by_one(
            partial(tau3_upper_bound, method="roof", tolerance=1e-5), result.states[25::50]
        )
        errors = np.abs(found[1].value[25::50] - tight)
        missed.append([np.sum(~found[k].converged) for k in (1, 3)])
        sizes = [f"{len(pickle.dumps(each)) / each.value.size / 1e3:.1f}" for each in found[1:]]
        times.append([name, *(f"{each:.1f}" for each in seconds)])
        details.append([name, *sizes, f"{errors.max():.0e}"])
    header = ["Model", "`tau3_bounds`", "`three_tangle`", "10,000 steps", '`"ckw"`']
    table("Seconds for 1000 steps", header, times)
    print('Brackets wider than 1e-3, for "sqrt" and "ckw":', *np.sum(missed, axis=0))
    header = ["Model", "1000 steps", "10,000 steps", '`"ckw"`', "Error of `value`"]
    table("kB a state", header, details)
    finer = solve(MODELS["Thermal bath"], 10 * STEPS)
    calls = partial(tau3_bounds, finer, method="roof"), partial(three_tangle, finer)
    table(
        "Peak MB at 10,000 steps",
        ["`tau3_bounds`", "`three_tangle`"],
        [[f"{peak_megabytes(call):.0f}" for call in calls]],
    )


def closed():
    rows = []
    for name, (sites, steps, rate) in CLOSED.items():
        result = workloads.quench(sites, np.linspace(0, 3, steps), rate)
        calls = [partial(tau3_lower_bound, method="roof", tolerance=0.02), three_tangle]
        calls.append(partial(three_tangle, convention="ckw"))
        calls = [partial(call, result, qubits=(0, 1, 2)) for call in calls]
        seconds, (_, tangle, _) = zip(*map(timed, calls), strict=True)
        cells = [f"{np.max(tangle.upper - tangle.lower):.1e}", f"{peak_megabytes(calls[1]):.0f}"]
        rows.append([name, steps, *(f"{each:.1f}" for each in seconds), *cells])
    header = ["Run", "Steps", "`tolerance=0.02`", "`three_tangle`", '`"ckw"`', "Widest bracket"]
    table("Seconds for three spins of a chain after a quench", [*header, "Peak MB"], rows)


def literature():
    rows = []
    for name, states in workloads.in_one_call().items():
        seconds, found = timed(partial(tau3_bounds, states, method="roof"))
        widths = np.ravel(found.upper - found.lower)
        rows.append(
            [
                name,
                len(widths),
                f"{seconds:.2g}",
                f"{timed(partial(three_tangle, states))[0]:.2g}",
                f"{widths.max():.1e}",
            ]
        )
    table(
        "In one call",
        ["States", "Count", "`tau3_bounds`", "`three_tangle`", "Widest bracket"],
        rows,
    )


def single_states():
    rows = []
    for name, states in workloads.one_by_one().items():
        for convention in ("sqrt", "ckw"):
            some = states[:: 1 if convention == "sqrt" else 3]
            seconds, found = zip(
                *(timed(partial(three_tangle, rho, convention=convention)) for rho in some),
                strict=True,
            )
            widths = np.array([each.upper - each.lower for each in found])
            row = [len(some), f"{np.median(seconds):.2g}", f"{max(seconds):.2g}"]
            rows.append([name, f'`"{convention}"`', *row, f"{widths.max():.1e}"])
    header = ["States", "Convention", "Count", "Median", "Slowest", "Widest bracket"]
    table("Seconds for `three_tangle`, one state at a time", header, rows)


def sweep(count):
    states = [rho for model in MODELS.values() for rho in solve(model).states]
    return [states[k * 7 % len(states)] for k in range(count)]


RESIDENT = """
import resource, sys
from tools import benchmark
states = benchmark.sweep(5000)
benchmark.tau3_lower_bound(states[0])
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
generator = (states[k % 5000].copy() for k in range(int(sys.argv[1])))
seconds, _ = benchmark.timed(lambda: benchmark.tau3_lower_bound(generator))
print(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
"""


# A child starts with its parent's peak, so a small process must stand between.
RELAY = "import subprocess, sys; sys.exit(subprocess.call(sys.argv[1:]))"


def scaling():
    rows = []
    for count in (10**4, 10**5, 10**6):  # each in a new process, since a peak never falls
        command = [sys.executable, "-c", RELAY, sys.executable, "-c", RESIDENT, str(count)]
        output = subprocess.check_output(command, cwd=Path(__file__).resolve().parents[1])
        seconds, growth = map(float, output.split())
        megabytes = growth / (1e6 if sys.platform == "darwin" else 1e3)
        rows.append(
            [f"{count:,}", f"{seconds:.2f}", f"{1e6 * seconds / count:.0f}", f"{megabytes:.0f}"]
        )
    table(
        "From a generator", ["States", "Seconds", "µs per state", "Growth of peak memory, MB"], rows
    )


def workers():
    states = sweep(10**5)
    setups = [("serial", 1), ("loky", 1), ("loky", 2), ("parallel", 1), ("parallel", 2)]
    calls = [
        partial(tau3_lower_bound, states, options={"map": m, "num_cpus": n}) for m, n in setups
    ]
    times = np.min([[timed(call)[0] for call in calls] for _ in range(3)], axis=0)
    rows = [[f"`{m}`", n, f"{t:.2f}"] for (m, n), t in zip(setups, times, strict=True)]
    table("100,000 states, start-up included", ["Map", "Workers", "Seconds"], rows)


def tightness():
    rng = np.random.default_rng(0)
    groups = [[rho for model in MODELS.values() for rho in solve(model).states[150:800:200]]]
    groups.append([ph.noisy_ghz(rng, rank) for rank in (2, 3, 4, 8) for _ in range(5)])
    states = groups[0] + groups[1]

    def each_state(function, **keywords):
        seconds, values = timed(partial(one_by_one, partial(function, **keywords), states))
        return seconds / len(states), np.array(values)

    seconds, brackets = each_state(tau3_bounds, method="roof", tolerance=1e-5)
    found = {
        f'`"{name}"`': each_state(tau3_lower_bound, method=name)
        for name in [*METHODS, "sos", "roof"]
    }
    found['`"roof"`, `tolerance=1e-5`'] = seconds, brackets[:, 0]
    found["`three_tangle(...).value`"] = each_state(lambda rho: three_tangle(rho).value)
    found['`"decomposition"`, from above'] = each_state(tau3_upper_bound)
    rows = []
    for name, (seconds, values) in found.items():
        gaps = np.split(
            np.maximum(brackets[:, 1] - values, values - brackets[:, 0]), [len(groups[0])]
        )
        cells = [f"{gap.mean():.2g} ({gap.max():.2g})" for gap in gaps]
        rows.append([name, *cells, f"{seconds:.2g}"])
    header = ["Method", "Dynamics", "Noisy GHZ", "Seconds per state"]
    table("Mean (largest) distance from the tangle, at most", header, rows)
    print("Brackets wider than 1e-5:", np.sum(np.diff(brackets) > 1e-5))


def proof_files():
    def cpu_seconds(call):
        start = time.process_time()
        with redirect_stdout(io.StringIO()):
            call()
        return f"{time.process_time() - start:.1f}"

    cases = [(name, "sqrt", STEPS) for name in ("Thermal bath", "Driven Rydberg chain")]
    cases += [("One-axis twisting", "ckw", STEPS), ("Thermal bath", "sqrt", 10 * STEPS)]
    cases += [("Quench of five spins", "sqrt", steps) for steps in (300, 3000)]
    rows = []
    for name, convention, steps in cases:
        times = np.linspace(0, 3, steps)
        result = solve(MODELS[name], steps) if name in MODELS else workloads.quench(5, times)
        tangle = three_tangle(result, qubits=(0, 1, 2), convention=convention)
        with tempfile.TemporaryDirectory() as folder:
            path = f"{folder}/proof.json.gz"
            calls = [partial(tangle.save, path), partial(qutip_tangle.load, path), tangle.verify]
            seconds = list(map(cpu_seconds, [*calls, partial(check.main, [path])]))
            megabytes = f"{os.path.getsize(path) / 1e6:.1f}"
        rows.append([name, f'`"{convention}"`', f"{steps:,}", megabytes, *seconds])
    header = ["Model", "Convention", "Steps", "MB, zipped", "`save`", "`load`", "`verify`"]
    table("Proof files, and seconds of CPU time", [*header, "`check.py`"], rows)


if __name__ == "__main__":
    print(
        f"{platform.machine()}, {os.cpu_count()} cores; Python {platform.python_version()},",
        end=" ",
    )
    print(f"QuTiP {qutip.__version__}, NumPy {np.__version__}, SciPy {scipy.__version__}")
    warnings.simplefilter("ignore", ToleranceWarning)  # the tables show the widths
    parts = (
        speed,
        curves,
        closed,
        literature,
        single_states,
        tightness,
        proof_files,
        scaling,
        workers,
    )
    parts = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"Unknown parts {sorted(unknown)}. Choose from {', '.join(parts)}.")
    for name in sys.argv[1:] or parts:
        parts[name]()
