"""The compact model, its bounds and the local search, against brute force; and what a stopped solve returns."""

from functools import cache, partial

import numpy as np
import pytest
from allocation_cases import Allocation, flow_case, mixed_case, soft_case
from effort import seeds
from row_cases import twin_case

import matchbound as mb
from bnb.limits import heed_signals
from matchbound.recipes.assignment import on_rows
from matchbound.recipes.assignment.first_answer import CompactProblem
from matchbound_model.assignment.pair_lists import PairList
from matchbound_model.assignment.rules.budgets import Budgets
from matchbound_model.assignment.rules.quotas import Quotas
from reductions.compact import limits
from reductions.generalized.model import build_row_model, row_levels


def with_named_pairs(seed):
    """A mixed case with fixed pairs or an earlier solution, which name pairs one by one."""
    case, rng = mixed_case(seed), np.random.default_rng(seed)
    solution = next(case.solutions(), None) or next(case.candidates(), ())
    pairs = [(i, j) for i, own in enumerate(solution) for j in own if rng.random() < 0.4]
    return Allocation(**case.arguments, **({("fixed", "previous")[seed % 2]: pairs} if pairs else {}))


@cache
def cases():
    makers = (mixed_case, 250), (twin_case, 40), (flow_case, 40), (with_named_pairs, 70), (soft_case, 150)
    return [make(seed) for make, count in makers for seed in seeds(count)]


def unlisted(case):
    """The same problem with its commonest cost as the default, if no argument goes by pair."""
    by_pair = {"usage", "tiebreak", "budgets", "quotas"} & case.arguments.keys()
    cells = [(i, j, cost) for i, row in enumerate(case.cost) for j, cost in enumerate(row)]
    if by_pair or not (costs := [cost for *_, cost in cells if cost is not None]):
        return None
    default, arguments = max(costs, key=costs.count), case.stated()
    if not (listed := [cell for cell in cells if cell[2] != default]):
        return None
    del arguments["cost"]
    sides = {"items": len(case.items), "bins": len(case.bins), "default_cost": default}
    return mb.Assignment.from_edges(*zip(*listed, strict=True), **sides, **arguments)


def compact_of(problem):
    return CompactProblem(problem.data, row_levels(problem.data))


def as_solution(case, pairs):
    return tuple(tuple(j for item, j in pairs.tolist() if item == i) for i in case.items)


def as_pairs(solution):
    return PairList(*np.array([(i, j) for i, own in enumerate(solution) for j in own], np.int32).reshape(-1, 2).T)


def share_of_optima(stated):
    """Every solution on the way must keep the rules. Returns the share of the feasible cases that end at an optimum."""
    reached = feasible = 0
    for case, problem in stated:
        local = compact_of(problem).local_search(np.random.default_rng(0))
        levels = None
        while local.work < 1_500_000 and not local.is_finished and (levels is None or levels != case.optimum):
            local.advance(10_000, heed_signals)
            if found := local.collect():
                solution = as_solution(case, found.solution)
                assert all(solution[i] in case.choices(i) for i in case.items), case
                assert not list(case.broken(solution)), case
                assert levels is None or case.levels(solution) < levels, case
                levels = case.levels(solution)
            if case.optimum is None and local.work > 50_000:
                break
        feasible += case.optimum is not None
        reached += case.optimum is not None and levels == case.optimum
    assert feasible >= 3
    return reached / feasible


def test_the_local_search_alone_finds_the_optimum_under_any_rules():
    assert share_of_optima((case, case.problem) for case in cases()) > 0.95


def test_unlisted_pairs_are_not_written_out():
    assert share_of_optima((case, problem) for case in cases() if (problem := unlisted(case))) > 0.93
    wide = mb.Assignment.from_edges([0], [0], [0], items=5000, bins=5000, default_cost=1, apart=[[0, 1]])
    assert len(compact_of(wide).model.usage) == 5001


def test_a_rule_that_offers_only_its_rows_gets_the_local_search(monkeypatch):
    for kind in Budgets, Quotas:
        monkeypatch.setattr(kind, "sums", lambda self: None)
    never_closing = [case for case in cases() if not {"opening_cost", "max_open"} & case.arguments.keys()]
    stated = [(case, case.problem) for case in never_closing if {"budgets", "quotas"} & case.arguments.keys()]
    assert share_of_optima(stated) > 0.9


def test_large_sets_of_rivals_become_limits_on_each_bin(monkeypatch):
    monkeypatch.setattr("reductions.compact.model.split_rivals", partial(limits.split_rivals, most_clashes=-(10**6)))
    stated = [(case, case.problem) for case in cases() if "apart" in case.arguments]
    assert not any(len(compact_of(problem).model.clashes.one) for _, problem in stated)
    assert share_of_optima(stated) > 0.9


