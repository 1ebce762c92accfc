"""The user's branching rule and node selector decide the search on rows, and never its answer."""

import random

import pytest
from allocation_cases import mixed_case
from effort import seeds
from row_cases import assert_tight_cases, tiered_case, tight_case, twin_case

import matchbound as mb


class AnyCandidate:
    """It looks at one child first, as a rule that probes would."""

    def __init__(self):
        self.calls, self._random = 0, random.Random(1)

    def choose(self, focus):
        self.calls += 1
        focus.probe(self._random.choice(focus.candidates), self._random.random() < 0.5)
        return self._random.choice(focus.candidates)


class AnyNode:
    def __init__(self):
        self.calls, self._nodes, self._random = 0, [], random.Random(1)

    def push(self, children):
        self._nodes += children

    def pop(self):
        self.calls += 1
        return self._nodes.pop(self._random.randrange(len(self._nodes)))


@pytest.mark.parametrize("relaxation", ["simplex", "portfolio"])
@pytest.mark.parametrize(
    "case",
    [
        pytest.param(tight_case, marks=pytest.mark.xdist_group("tight")),
        pytest.param(tiered_case, marks=pytest.mark.xdist_group("tiered")),
    ],
)
def test_every_node_but_the_roots_comes_from_the_users_plug_ins(case, relaxation):
    branches = 0
    for seed in seeds(30):
        (problem, optimum), rule, selector = case(seed), AnyCandidate(), AnyNode()
        result = mb.solve(problem, relaxation=relaxation, branching=rule, node_selection=selector, heuristics=[])
        assert (result.status, result.objective) == ("infeasible" if optimum is None else "optimal", optimum), seed
        roots = 1 + sum(sample.bound is not None for sample in result.stats.history)
        assert result.stats.nodes - roots <= selector.calls <= 2 * rule.calls, seed
        branches += rule.calls
    assert branches > 30


@pytest.mark.xdist_group("tight")
@pytest.mark.parametrize("options", [{"heuristics": ["lp-dive", "lns"]}, {"reductions": []}, {"threads": 2}], ids=str)
def test_a_steered_simplex_agrees_with_cp_sat_beside_other_options(options):
    assert_tight_cases(20, relaxation="simplex", branching="reliability", node_selection="best-bound", **options)


def test_identical_bins_and_any_goals_agree_with_brute_force():
    for seed in seeds(100):
        for case in twin_case(seed), mixed_case(seed):
            case.assert_solves(relaxation="simplex", branching=AnyCandidate(), node_selection=AnyNode(), heuristics=[])


@pytest.mark.xdist_group("tight")
def test_a_steered_search_is_saved_and_resumed(tmp_path):
    stopped = 0
    for seed in seeds(20):
        (problem, optimum), path = tight_case(seed), tmp_path / f"{seed}.json"
        options = {"relaxation": "simplex", "heuristics": [], "checkpoint": path}
        stopped += mb.solve(problem, branching="most-fractional", node_limit=4, **options).stopped_by == "nodes"
        result = mb.solve(problem, branching="first" if seed % 2 else "strong", **options)
        assert (result.status, result.objective) == ("infeasible" if optimum is None else "optimal", optimum), seed
    assert stopped > 2


@pytest.mark.parametrize("relaxation", [None, "clique-cover"])
def test_a_packing_follows_the_users_plug_ins_too(relaxation):
    rng = random.Random(1)
    problem = mb.SetPacking([rng.sample(range(36), 4) for _ in range(90)], [rng.randint(90, 110) for _ in range(90)])
    rule, selector = AnyCandidate(), AnyNode()
    result = mb.solve(problem, relaxation=relaxation, branching=rule, node_selection=selector, heuristics=[])
    assert (result.status, result.objective) == ("optimal", mb.solve(problem).objective)
    assert 20 < result.stats.nodes / 2 <= selector.calls <= 2 * rule.calls
