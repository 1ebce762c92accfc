"""What the tests of the flow first share."""

import pytest
from stop_cases import solve_with

import bnb
import matchbound as mb

ANY_SIZE = mb.Parameters().changed(
    {
        "large.least_entries": 0,
        "large.most_bundle_pairs": 0,
        "large.greatest_share": 10**6,
        "large.named_share": 1,
        "flows.few_edges_per_item": 0,
        "large.first_ways_per_item": 0,
        "large.first_ways_per_bin": 0,
        "large.most_failures": 10**6,
        "large.few_entries_per_pair": 1.5,
        "large.smallest_share": 0,
        "large.least_parted_pairs": 0,
        "large.least_batch_pairs": 0,
    }
)
"""Small problems get rounds too, which begin with one pair for each item."""


def is_flow_first(result):
    return result.stats.chosen == {"algorithm": "flow-first"}


def assert_agrees(problem, parameters, note):
    """Returns the result, which must equal that of the search on all the rows, with no bound past it on the way."""
    first, whole = mb.solve(problem, parameters=parameters), mb.solve(problem, relaxation="simplex")
    assert (first.status, first.goals) == (whole.status, pytest.approx(whole.goals, abs=1e-9)), note
    sign = -1 if problem.maximize else 1
    bounds = [one.bound for one in first.stats.history if one.level == "cost" and one.bound is not None]
    assert whole.objective is None or all(sign * bound <= sign * whole.objective + 1e-9 for bound in bounds), note
    return first


def assert_stops_anywhere(problem, parameters, algorithm="flow-first"):
    """A stop at any point gives a solution and a valid bound."""
    optimum = mb.solve(problem, relaxation="simplex").objective
    stopped, sign = 0, -1 if problem.maximize else 1
    for checks in (*range(12), *range(12, 150, 14)):

        class Hasty(bnb.Monitor):
            left = checks

            def check(self):
                self.left -= 1
                if self.left < 0:
                    raise bnb.Stopped(bnb.StoppedBy.TIME)

        result, _ = solve_with(Hasty, problem, parameters=parameters)
        assert sign * result.bound <= sign * optimum <= sign * result.objective, checks
        assert result.status == "feasible" or result.objective == optimum, checks
        stopped += result.status == "feasible" and result.stats.chosen == {"algorithm": algorithm}
    assert stopped > 3
