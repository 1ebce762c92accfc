"""Graphs too large to enumerate, against NetworkX and HiGHS, and the bounds against each other."""

import math
from itertools import product

import _matchbound_native as native
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bnb
import matchbound as mb
from matchbound.baselines.trees import BASELINES
from reductions.arborescence.model import build_model
from relax.arborescence import linear
from relax.lp import LinearProgram


def random_arcs(rng, vertices, arcs, low, high):
    ring = np.arange(vertices)
    tail, head = np.r_[ring, rng.integers(0, vertices, arcs)], np.r_[np.roll(ring, 1), rng.integers(0, vertices, arcs)]
    return tail, head, rng.integers(low, high, len(tail))


def hard_cover(seed, facilities=25, customers=40):
    rng = np.random.default_rng(seed)
    return rng.integers(90, 110, facilities), rng.integers(0, 100, (customers, facilities))


@pytest.mark.parametrize("seed", range(30))
def test_edmonds_agrees_with_networkx(seed):
    rng = np.random.default_rng(seed)
    tail, head, weight = random_arcs(rng, 40, rng.choice([30, 400]), -5, rng.choice([5, 1000]))
    if seed % 3 == 0:  # arcs between near neighbours are light, so cycles nest deeply
        weight = weight + 50 * abs(tail - head) + 10_000 * (tail == 0)
    graph, check = (
        build_model(mb.Arborescence(tail, head, weight), bnb.Monitor()).graph(bnb.Monitor()),
        bnb.Monitor().check,
    )
    reference = nx.DiGraph()
    arcs = sorted(zip(tail.tolist(), head.tolist(), weight.tolist(), strict=True), key=lambda arc: -arc[2])
    reference.add_weighted_edges_from((u, v, -w) for u, v, w in arcs if v not in (u, 0))
    assert native.minimum_branching(graph, check)[1] == -nx.maximum_branching(reference).size("weight")
    for _, _, data in reference.edges(data=True):
        data["weight"] += 10**6
    spanning = 39 * 10**6 - nx.maximum_branching(reference).size("weight")
    assert native.minimum_arborescence(graph, np.ones(40, dtype=bool), check)[1] == spanning


@pytest.mark.parametrize("seed", range(12))
def test_mid_sized_problems_agree_with_a_mip(seed):
    rng = np.random.default_rng(seed)
    u, v, weight = random_arcs(rng, 20, 25, 1, 10)
    problem = [
        mb.generate.mca(150, 0.1, 0.01, 0.1, seed),
        mb.generate.mwra(25, 0.1, 0.1, seed, acyclic=False),
        mb.SteinerTree(u, v, weight, prize=rng.integers(0, 15, 20) * (rng.random(20) < 0.4)),
        mb.SteinerTree(u, v, weight + rng.random(45), terminals=range(0, 20, 4)),
    ][seed % 4]
    optimum = BASELINES["highs"](problem, math.inf, 1).objective
    for relaxation in "ladder", "cutset-lp":
        result = mb.solve(problem, relaxation=relaxation)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@given(st.integers(0, 4), st.integers(0, 4), st.data())
def test_facility_location_agrees_with_brute_force(facilities, customers, data):
    costs = st.lists(st.sampled_from([None, -2, 0, 1, 1, 3, 7]), min_size=facilities, max_size=facilities)
    opening, cost = data.draw(costs), [data.draw(costs) for _ in range(customers)]
    totals = []
    for flags in product((False, True), repeat=facilities):
        opened = [j for j in range(facilities) if flags[j] and opening[j] is not None]
        served = [min((row[j] for j in opened if row[j] is not None), default=math.inf) for row in cost]
        totals.append(sum(opening[j] for j in opened) + sum(served))
    problem = mb.FacilityLocation(opening, cost)
    result = mb.solve(problem)
    assert mb.verify(problem, result)
    assert result.objective == (None if min(totals) == math.inf else min(totals))
    assert result.solution is None or mb.solve(problem, start=result).objective == result.objective


@pytest.mark.parametrize("seed", range(3))
def test_the_rationed_lp_changes_no_answer(seed, monkeypatch):
    problem = mb.FacilityLocation(*hard_cover(seed))
    plain, calls, bound = mb.solve(problem), [], linear.RationedLinearBound.bound
    eager = {"trees.nodes_without_lp": 0, "trees.lp_least_turn": 0, "trees.lp_effort_per_arc": [1, 300, 10**6][seed]}
    monkeypatch.setattr(linear.RationedLinearBound, "bound", lambda *given: calls.append(1) or bound(*given))
    assert mb.solve(problem, parameters=mb.Parameters().changed(eager)).objective == plain.objective
    assert calls


def test_each_rung_is_stronger_than_the_last():
    problem = mb.generate.mwra(80, 0.04, 0.1, seed=2, acyclic=False)
    alone = {"reductions": [], "heuristics": [], "node_limit": 1}
    bound = {
        name: mb.solve(problem, relaxation=name, **alone).bound
        for name in ("set-packing", "branching", "compact-lp", "dual-ascent", "cutset-lp")
    }
    assert bound["set-packing"] <= bound["branching"] < bound["dual-ascent"] <= bound["cutset-lp"]
    assert bound["set-packing"] < bound["compact-lp"] <= bound["cutset-lp"] <= mb.solve(problem).objective


@given(st.lists(st.floats(-1e12, 1e12), min_size=3, max_size=3))
def test_any_duals_give_a_valid_lp_bound(dual):
    """Minimise -2a - 3b - 4c with a + b <= 1, b + c <= 1 and a + b + c >= 1: the optimum is -6."""
    lp = LinearProgram(np.array([-2, -3, -4]), bnb.Monitor())
    lp.add_rows(
        np.array([0, 0, 1, 1, 2, 2, 2]),
        np.array([0, 1, 1, 2, 0, 1, 2]),
        1,
        [-np.inf, -np.inf, 1],
        [1, 1, np.inf],
        cuts=False,
    )
    assert lp._price(np.array(dual), np.zeros(3), lp._cost).bound <= -6


def test_local_search_improves_on_construction():
    problem = mb.FacilityLocation(*hard_cover(0))
    alone = {"relaxation": "set-packing", "reductions": [], "node_limit": 1}
    built, searched = (
        mb.solve(problem, heuristics=names, **alone).objective for names in (["edmonds"], ["edmonds", "ils"])
    )
    assert searched < built
    assert searched <= 1.03 * mb.solve(problem).objective


@pytest.mark.parametrize("relaxation", ["ladder", "cutset-lp"])
def test_a_stop_at_any_check_gives_a_solution_and_a_valid_bound(relaxation, monkeypatch):
    problem = mb.FacilityLocation(*hard_cover(1))
    best, check = mb.solve(problem).objective, bnb.Monitor.check
    for fuse in range(30):
        checks = iter(range(fuse))

        def stop(monitor, checks=checks):
            if monitor.limits.seconds and next(checks, None) is None:
                raise bnb.Stopped(bnb.StoppedBy.TIME)
            check(monitor)

        monkeypatch.setattr(bnb.Monitor, "check", stop)
        result = mb.solve(problem, time_limit=100, relaxation=relaxation)
        assert mb.verify(problem, result)
        assert result.bound <= best <= result.objective
