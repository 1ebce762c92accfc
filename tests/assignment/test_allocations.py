"""Several bins, quotas, bins that close, companions and goals, in any mix."""

from collections import Counter
from functools import cache

import pytest
from allocation_cases import Allocation, flow_case, mixed_case
from effort import seeds

import matchbound as mb

mixed_case, flow_case = cache(mixed_case), cache(flow_case)


@pytest.mark.parametrize("part", range(4))
def test_any_mix_agrees_with_brute_force(part):
    statuses = Counter(mixed_case(4 * seed + part).assert_solves().status for seed in seeds(500))
    assert statuses["optimal"] > statuses["infeasible"] > 0


@pytest.mark.parametrize("few_pairs", [0, 1000])
def test_what_is_a_flow_is_solved_as_one_with_duals(few_pairs):
    sifting = mb.Parameters().changed({"flows.few_pairs": few_pairs, "flows.pairs_per_place": 0.01})
    flows = proofs = 0
    for case in map(flow_case, seeds(600)):
        result = case.assert_solves(parameters=sifting)
        flows += result.stats.chosen == {"algorithm": "min-cost-flow"}
        proofs += "optimality" in mb.verify(case.problem, result).checked
    assert flows > len(seeds(300))
    assert proofs > len(seeds(100))


@pytest.mark.parametrize("scale", [17, 40, 1001])
def test_squares_of_large_loads_are_exact(scale):
    """A load of more than 256 values is folded: here from once to seven times."""
    for seed in seeds(12):
        sizes = [(seed * seed + 7 * item * item) % 11 * scale + item for item in range(5)]
        Allocation(cost=[[0, 1, 2]] * 5, size=sizes, capacity=None, goals=["even-loads", "cost"]).assert_solves()


def test_any_solution_is_a_start_that_leads_to_the_optimum():
    for case in map(mixed_case, seeds(200)):
        if solutions := sorted(case.solutions(), key=case.levels):
            for solution in solutions[0], solutions[-1]:
                pairs = [(i, j) for i, own in enumerate(solution) for j in own] or [-1] * len(solution)
                case.assert_solves(start=pairs)


@pytest.mark.parametrize("limit", [{"node_limit": 0}, {"node_limit": 1}, {"time_limit": 0}, {"gap": 0.3}], ids=str)
def test_a_stopped_solve_claims_no_more_than_it_knows(limit):
    for case in [*map(mixed_case, seeds(150)), *map(flow_case, seeds(50))]:
        result = mb.solve(case.problem, **limit)
        mb.verify(case.problem, result)
        if result.status in ("optimal", "infeasible"):
            case.assert_solved_by(result)
        elif case.optimum is not None and result.bound is not None:
            sign = 1 if case.get("goals", ["cost"])[0] in ("peak-load", "even-loads") else case.sign
            assert sign * result.bound <= float(case.optimum[1]), case


def test_a_range_that_holds_no_multiple_of_the_size_is_named_whatever_the_goals():
    problem = mb.Assignment([[1, 2]] * 3, size=2, capacity=[5, 6], min_load=[5, 0], goals=["peak-load"])
    assert mb.solve(problem).reason.kind == "remainder"
