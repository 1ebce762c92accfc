"""`priority`: deferred acceptance, the pairs that it removes, and the restriction to fixed cut-offs."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from allocation_cases import pairs_of, stable_case
from effort import seeds
from ortools.sat.python import cp_model
from stop_cases import admissions

import matchbound as mb
from bnb.limits import heed_signals
from matchbound.checks.allocations import read_allocation
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rules.priority import Priority
from reductions.stability.market import Market
from reductions.stability.restriction import at_cutoffs, cutoffs_around, shifted

RANKS = [[1, 2], [1, 2], [2, 1]]


def narrowed(data):
    market = Market.of(data, data.rules_of(Priority))
    return market.without_refused(heed_signals)[0].without_surpassed(heed_signals)


def rows_of(solution):
    return np.reshape(pairs_of(solution), (-1, 2)).astype(np.int64)


def test_no_stable_solution_has_a_pair_that_is_removed():
    removed = 0
    for case in map(stable_case, seeds(400)):
        market = narrowed(case.problem.data)
        gone = set(zip(*(side[~market.is_usable].tolist() for side in market.pairs[:2]), strict=True))
        assert not any(gone.intersection(pairs_of(solution)) for solution in case.solutions()), case
        removed += len(gone)
    assert removed > 1000


def keeps(data, solution):
    try:
        read_allocation(data, rows_of(solution))
    except mb.VerificationError:
        return False
    return True


def test_fixed_cutoffs_admit_their_own_solution_and_only_stable_ones():
    rng, admitted = np.random.default_rng(0), 0
    for case in map(stable_case, seeds(60)):
        market, stable = narrowed(case.problem.data), set(case.solutions())
        for solution in sorted(stable)[:2]:
            cutoff = cutoffs_around(market, market.places_of(PairList(*rows_of(solution).T)), rng)
            assert keeps(at_cutoffs(market, cutoff, [])[0], solution), case
            moved, _ = at_cutoffs(market, shifted(market, cutoff, rng), [])
            kept = {one for one in case.candidates() if keeps(moved, one)}
            assert kept <= stable, case
            admitted += len(kept)
    assert admitted > 30


def textbook(cost, priority, capacity, groups):
    """The most pupils placed and then the least cost, on CP-SAT, from the definition of a blocking pair."""
    model = cp_model.CpModel()
    x = {pair: model.new_bool_var("") for pair in map(tuple, np.argwhere(cost >= 0).tolist())}
    limits = [([j], capacity) for j in range(cost.shape[1])] + groups
    for i in range(len(cost)):
        model.add_at_most_one(taken for (item, _), taken in x.items() if item == i)
    for bins, most in limits:
        model.add(sum(taken for (_, j), taken in x.items() if j in bins) <= most)
    for i, j in x:
        ways = [taken for (item, k), taken in x.items() if item == i and cost[i, k] <= cost[i, j]]
        for bins, most in (limit for limit in limits if j in limit[0]):
            ahead = [
                taken
                for (item, k), taken in x.items()
                if item != i and k in bins and priority[item, k] <= priority[i, j]
            ]
            ways.append(model.new_bool_var(""))
            model.add(sum(ahead) >= most).only_enforce_if(ways[-1])
        model.add_bool_or(ways)
    model.minimize(sum((int(cost[pair]) - 1000) * taken for pair, taken in x.items()))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    return round(solver.objective_value) if solver.solve(model) == cp_model.OPTIMAL else None


def test_larger_markets_agree_with_cp_sat():
    methods = Counter()
    for seed in seeds(60):
        rng = np.random.default_rng(seed)
        cost = np.where(rng.random((20, 8)) < 0.45, rng.integers(0, rng.choice([3, 40]), (20, 8)), -1)
        priority = rng.integers(0, rng.choice([3, 8, 1000]), (20, rng.choice([1, 8]))) + np.zeros_like(cost)
        groups = [[], [([0, 1, 2], 4), ([0, 1, 2, 3, 4], 7), ([6, 7], 3)], [([0, 1, 2], 4), ([2, 3], 3)]][seed % 3]
        rules = {"priority": priority, "groups": [mb.Group(bins, at_most=most) for bins, most in groups]}
        result = mb.solve(mb.Assignment(np.ma.masked_less(cost, 0), capacity=2, partial=True, **rules))
        value = result.solution and result.objective - 1000 * len(result.solution.pairs)
        assert (result.stopped_by, value) == ("finished", textbook(cost, priority, 2, groups)), seed
        methods[result.stats.chosen.get("algorithm")] += 1
    assert min(methods["deferred-acceptance"], methods[None]) > 5


def test_strict_priorities_need_no_search_and_no_flow():
    problem = admissions(200, 10**12)
    problem.data = replace(problem.data, partial=True, unassigned_cost=None)
    result = mb.solve(problem)
    assert (result.status, result.stats.chosen) == ("optimal", {"algorithm": "deferred-acceptance"})
    assert not result.stats.phases.keys() & {"flow", "root", "tree", "heuristics"}


def test_a_solve_with_no_time_at_all_has_a_stable_solution():
    result = mb.solve(problem := admissions(100, 3), time_limit=0)
    assert (result.status, mb.verify(problem, result).checked) == ("feasible", ("solution", "objective"))


def test_the_cutoffs_are_those_of_the_full_bins():
    result = mb.solve(mb.Assignment([[1, 2, 3]] * 4, capacity=[2, 0, 5], priority=[0.5, 7, -1.25, 3]))
    assert (result.solution.bin_of.tolist(), result.cutoffs) == ([0, 2, 0, 2], {0: 0.5})


def test_an_unstable_start_is_refused_with_its_blocking_pair():
    problem = mb.Assignment(RANKS, capacity=[1, 2], priority=[1, 2, 3], item_labels=list("abc"), bin_labels=list("XY"))
    with pytest.raises(mb.InputError, match="item 'a' would rather be in bin 'X', which takes a later priority"):
        mb.solve(problem, start=[1, 0, 1])


def test_a_pair_beyond_the_cutoff_is_refused_with_no_search():
    problem = mb.Assignment(RANKS, capacity=[1, 2], priority=[1, 2, 3])
    answer = mb.what_if(problem, mb.solve(problem), force=[(2, 1), (1, 0)])
    assert (answer.reason.constraints, answer.stats.nodes) == ((("priority", 0), ("force", 1)), 0)
    assert str(answer.reason).endswith("item 1 goes to bin 0")


def test_labelled_priorities_are_aligned():
    cost = pd.DataFrame(RANKS, list("abc"), list("XY"))
    by_pair = pd.DataFrame({"Y": [1, 1, 1], "X": [3, 1, 2]}, list("cba"))
    for priority in by_pair, by_pair["X"]:
        assert mb.solve(mb.Assignment(cost, capacity=[1, 2], priority=priority)).solution.bin_of.tolist() == [1, 0, 1]


def test_unlisted_pairs_take_the_items_own_priority():
    pairs = [0, 1, 2], [0, 0, 0], [1, 1, 1]
    result = mb.solve(mb.Assignment.from_edges(*pairs, bins=3, default_cost=5, priority=[[3], [1], [2]]))
    assert (result.objective, result.solution.bin_of[1]) == (11, 0)
    with pytest.raises(mb.InputError, match="there are 30,000,000; the limit is 20,000,000"):
        mb.Assignment.from_edges(*pairs, items=10_000, bins=3000, default_cost=5, priority=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"size": [1, 2, 1]}, "priority cannot be combined with size"),
        ({"usage": [[1, 2]] * 3}, "priority cannot be combined with"),
        ({"max_bins": 2}, "priority cannot be combined with min_bins or max_bins"),
        ({"together": [[0, 1]]}, "priority cannot be combined with together"),
        ({"max_open": 1}, "priority cannot be combined with opening_cost or max_open"),
        ({"priority": [1, 2]}, r"priority must be one number, one per item \(3\), or shaped like cost"),
        ({"priority": [[1, 2], [1, None], [2, 1]]}, r"priority\[1, 1\] is missing, but that pair has a cost"),
        ({"priority": [1, np.nan, 2]}, r"priority\[1\]"),
    ],
)
def test_what_it_cannot_mean_is_refused(arguments, message):
    with pytest.raises(mb.InputError, match=message):
        mb.Assignment(RANKS, capacity=3, **{"priority": [1, 2, 3]} | arguments)
