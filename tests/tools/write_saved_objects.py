"""Write what tests/package/test_saved.py opens: python write_saved_objects.py FOLDER

Run it with the release whose objects are to stay readable: once with QuTiP 5.0 and NumPy 1.24,
which cannot open the arrays of NumPy 2, and once with the newest of both. The files of 0.1.0 come
from commit 01d0528, those of 0.2.0 from fcf64aa, and those of 0.3.0 from b5a51f1. It needs loky and
mpi4py, and those three releases need scs.
"""

import lzma
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import qutip

import qutip_tangle
from qutip_tangle import experiment

E_OPS = {
    "filter": {},
    "twirl": {"method": "twirl"},
    "normal_form": {"method": "normal_form"},
    "criterion": {"method": "normal_form", "criterion": "fidelity"},
    "sos": {"method": "sos"},
    "uncertainty": {"uncertainty": 1e-3},
    "serial_map": {"options": {"map": "serial_map"}},
    "parallel": {"options": {"map": "parallel", "num_cpus": 1}},
    "loky": {"options": {"map": "loky", "num_cpus": 1}},
    "bar": {"options": {"progress_bar": "text", "progress_kwargs": {"chunk_size": 50}}},
}
LARGER = {"qubits": (3, 1, 2), "levels": [(0, 1), (0, 2), (1, 0)], "uncertainty": 1e-4}
MPI = {"options": {"map": "mpi", "num_cpus": 2, "mpi_options": {"use_pkl5": True}}}


def since_0_2():
    ghz, w = qutip.ghz_state(3), qutip.w_state(3)
    rho, z = 0.9 * ghz.proj() + 0.1 * w.proj(), qutip.tensor(qutip.sigmaz(), qutip.qeye([2, 2]))
    e_ops = [qutip_tangle.tau3_e_op(method="roof", tolerance=1e-2)]
    counts = experiment.simulate_counts(rho, ["ZZZ", "XXX"], 1000, seed=1)
    return {
        "roof": qutip_tangle.certify(rho, method="roof"),
        "roof decomposition": qutip_tangle.decompose(rho, method="roof"),
        "roof result": qutip.mesolve(0 * z, rho, [0, 0.1], [z], e_ops=e_ops),
        "searched estimate": experiment.tau3_from_counts(counts),
    }


def ground_state_of_a_ring(noise=1e-6):
    """Three of four spins, with so little noise that only a steep witness serves."""

    def on(operator, site):
        return qutip.expand_operator(operator, dims=[2] * 4, targets=site % 4)

    x, y, z = qutip.sigmax(), qutip.sigmay(), qutip.sigmaz()
    bonds = sum(on(x, k) * on(x, k + 1) + on(y, k) * on(y, k + 1) for k in range(4))
    field = sum(on(np.cos(0.3) * z + np.sin(0.3) * x, k) for k in range(4))
    ground = (-0.5 * bonds - 0.1 * field).groundstate()[1].ptrace([0, 1, 2])
    return (ground + noise * qutip.rand_ket([2, 2, 2], seed=1).proj()).unit()


def since_0_3():
    ghz, w, one = qutip.ghz_state(3), qutip.w_state(3), qutip.qeye([2, 2, 2])
    rho, z = 0.9 * ghz.proj() + 0.1 * w.proj(), qutip.tensor(qutip.sigmaz(), qutip.qeye([2, 2]))
    noisy, white = 0.97 * rho + 0.03 * one / 8, 0.9 * ghz.proj() + 0.1 * one / 8
    rng = np.random.default_rng(1)
    factor = qutip.Qobj(rng.normal(size=(8, 8)) + 1j * rng.normal(size=(8, 8)), dims=one.dims)
    dephased = 0.713 * ghz.proj() + 0.485 * z * ghz.proj() * z
    dephased = (dephased + 0.002 * (factor * factor.dag()).unit()).unit()
    e_ops = {
        "roof": qutip_tangle.tau3_e_op(method="roof", tolerance=1e-2),
        "ckw": qutip_tangle.tau3_e_op(convention="ckw", tolerance=1e-2),
    }
    options = {"store_states": True, "progress_bar": ""}
    result = qutip.mesolve(0 * z, noisy, [0, 0.01, 0.02], [z], e_ops=e_ops, options=options)
    tangle = partial(qutip_tangle.three_tangle, tolerance=1e-2)
    tangles = {
        "curve": tangle(result),
        "grid": tangle([[ghz, w], [rho, white]]),
        "uncertain": tangle([rho, white], uncertainty=1e-6),
        "ckw": tangle([ghz, rho, noisy], convention="ckw"),
        "uncertain ckw": tangle(rho, convention="ckw", uncertainty=1e-9),
        "support": tangle(ground_state_of_a_ring(), tolerance=1e-3),
    }
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        tangles["timeout"] = tangle(noisy, timeout=0)
    with tempfile.TemporaryDirectory() as folder:
        tangles["grid"].save(f"{folder}/proof.json")
        tangles["loaded"] = qutip_tangle.load(f"{folder}/proof.json")
    counts = experiment.simulate_counts(rho, "ghz4", 1000, seed=1)
    return {
        "tangles": tangles,
        "support": qutip_tangle.certify(ground_state_of_a_ring(), method="roof"),
        "rank two": qutip_tangle.certify(
            ground_state_of_a_ring(noise=0), method="roof", tolerance=1e-5
        ),
        "zones": qutip_tangle.certify(dephased, method="roof"),
        "ckw decomposition": tangles["ckw"][1].decomposition,
        "used result": result,
        "readout estimate": experiment.tau3_from_counts(counts, readout=[(0.01, 0.02)] * 3),
        "warning": caught[0].message,
    }


