import math
import os
import random
import runpy
import signal
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scripted import Scripted

import bnb
from heuristics import Dive
from matchbound.options import BRANCHING_RULES, NODE_SELECTORS

Knapsack = runpy.run_path(Path(__file__).parents[2] / "examples/knapsack.py")["FractionalKnapsack"]


def hard_knapsack(items=14):
    """Even weights, each its own value, and an odd capacity: no bound prunes without the lattice."""
    weights = [2 * random.Random(k).randint(500, 1000) for k in range(items)]
    return Knapsack(weights, weights, sum(weights) // 2 | 1)


@pytest.mark.parametrize(("rule", "selector"), list(product(BRANCHING_RULES, NODE_SELECTORS)))
@given(
    items=st.lists(st.tuples(st.integers(0, 12), st.integers(1, 9)), max_size=7),
    capacity=st.integers(-1, 25),
    lattice=st.sampled_from([None, bnb.Lattice()]),
    dive=st.booleans(),
)
def test_the_knapsack_example_agrees_with_brute_force(rule, selector, items, capacity, lattice, dive):
    subsets = [
        [item for item, used in zip(items, uses, strict=True) if used] for uses in product((0, 1), repeat=len(items))
    ]
    best = max((sum(v for v, _ in s) for s in subsets if sum(w for _, w in s) <= capacity), default=None)
    relaxation = Knapsack([v for v, _ in items], [w for _, w in items], capacity)
    plugins = {"branching": BRANCHING_RULES[rule](), "node_selection": NODE_SELECTORS[selector]()}
    outcome = bnb.minimize(bnb.Plan(relaxation, lattice=lattice, heuristics=[Dive()] * dive, **plugins))
    assert outcome.stopped_by == "finished"
    assert (outcome.incumbent and -outcome.incumbent.cost) == best
    assert outcome.bounds == (math.inf if best is None else -best,)


@pytest.mark.parametrize(
    ("lattice", "bound", "rounded"),
    [
        (bnb.Lattice(), Fraction(10, 3), 4),
        (bnb.Lattice(), Fraction(-10, 3), -3),
        (bnb.Lattice(), 5.000000000001, 5),
        (bnb.Lattice(), 5.001, 6),
        (bnb.Lattice(6, 1), 8, 13),
        (bnb.Lattice(6, 1), 7, 7),
        (bnb.Lattice(), 10**30 + Fraction(1, 2), 10**30 + 1),
        (bnb.Lattice(), math.inf, math.inf),
    ],
)
def test_bounds_round_up_to_the_lattice(lattice, bound, rounded):
    assert lattice.round_up(bound) == rounded


def test_a_lattice_saves_nodes():
    plain, rounded = (bnb.minimize(bnb.Plan(hard_knapsack(), lattice=lattice)) for lattice in (None, bnb.Lattice(2)))
    assert plain.incumbent.cost == rounded.incumbent.cost
    assert rounded.nodes < plain.nodes


@pytest.mark.parametrize(
    ("limits", "reason"),
    [
        (bnb.Limits(nodes=50), "nodes"),
        (bnb.Limits(seconds=0.02), "time"),
        (bnb.Limits(gap=0.01), "gap"),
        (bnb.Limits(megabytes=1), "memory"),
    ],
)
def test_each_limit_stops_an_endless_search_with_a_valid_bound(limits, reason):
    relaxation = hard_knapsack(80)
    outcome = bnb.minimize(bnb.Plan(relaxation), monitor=bnb.Monitor(limits))
    assert outcome.stopped_by == reason
    assert outcome.bounds[0] <= -relaxation.capacity
    assert reason != "nodes" or outcome.nodes == 50


def test_ctrl_c_returns_the_incumbent_and_puts_the_handler_back():
    def press(event):
        if event.kind == "incumbent" and not pressed:
            pressed.append(True)
            os.kill(os.getpid(), signal.SIGINT)

    pressed = []
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        outcome = bnb.minimize(bnb.Plan(hard_knapsack(80)), monitor=bnb.Monitor(listeners=[press]))
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert outcome.stopped_by == "interrupt"
    assert outcome.incumbent is not None


def test_events_show_the_gap_closing():
    events = []
    outcome = bnb.minimize(bnb.Plan(hard_knapsack(10)), monitor=bnb.Monitor(listeners=[events.append]))
    incumbents = [event.incumbent for event in events if event.kind == "incumbent"]
    bounds = [event.bound for event in events if event.kind == "bound"]
    assert (events[0].kind, events[-1].kind) == ("level", "end")
    assert incumbents == sorted(set(incumbents), reverse=True)
    assert bounds == sorted(set(bounds))
    assert incumbents[-1] == bounds[-1] == outcome.incumbent.cost


def test_a_warm_start_is_kept_unless_it_is_beaten():
    best = bnb.minimize(bnb.Plan(hard_knapsack(10))).incumbent
    assert bnb.minimize(bnb.Plan(hard_knapsack(10)), start=best).incumbent is best
    assert bnb.minimize(bnb.Plan(hard_knapsack(10)), start=bnb.Incumbent([], 0)).incumbent.cost == best.cost


def test_reductions_run_at_the_root_and_again_as_the_incumbent_improves():
    relaxation, cutoffs = hard_knapsack(10), []

    class Spy:
        name = "spy"

        def reduce(self, cutoff):
            assert not relaxation.decided
            cutoffs.append(cutoff)
            return 1

    monitor = bnb.Monitor()
    bnb.minimize(bnb.Plan(relaxation, reductions=[Spy()], lattice=bnb.Lattice()), monitor=monitor)
    assert len(cutoffs) > 1
    assert cutoffs == sorted(set(cutoffs), reverse=True)
    assert monitor.removed == {"spy": len(cutoffs)}


def test_a_node_is_its_list_of_decisions():
    relaxation, depths = hard_knapsack(8), []

    class Spy(bnb.MostFractional):
        def choose(self, focus):
            assert focus.node.decisions == list(relaxation.decided.items())
            depths.append(focus.node.depth)
            return super().choose(focus)

    bnb.minimize(bnb.Plan(relaxation, branching=Spy(), node_selection=bnb.BestBound()))
    assert max(depths) > 3


def test_later_levels_decide_among_the_optima_of_earlier_ones():
    points = [(2, 0, 0), (1, 5, 0), (1, 3, 9), (1, 3, 7)]

    def plan_for(level, best):
        point = min((p for p in points if not level or p[:level] == best.cost[:level]), key=lambda p: p[level])
        return bnb.Plan(Scripted(bnb.Relaxed(point[level], (), bnb.Incumbent(point, point))))

    outcome = bnb.minimize_lexicographically(plan_for, 3)
    assert outcome.incumbent.cost == outcome.bounds == (1, 3, 7)


@pytest.mark.parametrize("relaxed", [bnb.Relaxed(3), bnb.Relaxed(3, (), bnb.Incumbent("x", 4)), bnb.Relaxed(math.nan)])
def test_a_relaxation_cannot_drop_a_node_that_it_has_not_settled(relaxed):
    with pytest.raises(bnb.PluginError):
        bnb.minimize(bnb.Plan(Scripted(relaxed)))


def test_a_selector_left_over_from_a_stopped_search_is_refused():
    selector = bnb.BestBound()
    bnb.minimize(bnb.Plan(hard_knapsack(), node_selection=selector), monitor=bnb.Monitor(bnb.Limits(nodes=9)))
    with pytest.raises(bnb.PluginError, match="earlier search"):
        bnb.minimize(bnb.Plan(hard_knapsack(), node_selection=selector))
