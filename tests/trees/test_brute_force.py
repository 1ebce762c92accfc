from fractions import Fraction
from itertools import product

import pytest
from effort import EFFORT, seeds
from tree_cases import assert_solves, random_case

import matchbound as mb
from matchbound.options import BRANCHING_RULES, NODE_SELECTORS
from matchbound.recipes.arborescence.plan import HEURISTICS, RELAXATIONS
from reductions.arborescence.presolve import REDUCTIONS

AS_IF_LARGE = mb.Parameters().changed({"trees.enumeration_steps": 0, "trees.worth_contracting": 0.99})
"""Enumeration would settle graphs this small before any bound is tried, and contraction pass them by."""


def test_the_default_recipe_agrees_with_brute_force():
    statuses = {assert_solves(random_case(seed)).status for seed in seeds(3000)}
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("reduction", REDUCTIONS)
def test_each_reduction_alone_agrees_with_brute_force(reduction):
    cases = map(random_case, seeds(1500 if reduction == "reduced-cost" else 1000))  # Few cases leave it a gap.
    results = [
        assert_solves(case, relaxation="ladder", reductions=[reduction], parameters=AS_IF_LARGE) for case in cases
    ]
    assert sum(result.stats.removed.get(reduction, 0) > 0 for result in results) > 30 * EFFORT


@pytest.mark.parametrize(("relaxation", "reductions"), list(product(RELAXATIONS, [[], ["reduced-cost"], None])))
def test_each_relaxation_alone_agrees_with_brute_force(relaxation, reductions):
    options = {"relaxation": relaxation, "reductions": reductions, "heuristics": [], "parameters": AS_IF_LARGE}
    if (relaxation, reductions) == ("branching", ["reduced-cost"]):
        with pytest.raises(mb.InputError, match="names 'reduced-cost', but the relaxation 'branching' cannot use it"):
            mb.solve(random_case(0).problem, **options)
        return
    assert sum(assert_solves(random_case(seed), **options).stats.nodes > 1 for seed in seeds(300)) > 30 * EFFORT


@pytest.mark.parametrize("relaxation", RELAXATIONS)
def test_each_root_bound_is_valid(relaxation):
    for case in map(random_case, seeds(400)):
        if case.optimum is not None:
            result = mb.solve(
                case.problem, relaxation=relaxation, reductions=[], heuristics=[], node_limit=1, parameters=AS_IF_LARGE
            )
            assert (Fraction(repr(result.bound)) - case.optimum) * (-1 if case.problem.maximize else 1) <= 0
            assert mb.verify(case.problem, result).checked == ("solution", "objective")


@pytest.mark.parametrize("heuristic", HEURISTICS)
def test_each_heuristic_alone_gives_only_true_solutions(heuristic):
    for seed in seeds(400):
        assert_solves(random_case(seed), relaxation="ladder", heuristics=[heuristic], parameters=AS_IF_LARGE)


@pytest.mark.parametrize(("branching", "node_selection"), list(product(BRANCHING_RULES, NODE_SELECTORS)))
def test_every_order_of_search_agrees_with_brute_force(branching, node_selection):
    """A weak bound makes deep trees, whose nodes each keep only some of their optima."""
    for seed in seeds(400):
        assert_solves(
            random_case(seed),
            relaxation="set-packing",
            branching=branching,
            node_selection=node_selection,
            parameters=AS_IF_LARGE,
        )


def test_a_run_that_is_stopped_at_once_has_a_solution_to_start_from():
    for case in map(random_case, seeds(500)):
        stopped = mb.solve(case.problem, time_limit=0)
        mb.verify(case.problem, stopped)
        if case.optimum is not None:
            assert (Fraction(repr(stopped.bound)) - case.optimum) * (-1 if case.problem.maximize else 1) <= 0
            assert stopped.solution is not None
            assert_solves(case, start=stopped)
