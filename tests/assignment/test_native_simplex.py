"""Branch and cut on programs that are wide enough to be sifted, and on those whose edges it can count."""

import _matchbound_native as native
import numpy as np
import pytest
from effort import seeds
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_array

UNLIMITED = 2**60


def check():
    pass


class Program:
    """Each item takes one of its edges. `matrix` has a column for each edge."""

    def __init__(self, item, cost, matrix, lower, upper):
        self.item, self.cost, self.matrix, self.lower, self.upper = item, cost, csc_array(matrix), lower, upper
        start = np.searchsorted(item, np.arange(item[-1] + 2)).astype(np.int32)
        entries = self.matrix.tocoo()
        edge, row = entries.col.astype(np.int32), entries.row.astype(np.int32)
        whole = native.Subproblem(start, cost, edge, row, entries.data, lower.tolist(), upper.tolist(), 1, 1)
        self.subproblem = whole.decide([], check)
        self.history = np.zeros((len(cost) + 1, 4))

    def kernel(self, subproblem=None, limits=()):
        subproblem = subproblem or self.subproblem
        prices = np.zeros(len(subproblem.row_ids()))
        return native.BranchAndCut(subproblem, [], [], prices, len(self.cost), 0, list(limits))

    def optimum(self, is_whole, refused=()):
        choices = csc_array((np.ones(len(self.item)), (self.item, np.arange(len(self.item)))))
        rows = [LinearConstraint(choices, 1, 1), LinearConstraint(self.matrix, self.lower, self.upper)]
        bounds = Bounds(0, ~np.isin(np.arange(len(self.cost)), refused))
        found = milp(self.cost, constraints=rows, integrality=is_whole, bounds=bounds, options={"mip_rel_gap": 0})
        return np.inf if found.fun is None else found.fun

    def cost_of(self, edges):
        sums = self.matrix[:, edges].sum(axis=1)
        assert (self.item[edges] == np.arange(len(edges))).all()
        assert ((self.lower <= sums) & (sums <= self.upper)).all()
        return int(self.cost[edges].sum())


def allocation(seed, items, bins, sizes, costs):
    """Items have one of a few sizes and may have a trait. Every bin limits both totals, from both sides."""
    rng = np.random.default_rng(seed)
    item, home = np.divmod(np.arange(items * bins), bins)
    weights = rng.integers(1, sizes + 1, items), rng.integers(0, 2, items)
    matrix = np.array([weight[item] * (home == at) for weight in weights for at in range(bins)])
    means = np.repeat([weight.sum() / bins for weight in weights], bins)
    cost = rng.integers(0, costs, len(item)) + costs * home // bins
    return Program(item, cost, matrix, np.floor(means).astype(int), np.ceil(means).astype(int))


@pytest.mark.parametrize("costs", [2, 1000])
def test_the_sifted_lp_has_the_value_of_the_whole_under_any_refusals(costs):
    """Refusing an item's cheap edges leaves the simplex with no solution until others are admitted."""
    for seed in seeds(6):
        program, rng = allocation(seed, 120, 30, 5, costs), np.random.default_rng(seed)
        search, settled = program.kernel(), program.subproblem.settled_cost
        for share in 0, 0.6, 0.1, 0.9, 0:
            is_refused = program.cost < np.quantile(program.cost, share)
            refused = np.flatnonzero(is_refused & (rng.random(120) < 0.5)[program.item])
            bound, _ = search.probe_node([(edge, False) for edge in refused.tolist()], UNLIMITED, check)
            # Propagation may add to the LP's value, and cannot take from it.
            assert settled + bound >= program.optimum(False, refused) - 0.01
            assert share or settled + bound <= program.optimum(False) + 1e-6


def least_cost(program, pause):
    """Returns the optimum, and how many limits on counts were handed from one kernel to another on the way."""
    best, handed, nodes = UNLIMITED, 0, [([], [])]
    while nodes:
        edges, limits = nodes.pop()
        if (subproblem := program.subproblem.decide(edges, check)) is None:
            continue
        if not subproblem.items:
            best = min(best, program.cost_of(subproblem.settled()))
            continue
        search, handed = program.kernel(subproblem, limits), handed + len(limits)
        search.bound_root(float(best), 3, UNLIMITED, check)
        while not search.is_finished:
            search.run(best - 1 - subproblem.settled_cost, UNLIMITED, pause, False, program.history, check)
            if (solution := search.take_solution()) is not None:
                best = program.cost_of(solution)
            if (first := search.hand_over()) is None:
                continue
            key, is_up, is_open, _ = first
            if isinstance(key, tuple):
                sides = [(edges, [*limits, (key[0], key[1] + side, side)]) for side in (is_up, not is_up)]
            else:
                sides = [([*edges, (program.item[key], key, side)], limits) for side in (is_up, not is_up)]
            (edges, limits), nodes = sides[0], nodes + sides[1:] * is_open
    return best, handed


@pytest.mark.parametrize("costs", [3, 50])
def test_kernels_that_hand_over_limits_on_counts_reach_the_optimum(costs):
    handed = 0
    for seed in seeds(30):
        program = allocation(seed, 24, 2 + seed % 4, 4, costs)
        if program.subproblem is not None:
            best, count = least_cost(program, pause=2)
            assert best == round(min(program.optimum(True), UNLIMITED))
            handed += count
    assert handed


def test_a_sifted_search_reaches_the_optimum():
    for seed in seeds(4):
        program = allocation(seed, 75, 20, 2, 30)
        assert least_cost(program, pause=200)[0] == round(program.optimum(True))


def test_a_node_costs_no_more_beside_edges_that_are_too_dear_to_matter():
    def work_per_node(dear_edges):
        rng, items, width = np.random.default_rng(0), 40, 4 + dear_edges
        item, place = np.divmod(np.arange(items * width), width)
        cost, *amounts = rng.integers(1, 1000, (7, items, 4))[:, item, place % 4]
        matrix = np.array(amounts) + place // 4
        totals = np.full(len(matrix), 500 * items)
        program = Program(item, cost + 10**6 * (place >= 4), matrix, totals - 3, totals + 3)
        search = program.kernel()
        search.run(10**5, UNLIMITED, 50, False, program.history, check)
        work = search.run(10**5, UNLIMITED, 1000, False, program.history, check)
        assert search.nodes == 1050
        return work / 1000

    assert work_per_node(dear_edges=1000) < 1.5 * work_per_node(dear_edges=0)
