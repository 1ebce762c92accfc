"""The shapes on which methods.py runs each search. Some were made to call for one method."""

from functools import partial

import graphs
import large_shapes
import numpy as np
import packing
import packing_shapes
import shapes

import matchbound as mb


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


def matching_with_budgets(rng, items, budgets):
    amounts = rng.integers(0, 100, (budgets, items, items))
    rules = [mb.Budget(amount, at_most=35 * items) for amount in amounts]
    return mb.Assignment(rng.integers(0, 1000, (items, items)), budgets=rules)


def many_rivals(rng, items, bins):
    pairs = rng.integers(0, items, (3 * items, 2))
    apart = pairs[pairs[:, 0] != pairs[:, 1]]
    return mb.Assignment(rng.integers(0, 100, (items, bins)), capacity=items // bins + 1, apart=apart)


def crossing_groups(rng, items, bins):
    groups = [mb.Group(rng.choice(bins, bins // 4, replace=False), at_most=items // 5) for _ in range(10)]
    return mb.Assignment(rng.integers(0, 100, (items, bins)), capacity=2 * items // bins, groups=groups)


def fine_usage(rng, items, bins):
    usage = rng.uniform(5, 25, (items, bins)).round(4)
    return mb.Assignment(rng.integers(10, 51, (items, bins)), usage=usage, capacity=0.8 * usage.sum(axis=0) / bins)


def few_large(rng, items, bins, largest):
    """Nine items in ten have the size 1, and the bins have no room to spare."""
    size = np.where(rng.random(items) < 0.9, 1, rng.integers(2, largest + 1, items))
    capacity = rng.multinomial(size.sum(), np.ones(bins) / bins)
    return mb.Assignment(rng.integers(0, 1000, (items, bins)), size=size, capacity=capacity)


def districts(rng, count=12, vertices=80):
    """Networks like `graphs.incidence`, each of which hangs on an earlier one by a single edge."""
    u, v = np.hstack([np.add(graphs.random_edges(rng, vertices, 4 * vertices), at * vertices) for at in range(count)])
    firsts = np.arange(1, count) * vertices
    u, v = np.r_[u, firsts], np.r_[v, rng.integers(firsts)]
    is_terminal = rng.random(count * vertices) < 0.2
    weight = np.rint(rng.normal(100 * (1 + is_terminal[u].astype(int) + is_terminal[v]), 5)).astype(int)
    return mb.SteinerTree(u, v, weight, terminals=np.flatnonzero(is_terminal))


def regions(rng, count=8, size=30):
    """Facility location in which a site serves only its own region."""
    cost = np.full((count * size, count * size), np.inf)
    for first in range(0, count * size, size):
        cost[first : first + size, first : first + size] = rng.integers(1000, 2000, (size, size))
    return mb.FacilityLocation(rng.integers(2000, 3000, count * size), cost)


def markets(rng, count=8):
    """Auctions that share no good."""
    parts = [packing_shapes.auction(rng, 30, 100) for _ in range(count)]
    sets = [np.add(one, 30 * at) for at, part in enumerate(parts) for one in part["sets"]]
    return mb.SetPacking(sets, np.concatenate([part["value"] for part in parts]))


def rival_bids(rng, bundles=600, bidders=8):
    """Each bundle draws several bids, some of which ask for one more good."""
    offers = packing_shapes.auction(rng, 60, bundles)
    sets = [sorted({*one, *rng.integers(60, size=rng.integers(2)).tolist()}) for one in offers["sets"] * bidders]
    return mb.SetPacking(sets, np.tile(offers["value"], bidders) - rng.integers(0, 10, len(sets)))


def drawn(shape, *arguments, **keywords):
    return lambda seed: shape(np.random.default_rng(seed), *arguments, **keywords)


def by_name(*every):
    return {shape.__name__: drawn(shape) for shape in every}


def packing_of(shape):
    name, *sizes = shape.split()
    return lambda seed: mb.SetPacking(**drawn(getattr(packing_shapes, name), *map(int, sizes))(seed))


ROWS = by_name(*shapes.SHAPES, rolls, colours, holds, teams) | {
    "sized": partial(mb.generate.sized, 2000, 20, 5, 0.01),
    "projects": partial(mb.generate.projects, 2000, 80),
    "type E": partial(mb.generate.gap, "e", 10, 200),
    "fine usage": drawn(fine_usage, 100, 10),
    "one budget": drawn(matching_with_budgets, 300, 1),
    "three budgets": drawn(matching_with_budgets, 60, 3),
    "many rivals": drawn(many_rivals, 300, 10),
    "crossing groups": drawn(crossing_groups, 3000, 40),
}
FLOW = {
    "gifts 2000": partial(mb.generate.gifts, 2000, 100, 10),
    "gifts 10000": partial(mb.generate.gifts, 10_000, 100, 10),
    "few large 500": drawn(few_large, 500, 25, 4),
    "few large 5000": drawn(few_large, 5000, 30, 6),
    "sized": partial(mb.generate.sized, 1000, 20, 10, 0.005),
}
_SMALL_PACKINGS = ["kidney_typed 100 300 100", "crews 30 200", "routes 20 300", "auction 30 100", "auction 100 300"]
PACKINGS = {shape: packing_of(shape) for shape in (*_SMALL_PACKINGS, *packing.SHAPES)} | by_name(markets, rival_bids)
UNDIRECTED = {
    "chip": drawn(graphs.chip, 36, 30),
    "groups": drawn(graphs.groups, 18, 22),
    "roads": drawn(graphs.roads, 1500, 150),
    "fibre": drawn(graphs.fibre, 2000),
    "incidence": drawn(graphs.incidence, 120, 600, 18),
    "unit": drawn(graphs.unit, 500, 5000, 100),
    "picture": drawn(graphs.picture, 50),
    "module": drawn(graphs.module),
    "districts": drawn(districts),
    "few pins": drawn(graphs.chip, 80, 14),
    "large unit": drawn(graphs.unit, 5000, 25_000, 250),
}
DIGRAPHS = {
    "mca 20%": partial(mb.generate.mca, 3000, 0.3, 0.001, 0.2),
    "mca 1%": partial(mb.generate.mca, 3000, 0.1, 0.001, 0.01),
    "mwra": partial(mb.generate.mwra, 1000, 0.02, 0.02),
    "cyclic mwra": partial(mb.generate.mwra, 800, 0.012, 0.02, acyclic=False),
    "dense mwra": partial(mb.generate.mwra, 1000, 0.3, 0.001, acyclic=False),
    "directed Steiner": drawn(large_shapes.directed_steiner, 2000, 20_000),
    "large Steiner": drawn(large_shapes.directed_steiner, 10_000, 100_000),
    "few terminals": drawn(large_shapes.directed_steiner, 3000, 30_000, 0.003),
    "regions": drawn(regions),
    "depots": drawn(large_shapes.depots, 300, 100),
    "random sites": drawn(large_shapes.random_sites, 50),
}
