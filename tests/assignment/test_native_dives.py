"""The native depth-first searches reach their bounds and show their open nodes, which others can then search."""

from functools import cache
from itertools import chain, combinations, pairwise
from typing import NamedTuple

import _matchbound_native as native
import numpy as np
import pytest
from effort import seeds
from scipy.optimize import linprog
from scipy.sparse import csr_array

UNLIMITED = 2**60


def check():
    pass


class Case(NamedTuple):
    subproblem: native.Subproblem | None
    item: np.ndarray
    home: np.ndarray
    cost: np.ndarray
    takes: np.ndarray
    """By solution and edge."""

    @property
    def costs(self):
        return self.takes @ self.cost

    def under(self, path):
        """Returns, by solution, whether it keeps the path's decisions. Each is on an edge, or on edges and a floor."""
        is_kept = np.ones(len(self.takes), dtype=bool)
        for key, is_up in path:
            edges, floor = key if isinstance(key, tuple) else ([key], 0)
            is_kept &= (self.takes[:, edges].sum(axis=1) > floor) == is_up
        return is_kept

    def decided(self, path):
        edges = [(self.item[key], key, is_taken) for key, is_taken in path if not isinstance(key, tuple)]
        return self.subproblem.decide(edges, check)

    def cost_of(self, edges):
        assert self.takes[:, edges].all(axis=1).any()
        return int(self.cost[edges].sum())


def case_of(item, home, cost, matrix, lower, upper, bins):
    start = np.searchsorted(item, np.arange(item[-1] + 2)).astype(np.int32)
    takes = np.zeros((1, len(item)), dtype=bool)
    for first, last in pairwise(start):
        takes = (takes[:, None] | np.eye(len(item), dtype=bool)[first:last]).reshape(-1, len(item))
        takes = takes[(takes @ matrix.T <= upper).all(axis=1)]
    takes = takes[(takes @ matrix.T >= lower).all(axis=1)]
    row, edge = (indices.astype(np.int32) for indices in np.nonzero(matrix))
    whole = native.Subproblem(start, cost, edge, row, matrix[row, edge], lower.tolist(), upper.tolist(), bins, bins)
    return Case(whole.decide([], check), item, home.astype(np.int32), cost, takes)


