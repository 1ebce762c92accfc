"""The methods that digraphs share with undirected graphs, each by itself."""

import math
from fractions import Fraction

import numpy as np
import pytest
from effort import EFFORT, seeds
from tree_cases import gapped_problem, random_case

import bnb
import matchbound as mb
from reductions.arborescence import parts
from reductions.arborescence.model import Disconnected, build_model
from relax.arborescence.bounds import FewTerminals, enumerate_subsets, useful_part
from relax.arborescence.commodities import FlowProgram, can_flow
from relax.arborescence.degrees import DegreeBound
from relax.parameters import DEFAULTS

MONITOR = bnb.Monitor()


def digraphs(count):
    """Each graph with its ceiling and the weight of its optimum, by brute force; infinite if it has none."""
    for case in map(random_case, seeds(count)):
        try:
            model = build_model(case.problem, MONITOR)
        except Disconnected:
            continue
        optimum = math.inf if case.optimum is None else model.grid.sign * case.optimum / model.grid.unit - model.offset
        yield model.graph(MONITOR), model.ceiling, optimum


def test_dijkstra_steiner_finds_the_optimum():
    solved = 0
    for graph, ceiling, optimum in digraphs(3000):
        if (
            found := FewTerminals(MONITOR, DEFAULTS.trees.label_work_per_arc).bound(graph, ceiling, None)
        ).bound > -math.inf:
            assert found.bound == optimum
            assert optimum == math.inf or found.tree.weight == optimum
            solved += 1
    assert solved > 500 * EFFORT


def test_solving_the_parts_keeps_an_optimum():
    solver, split = parts.PartSolver(lambda part: enumerate_subsets(part, MONITOR).tree, 1, MONITOR), 0
    for graph, ceiling, optimum in digraphs(3000):
        if optimum < math.inf and (smaller := solver.bound(graph, ceiling, None).smaller):
            assert enumerate_subsets(smaller, MONITOR).bound == optimum
            split += 1
    assert split > 50 * EFFORT


def test_every_epoch_of_the_flow_lp_bounds_and_prunes_soundly():
    for graph, _, optimum in digraphs(500):
        if optimum < math.inf and can_flow(graph, MONITOR):
            program = FlowProgram(graph, int(optimum), MONITOR, DEFAULTS.flow_lp)
            for _ in range(3):
                program.run_epoch()
                assert program.best.total * program.best.unit <= optimum
            pruned = useful_part(graph, program.best, int(optimum), MONITOR.check)
            assert enumerate_subsets(pruned, MONITOR).bound == optimum


def test_the_degree_prices_bound_and_prune_soundly():
    pruned_any = 0
    for graph, _, optimum in digraphs(1500):
        if optimum < math.inf:
            rung = DegreeBound(MONITOR, DEFAULTS.trees, dives=True)
            turns = [rung.bound(graph, int(optimum), None) for _ in range(3)]
            assert max(turn.bound for turn in turns) <= optimum <= turns[1].tree.weight
            pruned = useful_part(graph, turns[2].duals, int(optimum), MONITOR.check)
            assert enumerate_subsets(pruned, MONITOR).bound == optimum
            pruned_any += pruned.arcs < graph.arcs
    assert pruned_any > 500 * EFFORT


@pytest.mark.parametrize("seed", [1, 2, 3, 5])
def test_the_flow_lp_comes_to_the_bound_of_the_cutsets(seed):
    data = gapped_problem(seed).data
    u, v, weight = data.arcs.tail, data.arcs.head, 1000 * data.arcs.weight.astype(int)
    problem = mb.Arborescence(np.r_[u, v], np.r_[v, u], np.r_[weight, weight], required=range(12, data.vertices))
    alone = {"reductions": [], "heuristics": [], "node_limit": 1}
    ascent, cutsets = (mb.solve(problem, relaxation=name, **alone).bound for name in ("dual-ascent", "cutset-lp"))
    optimum = mb.solve(problem).objective
    program = FlowProgram(build_model(problem, MONITOR).graph(MONITOR), optimum, MONITOR, DEFAULTS.flow_lp)
    for _ in range(20):
        program.run_epoch()
    assert max(ascent, cutsets) * Fraction(9999, 10000) <= program.best.total * program.best.unit <= optimum


def test_independent_parts_are_searched_one_by_one():
    """Six copies of a cover with a gap. Together they make a tree that is the product of theirs."""
    rng, copies = np.random.default_rng(0), 6
    opening, cost = rng.integers(90, 110, 12), rng.integers(0, 100, (20, 12))
    blocks = np.ma.array(np.tile(cost, (copies, copies)), mask=np.kron(1 - np.eye(copies), np.ones_like(cost)))
    problem, options = mb.FacilityLocation(np.tile(opening, copies), blocks), {"heuristics": ["guided-paths"]}
    result = mb.solve(problem, **options)
    assert result.objective == copies * mb.solve(mb.FacilityLocation(opening, cost)).objective
    assert result.stats.removed["decomposition"]
    assert mb.solve(problem, reductions=["reduced-cost"], node_limit=3 * result.stats.nodes, **options).gap


def test_recombination_improves_on_the_trees_that_it_is_given():
    alone = {"relaxation": "dual-ascent", "node_limit": 1}
    gains = []
    for seed in range(4):
        problem = mb.generate.mwra(400, 0.015, 0.05, seed, acyclic=False)
        built, recombined = (
            mb.solve(problem, heuristics=names, **alone).objective
            for names in (["guided-paths"], ["guided-paths", "recombination"])
        )
        gains.append(built - recombined)
    assert sum(gains) > 0
