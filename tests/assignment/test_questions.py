"""`what_if` and `solutions`, against brute force."""

import random
from collections import Counter
from fractions import Fraction
from itertools import islice, permutations

import numpy as np
import pytest
from allocation_cases import Allocation, exact, pairs_of
from effort import seeds
from question_cases import FAMILIES, edited, some_pairs
from scipy.optimize import linear_sum_assignment

import matchbound as mb
from bnb import Monitor, Stopped, StoppedBy

SQUARE = [[4, 9, 6, 8], [7, 3, 5, 9], [6, 8, 2, 7], [9, 5, 7, 4]]
COUNTS = {"matching": 60, "flow": 60, "wishes": 40, "mixed": 16}
each_family = pytest.mark.parametrize("family", FAMILIES)


def cases(family, count):
    """A tiebreak is named among the goals, since it decides before the moves do."""
    for seed in seeds(count):
        case = FAMILIES[family](seed)
        if case.get("goals") and "tiebreak" in case.arguments and "tiebreak" not in case.get("goals"):
            case.arguments["goals"].append("tiebreak")
        yield edited(case, seed) if seed % 3 == 0 else case


@each_family
def test_what_if_gives_the_best_and_moves_the_least(family):
    seen, rng = Counter(), random.Random(family)
    for case in cases(family, COUNTS[family]):
        if case.optimum is None:
            continue
        result, feasible = mb.solve(case.problem), [(one, set(pairs_of(one))) for one in case.solutions()]
        if rng.random() < 0.1:  # The questioned solution need not be optimal.
            result = mb.solve(case.problem, start=np.reshape(pairs_of(rng.choice(feasible)[0]), (-1, 2)), time_limit=0)
        before = set(pairs_of(case.read(result.solution)))
        force = rng.sample(sorted(other := rng.choice(feasible)[1]), min(len(other), rng.randint(0, 2)))
        force += some_pairs(case, rng, rng.random() < 0.2)
        forbid = [pair for pair in sorted(before - other) if rng.random() < 0.5] + some_pairs(case, rng, 1)
        ranks = [
            (case.levels(one), len(before - own)) for one, own in feasible if own >= {*force} and not own & {*forbid}
        ]
        answer = mb.what_if(case.problem, result, force, forbid)
        mb.verify(case.problem, answer)
        assert answer.status == ("optimal" if ranks else "infeasible"), (case, force, forbid)
        if ranks:
            after = set(pairs_of(found := case.read(answer.solution)))
            assert after >= {*force}
            assert not after & {*forbid}
            assert answer.goals.keys() == result.goals.keys()
            assert (case.levels(found), len(before - after)) == min(ranks), (case, force, forbid)
        elif answer.reason.kind == "conflict":
            named = set(answer.reason.constraints)
            for one in case.candidates():
                own = set(pairs_of(one))
                broken = [("force", k) for k, pair in enumerate(force) if pair not in own]
                broken += [("forbid", k) for k, pair in enumerate(forbid) if pair in own]
                assert named & {*broken} or named & {*case.broken(one)}, (case, force, forbid)
        seen[answer.stats.chosen.get("algorithm") if ranks else "infeasible"] += 1
    assert seen["infeasible"], seen
    assert family == "mixed" or seen["shortest-paths"] > 5, seen


