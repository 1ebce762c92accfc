from collections import Counter
from functools import cache
from itertools import product

import _matchbound_native as native
import pytest
from assignment_cases import Case, assert_solves, exact, random_case
from effort import EFFORT, seeds

import matchbound as mb
from matchbound.options import BRANCHING_RULES, NODE_SELECTORS
from relax.parameters.on_flow import OnFlowParameters

SEEDS = seeds(2000)


@cache
def solved_case(seed):
    case = random_case(seed)
    return case, case.optimum()


@pytest.mark.usefixtures("models_reused")
@pytest.mark.parametrize(
    ("branching", "node_selection", "reductions"), list(product(BRANCHING_RULES, NODE_SELECTORS, [None, []]))
)
def test_every_combination_agrees_with_brute_force(branching, node_selection, reductions):
    # With heuristics, few problems this small would reach the tree.
    options = {
        "branching": branching,
        "node_selection": node_selection,
        "reductions": reductions,
        "heuristics": [],
        "relaxation": "flow",
    }
    branched = sum(assert_solves(*solved_case(seed), **options).stats.nodes > 2 for seed in SEEDS)
    assert branched > len(SEEDS) / 10


@pytest.mark.usefixtures("models_reused")
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"relaxation": "flow-pairs"},
        {"relaxation": "flow-pairs", "heuristics": []},
        {"heuristics": ["dive"], "relaxation": "flow"},
        {"heuristics": ["ils"], "relaxation": "flow"},
        {"reductions": ["hub"]},
        {"reductions": ["reduced-cost"]},
        {"reductions": ["shortest-path"]},
    ],
    ids=str,
)
def test_each_plug_in_agrees_with_brute_force(options):
    for seed in seeds(1000):
        assert_solves(*solved_case(seed), **options)


@pytest.mark.parametrize("reductions", [None, ["hub"]])
def test_the_machinery_for_large_problems_agrees_with_brute_force(monkeypatch, reductions):
    """Shrinks the thresholds, so that small problems get a tree of hubs, pricing rounds and a near horizon."""
    small = OnFlowParameters(hub_arity=2, core_width=0.1, first_extra_edges=0, extra_edges_per_bin=0)
    options = {"relaxation": "flow", "reductions": reductions, "parameters": mb.Parameters(on_flow=small)}
    if reductions:
        monkeypatch.setattr(native, "RootFlow", native.WideRootFlow)
    for seed in SEEDS:
        assert_solves(*solved_case(seed), heuristics=None if seed % 2 else [], **options)


def test_pooling_never_closes_a_tree_that_holds_a_better_solution():
    """From the second best solution, a false bound would lose the best."""
    eager = mb.Parameters().changed({"on_flow.pooling_wait": 0, "on_flow.pooled_share_left": 2})
    closed = 0
    for case, optimum in map(solved_case, seeds(250)):
        if optimum is not None:
            for _, start in sorted(dict(case.solutions()).items())[:2]:
                result = assert_solves(
                    case, optimum, start=start, heuristics=[], reductions=["hub", "pooling"], parameters=eager
                )
                closed += "pooling" in result.stats.removed
    assert closed > 8


def test_pricing_on_several_cores_gives_the_very_same_search():
    problems = [case.problem for case, _ in map(solved_case, seeds(100))] + [mb.generate.gifts(2000, 40, 5, seed=5)]

    def searches():
        results = [mb.solve(problem, relaxation="flow") for problem in problems]
        return [(str(one), one.stats.nodes, one.solution and one.solution.bin_of.tolist()) for one in results]

    alone, usual = searches(), native.set_least_work_per_part(1)
    try:
        assert searches() == alone
    finally:
        native.set_least_work_per_part(usual)


@pytest.mark.parametrize("listed", [-(10**9), -(2**30) + 1])
@pytest.mark.parametrize("other", ["default_cost", "unassigned_cost"])
def test_costs_that_fit_32_bits_may_differ_by_more(listed, other):
    rules = {"size": [2, 1, 1], "capacity": [2, 2], "min_load": [0, 0], "maximize": False}
    pairs, dear = {(0, 0): (listed, 0), (1, 0): (listed, 1), (2, 0): (-5, 0), (2, 1): (0, 0)}, 2 * 10**9
    rules |= {"unassigned_cost": [dear] * 3} if other == "unassigned_cost" else {}
    case = Case(3, 2, pairs, dear if other == "default_cost" else None, rules=rules)
    assert_solves(case, case.optimum(), relaxation="flow")


def test_one_explicit_flow_agrees_with_brute_force():
    eager = mb.Parameters().changed({"flows.many_items": 1})
    results = [assert_solves(*solved_case(seed), parameters=eager) for seed in SEEDS]
    assert sum(result.stats.nodes == 0 and result.solution is not None for result in results) > len(SEEDS) / 10


def test_the_cases_cover_the_kinds_of_infeasibility():
    results = [mb.solve(case.problem) for case, optimum in map(solved_case, SEEDS) if optimum is None]
    kinds = Counter(result.reason.kind for result in results)
    assert set(kinds) >= {"stranded", "overfull", "underfull", "remainder", "search"}


def test_any_feasible_start_leads_to_the_optimum():
    for seed in seeds(500):
        case, optimum = solved_case(seed)
        if optimum is not None:
            solutions = sorted(case.solutions())
            for _, start in solutions[0], solutions[min(1, len(solutions) - 1)], solutions[-1]:
                assert_solves(case, optimum, start=start)


@pytest.mark.parametrize(
    "limit",
    [{"node_limit": 0}, {"node_limit": 1}, {"node_limit": 2}, {"gap": 0.2}, {"time_limit": 0}],
    ids=str,
)
def test_a_stopped_search_has_a_valid_bound_and_claims_no_more_than_it_knows(limit):
    stopped = 0
    for seed in seeds(1000):
        case, optimum = solved_case(seed)
        result = mb.solve(problem := case.problem, relaxation="flow", heuristics=[], **limit)
        mb.verify(problem, result)
        if result.status in ("optimal", "infeasible"):
            assert_solves(case, optimum, relaxation="flow", heuristics=[], **limit)
            continue
        stopped += 1
        assert result.status in ("feasible", "unknown")
        if optimum is not None:
            assert exact(result.bound) * (-1 if case.rules["maximize"] else 1) <= optimum[1]
        if result.stopped_by == "gap":
            assert result.gap <= 0.2 + 1e-12
    assert stopped > 30 * EFFORT
