import re
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from effort import EFFORT, seeds
from packing_cases import random_case
from scipy.optimize import Bounds, LinearConstraint, milp

import matchbound as mb
from matchbound.options import BRANCHING_RULES


@pytest.mark.parametrize(
    ("branching", "reductions"),
    list(zip(BRANCHING_RULES, [None, None, [], []], strict=True)),
)
def test_every_combination_agrees_with_brute_force(branching, reductions):
    branched = 0
    for problem, optimum in map(random_case, seeds(250)):
        result = mb.solve(problem, relaxation="lp", branching=branching, reductions=reductions, heuristics=[])
        assert (result.status, Fraction(repr(result.objective))) == ("optimal", optimum)
        branched += result.stats.nodes > 1
    assert branched > 5 * EFFORT


def test_a_stopped_run_has_a_valid_bound_and_a_solution_to_start_from():
    for problem, optimum in map(random_case, range(200)):
        stopped = mb.solve(problem, node_limit=0)
        assert mb.verify(problem, stopped)
        assert Fraction(repr(stopped.objective)) <= optimum <= Fraction(repr(stopped.bound))
        assert Fraction(repr(mb.solve(problem, start=stopped).objective)) == optimum


def test_a_run_that_is_stopped_before_its_root_counts_each_element_once_in_its_bound():
    triples = list(combinations(range(10), 3))
    stopped = mb.solve(mb.SetPacking(triples, [6] * len(triples)), node_limit=0)
    # The ten elements are worth 2 each, and every total is a multiple of 6.
    assert (stopped.status, stopped.objective, stopped.bound) == ("optimal", 18, 18)


@pytest.mark.parametrize("seed", range(6))
def test_larger_problems_agree_with_a_mip(seed):
    rng = np.random.default_rng(seed)
    member = rng.random((70, 60)) < 0.06
    value = rng.random(60) if seed % 2 else rng.integers(1, 20, 60)
    oracle = milp(
        -value,
        constraints=LinearConstraint(member, 0, 1),
        integrality=1,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    result = mb.solve(mb.SetPacking([np.flatnonzero(column) for column in member.T], value))
    assert (result.status, result.objective) == ("optimal", pytest.approx(-oracle.fun))


def test_a_clique_cut_closes_the_gap_of_a_triangle():
    triangle = mb.SetPacking([{"a", "b"}, {"b", "c"}, {"c", "a"}], [20, 21, 22])
    assert mb.solve(triangle, relaxation="lp", branching="most-fractional", node_limit=1, reductions=[]).bound == 31
    assert mb.solve(triangle, relaxation="simplex", node_limit=1, reductions=["cuts"]).bound == 22


@pytest.mark.parametrize(
    ("sets", "value", "options", "message"),
    [
        ([[0], 1], 1, {}, "sets[1] is 1: it must be a collection"),
        (["ab"], 1, {}, "sets[0] is 'ab'"),
        ([[[0]]], 1, {}, "sets[0] is [[0]]"),
        ([[float("nan")]], 1, {}, "sets[0] holds NaN"),
        ([[0], [1]], [1], {}, "value must be one number or one per set (2)"),
        ([[0], [1]], [1, None], {}, "value[1] must be a finite number"),
        ([[0], [1], [2]], 2**61, {}, "value adds up to 2**62"),
        ([["x"], ["x"]], 1, {"start": [0, 1]}, "two chosen sets hold 'x'"),
    ],
)
def test_bad_input_is_refused_with_the_place(sets, value, options, message):
    with pytest.raises(mb.InputError, match=re.escape(message)):
        mb.solve(mb.SetPacking(sets, value), **options)
