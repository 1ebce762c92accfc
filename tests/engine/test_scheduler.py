"""The scheduler's rule, its rounds and its threads, on searches that follow a script."""

import math
import runpy
import threading
from dataclasses import replace
from itertools import product
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import bnb
from bnb.ceilings import Bisection, Deepening, Widths
from bnb.scheduler import Pace

EXAMPLE = Path(__file__).parents[2] / "examples/own_search.py"
own_search = runpy.run_path(EXAMPLE)
STEADY = Pace(1000, 1000, 1000, grace=10_000, long_level=10_000, head_start=0, work_before_sharing=0)


class Busy:
    """It does all the work that it is given, and calls `act` with each turn."""

    def __init__(self, name, share=None, act=lambda turn: None):
        self.name, self.share, self.act = name, share or bnb.Share(), act

    def advance(self, turn):
        return 0 if self.act(turn) == "idle" else turn.work


def work_of(*searches, total=1_000_000):
    outcome = bnb.minimize(bnb.Schedule(searches, most_work=total, pace=STEADY))
    assert outcome.stopped_by == "nodes"
    return [outcome.work.get(search.name, 0) / total for search in searches]


def improving(turn):
    turn.offer(bnb.Incumbent(None, -turn.elapsed))


@given(st.lists(st.tuples(st.integers(0, 12), st.integers(1, 9)), max_size=7), st.integers(0, 25))
def test_a_search_of_the_users_own_joins_the_tree(items, capacity):
    totals = [
        [sum(item[at] * used for item, used in zip(items, uses, strict=True)) for at in (0, 1)]
        for uses in product((0, 1), repeat=len(items))
    ]
    best = max(value for value, weight in totals if weight <= capacity)
    outcome = own_search["solve"]([value for value, _ in items], [weight for _, weight in items], capacity)
    assert (outcome.stopped_by, outcome.incumbent.cost, outcome.bounds) == ("finished", -best, (-best,))


def test_the_users_search_proves_what_the_tree_cannot_and_takes_under_50_lines():
    outcome = own_search["solve"]([2] * 60, [2] * 60, 61)
    assert (outcome.leader, outcome.bounds) == ("table", (-60,))
    assert len(EXAMPLE.read_text().splitlines()) < 50


def test_with_no_gains_the_floors_decide():
    shares = work_of(Busy("one", bnb.Share(least=0.3)), Busy("other", bnb.Share(least=0.1)), total=10**7)
    assert shares == pytest.approx([0.75, 0.25], abs=0.02)


def test_a_search_that_keeps_gaining_gets_most_of_the_work():
    _, gaining = work_of(Busy("favourite"), Busy("gaining", bnb.Share(first=0.1), improving))
    assert gaining > 0.85


def test_a_delay_holds_a_search_back():
    first = []
    work_of(Busy("early", act=improving), Busy("late", bnb.Share(delay=50_000), lambda t: first.append(t.elapsed)))
    assert first[0] == pytest.approx(50_000, abs=2000)


def test_a_search_saves_up_no_credit_while_it_has_nothing_to_do():
    even = bnb.Share(least=1)
    _, late = work_of(Busy("steady", even), Busy("late", even, lambda turn: turn.elapsed < 800_000 and "idle"))
    assert late == pytest.approx(0.1, abs=0.01)


def test_searches_that_all_give_up_are_no_proof():
    with pytest.raises(bnb.PluginError, match="none has ended with a proof"):
        bnb.minimize(bnb.Schedule([Busy("idle", act=lambda turn: "idle")]))


@pytest.mark.parametrize("weight", [0, -1, math.inf, math.nan])
def test_a_weight_must_be_positive_and_finite(weight):
    with pytest.raises(ValueError, match="positive and finite"):
        bnb.Share(least=weight)


def answering(optimum, is_hard=lambda turn: False):
    """Answers each round's question about one solution, unless it finds that hard."""

    def act(turn):
        if is_hard(turn):
            return
        if turn.cutoff is None or optimum <= turn.cutoff:
            turn.offer(bnb.Incumbent(None, optimum))
        turn.raise_bound(min(turn.ceiling, optimum))

    return Busy("oracle", act=act)