def priced_round(problem, start, price, work_per_pair):
    """Returns a local search at the start of a round that may use every pair."""
    local, pairs = compact_of(problem).local_search(np.random.default_rng(0)), problem.data.allowed_pairs()
    local.confine(as_pairs([]), start, PairList(pairs.item, pairs.bin), work_per_pair, np.array(price, float))
    return local


def end_of_round(local):
    while not (local.is_between_rounds or local.is_finished):
        local.advance(10**6, heed_signals)
    local.collect()
    return local.best


@pytest.mark.parametrize(
    "rows",
    [
        pytest.param([[0, 1]], id="shift"),
        pytest.param([[0, 1], [1, 0]], id="swap"),
        pytest.param([[0, 1], [1, 2], [2, 3], [3, 0]], id="closed chain"),
        pytest.param([[0, 1], [1, 2], [2, 3]], id="open chain"),
        pytest.param([[k, (k + 1) % 9] for k in range(9)], id="longer than a move"),
    ],
)
def test_a_priced_round_finds_each_kind_of_move(rows):
    """Only moving every item to its second bin gains, and only for item 0."""
    items, cost = len(rows), [100, 0] + [0, 1] * (len(rows) - 1)
    problem = mb.Assignment.from_edges(np.arange(items).repeat(2), np.ravel(rows), cost)
    local = priced_round(problem, as_pairs([row[:1] for row in rows]), np.zeros(problem.data.bins), 2000)
    assert end_of_round(local).solution[:, 1].tolist() == [row[1] for row in rows]


@pytest.mark.parametrize("short", [False, True])
def test_a_path_of_any_length_mends_a_load(short):
    """Item k may take bin k or the next. Either the first bin is too full, or the last is too empty."""
    item = np.arange(200)
    limits = {"min_load" if short else "capacity": [0] + [1] * 200}
    problem = mb.Assignment.from_edges(item.repeat(2), np.c_[item, item + 1].ravel(), [0, 1] * 200, **limits)
    start = as_pairs(item[:, None])
    assert end_of_round(priced_round(problem, start, np.zeros(201), 100)).levels == (200,)


def test_a_priced_round_keeps_any_rules_at_any_prices():
    reached = feasible = 0
    for seed, case in enumerate(cases()):
        price = np.random.default_rng(seed).integers(-2, 3, len(case.bins))
        best = end_of_round(priced_round(case.problem, as_pairs(next(case.candidates(), ())), price, 3000))
        if best is not None:
            solution = as_solution(case, best.solution)
            assert all(solution[i] in case.choices(i) for i in case.items), case
            assert not list(case.broken(solution)), case
            reached += case.levels(solution) == case.optimum
        feasible += case.optimum is not None
    assert reached > 0.7 * feasible


def full_bins(**rules):
    """Returns a problem whose bins are exactly full, and the solution that it would have without its rules."""
    cost = np.random.default_rng(0).integers(0, 10_000, (1200, 30)) + 100 * np.arange(30)
    return mb.Assignment(cost, capacity=40, **rules), mb.solve(mb.Assignment(cost, capacity=40))


@pytest.mark.parametrize(
    "rules", [{"apart": np.arange(60).reshape(6, 10)}, {"quotas": [mb.PerBin(np.arange(300), at_least=7, at_most=13)]}]
)
def test_paths_mend_rules_in_full_bins_for_less_than_twice_what_they_must_cost(rules):
    problem, bare = full_bins(**rules)
    best = end_of_round(priced_round(problem, as_pairs(bare.solution.bin_of[:, None]), bare.solution.price, 100))
    assert best.levels[0] - bare.objective < 2 * (mb.solve(problem).objective - bare.objective)


def test_the_search_goes_on_after_a_stop_in_a_descent():
    problem, bare = full_bins(apart=np.arange(600).reshape(30, 20))
    local = priced_round(problem, as_pairs(bare.solution.bin_of[:, None]), bare.solution.price, 3000)

    def stop():
        raise KeyboardInterrupt

    for _ in range(5):
        with pytest.raises(KeyboardInterrupt):
            local.advance(10**9, stop)
    bin_of = local.last_resort().solution[:, 1]
    assert np.bincount(bin_of).max() == 40
    assert all(len(set(rivals)) == 20 for rivals in bin_of[:600].reshape(30, 20))


def test_rebuilding_fills_bins_exactly_with_large_sizes():
    """Each bin's capacity is cut into eight items, so the moves of a few items seldom make a load exact."""
    for seed in range(3):
        rng = np.random.default_rng(seed)
        size = np.diff(np.sort(rng.integers(1, 3000, (12, 7))), prepend=0, append=3000).ravel()
        problem = mb.Assignment(np.zeros((96, 12), int), size=rng.permutation(size), capacity=3000)
        local = compact_of(problem).local_search(rng)
        local.find_any(2_000_000, heed_signals)
        assert local.best is not None
        assert set(np.bincount(local.best.solution[:, 1], problem.data.loads.size)) == {3000}


