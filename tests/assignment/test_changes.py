"""`fixed`, `previous` and the goal `changes`."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from effort import seeds
from question_cases import FAMILIES, edited

import matchbound as mb
from matchbound.formats.documents import digest
from matchbound.formats.saved_problems import problem_document

COST = [[1, 2, 3], [2, 1, 3], [1, 2, 9]]
LABELS = {"item_labels": ["Ada", "Ben", "Cleo"], "bin_labels": ["red", "green", "blue"]}


def cases(family, count):
    return (edited(FAMILIES[family](seed), seed) for seed in seeds(count))


@pytest.mark.parametrize("family", FAMILIES)
def test_they_agree_with_brute_force(family):
    statuses = Counter(case.assert_solves().status for case in cases(family, 20 if family == "mixed" else 45))
    assert statuses["optimal"] > 5
    assert statuses["infeasible"]


@pytest.mark.parametrize("options", [{"algorithm": "branch-and-bound"}, {"relaxation": "simplex"}, {"reductions": []}])
def test_each_search_agrees_with_brute_force(options):
    for case in cases("wishes", 12):
        case.assert_solves(**options)


@pytest.mark.parametrize("name", ["problem.json", "problem.mb"])
def test_they_come_back_from_saving(name, tmp_path):
    displaced = mb.Assignment(COST, **LABELS, previous=[("Ada", "gone")])
    for problem in displaced, *(case.problem for case in cases("matching", 8)):
        mb.save(problem, tmp_path / name)
        assert digest(problem_document(loaded := mb.load(tmp_path / name))) == digest(problem_document(problem))
        assert mb.solve(loaded).goals == mb.solve(problem).goals


def test_a_checkpoint_is_of_one_previous_solution(tmp_path):
    def stated(previous):
        rng = np.random.default_rng(0)
        cost, size = rng.integers(1, 50, (16, 3)), rng.integers(3, 20, 16)
        return mb.Assignment(
            cost, size=size, capacity=size.sum() // 3 + 2, fixed=[(0, 1)], previous=previous, goals=["changes", "cost"]
        )

    problem = stated(np.arange(16) % 2)
    assert mb.solve(problem, checkpoint=tmp_path / "search", node_limit=1).stopped_by == "nodes"
    assert mb.solve(problem, checkpoint=tmp_path / "search").goals == mb.solve(problem).goals
    with pytest.raises(mb.InputError, match="a different problem"):
        mb.solve(stated(np.arange(16) % 3), checkpoint=tmp_path / "search")


@pytest.mark.parametrize("rules", [{}, {"apart": [[0, 1]]}])
def test_the_baselines_count_changes_too(rules):
    problem = mb.Assignment(COST, maximize=True, previous=[0, 0, 1], fixed=[(1, 2)], goals=["changes", "cost"], **rules)
    comparison = mb.compare(problem, ["highs"])
    assert [(entry.status, entry.objective) for entry in comparison] == [("optimal", 1)] * 2
    assert not comparison.disagreements


def test_previous_is_read_in_every_form():
    before = mb.Assignment([[5, 1, 5], [1, 5, 5], [5, 5, 1]], **LABELS)
    result = mb.solve(before)
    named = {"Ada": "green", "Ben": "red", "Cleo": ["blue"]}
    forms = (
        result,
        result.solution,
        result.solution.bin_of,
        [1, 0, 2],
        result.solution.pairs,
        mb.to_frame(before, result),
    )
    for previous in *forms, named, [("Ada", 1), (1, "red"), (2, 2), (2, 2)]:
        again = mb.solve(mb.Assignment(COST, **LABELS, previous=previous, goals=["changes"]))
        assert (again.objective, again.solution.bin_of.tolist()) == (0, [1, 0, 2])


def test_items_and_bins_may_have_come_or_gone():
    """Dan has withdrawn, which moves nobody. Pink has closed, so Ben must move. Cleo is new."""
    frame = pd.DataFrame({"item": ["Dan", "Ben", "Ada", "Eve"], "bin": ["red", "pink", "blue", None]})
    for previous in frame, [("Dan", "red"), ("Ben", "pink"), ("Ada", "blue"), ("Eve", None)]:
        result = mb.solve(mb.Assignment(COST, **LABELS, previous=previous, goals=["changes", "cost"]))
        assert (result.goals, result.solution.bin_of.tolist()) == ({"changes": 1, "cost": 5}, [2, 1, 0])
    assert mb.solve(mb.Assignment(COST, previous=[1, 0], goals=["changes"])).solution.bin_of.tolist() == [1, 0, 2]


def test_numbers_in_a_frame_are_labels_where_there_are_labels():
    previous = pd.DataFrame({"student": [1, 2], "room": [2.0, None]})
    problem = mb.Assignment(COST, item_labels=[1, 2, 3], bin_labels=[1, 2, 3], previous=previous, goals=["changes"])
    assert mb.solve(problem).solution.bin_of[0] == 1


def test_many_items_with_few_wishes_need_no_pair_spelled_out():
    items, every = 12_000, np.arange(12_000)
    problem = mb.Assignment.from_edges(
        [0],
        [0],
        [-1],
        items=items,
        bins=9000,
        default_cost=0,
        capacity=2,
        fixed=[(1, 0), (2, 0)],
        previous=every // 2,
        goals=["changes", "cost"],
    )
    assert mb.solve(problem).goals == {"changes": 2, "cost": 0}


def test_verify_counts_the_changes_itself():
    result = mb.solve(mb.Assignment(COST, previous=[2, 1, 0]))
    with pytest.raises(mb.VerificationError, match="changes is 2, but the result says 0"):
        mb.verify(mb.Assignment(COST, previous=[0, 1, 2]), result)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"goals": ["changes"]}, "no previous solution is given"),
        ({"goals": ["moves"]}, "it must be one of"),
        ({"previous": [0, 1, 2, -1]}, "a solution for 4 items, and there are 3"),
        ({"previous": [0, 3]}, r"previous\[1\]\[1\] is 3: out of range"),
        ({"previous": [("Zed", "red")]}, "names no item of this problem"),
        ({"previous": 3}, "it must be a list of"),
        ({"previous": mb.Result("unknown", "time")}, "a result with no solution"),
        ({"fixed": [("Ada", "pink")]}, r"fixed\[0\]\[1\] is 'pink': there is no such bin"),
        ({"fixed": [(0, 1, 2)]}, r"fixed\[0\] is \(0, 1, 2\): it must be \(item, bin\)"),
        ({"fixed": [(0.5, 1)]}, "whole number"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(mb.InputError, match=message):
        mb.Assignment(COST, **LABELS, **arguments)
