"""Tied and nearly symmetric problems against brute force: at once, in stages, split, and under questions."""

import pickle
import random
from contextlib import nullcontext
from functools import cache
from itertools import product

import pytest
import tree_cases
from allocation_cases import pairs_of
from effort import seeds
from hurry import HURRIED
from packing_cases import best_total
from question_cases import some_pairs
from tied_cases import budgeted_problem, in_stages, party_case, tied_case, tied_flow_case, tied_sets

import matchbound as mb
from matchbound.sharing import helper, setup

pytestmark = pytest.mark.filterwarnings("ignore:the method is not", "error:the search goes on without")

BARE = {"heuristics": []}
SIMPLEX = {"relaxation": "simplex", **BARE}
ON_ROWS = [
    BARE,
    SIMPLEX,
    {"relaxation": "knapsack", "branching": "strong", **BARE},
    {"relaxation": "simplex", "branching": "strong", "reductions": ["penalties"], **BARE},
    {"relaxation": "nogoods", **BARE},
    {"relaxation": "column-generation", **BARE},
    {"relaxation": "portfolio", "threads": 2},
]
FAMILIES = {"tied": cache(tied_case), "party": cache(party_case), "flow": cache(tied_flow_case)}


@cache
def budgeted(seed):
    """The problem and its result by a search that neither deepens nor orders bins."""
    problem = budgeted_problem(seed)
    return problem, mb.solve(problem, relaxation="simplex", reductions=["cuts"])


def assert_reaches(results, objective, sign=1):
    """No stage loses a solution or claims too much, and the last has the proof."""
    assert (results[-1].status, results[-1].objective) == ("infeasible" if objective is None else "optimal", objective)
    found = [float("inf") if one.objective is None else sign * one.objective for one in results]
    assert found == sorted(found, reverse=True)
    assert objective is None or all(one.bound is None or sign * one.bound <= sign * objective for one in results)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_solve_agrees_with_brute_force_at_once_and_in_stages(family, tmp_path):
    tuned = {"parameters": mb.Parameters().changed({"searches.trial_work": 1})}
    for seed in seeds(80):
        case, rng = FAMILIES[family](seed), random.Random(seed)
        case.assert_solves(**tuned)
        methods = [method | tuned for method in rng.sample(ON_ROWS, rng.randint(1, 2))]
        results = in_stages(case.problem, tmp_path / str(seed), rng, methods)
        case.assert_solved_by(results[-1])
        found = [one.solution and case.levels(case.read(one.solution)) for one in results]
        found = found[found.count(None) :]
        assert None not in found
        assert found == sorted(found, reverse=True)


@pytest.mark.parametrize("family", FAMILIES)
def test_what_if_agrees_with_brute_force(family):
    for seed in seeds(80):
        case, rng = FAMILIES[family](seed), random.Random(seed)
        result, force, forbid = mb.solve(case.problem), some_pairs(case, rng, 1), some_pairs(case, rng, 2)
        meeting = [one for one in case.solutions() if {*force, *forbid} & set(pairs_of(one)) == set(force)]
        meeting = [] if set(force) & set(forbid) else meeting
        answer = mb.what_if(case.problem, result, force=force, forbid=forbid)
        assert answer.status == ("optimal" if meeting else "infeasible"), case
        if meeting:
            assert (solution := case.read(answer.solution)) in meeting, case
            assert case.levels(solution) == min(map(case.levels, meeting)), case


@pytest.mark.parametrize(("method", "limits"), [({}, [3]), (SIMPLEX, [2, 3, 4])], ids=["default", "simplex"])
def test_a_deepening_search_that_is_resumed_agrees_with_one_that_does_not_deepen(method, limits, tmp_path):
    """A stop just after the first ceiling leaves a root that is solved again while the frontier is taken up."""
    for seed, nodes in product(seeds(70), limits):
        (problem, best), path = budgeted(seed), tmp_path / f"{seed}-{nodes}"
        results = [mb.solve(problem, node_limit=limit, checkpoint=path, **method) for limit in (nodes, None)]
        assert_reaches(results, best.objective)
        assert results[-1].goals == best.goals


def test_a_packing_in_stages_agrees_with_brute_force(tmp_path):
    for seed in seeds(40):
        sets, values, exact = tied_sets(seed)
        method = [BARE, SIMPLEX, {"relaxation": "lp"}][seed % 3]
        results = in_stages(
            mb.SetPacking(sets, values, exact=exact), tmp_path / str(seed), random.Random(seed), [method]
        )
        assert_reaches(results, best_total(sets, values, exact), sign=-1)


def test_a_tree_in_stages_agrees_with_brute_force(tmp_path):
    bare = {**BARE, "parameters": mb.Parameters().changed({"trees.enumeration_steps": 0})}
    methods = [
        {"relaxation": "undirected-ascent", "reductions": ["degree", "special-distance"], **bare},
        {"relaxation": "set-packing", "branching": "strong", **bare},
        {"relaxation": "branching", "reductions": ["dominance", "nonpositive-arcs"], **bare},
    ]
    for seed in seeds(100):
        case, rng = tree_cases.undirected_case(seed), random.Random(seed)
        assert_reaches(
            in_stages(case.problem, tmp_path / str(seed), rng, rng.sample(methods, 1 + seed % 2)), case.optimum
        )


class InProcess:
    """A courier whose one worker answers in this process, as soon as it is asked."""

    def __init__(self, client, brief):
        self.workers, self._brief, self._errands = ["worker"], brief, []

    def send(self, worker, errand):
        self._errands.append(pickle.dumps(errand))

    def receive(self):
        return ("worker", pickle.loads(helper.answer(self._brief, self._errands.pop()))) if self._errands else None

    def close(self):
        helper._idle.clear()


def split_in_process(monkeypatch):
    """Under `HURRIED`, every search is then split at once, and each errand is one short turn."""
    monkeypatch.setattr(setup, "connected", lambda *_: nullcontext())
    monkeypatch.setattr(setup, "Courier", InProcess)


def test_a_split_search_in_stages_loses_no_solution(tmp_path, monkeypatch):
    split_in_process(monkeypatch)
    for seed in seeds(20):
        problem, best = budgeted(seed)
        results = in_stages(
            problem,
            tmp_path / str(seed),
            random.Random(seed),
            [{"scheduler": "none", "parameters": HURRIED, **SIMPLEX}],
        )
        assert_reaches(results, best.objective)