@cache
def bins_case(seed):
    """Tight bins that are often identical, items that are often twins, and budgets that make the LP weak.

    In some cases an item may stay out, and in some each bin has an item of its own, which has three ways to fill it.
    """
    rng = np.random.default_rng(seed)
    items, bins, may_stay_out, has_own = 7, 3, seed % 2, seed % 3 == 0
    kind = rng.integers(0, rng.choice([4, 40]), items)
    tier = np.append(np.sort(rng.integers(0, rng.choice([1, 2, 9]), bins)), 9)
    item, home = np.divmod(np.arange(items * (bins + may_stay_out)), bins + may_stay_out)
    cost, *amounts = rng.integers(0, 20, (3, 40, 10))[:, kind[item], tier[home]]
    size = rng.integers(2, 12, 40)[kind]
    load = size[item]
    if has_own:
        item = np.append(item, items + np.arange(bins).repeat(3))
        home = np.append(home, np.arange(bins).repeat(3))
        cost = np.append(cost, np.tile(rng.integers(0, 20, 3), bins))
        load = np.append(load, np.tile(rng.integers(0, 4, 3), bins))
    amounts = [np.pad(amount, (0, len(item) - len(amount))) for amount in amounts]
    matrix = np.array([*(load * (home == at) for at in range(bins)), *amounts])
    totals = matrix[bins:].sum(axis=1) // (bins + may_stay_out)
    upper = np.append(np.full(bins, size.sum() // bins + rng.integers(1, 5)), totals + 2)
    lower = np.append(np.zeros(bins, dtype=int), totals - rng.choice([4, 100], 2))
    return case_of(item, home, cost.copy(), matrix, lower, upper, bins)


@cache
def sets_case(seed):
    """The sets are the vertices of a graph. A set's first edge leaves it, at the cost of its value."""
    rng = np.random.default_rng(seed)
    sets = 22
    clashes = np.argwhere(np.triu(rng.random((sets, sets)) < rng.choice([0.3, 0.5]), 1))
    matrix = np.zeros((len(clashes), 2 * sets), dtype=np.int64)
    np.put_along_axis(matrix, 2 * clashes + 1, 1, axis=1)
    cost = np.kron(rng.integers(1, rng.choice([2, 4, 100]), sets), [1, 0])
    upper = np.ones(len(clashes), dtype=int)
    return case_of(np.arange(sets).repeat(2), 0 * cost, cost, matrix, 0 * upper, upper, 0)


def open_cases(make, count):
    for seed in seeds(count):
        if (case := make(seed)).subproblem is not None and case.subproblem.items:
            yield case, np.random.default_rng(seed)


class Cutting:
    """Like the other two, it gives a decision as its own side, its other side if that is open, and a bound."""

    keeps_every_solution = True

    def __init__(self, case, subproblem, path=()):
        self.settled, self.history = subproblem.settled_cost, np.zeros((len(case.cost) + 1, 4))
        limits = [(key[0], key[1] + is_up, is_up) for key, is_up in path if isinstance(key, tuple)]
        prices = np.zeros(len(subproblem.row_ids()))
        self.search = native.BranchAndCut(subproblem, [], [], prices, len(case.cost), 0, limits)

    def run(self, allowance, work, nodes):
        self.search.run(allowance - self.settled, work, nodes, False, self.history, check)
        return self.search.take_solution()

    def decisions(self):
        return [
            ([(key, is_up)], [(key, not is_up)] * is_open, self.settled + bound)
            for key, is_up, is_open, bound in self.search.decisions()
        ]


class Pricing:
    def __init__(self, case, subproblem, symmetry=False):
        self.settled, self.keeps_every_solution = subproblem.settled_cost, not symmetry
        self.search = native.BranchAndPrice(subproblem, case.home, np.zeros(len(subproblem.row_ids())), symmetry, 0)

    def run(self, allowance, work, nodes, root_only=False):
        self.search.run(allowance - self.settled, work, nodes, root_only, check)
        return self.search.take_solution()

    def decisions(self):
        listed = []
        for images, is_taken, is_open, bound in self.search.decisions():
            sides = [(edge, False) for edge in images], [(images[0], True)]
            listed.append((sides[is_taken], sides[not is_taken] * is_open, self.settled + bound))
        return listed


def symmetric_pricing(case, subproblem):
    return Pricing(case, subproblem, symmetry=True)


class Covering:
    keeps_every_solution = False

    def __init__(self, case, subproblem):
        self.sets, self.first_edges = native.FreeSets(subproblem), np.arange(0, len(case.cost), 2)
        self.empty_cost = subproblem.settled_cost + self.sets.empty_cost
        self.search, _ = native.cover_search(self.sets, check)

    def run(self, allowance, work, nodes):
        self.search.run(self.empty_cost - allowance - 1, work, nodes, check)
        if (chosen := self.search.take_solution()) is None:
            return None
        return self.first_edges + np.isin(self.first_edges // 2, self.sets.completed(chosen))

    def decisions(self):
        edge = 2 * self.sets.ids() + 1
        return [
            ([(edge[at], is_taken)], [(edge[at], not is_taken)] * is_open, 0)
            for at, is_taken, is_open in self.search.decisions()
        ]


def nodes_of(dive, path):
    """Returns the paths and bounds of all that the dive has yet to search."""
    nodes, bound = [], 0
    for own, other, bound in dive.decisions():
        nodes += [(path + other, bound)] * bool(other)
        path = path + own
    return [] if dive.search.is_finished else [*nodes, (path, bound)]


def advance(case, dive, allowance, rng):
    """Runs up to a random place, and returns the allowance that is left."""
    solution = dive.run(allowance, int(rng.choice([1, 3000, UNLIMITED])), int(rng.integers(1, 4)))
    if solution is None:
        return allowance
    assert case.cost_of(solution) <= allowance
    return case.cost_of(solution) - 1


def finish(case, dive, allowance):
    while not dive.search.is_finished:
        if (solution := dive.run(allowance, UNLIMITED, UNLIMITED)) is not None:
            allowance = case.cost_of(solution) - 1
    return allowance


def with_root_bound(case, symmetry):
    dive = Pricing(case, case.subproblem, symmetry)
    dive.run(1000, UNLIMITED, UNLIMITED, root_only=True)
    return dive if dive.search.has_root_bound else None


KERNELS = [(bins_case, Cutting), (bins_case, Pricing), (bins_case, symmetric_pricing), (sets_case, Covering)]


@pytest.mark.parametrize(("make", "kernel"), KERNELS)
def test_the_listed_nodes_hold_what_is_left_wherever_a_dive_stops(make, kernel):
    deepest = 0
    for case, rng in open_cases(make, 80):
        dive, path, costs, allowance = kernel(case, case.subproblem), [], case.costs, 5000
        while not dive.search.is_finished:
            allowance = advance(case, dive, allowance, rng)
            if (before := dive.decisions()) and rng.random() < 0.15:
                dive.search.hand_over()
                assert dive.decisions() == before[1:]
                own, other, _ = before[0]
                # What lies on the other side alone is no longer this dive's to find.
                costs = np.where(case.under(path + other) & bool(other), UNLIMITED, costs)
                path = path + own
                if other and not dive.keeps_every_solution:
                    allowance = min(allowance, int(case.costs[costs == UNLIMITED].min(initial=UNLIMITED)) - 1)
            is_held = np.zeros(len(costs), dtype=bool)
            for node, bound in nodes_of(dive, path):
                is_held |= case.under(node) & (costs >= bound)
            is_wanted, deepest = costs <= allowance, max(deepest, len(before))
            if dive.keeps_every_solution:
                assert is_held[is_wanted].all()
            elif is_wanted.any():
                assert is_held[costs == costs.min()].any()
    assert deepest > 3


@pytest.mark.parametrize(("make", "kernel"), KERNELS)
def test_fresh_kernels_on_the_listed_nodes_reach_the_optimum(make, kernel):
    kernels = 0
    for case, rng in open_cases(make, 80):
        paths, allowance = [[]], 5000
        while paths:
            if (subproblem := case.decided(path := paths.pop(rng.integers(len(paths))))) is None:
                continue
            if not subproblem.items:
                allowance = min(allowance, subproblem.settled_cost - 1)
                continue
            dive = Cutting(case, subproblem, path) if kernel is Cutting else kernel(case, subproblem)
            kernels += bool(path)
            while not dive.search.is_finished and not dive.decisions():
                allowance = advance(case, dive, allowance, rng)
            paths += [node for node, bound in nodes_of(dive, path) if bound <= allowance]
        assert allowance + 1 == case.costs.min(initial=5001)
    assert kernels > 100


@pytest.mark.parametrize("symmetry", [False, True])
def test_branch_and_price_reaches_the_optimum_when_it_is_lent_one_node_at_a_time(symmetry):
    images = 0
    for case, rng in open_cases(bins_case, 120):
        if (dive := with_root_bound(case, symmetry)) is None:
            continue
        paths, allowance, root_bound = [[]], 5000, dive.search.root_bound
        while paths:
            dive.search.start_at(path := paths.pop(rng.integers(len(paths))), check)
            assert not dive.decisions()
            solution = dive.run(allowance, UNLIMITED, 1)
            assert solution is not None or dive.search.is_finished or len(dive.decisions()) == 1
            allowance = allowance if solution is None else case.cost_of(solution) - 1
            paths += [node for node, bound in nodes_of(dive, path) if bound <= allowance]
            images = max([images, *(len(other) for _, other, _ in dive.decisions())])
        assert allowance + 1 == case.costs.min(initial=5001)
        assert dive.search.root_bound == root_bound
    assert images > 3 if symmetry else images == 1


@pytest.mark.parametrize("symmetry", [False, True])
def test_branch_and_price_misses_nothing_under_any_path_or_allowance(symmetry):
    """A solution may lie outside the path, since the master does not say which of two identical bins has a set."""
    for case, rng in open_cases(bins_case, 120):
        if (dive := with_root_bound(case, symmetry)) is None:
            continue
        for _ in range(8):
            path = [(int(edge), rng.random() < 0.25) for edge in rng.integers(len(case.cost), size=rng.integers(6))]
            if rng.random() < 0.5:
                path += [(edge, False) for edge in range(len(case.cost) - 9, len(case.cost), 3) if rng.random() < 0.5]
            best = int(case.costs[case.under(path)].min(initial=5000))
            dive.search.start_at(path, check)
            finish(case, dive, best - int(rng.integers(1, 30)))
            dive.run(best, 0, 0)
            assert finish(case, dive, best) < best or best == 5000


def test_a_higher_allowance_starts_again_below_the_decisions_that_were_handed_over():
    restarts = 0
    for case, rng in open_cases(bins_case, 120):
        dive, path, allowance = Pricing(case, case.subproblem), [], 1000
        while not dive.search.is_finished and len(path) < 2:
            allowance = advance(case, dive, allowance, rng)
            path += [side for own, _, _ in dive.decisions()[:1] for side in own]
            dive.search.hand_over()
        best = int(case.costs[case.under(path)].min(initial=5000))
        dive.run(5001, 0, 0)
        assert not dive.decisions()
        dive.run(5001, UNLIMITED, 1)
        assert not {edge for own, _, _ in dive.decisions() for edge, _ in own} & {edge for edge, _ in path}
        dive.run(5002, 0, 0)
        assert finish(case, dive, best) < best or best == 5000
        restarts += len(path) == 2
    assert restarts > 10


def test_a_limit_on_nodes_does_not_change_the_search_of_branch_and_price():
    for case, _ in open_cases(bins_case, 40):
        whole, stepped, allowance = symmetric_pricing(case, case.subproblem), Pricing(case, case.subproblem, True), 5000
        while not stepped.search.is_finished:
            if (solution := stepped.run(allowance, UNLIMITED, 1)) is not None:
                allowance = case.cost_of(solution) - 1
        assert (finish(case, whole, 5000), whole.search.nodes) == (allowance, stepped.search.nodes)


def test_branch_and_price_refuses_a_path_before_its_root_has_a_bound():
    case, _ = next(open_cases(bins_case, 10))
    with pytest.raises(RuntimeError, match="root"):
        Pricing(case, case.subproblem).search.start_at([], check)


@pytest.mark.parametrize(("bins", "max_work"), [(4, 10**6), (30, 3 * 10**7), (300, 3 * 10**9)])
def test_the_master_reaches_the_lp_of_a_transportation_problem(bins, max_work):
    """There the LP over the bins' sets equals the plain LP. It has six rows for each bin."""
    rng, items = np.random.default_rng(bins), 5 * bins
    home = np.sort((np.arange(items)[:, None] + rng.integers(1, bins // 2, (items, 1)) * np.arange(3)) % bins).ravel()
    home, edges = home.astype(np.int32), np.arange(3 * items, dtype=np.int32)
    cost, ones = rng.integers(0, 1000, len(edges)), np.ones(len(edges), dtype=np.int64)
    choices, loads = csr_array((ones, (edges // 3, edges))), csr_array((ones, (home, edges)))
    optimum = linprog(cost, loads, np.full(bins, 5), choices, np.ones(items)).fun
    start = np.arange(0, len(edges) + 1, 3, dtype=np.int32)
    subproblem = native.Subproblem(start, cost, edges, home, ones, [0] * bins, [5] * bins, bins, bins)
    search = native.BranchAndPrice(subproblem, home, np.zeros(bins), True, 0)
    search.run(10**9, max_work, UNLIMITED, True, check)
    assert search.has_root_bound
    assert np.ceil(search.root_bound) == round(optimum)


def test_a_refused_default_tells_a_bin_from_an_identical_one():
    """The first edge of a bin's own item is no piece of the bin's sets, so refusing it fixes none of those."""
    for case, _ in open_cases(lambda seed: bins_case(3 * seed), 60):
        if (dive := with_root_bound(case, symmetry=True)) is None:
            continue
        for refused in chain(combinations(range(3), 1), combinations(range(3), 2)):
            path = [(len(case.cost) - 9 + 3 * bin_, False) for bin_ in refused]
            dive.search.start_at(path, check)
            is_optimal = case.under(path) & (case.costs == case.costs[case.under(path)].min(initial=5000))
            if is_optimal.any() and dive.run(int(case.costs[is_optimal][0]), UNLIMITED, 4) is None:
                assert any(case.under(node)[is_optimal].any() for node, _ in nodes_of(dive, path))
