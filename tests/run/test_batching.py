"""Chunks, maps, progress bars and failures in workers."""

import multiprocessing
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import physics as ph
import pytest
from pytest import approx

import qutip_tangle as qtt
from qutip_tangle._run.batching import run
from qutip_tangle._run.pools import Pool, forked_pool
from qutip_tangle._run.worker import Job

MAPS = [{"map": name, "num_cpus": 2} for name in ("serial", "parallel", "loky")]


@pytest.fixture(scope="module")
def states():
    rng = np.random.default_rng(0)
    special = [rho for rho, _ in ph.DEGENERATE.values()] + [ph.ghz_w(p) for p in (0.7, 0.9, 0.905)]
    generic = [make(rng, rank) for rank in range(1, 9) for make in (ph.noisy_ghz, ph.random_state)]
    return np.array(generic + special)


@pytest.mark.parametrize("method", ["filter", "normal_form", "twirl"])
def test_a_value_does_not_depend_on_its_neighbours(states, method):
    alone = [qtt.tau3_lower_bound(rho, method=method) for rho in states]
    picks = np.random.default_rng(0).integers(len(states), size=450)
    together = qtt.tau3_lower_bound(states[picks], method=method)
    assert together == approx(np.take(alone, picks), abs=1e-9)


@pytest.mark.parametrize("options", MAPS[1:], ids=str)
def test_every_map_gives_the_same_values(states, options):
    many, threads = np.tile(states, (130, 1, 1)), os.environ.get("OMP_NUM_THREADS")
    expected = np.tile(qtt.tau3_lower_bound(states), 130)
    assert qtt.tau3_lower_bound(many, options=options) == approx(expected, abs=1e-9)
    assert qtt.tau3_lower_bound(iter(many), options=options) == approx(expected, abs=1e-9)
    assert os.environ.get("OMP_NUM_THREADS") == threads


@pytest.mark.parametrize("options", MAPS[1:], ids=str)
def test_the_slow_measures_use_the_maps_too(states, options):
    some = states[:7]
    alone = [qtt.tau3_upper_bound(rho) for rho in some]
    assert qtt.tau3_bounds(some, options=options).upper == approx(alone, abs=1e-7)
    assert all(certificate.verify() for certificate in qtt.certify(some, options=options))


@pytest.mark.parametrize("options", MAPS, ids=str)
def test_a_generator_is_read_only_as_far_as_needed(options):
    def endless():
        yield from [ph.GHZ] * 2500
        yield -ph.GHZ
        for _ in range(100_000):
            yield ph.GHZ
        pytest.fail("the generator was read to its end")

    with pytest.raises(ValueError, match="State 2500 has a trace of -1"):
        qtt.tau3_lower_bound(endless(), method="twirl", options=options)


@pytest.mark.parametrize("options", MAPS, ids=str)
def test_a_workers_warning_reaches_the_caller(options):
    with pytest.warns(qtt.UnphysicalStateWarning, match="State 1 has a trace of 2") as caught:
        qtt.tau3_lower_bound([ph.GHZ, 2 * ph.GHZ], options=options)
    assert [w.filename for w in caught if w.category is qtt.UnphysicalStateWarning] == [__file__]


def invert_scale(states):
    return np.array([1 / round(scale - 1.004, 6) for scale in states.scale.tolist()])


def die(states):
    os._exit(1)


@pytest.mark.parametrize("options", MAPS, ids=str)
def test_a_failure_in_a_worker_names_the_state(options):
    states = np.tile(ph.GHZ, (30, 1, 1))
    states[17] *= 1.004
    with pytest.raises(RuntimeError, match=r"State 17 could not be .*ZeroDivisionError") as caught:
        run(Job(invert_scale, chunk=5), states, options=options)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize("options", MAPS[1:], ids=str)
def test_a_worker_that_dies_is_reported(options):
    with pytest.raises(RuntimeError, match=r"State 0.* A worker died.* memory"):
        run(Job(die), [ph.GHZ], options=options | {"num_cpus": 1})
    assert not multiprocessing.active_children()


UNGUARDED = """
import multiprocessing, qutip, qutip_tangle
qutip.solver.parallel.mp_context = multiprocessing.get_context("spawn")  # as on Windows
options = {"map": "parallel", "num_cpus": 1}
states = [0.8 * qutip.ghz_state(3).proj() + 0.2 * qutip.rand_dm([2] * 3, seed=0)]
states += [qutip.tensor(qutip.sigmax(), qutip.qeye([2, 2])) @ states[0]]
states[1] @= qutip.tensor(qutip.sigmax(), qutip.qeye([2, 2]))
for function in (qutip_tangle.tau3_lower_bound, qutip_tangle.three_tangle):
    try:
        function(states, options=options)
    except RuntimeError as error:
        if __name__ != "__main__":
            raise
        print(hasattr(error, "tangle"), error)
"""


