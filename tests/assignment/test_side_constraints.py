"""usage, apart, together, groups and budgets."""

import re
from functools import cache
from itertools import product

import numpy as np
import pytest
from assignment_cases import assert_solves, exact
from effort import EFFORT, seeds
from generalized_cases import random_ruled_case
from hurry import HURRIED
from textbook import textbook_optimum

import bnb
import matchbound as mb
from matchbound.checks.allocations import read_allocation
from matchbound.recipes.assignment.row_plugins import MAKERS, RELAXATIONS
from reductions.assignment.infeasibility import Stranded
from reductions.generalized.model import build_row_model
from relax.decisions import LimitCount
from relax.generalized.nodes import Effort
from relax.generalized.root import RowRoot

TIGHT_SHAPES = "independent", "correlated", "inverse"
"""With usage by pair, where only knapsacks or cuts bound well enough for a test."""


@cache
def solved_case(seed):
    case = random_ruled_case(seed)
    return case, case.optimum()


def test_the_default_recipe_agrees_with_brute_force():
    assert {assert_solves(*solved_case(seed)).status for seed in seeds(600)} == {"optimal", "infeasible"}


@pytest.mark.usefixtures("models_reused")
@pytest.mark.parametrize(("relaxation", "reductions"), list(product(RELAXATIONS, [None, []])))
def test_each_relaxation_agrees_with_brute_force(relaxation, reductions):
    options = {"relaxation": relaxation, "reductions": reductions, "heuristics": []}
    assert sum(assert_solves(*solved_case(seed), **options).stats.nodes > 1 for seed in seeds(250)) > 5 * EFFORT


@pytest.mark.parametrize(
    "options",
    [
        {"branching": "strong", "node_selection": "best-bound", "heuristics": []},
        {"branching": "reliability", "node_selection": "best-bound-diving", "heuristics": ["lp-dive"]},
        {"heuristics": ["lns"]},
    ],
    ids=str,
)
def test_other_plug_ins_agree_with_brute_force(options):
    parameters = HURRIED.changed({"on_rows.lns_first_free": 3})
    for seed in seeds(200):
        assert_solves(*solved_case(seed), relaxation="knapsack", parameters=parameters, **options)


@pytest.mark.parametrize("limit", [{"node_limit": 0}, {"node_limit": 1}, {"time_limit": 0}], ids=str)
def test_a_stopped_search_has_a_valid_bound(limit):
    for case, optimum in map(solved_case, seeds(150)):
        result = mb.solve(case.problem, **limit)
        mb.verify(case.problem, result)
        assert (result.status == "infeasible") <= (optimum is None)
        if optimum is not None:
            assert exact(result.bound) * (-1 if case.rules["maximize"] else 1) <= optimum[1]


def test_no_solution_costs_less_than_the_penalties_of_its_edges_say():
    checked = 0
    for case, _ in map(solved_case, seeds(150)):
        try:
            model = build_row_model(case.problem.data)
        except Stranded:
            continue
        monitor, program = bnb.Monitor(), model.program
        root = RowRoot(program, 0, program.subproblem(0).decide([], monitor.check), monitor).estimate()
        if root.subproblem is None or not root.subproblem.items:
            continue
        bounder = MAKERS["knapsack"](root, monitor, ["penalties"])
        state = bounder._state_for(root.subproblem, None)
        found = bounder._raise_bound(state, root.dearest - root.subproblem.settled_cost, Effort.ROOT)
        for _, bin_of in list(case.solutions())[:30]:
            edges = model.project(read_allocation(model.data, bin_of).chosen).solution
            regret = int(program.regrets(0).regret[edges].sum(dtype=object)) - root.subproblem.settled_cost
            assert found.extra[np.isin(root.subproblem.edge_ids(), edges)].max() <= found.gap(regret)
            checked += 1
    assert checked > 100


