"""Soft rules, friends and priorities work wherever a rule does. Every value is checked against brute force."""

import math
from collections import Counter
from functools import cache

import numpy as np
import pytest
from allocation_cases import pairs_of, soft_case, stable_case
from effort import seeds
from hurry import HURRIED

import matchbound as mb
from matchbound.baselines.assignment import BASELINES
from matchbound.formats.documents import digest
from matchbound.formats.saved_problems import problem_document
from matchbound.sense import sense_of

each_family = pytest.mark.parametrize("draw", [cache(soft_case), cache(stable_case)], ids=["soft", "stable"])


def feasible(draw, count):
    return (case for case in map(draw, seeds(count)) if case.optimum is not None)


@each_family
def test_any_mix_agrees_with_brute_force(draw):
    statuses = Counter(draw(seed).assert_solves().status for seed in seeds(500))
    assert min(statuses["optimal"], statuses["infeasible"]) > 50


@each_family
@pytest.mark.parametrize(
    "options",
    [
        {"relaxation": "simplex", "heuristics": []},
        {"relaxation": "knapsack", "heuristics": []},
        {"relaxation": "nogoods", "heuristics": []},
        {"relaxation": "column-generation", "heuristics": []},
        {"branching": "most-fractional", "reductions": []},
        {"threads": 2, "parameters": HURRIED},
        {"lottery": 7},
    ],
    ids=lambda options: str(next(iter(options.values()))),
)
def test_each_method_agrees_with_brute_force(draw, options):
    for case in feasible(draw, 100):
        case.assert_solves(**options)


@each_family
def test_a_start_is_taken_just_if_it_keeps_the_rules_and_is_worth_what_brute_force_says(draw):
    taken = refused = 0
    for case in map(draw, seeds(60)):
        for solution in [*list(case.candidates())[::23], *list(case.solutions())[-2:]]:
            start = np.reshape(pairs_of(solution), (-1, 2)).astype(int)
            if next(case.broken(solution), None):
                with pytest.raises(mb.InputError, match="start is not a feasible solution"):
                    mb.solve(case.problem, start=start)
                refused += 1
            else:
                case.assert_solves(start=start, heuristics=[])
                taken += 1
    assert min(taken, refused) > 15


@each_family
@pytest.mark.parametrize("name", ["saved.json", "saved.mb"])
def test_the_problem_and_its_result_come_back_from_saving(draw, name, tmp_path):
    for case in map(draw, seeds(60)):
        mb.save(case.problem, tmp_path / name)
        loaded = mb.load(tmp_path / name)
        assert digest(problem_document(loaded)) == digest(problem_document(case.problem))
        result = case.assert_solved_by(mb.solve(loaded))
        mb.save(result, tmp_path / f"result-{name}")
        again = mb.load(tmp_path / f"result-{name}")
        assert (again.broken, again.cutoffs) == (result.broken, result.cutoffs)


@each_family
def test_a_checkpoint_resumes(draw, tmp_path):
    for at, case in enumerate(feasible(draw, 40)):
        options = {"checkpoint": tmp_path / f"{at}.mb", "heuristics": [] if at % 2 else None}
        mb.solve(case.problem, node_limit=1, **options)
        case.assert_solves(**options)


@each_family
def test_solutions_come_in_order_and_all_of_them(draw):
    for case in feasible(draw, 25):
        expected = sorted(map(case.levels, case.solutions()))[:8]
        found = [case.read(result.solution) for result in mb.solutions(case.problem, 8)]
        assert (list(map(case.levels, found)), len(set(found))) == (expected, len(expected)), case


@each_family
def test_what_if_gives_the_best_without_a_pair(draw):
    for case in feasible(draw, 60):
        result = mb.solve(case.problem)
        for item, bin_ in result.solution.pairs.tolist()[:1]:
            best = min((case.levels(one) for one in case.solutions() if bin_ not in one[item]), default=None)
            answer = mb.what_if(case.problem, result, forbid=[(item, bin_)])
            assert best == (answer.solution and case.levels(case.read(answer.solution))), case


@each_family
def test_a_conflict_is_one_and_names_no_soft_rule(draw):
    conflicts = 0
    for case in map(draw, seeds(300)):
        if case.optimum is None and (reason := mb.solve(case.problem).reason).kind == "conflict":
            named = set(reason.constraints)
            assert not any("penalty" in case.arguments[name][at] for name, at in named if name in ("groups", "quotas"))
            for solution in case.candidates():
                # Stability speaks of the capacities and the groups, and so stands for them too.
                implied = ("capacity", "groups") * (("priority", 0) in named)
                assert any(one in named or one[0] in implied for one in case.broken(solution)), case
            conflicts += 1
    assert conflicts > 10


@each_family
@pytest.mark.parametrize("name", ["cp-sat", "ortools-flow"])
def test_a_baseline_agrees_or_says_that_it_cannot(draw, name):
    for case in map(draw, seeds(40)):
        ours, entry = mb.solve(case.problem), BASELINES[name](case.problem, math.inf, 1)
        assert entry.status == ours.status or (name == "ortools-flow" and entry.note), case
        if ours.solution is not None and entry.bound is not None and not (sense := sense_of(case.problem)).is_profile:
            excess = (ours.objective - entry.bound) * (-1 if sense.maximize else 1)
            assert excess == pytest.approx(0) if entry.status == "optimal" else excess >= -1e-9, case
