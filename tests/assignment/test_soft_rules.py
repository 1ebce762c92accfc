"""`penalty`, the goal `breaches`, `result.broken`, and budgets on a few pairs."""

from fractions import Fraction

import numpy as np
import pytest
from allocation_cases import flow_case, soft_case, softened
from effort import seeds

import matchbound as mb

COST = [[0, 2, 5], [0, 3, 4], [0, 1, 6], [4, 0, 1], [3, 0, 2], [5, 2, 0]]


def test_each_breach_is_that_of_brute_force():
    count = 0
    for case in map(soft_case, seeds(150)):
        if (result := mb.solve(case.problem)).solution is not None:
            expected = [
                (f"{name}[{at}]", owner, float(by), float(cost))
                for name, at, owner, by, cost in case.breaches(case.read(result.solution))
            ]
            found = [(one.rule, one.item if one.bin is None else one.bin, one.by, one.penalty) for one in result.broken]
            assert sorted(found) == sorted(expected), case
            count += len(found)
    assert count > 50


def test_nested_soft_limits_stay_one_flow():
    results = [softened(flow_case(seed), seed).assert_solves() for seed in seeds(400)]
    assert sum(one.stats.chosen == {"algorithm": "min-cost-flow"} and bool(one.broken) for one in results) > 20


@pytest.mark.parametrize("few", [0, 10**6])
def test_unlisted_pairs_are_priced_at_the_fines(few):
    parameters = mb.Parameters().changed({"flows.few_unlisted_pairs": few})
    for seed in seeds(25):
        rng = np.random.default_rng(seed)
        quotas = [mb.PerBin(range(12), 2, 3, penalty=int(rng.integers(1, 9))), mb.PerBin(at_most=4.5, penalty=2)]
        rules = {"quotas": quotas, "groups": [mb.Group([0, 1], at_least=13, penalty=3)], "capacity": 7}
        pairs = np.arange(30), rng.geometric(0.5, 30).clip(1, 6) - 1, rng.integers(0, 5, 30)
        problem = mb.Assignment.from_edges(*pairs, bins=6, default_cost=6, **rules)
        flow, rows = mb.solve(problem, parameters=parameters), mb.solve(problem, relaxation="simplex")
        assert (flow.stats.chosen, flow.status) == ({"algorithm": "min-cost-flow"}, "optimal")
        assert flow.objective == rows.objective


def test_a_limit_between_two_whole_numbers_is_missed_by_a_fraction():
    even = mb.PerBin(at_least=7 / 3, at_most=7 / 3, penalty=1)
    result = mb.solve(mb.Assignment(np.zeros((7, 3), int), capacity=None, quotas=[even]))
    assert (result.status, result.objective) == ("optimal", float(Fraction(4, 3)))
    assert sorted(one.by for one in result.broken) == [1 / 3, 1 / 3, 2 / 3]


@pytest.mark.parametrize("penalty", [1 / 3, np.pi, 3 * 1e-9, 1e30])
@pytest.mark.parametrize("goals", [["cost"], ["breaches", "cost"]])
def test_a_penalty_that_is_no_decimal_is_proved_within_the_tolerance(penalty, goals):
    few = mb.PerBin(at_most=0.5, penalty=penalty)
    problem = mb.Assignment([[0, 0]] * 3, capacity=None, quotas=[few], goals=goals)
    result = mb.solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(2 * penalty))
    mb.verify(problem, result)


@pytest.mark.parametrize("options", [{}, {"relaxation": "simplex"}])
def test_a_limit_far_beyond_reach_costs_all_of_its_distance(options):
    far = mb.PerBin(at_least=10**9, penalty=3)
    assert mb.solve(mb.Assignment([[1, 2]], quotas=[far]), **options).objective == 1 + 3 * (2 * 10**9 - 1)
    closing = mb.Assignment([[1, 2]], quotas=[far], opening_cost=0)
    assert mb.solve(closing, **options).objective == 1 + 3 * (10**9 - 1)


def test_a_breach_prints_as_a_sentence():
    rules = {
        "quotas": [mb.PerBin([0, 1], at_least=1, penalty=1, name="a leader")],
        "budgets": [mb.Budget(0.5, at_most=0.75, pairs=[(3, "B"), (4, "B")], penalty=0)],
    }
    result = mb.solve(mb.Assignment(COST, capacity=[3, 2, 1], bin_labels=list("ABC"), **rules))
    assert list(map(str, result.broken)) == [
        "budget 0 comes to 1, which is 0.25 above its most of 0.75",
        "for bin 'B', quota 'a leader' comes to 0, which is 1 below its least of 1",
        "for bin 'C', quota 'a leader' comes to 0, which is 1 below its least of 1",
    ]
    assert [(one.rule, one.bin, one.penalty) for one in result.broken][::2] == [
        ("budgets[0]", None, 0),
        ("a leader", 2, 1),
    ]
    assert "3 soft limits broken" in str(result)


def test_penalties_that_no_goal_counts_decide_last():
    spread = mb.PerBin(at_most=1, penalty=5)
    result = mb.solve(mb.Assignment([[1, 1]] * 2, capacity=2, quotas=[spread], goals=["worst-item"]))
    assert result.goals == {"worst-item": 1, "breaches": 0}


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"groups": [mb.Group([0], at_most=1, penalty=-1)]}, r"groups\[0\].penalty is -1: it must be one number of 0"),
        ({"groups": [mb.Group([0], at_most=1, penalty=np.inf)]}, r"groups\[0\].penalty is inf"),
        ({"groups": [mb.Group([0], at_most=1, penalty=True)]}, r"groups\[0\].penalty is True"),
        ({"quotas": [mb.PerBin(at_most=1, penalty=[1, 2, 3])]}, r"quotas\[0\].penalty is \[1, 2, 3\]"),
        ({"quotas": [mb.PerBin(at_most=1, penalty=np.nan)]}, r"quotas\[0\].penalty"),
        ({"quotas": [mb.PerBin(at_most=1, weight=np.sqrt(np.arange(2, 8)), penalty=1)]}, "round them first"),
        ({"quotas": [mb.PerBin(at_least=2**50, penalty=1)]}, r"quotas\[0\]: with a penalty, its sums and limits"),
        ({"budgets": [mb.Budget(1, pairs=[(0, 1), (2, 2), (0, 1)])]}, r"pairs\[2\] is item 0 in bin 1, which comes"),
        ({"budgets": [mb.Budget([1, 2], pairs=[(0, 1)])]}, r"amount must be one number or one per pair \(1\)"),
        ({"budgets": [mb.Budget(1, pairs=[(0, 3)])]}, r"budgets\[0\].pairs\[0\]\[1\]"),
    ],
)
def test_a_wrong_rule_is_named(rules, message):
    with pytest.raises(mb.InputError, match=message):
        mb.Assignment(COST, capacity=2, **rules)


def test_a_budget_refuses_a_pair_that_only_has_the_default_cost():
    with pytest.raises(mb.InputError, match=r"pairs\[1\] is item 1 in bin 0, which only has the default_cost"):
        mb.Assignment.from_edges([0, 1], [0, 1], [1, 1], default_cost=5, budgets=[mb.Budget(1, pairs=[(0, 0), (1, 0)])])


def test_a_budget_on_a_few_pairs_stores_no_more_than_those():
    problem = mb.Assignment(np.ones((300, 300), int), budgets=[mb.Budget(1, at_most=0, pairs=[(5, 5), (0, 0)])])
    (budget,) = problem.data.rules[0].budgets
    assert len(budget.amount.down) == 2
