"""Prices at which each item solves its own small problem, and the levels before the cost that they assume."""

from itertools import combinations

import numpy as np
import pytest
from allocation_cases import Allocation, Draw
from core_cases import ANY_SIZE, assert_agrees, assert_stops_anywhere, is_flow_first
from effort import seeds

import bnb
import matchbound as mb
from matchbound.recipes.assignment.attempt import Searcher
from reductions.assignment.objective import levels_of
from reductions.assignment.priced_bundles import PricedBundles
from reductions.assignment.ways import TooLarge

BUNDLES = ANY_SIZE.changed({"large.most_bundle_pairs": 10**9, "large.first_bundle_ways_per_bin": 0})
ROUGH = BUNDLES.changed({"large.bundle_rounds": 1, "large.bundle_updates": 1, "large.most_priced_rivalries": 0})
"""Poor prices leave the proof to the cores."""


def small_case(seed, has_goals=True):
    draw = Draw(seed)
    chance = draw.rng.random
    if chance() < 0.8:
        draw.with_several_bins()
    if not has_goals:
        draw.arguments.pop("partial", None)
    elif chance() < 0.3:
        draw.arguments["goals"] = ["worst-item", "cost"]
    chances = {"quotas": 0.8, "budgets": 0.3, "groups": 0.2, "apart": 0.2, "together": 0.1, "fixed": 0.2}
    case = draw.case([kind for kind, share in chances.items() if chance() < share])
    previous = [(i, j) for i in case.items for j in case.bins if chance() < 0.3]
    return Allocation(**case.arguments, previous=previous) if previous and chance() < 0.15 else case


