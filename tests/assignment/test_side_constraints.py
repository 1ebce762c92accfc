"""usage, apart, together, groups and budgets."""

import math
import re
from functools import cache
from itertools import product

import numpy as np
import pytest
from assignment_cases import assert_solves, exact
from effort import seeds
from generalized_cases import random_ruled_case

import bnb
import matchbound as mb
from bnb.problems.assignment import AssignmentSolution
from heuristics.generalized import neighbourhoods
from matchbound.baselines.assignment import BASELINES
from matchbound.recipes.assignment.generalized import RELAXATIONS
from reductions.assignment.model import Stranded
from reductions.assignment.together import merge
from reductions.generalized.model import build_model
from relax.generalized.nodes import Effort
from relax.generalized.root import Root


@cache
def solved_case(seed):
    case = random_ruled_case(seed)
    return case, case.optimum()


def test_the_default_recipe_agrees_with_brute_force():
    assert {assert_solves(*solved_case(seed)).status for seed in seeds(400)} == {"optimal", "infeasible"}


@pytest.mark.parametrize(("relaxation", "reductions"), list(product(RELAXATIONS, [None, []])))
def test_each_relaxation_agrees_with_brute_force(relaxation, reductions):
    options = {"relaxation": relaxation, "reductions": reductions, "heuristics": []}
    assert sum(assert_solves(*solved_case(seed), **options).stats.nodes > 1 for seed in seeds(100)) > 1


@pytest.mark.parametrize(
    "options",
    [
        {"branching": "strong", "node_selection": "best-bound", "heuristics": []},
        {"branching": "reliability", "node_selection": "best-bound-diving", "heuristics": ["dive"]},
        {"heuristics": ["lns"]},
    ],
    ids=str,
)
def test_other_plug_ins_agree_with_brute_force(options, monkeypatch):
    monkeypatch.setattr(neighbourhoods, "_FIRST_WAIT", 0)
    monkeypatch.setattr(neighbourhoods, "_FIRST_FREE", 3)
    for seed in seeds(200):
        assert_solves(*solved_case(seed), relaxation="knapsack", **options)


@pytest.mark.parametrize("limit", [{"node_limit": 0}, {"node_limit": 1}, {"time_limit": 0}], ids=str)
def test_a_stopped_search_has_a_valid_bound(limit):
    for case, optimum in map(solved_case, seeds(150)):
        result = mb.solve(case.problem, **limit)
        mb.verify(case.problem, result)
        assert (result.status == "infeasible") <= (optimum is None)
        if optimum is not None:
            assert exact(result.bound) * (-1 if case.rules["maximize"] else 1) <= optimum[1]


@pytest.mark.parametrize("relaxation", ["knapsack", "priced-flow", "lp"])
def test_no_solution_costs_less_than_the_penalties_of_its_edges_say(relaxation):
    checked = 0
    for case, _ in map(solved_case, seeds(80)):
        try:
            model = build_model(merge(case.problem))
        except Stranded:
            continue
        monitor, program = bnb.Monitor(), model.program
        root = Root(program, 0, program.core(0).decide([], monitor.check), monitor).estimate()
        if root.core is None or not root.core.items:
            continue
        bounder = RELAXATIONS[relaxation][0](root, monitor)
        state = bounder._state_for(root.core, None)
        found = bounder._raise_bound(state, root.dearest - root.core.settled_cost, Effort.ROOT)
        for _, bin_of in list(case.solutions())[:30]:
            edges = model.lower(np.array(bin_of)).solution
            regret = int(program.objectives[0].regret[edges].sum(dtype=object)) - root.core.settled_cost
            assert found.extra[np.isin(root.core.edge_ids(), edges)].max() <= found.gap(regret)
            checked += 1
    assert checked > 50


def test_a_conflict_is_infeasible_by_itself_and_needs_each_of_its_constraints():
    conflicts = 0
    for case, optimum in map(solved_case, seeds(400)):
        if optimum is None and (reason := mb.solve(case.problem).reason).kind == "conflict":
            named = set(reason.constraints)
            broken = {frozenset(named.intersection(case.broken(bin_of))) for _, bin_of in case.placements()}
            assert frozenset() not in broken, case
            assert all(frozenset([one]) in broken for one in named), case
            conflicts += 1
    assert conflicts > 10


def test_a_conflict_is_told_in_the_users_labels():
    problem = mb.Assignment(
        np.ones((4, 3)),
        capacity=4,
        item_labels=["Ann", "Bo", "Cy", "Di\x1b"],
        together=[["Ann", "Bo"], ["Bo", "Di\x1b"]],
        apart=[["Ann", "Cy"], ["Ann", "Di\x1b"]],
    )
    assert str(mb.solve(problem).reason) == (
        r"these cannot all hold: items 'Ann', 'Bo' stay together; items 'Bo', 'Di\x1b' stay together;"
        r" items 'Ann', 'Di\x1b' stay apart"
    )


