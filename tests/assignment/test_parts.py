"""Assignments that fall into independent parts."""

from itertools import pairwise

import numpy as np
import pytest
from allocation_cases import Allocation, Draw, softened
from effort import seeds
from stop_cases import solve_with

import bnb
import matchbound as mb
from matchbound.recipes.assignment import on_parts

ANY_SIZE = mb.Parameters().changed({"large.least_parted_pairs": 0, "large.least_batch_pairs": 0})
MANY_TURNS = ANY_SIZE.changed(
    {
        "large.few_parts": 0,
        "large.first_batches": 1,
        "large.later_batches": 2,
        "large.short_work": 0,
        "large.short_work_per_pair": 0,
        "large.long_work": 20_000,
        "large.long_work_per_pair": 0,
        "large.hopeful_work": 0,
        "large.part_local_work": (0, 0),
        "large.alone_least_work": 1,
    }
)
RULES = "groups", "budgets", "quotas", "apart", "together", "fixed"


class InRegions(Draw):
    """An item may only enter the bins of its own region. Most groups and budgets keep to one region too."""

    def __init__(self, seed):
        super().__init__(seed, [(5, 4), (6, 4), (6, 5), (6, 6)])
        regions = self.rng.choice([2, 2, 3])
        self.region = [j % regions for j in self.rng.sample(range(self.bins), self.bins)]
        for i, row in enumerate(self.arguments["cost"]):
            row[:] = [cost if region == i % regions else None for cost, region in zip(row, self.region, strict=True)]

    def some(self, count, least=1):
        chosen = super().some(count, least)
        is_local = count == self.bins and self.rng.random() < 0.7
        return [j for j in chosen if self.region[j] == self.region[chosen[0]]] if is_local else chosen

    def table(self, pool):
        table = super().table(pool)
        if not hasattr(self, "hidden") or self.rng.random() < 0.3:
            return table
        return [[one * (region == 1) for one, region in zip(row, self.region, strict=True)] for row in table]


def regional_case(seed, goals=None):
    draw = InRegions(seed)
    chance = draw.rng.random
    for widen in draw.with_several_bins, draw.with_closing, draw.with_companions, draw.with_goals:
        if chance() < 0.35:
            widen()
    if goals:
        draw.arguments["goals"] = goals
    if chance() < 0.2:
        draw.arguments["previous"] = [(i, draw.rng.randrange(draw.bins)) for i in range(draw.items)]
    return draw.case([kind for kind in RULES if chance() < 0.25])


