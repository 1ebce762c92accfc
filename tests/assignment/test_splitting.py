"""Bins that differ only in capacity: the one knapsack that bounds them all, and the split of its selection."""

import _matchbound_native as native
import numpy as np
import pytest
from effort import seeds
from hurry import HURRIED
from row_cases import program_of

import matchbound as mb
from bnb.limits import heed_signals


def knapsacks(value, size, capacity, **more):
    cost = np.outer(value, np.ones(len(capacity), int))
    return mb.Assignment(cost, size=size, capacity=capacity, maximize=True, unassigned_cost=0, **more)


def test_the_one_knapsack_is_solved_exactly():
    for seed in seeds(150):
        rng = np.random.default_rng(seed)
        size = rng.integers(1, rng.choice([4, 60]), rng.integers(2, 40))
        value = [rng.integers(-5, 60, len(size)), size + 10, size][seed % 3]
        capacity = rng.integers(60, 120, 3)
        size[0], scale, spare = 1, int(rng.choice([1, 10**12])), int(rng.choice([0, 7, 100]))
        best = np.zeros(capacity.sum() - spare + 1, int)  # by room
        for weight, gain in zip(size, value, strict=True):
            best[weight:] = np.maximum(best[weight:], best[:-weight] + gain)
        program = program_of(knapsacks(value * scale, size, capacity))
        selection, _ = native.solve_surrogate(program.subproblem(0), spare, heed_signals)
        least, step, _ = program.regrets(0)
        assert (selection.is_optimal, least + step * selection.cost) == (True, -best[-1] * scale), seed


@pytest.mark.parametrize("parameters", [mb.Parameters(), HURRIED])
def test_bins_that_differ_in_capacity_agree_with_brute_force(parameters):
    places, led = np.indices([4] * 8).reshape(8, -1).T, 0  # The last place is no bin.
    is_in = places[:, :, None] == range(3)
    for seed in seeds(150):
        rng = np.random.default_rng(seed)
        size, value, weight = rng.integers(0, 20, 8), rng.integers(-3, 20, 8), rng.integers(-1, 5, 8)
        capacity, least = rng.integers(15, rng.choice([25, 45]), 3), int(rng.choice([0, 0, 12]))
        opening = rng.integers(-15, 3, 3) if rng.random() < 0.4 else None
        apart = [rng.choice(8, 2, replace=False).tolist() for _ in range(rng.choice([0, 4]))]
        most, is_optional = int(rng.choice([6, 99])), rng.random() < 0.7
        load, is_open = size @ is_in, is_in.any(axis=1) | (opening is None)
        fits = ((load <= capacity) & (weight @ is_in <= most) & ((load >= least) | ~is_open)).all(axis=1)
        fits &= is_optional | (places < 3).all(axis=1)
        for pair in apart:
            fits &= (is_in[:, pair].sum(axis=1) < 2).all(axis=1)
        totals = (places < 3) @ value + (0 if opening is None else is_open @ opening)
        problem = mb.Assignment(
            np.outer(value, [1, 1, 1]),
            size=size,
            capacity=capacity,
            min_load=least,
            maximize=True,
            unassigned_cost=0 if is_optional else None,
            opening_cost=opening,
            apart=apart,
            quotas=[mb.PerBin(weight=weight, at_most=most)],
        )
        result, optimum = mb.solve(problem, heuristics=["splitting"], parameters=parameters), totals[fits]
        wanted = ("optimal", optimum.max()) if len(optimum) else ("infeasible", None)
        assert (result.status, result.objective) == wanted, seed
        led += result.stats.chosen.get("leader") == "splitting"
    assert led > 20


def test_many_knapsacks_are_proved_with_no_tree():
    rng = np.random.default_rng(1)
    size = rng.integers(10, 1000, 300)
    problem = knapsacks(size + 100, size, (rng.uniform(0.4, 0.6, 25) * size.sum() / 25).astype(int))
    assert mb.solve(problem, node_limit=1).status == "optimal"
    assert mb.solve(problem, node_limit=1, heuristics=["ils"]).status != "optimal"


def test_machines_that_can_be_filled_exactly_are():
    cuts = np.sort(np.random.default_rng(1).choice(np.arange(1, 3000), (40, 3), replace=False))
    size = np.diff(cuts, prepend=0, append=3000).ravel()
    problem = mb.Assignment(np.zeros((160, 40), int), size=size, capacity=None, goals=["peak-load"])
    result = mb.solve(problem, heuristics=["ils", "splitting"], node_limit=20)
    assert (result.status, result.objective) == ("optimal", 3000)


def test_splitting_is_refused_beside_a_named_relaxation():
    with pytest.raises(mb.InputError, match="heuristics names 'splitting', but the relaxation 'simplex'"):
        mb.solve(knapsacks([3, 4], [2, 3], [3, 4]), relaxation="simplex", heuristics=["splitting"])
