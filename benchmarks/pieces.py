"""What each piece of the search on rows buys: seconds to a proof without it, on a shape that calls for it."""

import numpy as np
import shapes
from measure import timed

import matchbound as mb
from matchbound.recipes.assignment.row_plugins import HEURISTICS, REDUCTIONS

CAP_SECONDS = 4
SEEDS = (11, 12)


def without(name):
    key, names = ("heuristics", HEURISTICS) if name in HEURISTICS else ("reductions", REDUCTIONS)
    return {key: [one for one in names if one != name]}


def rolls(rng):
    """Many pieces of few lengths are cut from as few rolls as can be."""
    length = np.repeat(rng.integers(15, 70, 8), rng.integers(10, 30, 8))
    return mb.Assignment(
        np.zeros((len(length), length.sum() // 120 + 10), int), size=length, capacity=120, opening_cost=1
    )


def colours(rng, items=50):
    """As few bins as can be, under many rivalries."""
    pairs = np.unique(np.sort([rng.choice(items, 2, replace=False) for _ in range(330)]), axis=0)
    return mb.Assignment(np.zeros((items, 12), int), capacity=None, apart=pairs, opening_cost=1)


def holds(rng, items=50, bins=4):
    """The most valuable cargo, which is worth the same in any hold."""
    size, value = rng.integers(10, 1000, (2, items))
    capacity = (rng.uniform(0.4, 0.6, bins) * size.sum() / bins).astype(int)
    return mb.Assignment(np.outer(value, [1] * bins), size=size, capacity=capacity, maximize=True, unassigned_cost=0)


def teams(rng, players=60, bins=10):
    """Teams of one size, with a captain each, and the strongest is as weak as can be."""
    quotas = [mb.PerBin(at_least=6, at_most=6), mb.PerBin(items=list(range(bins)), at_most=1)]
    strength = rng.integers(40, 100, players)
    return mb.Assignment(
        np.zeros((players, bins), int), size=strength, capacity=None, quotas=quotas, goals=["peak-load"]
    )


def seconds(shape, **options):
    runs = [
        timed(lambda seed=seed: mb.solve(shape(np.random.default_rng(seed)), CAP_SECONDS, **options)) for seed in SEEDS
    ]
    stopped = any(result.stopped_by != "finished" for result, _ in runs)
    return f"{'over ' * stopped}{np.mean([one for _, one in runs]):.2f}"


ROWS = [
    ("column-generation", rolls, {"relaxation": "knapsack"}),
    ("column-generation", shapes.cabins, {"relaxation": "simplex"}),
    ("nogoods", colours, {"relaxation": "simplex"}),
    ("simplex", shapes.placements, {"relaxation": "knapsack"}),
    ("symmetry", colours, without("symmetry")),
    ("pools", holds, without("pools")),
    ("presolve", teams, without("presolve")),
    ("cuts", shapes.juries, without("cuts")),
    ("ils, annealing", teams, {"heuristics": ["lp-dive", "lns"]}),
    ("lp-dive", shapes.replicas, without("lp-dive")),
    ("lns", shapes.replicas, without("lns")),
]

if __name__ == "__main__":
    mb.solve(mb.generate.gap("c", 3, 10))  # The imports are no part of a solve.
    default = {shape: seconds(shape) for shape in dict.fromkeys(shape for _, shape, _ in ROWS)}
    for piece, shape, options in ROWS:
        instead = options.get("relaxation", "")
        print(
            f"{piece:18}{shape.__name__:12}{default[shape]:>10}{seconds(shape, **options):>10}  {instead}", flush=True
        )
