"""`optimal`, the gap and `verify`, where the numbers make them hard to keep true."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import product

import _matchbound_native as native
import numpy as np
import pytest
from effort import seeds

import matchbound as mb
from relax import matching


@pytest.mark.parametrize("neighbour", [3e14, 1e18, 1e30, 1000 / 3])
def test_ties_among_decimals_outlast_any_neighbour(neighbour):
    for tiebreak in [[0, 9, 0], [9, 0, 0]], [[9, 0, 0], [0, 9, 0]]:
        result = mb.solve(mb.Assignment([[0.1, 0.3, neighbour], [0.0, 0.2, neighbour]], tiebreak=tiebreak))
        assert (result.status, result.objective, result.tiebreak) == ("optimal", 0.3, 0)


@pytest.mark.parametrize("size", [1, [1, 2]])
def test_two_long_objectives_are_both_exact(size):
    cost = [[10**18 + 1, 10**18, 0, 0], [10**18, 0, 2 * 10**18, 2 * 10**18]]
    tiebreak = [[0, 0, 10**18 + 1, 10**18], [0, 10**18, 0, 0]]
    result = mb.solve(mb.Assignment(cost, tiebreak=tiebreak, size=size, capacity=2))
    assert (result.status, result.objective, result.tiebreak) == ("optimal", 0, 2 * 10**18)


def test_many_vertices_leave_decimal_weights_exact():
    for weight in [8888888888888.88, 8888888888888.87], [8888888888888.87, 8888888888888.88]:
        result = mb.solve(mb.SteinerTree([0, 0], [1, 1], weight, terminals=[0, 1], vertices=5000))
        assert (result.status, result.objective) == ("optimal", 8888888888888.87)


def test_a_huge_weight_for_never_does_not_blur_a_tree():
    result = mb.solve(mb.FacilityLocation([0.3, 0.1, 0.2], [[0.1, 1e30, 0.1], [0.1, 0.1, 0.1]]))
    assert (result.status, result.objective, result.solution.open.tolist()) == ("optimal", 0.4, [2])


def test_decimals_that_no_grid_holds_are_not_called_optimal():
    result = mb.solve(mb.Assignment([[1e30, 1e30], [0.2, 0.1]]))
    assert (result.status, result.stopped_by) == ("feasible", "finished")


def test_floats_from_a_spreadsheet_are_optimal_within_the_tolerance():
    cost = np.exp(np.random.default_rng(0).normal(0, 4, (20, 20)))
    for printed in np.char.mod("%.15g", cost).astype(float), cost.astype(np.float32):
        assert mb.solve(mb.Assignment(printed)).status == "optimal"


def test_a_flow_is_exact_beside_a_huge_cost(tmp_path):
    problem = mb.MinCostFlow([0, 0, 0, 1], [1, 1, 1, 2], [0.2, 0.1, 0.3, -1e40], None, [1, 0, -1])
    mb.save(mb.solve(problem), tmp_path / "result.json")
    result = mb.load(tmp_path / "result.json")
    assert (result.status, result.solution.flow.tolist()) == ("optimal", [0, 1, 0, 1])
    assert "optimality" in mb.verify(problem, result).checked


@pytest.mark.parametrize(("back", "status"), [(-0.1, "optimal"), (-0.2, "unbounded")])
def test_an_unlimited_cycle_is_judged_exactly_beside_a_huge_cost(back, status):
    assert mb.solve(mb.MinCostFlow([0, 1, 0], [1, 0, 1], [0.1, back, 1e30], None, [0, 0])).status == status


def test_a_flow_of_more_digits_than_a_float_has_is_verified_and_saved(tmp_path):
    problem = mb.MaxFlow([0] * 12 + [1], [1] * 12 + [2], [888888.123456789] * 12 + [None], 0, 2)
    mb.save(mb.solve(problem), tmp_path / "result.mb")
    result = mb.load(tmp_path / "result.mb")
    assert (result.status, result.objective) == ("optimal", 10666657.481481468)
    assert "optimality" in mb.verify(problem, result).checked


@pytest.mark.parametrize("huge", [4 * 10**18, 1e30])
def test_a_capacity_that_is_never_used_up_is_no_obstacle(huge):
    assert mb.maximum_flow([0, 0, 1], [1, 1, 2], [huge, huge, 5], 0, 2).objective == 5
    assert mb.solve(mb.MinCostFlow([0, 0, 1], [1, 1, 2], [-1, -2, 1], [huge] * 3, [2.5, 0, -2.5])).objective == -2.5
    with pytest.raises(mb.InputError, match=r"2\*\*60"):
        mb.maximum_flow([0, 1], [1, 2], [huge, huge], 0, 2)
    with pytest.raises(mb.InputError, match=r"2\*\*60"):
        mb.solve(mb.MinCostFlow([0, 1], [1, 0], [-1, 0], [huge] * 2, [0, 0]))


def test_the_drop_in_tells_tiny_costs_apart_beside_a_huge_one():
    assert mb.linear_sum_assignment([[2e-200 / 3, -1e-200, 1e200], [0, 1e-200, 1e200]])[1].tolist() == [1, 0]


def test_a_large_integer_beside_whole_floats_is_verified():
    problem = mb.FacilityLocation([2**53 + 1], [[2.0]])
    assert mb.verify(problem, result := mb.solve(problem)).checked
    assert result.objective == 2**53 + 3


def test_a_gap_holds_on_the_users_numbers():
    stopped = 0
    for seed in seeds(60):
        rng = np.random.default_rng(seed)
        cost = np.where(rng.random((7, 3)) < 0.1, 1e30, rng.integers(-8, 9, (7, 3)) * rng.choice([1, 1 / 3]))
        problem = mb.Assignment(cost, size=rng.integers(1, 5, 7), capacity=8)
        for relaxation in "flow", "knapsack":
            result = mb.solve(problem, gap=0.3, relaxation=relaxation)
            assert result.gap is None or result.gap <= 0.3, seed
            stopped += result.stopped_by == "gap"
    assert stopped > 5


@pytest.mark.parametrize("members", [3, 300, 1000])
def test_refining_the_grid_comes_to_an_end(members):
    cost = np.c_[np.random.default_rng(1).random(members), np.full(members, 1e7)]
    result = mb.solve(mb.Assignment(cost, capacity=None, together=[range(members)]), node_limit=20)
    assert (result.status, result.stopped_by) == ("optimal", "finished")


def test_verify_allows_nothing_on_decimals():
    problem = mb.Assignment([[7777777777777.77, 7777777777777.78]], size=[1], capacity=2)
    result = mb.solve(problem)
    worse = replace(result.solution, bin_of=np.array([1]))
    with pytest.raises(mb.VerificationError, match="but the result says"):
        mb.verify(problem, replace(result, solution=worse))
    with pytest.raises(mb.VerificationError, match="does not meet"):
        mb.verify(problem, replace(result, solution=worse, objective=7777777777777.78))
    with pytest.raises(mb.VerificationError, match="the duals prove"):
        mb.verify(problem, replace(result, solution=worse, objective=7777777777777.78, bound=7777777777777.78))


def test_solve_does_not_take_a_matching_kernel_at_its_word(monkeypatch):
    monkeypatch.setattr(matching, "match", lambda *_: (np.int32([1, 0]), np.zeros(2, dtype=np.int64)))
    monkeypatch.setattr(native, "match_plain", lambda *_: (np.int64([1, 0]), [0, 0], 10, 0))
    for algorithm in None, "auction":
        with pytest.raises(mb.VerificationError, match="the duals prove"):
            mb.solve(mb.Assignment([[1, 2], [2, 1]]), algorithm=algorithm)


def test_amounts_that_are_no_decimals_meet_their_limits_but_for_float_noise(tmp_path):
    for seed in seeds(40):
        rng = np.random.default_rng(seed)
        cost, amount = rng.integers(0, 20, (5, 3)), rng.normal(size=(5, 3)) * 10.0 ** rng.integers(-30, 30)
        sums = {bins: sum(map(Fraction, amount[range(5), bins])) for bins in product(range(3), repeat=5)}
        least, most = sorted(float(total) for total in rng.choice(list(sums.values()), 2, replace=False))
        mb.save(mb.Assignment(cost, capacity=None, budgets=[mb.Budget(amount, least, most)]), tmp_path / "problem.json")
        result, margin = mb.solve(mb.load(tmp_path / "problem.json")), 1e-14 * abs(amount).max()
        inside = [cost[range(5), bins].sum() for bins, total in sums.items() if least + margin < total < most - margin]
        assert (math.inf if result.solution is None else result.objective) <= min(inside, default=math.inf)
        if result.solution is not None:
            assert least - margin <= sums[tuple(result.solution.bin_of)] <= most + margin
