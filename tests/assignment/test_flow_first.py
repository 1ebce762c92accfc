"""Large assignments whose rules change little: the flow first, and then rows on a core of the pairs."""

import numpy as np
import pytest
from allocation_cases import Draw
from core_cases import ANY_SIZE, assert_agrees, assert_stops_anywhere, is_flow_first
from effort import seeds

import matchbound as mb
from matchbound.recipes.assignment import on_core

LAZY = ANY_SIZE.changed({"large.few_rival_pairs": 0, "large.repair_work_per_pair": 1})
"""Sets of `apart` are held once they are broken, and the local search leaves most to the exact one."""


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


def wishes(seed, items=40, bins=8):
    """Two listed bins for each item, a default cost, and any mix of limits and rules."""
    rng = np.random.default_rng(seed)
    chance, size = rng.random, int(rng.choice([1, 1, 3]))
    popularity = np.arange(1, bins + 1) ** 2.0
    listed = np.concatenate([rng.choice(bins, 2, False, popularity / popularity.sum()) for _ in range(items)])
    cost = np.ma.masked_array(
        rng.integers(0, rng.choice([4, 12, 30]), 2 * items), chance(2 * items) < rng.choice([0, 0.1])
    )
    sign, seats = rng.choice([1, 1, -1]), items // bins + int(rng.integers(0, 3))

    def some(count, among=items):
        return rng.choice(among, count, replace=False).tolist()

    optional = {
        "min_load": size * rng.integers(0, items // bins + 1, bins),
        "unassigned_cost": sign * rng.integers(5, 25, items),
        "tiebreak": rng.integers(-2, 3, 2 * items),
        "companions": [(*some(2), int(rng.integers(-15, 8))) for _ in range(3)],
        "together": [some(2)],
        "fixed": [(*some(1), *some(1, bins))],
        "groups": [mb.Group(some(2, bins), size * (seats - 1), size * (2 * seats - 1))],
        "budgets": [mb.Budget(rng.integers(-2, 9, 2 * items), at_most=2 * items)],
        "quotas": [
            mb.PerBin(some(items // 2), int(rng.integers(2)), 3),
            mb.PerItem(some(3, bins), at_least=1, items=some(3)),
        ][: rng.integers(1, 3)],
    }
    arguments = {name: value for name, value in optional.items() if chance() < 0.25}
    return mb.Assignment.from_edges(
        np.arange(items).repeat(2),
        listed,
        sign * cost,
        bins=bins,
        default_cost=int(sign * 12),
        maximize=bool(sign < 0),
        size=size,
        capacity=size * (seats - 2 * ("unassigned_cost" in arguments and "min_load" not in arguments)),
        apart=[some(int(rng.integers(2, 4))) for _ in range(rng.integers(1, 6))],
        needs=[(item, friends) for item, *friends in (some(3) for _ in range(rng.choice([0, 0, 2])))],
        **arguments,
    )


def test_any_mix_of_rules_agrees_with_brute_force():
    choices = ANY_SIZE.changed({"large.most_failures": 1}), ANY_SIZE, LAZY, LAZY
    results = [ruled_case(seed).assert_solves(parameters=choices[seed % 4]) for seed in seeds(400)]
    assert sum(map(is_flow_first, results)) > len(results) / 10


def test_friends_agree_with_brute_force():
    draws = (Draw(seed).with_several_bins() if seed % 3 == 0 else Draw(seed) for seed in seeds(200))
    cases = (draw.case(["needs", draw.rng.choice(["needs", "apart", "together", "quotas"])]) for draw in draws)
    results = [case.assert_solves(parameters=ANY_SIZE) for case in cases]
    assert sum(map(is_flow_first, results)) > len(results) / 10


@pytest.mark.parametrize("core_work", [10**9, 1000])
@pytest.mark.parametrize("cost", [None, lambda rng, shape: rng.integers(-3, 3, shape), np.random.Generator.random])
def test_rounds_agree_with_the_search_on_all_the_rows(cost, core_work):
    parameters = ANY_SIZE.changed({"large.core_work": core_work})
    for seed in seeds(8):
        result = assert_agrees(classes(seed, 40, 10, 3, 25, cost), parameters, seed)
        assert (result.status, is_flow_first(result)) == ("optimal", True), seed


def test_budgets_and_companions_agree_with_the_search_on_all_the_rows():
    for seed in seeds(30):
        rng = np.random.default_rng(seed)
        cost, miles, hours = rng.integers(-20, 100, (3, 30, 6))
        budgets = [mb.Budget(miles, at_most=900), mb.Budget(hours, at_least=1400, at_most=1500)][: seed % 3]
        friends = [(*rng.choice(8, 2, replace=False).tolist(), int(rng.integers(-60, 20))) for _ in range(5)]
        problem = mb.Assignment(cost, capacity=5, budgets=budgets, companions=friends, maximize=seed % 2 == 1)
        result = assert_agrees(problem, [ANY_SIZE, LAZY][seed // 6 % 2], seed)
        assert (result.status, is_flow_first(result)) == ("optimal", True), seed


@pytest.mark.parametrize("scale", [1, np.pi, 10**15])
def test_rules_that_name_items_agree_with_the_search_on_all_the_rows(scale):
    results = []
    for seed in seeds(30):
        rng = np.random.default_rng(seed)
        cost = scale * (rng.integers(0, 40, (36, 6)) + 6 * np.arange(6))
        few = [rng.choice(12, rng.integers(2, 4), replace=False).tolist() for _ in range(9)]
        optional = {
            "together": few[:1],
            "fixed": [(few[1][0], 3)],
            "companions": [(*two[:2], scale * int(rng.integers(-30, 30))) for two in few[2:5]],
            "size": 1 + (np.arange(36) % 9 == 0) - (np.arange(36) == 5),
            "unassigned_cost": scale * 35,
            "previous": rng.integers(0, 6, 36),
        }
        arguments = {name: value for name, value in optional.items() if rng.random() < 0.35}
        problem = mb.Assignment(cost, capacity=7, apart=few[5 + seed % 4 :], **arguments)
        results.append(assert_agrees(problem, [ANY_SIZE, LAZY][seed % 2], seed))
    assert all(is_flow_first(result) for result in results if result.status == "optimal")


def test_unlisted_pairs_agree_with_the_search_on_all_the_rows():
    results = [assert_agrees(wishes(seed), [ANY_SIZE, LAZY][seed % 2], seed) for seed in seeds(120)]
    assert sum(map(is_flow_first, results)) > 0.8 * len(results)


@pytest.mark.parametrize("rules", ["apart", "companions"])
def test_only_a_few_items_and_no_unlisted_pair_but_theirs_enter_a_search(monkeypatch, rules):
    """The flow settles most items, and one bin stands for the bins that the others do not list."""
    rng, items, bins, searched = np.random.default_rng(0), 4000, 200, []
    wished = (rng.geometric(0.02, (items, 1)) + np.cumsum(rng.integers(1, 20, (items, 3)), axis=1)) % bins
    twos = [np.flatnonzero(wished[:, 0] == one)[:2].tolist() for one in range(20, 30)]
    problem = mb.Assignment.from_edges(
        np.arange(items).repeat(3),
        wished.ravel(),
        rng.integers(0, 1000, 3 * items),
        bins=bins,
        capacity=20,
        default_cost=1500,
        **{rules: twos if rules == "apart" else [(*two, 300) for two in twos]},
    )
    attempt = on_core.Searcher.attempt

    def spy(searcher, data, *arguments, **options):
        searched.append((data.items, data.pair_count))
        return attempt(searcher, data, *arguments, **options)

    monkeypatch.setattr(on_core.Searcher, "attempt", spy)
    monkeypatch.setattr(type(problem.data.pairs), "unlisted", None)
    result = mb.solve(problem, parameters=mb.Parameters().changed({"large.first_ways_per_bin": 2}))
    assert (result.status, is_flow_first(result)) == ("optimal", True)
    assert all(count < items / 2 and pairs < 2 * items for count, pairs in searched), searched


def test_new_prices_prove_what_the_first_would_need_a_wide_core_for():
    """Friends who meet push others out, which moves the prices of the bins."""
    rng = np.random.default_rng(1)
    cost = (1000 * np.linalg.norm(rng.random((3000, 1, 2)) - rng.random((20, 2)), axis=2)).astype(int)
    friends = [(2 * k, 2 * k + 1, -300) for k in range(30)]
    problem = mb.Assignment(cost, capacity=155, companions=friends)
    narrow = mb.Parameters().changed({"large.least_entries": 0, "large.greatest_share": 0.1})
    result = mb.solve(problem, parameters=narrow)
    assert (result.status, is_flow_first(result)) == ("optimal", True)


@pytest.mark.parametrize("rule", ["apart", "quotas"])
def test_a_large_flow_gets_a_core_unless_it_would_lose_its_prices(rule):
    cost = np.random.default_rng(0).integers(0, 1000, (4000, 100))
    rivals = [np.flatnonzero(cost.argmin(axis=1) == one)[:3].tolist() for one in range(5)]
    rules = rivals if rule == "apart" else [mb.PerBin(one, at_most=1) for one in rivals]
    problem = mb.Assignment(cost, capacity=40, **{rule: rules})
    result = mb.solve(problem)
    assert result.objective == mb.solve(problem, algorithm="cost-scaling").objective
    assert (result.status, is_flow_first(result), result.solution.price is None) == ("optimal", *[rule == "apart"] * 2)


def test_a_start_and_a_checkpoint_are_kept_and_change_no_method(tmp_path):
    problem, kept = classes(2, 60, 15, 3, 26), tmp_path / "kept.json"
    plain = mb.solve(problem, parameters=ANY_SIZE)
    for options in {"node_limit": 10**9}, {"checkpoint": kept}:
        result = mb.solve(problem, parameters=ANY_SIZE, **options)
        assert (is_flow_first(result), result.solution.bin_of.tolist()) == (True, plain.solution.bin_of.tolist())
    for options in {"start": plain}, {"checkpoint": kept}:
        assert mb.solve(problem, parameters=ANY_SIZE, time_limit=0, **options).objective == plain.objective


@pytest.mark.parametrize("problem", [classes(1, 60, 15, 3, 26), wishes(3, 200, 20)], ids=["quotas", "unlisted"])
def test_a_stop_at_any_point_gives_a_solution_and_a_valid_bound(problem):
    assert_stops_anywhere(problem, ANY_SIZE)


def test_the_gap_limit_ends_the_rounds():
    result = mb.solve(classes(1, 1500, 150, 40, 68), gap=0.05)
    assert (result.stopped_by, is_flow_first(result)) == ("gap", True)
    assert result.gap <= 0.05


def test_rules_that_would_make_too_many_rows_are_solved():
    result = mb.solve(classes(1, 3000, 300, 130, 76))
    assert (result.status, is_flow_first(result)) == ("optimal", True)
    assert result.objective > mb.solve(classes(1, 3000, 300, 0, 76)).objective