@each_family
def test_solutions_come_in_order_and_each_once(family):
    seen = Counter()
    for case in cases(family, COUNTS[family] // 2):
        wanted, found = sorted(map(case.levels, case.solutions())), []
        for result in mb.solutions(case.problem):
            assert (result.status, result.bound) == ("optimal", result.objective), case
            found.append(case.read(result.solution))
            seen[method := result.stats.chosen.get("algorithm")] += 1
            if len(found) == (3 if method is None else 25):
                break
        else:
            assert len(found) == len(wanted), case
        assert len(set(found)) == len(found), case
        assert not any(list(case.broken(one)) for one in found), case
        assert list(map(case.levels, found)) == wanted[: len(found)], case
    assert seen[None if family == "mixed" else "shortest-paths"] > 5, seen


@pytest.mark.parametrize("options", [{}, {"relaxation": "simplex"}])
def test_all_the_solutions_of_identical_bins(options):
    """Reductions that keep just one of some symmetric solutions must not lose the others."""
    case = Allocation(
        cost=[[1, 1, 1], [2, 2, 2], [0, 0, 0]], capacity=2, unassigned_cost=[None, None, 1], apart=[[0, 1]]
    )
    found = [case.read(result.solution) for result in mb.solutions(case.problem, **options)]
    assert sorted(found) == sorted(case.solutions())
    assert len(found) == 24
    assert list(map(case.levels, found)) == sorted(map(case.levels, found))


@pytest.mark.parametrize("scale", [1, 2**44, np.pi])
def test_the_best_of_a_larger_matching(scale):
    cost = np.random.default_rng(5).integers(0, 30, (7, 7))
    wanted = np.sort(cost[np.arange(7), np.array(list(permutations(range(7))))].sum(axis=1))[:300]
    # The far bins make the rows longer than the kernel's short lists.
    results = list(mb.solutions(mb.Assignment(np.c_[cost, np.full((7, 12), 300)] * scale), count=300))
    assert [result.objective for result in results] == pytest.approx(wanted * scale, rel=1e-13)
    assert len({result.solution.bin_of.tobytes() for result in results}) == 300


def test_long_rows_agree_with_scipy():
    for seed in seeds(12):
        rng = np.random.default_rng(seed)
        cost = rng.integers(0, [40, 1000][seed % 2], (66, 66 + seed % 3)) * [1, 1.0, np.pi, 2**30][seed // 2 % 4]
        best, second = mb.solutions(problem := mb.Assignment(cost), count=2)
        without = []
        for pair in map(tuple, best.solution.pairs):
            (other := cost.astype(float))[pair] = np.inf
            without.append(other[linear_sum_assignment(other)].sum())
        assert second.objective == pytest.approx(min(without), rel=1e-13)
        answers = [mb.what_if(problem, best, forbid=[pair]) for pair in best.solution.pairs[:5]]
        assert [answer.objective for answer in answers] == pytest.approx(without[:5], rel=1e-13)
        assert {answer.stats.chosen["algorithm"] for answer in answers} == {"shortest-paths"}


def test_computed_floats_agree_with_brute_force():
    for seed in seeds(12):
        rng = np.random.default_rng(seed)
        cost, left_out = rng.normal(size=(3, 3)).tolist(), [{}, {"unassigned_cost": 0.8}][seed % 2]
        case = Allocation(cost=cost, maximize=seed % 3 == 0, capacity=1 + (seed % 4 == 0), **left_out)
        ranked, results = sorted(case.solutions(), key=case.levels), list(mb.solutions(case.problem))
        assert [case.read(result.solution) for result in results] == ranked
        assert all(mb.verify(case.problem, result).checked for result in results)
        answer = mb.what_if(case.problem, results[0], force=[(0, 1)])
        assert case.read(answer.solution) == next(one for one in ranked if one[0] == (1,))
        assert answer.stats.chosen == results[-1].stats.chosen == {"algorithm": "shortest-paths"}


def test_a_cost_for_never_does_not_blur_the_order():
    cost = np.where(np.eye(4), 1e30, np.sqrt(SQUARE))
    wanted = sorted(cost[range(4), order].sum() for order in permutations(range(4)))[:5]
    problem = mb.Assignment(cost)
    assert [result.objective for result in mb.solutions(problem, count=5)] == pytest.approx(wanted, rel=1e-12)
    assert mb.what_if(problem, mb.solve(problem), forbid=[(0, 0)]).objective == pytest.approx(wanted[0], rel=1e-12)


@pytest.mark.parametrize("within", [0, 0.2, 1])
def test_within_is_exact_and_inclusive(within):
    for case in cases("matching", 12):
        if case.optimum is not None:
            edge = [case.optimum[0], case.optimum[1] + exact(within)]
            wanted = sum(case.levels(one)[:2] <= edge for one in case.solutions())
            assert len(list(mb.solutions(case.problem, within=within))) == wanted, case


def test_within_keeps_the_number_of_places():
    problem = mb.Assignment([[1, 2], [3, 9]], partial=True)
    assert [result.objective for result in mb.solutions(problem, within=100)] == [5, 10]
    assert [result.objective for result in mb.solutions(problem, within=Fraction(9, 2))] == [5]


def test_solutions_are_found_only_when_asked_for():
    results = mb.solutions(mb.Assignment(np.zeros((40, 40), dtype=int)))
    assert [result.objective for result in islice(results, 3)] == [0, 0, 0]
    assert not list(mb.solutions(mb.Assignment(SQUARE), count=0))
    assert not list(mb.solutions(mb.Assignment([[1], [1]])))
    assert [result.objective for result in mb.solutions(mb.Assignment(np.zeros((0, 3), dtype=int)))] == [0]


@pytest.mark.parametrize("rules", [{}, {"budgets": [mb.Budget(np.eye(4), at_most=3)]}])
@pytest.mark.parametrize("polls", [0, 3, 9, 30])
def test_a_stop_ends_the_solutions_with_one_that_says_so(rules, polls, monkeypatch):
    problem, left = mb.Assignment(SQUARE, **rules), iter(range(polls))
    wanted = [result.objective for result in mb.solutions(problem, count=10 if rules else None)]

    def check(monitor):
        if monitor.limits.seconds is not None and next(left, None) is None:
            raise Stopped(StoppedBy.TIME)

    monkeypatch.setattr(Monitor, "check", check)
    *proved, last = mb.solutions(problem, time_limit=1000)
    assert [result.objective for result in proved] == wanted[: len(proved)]
    assert len(proved) == 23 or (last.status in ("feasible", "unknown") and last.stopped_by == "time")
    mb.verify(problem, last)


def test_limits_are_for_all_the_solutions_together():
    results = list(mb.solutions(mb.generate.gap("d", 3, 12, seed=1), node_limit=40))
    assert results[-1].stopped_by == "nodes"
    assert sum(result.stats.nodes for result in results) <= 40
    problem = mb.Assignment(SQUARE)
    assert mb.what_if(problem, mb.solve(problem), [(0, 2)], time_limit=0).stopped_by == "time"


def test_a_large_flow_names_the_few_limits_in_the_way():
    problem = mb.Assignment(np.ma.masked_array(np.ones((250, 250), int), np.tri(250, k=-1) > 0))
    result = mb.solve(problem)
    assert mb.what_if(problem, result, force=[(0, 249)]).reason.constraints == (("force", 0), ("capacity", 249))
    assert mb.what_if(problem, result, forbid=[(0, 5), (248, 248)]).reason.constraints == (
        ("forbid", 1),
        ("capacity", 249),
    )


LABELLED = {"item_labels": list("ABCD"), "bin_labels": list("wxyz")}


@pytest.mark.parametrize(
    ("rules", "question", "reason"),
    [
        (
            {},
            {"force": [("A", "x"), ("B", "x")]},
            "item 'A' goes to bin 'x'; item 'B' goes to bin 'x'; bin 'x' holds at most 1",
        ),
        (
            {},
            {"force": [("A", "x")], "forbid": [("A", "x")]},
            "item 'A' stays out of bin 'x'; item 'A' goes to bin 'x'",
        ),
        (
            {"fixed": {"A": "w"}},
            {"force": {"A": "x"}},
            "item 'A' is fixed in bin 'w'; item 'A' goes to bin 'x'; item 'A' takes at most 1 bin",
        ),
        (
            {"capacity": 2, "apart": [["A", "B"]], "fixed": [("B", "x")]},
            {"force": [("A", "x")]},
            "items 'A', 'B' stay apart; item 'B' is fixed in bin 'x'; item 'A' goes to bin 'x'",
        ),
    ],
)
def test_what_if_names_the_rules_in_the_way(rules, question, reason):
    problem = mb.Assignment(SQUARE, **LABELLED, **rules)
    assert str(mb.what_if(problem, mb.solve(problem), **question).reason) == f"these cannot all hold: {reason}"


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda p, r: mb.what_if(p, r, force=("A", "w")), r"force\[0\] is 'A': it must be \(item, bin\)"),
        (
            lambda p, r: mb.what_if(p, r, forbid=[("A", "w"), ("A", "q")]),
            r"forbid\[1\]\[1\] is 'q': there is no such bin",
        ),
        (lambda p, r: mb.what_if(p, r, force=np.array([[4, 0]])), r"force\[0\]\[0\] is 4: out of range"),
        (lambda p, r: mb.what_if(p, r.solution), "it must be a Result"),
        (lambda p, r: mb.what_if(mb.Assignment([[1]]), r), "result holds no solution of this problem"),
        (lambda p, r: mb.what_if(p, r, checkpoint="search"), "what_if takes no checkpoint"),
        (lambda p, r: mb.what_if(p, r, time_limit=-1), "time_limit is -1"),
        (lambda p, r: mb.solutions(p, count=1.5), "count is 1.5"),
        (lambda p, r: mb.solutions(p, within=-1), "within is -1"),
        (lambda p, r: mb.solutions(p, gap=0.1), "solutions takes no gap"),
        (lambda p, r: mb.solutions(mb.Assignment(SQUARE, goals=["generous"]), within=1), "is a profile"),
        (lambda p, r: mb.solutions(mb.SetPacking([[0]], [1])), "it must be an Assignment"),
    ],
)
def test_a_bad_question_is_refused_at_once(ask, message):
    problem = mb.Assignment(SQUARE, **LABELLED)
    with pytest.raises(mb.InputError, match=message):
        ask(problem, mb.solve(problem))
