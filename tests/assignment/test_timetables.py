"""Clashes that are intervals, and bins that close: the cliques, the stacks, the Lagrangian and its dives."""

from functools import cache
from itertools import combinations

import numpy as np
import pytest
from allocation_cases import Allocation
from effort import seeds
from hurry import HURRIED
from row_cases import program_of, solutions_of
from textbook import textbook_optimum

import bnb
import matchbound as mb
from heuristics.generalized.bundle_dives import BundleDives
from matchbound.recipes.assignment.row_plugins import RowPlugins
from matchbound_model.assignment.rules.item_sets import ItemSets
from reductions.generalized.clashes import Clashes
from reductions.generalized.intervals import as_intervals
from reductions.generalized.model import row_levels
from relax.generalized.root import Penalties


def timetable(rng, items, span, longest):
    """Returns the items that are under way at each moment."""
    start = rng.integers(0, span, items)
    end = start + rng.integers(1, longest + 1, items)
    return [held for t in range(span) if len(held := np.flatnonzero((start <= t) & (t < end)).tolist()) > 1]


def clashes_of(lists):
    return {pair for members in lists for pair in combinations(sorted(members), 2)}


def laid_out(lists, items):
    return as_intervals(ItemSets.of(np.array(one, dtype=np.int32) for one in lists), items, lambda: None)


@pytest.mark.parametrize("form", ["in order", "shuffled", "pairs", "with others"])
def test_intervals_and_the_other_lists_say_just_what_was_given(form):
    for seed in seeds(40):
        rng = np.random.default_rng(seed)
        lists = timetable(rng, items := int(rng.integers(50, 120)), 25, 8)
        if form == "with others":
            lists = [[0, 1], *lists, *(rng.choice(items, 2, replace=False).tolist() for _ in range(5))]
        elif form != "in order":
            lists = sorted(clashes_of(lists)) if form == "pairs" else lists
            lists = [lists[at] for at in rng.permutation(len(lists))]
        first, end, others = laid_out(lists, items)
        cliques = [set(np.flatnonzero((first <= at) & (at < end)).tolist()) for at in range(end.max())]
        assert clashes_of(cliques) | clashes_of(one.tolist() for one in others) == clashes_of(lists), seed
        assert not any(one <= other or other <= one for one, other in combinations(cliques, 2)), seed
        assert form == "with others" or not len(others), seed


def test_no_other_clashes_pass_for_intervals():
    for seed in seeds(200):
        rng = np.random.default_rng(seed)
        lists = [rng.choice(9, rng.integers(2, 6), replace=False).tolist() for _ in range(rng.integers(3, 9))]
        if found := laid_out(lists, 9):
            cliques = [np.flatnonzero((found.first <= at) & (at < found.end)).tolist() for at in range(9)]
            assert clashes_of([*cliques, *(one.tolist() for one in found.others)]) == clashes_of(lists), seed


@cache
def small_timetable(seed):
    rng = np.random.default_rng(seed)
    items, bins = 6, 3
    cost = rng.integers(-3, 9, (items, bins)).astype(object) * int(rng.choice([1, 10**12]))
    cost[rng.random(cost.shape) < 0.15] = None
    cost = cost[:, rng.integers(0, 2, bins)] if rng.random() < 0.6 else cost
    apart = [[0, 1, 2, 3], [1, 2, 3, 4], [3, 4, 5]] if seed % 2 else [[0, 1, 2], [1, 2, 3, 4], [2, 3, 4]]
    more = [
        {},
        {},
        {"capacity": [2, 6, 6]},
        {"opening_cost": rng.integers(-1, 6, bins).tolist()},
        {"max_open": 2, "min_load": 2},
        {"goals": ["worst-item", "cost"]},
        {"goals": ["peak-load", "cost"]},
        {"tiebreak": rng.integers(0, 2, (items, 1)).repeat(bins, 1).tolist()},
        {"tiebreak": rng.integers(0, 2, (items, bins)).tolist()},
        {"together": [[0, 5]]},
        {"apart": [*apart, [0, 5]]},
        {"max_bins": [1, 1, 1, 1, 1, 2]},
        {"size": [0, 1, 2, 1, 0, 3], "opening_cost": 2},
    ][seed % 13]
    leaving = {"partial": True} if rng.random() < 0.5 else {"unassigned_cost": 12}
    return Allocation(**{"cost": cost.tolist(), "capacity": None, "apart": apart} | leaving | more)


@pytest.mark.parametrize("relaxation", [None, "knapsack", "simplex", "column-generation", "nogoods"])
def test_small_timetables_agree_with_brute_force(relaxation):
    stacked = chained = 0
    for case in map(small_timetable, seeds(78)):
        case.assert_solves(relaxation=relaxation, heuristics=relaxation and [], parameters=HURRIED)
        stacked += Clashes(case.problem.data, row_levels(case.problem.data), True, lambda: None).stacks is not None
        chained += program_of(case.problem).is_chained
    assert stacked > 10
    assert chained > 50


@pytest.mark.parametrize("kinds", [2, 5, 9])
def test_larger_timetables_agree_with_cp_sat(kinds):
    for seed in seeds(5):
        rng = np.random.default_rng(seed)
        apart = timetable(rng, 40, 30, 7)
        cost = (np.outer(rng.integers(5, 30, 40), rng.integers(1, 9, 9)) + rng.integers(0, 30, (40, 9)))[
            :, np.arange(9) % kinds
        ]
        optimum = textbook_optimum(cost, capacity=[40] * 9, size=[1] * 40, apart=apart)
        for options in {}, {"relaxation": "knapsack", "heuristics": ["lp-dive"], "parameters": HURRIED}:
            assert mb.solve(mb.Assignment(cost, capacity=None, apart=apart), **options).objective == optimum, seed


