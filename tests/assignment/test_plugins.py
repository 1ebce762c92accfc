"""The reductions and heuristics one by one, and the user's own plug-ins."""

import math
from itertools import product

import numpy as np
import pytest
from assignment_cases import random_case
from hypothesis import given
from hypothesis import strategies as st

import bnb
import matchbound as mb
from reductions.assignment import hub
from reductions.assignment.fixing import ReducedCostFixing, ShortestPathFixing
from reductions.assignment.knapsack import complete, deal
from reductions.assignment.model import Stranded, build_flow_model
from reductions.assignment.together import merge
from relax.assignment.flow import FlowRelaxation
from relax.assignment.root import FlowRoot


@pytest.mark.parametrize("fixings", [[ReducedCostFixing], [ReducedCostFixing, ShortestPathFixing]])
def test_fixing_keeps_every_solution_within_the_cutoff(fixings):
    removed = 0
    for seed in range(500):
        case = random_case(seed, most_items=5)
        try:
            table = build_flow_model(merge(case.problem.data), use_hubs=False).table
        except Stranded:
            continue
        choices = map(list, product(*map(range, table.start[:-1], table.start[1:])))
        solutions = [
            (table.levels[0][edges].sum(dtype=object), edges) for edges in choices if table.fits(table.target[edges])
        ]
        if not solutions or not table.items:
            continue
        cutoff = int(sorted(solutions)[min(seed % 3, len(solutions) - 1)][0])
        monitor = bnb.Monitor()
        flow = FlowRelaxation(FlowRoot(table, [1], monitor), monitor, complete)
        assert flow.solve(None).bound <= min(solutions)[0]
        removed += [fixing([flow], monitor).reduce(cutoff) for fixing in fixings][-1]
        assert {edge for cost, edges in solutions if cost <= cutoff for edge in edges} <= set(flow.alive.tolist())
    assert removed > 50


@given(st.integers(1, 300), st.data())
def test_hubs_offer_an_item_every_bin_but_its_worse_ones_exactly_once(bins, data):
    worse = sorted(data.draw(st.sets(st.tuples(st.integers(0, 2), st.integers(0, bins - 1)), max_size=8)))
    pairs, arity = np.array(worse, dtype=int).reshape(-1, 2).T, data.draw(st.sampled_from([2, 16]))
    item, target, parent = hub.route_through_hubs(3, bins, bins + 1, *pairs, arity)
    edges = set(zip(item.tolist(), target.tolist(), strict=True))
    for i, bin_ in product(range(3), range(bins)):
        node, offers = bin_, 0
        while node >= 0:
            offers, node = offers + ((i, node) in edges), parent[node]
        assert offers == ((i, bin_) not in worse)


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), min_size=1, max_size=4), st.integers(0, 2))
def test_a_deal_places_everything_within_the_limits(planted, slack):
    sizes, counts = [5, 3, 2], np.sum(planted, axis=0).tolist()
    need = (np.array(planted) @ sizes).tolist()
    shares = deal(sizes, counts, need, [load + slack for load in need])
    assert shares is not None or len(planted) > 2
    if shares is not None:
        assert np.sum(shares, axis=0).tolist() == counts
        assert (np.array(shares) @ sizes).tolist() == need


def test_a_failed_knapsack_is_branched_on():
    """The flow puts both singles in bin 0 and leaves the twins one place in each of the other bins."""
    problem = mb.Assignment.from_edges(
        [0, 1], [0, 0], [-5, -4], default_cost=0, size=[1, 1, 2], capacity=[2, 1, 1], min_load=[2, 1, 1]
    )
    assert deal([2], [1], [1, 1], [1, 1]) is None
    result = mb.solve(problem)
    assert (result.status, result.objective, result.solution.bin_of[2]) == ("optimal", 0, 0)


