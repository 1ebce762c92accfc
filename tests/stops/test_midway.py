"""A large problem that is stopped in the middle of a kernel keeps what that has reached.

The kernels poll by the clock, so a stop falls at another place in each run. What is asserted holds at every place.
"""

from itertools import count

import numpy as np
import pytest
from stop_cases import draw, ring, solve_with

import bnb
import matchbound as mb


def stopped_runs(problem, **options):
    """Yields the result of a stop after 1, 2, 4, ... polls, for as long as the run has so many."""
    for allowed in (2**power for power in count()):

        class Countdown(bnb.Monitor):
            left = allowed

            def check(self):
                self.left -= 1
                if self.left < 0:
                    self.interrupt()
                super().check()

        result = solve_with(Countdown, problem, **options)[0]
        if result.stopped_by != "interrupt":
            return
        assert mb.verify(problem, result).checked[0] == "solution"
        yield result


def test_a_large_packing_beats_greedy_before_its_first_dive_has_ended():
    problem = mb.SetPacking(draw(30_000, 4, below=10_000).tolist(), 1 + draw(30_000))
    greedy, first = mb.solve(problem, time_limit=0), mb.solve(problem, node_limit=0)
    assert first.objective > 1.07 * greedy.objective
    assert first.objective <= first.bound < 0.95 * greedy.bound
    runs = list(stopped_runs(problem, node_limit=0))
    assert all(greedy.objective <= result.objective and first.objective <= result.bound for result in runs)
    assert any(greedy.objective < result.objective < first.objective for result in runs)


@pytest.mark.parametrize("is_directed", [False, True])
def test_a_stopped_ascent_leaves_a_valid_bound_and_a_tree_of_short_paths(is_directed):
    options = {"gap": 0.2, "parameters": mb.Parameters().changed({"trees.many_arcs": 0})}
    u, v = ring(5000)
    weight, ends = 1 + draw(len(u)), np.arange(0, 20_000, 40)
    problem = (
        mb.Arborescence(u, v, weight, required=ends) if is_directed else mb.SteinerTree(u, v, weight, terminals=ends)
    )
    runs = list(stopped_runs(problem, **options))
    best = mb.solve(problem, **options).objective
    assert all(result.bound <= best and result.objective < 1.2 * best for result in runs)


def test_a_tree_with_no_root_has_the_bound_of_its_lightest_edges_at_once():
    u, v = ring(50)
    problem = mb.SteinerTree(u, v, 1 + draw(len(u)), prize=draw(200, below=40))
    assert 0 < mb.solve(problem, time_limit=0).bound <= mb.solve(problem).objective


@pytest.mark.parametrize(
    ("scale", "spare", "maximize"), list(zip([1, 1, np.pi, 0.5], [0, 9, 9, 0], [False, True] * 2, strict=True))
)
def test_a_stopped_auction_returns_the_matching_of_its_last_phase(scale, spare, maximize):
    cost = scale * np.outer(np.arange(700), np.arange(700 + spare)) * (-1 if maximize else 1)
    problem, sign = mb.Assignment(cost, maximize=maximize), -1 if maximize else 1
    optimum = sign * mb.solve(problem).objective
    runs = list(stopped_runs(problem, algorithm="auction"))
    assert all(sign * result.bound <= optimum <= sign * result.objective for result in runs)
    assert any(result.gap < 0.5 for result in runs)


@pytest.mark.parametrize(("scale", "spare"), [(1, 0), (np.pi, 9)])
def test_a_stopped_dense_matching_is_completed_and_measured_by_its_prices(scale, spare):
    rng = np.random.default_rng(0)
    cost = abs(rng.integers(0, 10**12, (2200, 1)) - rng.integers(0, 10**12, 2200 + spare)) ** 0.999 + 10**11
    problem = mb.Assignment(scale * cost.astype(np.int64))
    optimum, runs = mb.solve(problem).objective, list(stopped_runs(problem))
    assert runs
    assert all(result.bound <= optimum <= result.objective for result in runs)


@pytest.mark.parametrize(("outer", "objective"), [(5, 10), (11, 21)])
def test_a_stopped_pairing_gives_up_its_cheapest_edge_for_two_if_that_saves(outer, objective):
    problem = mb.Pairing([0, 1, 2], [1, 2, 3], [outer, 1, outer], unpaired_cost=10)
    assert mb.solve(problem, time_limit=0).objective == objective
