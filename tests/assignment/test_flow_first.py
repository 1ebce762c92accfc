"""Large assignments whose rules change little: the flow first, and then rows on a core of the pairs."""

import math

import numpy as np
import pytest
from allocation_cases import Draw
from effort import seeds
from stop_cases import solve_with

import bnb
import matchbound as mb
from matchbound.recipes.assignment import choice, on_core


@pytest.fixture
def on_any_size(monkeypatch):
    """Small problems get rounds too, which begin with one pair for each item."""
    constants = {"LEAST_ENTRIES": 0, "_GREATEST_SHARE": math.inf, "_FIRST_PAIRS_PER_ITEM": 1, "_FIRST_PAIRS_PER_BIN": 0}
    for name, value in {**constants, "_MOST_FAILURES": math.inf, "_FEW_ENTRIES_PER_PAIR": 1.5}.items():
        monkeypatch.setattr(on_core, name, value)
    monkeypatch.setattr(choice, "_has_tight_bins", lambda *_: False)


def ruled_case(seed):
    draw = Draw(seed)
    if draw.rng.random() < 0.4:
        draw.with_companions()
    chances = {"quotas": 0.6, "budgets": 0.5, "groups": 0.2, "apart": 0.2, "together": 0.2, "fixed": 0.2}
    return draw.case([kind for kind, chance in chances.items() if draw.rng.random() < chance])


def classes(seed, items, bins, rules, at_most, cost=None):
    """Each rule limits the total of one trait in every bin."""
    rng = np.random.default_rng(seed)
    cost = rng.integers(0, 1000, (items, bins)) if cost is None else cost(rng, (items, bins))
    quotas = [mb.PerBin(weight=rng.integers(0, 10, items), at_most=at_most) for _ in range(rules)]
    return mb.Assignment(cost, capacity=items // bins, quotas=quotas)


def is_flow_first(result):
    return result.stats.chosen == {"algorithm": "flow-first"}


@pytest.mark.usefixtures("on_any_size")
def test_any_mix_of_rules_agrees_with_brute_force(monkeypatch):
    results = []
    for seed in seeds(300):
        monkeypatch.setattr(on_core, "_MOST_FAILURES", 1 if seed % 4 == 0 else math.inf)
        case = ruled_case(seed)
        case.assert_solved_by(result := mb.solve(case.problem))
        results.append(result)
    assert sum(map(is_flow_first, results)) > len(results) / 10


@pytest.mark.usefixtures("on_any_size")
@pytest.mark.parametrize("least_work", [10**9, 1000])
@pytest.mark.parametrize("cost", [None, lambda rng, shape: rng.integers(-3, 3, shape), np.random.Generator.random])
def test_rounds_agree_with_the_search_on_all_the_rows(monkeypatch, cost, least_work):
    monkeypatch.setattr(on_core, "_LEAST_WORK", least_work)
    for seed in seeds(8):
        problem = classes(seed, 40, 10, 3, 25, cost)
        first, whole = mb.solve(problem), mb.solve(problem, relaxation="simplex")
        assert is_flow_first(first), seed
        assert (first.status, first.objective) == ("optimal", pytest.approx(whole.objective, abs=1e-9)), seed


@pytest.mark.usefixtures("on_any_size")
def test_budgets_and_companions_agree_with_the_search_on_all_the_rows():
    for seed in seeds(30):
        rng = np.random.default_rng(seed)
        cost, miles, hours = rng.integers(-20, 100, (3, 30, 6))
        budgets = [mb.Budget(miles, at_most=900), mb.Budget(hours, at_least=1400, at_most=1500)][: seed % 3]
        friends = [(*rng.choice(8, 2, replace=False).tolist(), int(rng.integers(-60, 20))) for _ in range(5)]
        problem = mb.Assignment(cost, capacity=5, budgets=budgets, companions=friends, maximize=seed % 2 == 1)
        first, whole = mb.solve(problem), mb.solve(problem, relaxation="simplex")
        assert is_flow_first(first), seed
        assert (first.status, first.objective) == ("optimal", whole.objective), seed
        sign = -1 if seed % 2 else 1
        assert all(sign * one.bound <= sign * whole.objective for one in first.stats.history if one.bound), seed


def test_unlisted_pairs_are_not_written_out_if_the_time_limit_is_too_short_for_that(monkeypatch):
    monkeypatch.setattr(choice, "as_pair_network", None)
    problem = mb.Assignment.from_edges([0], [0], [0], items=4000, bins=1000, default_cost=1, capacity=4, apart=[[0, 1]])
    assert mb.solve(problem, time_limit=0).objective in (3999, 4000)


@pytest.mark.usefixtures("on_any_size")
def test_a_stop_at_any_point_gives_a_solution_and_a_valid_bound():
    problem = classes(1, 60, 15, 3, 26)
    optimum = mb.solve(problem, relaxation="simplex").objective
    stopped = 0
    for checks in range(0, 150, 7):

        class Hasty(bnb.Monitor):
            left = checks

            def check(self):
                self.left -= 1
                if self.left < 0:
                    raise bnb.Stopped(bnb.StoppedBy.TIME)

        result, _ = solve_with(Hasty, problem)
        assert result.bound <= optimum <= result.objective, checks
        assert result.status == "feasible" or result.objective == optimum, checks
        stopped += result.status == "feasible" and is_flow_first(result)
    assert stopped > 3


def test_the_gap_limit_ends_the_rounds():
    result = mb.solve(classes(1, 1500, 150, 40, 68), gap=0.05)
    assert (result.stopped_by, is_flow_first(result)) == ("gap", True)
    assert result.gap <= 0.05


def test_rules_that_would_make_too_many_rows_are_solved():
    result = mb.solve(classes(1, 3000, 300, 130, 76))
    assert (result.status, is_flow_first(result)) == ("optimal", True)
    assert result.objective > mb.solve(classes(1, 3000, 300, 0, 76)).objective