@given(st.integers(0, 300), st.integers(0, 300), st.integers(0, 40), st.booleans())
def test_both_kinds_of_ceiling_reach_the_optimum(optimum, excess, hard, bisects):
    """The questions near the optimum take long, so that trials of them are given up."""
    search = answering(optimum, lambda turn: abs(turn.ceiling - optimum) < hard and turn.elapsed < 100_000)
    rounds = {"ceilings": Bisection(2000), "searches_below": lambda ceiling: [search]}
    rounds = rounds if bisects else {"ceilings": Deepening(1, 1000)}
    schedule = bnb.Schedule([] if bisects else [search], lattice=bnb.Lattice(), bound=0, pace=STEADY, **rounds)
    outcome = bnb.minimize(schedule, start=bnb.Incumbent(None, optimum + excess))
    assert (outcome.stopped_by, outcome.incumbent.cost, outcome.bounds) == ("finished", optimum, (optimum,))


def test_a_round_that_stalls_gives_way_to_a_narrower_one():
    search = answering(900, lambda turn: turn.ceiling - turn.bound > 40)
    ceilings = Deepening(1, 10**6, Widths(least_stalled=0))
    schedule = bnb.Schedule([search], lattice=bnb.Lattice(), bound=0, ceilings=ceilings, pace=STEADY, most_work=10**7)
    reached = bnb.minimize(schedule, start=bnb.Incumbent(None, 900)).bounds[0]
    stuck = bnb.minimize(replace(schedule, ceilings=Deepening(1, 10**6)), start=bnb.Incumbent(None, 900)).bounds[0]
    assert reached > stuck + 40


def test_a_tolerance_ends_the_search_early_and_stays_in_the_bound():
    schedule = bnb.Schedule([Busy("near", act=lambda t: t.raise_bound(990))], lattice=bnb.Lattice(), tolerance=0.01)
    outcome = bnb.minimize(schedule, start=bnb.Incumbent(None, 1000))
    assert (outcome.stopped_by, outcome.bounds) == ("finished", (990,))


@given(st.lists(st.integers(1, 40), min_size=6, max_size=11), st.integers(2, 4), st.booleans())
def test_threads_that_share_a_tree_lose_no_node(weights, threads, deepens):
    capacity, monitor, lattice = sum(weights) // 2, bnb.Monitor(), bnb.Lattice()
    loads = {
        sum(weight * used for weight, used in zip(weights, uses, strict=True))
        for uses in product((0, 1), repeat=len(weights))
    }
    plans = [bnb.Plan(own_search["FractionalKnapsack"](weights, weights, capacity), lattice=lattice) for _ in range(3)]
    first = bnb.SearchTree(plans[0], monitor)
    trees = [first, *(bnb.SearchTree(plan, monitor, ledger=first.ledger) for plan in plans[1:])]
    ceilings = Deepening(1, 0) if deepens else None
    schedule = bnb.Schedule(trees, lattice=lattice, ceilings=ceilings, threads=threads, pace=STEADY)
    outcome = bnb.minimize(schedule, monitor=monitor)
    assert outcome.bounds == (outcome.incumbent.cost,) == (-max(load for load in loads if load <= capacity),)


@pytest.mark.parametrize("is_errand", [False, True])
def test_an_error_on_the_callers_thread_halts_the_others(is_errand):
    def act(turn):
        if threading.current_thread() is threading.main_thread() and turn.elapsed > 100_000:
            raise ZeroDivisionError

    monitor = bnb.Monitor().errand(None) if is_errand else bnb.Monitor()
    with pytest.raises(ZeroDivisionError):
        bnb.minimize(bnb.Schedule([Busy("a", act=act), Busy("b", act=act)], threads=2, pace=STEADY), monitor=monitor)
    monitor.check()


def test_a_proof_on_a_helping_thread_halts_the_caller_and_is_heard_on_its_thread():
    def act(turn):
        if threading.current_thread() is not threading.main_thread():
            turn.offer(bnb.Incumbent(None, 3))
            turn.raise_bound(3)
        while turn.elapsed:
            turn.monitor.check()

    heard = []
    monitor = bnb.Monitor(listeners=[lambda event: heard.append((event.kind, threading.current_thread()))])
    outcome = bnb.minimize(
        bnb.Schedule([Busy("a", act=act), Busy("b", act=act)], threads=2, pace=STEADY), monitor=monitor
    )
    assert (outcome.stopped_by, outcome.bounds) == ("finished", (3,))
    assert ("incumbent", threading.main_thread()) in heard
    assert {thread for _, thread in heard} == {threading.main_thread()}
