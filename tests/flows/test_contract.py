"""Every polynomial algorithm against OR-Tools or an LP, on seeded instances. `verify` checks the duals."""

import math
import random
from fractions import Fraction
from functools import cache
from itertools import permutations, product

import numpy as np
import pytest
from effort import seeds
from scipy.optimize import linprog

import matchbound as mb
from matchbound.baselines import baselines_for
from matchbound.generate.networks import bipartite_edges
from relax import charge, flow, matching

PROVED = ("solution", "objective", "optimality")


def ortools(problem, name="ortools-flow"):
    return baselines_for(problem)[0][name](problem, math.inf, 1)


@cache
def random_network(seed, bipartite):
    """Lower bounds, no limits, negative costs and cycles, parallel arcs, self-loops and decimals."""
    rng = random.Random(seed)
    n = rng.choice([2, 3, 6, 6, 12, 12, 40])
    arcs = [(rng.randrange(n), rng.randrange(n)) for _ in range(rng.choice([0, n, 3 * n, 3 * n, 6 * n]))]
    arcs = [(u, v) for u, v in arcs if not bipartite or (u % 3 == 0) != (v % 3 == 0)]
    low, high = rng.choice([(0, 1), (0, 100), (-3, 20), (-50, 50), (-(10**6), 10**7)])
    top, limitless = rng.choice([1, 9, 1000]), rng.choice([0, 0, 0.2])
    lower = [rng.randint(-top, top) * (rng.random() < 0.15) for _ in arcs]
    planted = [least + rng.randint(0, top) * (rng.random() < 0.4) for least in lower]
    capacity = [None if rng.random() < limitless else amount + rng.randint(0, top) for amount in planted]
    supply = [sum(x * ((u == k) - (v == k)) for (u, v), x in zip(arcs, planted, strict=True)) for k in range(n)]
    if rng.random() < 0.2:
        supply[0], supply[1] = supply[0] + 2 * top, supply[1] - 2 * top - (rng.random() < 0.1)
    cost = [rng.randint(low, high) for _ in arcs]
    if rng.random() < 0.15:
        cost, capacity, supply, lower = ([x and x / 10 for x in values] for values in (cost, capacity, supply, lower))
    problem = mb.MinCostFlow([u for u, _ in arcs], [v for _, v in arcs], cost, capacity, supply, lower=lower)
    return problem, ortools(problem)


@pytest.mark.parametrize("algorithm", [None, *flow.ALGORITHMS])
def test_min_cost_flow_agrees_with_ortools(algorithm):
    statuses = set()
    for seed in seeds(600):
        problem, peer = random_network(seed, algorithm == "bipush")
        result = mb.solve(problem, algorithm=algorithm)
        statuses.add(result.status)
        assert mb.verify(problem, result).checked == (PROVED if result.solution else ("reason",))
        if peer.status == "unknown":  # it cannot tell an unbounded problem
            assert result.status in ("unbounded", "infeasible")
        else:
            assert (result.status, result.objective) == (peer.status, peer.objective), seed
    assert statuses == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("algorithm", flow.ALGORITHMS)
@pytest.mark.parametrize("scale", [10**17, math.pi])
def test_huge_costs_and_floats_are_proved_too(algorithm, scale):
    rng = np.random.default_rng(0)
    tail, head, cost = np.repeat(np.arange(6), 9), np.tile(np.arange(6, 15), 6), rng.integers(-9, 30, 54)
    plain, scaled = (mb.MinCostFlow(tail, head, c, 400, [900] * 6 + [-600] * 9) for c in (cost, cost * scale))
    result = mb.solve(scaled, algorithm=algorithm)
    assert mb.verify(scaled, result).checked == PROVED
    assert result.objective == pytest.approx(ortools(plain).objective * scale, rel=1e-12)


@pytest.mark.parametrize("algorithm", ["cost-scaling", "network-simplex", "shortest-paths"])
@pytest.mark.parametrize("seed", range(3))
def test_larger_networks_agree_with_ortools(algorithm, seed):
    problem = mb.generate.network(700, 6, seed)
    assert mb.solve(problem, algorithm=algorithm).objective == ortools(problem).objective