def closing_problem(seed, items=6, bins=3):
    rng = np.random.default_rng(seed)
    size = rng.integers(seed % 5 > 0, rng.choice([3, 12, 10**5]), items)
    capacity = (size.sum() * rng.uniform(1.2, 4, bins) / bins).astype(int) + 1
    scale = int(rng.choice([1, 10**12]))
    return mb.Assignment(
        scale * rng.integers(0, 20, (items, bins)),
        size=size,
        capacity=capacity,
        min_load=capacity // 3 * (seed % 4 == 0),
        opening_cost=scale * rng.integers(-2, 30, bins),
        max_open=bins - seed % 2,
        apart=[[0, 1]] * (seed % 3 == 0),
    )


def filling_problem(seed):
    """Some pairs fill a bin alone and some take no room. A least total may name several pairs of an item."""
    rng = np.random.default_rng(seed)
    amount = rng.integers(0, 9, (6, 3)) * (rng.random((6, 3)) < rng.choice([0.3, 1]))
    loads = {"usage": rng.integers(0, 4, (6, 3)), "capacity": 3} if seed % 2 else {"capacity": None}
    return mb.Assignment(rng.integers(0, 20, (6, 3)), budgets=[mb.Budget(amount, int(amount.sum() * 0.4))], **loads)


def root_of(program):
    return RowPlugins(np.random.default_rng(0), reductions=["presolve"]).root_of(program, 0, None, bnb.Monitor())


@pytest.mark.parametrize(
    "make",
    [closing_problem, filling_problem, lambda seed: small_timetable(seed).problem],
    ids=["closing", "filling", "chains"],
)
def test_the_penalties_hold_for_every_solution_and_the_prices_bound_chains_as_well(make):
    checked = 0
    for seed in seeds(80):
        program = program_of(make(seed))
        if program is None or program.is_bottleneck(0):
            continue
        if (root := root_of(program).estimate()).subproblem is None or not root.subproblem.items:
            continue
        subproblem, solutions = root.subproblem, solutions_of(program)
        regrets = program.regrets(0).regret[solutions].sum(axis=1) - subproblem.settled_cost
        bundle = root.bundle_for(subproblem)
        bundle.ascend(root.dearest, 5, 5, 0, root.check)
        for found in root.penalties, Penalties(*bundle.penalties(root.check)):
            for edge, extra in zip(subproblem.edge_ids(), found.extra, strict=True):
                if (takes := (solutions == edge).any(axis=1)).any():
                    assert extra <= found.gap(int(regrets[takes].min())), seed
                    checked += 1
        if program.is_chained and not program.has_closing:
            assert subproblem.penalties(bundle.prices())[0] >= found.bound - 1e-6 * (1 + abs(found.bound)), seed
    assert checked > 1000


def test_closing_bins_agree_between_the_lagrangian_and_the_simplex():
    for seed in seeds(40):
        problem = closing_problem(seed, 14, 6)
        one, other = (
            mb.solve(problem, relaxation=name, heuristics=heuristics, parameters=HURRIED)
            for name, heuristics in (("knapsack", ["lp-dive", "lns"]), ("simplex", []))
        )
        assert (one.status, one.objective) == (other.status, other.objective), seed


@pytest.mark.parametrize("is_chained", [False, True])
def test_a_dive_comes_near_the_bound(is_chained):
    rng = np.random.default_rng(0)
    cost = np.outer(rng.integers(50, 300, 120), rng.integers(1, 20, 14)) + rng.integers(0, 300, (120, 14))
    rules = (
        {"capacity": None, "apart": timetable(rng, 120, 1000, 90)} if is_chained else {"capacity": 16, "min_load": 12}
    )
    problem = mb.Assignment(cost, unassigned_cost=20_000, opening_cost=None if is_chained else 0, **rules)
    root = root_of(program_of(problem)).estimate()
    dives, standing = BundleDives(root, rng), bnb.standing.Standing(bnb.Monitor(), root.lattice)
    for _ in range(5):
        dives.advance(bnb.Turn(standing, 20_000_000))
    assert root.bound <= standing.best < 1.02 * root.bound


def test_many_identical_rooms_need_no_tree():
    rng = np.random.default_rng(0)
    spare = rng.choice([30, 60, 120], 100) - rng.integers(10, 120, 800)[:, None]
    problem = mb.Assignment(np.ma.masked_less(spare, 0), capacity=None, apart=timetable(rng, 800, 16, 3), partial=True)
    assert mb.solve(problem, node_limit=20).status == "optimal"


def test_the_lagrangian_counts_the_lectures_that_no_room_holds():
    """At prices of 0 all the paths tie, and a bundle that began there never left."""
    rng = np.random.default_rng(0)
    apart = timetable(rng, 300, 16, 3)
    problem = mb.Assignment(rng.integers(0, 99, (300, 25)), capacity=None, apart=apart, partial=True)
    left_out = 300 - len(
        mb.solve(mb.Assignment(np.zeros((300, 25)), capacity=None, apart=apart, partial=True)).solution.pairs
    )
    assert 0.9 * left_out < root_of(program_of(problem)).estimate().bound <= left_out
