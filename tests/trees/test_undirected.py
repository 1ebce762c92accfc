"""The plug-ins for undirected graphs, each by itself: against brute force, and against the search on digraphs."""

from functools import cache

import _matchbound_native as native
import numpy as np
import pytest
from effort import EFFORT, seeds
from tree_cases import assert_solves, gapped_problem, undirected_case

import bnb
import matchbound as mb
from matchbound.options import BRANCHING_RULES, NODE_SELECTORS
from matchbound.recipes.steiner import climb
from matchbound.recipes.steiner.recipe import NAMES
from reductions.arborescence.model import build_model
from reductions.steiner.model import build_network
from reductions.steiner.presolve import RULES, NetworkPresolver
from relax.parameters import DEFAULTS
from relax.steiner.bounds import ascend
from relax.steiner.exact import EXACT_METHODS, Task

MONITOR = bnb.Monitor()


@cache
def network_of(problem):
    return build_network(build_model(problem, MONITOR), MONITOR)


def solvable_cases(count):
    return [(case, network_of(case.problem)) for case in map(undirected_case, seeds(count)) if case.optimum is not None]


def best_tree(network):
    """Brute force on a reduced network, which is independent of the rules: a spanning tree of every set of vertices."""
    free = np.flatnonzero(~network.is_terminal())
    subsets = np.tile(network.is_terminal(), (1 << len(free), 1))
    subsets[:, free] = np.arange(len(subsets))[:, None] >> np.arange(len(free)) & 1
    return min(filter(None, (native.span(network, one, MONITOR.check) for one in subsets)), key=lambda one: one.weight)


def assert_keeps_optimum(case, original, reduced):
    tree = best_tree(reduced)
    assert tree.weight == case.optimum, case
    assert native.span(original, reduced.lift(tree), MONITOR.check).weight == case.optimum, case


@cache
def optimum_of(seed):
    return mb.solve(gapped_problem(seed), relaxation="ladder").objective


def assert_agrees(seed, **options):
    result = mb.solve(gapped_problem(seed), **options)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum_of(seed), rel=1e-9)), (seed, options)
    return result


def test_the_default_agrees_with_brute_force():
    results = [assert_solves(undirected_case(seed)) for seed in seeds(1500)]
    assert {result.status for result in results} == {"optimal", "infeasible"}
    assert {result.stats.chosen["relaxation"] for result in results} == {"undirected"}


@pytest.mark.parametrize("name", RULES)
def test_each_rule_alone_keeps_an_optimum(name):
    changed = 0
    for case, original in solvable_cases(1500):
        network = original
        while (smaller := RULES[name](network, MONITOR.check)) is not None:
            network = smaller
        if network is not original:
            assert_keeps_optimum(case, original, network)
            changed += 1
    assert changed > 50 * EFFORT


def test_dual_ascent_bounds_and_prunes_soundly_from_any_root():
    presolver, pruned = NetworkPresolver(["reduced-cost"], MONITOR, DEFAULTS.steiner), 0
    for case, network in solvable_cases(1500):
        roots = np.flatnonzero(network.is_terminal()) if network.terminals else np.arange(network.vertices)
        seed = case.recipe["seed"]
        priced = ascend(network, int(roots[seed % len(roots)]), None, case.optimum, seed, MONITOR)
        assert priced.bound <= case.optimum, case
        smaller = presolver.prune(network, priced, case.optimum, at_root=False)
        assert_keeps_optimum(case, network, smaller)
        pruned += smaller.edges < network.edges and not network.terminals
    assert pruned > 100 * EFFORT


def test_decomposition_alone_keeps_an_optimum():
    presolver, folded = NetworkPresolver(["decomposition"], MONITOR, DEFAULTS.steiner), 0
    for case, network in solvable_cases(1500):
        if network.terminals and (rest := presolver.decompose(network, network.richest(), best_tree, False)) != network:
            assert_keeps_optimum(case, network, rest)
            folded += 1
    assert folded > 100 * EFFORT


