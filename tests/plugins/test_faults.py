"""A wrong plug-in gets a `PluginError` that names it, and never a false proof where the fault can be seen."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scripted import Scripted

import bnb
import matchbound as mb

PROBLEMS = {
    "flow": lambda: mb.Assignment([[1, 9], [9, 1]], maximize=True),
    "rows": lambda: mb.Assignment([[0.1, 0.9], [0.9, 0.1]], usage=[[1, 2], [2, 1]], capacity=2, maximize=True),
    "tree": lambda: mb.Arborescence([0, 1, 0], [1, 2, 2], [1, 1, 5], required=[2], maximize=True),
    "packing": lambda: mb.SetPacking([[0], [1], [0, 1, 2]], [1, 1, 5], exact=[0]),
}


def branching_problem():
    return mb.generate.gap("d", 3, 12, seed=5)


def reduction(answer):
    return SimpleNamespace(name="mine", reduce=lambda cutoff: answer)


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_bound_with_the_wrong_sign_is_above_its_own_solution(name):
    with pytest.raises(mb.PluginError, match=r"Scripted gave the bound 2(\.0)?, above its own .* is negated"):
        mb.solve(PROBLEMS[name](), relaxation=Scripted(bnb.Relaxed(2, (), bnb.Incumbent([0, 1], 2))))


def test_a_bound_above_a_solution_that_is_found_below_it():
    class Overshoots:
        depth = 0

        def push(self, decision):
            self.depth += 1

        def pop(self):
            self.depth -= 1

        def solve(self, cutoff):
            if self.depth:
                return bnb.Relaxed(2, (), bnb.Incumbent([0, 1], 2))
            return bnb.Relaxed(5, [bnb.Candidate("any", 0.5, False, True)])

    with pytest.raises(mb.PluginError, match="the bound 5, above its own solution of cost 2"):
        mb.solve(mb.Assignment([[1, 9], [9, 1]]), relaxation=Overshoots(), heuristics=[])


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_relaxation_that_rules_out_everything_proves_nothing(name):
    problem = mb.SetPacking([[0, 1, 5], [0, 2, 4], [1, 3, 6]], [9, 1, 1], exact=range(4))
    with pytest.raises(mb.PluginError, match="ruled out every"):
        mb.solve(problem if name == "packing" else PROBLEMS[name](), relaxation=Scripted(bnb.Relaxed(math.inf)))


@pytest.mark.parametrize(
    ("name", "everything"), [("flow", [(0, 0), (0, 1)]), ("rows", [(0, 0), (0, 1)]), ("tree", [1, 2])]
)
def test_a_reduction_that_rules_out_everything_proves_nothing(name, everything):
    with pytest.raises(mb.PluginError, match="ruled out every"):
        mb.solve(PROBLEMS[name](), reductions=[reduction(everything)], heuristics=[])


def test_a_reduction_that_removes_the_optimum_of_a_flow_fails_its_prices():
    with pytest.raises(mb.PluginError, match="your relaxation or reduction is wrong"):
        mb.solve(PROBLEMS["flow"](), reductions=[reduction([(0, 1)])], heuristics=[])


@pytest.mark.parametrize(
    ("answer", "fault"),
    [
        (None, "solve must return a bnb.Relaxed"),
        (bnb.Relaxed(math.nan), "not a number"),
        (bnb.Relaxed("1"), "not a number"),
        (bnb.Relaxed(-99, [(0, 0)]), "a list of bnb.Candidate"),
        (bnb.Relaxed(-99, bnb.Candidate(0, 0.5, 0, 1)), "a list of bnb.Candidate"),
        (bnb.Relaxed(-99), "no candidate"),
        (bnb.Relaxed(-99, (), bnb.Incumbent([0, 0], -10)), "what Scripted found is not a feasible solution"),
    ],
)
def test_a_relaxations_answer_is_checked(answer, fault):
    with pytest.raises(mb.PluginError, match=fault):
        mb.solve(PROBLEMS["flow"](), relaxation=Scripted(answer), heuristics=[])


@pytest.mark.parametrize(
    ("name", "answer", "fault"),
    [
        ("rows", None, "neither a count nor a list"),
        ("rows", 1.5, "neither a count nor a list"),
        ("rows", [0, 1], r"no list of \(item, bin\)"),
        ("rows", [(0, 1), (0,)], "ragged"),
        ("flow", [(0, 2)], r"no pair \(0, 2\)"),
        ("flow", [(-1, 0)], r"no pair \(-1, 0\)"),
        ("tree", [3], "no arc 3"),
        ("tree", [(0, 1)], "no list of arcs' indices"),
        ("tree", np.array([True, False, False]), "holds bool"),
        ("packing", [-1], "no set -1"),
    ],
)
def test_a_reductions_answer_is_checked(name, answer, fault):
    with pytest.raises(mb.PluginError, match=f"SimpleNamespace returned .* from reduce: .*{fault}"):
        mb.solve(PROBLEMS[name](), reductions=[reduction(answer)])


def forgets_to_pop(focus):
    focus.relaxation.push(focus.candidates[0].up)
    return focus.candidates[0]


@pytest.mark.parametrize(
    ("choose", "fault"),
    [
        (lambda focus: None, "not one of focus.candidates"),
        (lambda focus: focus.candidates[0].subject, "not one of focus.candidates"),
        (lambda focus: bnb.Candidate(0, 0.5, focus.candidates[0].up, focus.candidates[0].up), "not one of focus"),
        (forgets_to_pop, "must pop just the decisions"),
    ],
)
def test_a_rules_choice_is_checked(choose, fault):
    with pytest.raises(mb.PluginError, match=fault):
        mb.solve(branching_problem(), branching=SimpleNamespace(choose=choose), heuristics=[], reductions=[])


@pytest.mark.parametrize(("pop", "fault"), [(lambda nodes: nodes[0], "twice"), (lambda nodes: None, "not a node")])
def test_a_selectors_node_is_checked(pop, fault):
    nodes = []
    selector = SimpleNamespace(push=nodes.extend, pop=lambda: pop(nodes))
    with pytest.raises(mb.PluginError, match=fault):
        mb.solve(branching_problem(), node_selection=selector, heuristics=[], reductions=[])


@pytest.mark.parametrize(("found", "fault"), [(None, "must yield solutions"), ([[0] * 12], "not a feasible solution")])
def test_a_heuristics_solutions_are_checked(found, fault):
    with pytest.raises(mb.PluginError, match=fault):
        mb.solve(branching_problem(), heuristics=[SimpleNamespace(search=lambda focus: found)])


def test_the_questions_refuse_a_reduction_that_cannot_know_their_rules():
    problem = branching_problem()
    with pytest.raises(mb.InputError, match="reductions must be built-in ones"):
        mb.what_if(problem, mb.solve(problem), forbid=[(0, 0)], reductions=[reduction([])])
