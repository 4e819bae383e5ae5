"""``three_tangle`` under a timeout, Ctrl-C, maps and progress bars."""

import multiprocessing
import os
import signal
import time
from concurrent.futures.process import BrokenProcessPool
from types import SimpleNamespace

import numpy as np
import physics as ph
import pytest
import qutip
from pytest import approx

import qutip_tangle as qtt
from qutip_tangle._methods import effort
from qutip_tangle._methods.enclosing import enclosure, groups, travel
from qutip_tangle._run import pools

OTHER = ph.random_state(np.random.default_rng(1))
STATES = [p * ph.GHZ + (1 - p) * OTHER for p in np.linspace(0.7, 0.99, 40)]

# Three states that are far from each other. The quick bound is tightest on the last.
FLIPS = [np.eye(8), *(ph.on(qutip.sigmax(), k).full() for k in range(2))]
APART = [ph.conjugated(STATES[k], flip) for k, flip in zip((10, 20, 30), FLIPS, strict=True)]


@pytest.fixture(scope="module")
def whole():
    return qtt.three_tangle(STATES)


def assert_true_brackets(tangle, whole):
    assert tangle.verify() and (tangle.lower <= whole.upper).all()
    assert (tangle.upper >= whole.lower).all()
    assert (tangle.converged == (tangle.upper - tangle.lower <= 1e-3)).all()


def test_no_time_at_all_gives_the_quick_bound_and_one_warning(whole):
    text = "State 0 .* timeout .* value can be as far off as the bracket is wide. refined"
    with pytest.warns(qtt.ToleranceWarning, match=text) as caught:
        tangle = qtt.three_tangle(STATES, timeout=0)
    assert len(caught) == 1 and caught[0].filename == __file__
    assert_true_brackets(tangle, whole)
    assert tangle.stats["end_condition"] == "timeout" and "not converged" in repr(tangle)
    assert tangle.value[~tangle.converged] == approx(
        qtt.tau3_lower_bound(STATES)[~tangle.converged]
    )


def test_a_curve_that_is_cut_off_is_roughly_right_everywhere(whole, monkeypatch):
    steps, step = [], groups.Group.step
    monkeypatch.setattr(groups.Group, "step", lambda *a, **k: steps.append(step(*a, **k)))
    monkeypatch.setattr(effort, "seconds_left", lambda: 0 if steps else 1000)
    with pytest.warns(qtt.ToleranceWarning):
        tangle = qtt.three_tangle(STATES, timeout=1000)
    assert_true_brackets(tangle, whole)
    assert tangle.stats["searches"] == 1 and np.mean(abs(tangle.value - whole.value)) < 0.01
    assert np.abs(qtt.tau3_lower_bound(STATES) - whole.value).max() > 0.05


@pytest.fixture
def clock(monkeypatch):
    """Time passes only as ``cost(index, goal)`` says, at the start of each search."""
    clock, search = SimpleNamespace(now=0.0, searches=[], cost=lambda *_: 0), travel.search

    def slowed(brackets, index, goal):
        clock.searches.append((index, goal.polish))
        with effort.may_fail():
            for _ in range(clock.cost(index, goal)):
                clock.now += 1
                effort.check_time()
            return search(brackets, index, goal)

    monkeypatch.setattr(time, "time", lambda: clock.now)
    monkeypatch.setattr(travel, "search", slowed)
    return clock


@pytest.mark.parametrize("convention", ["sqrt", "ckw"])
def test_every_state_gets_a_decomposition_before_any_gets_a_proof(clock, convention):
    full = qtt.three_tangle(APART, convention=convention)
    clock.cost = lambda _, goal: 1 if goal.polish else 1000
    with pytest.warns(qtt.ToleranceWarning):
        cut = qtt.three_tangle(APART, convention=convention, timeout=100)
    assert cut.value == approx(full.value, abs=2e-3) and cut.verify()
    assert (cut.lower < full.value - 4e-3).all()
    assert cut.stats["end_condition"] == "timeout" and clock.now == 100

    clock.searches.clear()
    with pytest.warns(qtt.ToleranceWarning):
        cut.refined(1e-3, timeout=100)
    assert {is_polish for _, is_polish in clock.searches} == {False}


@pytest.mark.parametrize("slow", range(3))
def test_a_state_that_never_ends_starves_no_other_and_gets_all_that_is_left(clock, slow):
    clock.cost = lambda index, goal: 1000 if index == slow and not goal.polish else 1
    with pytest.warns(qtt.ToleranceWarning, match=f"State {slow} "):
        tangle = qtt.three_tangle(APART, timeout=100)
    assert tangle.converged.tolist() == [k != slow for k in range(3)] and clock.now == 100


def test_a_slow_state_with_a_wide_bracket_goes_last_and_is_not_cut_off(clock):
    clock.cost = lambda index, goal: 90 if index == 0 and not goal.polish else 1
    assert qtt.three_tangle(APART, timeout=100).stats["end_condition"] == "converged"