def since_0_4():
    rho = 0.9 * qutip.ghz_state(3).proj() + 0.1 * qutip.w_state(3).proj()
    near = (rho + 1e-5 * qutip.rand_ket([2, 2, 2], seed=1).proj()).unit()
    counts = experiment.simulate_counts(rho, "tomography", 1000, seed=1)
    return {
        "near rank two": qutip_tangle.three_tangle(near, uncertainty=1e-8),
        "interval": experiment.tangle_from_counts(counts, convention="ckw"),
        "ckw estimate": experiment.tau3_from_counts(counts, convention="ckw"),
    }


def objects():
    ghz, w = qutip.ghz_state(3), qutip.w_state(3)
    rho = 0.9 * ghz.proj() + 0.1 * w.proj()
    z, times = qutip.tensor(qutip.sigmaz(), qutip.qeye([2, 2])), [0, 0.1]
    options = {"store_states": True, "progress_bar": ""}

    def solve(solver, start, noise, e_ops, **keywords):
        e_ops = {name: qutip_tangle.tau3_e_op(**each) for name, each in e_ops.items()}
        return solver(0 * noise, start, times, [noise], e_ops=e_ops, options=options, **keywords)

    dims = [2, 3, 2, 2]
    larger = (qutip.basis(dims, [0, 0, 1, 0]) + qutip.basis(dims, [0, 2, 0, 1])).unit()
    noise = qutip.expand_operator(qutip.sigmaz(), dims=dims, targets=3)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qutip_tangle.TrajectoryWarning)
        trajectories = solve(qutip.mcsolve, ghz, z, {"filter": {}}, ntraj=2, seeds=1)
    methods = "twirl", "normal_form", "filter", "sos"
    counts = experiment.simulate_counts(ghz, "ghz4", 1000, seed=1)
    return {
        "certificates": {method: qutip_tangle.certify(rho, method=method) for method in methods},
        "certificate array": qutip_tangle.certify([[ghz], [rho]], uncertainty=1e-4),
        "decomposition": qutip_tangle.decompose(rho),
        "decomposition array": qutip_tangle.decompose([ghz, w]),
        "bounds": qutip_tangle.tau3_bounds(rho),
        "array bounds": qutip_tangle.tau3_bounds(np.array([ghz.proj().full(), rho.full()])),
        "estimate": experiment.tau3_from_counts(counts),
        "result": solve(qutip.mesolve, ghz, z, E_OPS),
        "larger result": solve(qutip.mesolve, larger, noise, {"larger": LARGER}),
        "trajectories": trajectories,
        "mpi": qutip_tangle.tau3_e_op(**MPI),
    }


if __name__ == "__main__":
    name = f"{qutip_tangle.__version__}-qutip-{qutip.__version__}.qu.xz"
    things = objects()
    things |= since_0_2() if hasattr(qutip_tangle, "RoofProof") else {}
    things |= since_0_3() if hasattr(qutip_tangle, "Tangle") else {}
    things |= since_0_4() if hasattr(qutip_tangle, "ContractionProof") else {}
    with tempfile.TemporaryDirectory() as scratch:
        qutip.qsave(things, Path(scratch) / "objects")
        saved = (Path(scratch) / "objects.qu").read_bytes()
    (Path(sys.argv[1]) / name).write_bytes(lzma.compress(saved))
