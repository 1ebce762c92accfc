"""`needs`. test_registry.py and test_policies.py compare it with brute force."""

import numpy as np
import pandas as pd
import pytest

import matchbound as mb

COST = [[0, 9], [9, 0], [9, 1]]
NAMES = {"capacity": None, "item_labels": ["Ada", "Bo", "Cy"]}


@pytest.mark.parametrize(
    "needs",
    [[(0, [1, 2])], [("Ada", {"Bo", "Cy"})], {"Ada": ["Bo", "Cy", "Bo"]}, pd.Series({"Ada": ["Bo", "Cy"]})],
    ids=["positions", "labels", "dict", "series"],
)
def test_one_friend_is_enough(needs):
    assert mb.solve(mb.Assignment(COST, needs=needs, **NAMES)).solution.bin_of.tolist() == [0, 1, 0]


def test_an_item_that_is_left_out_needs_nobody():
    result = mb.solve(mb.Assignment(COST, needs=[(0, [])], unassigned_cost=20, **NAMES))
    assert result.solution.bin_of.tolist() == [-1, 1, 1]


def test_a_conflict_says_who_needs_whom():
    result = mb.solve(mb.Assignment(COST, needs=[(0, [1, 2])], apart=[[0, 1], [0, 2]], **NAMES))
    assert "item 'Ada' needs one of items 'Bo', 'Cy'" in str(result.reason)


@pytest.mark.parametrize(
    ("needs", "message"),
    [
        ([(0, [1, 0])], r"needs\[0\] has item 'Ada' among the items that it needs"),
        ([(0, 1)], r"needs\[0\]\[1\] is 1: it must be a list of items"),
        ([(0, 1, 2)], r"needs\[0\] is \(0, 1, 2\): it must be \(item, items\)"),
        ([(0, [1]), ("Ada", ["Di"])], r"needs\[1\]\[1\]\[0\] is 'Di': there is no such item"),
        ("Ada", r"needs is 'Ada': it must be a list of \(item, items\)"),
    ],
)
def test_a_wrong_need_is_named(needs, message):
    with pytest.raises(mb.InputError, match=message):
        mb.Assignment(COST, needs=needs, **NAMES)


def test_the_local_search_seats_a_school_with_no_rows():
    rng, pupils = np.random.default_rng(0), 600
    needs = [(i, (i // 20 * 20 + (i + rng.choice(19, 3, replace=False) + 1) % 20).tolist()) for i in range(pupils)]
    result = mb.solve(mb.Assignment(np.zeros((pupils, 24), int), capacity=26, needs=needs))
    assert (result.status, result.stats.nodes) == ("optimal", 0)