def test_a_count_from_a_stored_checkpoint_cuts_nothing_off():
    problem, monitor = mb.generate.gap("d", 3, 12, seed=1), bnb.Monitor()
    program, bounds = build_row_model(problem.data).program, []
    for count in LimitCount(0, 1, 99, at_least=True), LimitCount(0, 1, 0, at_least=False):
        root = RowRoot(program, 0, program.subproblem(0).decide([], monitor.check), monitor).estimate()
        (bounder := MAKERS["knapsack"](root, monitor, [])).push(count)
        bounds.append(bounder.solve(None).bound)
    assert bounds[0] == bounds[1] <= mb.solve(problem).objective


def test_a_conflict_is_infeasible_by_itself_and_needs_each_of_its_constraints():
    conflicts = 0
    for case, optimum in map(solved_case, seeds(600)):
        if optimum is None and (reason := mb.solve(case.problem).reason).kind == "conflict":
            named = set(reason.constraints)
            broken = {frozenset(named.intersection(case.broken(bin_of))) for bin_of in case.placements()}
            assert frozenset() not in broken, case
            assert all(frozenset([one]) in broken for one in named), case
            conflicts += 1
    assert conflicts > 20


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


def middling_arguments(shape, seed):
    """Of `Assignment`. Under "correlated" and "inverse" the cheap pairs are bulky, as in the literature's d and e."""
    rng = np.random.default_rng(seed)
    items, bins = (24, 4) if shape in TIGHT_SHAPES else (40, 4) if shape == "sized" else (48, 8)
    cost = rng.integers(10, 51, (items, bins))
    if shape in TIGHT_SHAPES:
        usage = rng.integers(5, 26 if shape == "independent" else 101, cost.shape)
        cost = {"independent": cost, "correlated": 111 - usage + cost // 2, "inverse": 1000 // usage + cost // 4}[shape]
        return {"cost": cost, "usage": usage, "capacity": usage.sum(axis=0) * 8 // (10 * bins)}
    if shape == "sized":
        size = rng.integers(1, 11, items)
        return {"cost": cost + rng.integers(0, 50, bins), "size": size, "capacity": [size.sum() // bins + 2] * bins}
    size, order = rng.choice([1, 1, 1, 2, 3], items), rng.permutation(items).tolist()
    total = int(size.sum())
    return {
        "cost": np.where(rng.random(cost.shape) < 0.15, None, cost).tolist(),
        "size": size,
        "capacity": [total // bins + 3] * bins,
        "together": [order[:2], order[1:3], order[3:5]],
        "apart": [order[2:4], order[4:10], *np.argsort(cost.argmin(axis=1))[-8:].reshape(2, 4).tolist()],
        "groups": [mb.Group([0, 1, 2], at_most=total // 3), mb.Group([2, 3], at_least=total // 4 + 2)],
        "budgets": [mb.Budget(rng.integers(0, 21, cost.shape), at_most=8 * items)],
    }


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("shape", [*TIGHT_SHAPES, "sized", "ruled"])
def test_each_relaxation_agrees_with_cp_sat_past_the_reach_of_brute_force(shape, seed):
    arguments = middling_arguments(shape, seed)
    optimum = textbook_optimum(**arguments)
    assert optimum is not None or seed
    for name in (
        ("portfolio", "simplex", "knapsack")
        if shape in TIGHT_SHAPES
        else [name for name in RELAXATIONS if name != "nogoods"]
    ):
        result = mb.solve(mb.Assignment(**arguments), relaxation=name)
        assert (result.status, result.objective) == ("infeasible" if optimum is None else "optimal", optimum)
        assert optimum is None or result.stats.chosen["relaxation"] == name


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
    ("rules", "leader"),
    [
        ({"usage": [[1, 2, 1], [2, 1, 1], [1, 1, 2]]}, "knapsack"),
        ({"budgets": [mb.Budget(np.eye(3), at_most=1)]}, "simplex"),
        ({"groups": [mb.Group([0, 1], at_most=2), mb.Group([1, 2], at_most=2)]}, "simplex"),
    ],
)
def test_the_shape_decides_who_leads_at_first(rules, leader):
    chosen = mb.solve(mb.Assignment(1 - np.eye(3), capacity=2, **rules), heuristics=[]).stats.chosen
    assert chosen == {"relaxation": "portfolio", "leader": leader}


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
