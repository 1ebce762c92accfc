"""The status of a stopped flow, whose solution and duals need not meet."""

from dataclasses import replace

import numpy as np
import pytest

import matchbound as mb
from bnb import StoppedBy
from matchbound.checks.flows import flow_bound, flow_totals
from matchbound.recipes.report import certified


@pytest.mark.parametrize(("last_arcs", "status"), [([1, 0], "optimal"), ([0, 1], "feasible")])
def test_a_gap_that_floats_cannot_show_is_still_a_gap(last_arcs, status):
    problem = mb.MinCostFlow(
        tail=[0, 2, 2], head=[1, 3, 3], cost=[1e9, 0.1, 0.2], capacity=10**9, supply=[10**9, -(10**9), 1, -1]
    )
    solution = replace(mb.solve(problem).solution, flow=np.array([10**9, *last_arcs]))
    total, bound = flow_totals(problem, solution)["cost"], flow_bound(problem, solution)
    result = certified(solution, total, bound, StoppedBy.INTERRUPT)
    assert result.objective == result.bound == 1e18
    assert result.status == status
