"""Ctrl-C, SIGTERM and errors in a generator. Signals go only to processes that a test started."""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager

import physics as ph
import pytest
import qutip
from pytest import approx

import qutip_tangle as qtt
from qutip_tangle._run import pools

posix = pytest.mark.skipif(
    os.name != "posix" or not shutil.which("ps"), reason="needs process groups and ps"
)

# The idle thread stands for those of BLAS or Jupyter, which take a signal that others block. A
# shell that runs the tests in the background passes on an ignored SIGINT.
PRELUDE = """
import os, signal, sys, threading, time
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=threading.Event().wait, daemon=True).start()
"""

# Its tasks never end, so that a worker which is not stopped shows as a timeout.
ENDLESS_RUN = """
import multiprocessing, qutip
from qutip_tangle._run.batching import run
from qutip_tangle._run.worker import Job

def endless(states):
    os.write(1, b"working\\n")
    while True:
        time.sleep(0.01)

def press_at_first_worker(start):
    def starting(process):
        start(process)
        multiprocessing.process.BaseProcess.start = start
        os.killpg(os.getpid(), signal.SIGINT)
        time.sleep(0.05)
    multiprocessing.process.BaseProcess.start = starting

for name, early in eval(sys.argv[1]):
    if early:
        press_at_first_worker(multiprocessing.process.BaseProcess.start)
    try:
        run(Job(endless, chunk=1), [qutip.ghz_state(3)] * 2, options={"map": name, "num_cpus": 3})
    except KeyboardInterrupt:
        os.write(1, b"stopped %d\\n" % len(multiprocessing.active_children()))
"""


def living_members(group):
    table = subprocess.check_output(["ps", "-A", "-o", "pgid=,stat="], text=True)
    rows = map(str.split, table.splitlines())
    return [stat for pgid, stat in rows if int(pgid) == group and not stat.startswith("Z")]


@contextmanager
def started(script, argument=None):
    """In a process group of its own, which has to be empty at the end."""
    alarm = "signal.alarm(100)\n"
    command = [sys.executable, "-c", PRELUDE + alarm + script, repr(argument)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes) as job:
        try:
            yield job
            job.wait(100)
            for _ in range(300):
                if not living_members(job.pid):
                    break
                time.sleep(0.05)
            assert not living_members(job.pid)
        finally:
            if living_members(job.pid):
                os.killpg(job.pid, signal.SIGKILL)


def wait_for_two_tasks(job):
    assert [job.stdout.readline() for _ in range(2)] == ["working\n"] * 2


@posix
def test_ctrl_c_stops_every_worker_also_while_they_start():
    runs = [("loky", True), ("parallel", True), ("loky", False), *[("parallel", False)] * 2]
    with started(ENDLESS_RUN, runs) as job:
        for (_, early), send in zip(runs, [None, None, os.killpg, os.killpg, os.kill], strict=True):
            if not early:
                wait_for_two_tasks(job)
                send(job.pid, signal.SIGINT)
            line = next((line for line in job.stdout if line != "working\n"), None)
            assert line == "stopped 0\n"
        assert "Traceback" not in job.stderr.read()


@posix
@pytest.mark.parametrize("name", ["parallel", "loky"])
def test_busy_and_idle_workers_end_with_a_caller_that_is_terminated(name):
    with started(ENDLESS_RUN, [(name, False)]) as job:
        wait_for_two_tasks(job)
        assert len(living_members(job.pid)) >= 4
        job.terminate()
        assert job.wait(100) == -signal.SIGTERM


def wait_until(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.01)
    raise TimeoutError


def work_until_stopped(name, folder):
    """The task "quick" ends when it is told to, and the others only by an interrupt."""
    (folder / f"{name}.began").touch()
    try:
        wait_until(lambda: name == "quick" and (folder / "go").exists())
    except KeyboardInterrupt:
        (folder / f"{name}.stopped").touch()
        raise
    (folder / f"{name}.ended").touch()
    return name


@pytest.mark.parametrize("start", [pools.forked_pool, pools.loky_pool])
def test_a_pool_that_is_stopped_stops_every_worker_and_hands_over_what_is_finished(start, tmp_path):
    def values():
        yield from ("a", "b", "quick")
        wait_until(lambda: len(list(tmp_path.glob("*.began"))) == 3)
        (tmp_path / "go").touch()
        wait_until((tmp_path / "quick.ended").exists)
        time.sleep(0.2)
        raise KeyboardInterrupt

    collected = []
    with pytest.raises(KeyboardInterrupt):
        pools.Pool(start, 4).map(work_until_stopped, values(), tmp_path, collected.append)
    assert collected == ["quick"]
    assert sorted(each.stem for each in tmp_path.glob("*.stopped")) == ["a", "b"]
    assert not multiprocessing.active_children()


@pytest.mark.parametrize("name", ["serial", "parallel"])
@pytest.mark.parametrize("kind", [IndexError, KeyError, TypeError, BrokenExecutor])
def test_an_error_in_a_generator_comes_out_as_it_is(kind, name):
    error = kind("mine")

    def states():
        yield from [ph.GHZ] * 13
        raise error

    with pytest.raises(kind) as caught:
        qtt.tau3_bounds(states(), options={"map": name, "num_cpus": 1})
    assert caught.value is error


@posix
def test_a_generator_can_be_interrupted_and_can_use_loky_itself():
    z, options = ph.on(qutip.sigmaz(), 0), {"map": "loky", "num_cpus": 1}
    handling = signal.getsignal(signal.SIGINT), signal.pthread_sigmask(signal.SIG_BLOCK, ())

    def states():
        yield from [ph.GHZ] * 12  # two tasks, so the pool is at work by now
        assert signal.getsignal(signal.SIGINT) == handling[0]
        assert signal.pthread_sigmask(signal.SIG_BLOCK, ()) == handling[1]
        quiet = {**options, "progress_bar": False}
        result = qutip.mcsolve(z, qutip.ghz_state(3), [0, 1], [z], ntraj=1, seeds=0, options=quiet)
        yield result.average_states[-1]

    assert qtt.tau3_bounds(states(), options=options).lower == approx([1] * 13)
