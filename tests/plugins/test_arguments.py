"""A problem gives each of its arguments back, in the user's units and read-only."""

import copy
import inspect
import math
import re
from pathlib import Path

import numpy as np
import pytest

import bnb
import matchbound as mb

inf = math.inf


def assert_reads(problem, **expected):
    for name, value in expected.items():
        np.testing.assert_equal(read := getattr(problem, name), np.array(value), err_msg=name)
        assert read.dtype.itemsize == 8, name
        assert not read.flags.writeable, name


def test_every_argument_is_an_attribute():
    problems = [
        mb.Assignment.from_edges([0], [0], [1]),
        mb.Arborescence([0], [1], [1]),
        mb.SteinerTree([0], [1], [1]),
        mb.ConnectedSubgraph([0], [1], [1, 2]),
        mb.SetPacking([[0]], 1),
        mb.FacilityLocation([1], [[1]]),
        mb.Pairing([0], [1], 1),
    ]
    for problem in problems:
        for name in inspect.signature(getattr(problem, "from_edges", type(problem))).parameters:
            assert hasattr(problem, name), (problem, name)


def test_an_assignments_numbers():
    problem = mb.Assignment(
        [[1, None], [3, 4], [5, 6]],
        size=[0.5, 1.25, 2],
        capacity=[2.5, None],
        min_load=[0, 0.25],
        tiebreak=[[7, 0], [8, 9], [10, 11]],
        unassigned_cost=[None, 2, 3],
        opening_cost=[None, 4],
        max_bins=[1, 2, 1],
    )
    assert_reads(problem, item=[0, 1, 1, 2, 2], bin=[0, 0, 1, 0, 1], cost=[1, 3, 4, 5, 6], tiebreak=[7, 8, 9, 10, 11])
    assert_reads(problem, size=[0.5, 1.25, 2], usage=[0.5, 1.25, 1.25, 2, 2], capacity=[2.5, inf], min_load=[0, 0.25])
    assert_reads(problem, unassigned_cost=[inf, 2, 3], opening_cost=[math.nan, 4], min_bins=[1] * 3, max_bins=[1, 2, 1])


def test_listed_pairs_come_sorted_and_a_forbidden_one_is_infinite():
    problem = mb.Assignment.from_edges([1, 0], [0, 1], [None, 2], usage=[1, 3], default_cost=5, maximize=True)
    assert_reads(problem, item=[0, 1], bin=[1, 0], cost=[2, -inf])
    assert (problem.usage[0], problem.default_cost, problem.tiebreak, problem.unassigned_cost) == (3, 5, None, None)


def test_an_assignments_rules_go_by_position():
    problem = mb.Assignment(
        np.ones((3, 2)),
        capacity=3,
        item_labels=list("abc"),
        apart=[["a", "c"]],
        needs=[("b", ["a", "c"])],
        fixed=[("c", 1)],
        priority=[3, 1, 2],
        companions=[("a", "b", 1.5)],
        groups=[mb.Group([1], at_most=2, penalty=4)],
        quotas=[mb.PerBin(["b", "c"], at_most=1)],
        budgets=[mb.Budget([[1, 2]] * 3, at_most=5)],
    )
    assert_reads(problem, fixed=[[2, 1]], priority=[3, 1, 2])
    assert ([one.tolist() for one in problem.apart], problem.together) == ([[0, 2]], ())
    assert [(item, friends.tolist()) for item, friends in problem.needs] == [(1, [0, 2])]
    assert problem.companions == ((0, 1, 1.5),)
    (group,), (quota,), (budget,) = problem.groups, problem.quotas, problem.budgets
    assert (group.bins.tolist(), group.at_most, group.penalty, group.bins.flags.writeable) == ([1], 2, 4, False)
    assert (list(quota.items), budget.amount.ravel().tolist(), budget.at_most) == ([1, 2], [1, 2] * 3, 5)


def test_graphs_and_sets():
    tree = mb.Arborescence([0, 1], [1, 2], [None, -2.5], required={2}, prize=[0, 1, 2])
    assert_reads(tree, tail=[0, 1], head=[1, 2], weight=[inf, -2.5], required=[2], prize=[0, 1, 2])
    assert_reads(mb.SteinerTree([0], [1], [3], terminals=[1]), u=[0], v=[1], weight=[3], terminals=[1])
    assert_reads(mb.ConnectedSubgraph([0], [1], [3, -1]), weight=[3, -1])
    assert_reads(mb.FacilityLocation([2, None], [[1, 5]]), opening_cost=[2, inf], cost=[[1, inf]])
    assert_reads(mb.Pairing([0], [1], 4, unpaired_cost=[None, 1]), u=[0], v=[1], cost=[4], unpaired_cost=[inf, 1])
    packing = mb.SetPacking([["x", "y"], [], [7]], [3, 4, 5], exact=[7])
    assert_reads(packing, value=[3, 4, 5])
    assert (packing.members, packing.exact) == ((("x", "y"), (), (7,)), (7,))


def test_an_array_is_made_once_for_the_data_that_a_problem_holds():
    problem, other = mb.Assignment([[1, 2]]), mb.Assignment([[3, 4]])
    assert problem.cost is problem.cost
    (copied := copy.copy(problem)).data = other.data
    assert copied.cost.tolist() == [3, 4]
    with pytest.raises(AttributeError):
        problem.cost = [0, 0]


def test_the_guide_has_every_name_that_the_engine_exports():
    guide = (Path(__file__).parents[2] / "docs" / "plugins.md").read_text()
    assert [name for name in bnb.__all__ if not re.search(rf"(`|bnb\.){name}\b", guide)] == []