def regions(seed, count, items=20, bins=4, cost=None, shuffled=True, **arguments):
    """Each region has tight bins of its own."""
    rng = np.random.default_rng(seed)
    size = rng.integers(5, 60, (count, items))
    item, place = np.divmod(np.arange(count * items * bins), bins)
    name = rng.permutation(count * items) if shuffled else np.arange(count * items)
    costs = (rng.integers(0, 60, len(item)) + 10 * place) * size.ravel()[item] if cost is None else cost(rng, len(item))
    arguments = {"capacity": (size.sum(axis=1) * 1.06 // bins).repeat(bins), **arguments}
    size = size.ravel()[np.argsort(name)]
    return mb.Assignment.from_edges(name[item], place + item // items * bins, costs, size=size, **arguments)


def is_in_parts(result):
    return result.stats.chosen.get("algorithm") == "parts"


def test_any_mix_of_rules_and_goals_agrees_with_brute_force():
    results = [regional_case(seed).assert_solves(parameters=[ANY_SIZE, MANY_TURNS][seed % 2]) for seed in seeds(500)]
    statuses = [result.status for result in results if is_in_parts(result)]
    assert statuses.count("optimal") > len(results) / 8
    assert statuses.count("infeasible") > len(results) / 50


def test_soft_rules_and_friends_agree_with_brute_force():
    cases = (
        softened(InRegions(seed).case(["groups", "budgets", "quotas", "needs"][seed % 3 :]), seed)
        for seed in seeds(200)
    )
    results = [case.assert_solves(parameters=[ANY_SIZE, MANY_TURNS][at % 2]) for at, case in enumerate(cases)]
    assert sum(is_in_parts(result) and bool(result.broken) for result in results) > len(results) / 20


@pytest.mark.parametrize(
    ("goals", "adds_up"),
    [
        (["worst-item"], True),
        (["peak-load"], True),
        (["cost", "worst-item"], True),
        (["even-loads", "peak-load"], True),
        (["generous", "cost"], True),
        (["rank-maximal", "even-loads"], True),
        (["worst-item", "cost"], False),
        (["peak-load", "cost"], False),
    ],
)
def test_a_bottleneck_joins_the_parts_unless_it_is_the_last_goal(goals, adds_up):
    results = [regional_case(seed, goals).assert_solves(parameters=ANY_SIZE) for seed in seeds(50)]
    assert any(map(is_in_parts, results)) == adds_up


@pytest.mark.parametrize(("max_open", "objective"), [(3, 7), (4, 4)])
def test_a_limit_on_the_open_bins_joins_the_parts_if_it_can_bind(max_open, objective):
    cost = [[1, 4, None, None], [4, 1, None, None], [None, None, 1, 5], [None, None, 5, 1]]
    result = Allocation(cost=cost, capacity=2, max_open=max_open).assert_solves(parameters=ANY_SIZE)
    assert (result.objective, is_in_parts(result)) == (objective, max_open == 4)


@pytest.mark.parametrize("parameters", [ANY_SIZE, MANY_TURNS], ids=["any size", "many turns"])
@pytest.mark.parametrize(
    "cost",
    [
        None,
        np.random.Generator.random,
        lambda rng, count: rng.normal(size=count) * 10.0 ** (np.arange(count) * 12 // count),
        lambda rng, count: np.where(rng.random(count) < 0.05, 1e30, rng.random(count)),
    ],
    ids=["integers", "floats", "scales", "never"],
)
def test_parts_agree_with_one_search(cost, parameters):
    for seed in seeds(4):
        problem = regions(seed, 3, 10, 3, cost, maximize=seed == 3, partial=seed % 2 == 1)
        parted, whole = mb.solve(problem, parameters=parameters), mb.solve(problem, relaxation="portfolio")
        assert is_in_parts(parted), seed
        assert (parted.status, parted.objective) == (whole.status, pytest.approx(whole.objective, rel=1e-9)), seed


def test_parts_that_suit_the_search_on_the_flow_agree_with_one_search():
    for seed in seeds(10):
        rng = np.random.default_rng(seed)
        item, place = np.divmod(np.arange(360), 3)
        cost, tiebreak = rng.integers(0, 9, (2, 360))
        size = np.where(np.arange(120) % 8, 2, 3)
        problem = mb.Assignment.from_edges(
            item, place + item // 40 * 3, cost, size=size, capacity=29, tiebreak=tiebreak
        )
        parted, whole = mb.solve(problem, parameters=MANY_TURNS), mb.solve(problem, relaxation="flow")
        assert (is_in_parts(parted), parted.status, parted.goals) == (True, whole.status, whole.goals), seed


def test_twenty_regions_take_the_nodes_of_twenty_searches_and_not_their_product():
    result = mb.solve(regions(1, 20, 30, 5), node_limit=20_000)
    assert (result.status, result.stats.chosen) == ("optimal", {"algorithm": "parts", "parts": "20"})
    assert result.stats.nodes > 0
    assert {"presolve", "heuristics", "root"} <= result.stats.phases.keys()


def test_thousands_of_easy_parts_are_searched_in_a_few_batches():
    item, place = np.divmod(np.arange(12_000), 2)
    cost = np.random.default_rng(0).integers(0, 100, 12_000)
    problem = mb.Assignment.from_edges(item, place + item // 2 * 2, cost, size=2 + np.arange(6000) % 2, capacity=3)
    result, by_part = mb.solve(problem), cost.reshape(-1, 4)
    assert result.objective == np.minimum(by_part[:, 0] + by_part[:, 3], by_part[:, 1] + by_part[:, 2]).sum()
    assert (result.status, is_in_parts(result)) == ("optimal", True)
    assert result.stats.nodes < 300


def test_a_flow_keeps_its_prices_and_a_named_plug_in_gets_the_whole_problem():
    item, place = np.divmod(np.arange(1200), 4)
    flow = mb.solve(mb.Assignment.from_edges(item, place + item // 100 * 4, item * place % 17, capacity=25))
    assert flow.solution.price is not None
    assert not is_in_parts(mb.solve(regions(1, 3, 12), heuristics=["ils"]))


def test_an_infeasible_part_gives_its_reason_in_the_numbers_of_the_whole():
    clique = [[65, 66], [3, 70], [66, 67], [67, 68], [65, 67], [65, 68], [66, 68], [1, 2]]
    result = mb.solve(regions(1, 6, 20, 3, shuffled=False, apart=clique))
    assert (result.status, is_in_parts(result), result.reason.items) == ("infeasible", True, (65, 66, 67, 68))
    assert result.reason.constraints == tuple(("apart", at) for at in (0, 2, 3, 4, 5, 6))


def test_a_part_whose_items_do_not_fit_whole_is_named():
    item, place = np.divmod(np.arange(16), 2)
    size, capacity = [1, 1, 1, 2, 4, 6, 7, 11], [9, 9, 14, 14]
    problem = mb.Assignment.from_edges(item, place + item // 4 * 2, item * place, size=size, capacity=capacity)
    reason = mb.solve(problem, parameters=ANY_SIZE).reason
    assert (reason.items, reason.bins) == ((4, 5, 6, 7), (2, 3))
    assert str(reason).startswith("in bins 2, 3, the items would fit")


def test_a_stop_at_any_point_gives_a_solution_and_a_valid_bound():
    problem = regions(2, 5, tiebreak=np.arange(400) % 7)
    optimum, runs = mb.solve(problem).objective, []
    for checks in 0, 1, 3, 10, 20, 40, 80, 160:

        class Hasty(bnb.Monitor):
            left = checks

            def check(self):
                self.left -= 1
                if self.left < 0:
                    self.interrupt()
                super().check()

        runs.append(solve_with(Hasty, problem, parameters=MANY_TURNS)[0])
    assert all(result.bound <= optimum <= result.objective and is_in_parts(result) for result in runs)
    assert (runs[0].status, runs[0].stopped_by) == ("feasible", "interrupt")
    assert runs[-1].bound > runs[0].bound


def test_every_part_has_a_good_answer_and_bound_before_any_has_a_long_search(monkeypatch):
    problem, events, allowed = regions(3, 8, 120, 12), [], []
    attempt, tuned = on_parts.Searcher.attempt, mb.Parameters().changed({"large.hopeful_work": 0})

    def spy(searcher, data, levels, start, most_work, listener):
        allowed.append(most_work)
        if most_work > tuned.large.long_work:
            raise bnb.Stopped(bnb.StoppedBy.TIME)
        return attempt(searcher, data, levels, start, most_work, listener)

    monkeypatch.setattr(on_parts.Searcher, "attempt", spy)
    result = mb.solve(problem, on_event=events.append, parameters=tuned)
    assert next(event for event in events if event.incumbent is not None).nodes == 0
    assert (result.stopped_by, len(allowed) > 8) == ("time", True)
    assert result.gap < 0.01 < 0.1 < mb.solve(problem, time_limit=0).gap


def test_the_node_limit_counts_the_nodes_of_all_the_parts():
    result = mb.solve(regions(3, 12, 60, 8), node_limit=100)
    assert (result.status, result.stopped_by, result.stats.nodes) == ("feasible", "nodes", 100)


def test_with_no_time_for_the_rows_the_local_search_serves_every_part():
    problem, never = regions(3, 6), ANY_SIZE.changed({"large.entries_per_second": 0})
    optimum = mb.solve(problem).objective
    result = mb.solve(
        problem, time_limit=60, gap=1 - mb.solve(problem, time_limit=0).bound / optimum / 1.02, parameters=never
    )
    assert (result.stopped_by, result.stats.nodes) == ("gap", 0)
    assert optimum <= result.objective <= 1.021 * optimum


@pytest.mark.parametrize("partial", [False, True])
def test_events_speak_of_the_whole_and_the_gap_limit_stops_it(partial):
    problem, events = regions(4, 6, 40, 6, partial=partial), []
    full = mb.solve(problem, on_event=events.append)
    shown = [
        (one.incumbent, one.bound) for one in events if one.level == partial and None not in (one.incumbent, one.bound)
    ]
    assert all(later[0] <= earlier[0] and later[1] >= earlier[1] for earlier, later in pairwise(shown))
    assert (shown[-1], events[-1].kind) == ((full.objective, full.objective), "end")
    assert events[-1].nodes == full.stats.nodes > 0
    early = mb.solve(problem, gap=0.05)
    assert (early.stopped_by, 0 < early.gap <= 0.05) == ("gap", True)
    assert early.bound <= full.objective <= early.objective


def test_a_start_is_kept_and_other_arguments_change_nothing(tmp_path):
    problem = regions(5, 5)
    plain = mb.solve(problem)
    assert mb.solve(problem, start=plain, time_limit=0).objective == plain.objective
    assert mb.solve(problem, threads=2).objective == plain.objective
    for options in {"node_limit": 10**9}, {"time_limit": 600}, {"checkpoint": tmp_path / "kept.json"}:
        result = mb.solve(problem, **options)
        assert (result.stats.chosen, result.stats.nodes) == (plain.stats.chosen, plain.stats.nodes), options
        assert np.array_equal(result.solution.bin_of, plain.solution.bin_of), options
    assert mb.solve(problem, checkpoint=tmp_path / "kept.json", time_limit=0).objective == plain.objective
