"""Pairings against dynamic programming and NetworkX. Every answer's own proof is checked too."""

import math
import random
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from effort import seeds
from stop_cases import solve_with

import bnb
import matchbound as mb

MODES = "everyone", "partial", "priced", "some priced"


def draw_case(seed, sizes):
    """Ties, zeros, negatives, parallel and forbidden edges; points in a plane, whose blossoms nest deeply."""
    rng = random.Random(seed)
    vertices, mode = rng.choice(sizes), rng.choice(MODES)
    count = rng.choice([vertices, 2 * vertices, 3 * vertices, vertices**2 // 3]) * (vertices > 1)
    ends = [rng.sample(range(vertices), 2) for _ in range(count)]
    low, high = rng.choice([(0, 0), (1, 2), (-3, 5), (0, 1000), (0, 1000), (2**60, 2**60 + 9), (-(2**54), 2**54)])
    points = [(rng.random() + 3 * rng.randrange(3), rng.random()) for _ in range(vertices)]
    is_geometric = high == 1000 and rng.random() < 0.7
    cost = [round(200 * math.dist(points[a], points[b])) if is_geometric else rng.randint(low, high) for a, b in ends]
    cost = [None if rng.random() < 0.05 else one for one in cost]
    share = {"priced": 1, "some priced": 0.3}.get(mode, 0)
    alone = [rng.randint(low, high) if rng.random() < share else None for _ in range(vertices)]
    options = {"vertices": vertices, "maximize": rng.random() < 0.25, "partial": mode == "partial"}
    problem = mb.Pairing(*np.reshape(ends, (-1, 2)).T, cost, unpaired_cost=alone if share else None, **options)
    edges = [(a, b, one) for (a, b), one in zip(ends, cost, strict=True) if one is not None]
    return problem, edges, [0] * vertices if mode == "partial" else alone


def by_subsets(problem, edges, alone):
    """The fewest vertices left out under `partial`, and then the best total; None if there is no pairing."""
    sign = -1 if problem.maximize else 1

    @cache
    def best(left):
        if not left:
            return 0, 0
        first = min(left)
        moves = [({a, b}, 0, cost) for a, b, cost in edges if first in (a, b) and {a, b} <= left]
        moves += [({first}, problem.partial, alone[first])] * (alone[first] is not None)
        ways = [(rest[0] + out, rest[1] + sign * cost) for taken, out, cost in moves if (rest := best(left - taken))]
        return min(ways, default=None)

    found = best(frozenset(range(problem.vertices)))
    return found and (found[0], sign * found[1])


def by_networkx(problem, edges, alone):
    """As `by_subsets`. An edge weighs what it saves, and a vertex that has to be paired costs very much alone."""
    sign, huge, graph = -1 if problem.maximize else 1, 2**80, nx.Graph()
    price = [huge if one is None or problem.partial else sign * one for one in alone]
    for a, b, cost in sorted(edges, key=lambda edge: -sign * edge[2]):
        graph.add_edge(a, b, weight=price[a] + price[b] - sign * cost)
    total = sum(price) - sum(graph.edges[pair]["weight"] for pair in nx.max_weight_matching(graph))
    out = round(Fraction(total, huge))
    return None if out and not problem.partial else (out, sign * (total - out * huge))


def checked(problem, result):
    """The result in the oracles' terms."""
    proofs = mb.verify(problem, result).checked
    if result.status == "infeasible":
        assert proofs == ("reason",)
        return None
    assert (result.status, result.bound, proofs[-1]) == ("optimal", result.objective, "optimality")
    return int((result.solution.partner_of < 0).sum()) * problem.partial, result.objective


@pytest.mark.parametrize(
    ("oracle", "sizes", "cases"),
    [(by_subsets, range(11), 900), (by_networkx, [20, 31, 40, 60], 150)],
    ids=["few", "many"],
)
def test_the_optimum_is_the_oracles(oracle, sizes, cases):
    """With one edge for each vertex in the first working set, even small graphs need rounds of pricing."""
    seen, narrow = Counter(), mb.Parameters().changed({"pairing.first_width": 1})
    for seed in seeds(cases):
        problem, edges, alone = draw_case(seed, sizes)
        expected = oracle(problem, edges, alone)
        for parameters in narrow, None:
            result = mb.solve(problem, parameters=parameters)
            assert checked(problem, result) == expected, seed
        seen["infeasible"] += expected is None
        seen["nested"] += bool(result.solution and (result.solution.blossom_of[problem.vertices :] >= 0).any())
    assert min(seen.values()) >= 3, seen


def distances(points):
    u, v = np.triu_indices(len(points), 1)
    return u, v, np.rint(1000 * np.linalg.norm(points[u] - points[v], axis=1)).astype(np.int64)


@pytest.mark.parametrize("shape", ["clusters", "products", "sums", "hub"])
@pytest.mark.parametrize("options", [{}, {"partial": True, "vertices": 301}, {"unpaired_cost": 10**9}], ids=str)
def test_the_best_edges_of_each_vertex_may_be_the_wrong_ones(shape, options):
    rng = np.random.default_rng(1)
    u, v, cost = distances(rng.random((300, 2)) + 50 * (np.arange(300)[:, None] // 25) * (shape == "clusters"))
    cost = {"products": u * v, "sums": u + v, "hub": np.where(u < 3, 0, cost)}.get(shape, cost)
    problem = mb.Pairing(u, v, cost, **options)
    sifted = checked(problem, mb.solve(problem))
    whole = mb.Parameters().changed({"pairing.first_width": 300})
    assert sifted == checked(problem, mb.solve(problem, parameters=whole))


def test_duals_that_outgrow_64_bits_are_widened():
    """Along a path whose only pairing takes the dear edges, each dual is further from 0 than the last."""
    cost = np.where(np.arange(399) % 2, -(2**54), 2**54)
    problem = mb.Pairing(np.arange(399), np.arange(1, 400), cost)
    result = mb.solve(problem)
    assert checked(problem, result) == (0, 200 * 2**54)
    assert abs(result.solution.dual).max() > 2**60


def test_a_stopped_solve_has_a_solution_if_there_is_one_and_a_valid_bound():
    class Stops(bnb.Monitor):
        polls = 0

        def check(self):
            self.polls += 1
            if self.polls > seed % 3:
                raise bnb.Stopped(bnb.StoppedBy.TIME)

    worse = 0
    for seed in seeds(200):
        problem = draw_case(seed, [9, 10, 40])[0]
        best, (stopped, _) = mb.solve(problem), solve_with(Stops, problem)
        mb.verify(problem, stopped)
        assert (stopped.solution is None) == (best.solution is None), seed
        if best.solution is not None:
            sign = -1 if problem.maximize else 1
            assert sign * stopped.bound <= sign * best.objective <= sign * stopped.objective, seed
            assert stopped.status == "feasible" or stopped.objective == best.objective, seed
            assert mb.solve(problem, start=best, time_limit=0).objective == best.objective, seed
            worse += stopped.objective != best.objective
    assert worse > 20


def test_a_packing_of_small_sets_is_solved_as_a_pairing():
    for seed in seeds(100):
        rng = random.Random(seed)
        sets = [rng.choices(range(9), k=rng.choice([0, 1, 2, 2, 2, 2])) for _ in range(rng.choice([0, 5, 25]))]
        problem = mb.SetPacking(sets, [rng.randint(-1, 6) / rng.choice([1, 1, 10]) for _ in sets])
        result, searched = mb.solve(problem), mb.solve(problem, algorithm="branch-and-bound")
        assert (result.status, result.objective) == ("optimal", searched.objective), seed
        assert (result.stats.chosen, searched.stats.chosen) == ({"algorithm": "blossom"}, {"relaxation": "portfolio"})
        assert mb.solve(problem, time_limit=0).bound >= result.objective


def test_a_hundred_players_as_a_packing_get_their_neighbours_in_rating():
    rating = np.sort(np.random.default_rng(0).integers(1000, 2500, 100))
    games = list(combinations(range(100), 2))
    result = mb.solve(mb.SetPacking(games, [10**4 - (rating[b] - rating[a]) for a, b in games]))
    assert (result.status, result.objective) == ("optimal", 50 * 10**4 - np.diff(rating)[::2].sum())
