"""A flow whose pairs of `default_cost` join by pricing."""

from collections import Counter

import numpy as np
import pytest
from allocation_cases import Allocation, flow_case
from core_cases import assert_stops_anywhere
from effort import seeds

import matchbound as mb
from matchbound.recipes.assignment.on_pairs import PairFlowMethod
from matchbound_model.assignment import Pairs

PRICED = mb.Parameters().changed({"flows.few_unlisted_pairs": 0})
GOALS = "cost", "worst-item", "generous", "rank-maximal", "peak-load", "even-loads"


def with_default_cost(case):
    """Returns the case with more pairs at its commonest cost, which its problem has as the default cost."""
    arguments = {name: value for name, value in case.arguments.items() if name != "tiebreak"}
    arguments["goals"] = [goal for goal in arguments.get("goals", ()) if goal != "tiebreak"] or ["cost"]
    cost = case.cost
    default = Counter(one for row in cost for one in row if one is not None).most_common(1)[0][0]
    cost = [[default if (i + 2 * j) % 3 == 0 else one for j, one in enumerate(row)] for i, row in enumerate(cost)]
    case = Allocation(**arguments | {"cost": cost})
    listed = [(i, j, one) for i, row in enumerate(cost) for j, one in enumerate(row) if one != default]
    others = {name: value for name, value in case.stated().items() if name != "cost"}
    columns = [[pair[at] for pair in listed] for at in range(3)]
    shape = {"items": len(case.items), "bins": len(case.bins)}
    case.problem = mb.Assignment.from_edges(*columns, **shape, default_cost=default, **others)
    return case


def courses(seed, items=40, bins=12, scale=1):
    """Three wishes for each item, some worse than the default cost, and any mix of nested counts and goals."""
    rng = np.random.default_rng(seed)
    popularity = np.arange(1, bins + 1) ** 3.0
    listed = np.concatenate([rng.choice(bins, 3, False, popularity / popularity.sum()) for _ in range(items)])
    places, chance = int(rng.integers(1, 3)), rng.random
    seats = places * items // bins + int(rng.integers(0, 3))
    quotas = [
        mb.PerBin(range(items // 2), int(rng.integers(2)), seats // 2 + 1),
        mb.PerBin(range(items // 8), at_most=1, bins=range(bins // 2, bins)),
        mb.PerItem(range(bins // 2, bins), at_most=1),
        mb.PerItem(range(2), at_least=1, items=range(3)),
    ]
    optional = {
        "min_load": seats - 2,
        "max_bins": places + 1,
        **({"partial": True} if seed % 2 else {"unassigned_cost": 8 * scale}),
        "goals": rng.choice(GOALS if places == 1 else GOALS[:1] + GOALS[2:], 2, False).tolist(),
        "tiebreak": rng.integers(-2, 3, 3 * items),
        "previous": [(item, int(rng.integers(bins))) for item in range(items)],
        "fixed": [(5, 0)],
        "apart": [[items - 1, items - 2, items - 3]],
        "groups": [mb.Group(range(3), seats, 2 * seats)],
    }
    return mb.Assignment.from_edges(
        np.arange(items).repeat(3),
        listed,
        np.ma.masked_array(scale * rng.integers(0, 8, 3 * items), chance(3 * items) < 0.1),
        bins=bins,
        default_cost=int(rng.integers(-1, 10)) * scale,
        min_bins=places,
        capacity=seats,
        quotas=[quota for quota in quotas if chance() < 0.5] or quotas[:1],
        **{name: value for name, value in optional.items() if chance() < (0.6 if name == "goals" else 0.25)},
    )


def decided(problem, result):
    """Returns the goals, but for the count of pairs at the best cost, on which `generous` has no say."""
    goals = dict(result.goals or {})
    if "generous" in goals:
        goals["generous"] = [goals["generous"][cost] for cost in problem.data.cost_steps[1:]]
    return goals


def test_small_flows_agree_with_brute_force():
    cases = (flow_case(seed) for seed in seeds(300))
    results = [with_default_cost(case).assert_solves(parameters=PRICED) for case in cases]
    assert sum(result.stats.chosen == {"algorithm": "min-cost-flow"} for result in results) > len(results) / 3


@pytest.mark.parametrize("scale", [1, 10**17])
def test_pricing_agrees_with_writing_all_the_pairs_out(scale):
    solved = 0
    for seed in seeds(150 if scale == 1 else 30):
        problem = courses(seed, scale=scale)
        priced, whole = mb.solve(problem, parameters=PRICED), mb.solve(problem)
        assert (priced.status, decided(problem, priced)) == (whole.status, decided(problem, whole)), seed
        if priced.solution is not None:
            assert (priced.solution.price is None) == (whole.solution.price is None), seed
            solved += priced.stats.chosen == {"algorithm": "min-cost-flow"}
    assert solved > 15


@pytest.mark.parametrize("crosses", [False, True])
def test_neither_the_choice_of_a_method_nor_the_check_of_its_prices_lists_the_pairs(monkeypatch, crosses):
    monkeypatch.setattr(Pairs, "unlisted", None)
    rng, items, bins = np.random.default_rng(0), 3000, 200
    quotas = (
        [mb.PerBin(range(3), at_most=2), mb.PerBin(range(2, 6), at_most=2)]
        if crosses
        else [mb.PerBin(range(1500), 5, 9)]
    )
    edges = np.arange(items), rng.geometric(0.02, items) % bins, rng.integers(0, 5, items)
    problem = mb.Assignment.from_edges(*edges, bins=bins, default_cost=9, capacity=15, quotas=quotas)
    result = mb.solve(problem)
    assert (result.status, result.solution.quota_price is None) == ("optimal", crosses)


def test_prices_that_an_unlisted_pair_undercuts_prove_nothing():
    """Item 0 may take bin 1 for nothing, but a solution and prices for the problem without that pair are passed off."""
    edges, limits = ([0, 1], [0, 0], [5, 0]), {"bins": 2, "capacity": 2, "quotas": [mb.PerBin([0, 1], at_most=2)]}
    listed_only = mb.solve(mb.Assignment.from_edges(*edges, **limits))
    mb.verify(mb.Assignment.from_edges(*edges, default_cost=5, **limits), listed_only)
    with pytest.raises(mb.VerificationError):
        mb.verify(mb.Assignment.from_edges(*edges, default_cost=4, **limits), listed_only)


def test_a_stop_at_any_point_gives_a_solution_and_a_valid_bound():
    rng = np.random.default_rng(0)
    edges, quotas = (np.arange(60), rng.integers(0, 4, 60), rng.integers(0, 5, 60)), [mb.PerBin(range(30), 1, 7)]
    problem = mb.Assignment.from_edges(*edges, bins=12, default_cost=9, min_bins=2, capacity=11, quotas=quotas)
    assert_stops_anywhere(problem, PRICED, "min-cost-flow")


def test_no_bound_on_the_way_passes_the_optimum(monkeypatch):
    bounds, price = [], PairFlowMethod._price_unlisted
    monkeypatch.setattr(
        PairFlowMethod, "_price_unlisted", lambda own, duals: (bounds.append(own._least), price(own, duals))
    )
    below = 0
    for seed in seeds(60):
        bounds.clear()
        result = mb.solve(problem := courses(seed), parameters=PRICED)
        if result.solution is not None and problem.data.goals[0] == "cost" and not problem.data.partial:
            assert max(bounds, default=-np.inf) <= result.objective, seed
            below += any(-np.inf < bound < result.objective for bound in bounds)
    assert below > 3
