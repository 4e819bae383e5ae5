"""BLAS has one thread while the package computes, and the caller's number at all other times."""

import multiprocessing
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import physics as ph
import pytest
import scipy.linalg  # noqa: F401
from threadpoolctl import ThreadpoolController

import qutip_tangle as qtt
from qutip_tangle import experiment
from qutip_tangle._run import threads
from qutip_tangle._run.batching import run
from qutip_tangle._run.threads import one_blas_thread
from qutip_tangle._run.worker import Job

LIBRARIES = [
    each
    for each in ThreadpoolController().select(user_api="blas").lib_controllers
    if getattr(each, "threading_layer", None) != "disabled"
]
pytestmark = pytest.mark.skipif(not LIBRARIES, reason="this BLAS has no setting for threads")


def numbers():
    return {each.get_num_threads() for each in LIBRARIES}


@pytest.fixture(autouse=True)
def three_threads():
    with ThreadpoolController().limit(limits=3, user_api="blas"):
        yield
        assert numbers() == {3}


def most_threads(states):
    return np.array([max(numbers())])


@pytest.mark.parametrize("name", ["serial", "parallel"])
def test_the_work_is_limited_and_the_users_generator_is_not(name):
    def states():
        for _ in range(4):
            assert numbers() == {3}
            yield ph.GHZ

    options = {"map": name, "num_cpus": 1}
    assert run(Job(most_threads, chunk=1), states(), options=options).tolist() == [1] * 4


def test_work_outside_a_map_is_limited_too(monkeypatch):
    rho, seen = ph.noisy_ghz(np.random.default_rng(0)), []
    certificate = qtt.certify(rho)
    stages = "normal_form align ghz_twirl normal_form_super align_super pipeline_super"
    calls = [(getattr(qtt, name), rho) for name in stages.split()] + [(certificate.verify,)]
    counts = experiment.simulate_counts(rho, "pit", 100, seed=0)
    values = {"XXX": 0.9, "XYY": -0.9, "YXY": -0.9, "YYX": -0.9, "ZZI": 1, "ZIZ": 1, "IZZ": 1}
    calls += [(experiment.simulate_counts, rho, "pit", 100)]
    calls += [(experiment.tau3_from_counts, counts), (experiment.state_from_counts, counts)]
    calls += [(experiment.tau3_from_expectations, values)]
    calls += [(experiment.state_from_expectations, values)]

    def spying(function):
        return lambda *given, **named: seen.append(max(numbers())) or function(*given, **named)

    for module, name in [(np.linalg, "eigh"), (np.linalg, "svd"), (np, "sqrt"), (np, "array")]:
        monkeypatch.setattr(module, name, spying(getattr(module, name)))
    for function, *arguments in calls:
        seen.clear()
        function(*arguments)
        assert set(seen) == {1}, function


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_the_limit_nests_and_ends_with_an_error(error):
    with pytest.raises(error), one_blas_thread():
        qtt.tau3_lower_bound(ph.GHZ)
        assert numbers() == {1}
        raise error


@contextmanager
def at_work_in_another_thread():
    """Yields a function that lets that thread finish, and tells what it saw last."""
    began, may_end = threading.Event(), threading.Event()

    def work():
        with one_blas_thread():
            began.set()
            may_end.wait(60)
            return numbers()

    with ThreadPoolExecutor(1) as thread:
        future = thread.submit(work)
        try:
            assert began.wait(60)
            yield lambda: may_end.set() or future.result()
        finally:
            may_end.set()


def test_the_limit_lasts_until_the_last_of_two_threads_is_done():
    with at_work_in_another_thread() as finish, one_blas_thread():
        assert finish() == {1}
        assert numbers() == {1}
    assert numbers() == {3}
    first = one_blas_thread()
    first.__enter__()
    with at_work_in_another_thread() as finish:
        first.__exit__(None, None, None)
        assert finish() == {1}


def test_a_blas_with_a_limit_for_each_thread_is_restored_in_each(monkeypatch):
    local = threading.local()
    blas = threads._Blas(lambda: getattr(local, "n", 4), lambda n: setattr(local, "n", n))
    monkeypatch.setattr(threads, "_libraries", lambda: [blas])
    first = one_blas_thread()
    first.__enter__()
    with at_work_in_another_thread():
        assert blas.get() == 1
        first.__exit__(None, None, None)
        assert blas.get() == 4


def check_child():
    assert numbers() == {3}
    assert run(Job(most_threads), ph.GHZ) == 1
    assert numbers() == {3}


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_does_not_inherit_the_limit_of_another_thread():
    with at_work_in_another_thread():
        child = multiprocessing.get_context("fork").Process(target=check_child, daemon=True)
        child.start()
        child.join(60)
    assert child.exitcode == 0