def layered_network(layers, width, seed):
    """All the supply crosses every layer, which takes the simplex many pivots before any of it arrives."""
    rng, tail = np.random.default_rng(seed), np.arange(width * (layers - 1)).repeat(4)
    is_straight = np.arange(len(tail)) % 4 == 0
    head = np.where(is_straight, tail + width, (tail // width + 1) * width + rng.integers(width, size=len(tail)))
    capacity = np.where(is_straight, 50, rng.integers(1, 50, len(tail)))
    supply = np.repeat([50, 0, -50], [width, (layers - 2) * width, width])
    return mb.MinCostFlow(tail, head, rng.integers(1, 1000, len(tail)), capacity, supply)


def test_the_simplex_on_trial_gives_way_to_cost_scaling_only_where_it_lags():
    on_trial = mb.Parameters().changed({"flows.simplex_nodes": 0})
    shallow, deep = mb.generate.network(1000, 8, 0), layered_network(100, 15, 0)
    for problem, finisher in (shallow, "network-simplex"), (deep, "cost-scaling"):
        result = mb.solve(problem, parameters=on_trial)
        assert result.objective == ortools(problem).objective
        for name in "network-simplex", "cost-scaling":  # Each leaves its own potentials.
            potential = mb.solve(problem, algorithm=name).solution.potential
            assert np.array_equal(result.solution.potential, potential) == (name == finisher)
    for problem, peer in (random_network(seed, False) for seed in seeds(600)):
        if peer.status != "unknown":
            result = mb.solve(problem, parameters=on_trial)
            assert (result.status, result.objective) == (peer.status, peer.objective)


def test_a_warm_start_from_a_similar_network_reaches_the_optimum():
    for seed in seeds(200):
        problem, peer = random_network(seed, False)
        if peer.status == "optimal":
            arcs = problem.data.tail, problem.data.head
            other = mb.solve(mb.MinCostFlow(*arcs, problem.data.cost[::-1], 5, np.zeros(problem.nodes, dtype=int)))
            assert mb.solve(problem, start=other).objective == peer.objective


def test_maximum_flow_agrees_with_ortools():
    rng, statuses = np.random.default_rng(0), set()
    for _ in range(300):
        n, m = rng.integers(2, 12), rng.integers(0, 40)
        capacity = [None if rng.random() < 0.1 else int(rng.integers(0, 9)) for _ in range(m)]
        arguments = rng.integers(0, n, m), rng.integers(0, n, m), capacity, 0, 1
        problem, result = mb.MaxFlow(*arguments), mb.maximum_flow(*arguments)
        assert (result.status, result.objective) == ((peer := ortools(problem)).status, peer.objective)
        assert mb.verify(problem, result).checked == (PROVED if result.solution else ("reason",))
        statuses.add(result.status)
    assert statuses == {"optimal", "unbounded"}


@pytest.mark.parametrize("top", [2, 1000])
def test_a_maximum_flow_across_a_grid_has_no_cycle_and_the_least_cut(top):
    for seed in seeds(8):
        rng, place = np.random.default_rng(seed), np.arange(144).reshape(12, 12)
        u, v = np.r_[place[:-1].ravel(), place[:, :-1].ravel()], np.r_[place[1:].ravel(), place[:, 1:].ravel()]
        tail, head = np.r_[u, v, [144] * 12, place[-1]], np.r_[v, u, place[0], [145] * 12]
        capacity = np.r_[rng.integers(0, top, 2 * len(u)), [3 * top] * 24]
        result = mb.solve(problem := mb.MaxFlow(tail, head, capacity, 144, 145))
        assert result.objective == ortools(problem).objective
        sent = result.solution.flow
        assert mb.minimum_mean_cycle(tail[sent > 0], head[sent > 0], sent[sent > 0]) is None
        side = np.array([144])
        for _ in range(145):
            side = np.unique(
                np.r_[side, head[np.isin(tail, side) & (sent < capacity)], tail[np.isin(head, side) & (sent > 0)]]
            )
        assert np.array_equal(result.solution.source_side, side)


def test_the_minimum_mean_cycle_agrees_with_brute_force():
    rng = random.Random(0)
    for _ in range(400):
        arcs = [(rng.randrange(6), rng.randrange(6), rng.randint(-4, 6)) for _ in range(rng.randrange(14))]
        arcs = [arc for arc in arcs if arc[0] != arc[1] or rng.random() < 0.3]
        lightest = {(u, v): w for u, v, w in sorted(arcs, reverse=True)}
        tours = (
            list(zip(t, t[1:] + t[:1], strict=True))
            for k in range(1, 7)
            for t in permutations(range(6), k)
            if t[0] == min(t)
        )
        means = [
            Fraction(sum(map(lightest.get, tour)), len(tour))
            for tour in tours
            if all(step in lightest for step in tour)
        ]
        cycle = mb.minimum_mean_cycle(*([arc[k] for arc in arcs] for k in range(3)))
        assert (cycle and cycle.mean) == min(means, default=None)
        assert cycle is None or [arcs[a][1] for a in cycle.arcs] == [arcs[a][0] for a in np.roll(cycle.arcs, -1)]


@pytest.mark.parametrize("algorithm", [*charge.ALGORITHMS, "elimination"])
def test_maximum_charge_agrees_with_an_lp(algorithm):
    rng, signed, halves = np.random.default_rng(0), algorithm == "elimination", 0
    for seed in seeds(200):
        n, m, top = rng.integers(1, 16), rng.integers(1, 30), rng.choice([2, 10, 10**6])
        u, v = rng.integers(0, n, (2, m))
        u, v = (u, v + n) if seed % 2 else (u, v)
        limit = [None if signed or rng.random() < 0.2 else int(rng.integers(0, top)) for _ in range(m)]
        capacity = rng.integers(0, top, 2 * n) / 10 if seed % 7 == 0 else rng.integers(0, top, 2 * n)
        problem = mb.MaxCharge(u, v, limit, capacity, signed=signed)
        result = mb.solve(problem, algorithm=algorithm)
        incidence = np.eye(2 * n)[u].T + np.eye(2 * n)[v].T
        oracle = linprog(-np.ones(m), incidence, capacity, bounds=[(None if signed else 0, most) for most in limit])
        assert result.objective == pytest.approx(-oracle.fun)
        assert mb.verify(problem, result).checked == PROVED
        assert signed or ortools(problem).objective == result.objective
        assert seed % 2 == 0 or seed % 7 == 0 or result.solution.charge.dtype.kind == "i"
        halves += result.objective % 1 == 0.5
    assert halves > 5


@cache
def random_matching(seed):
    """Dense and sparse, square and wide, with ties, price wars, optional items and infeasible ones."""
    rng = np.random.default_rng(seed)
    items = int(rng.choice([1, 2, 5, 9, 30, 70]))
    bins = items + int(rng.choice([0, 0, 1, 5, 100]))
    shape = items, bins
    cost = [
        rng.integers(0, 2, shape),
        rng.integers(-50, 50, shape),
        np.outer(np.arange(items), np.arange(bins)),
        rng.integers(0, 10**9, shape),
        rng.integers(0, 900, shape) / 100,
    ][seed % 5]
    options = {"maximize": seed % 3 == 0, "unassigned_cost": 7 if seed % 11 == 0 else None}
    problem = mb.Assignment(
        np.ma.array(cost, mask=rng.random(shape) < rng.choice([0, 0.3, 1 - 3 / (bins + 3)])), **options
    )
    return problem, ortools(problem)


@pytest.mark.parametrize(
    "algorithm", [None, "branch-and-bound", *matching.ALGORITHMS, *flow.ALGORITHMS[:2], "network-simplex"]
)
def test_linear_assignment_agrees_with_ortools(algorithm):
    statuses = set()
    for problem, peer in map(random_matching, range(300)):
        result = mb.solve(problem, algorithm=algorithm)
        statuses.add(result.status)
        assert mb.verify(problem, result).checked == (PROVED if result.solution else ("reason",))
        assert (result.objective, result.status == "infeasible") == (peer.bound, peer.status == "infeasible")
        assert algorithm not in (None, *matching.ALGORITHMS) or not result.solution or result.stats.nodes == 0
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("algorithm", matching.ALGORITHMS)
@pytest.mark.parametrize("scale", [10**16, math.e])
def test_matching_is_proved_with_huge_costs_and_floats(algorithm, scale):
    cost = np.random.default_rng(0).integers(-99, 99, (60, 64))
    result = mb.solve(problem := mb.Assignment(cost * scale), algorithm=algorithm)
    assert mb.verify(problem, result).checked == PROVED
    assert result.objective == pytest.approx(ortools(mb.Assignment(cost)).bound * scale, rel=1e-12)


@pytest.mark.parametrize("algorithm", matching.ALGORITHMS[:3])
def test_an_auction_on_short_rows_ends_at_the_least_prices(algorithm):
    """Augmenting paths end there too. Costs on two scales make a phase look like the last when it is not."""
    for seed in seeds(60):
        rng = np.random.default_rng(seed)
        items, degree = int(rng.choice([20, 300])), rng.choice([1, 3, 9, 30])
        bins = items + int(rng.choice([0, 0, 3]))
        item, bin_, drawn = bipartite_edges(items, bins, min(degree / bins, 1), 10**6, seed)
        two_scales = drawn % 100 + 10**9 * (drawn > 900_000)
        cost = [drawn, drawn % 3 - 1, two_scales, (item + 1) * (bin_ + 1), drawn * 10**11][seed % 5]
        problem = mb.Assignment.from_edges(item, bin_, cost, bins=bins)
        result, paths = (mb.solve(problem, algorithm=name) for name in (algorithm, "augmenting-paths"))
        assert mb.verify(problem, result).checked == PROVED
        assert result.objective == paths.objective, seed
        assert np.array_equal(result.solution.price, paths.solution.price), seed


def test_ortools_own_assignment_solver_agrees():
    problem = mb.generate.bipartite(300, 300, 0.03, seed=1)
    assert mb.solve(problem).objective == ortools(problem, "ortools-assignment").objective


@pytest.mark.parametrize("algorithm", [None, "auction", "network-simplex"])
def test_strict_groups_agree_with_ortools(algorithm):
    for seed in seeds(150):
        rng = np.random.default_rng(seed)
        limits = rng.integers(1, 12, rng.integers(1, 6)).tolist()
        bins = np.split(rng.permutation(sum(limits) + seed % 9 * len(limits)), np.cumsum(np.add(limits, seed % 9))[:-1])
        groups = [
            mb.Group(b, at_least=k) if seed % 2 else mb.Group(b, at_most=k) for b, k in zip(bins, limits, strict=True)
        ]
        shape = sum(limits), sum(map(len, bins))
        cost = np.ma.array(rng.integers(0, rng.choice([3, 1000]), shape), mask=rng.random(shape) < seed % 4 / 4)
        problem = mb.Assignment(cost, groups=groups)
        result = mb.solve(problem, algorithm=algorithm)
        assert result.objective == ortools(problem).bound
        assert mb.verify(problem, result).checked == (PROVED if result.solution else ("reason",))


@cache
def loose_groups(seed):
    """A problem, whether it is partial, the worth of each solution, and the optimum that HiGHS finds."""
    rng = random.Random(seed)
    items, size, partial = rng.randint(1, 4), rng.choice([1, 1, 2]), rng.random() < 0.2
    listed = {
        (i, j): (rng.randint(-3, 3), rng.randint(0, 3))
        for i, j in product(range(items), range(4))
        if rng.random() < 0.7
    }
    default, tied = rng.choice([None, None, 1]), rng.random() < 0.4
    capacity, least = [rng.randint(1, 2) * size for _ in range(4)], [size * (rng.random() < 0.1) for _ in range(4)]
    limits = [(low := rng.choice([0, 0, 1, 3]), rng.choice([None, low, low + 2])) for _ in range(2)]
    groups = [mb.Group(bins, *limit) for bins, limit in zip([[0, 2], [1]], limits, strict=True)]
    values = []
    for bin_of in product(range(-partial, 4), repeat=items):
        pairs, load = (
            [listed.get(pair, (default, 0)) for pair in enumerate(bin_of) if pair[1] >= 0],
            [size * bin_of.count(j) for j in range(4)],
        )
        ranges = [
            *zip(least, load, capacity, strict=True),
            *((g.at_least, sum(load[j] for j in g.bins), g.at_most) for g in groups),
        ]
        if all(c is not None for c, _ in pairs) and all(
            low <= x and (high is None or x <= high) for low, x, high in ranges
        ):
            values.append((-len(pairs), sum(c for c, _ in pairs), sum(t for _, t in pairs) if tied else None))
    item, bin_, cost, tiebreak = ([(*pair, *worth)[k] for pair, worth in listed.items()] for k in range(4))
    rules = {"size": size, "capacity": capacity, "min_load": least, "partial": partial, "groups": groups}
    problem = mb.Assignment.from_edges(
        item, bin_, cost, items=items, default_cost=default, tiebreak=tiebreak if tied else None, **rules
    )
    return problem, partial, values, ortools(problem, "highs").objective


@pytest.mark.parametrize("algorithm", [None, "cost-scaling", "shortest-paths"])
def test_loose_groups_agree_with_brute_force(algorithm):
    kinds = set()
    for seed in seeds(400):
        problem, partial, values, peer = loose_groups(seed)
        result = mb.solve(problem, algorithm=algorithm)
        assert (result.objective, result.tiebreak) == min(
            values, key=lambda v: (*v[:2], v[2] or 0), default=(0, None, None)
        )[1:], seed
        assert mb.verify(problem, result).checked == (("reason",) if not values else PROVED[: 3 - partial])
        assert peer == result.objective
        kinds.add(result.reason and result.reason.kind)
    assert kinds >= {None, "group-overfull", "group-underfull", "group-range"}


def test_one_long_chain_is_no_trouble():
    """Every price or potential has to climb the whole chain; done step by step, that takes hours."""
    n, step = 60_000, np.arange(60_000)
    path = mb.MinCostFlow(step[:-1], step[1:], 1, 5, np.r_[3, np.zeros(n - 2, dtype=int), -3])
    assert mb.solve(path).objective == 3 * (n - 1)
    chain = mb.Assignment.from_edges(np.r_[step, step[:-1]], np.r_[step, step[1:]], np.repeat([10**6, 0], [n, n - 1]))
    assert mb.solve(chain).objective == n * 10**6
