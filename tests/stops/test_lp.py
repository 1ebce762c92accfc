"""What HiGHS does, and what happens while it runs, never costs the caller an exception, a stop or a proof."""

import gc
import signal
import subprocess
import sys
import threading

import highspy
import numpy as np
import pytest

import bnb
import matchbound as mb
from relax.highs import Highs
from relax.lp import LinearProgram


def random_sets(sets, elements, members=4):
    rng = np.random.default_rng(0)
    return np.array([rng.choice(elements, members, replace=False) for _ in range(sets)])


def packing():
    return mb.SetPacking(random_sets(24, 16, 3).tolist(), np.arange(24) % 7 + 3)


SEARCHES = {
    "packing": lambda: (packing(), {"relaxation": "lp", "heuristics": []}),
    "tree": lambda: (
        mb.generate.mwra(12, 0.3, 0.3, seed=3, acyclic=False),
        {"relaxation": "cutset-lp", "heuristics": [], "reductions": []},
    ),
}


class Alarm(BaseException):
    pass


@pytest.fixture
def held_run(monkeypatch):
    """Once HiGHS has been started, it waits for `release`; so whatever the test does comes during the run."""

    class Held:
        started, release, statuses = threading.Event(), threading.Event(), []

    def run(model, run=highspy.Highs.run):
        Held.started.set()
        assert Held.release.wait(60)
        status = run(model)
        Held.statuses.append(model.getModelStatus().name)
        return status

    monkeypatch.setattr(highspy.Highs, "run", run)
    yield Held
    Held.release.set()


@pytest.mark.parametrize("search", SEARCHES)
def test_an_exception_in_a_listener_during_an_lp_reaches_the_caller(search, held_run):
    def listener(event):
        if held_run.started.is_set():
            raise Alarm

    problem, options = SEARCHES[search]()
    with pytest.raises(Alarm):
        mb.solve(problem, on_event=listener, **options)
    assert not held_run.statuses


def test_an_exception_in_a_signal_handler_during_an_lp_reaches_the_caller(held_run):
    def handler(*_):
        raise Alarm

    before = signal.signal(signal.SIGUSR1, handler)
    threading.Thread(target=lambda: held_run.started.wait(60) and signal.raise_signal(signal.SIGUSR1)).start()
    try:
        with pytest.raises(Alarm):
            mb.solve(packing(), relaxation="lp")
    finally:
        signal.signal(signal.SIGUSR1, before)
    assert not held_run.statuses


@pytest.mark.parametrize("sets", [12, 300])
def test_a_stop_ends_an_lp_of_any_size_and_it_can_be_solved_afterwards(sets, held_run):
    members = random_sets(sets, sets // 2)

    def program(monitor):
        lp = LinearProgram(-1 - np.arange(sets) % 5, monitor)
        lp.activate(np.arange(sets))
        row = np.unique(members.ravel(), return_inverse=True)[1]
        lp.add_rows(row, np.repeat(np.arange(sets), 4), 1, -np.inf, 1, cuts=False)
        return lp

    class StopsTheFirstRun(bnb.Monitor):
        def check(self):
            if held_run.started.is_set() and not held_run.release.is_set():
                raise bnb.Stopped(bnb.StoppedBy.TIME)

    lp = program(StopsTheFirstRun())
    with pytest.raises(bnb.Stopped):
        lp.solve(None)
    held_run.release.set()
    assert float(lp.solve(None).bound) == pytest.approx(float(program(bnb.Monitor()).solve(None).bound))
    assert held_run.statuses == ["kInterrupt", "kOptimal", "kOptimal"]


def test_python_ends_in_good_order_just_after_an_lp_was_stopped():
    code = """
import highspy, numpy as np, matchbound as mb
rng, run, started = np.random.default_rng(0), highspy.Highs.run, []
highspy.Highs.run = lambda model: (started.append(1), run(model), print("ended"))[1]
def leave(event):
    if started:
        raise SystemExit(7)
problem = mb.SetPacking([rng.choice(2000, 4, replace=False) for _ in range(4500)], 1)
mb.solve(problem, relaxation="lp", on_event=leave)"""
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (ended.returncode, ended.stdout, ended.stderr) == (7, "ended\n", "")


@pytest.mark.parametrize("failing", [lambda call: call % 2, lambda call: call % 5 < 3, lambda call: True])
@pytest.mark.parametrize("search", SEARCHES)
def test_the_optimum_is_proved_although_highs_fails(search, failing, monkeypatch):
    problem, options = SEARCHES[search]()
    best, calls = mb.solve(problem, **options), []

    def run(model, run=highspy.Highs.run):
        # After a failure, HiGHS is in no state to be run again until its solver has been cleared.
        assert not getattr(model, "has_failed", False)
        calls.append(run(model))
        model.has_failed = failing(len(calls))
        return highspy.HighsStatus.kError if model.has_failed else calls[-1]

    def clear(model, clear=highspy.Highs.clearSolver):
        model.has_failed = False
        return clear(model)

    monkeypatch.setattr(highspy.Highs, "run", run)
    monkeypatch.setattr(highspy.Highs, "clearSolver", clear)
    result = mb.solve(problem, **options)
    assert (result.status, result.objective) == ("optimal", best.objective)
    assert len(calls) > 1


def test_an_edit_that_highs_refuses_is_an_error():
    with pytest.raises(RuntimeError, match="deleteRows"):
        Highs(lambda: None).edit("deleteRows", 1, np.array([5], dtype=np.int32))


def test_an_exception_out_of_highs_reaches_the_caller(monkeypatch):
    def run(model):
        raise MemoryError

    monkeypatch.setattr(highspy.Highs, "run", run)
    with pytest.raises(MemoryError):
        mb.solve(packing(), relaxation="lp")


@pytest.mark.parametrize("order", ["ours(); own(); ours(); own()", "own(); ours(); own()"])
def test_the_user_chooses_the_threads_of_their_own_highs(order):
    code = f"""
import highspy, matchbound as mb
def ours():
    problem = mb.SetPacking([[0, 1], [1, 2], [0, 2]], [2, 3, 4])
    assert mb.solve(problem, relaxation="lp", on_event=lambda event: None).objective == 4
def own():
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("threads", 4)
    model.addVariable(0, 1, -1)
    assert model.run() == highspy.HighsStatus.kOk
{order}"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_solve_leaves_no_thread_behind():
    before, during = set(threading.enumerate()), set()
    mb.solve(packing(), relaxation="lp", on_event=lambda event: during.update(threading.enumerate()))
    gc.collect()
    assert during - before
    for thread in during - before:
        thread.join(60)
        assert not thread.is_alive()