def test_a_missing_main_guard_is_named_and_not_blamed_on_memory(tmp_path):
    (script := tmp_path / "unguarded.py").write_text(UNGUARDED)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=300)
    lines = done.stdout.splitlines()
    assert [line.split()[0] for line in lines] == ["False", "True"], done.stderr
    assert all('if __name__ == "__main__"' in line and "memory" not in line for line in lines)


def test_more_workers_than_windows_can_wait_for_are_not_an_error(monkeypatch):
    if sys.platform == "win32":  # elsewhere they would all be forked at once
        options = {"map": "parallel", "num_cpus": 64}
        assert qtt.tau3_lower_bound(ph.GHZ, options=options) == approx(1)
    monkeypatch.setattr(sys, "platform", "win32")
    assert [Pool(forked_pool, number).workers for number in (8, 64)] == [8, 60]


def process_id(states):
    return np.array([os.getpid()])


def test_one_pool_serves_all_progress_bars_of_a_generator(capsys):
    options = {"map": "parallel", "num_cpus": 1, "progress_bar": "text"}
    assert len(set(run(Job(process_id, chunk=1), iter([ph.GHZ] * 40), options=options))) == 1
    assert capsys.readouterr().out.count("Total") == 2


@pytest.mark.parametrize("wrap", [list, iter])
def test_progress_is_shown_when_asked(wrap, capsys):
    options = {"progress_bar": "text", "progress_kwargs": {"chunk_size": 50}}
    qtt.tau3_lower_bound(wrap([ph.GHZ] * 4000), method="twirl", options=options)
    assert [line[:5] for line in capsys.readouterr().out.splitlines()] == [
        "50.0%",
        "100.0",
        "Total",
    ]


@pytest.mark.parametrize(
    ("name", "module", "extra"), [("loky", "loky", "parallel"), ("mpi", "mpi4py", "mpi")]
)
def test_a_missing_map_says_what_to_install(name, module, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf'pip install "\.\[{extra}\]"'):
        qtt.tau3_lower_bound(ph.GHZ, options={"map": name})


def test_a_missing_progress_bar_says_what_to_install(monkeypatch):
    for module in ("tqdm", "tqdm.auto"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match="pip install tqdm, or use the bar 'text'"):
        qtt.tau3_lower_bound(ph.GHZ, options={"progress_bar": "tqdm"})


def blas_threads(states):
    return np.array([os.environ.get("OMP_NUM_THREADS")])


@pytest.mark.parametrize("chosen", [None, "3"])
def test_loky_workers_get_one_thread_and_the_callers_environment_stays(chosen, monkeypatch):
    def states():
        for _ in range(4):
            assert os.environ.get("OMP_NUM_THREADS") == chosen
            yield ph.GHZ

    monkeypatch.setenv("OMP_NUM_THREADS", chosen or "")
    if not chosen:
        monkeypatch.delenv("OMP_NUM_THREADS")
    assert set(run(Job(blas_threads, chunk=1), states(), options=MAPS[2])) == {chosen or "1"}


MPI_RUN = """
import sys, numpy as np, qutip_tangle
from qutip_tangle._run.batching import run
from qutip_tangle._run.worker import Job

def rank(states):
    from mpi4py import MPI
    return np.full(len(states.scale), MPI.COMM_WORLD.rank)

if __name__ == "__main__":
    states, options = np.load(sys.argv[1]), {"map": "mpi", "num_cpus": 2}
    np.savez(
        sys.argv[2],
        values=qutip_tangle.tau3_lower_bound(states, options=options),
        sos=qutip_tangle.tau3_lower_bound(states[6], method="sos", options=options),
        ranks=run(Job(rank, chunk=100), states, options=options),
    )
"""


def test_the_mpi_map_under_mpiexec(states, tmp_path):
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    mpiexec = shutil.which("mpiexec", path=search)
    if not (mpiexec and find_spec("mpi4py")):
        pytest.skip("needs mpi4py and mpiexec: pip install mpi4py mpich")
    files = [tmp_path / name for name in ("job.py", "states.npy", "out.npz")]
    files[0].write_text(MPI_RUN)
    np.save(files[1], np.tile(states, (130, 1, 1)))
    command = [mpiexec, "-n", "3", sys.executable, "-m", "mpi4py.futures", *files]
    subprocess.run(command, check=True, timeout=600)
    with np.load(files[2]) as out:
        assert out["values"] == approx(np.tile(qtt.tau3_lower_bound(states), 130), abs=1e-9)
        assert out["sos"] == approx(qtt.tau3_lower_bound(states[6], method="sos"), abs=1e-7)
        assert set(out["ranks"]) == {1, 2}
