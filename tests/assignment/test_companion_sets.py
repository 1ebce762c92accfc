"""Column generation among companions, against the LP and the integer program over every set of items."""

from functools import cache

import numpy as np
import pytest
from effort import seeds
from hurry import HURRIED
from row_cases import solved_root
from scipy.optimize import LinearConstraint, milp

import matchbound as mb


class Party:
    """Identical tables, and guests with friends and foes. The tables may have limits and rules, and may close."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        is_roomy = seed % 4 == 0
        items, self.bins = (11, 11) if is_roomy else (int(rng.integers(13, 17)), int(rng.integers(4, 6)))
        scale = int(rng.choice([1, 1, 10**6]))
        amount = np.triu(rng.integers(-9 * scale, rng.choice([1, 5, 9]) * scale, (items, items)), 1)
        amount *= rng.random(amount.shape) < rng.choice([0.4, 1])
        size = rng.choice([0, 1, 1, 2, 2, 3, 3], items) if rng.random() < 0.4 else np.ones(items, int)
        capacity = int(size.sum() if is_roomy else -(-size.sum() // self.bins) + rng.integers(2))
        least = int(not is_roomy and rng.random() < 0.3) * (int(size.sum()) // self.bins - 1)
        opening = int(rng.integers(-2, 6)) * scale if rng.random() < 0.3 else None
        apart = [rng.choice(items, 2, replace=False).tolist() for _ in range(rng.choice([0, 0, 6]))]
        is_host, hosts = np.arange(items) % 2, int(not is_roomy and rng.random() < 0.3)
        cost, fine = rng.integers(0, 3, items) * scale, 2 * scale if rng.random() < 0.2 else None
        self.problem = mb.Assignment(
            np.outer(cost, np.ones(self.bins, int)),
            size=size,
            capacity=capacity,
            min_load=least,
            opening_cost=opening,
            unassigned_cost=fine,
            apart=apart,
            quotas=[mb.PerBin(weight=is_host, at_least=1, at_most=2)] * hosts,
            companions=[(a, b, amount[a, b]) for a, b in np.argwhere(amount).tolist()],
        )
        sets = np.arange(2**items)[:, None] >> np.arange(items) & 1
        is_kept = (least <= sets @ size) & (sets @ size <= capacity)
        is_kept &= (not hosts) | ((sets @ is_host >= 1) & (sets @ is_host <= 2))
        for pair in apart:
            is_kept &= sets[:, pair].sum(axis=1) < 2
        is_kept[0] |= opening is not None
        sets = sets[is_kept]
        self._sets, self._fine = sets, fine
        self._costs = (
            sets @ (cost - (fine or 0)) + (sets @ amount * sets).sum(axis=1) + (opening or 0) * sets.any(axis=1)
        )

    def optimum(self, is_whole):
        """None if there is no solution."""
        ones, items = np.ones(len(self._sets)), self._sets.shape[1]
        limits = [LinearConstraint(self._sets.T, self._fine is None, 1), LinearConstraint(ones, self.bins, self.bins)]
        options = {"mip_rel_gap": 0, "presolve": False}
        best = milp(self._costs, constraints=limits, integrality=ones * is_whole, options=options)
        return best.fun + items * (self._fine or 0) if best.success else None


@cache
def party(seed):
    """The problem, the LP's optimum and its own."""
    case = Party(seed)
    return case.problem, case.optimum(False), case.optimum(True)


def test_pricing_among_companions_reaches_the_lp_over_all_the_sets():
    compared = 0
    for seed in seeds(30):
        problem, relaxed, optimum = party(seed)
        if optimum is not None:
            assert solved_root(problem).root_bound == pytest.approx(relaxed, rel=1e-4, abs=0.01), seed
            compared += 1
    assert compared > 20


@pytest.mark.parametrize("options", [{"heuristics": []}, {"heuristics": [], "parameters": HURRIED}, {}])
def test_branching_among_companions_finds_the_best_of_all_the_sets(options):
    branched = 0
    for seed in seeds(30):
        problem, _, optimum = party(seed)
        result = mb.solve(problem, relaxation="column-generation", **options)
        wanted = ("infeasible", None) if optimum is None else ("optimal", round(optimum))
        assert (result.status, result.objective) == wanted, seed
        branched += result.stats.nodes > 2
    assert branched


def test_companions_in_bins_that_differ_agree_with_brute_force():
    places = np.indices([3] * 9).reshape(9, -1).T
    for seed in seeds(25):
        rng = np.random.default_rng(seed)
        cost, miles = rng.integers(0, 5, (2, 9, 3))[:, :, rng.integers(0, 3, 3)]
        capacity, most_miles = rng.integers(3, 5, 3), 18 if seed % 2 else 99
        pairs = np.argwhere(np.triu(rng.random((9, 9)) < 0.6, 1)).tolist()
        companions = [(a, b, int(rng.integers(-6, 4))) for a, b in pairs]
        totals = cost[range(9), places].sum(axis=1) + sum(w * (places[:, a] == places[:, b]) for a, b, w in companions)
        fits = ((places[:, :, None] == range(3)).sum(axis=1) <= capacity).all(axis=1)
        fits &= miles[range(9), places].sum(axis=1) <= most_miles
        budgets = [mb.Budget(miles, at_most=most_miles)]
        problem = mb.Assignment(cost, capacity=capacity, companions=companions, budgets=budgets)
        result = mb.solve(problem, relaxation="column-generation", heuristics=[])
        assert result.objective == min(totals[fits], default=None), seed


def test_a_seating_of_sixty_is_proved_in_a_few_nodes():
    rng = np.random.default_rng(1)
    friends = {
        tuple(sorted((guest, int(other)))) for guest in range(60) for other in rng.choice(60, 3) if other != guest
    }
    problem = mb.Assignment(np.zeros((60, 12), int), capacity=5, companions=[(*pair, -1) for pair in sorted(friends)])
    assert mb.solve(problem, node_limit=200).status == "optimal"
