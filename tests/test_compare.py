import math
from time import perf_counter

import pytest
import tree_cases
from assignment_cases import exact, random_case
from generalized_cases import random_ruled_case

import matchbound as mb
from matchbound.baselines import baselines_for, isolation
from matchbound.baselines.assignment import BASELINES
from matchbound.baselines.entry import Entry
from matchbound.comparison import disagreements
from reductions.assignment import hub


@pytest.mark.parametrize("draw", [random_case, random_ruled_case])
@pytest.mark.parametrize("name", ["ortools-flow", "cp-sat", "scip", "highs", "cbc"])
def test_each_baseline_agrees_with_brute_force(name, draw, monkeypatch):
    monkeypatch.setattr(hub, "ARITY", 2)
    decided = 0
    for seed in range(60):
        case = draw(seed, most_items=5)
        if max((getattr(case, "usage", None) or {0: 0}).values()) > 10**6:
            continue  # the solvers' tolerances let a bin overflow
        if (name, draw, seed) == ("cbc", random_case, 53):
            continue  # the preprocessing of the CBC in PuLP 3 cuts off the optimum
        optimum, sign = case.optimum(), -1 if case.rules["maximize"] else 1
        entry = BASELINES[name](case.problem, math.inf, 1)
        decided += entry.status == "optimal" or entry.bound is not None
        if optimum is None:
            assert entry.status in ("infeasible", "unknown")
        elif entry.status == "optimal":
            assert (sign * exact(entry.objective), sign * exact(entry.tiebreak or 0)) == optimum[1:]
        else:
            assert entry.status == "unknown"
            assert entry.bound is None or sign * exact(entry.bound) <= optimum[1]
    assert decided > 12


@pytest.mark.parametrize("name", ["cp-sat", "scip", "highs"])
def test_each_baseline_agrees_with_brute_force_on_trees(name):
    decided = 0
    for case in map(tree_cases.random_case, range(50)):
        entry = baselines_for(case.problem)[0][name](case.problem, math.inf, 1)
        if "53 bits" not in entry.note:
            decided += 1
            assert entry.status == ("infeasible" if case.optimum is None else "optimal"), case
            assert case.optimum is None or exact(entry.objective) == case.optimum, case
    assert decided > 35


@pytest.mark.parametrize(
    "problem",
    [
        mb.FacilityLocation([4, 3.5, None], [[1, 5, 0], [6, 1, 0], [2, 2, 0]]),
        mb.SetPacking([[0, 1], [1, 2], [2], []], [3, 4, 2, 1]),
    ],
    ids=repr,
)
def test_the_other_problems_have_baselines_too(problem):
    best = mb.solve(problem).objective
    for baseline in baselines_for(problem)[0].values():
        entry = baseline(problem, math.inf, 1)
        assert (entry.status, entry.objective, entry.bound) == ("optimal", best, best)


def test_compare_gives_a_row_for_us_and_for_each_baseline():
    comparison = mb.compare(mb.generate.gifts(200, 8, 3, seed=1))
    assert [entry.solver for entry in comparison] == ["matchbound", "ortools-flow", "cp-sat"]
    assert comparison["cp-sat"].objective == comparison["matchbound"].objective <= comparison["ortools-flow"].bound
    assert not comparison.disagreements
    assert str(comparison).splitlines()[1].split()[:2] == ["matchbound", "optimal"]


@pytest.mark.parametrize("name", ["cp-sat", "scip", "highs", "cbc"])
def test_a_stopped_baseline_is_not_called_optimal(name):
    entry = BASELINES[name](mb.generate.gap("d", 10, 100, seed=1), perf_counter() + 1, 1)
    assert entry.status in ("feasible", "unknown")
    assert entry.status == "unknown" or entry.bound is None or entry.bound < entry.objective


def test_labels_that_cannot_be_pickled_do_not_stop_a_baseline():
    problem = mb.SetPacking([[lambda: 0], [shared := lambda: 1], [shared]], [1, 2, 3])
    assert mb.compare(problem, ["highs"])["highs"].objective == 4


def test_a_baseline_that_overruns_is_killed(monkeypatch):
    monkeypatch.setattr(isolation, "_GRACE_SECONDS", 0)
    entry = mb.compare(mb.generate.gifts(seed=1), ["highs"], time_limit=0.01)["highs"]
    assert (entry.status, entry.note) == ("unknown", "killed: it overran the time limit")


@pytest.mark.parametrize(
    ("other", "count"),
    [
        (Entry("b", mb.Status.OPTIMAL, 5, 1, 5), 0),
        (Entry("b", mb.Status.FEASIBLE, 7, 0, 4), 0),
        (Entry("b", mb.Status.OPTIMAL, 6, 1, 6), 1),
        (Entry("b", mb.Status.OPTIMAL, 5, 2, 5), 1),
        (Entry("b", mb.Status.INFEASIBLE), 1),
    ],
)
def test_claims_that_cannot_both_hold_are_reported(other, count):
    assert len(list(disagreements([Entry("a", mb.Status.OPTIMAL, 5, 1, 5), other], maximize=False))) == count