def test_a_rule_on_every_bin_is_stored_once():
    quotas = [mb.PerBin(weight=np.arange(300) % (k + 2), at_most=40) for k in range(20)]
    stored = compact_of(mb.Assignment(np.zeros((300, 50), int), capacity=None, quotas=quotas)).model.limits
    assert len(stored.item_terms.key) <= 20 * 300
    assert not len(stored.pair_terms.key)


def test_no_solution_beats_a_simple_bound_and_the_rows_give_it_the_same_values():
    met = 0
    for case in cases():
        solutions = list(case.solutions())
        for problem in filter(None, (case.problem, unlisted(case)) if solutions else ()):
            compact = compact_of(problem)
            found = [compact.incumbent_of(as_pairs(one)) for one in solutions[:: 1 + len(solutions) // 30]]
            found.append(compact.incumbent_of(as_pairs(min(solutions, key=case.levels))))
            assert all(np.all(np.array(one.levels, object) >= compact.bounds) for one in found), case
            chosen = problem.data.choosing(*found[-1].solution.T)
            assert build_row_model(problem.data).project(chosen).levels == found[-1].levels, case
            met += found[-1].levels[0] == compact.bounds[0]
    assert met > len(cases()) / 10


def test_the_bounds_on_bins_and_centres_hold_and_bite():
    raised = 0
    for seed in seeds(150):
        rng = np.random.default_rng(seed)
        size, zeros = rng.integers(0, 11, 5).tolist(), [[0] * 4] * 5
        apart = [rng.choice(5, 2, replace=False).tolist() for _ in range(rng.integers(8))]
        quota = {"items": None, "bins": None, "weight": rng.integers(0, 8, 5).tolist(), "at_least": None, "at_most": 9}
        case = [
            Allocation(cost=zeros, size=size, capacity=rng.integers(10, 12, 4).tolist(), opening_cost=1, apart=apart),
            Allocation(cost=zeros, capacity=None, opening_cost=rng.integers(-1, 4, 4).tolist(), quotas=[quota]),
            Allocation(cost=rng.integers(0, 9, (5, 4)).tolist(), capacity=None, max_open=2, goals=["worst-item"]),
            Allocation(cost=rng.integers(-9, 2, (5, 2)).tolist(), size=size, capacity=7, unassigned_cost=0),
            Allocation(cost=[[0] * 3] * 5, size=size, capacity=None, goals=[("peak-load", "even-loads")[seed % 2]]),
        ][seed % 5]
        if case.optimum is not None:
            (bound,) = compact_of(case.problem).bounds
            assert bound <= case.optimum[1], case
            raised += bound == case.optimum[1] != 0
    assert raised > len(seeds(150)) / 4


@pytest.mark.parametrize("scale", [2**40, 2**61])
def test_numbers_too_large_to_add_up_lose_no_feasibility(scale):
    rng = np.random.default_rng(0)
    cost, amount = rng.integers(-scale, scale, (2, 30, 4))
    budget = mb.Budget(amount, at_least=-scale, at_most=scale)
    problem = mb.Assignment(cost, capacity=9, budgets=[budget], companions=[(0, 1, scale)])
    mb.verify(problem, result := mb.solve(problem, time_limit=0))
    assert result.solution is not None


def first_fit(sizes, capacity):
    loads = []
    for size in sorted(sizes, reverse=True):
        at = next((at for at, load in enumerate(loads) if load + size <= capacity), len(loads))
        loads[at : at + 1] = [sum(loads[at : at + 1]) + size]
    return len(loads)


def test_a_packing_that_meets_its_simple_bound_is_proved_with_no_rows(monkeypatch):
    monkeypatch.setattr(on_rows, "build_row_model", None)
    size = np.random.default_rng(1).integers(20, 101, 300)
    result = mb.solve(mb.Assignment(np.zeros((300, 140), int), size=size, capacity=150, opening_cost=1))
    assert (result.status, result.objective) == ("optimal", -(-size.sum() // 150))
    assert result.objective < first_fit(size, 150)


def shapes():
    rng = np.random.default_rng(0)
    size, cost, zeros = rng.integers(1, 60, 400), rng.integers(0, 99, (400, 60)), np.zeros((400, 60), int)
    apart = rng.permutation(np.tile(np.arange(400), 3)).reshape(-1, 2)
    apart = apart[apart[:, 0] != apart[:, 1]]
    yield "bins", mb.Assignment(zeros, size=size, capacity=300, opening_cost=1)
    yield "colours", mb.Assignment(zeros, capacity=None, opening_cost=1, apart=apart)
    yield "makespan", mb.Assignment(zeros, size=size, capacity=None, goals=["peak-load"])
    yield "squares", mb.Assignment(zeros, size=1001 * size, capacity=None, goals=["even-loads"])
    yield "centres", mb.Assignment(cost, capacity=None, max_open=5, goals=["worst-item"])
    yield "companions", mb.Assignment(zeros, capacity=7, companions=[(a, b, -1) for a, b in apart.tolist()])
    yield "partial", mb.Assignment(cost[:, :2], capacity=None, apart=apart, partial=True)
    yield "one flow", mb.Assignment(cost, min_bins=3, capacity=21, min_load=18)
    yield "nested groups", mb.Assignment(cost, capacity=9, groups=[mb.Group(range(30), at_most=150)])
    yield "exact fill", mb.Assignment(cost, size=1 + (np.arange(400) < 20), capacity=7, min_load=7)


@pytest.mark.parametrize("name", dict(shapes()))
def test_a_solve_with_no_time_at_all_has_a_solution_and_a_bound(name):
    problem = dict(shapes())[name]
    mb.verify(problem, result := mb.solve(problem, time_limit=0))
    assert result.solution is not None
    assert result.bound is not None


def test_a_long_search_repeats_exactly():
    problem = dict(shapes())["companions"]
    first, second = (mb.solve(problem, node_limit=0, seed=3) for _ in range(2))
    assert np.array_equal(first.solution.bin_of, second.solution.bin_of)
    assert first.objective < mb.solve(problem, time_limit=0).objective


def test_a_stopped_facility_location_beats_opening_the_best_site_each_time():
    rng = np.random.default_rng(0)
    cost, opening_cost = rng.integers(1000, 2000, (750, 750)), rng.integers(1000, 3000, 750)
    nearest, paid = np.full(750, 10**6), 0
    while (gain := (nearest[:, None] - cost).clip(0).sum(axis=0) - opening_cost).max() > 0:
        nearest, paid = np.minimum(nearest, cost[:, gain.argmax()]), paid + opening_cost[gain.argmax()]
    result = mb.solve(mb.FacilityLocation(opening_cost, cost), gap=0.011, node_limit=1)
    assert (result.stopped_by, result.objective < paid + nearest.sum()) == ("gap", True)


def test_tight_windows_on_every_bin_get_a_solution_before_the_first_node():
    rng = np.random.default_rng(0)
    mark = rng.integers(50, 100, 960)
    window = mb.PerBin(weight=mark, at_least=int(0.96 * mark.sum() / 160), at_most=int(1.04 * mark.sum() / 160))
    quotas = [window, mb.PerBin(np.arange(290), at_least=1)]
    problem = mb.Assignment(rng.integers(0, 4, (960, 4)).repeat(40, axis=1), capacity=6, quotas=quotas)
    result = mb.solve(problem, gap=1)  # Any solution is within this gap.
    assert (result.stopped_by, result.stats.nodes) == ("gap", 0)


def many_rules():
    rng = np.random.default_rng(0)
    quotas = [mb.PerBin(weight=rng.integers(1, 10, 3000), at_most=80) for _ in range(120)]
    return mb.Assignment(rng.integers(100, 200, (3000, 300)), capacity=11, quotas=quotas)


def test_too_many_rows_are_refused_before_any_is_written_unless_a_limit_can_end_the_search(monkeypatch):
    monkeypatch.setattr(on_rows, "build_row_model", None)
    with pytest.raises(mb.InputError, match=r"108,000,000 entries.*with a time_limit"):
        mb.solve(many_rules(), relaxation="portfolio")
    result = mb.solve(many_rules(), relaxation="portfolio", time_limit=3600, gap=0.02)
    assert (result.stopped_by, result.gap <= 0.02) == ("gap", True)


@pytest.mark.parametrize("time_limit", [None, np.inf])
def test_too_many_unlisted_pairs_are_refused_before_the_local_search_if_no_limit_would_end_it(time_limit, monkeypatch):
    monkeypatch.setattr(on_rows, "search_alone", None)
    sides = {"items": 20_000, "bins": 6000, "default_cost": 1}
    rules = {"size": [1, 2] * 10_000, "capacity": 6, "companions": [(0, 1, -1)]}
    problem = mb.Assignment.from_edges([0], [0], [0], **sides, **rules)
    with pytest.raises(mb.InputError, match="120,000,000 entries"):
        mb.solve(problem, time_limit=time_limit)


def test_a_last_resort_that_meets_the_simple_bound_is_optimal():
    result = mb.solve(mb.Assignment(np.zeros((6, 4), int), size=3, capacity=7, opening_cost=1), time_limit=0)
    assert (result.status, result.objective, result.bound) == ("optimal", 3, 3)