def reviewers(seed, papers=12, people=12, scale=1):
    """Each paper needs a senior among its three, no two of one employer, and any mix of other rules."""
    rng = np.random.default_rng(seed)
    score = rng.integers(0, rng.choice([3, 30, 1000]), (papers, people)) + rng.integers(0, 3, people)
    employer = np.arange(people) % 6
    quotas = [mb.PerItem(np.flatnonzero(employer == one), at_most=1) for one in range(6)]
    quotas.append(mb.PerItem(range(people // 3), at_least=1))
    quotas += [mb.PerBin(range(papers // 2), at_most=2)] * (rng.random() < 0.3)
    optional = {
        "tiebreak": rng.integers(0, 5, score.shape),
        "partial": True,
        "max_bins": 4,
        "min_load": 2,
        "apart": [[0, 1], [1, 2, 3]],
        "fixed": [(4, 0)],
        "groups": [mb.Group(range(8, 12), at_most=11)],
        "budgets": [mb.Budget(rng.integers(0, 10, score.shape), at_most=12 * papers)],
    }
    arguments = {name: value for name, value in optional.items() if rng.random() < 0.25}
    capacity = 3 * papers // people + int(rng.choice([1, 1, 2, -1] if "partial" in arguments else [1, 2]))
    if seed % 3 == 0 and scale == 1:  # The search on all the rows takes long to prove a worst item in harder cases.
        arguments, capacity = {"goals": ["worst-item", "cost"]}, 6
    return mb.Assignment(scale * score, maximize=True, min_bins=3, capacity=capacity, quotas=quotas, **arguments)


def test_any_mix_of_rules_agrees_with_brute_force():
    choices = BUNDLES, ROUGH, ROUGH.changed({"large.most_failures": 1})
    results = [small_case(seed).assert_solves(parameters=choices[seed % 3]) for seed in seeds(400)]
    assert sum(map(is_flow_first, results)) > len(results) / 5


@pytest.mark.parametrize("rounds", [0, 2, 60])
def test_a_gap_holds_every_solution_that_is_so_near_the_bound(rounds):
    checked, tuned = 0, BUNDLES.changed({"large.bundle_rounds": rounds}).large
    for seed in seeds(150):
        case = small_case(seed, has_goals=False)
        data, solutions = case.problem.data, list(case.solutions())
        level = levels_of(data)[0]
        try:
            prices = PricedBundles(data, level, bnb.Monitor(), tuned)
            assert prices.solve() or not solutions, case
        except TooLarge:
            assert not solutions, case
            continue
        for cost, solution in sorted((case.levels(one)[1] / level.grid.unit, one) for one in solutions)[:20]:
            assert prices.least_with(0) <= cost, case
            ways = prices.within(prices.reduced_cost_of(cost))
            taken = {(item, bin_) for item, own in enumerate(solution) for bin_ in own}
            assert set(zip(*ways.sure, strict=True)) <= taken <= set(zip(*ways.listed, strict=True)), case
            checked += 1
    assert checked > 100


def test_an_items_own_problem_is_solved_whole_where_an_lp_would_split_it():
    """Any two of the first three bins clash, so an LP takes half of each, and a solution only one."""
    quotas = [mb.PerItem(two, at_most=1) for two in combinations(range(3), 2)]
    data = mb.Assignment([[0, 0, 0, 10, 10]] * 4, min_bins=2, capacity=4, quotas=quotas).data
    prices = PricedBundles(data, levels_of(data)[0], bnb.Monitor(), BUNDLES.large)
    assert (prices.solve(), prices.least_with(0)) == (True, 40)


@pytest.mark.parametrize("scale", [1, np.pi, 10**14])
def test_reviewers_agree_with_the_search_on_all_the_rows(scale):
    choices = BUNDLES, ROUGH
    results = [assert_agrees(reviewers(seed, scale=scale), choices[seed % 2], seed) for seed in seeds(24)]
    assert sum(map(is_flow_first, results)) > len(results) / 2


@pytest.mark.parametrize("scale", [1, np.pi])
def test_nearly_all_pairs_are_settled_before_any_search(monkeypatch, scale):
    searched, attempt = [], Searcher.attempt

    def spy(searcher, data, *arguments, **options):
        searched.append(data.pair_count)
        return attempt(searcher, data, *arguments, **options)

    monkeypatch.setattr(Searcher, "attempt", spy)
    rng = np.random.default_rng(0)
    quotas = [mb.PerItem(range(start, 200, 7), at_most=1) for start in range(7)] + [mb.PerItem(range(60), at_least=1)]
    cost = rng.integers(0, 1000, (300, 200))
    result = mb.solve(mb.Assignment(scale * cost, min_bins=3, capacity=6, quotas=quotas, goals=["worst-item", "cost"]))
    assert (result.status, is_flow_first(result)) == ("optimal", True)
    assert max(searched) < cost.size / 20


def test_a_worst_item_that_misses_its_own_bound_is_left_to_the_whole_search():
    """Both items would like the first two bins, and only one can have them."""
    problem = mb.Assignment([[0, 0, 5, 9]] * 2, min_bins=2, goals=["worst-item", "cost"])
    result = mb.solve(problem, parameters=BUNDLES.changed({"large.most_failures": 2}))
    assert (result.status, result.goals, is_flow_first(result)) == ("optimal", {"worst-item": 9, "cost": 14}, False)


def test_items_whose_own_problems_are_hard_are_left_to_the_whole_search():
    rng = np.random.default_rng(0)
    quotas = [mb.PerItem(range(day, day + 4), at_most=2) for day in range(57)]
    problem = mb.Assignment(rng.integers(0, 50, (6, 60)), min_bins=28, capacity=4, quotas=quotas)
    result = assert_agrees(problem, BUNDLES, "roster")
    assert (result.status, is_flow_first(result)) == ("optimal", False)


@pytest.mark.parametrize("goals", [["cost"], ["worst-item", "cost"]])
def test_a_stop_at_any_point_gives_a_solution_and_a_valid_bound(goals):
    cost = np.random.default_rng(0).integers(0, 100, (60, 40))
    quotas = [mb.PerItem(range(0, 40, 2), at_most=2), mb.PerItem(range(15), at_least=1)]
    assert_stops_anywhere(mb.Assignment(cost, min_bins=3, capacity=6, quotas=quotas, goals=goals), ROUGH)


def test_a_start_that_misses_the_assumed_level_is_kept_until_there_is_a_better(tmp_path):
    cost = np.random.default_rng(0).integers(0, 100, (60, 40))
    problem = mb.Assignment(cost, min_bins=3, capacity=6, goals=["worst-item", "cost"])
    start = mb.solve(mb.Assignment(-cost, min_bins=3, capacity=6)).solution.pairs.tolist()
    best = mb.solve(problem, parameters=BUNDLES, start=start, checkpoint=(kept := tmp_path / "kept.json"))
    assert (best.goals, is_flow_first(best)) == (mb.solve(problem, relaxation="simplex").goals, True)
    assert mb.solve(problem, parameters=BUNDLES, start=start, time_limit=0).solution.pairs.tolist() == start
    for options in {"start": best}, {"checkpoint": kept}:
        assert mb.solve(problem, parameters=BUNDLES, time_limit=0, **options).goals == best.goals


def test_a_core_whose_items_cannot_add_up_to_a_bins_load_has_no_solution():
    """The first core has settled the small items, which leaves a bin that needs 1 to an item of size 5."""
    cost = 10**12 * np.array([[-3, 6], [-6, 7], [5, -6], [-3, 6], [-9, 5], [-3, 2]])
    cost += [[1, 0], [0, 1], [0, 0], [1, 1], [1, 1], [0, 1]]
    quota = {"kind": "PerItem", "weight": 1, "items": [0, 3], "bins": [0, 1], "at_least": 1, "at_most": 3}
    limits = {"size": [1, 1, 5, 1, 5, 0], "capacity": [None, 6], "min_load": [7, 6], "quotas": [quota]}
    assert is_flow_first(Allocation(cost=cost.tolist(), **limits).assert_solves(parameters=BUNDLES))
