"""Elements that must be covered."""

import json
import math
import re
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from effort import EFFORT, seeds
from packing_cases import best_total, by_mip, exact_case, random_sets

import matchbound as mb
from matchbound.answer.page import write_page
from matchbound.baselines.packing import BASELINES

PAIRS = (0, 1, *[2] * 12)


def assert_solves(case, **options):
    problem, optimum, *_ = case
    result = mb.solve(problem, **options)
    if optimum is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, Fraction(repr(result.objective))) == ("optimal", optimum)
    mb.verify(problem, result)
    return result


@pytest.mark.parametrize(
    ("options", "count"),
    [
        ({}, 200),
        ({"relaxation": "simplex", "reductions": [], "heuristics": []}, 100),
        ({"relaxation": "nogoods", "reductions": ["dominance"], "heuristics": []}, 100),
        ({"relaxation": "lp"}, 60),
        ({"relaxation": "lp", "branching": "strong", "reductions": []}, 60),
        ({"branching": "strong", "node_selection": "best-bound", "heuristics": []}, 60),
    ],
)
def test_each_method_agrees_with_brute_force(options, count):
    statuses = Counter(assert_solves(exact_case(seed), **options).status for seed in seeds(count))
    assert min(statuses["optimal"], statuses["infeasible"]) >= int(count * EFFORT / 10)


def test_sets_of_two_are_still_a_pairing():
    results = [assert_solves(exact_case(seed, PAIRS)) for seed in seeds(200)]
    assert all(result.stats.chosen == {"algorithm": "blossom"} for result in results if result.solution)
    assert sum(bool(result.reason and result.reason.odd_sets) for result in results) >= int(3 * EFFORT)


def test_the_elements_of_a_reason_cannot_be_covered_and_a_conflict_needs_them_all():
    kinds = Counter()
    for seed in seeds(200):
        problem, optimum, sets, exact = exact_case(seed)
        if optimum is not None:
            continue
        reason, zeros = mb.solve(problem).reason, [0] * len(sets)
        named = {exact[at] for _, at in reason.constraints}
        assert best_total(sets, zeros, named) is None
        assert reason.kind != "conflict" or all(best_total(sets, zeros, named - {one}) == 0 for one in named)
        kinds[reason.kind] += 1
    assert kinds["conflict"] >= int(5 * EFFORT)


@pytest.mark.parametrize(
    ("sets", "exact", "kind", "message"),
    [
        (["ab"], "azy", "uncovered", "no set holds elements 'z', 'y'"),
        (
            ["abc", "bcd", "acd", "e"],
            "abcde",
            "remainder",
            "every set holds a multiple of 3 of elements 'a', 'b', 'c', 'd', and those are 4",
        ),
        (["ax", "bx"], "ab", "odd-sets", "elements 'a', 'b' each need a partner, but only element 'x' can be one"),
        (["axy", "bx", "c"], "cab", "conflict", "no sets cover all of elements 'a', 'b' without overlapping"),
    ],
)
def test_a_reason_names_the_elements_and_a_false_one_is_rejected(sets, exact, kind, message, tmp_path):
    problem = mb.SetPacking(map(list, sets), 1, exact=list(exact))
    mb.save(mb.solve(problem), tmp_path / "result.json")
    result = mb.load(tmp_path / "result.json")
    assert (result.status, result.reason.kind, str(result.reason)) == ("infeasible", kind, message)
    assert mb.verify(problem, result)
    if kind != "conflict":
        with pytest.raises(mb.VerificationError, match="it is not so"):
            mb.verify(mb.SetPacking([*map(list, sets), *map(list, exact)], 1, exact=list(exact)), result)
    with pytest.raises(mb.VerificationError, match="does not name exact elements"):
        mb.verify(problem, replace(result, reason=replace(result.reason, constraints=(("exact", 9),))))


@pytest.mark.parametrize("seed", range(4))
def test_larger_partitions_agree_with_a_mip(seed):
    rng = np.random.default_rng(seed)
    sets, exact = random_sets(rng, 90, 24, [2, 3, 4, 5]), range(24 - 6 * (seed // 2))
    value = -rng.random(90) if seed % 2 else rng.integers(-20, 5, 90)
    result = mb.solve(mb.SetPacking(sets, value, exact=exact))
    assert (result.status, result.objective) == ("optimal", pytest.approx(by_mip(sets, value, exact)))


def test_the_page_lists_all_the_elements_at_fault(tmp_path):
    problem = mb.SetPacking([["held"]], 1, exact=["held", *(f"flight {number}" for number in range(20))])
    write_page(problem, mb.solve(problem), tmp_path / "answer.html", details=True)
    assert (tmp_path / "answer.html").read_text().count('<li class="found">') == 20


def test_a_huge_cost_for_a_last_resort_does_not_blur_the_others():
    problem = mb.SetPacking([[0, 1, 2], [0, 1], [2], [0], [1]], [-0.31, -0.1, -0.2, -1e30, -1e30], exact=range(3))
    result = mb.solve(problem)
    assert (result.status, result.objective) == ("optimal", -0.3)


def test_a_stopped_run_claims_no_more_than_it_knows():
    for problem, optimum, *_ in map(exact_case, seeds(100)):
        result = mb.solve(problem, time_limit=0)
        assert result.status != "infeasible" or optimum is None
        assert optimum is None or Fraction(repr(result.bound)) >= optimum
        assert result.solution is None or mb.verify(problem, result)


def test_exact_is_saved_only_when_it_is_in_use(tmp_path):
    sets, path = [["a", "b", "c"], ["c", "d"], ["a"]], tmp_path / "problem.json"
    mb.save(mb.SetPacking(sets, [5, -2, 1]), path)
    assert list(json.loads(path.read_text())["arguments"]) == ["sets", "value"]
    mb.save(mb.SetPacking(sets, [5, -2, 1], exact=["d", "d"]), path)
    assert mb.solve(mb.load(path)).solution.chosen.tolist() == [1, 2]
    mb.save(mb.SetPacking(sets, [5, -2, 1], exact=["d", "z"]), path)
    assert str(mb.solve(mb.load(path)).reason) == "no set holds element 'z'"


@pytest.mark.parametrize(("exact", "status", "objective"), [(["d"], "optimal", -1), (["d", "z"], "infeasible", None)])
def test_a_baseline_covers_the_exact_elements(exact, status, objective):
    problem = mb.SetPacking([["a", "b", "c"], ["c", "d"], ["a"]], [5, -2, 1], exact=exact)
    entry = BASELINES["highs"](problem, math.inf, 1)
    assert (entry.status, entry.objective) == (status, objective)


@pytest.mark.parametrize(
    ("exact", "options", "message"),
    [
        ("a", {}, "exact is 'a': it must be a collection"),
        (True, {}, "exact is True: it must be a collection"),
        ([["a"]], {}, "exact is [['a']]"),
        ([float("nan")], {}, "exact holds NaN"),
        (np.array([True, False]), {}, "it must list the elements themselves"),
        (["a"], {"start": [1]}, "no chosen set holds 'a'"),
        (["a"], {"relaxation": "clique-cover"}, "'clique-cover', which does not take exact elements"),
    ],
)
def test_bad_input_is_refused(exact, options, message):
    with pytest.raises(mb.InputError, match=re.escape(message)):
        mb.solve(mb.SetPacking([["a", "b"], ["b"]], 1, exact=exact), **options)