@pytest.mark.parametrize("name", EXACT_METHODS)
def test_each_exact_method_alone_finds_the_optimum(name):
    solved, rng = 0, np.random.default_rng(0)
    cases = [(case.optimum, network_of(case.problem)) for case in map(undirected_case, seeds(1500))]
    cases += [(optimum_of(seed), network_of(gapped_problem(seed))) for seed in seeds(40) if seed % 4]
    for slack, (optimum, network) in enumerate(cases):
        cutoff = climb.NO_CUTOFF if optimum is None or slack % 5 == 4 else optimum + slack % 5
        if network.terminals:
            task = Task(network, network.richest(), None, cutoff, 20_000_000, DEFAULTS.steiner)
            attempt = EXACT_METHODS[name](task, rng, MONITOR)
            assert not attempt.is_solved or (attempt.tree and attempt.tree.weight) == optimum
            assert not attempt.tree or native.span(network, network.lift(attempt.tree), MONITOR.check).weight == optimum
            solved += attempt.is_solved
    assert solved > 300 * EFFORT


def test_exchanges_give_true_trees_and_improve_on_construction():
    improved = 0
    for seed in seeds(200):
        network = network_of(gapped_problem(seed))
        built = native.grow_tree(network, network.richest(), np.zeros(0, np.float32), 5.0, seed, MONITOR.check)
        searched = native.exchange_paths(network, built, 10**9, 10**9, MONITOR.check)
        assert native.span(network, network.lift(searched), MONITOR.check).weight <= searched.weight <= built.weight
        assert native.exchange_paths(network, searched, 10**9, 10**9, MONITOR.check).weight == searched.weight
        improved += searched.weight < built.weight
    assert improved > 100 * EFFORT


@pytest.mark.parametrize("heuristics", [[], *([name] for name in NAMES.heuristics)])
def test_the_bare_search_with_each_heuristic_agrees_with_brute_force(heuristics):
    for seed in seeds(200):
        assert_solves(undirected_case(seed), reductions=[], heuristics=heuristics)
    assert sum(assert_agrees(seed, reductions=[], heuristics=heuristics).stats.nodes for seed in range(8)) > 8


@pytest.mark.parametrize("reduction", NAMES.reductions)
def test_each_reduction_by_its_name_changes_no_answer(reduction):
    options = {"relaxation": "undirected-ascent", "reductions": {reduction, "reduced-cost"}}
    options["heuristics"] = ["guided-paths"] * (reduction == "reduced-cost")  # A tree would end most searches at once.
    results = [assert_agrees(seed, **options) for seed in range(6)]
    results += [assert_solves(undirected_case(seed), **options) for seed in range(100)]
    assert any(reduction in result.stats.removed for result in results)


def test_the_lp_in_the_tree_agrees_with_the_search_on_digraphs():
    eager = mb.Parameters().changed({"steiner.lp_gain": 0, "steiner.sparse_lp_gain": 0})
    reductions = [name for name in NAMES.reductions if name not in EXACT_METHODS]
    assert sum(assert_agrees(seed, reductions=reductions, parameters=eager).stats.nodes > 1 for seed in seeds(40))


@pytest.mark.parametrize(
    ("branching", "node_selection"), list(zip(BRANCHING_RULES, [*NODE_SELECTORS] * 2, strict=False))
)
def test_every_order_of_search_agrees_with_the_search_on_digraphs(branching, node_selection):
    options = {"relaxation": "undirected-ascent", "reductions": [*RULES, "reduced-cost"], "heuristics": []}
    results = [assert_agrees(seed, branching=branching, node_selection=node_selection, **options) for seed in range(8)]
    assert sum(result.stats.nodes for result in results) > 20


def test_a_plug_in_for_digraphs_brings_their_search():
    problem = gapped_problem(1)
    assert mb.solve(problem, heuristics=["ils"]).stats.chosen["relaxation"] == "ladder"
    with pytest.raises(mb.InputError, match="reductions names 'degree', but the relaxation 'ladder' cannot use it"):
        mb.solve(problem, relaxation="ladder", reductions=["degree"])
    with pytest.raises(mb.InputError, match="relaxation is 'undirected'"):
        mb.solve(mb.Arborescence([0], [1], [1]), relaxation="undirected")


def test_one_hugely_negative_prize_falls_back_to_the_search_on_digraphs():
    problem = mb.SteinerTree(range(40), range(1, 41), [1] * 40, prize=[3] * 40 + [-(2**53)])
    for argument, name in ("relaxation", "undirected"), ("reductions", "degree"):
        with pytest.raises(mb.InputError, match=f"^{argument} .*'{name}'"):
            mb.solve(problem, **{argument: name})
    result = mb.solve(problem)
    assert (result.status, result.objective, result.stats.chosen["relaxation"]) == ("optimal", 39 - 2**53, "ladder")
