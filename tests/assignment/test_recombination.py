"""Column generation where a few items fill a bin, and the dives that recombine its sets."""

import _matchbound_native as native
import numpy as np
import pytest
from effort import seeds
from row_cases import program_of, solved_root, tiered_case, tight_case, twin_case
from scipy.optimize import LinearConstraint, linprog, milp
from scipy.sparse import csc_array

import matchbound as mb


class Servers:
    """Identical bins with several resources and some rivals. An item that is left out costs its value."""

    def __init__(self, seed, items=46, bins=8):
        rng = np.random.default_rng(seed)
        self.bins, self.room = bins, 100 * int(rng.choice([1, 1, 10**7]))
        self.need = rng.integers(self.room // 20, self.room // 2, (items, rng.integers(3, 8)))
        self.need[rng.random(self.need.shape) < 0.1] = 0
        self.value = self.need.sum(axis=1) * 10 // self.room * rng.integers(1, 3) + rng.integers(-2, 3, items)
        self.apart = [rng.choice(items, 2, replace=False).tolist() for _ in range(rng.choice([0, 150]))]
        self.least_load = self.room // 3 * (rng.random() < 0.3)
        self.problem = mb.Assignment(
            np.zeros((items, bins), int),
            size=self.need[:, 0],
            capacity=self.room,
            min_load=self.least_load,
            unassigned_cost=self.value,
            quotas=[mb.PerBin(weight=weight, at_most=self.room) for weight in self.need.T[1:]],
            apart=self.apart,
        )

    def sets(self):
        """A column for each set that a bin can hold."""
        items = len(self.need)
        may_follow = np.triu(np.ones((items, items), bool), 1)
        for a, b in self.apart:
            may_follow[a, b] = may_follow[b, a] = False
        found, waiting = [], [([], np.zeros_like(self.need[0]), np.ones(items, bool))]
        while waiting:
            members, load, is_open = waiting.pop()
            found += [members] * bool(load[0] >= self.least_load)
            is_open = is_open & (load + self.need <= self.room).all(axis=1)
            waiting += [([*members, k], load + self.need[k], is_open & may_follow[k]) for k in np.flatnonzero(is_open)]
        start = np.cumsum([0, *map(len, found)])
        return csc_array((np.ones(start[-1]), [k for one in found for k in one], start), (items, len(found)))

    def lp_over_sets(self):
        sets = self.sets()
        lp = linprog(-self.value @ sets, sets, np.ones(len(self.need)), np.ones((1, sets.shape[1])), [self.bins])
        return self.value.sum() + lp.fun


def test_pricing_of_short_sets_gives_the_lp_over_all_of_them():
    for seed in seeds(12):
        case = Servers(seed)
        assert solved_root(case.problem).root_bound == pytest.approx(case.lp_over_sets(), abs=0.01), seed


def test_branching_on_short_sets_finds_the_best_of_them_all():
    for seed in seeds(6):
        case = Servers(seed, items=36, bins=4)
        sets = case.sets()
        ones = np.ones(sets.shape[1])
        limits = [LinearConstraint(sets, ub=1), LinearConstraint(ones, case.bins, case.bins)]
        best = milp(-case.value @ sets, constraints=limits, integrality=ones, options={"mip_rel_gap": 0})
        result = mb.solve(case.problem, relaxation="column-generation", heuristics=[])
        assert (result.status, result.objective) == ("optimal", case.value.sum() + round(best.fun)), seed


@pytest.mark.parametrize("case", [tight_case, tiered_case, lambda seed: (twin_case(seed).problem, None)])
def test_a_dive_keeps_every_rule_and_its_allowance(case):
    found = 0
    for seed in seeds(40):
        program = program_of(problem := case(seed)[0])
        if program is None or len(program.levels) > 1 or program.is_bottleneck(0):
            continue
        columns = solved_root(problem)
        if (pricer := columns.pricer) is None or not pricer.search.has_root_bound:
            continue
        root, allowance = columns.root, columns.root.dearest
        dive = native.SetDive(pricer.search, seed, root.check)
        while (solution := dive.run(allowance - pricer.subproblem.settled_cost, 10**6, root.check)[0]) is not None:
            rows = program.rows
            totals = np.zeros(len(rows.lower), object)
            np.add.at(totals, rows.row, np.isin(rows.variable, solution) * rows.value.astype(object))
            assert (np.array(rows.lower) <= totals).all(), seed
            assert (totals <= np.array(rows.upper)).all(), seed
            regret = root.max_regret(program.incumbent(solution).levels[0])
            assert regret <= allowance, seed
            found, allowance = found + 1, regret - 1
    assert found


def test_recombination_fills_every_bin_where_the_tree_alone_does_not():
    """Each planted bin is cut into three items, so no room may be wasted."""
    cuts = np.random.default_rng(1).integers(250, 375, (50, 2))
    size = np.c_[cuts, 1000 - cuts.sum(axis=1)].ravel()
    problem = mb.Assignment(np.zeros((150, 56), int), size=size, capacity=1000, opening_cost=1)
    even = mb.Parameters().changed({"searches.favourite": (0.5, 0.1, 0.5, 0.01)})
    options = {"relaxation": "column-generation", "node_limit": 13, "parameters": even}
    assert mb.solve(problem, heuristics=["recombination"], **options).objective == 50
    assert mb.solve(problem, heuristics=[], **options).objective != 50


def test_recombination_is_refused_without_column_generation():
    with pytest.raises(mb.InputError, match="heuristics names 'recombination', but the relaxation 'simplex'"):
        mb.solve(tight_case(0)[0], relaxation="simplex", heuristics=["recombination"])