@pytest.mark.parametrize("heuristic", ["ils", "dive"])
def test_a_heuristic_gets_near_the_optimum_at_the_root(heuristic):
    rng = np.random.default_rng(0)
    size = rng.integers(1, 6, 300)
    problem = mb.Assignment(rng.integers(1, 100, (300, 8)) + 5 * np.arange(8), size=size, capacity=size.sum() // 8 + 2)
    assert mb.solve(problem, node_limit=1, relaxation="flow", heuristics=[heuristic]).gap < 0.005
    assert mb.solve(problem, node_limit=1, relaxation="flow", heuristics=[]).gap > 0.005


@pytest.mark.parametrize("unit", [1, 2**48])
def test_the_local_search_mends_a_rounded_flow_with_many_split_items(unit):
    rng = np.random.default_rng(1)
    size = np.where(rng.random(1000) < 0.15, rng.integers(2, 4, 1000), 1)
    cost = rng.integers(0, 1000, (1000, 100)) + rng.integers(0, 500, 100)
    problem = mb.Assignment(unit * cost + cost % 2, size=size, capacity=size.sum() // 100 + 1)
    mb.verify(problem, result := mb.solve(problem, node_limit=1, relaxation="flow", heuristics=["ils"]))
    assert result.gap < 0.002


def test_the_same_seed_gives_the_same_run():
    problem = mb.generate.gifts(2000, 40, 5, seed=5)
    first, second = (mb.solve(problem, seed=7) for _ in range(2))
    assert np.array_equal(first.solution.bin_of, second.solution.bin_of)
    assert first.stats.nodes == second.stats.nodes


class Suggest:
    def __init__(self, bin_of):
        self.bin_of = bin_of

    def search(self, focus):
        yield self.bin_of


def test_what_a_users_heuristic_finds_is_checked_and_costed():
    problem = mb.generate.gifts(2000, 40, 5, seed=5)
    best = mb.solve(problem)
    assert mb.solve(problem, node_limit=1, heuristics=[Suggest(best.solution.bin_of)]).tiebreak == best.tiebreak
    with pytest.raises(mb.InputError, match="what Suggest found is not a feasible solution"):
        mb.solve(problem, heuristics=[Suggest(0 * best.solution.bin_of)])


def test_a_users_relaxation_works_in_the_users_units():
    cost = np.array([[0.5, 1.25, 3], [0.25, 2, 4.5], [1, 1.5, 2.75]])

    class CheapestBins:
        def __init__(self):
            self.barred = []

        def push(self, pair):
            self.barred.append(pair)

        def pop(self):
            self.barred.pop()

        def solve(self, cutoff):
            left = cost.copy()
            for pair in self.barred:
                left[pair] = math.inf
            bin_of, bound = left.argmin(axis=1).tolist(), left.min(axis=1).sum()
            for a, b in (0, 1), (0, 2), (1, 2):
                if bin_of[a] == bin_of[b]:
                    return bnb.Relaxed(bound, [bnb.Candidate((a, b), 0.5, (a, bin_of[a]), (b, bin_of[b]))])
            return bnb.Relaxed(bound, (), None if bound == math.inf else bnb.Incumbent(bin_of, bound))

    result = mb.solve(mb.Assignment(cost), relaxation=CheapestBins())
    assert (result.status, result.objective) == ("optimal", 4.25)


@pytest.mark.parametrize(
    ("relaxation", "argument", "name"),
    [("flow", "heuristics", "lns"), ("knapsack", "reductions", "hub"), ("simplex", "reductions", "pooling")],
)
def test_a_part_that_does_not_fit_the_relaxation_is_refused(relaxation, argument, name):
    with pytest.raises(mb.InputError, match=f"{argument} names '{name}', but the relaxation '{relaxation}' cannot use"):
        mb.solve(mb.generate.sized(12, 3), relaxation=relaxation, **{argument: [name]})


@pytest.mark.parametrize("options", [{"heuristics": []}, {"reductions": []}, {"heuristics": ["ils"]}])
def test_parts_that_both_searches_have_leave_the_relaxation_as_it_was(options):
    for problem, relaxation in (mb.generate.sized(12, 3), "portfolio"), (mb.generate.gifts(200, 8, 3), "flow"):
        assert {mb.solve(problem, **given).stats.chosen["relaxation"] for given in ({}, options)} == {relaxation}
