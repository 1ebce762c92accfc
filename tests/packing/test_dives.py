"""The dives on a rough LP, which give a large packing its first answer."""

from fractions import Fraction

import numpy as np
import pytest
from effort import EFFORT, seeds
from packing_cases import exact_case, random_case, random_sets

import bnb
import matchbound as mb
from heuristics.packing import dives
from reductions.packing.model import build_model

AS_IF_LARGE = mb.Parameters().changed({"packing.large_entries": 0})


@pytest.mark.parametrize("draw", [random_case, exact_case])
def test_the_first_answer_has_a_valid_bound_and_is_mostly_the_best(draw):
    feasible, best = 0, 0
    for seed in seeds(300):
        problem, optimum, *_ = draw(seed)
        model = build_model(problem)
        rough = dives.RoughDives(model.packing, seed, AS_IF_LARGE.packing)
        found, least = rough.first_answer(None, -(2**70), bnb.Monitor())
        assert optimum is not None or found is None
        if optimum is not None:
            assert -least * model.grid.unit >= optimum, seed
            feasible += 1
        if found is not None:
            checked = mb.solve(problem, start=model.source[found.solution], time_limit=0, relaxation="lp")
            best += Fraction(repr(checked.objective)) == optimum
    assert best > 0.6 * feasible > 80 * EFFORT


@pytest.mark.parametrize("draw", [random_case, exact_case])
def test_the_search_goes_on_from_the_first_answer_to_the_optimum(draw):
    for seed in seeds(150):
        problem, optimum, *_ = draw(seed)
        result = mb.solve(problem, parameters=AS_IF_LARGE)
        assert result.status == ("infeasible" if optimum is None else "optimal"), seed
        assert optimum is None or Fraction(repr(result.objective)) == optimum, seed


def test_a_hidden_partition_is_found_before_any_node():
    rng = np.random.default_rng(0)
    hidden = [part.tolist() for part in np.split(rng.permutation(600), np.cumsum(np.tile([2, 3, 5], 60))[:-1])]
    sets = random_sets(rng, 6000, 600, [2, 3, 4, 5]) + hidden
    problem = mb.SetPacking(sets, [-int(rng.integers(50, 150)) * len(one) for one in sets], exact=range(600))
    assert mb.solve(problem, node_limit=0, parameters=AS_IF_LARGE).status == "feasible"


def test_a_value_that_goes_by_size_does_not_blur_the_costs_of_a_partition():
    rng = np.random.default_rng(1)
    sets = random_sets(rng, 4000, 200, [2, 3]) + [[one] for one in range(200)]
    size, cost = np.array(list(map(len, sets))), rng.integers(50, 150, len(sets))
    at_once = {"node_limit": 0, "parameters": AS_IF_LARGE}
    plain, raised = (
        common * 200 - mb.solve(mb.SetPacking(sets, common * size - cost, exact=range(200)), **at_once).objective
        for common in (0, 20_000)
    )
    assert raised < 1.05 * plain
