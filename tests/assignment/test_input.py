import re
from decimal import Decimal
from math import inf, nan

import numpy as np
import pytest
import scipy.sparse

import matchbound as mb

SQUARE = [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("cost", "options", "message"),
    [
        ([1, 2], {}, "cost must be a table of items x bins, but has shape (2,)"),
        ([[1, 2], [3]], {}, "cost[0] is 2 long, but cost[1] is 1 long"),
        ([[1, 2], [nan, 4]], {}, "cost[1, 0] is nan"),
        ([[1, None], [nan, 4]], {}, "cost[1, 0] is nan"),
        ([[1, -inf]], {}, "cost[0, 1] is -inf"),
        ([[1, "2"]], {}, "cost[0, 1] is '2': it must be a number"),
        ([[1, 2j]], {}, "cost[0, 1] is 2j"),
        ([[1, 2**62]], {}, "cost[0, 1] is 4611686018427387904: integers must be smaller than 2**62"),
        ([[1, 10**400]], {}, "cost[0, 1]: integers must be smaller than 2**62"),
        (np.array([[2**64 - 1]], dtype=np.uint64), {}, "cost[0, 0] is 18446744073709551615"),
        ([[1e300]], {}, "cost[0, 0] is 1e+300"),
        ([[0.5, 10**17 + 1]], {}, "cost[0, 1] is 100000000000000001: it would lose digits"),
        (scipy.sparse.eye(2), {}, "cost is a sparse matrix"),
        (np.broadcast_to(0, (10**5, 10**5)), {}, "cost has 10,000,000,000 values"),
        (SQUARE, {"size": [1, -1]}, "size[1] is -1"),
        (SQUARE, {"size": [1, None]}, "size[1] must be a finite number"),
        (SQUARE, {"size": [1, 2**0.5]}, "size[1] is 1.414"),
        (SQUARE, {"size": [1, 2, 3]}, "size must be one number or one per item (2), but has shape (3,)"),
        (SQUARE, {"size": 2**56}, "size adds up to 2**56"),
        (SQUARE, {"capacity": [1, -2]}, "capacity[1] is -2"),
        (SQUARE, {"capacity": [[1, 1]]}, "capacity must be one number or one per bin"),
        (SQUARE, {"capacity": [1, 2], "min_load": 2}, "min_load[0] is 2, which is more than capacity[0], 1"),
        (SQUARE, {"tiebreak": [1, 2]}, "tiebreak must be shaped like cost"),
        (SQUARE, {"tiebreak": [[1, None], [1, 1]]}, "tiebreak[0, 1] is missing"),
        (SQUARE, {"maximize": "no"}, "maximize is 'no'"),
        (SQUARE, {"partial": True, "unassigned_cost": 1}, "give partial or unassigned_cost, not both"),
    ],
)
def test_a_bad_table_is_refused_with_the_argument_and_the_place(cost, options, message):
    with pytest.raises(mb.InputError, match=re.escape(message)):
        mb.Assignment(cost, **options)


@pytest.mark.parametrize(
    ("edges", "options", "message"),
    [
        (([0, 1], [0], [1, 1]), {}, "item, bin and cost must be equally long"),
        (([0, -1], [0, 0], [1, 1]), {}, "item[1] is -1"),
        (([0, 0.5], [0, 0], [1, 1]), {}, "item[1] is 0.5"),
        (([0, 1], [0, 2], [1, 1]), {"bins": 2}, "bin[1] is 2: out of range, as bins is 2"),
        (([0, 10**12], [0, 0], [1, 1]), {}, "item[1] is 1000000000000: the limit is 20,000,000 items"),
        (([0], [0], [1]), {"items": 10**12}, "items is 1000000000000"),
        (([1, 0, 1], [2, 0, 2], [1, 1, 1]), {}, "the pair (1, 2) twice, at positions 0 and 2"),
        (([0], [0], [1]), {"default_cost": nan}, "default_cost is nan"),
    ],
)
def test_bad_edges_are_refused_with_the_argument_and_the_place(edges, options, message):
    with pytest.raises(mb.InputError, match=re.escape(message)):
        mb.Assignment.from_edges(*edges, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limit": -1}, "time_limit is -1"),
        ({"time_limit": nan}, "time_limit is nan"),
        ({"node_limit": 1.5}, "node_limit is 1.5"),
        ({"seed": "x"}, "seed is 'x'"),
        ({"branching": "best"}, "branching is 'best': it must be one of 'reliability'"),
        ({"node_selection": object()}, "or an object with push, pop"),
        ({"heuristics": ["ils", "tabu"]}, "heuristics is 'tabu'"),
        ({"start": [0, 0]}, "start is not a feasible solution: bin 0 holds 2, above its capacity of 1"),
        ({"start": [0]}, "start is not a feasible solution: bin_of has shape (1,)"),
    ],
)
def test_a_bad_option_is_refused_by_name(options, message):
    with pytest.raises(mb.InputError, match=re.escape(message)):
        mb.solve(mb.Assignment(SQUARE), **options)


def test_totals_past_the_kernels_range_are_refused_with_the_limit():
    huge = [[0, 2**61], [2**61, 0]]
    with pytest.raises(mb.InputError, match=r"the search on the flow needs 12\d bits .* the limit is 115"):
        mb.solve(mb.Assignment(huge, tiebreak=huge), relaxation="flow")


@pytest.mark.parametrize(
    "cost",
    [
        [[None, 2], [1, 9]],
        [[inf, 2], [1, 9]],
        np.array([[inf, 2], [1, 9]], dtype=np.float32),
        np.ma.masked_equal([[0, 2], [1, 9]], 0),
        np.ma.masked_invalid([[nan, 2], [1, 9]]),
        list(np.ma.masked_equal([[0, 2], [1, 9]], 0)),
        np.asfortranarray([[inf, 2], [1, 9]]),
        [[None, Decimal(2)], [True, np.uint8(9)]],
    ],
)
@pytest.mark.parametrize("maximize", [False, True])
def test_every_way_of_forbidding_a_pair_works(cost, maximize):
    assert mb.solve(mb.Assignment(cost, maximize=maximize)).objective == 3


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int16, np.int32, np.int64, ">i4"])
def test_the_extremes_of_an_integer_type_do_not_wrap(dtype):
    low, high = max(np.iinfo(dtype).min, 1 - 2**62), min(np.iinfo(dtype).max, 2**62 - 1)
    cost = np.array([[low, high], [high, low]], dtype=dtype)
    assert mb.solve(mb.Assignment(cost)).objective == 2 * low
    assert mb.solve(mb.Assignment(cost, maximize=True)).objective == 2 * high


def test_integers_beside_inf_keep_every_digit():
    objective = mb.solve(mb.Assignment([[10**17 + 1, inf], [inf, 1]])).objective
    assert (type(objective), objective) == (int, 10**17 + 2)


def test_the_problem_does_not_follow_later_changes_to_its_arguments():
    cost, size = np.array(SQUARE), np.array([1, 1])
    problem = mb.Assignment(cost, size=size)
    cost[:], size[:] = 0, 5
    assert mb.solve(problem).objective == 5


def test_per_item_and_per_bin_arguments_count_what_no_edge_mentions():
    problem = mb.Assignment.from_edges([0], [0], [1], default_cost=5, size=[1, 1, 1], capacity=[1, 2])
    assert mb.solve(problem).solution.bin_of.tolist() == [0, 1, 1]