def test_a_search_that_was_cut_off_gets_another_turn(clock):
    costs = iter([1000, 1, 1, 40])
    clock.cost = lambda _, goal: 0 if goal.polish else next(costs)
    assert qtt.three_tangle(APART, timeout=100).stats["end_condition"] == "converged"
    assert [index for index, is_polish in clock.searches if not is_polish] == [2, 1, 0, 2]


def test_the_deadline_reaches_into_a_search(monkeypatch):
    search = travel.search

    def late(*arguments):
        monkeypatch.setattr(effort, "seconds_left", lambda: 0)
        return search(*arguments)

    monkeypatch.setattr(travel, "search", late)
    with pytest.warns(qtt.ToleranceWarning, match="The state is enclosed only"):
        tangle = qtt.three_tangle(STATES[0], timeout=1000)
    assert tangle.stats["end_condition"] == "timeout" and tangle.verify()


def fail_after_one_search(patch, error):
    searches, search = [], travel.search

    def failing(*arguments):
        if searches:
            raise error
        searches.append(arguments)
        return search(*arguments)

    patch.setattr(travel, "search", failing)


@pytest.mark.parametrize(("kind", "why"), [(KeyboardInterrupt, "Ctrl-C"), (MemoryError, "memory")])
def test_a_call_that_is_stopped_hands_over_the_work_so_far(whole, monkeypatch, kind, why):
    with monkeypatch.context() as patch, pytest.raises(kind, match=rf"{why}.*\.tangle") as stop:
        fail_after_one_search(patch, kind)
        qtt.three_tangle(STATES)
    tangle = stop.value.tangle
    assert_true_brackets(tangle, whole)
    assert 0 < tangle.converged.sum() < 40 and tangle.stats["end_condition"] == "interrupted"
    finished = tangle.refined(1e-3)
    assert finished.converged.all() and finished.value == approx(whole.value, abs=1e-4)
    assert_true_brackets(finished, whole)


@pytest.mark.parametrize("first_in_a_search", [True, False])
def test_ctrl_c_while_the_result_is_put_together_loses_nothing(monkeypatch, first_in_a_search):
    presses, record = [], enclosure.Enclosure.record

    def pressed(self):
        presses.append(self)
        assert len(presses) < 5
        signal.raise_signal(signal.SIGINT)
        return record(self)

    if first_in_a_search:
        fail_after_one_search(monkeypatch, KeyboardInterrupt)
    monkeypatch.setattr(enclosure.Enclosure, "record", pressed)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt) as stop:
            qtt.three_tangle(APART[1:])
    finally:
        assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert presses and stop.value.tangle.converged.sum() == (1 if first_in_a_search else 2)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="the workers must inherit a patch")
def test_a_worker_that_dies_leaves_the_work_so_far(monkeypatch):
    searches, search = [], travel.search

    def dying(*arguments):
        if searches:
            os._exit(1)
        searches.append(multiprocessing.parent_process().pid)
        return search(*arguments)

    monkeypatch.setattr(travel, "search", dying)
    with pytest.raises(BrokenProcessPool, match=r"worker died.* memory.*\.tangle") as stop:
        qtt.three_tangle(APART, options={"map": "parallel", "num_cpus": 1})
    tangle = stop.value.tangle
    assert tangle.converged.tolist() == [True, False, False] and tangle.verify()
    assert not multiprocessing.active_children()


@pytest.mark.parametrize(
    "function", [qtt.three_tangle, lambda *a, **k: qtt.tau3_bounds(*a, method="roof", **k)]
)
def test_progress_is_shown_as_brackets_close(function, monkeypatch, capsys):
    seen, search = [], travel.search

    def watched(*arguments):
        seen.append(capsys.readouterr().out)
        return search(*arguments)

    monkeypatch.setattr(travel, "search", watched)
    function(STATES, options={"progress_bar": "text"})
    assert "%" in "".join(seen) and "100.0%" in capsys.readouterr().out


def test_all_passes_of_a_call_share_one_pool(monkeypatch):
    started, start = [], pools.ProcessPoolExecutor
    monkeypatch.setattr(
        pools, "ProcessPoolExecutor", lambda *a, **k: started.append(a) or start(*a, **k)
    )
    tangle = qtt.three_tangle(APART[1:], timeout=1000, options={"map": "parallel", "num_cpus": 2})
    assert started == [(2,)] and not multiprocessing.active_children()
    assert tangle.stats["end_condition"] == "converged" and tangle.stats["searches"] > 2


@pytest.mark.parametrize("name", ["parallel", "loky"])
def test_workers_give_the_same_tangle(name):
    turn = qutip.tensor([qutip.gates.snot()] * 3).full()
    states = [*STATES[10:13], *(ph.conjugated(rho, turn) for rho in STATES[20:22])]
    serial = qtt.three_tangle(states)
    tangle = qtt.three_tangle(states, options={"map": name, "num_cpus": 2})
    assert tangle.verify() and tangle.stats["searches"] == serial.stats["searches"] >= 2
    assert tangle.lower == approx(serial.lower, abs=1e-9)
    assert tangle.value == approx(serial.value, abs=1e-9)