@pytest.mark.parametrize(
    "problem",
    [
        *(mb.generate.gap(kind, 4, 24, seed=1) for kind in "cde"),
        mb.generate.sized(40, 4, 10, 0.02, seed=1),
        mb.generate.projects(60, 8, seed=1),
    ],
    ids=repr,
)
def test_each_relaxation_agrees_with_cp_sat_past_the_reach_of_brute_force(problem):
    peer = BASELINES["cp-sat"](problem, math.inf, 1)
    is_tight = problem._loads.usage is not None  # where only a knapsack's bound is strong enough for a test
    for name in list(RELAXATIONS)[: 2 if is_tight else None]:
        result = mb.solve(problem, relaxation=name)
        assert (result.status, result.objective, result.stats.chosen) == (
            peer.status,
            peer.objective,
            {"relaxation": name},
        )


def test_a_large_tight_instance_has_a_good_solution_after_one_node():
    assert mb.solve(mb.generate.gap("d", 60, 900, seed=1), node_limit=1).gap < 0.05


def test_a_stop_at_any_check_gives_a_solution_and_a_valid_bound(monkeypatch):
    problem = mb.generate.gap("d", 4, 30, seed=2)
    best, stopped = mb.solve(problem).objective, 0
    for fuse in range(0, 120, 4):
        checks = iter(range(fuse))

        def check(monitor, checks=checks):
            if monitor.limits.seconds and next(checks, None) is None:
                raise bnb.Stopped(bnb.StoppedBy.TIME)

        monkeypatch.setattr(bnb.Monitor, "check", check)
        result = mb.solve(problem, time_limit=100)
        assert result.bound <= best <= result.objective
        stopped += result.status == "feasible"
    assert stopped > 5


@pytest.mark.parametrize(
    ("rules", "relaxation"),
    [
        ({"usage": [[1, 2, 1], [2, 1, 1], [1, 1, 2]]}, "knapsack"),
        ({"apart": [[0, 1]]}, "knapsack"),
        ({"budgets": [mb.Budget(np.eye(3), at_most=1)]}, "priced-flow"),
        ({"groups": [mb.Group([0, 1], at_most=2), mb.Group([1, 2], at_most=2)]}, "lp"),
    ],
)
def test_the_shape_decides_the_relaxation(rules, relaxation):
    assert mb.solve(mb.Assignment(1 - np.eye(3), capacity=2, **rules)).stats.chosen == {"relaxation": relaxation}


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"usage": [[1, 2], [2, 1]], "capacity": 1.5}, "bin 0 holds 3, above its capacity of 1"),
        ({"apart": [[0, 1]]}, "apart"),
        ({"groups": [mb.Group([0], at_most=1)]}, "group 0"),
        ({"budgets": [mb.Budget([[1, 0], [1, 0]], at_most=1, name="fuel")]}, "budget 'fuel'"),
    ],
)
def test_verify_catches_a_broken_rule(rules, message):
    problem = mb.Assignment(np.zeros((2, 2)), **{"capacity": 2, **rules})
    false = mb.Result(mb.Status.FEASIBLE, mb.StoppedBy.TIME, 0.0, solution=AssignmentSolution(np.array([0, 0])))
    with pytest.raises(mb.VerificationError, match=message):
        mb.verify(problem, false)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"usage": [[1, 2]]}, "usage must be shaped like cost, (2, 2)"),
        ({"usage": [[1, None], [1, 1]]}, "usage[0, 1] is missing"),
        ({"usage": [[1, -1], [1, 1]]}, "usage[0, 1] is -1"),
        ({"usage": np.ones((2, 2)), "size": 1}, "give size or usage, not both"),
        ({"apart": [0, 1]}, "apart[0] is 0: it must be a list of items"),
        ({"apart": [[0, 2]]}, "apart[0][1] is 2"),
        ({"apart": [[1, 1]]}, "apart[0] has item 1 twice"),
        ({"together": [["a", "b"]]}, "that needs item_labels"),
        ({"together": [["a", "c"]], "item_labels": ["a", "b"]}, "together[0][1] is 'c': there is no such item"),
        ({"bin_labels": ["x", "x"]}, "bin_labels has 'x' twice"),
        ({"budgets": [[1, 2]]}, "budgets[0] is [1, 2]: it must be a Budget"),
        ({"budgets": [mb.Budget(np.ones((2, 2)), 3, 2)]}, "budgets[0] has the limits 3 and 2"),
    ],
)
def test_a_bad_rule_is_refused_with_its_place(rules, message):
    with pytest.raises(mb.InputError, match=re.escape(message)):
        mb.Assignment(np.ones((2, 2)), **rules)
