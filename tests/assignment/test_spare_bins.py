"""Identical bins that no good solution needs are left out."""

import numpy as np
import pytest
from effort import seeds

import matchbound as mb
from reductions.assignment.spare_bins import SpareBins
from reductions.compact.limits import RuleForms


def with_spare_bins(seed):
    """A few items and a dozen bins of up to three kinds. Any argument may tell a bin from the rest of its kind."""
    rng = np.random.default_rng(seed)
    items, kind = int(rng.integers(2, 7)), rng.integers(0, rng.integers(1, 4), 12)

    def by_bin(low, high, *shape):
        values = rng.integers(low, high, (*shape, 3))[..., kind]
        if rng.random() < 0.3:
            values[..., rng.integers(6, 12)] = rng.integers(low, high, shape)
        return values

    scale, some = rng.choice([1, 1, 0.1, np.pi]), rng.choice(12, 2, replace=False).tolist()
    arguments = {"size": rng.integers(0, 6, items), "capacity": by_bin(4, 10), "maximize": bool(rng.random() < 0.2)}
    choices = {
        "min_load": by_bin(0, 4),
        "max_open": int(rng.integers(1, 5)),
        "tiebreak": by_bin(0, 5, items),
        "partial": True,
        "unassigned_cost": 6 * scale,
        "max_bins": 2,
        "apart": [[0, 1]],
        "companions": [(0, items - 1, -7 * scale), (0, 1, 3 * scale)],
        "fixed": [(0, some[0])],
        "groups": [mb.Group(some, at_least=1)],
        "budgets": [mb.Budget(by_bin(0, 5, items), at_most=2 * items)],
        "goals": [["peak-load", "cost"], ["cost", "even-loads"], ["worst-item", "cost"]][rng.integers(3)],
        "quotas": [
            [
                mb.PerBin(at_most=by_bin(1, 4).tolist()),
                mb.PerBin([0, 1], at_least=1, bins=some),
                mb.PerBin(weight=by_bin(0, 4, items), at_most=4),
                mb.PerItem(some, at_least=1, items=[1]),
            ][rng.integers(4)]
        ],
    }
    arguments |= {name: value for name, value in choices.items() if rng.random() < 0.2}
    if "partial" in arguments:
        arguments.pop("unassigned_cost", None)
    if rng.random() < 0.8:
        arguments["opening_cost"] = by_bin(-1, 12) * scale * (-1 if arguments["maximize"] else 1)
    cost = by_bin(-2, 5, items) * scale
    if rng.random() < 0.7 or arguments.keys() & {"tiebreak", "budgets", "quotas"}:
        return mb.Assignment(cost, **arguments)
    item, bin_ = np.nonzero(by_bin(0, 4, items))
    default = 2 * scale if rng.random() < 0.5 else None
    return mb.Assignment.from_edges(
        item, bin_, cost[item, bin_], items=items, bins=12, default_cost=default, **arguments
    )


def test_leaving_spare_bins_out_changes_no_optimum():
    with_spares = 0
    for seed in seeds(120):
        problem = with_spare_bins(seed)
        result, whole = mb.solve(problem), mb.solve(problem, relaxation="portfolio")
        assert (result.status, result.objective) == (whole.status, pytest.approx(whole.objective)), seed
        assert result.goals == pytest.approx(whole.goals), seed
        with_spares += "bins" in result.stats.chosen
    assert with_spares > 40


def packing(bins):
    size = np.random.default_rng(1).integers(25, 51, 60)
    return mb.Assignment(np.zeros((60, bins), int), size=size, capacity=100, opening_cost=1)


def test_the_search_does_not_depend_on_how_many_bins_are_spare():
    some, many = mb.solve(packing(60)), mb.solve(packing(3000))
    assert some.status == "optimal"
    assert some.objective <= int(some.stats.chosen["bins"]) < 1.2 * some.objective
    assert (many.stats.chosen, many.stats.nodes) == (some.stats.chosen, some.stats.nodes)
    assert many.solution.pairs.tolist() == some.solution.pairs.tolist()


def test_a_start_may_use_any_of_the_bins():
    problem = packing(200)
    best = mb.solve(problem)
    assert mb.solve(problem, start=199 - best.solution.pairs[:, 1], node_limit=0).objective == best.objective
    assert mb.solve(problem, start=np.arange(140, 200), node_limit=0).objective < 30


def test_a_checkpoint_is_resumed_on_the_same_bins(tmp_path):
    problem, path = packing(200), tmp_path / "packing.checkpoint"
    stopped = mb.solve(problem, checkpoint=path, node_limit=0)
    resumed = mb.solve(problem, checkpoint=path)
    assert (resumed.status, resumed.stats.chosen["bins"]) == ("optimal", stopped.stats.chosen["bins"])


def test_bins_whose_costs_only_add_up_alike_are_not_identical():
    """The weights of the items 2 and 14 in the sums that propose kinds are 2 and 4."""
    cost = np.zeros((15, 20), int)
    cost[2, 18], cost[14, 19] = 2, 1
    cost[:2], cost[3:14] = -1, -1
    data = mb.Assignment(cost, capacity=3, opening_cost=1).data
    assert SpareBins.of(data, RuleForms.of(data)).kind.tolist() == [0] * 18 + [18, 19]
