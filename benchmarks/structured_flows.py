"""Sparse flows and matchings with structure, against the better of OR-Tools and LEMON. Needs the `bench` extra."""

import argparse
import re
from functools import partial

import flows
import matching
import numpy as np
from measure import report_shapes
from ortools.graph.python.max_flow import SimpleMaxFlow
from scipy.spatial import Delaunay, KDTree

import matchbound as mb
from matchbound.generate.networks import BipartiteEdges, DrawnArcs


def _both_ways(u, v):
    return np.r_[u, v], np.r_[v, u]


def _grid(nodes):
    place = np.arange(int(nodes**0.5) ** 2).reshape(int(nodes**0.5), -1)
    return *_both_ways(
        np.r_[place[:-1].ravel(), place[:, :-1].ravel()], np.r_[place[1:].ravel(), place[:, 1:].ravel()]
    ), place


def _roads(rng, nodes):
    points = rng.random((nodes, 2))
    start, head = Delaunay(points).vertex_neighbor_vertices
    tail = np.arange(nodes).repeat(np.diff(start))
    return tail, head.astype(np.int64), (1e5 * np.linalg.norm(points[tail] - points[head], axis=1)).astype(np.int64)


def _supplies(rng, nodes, terminals, amount):
    supply = np.zeros(nodes, dtype=np.int64)
    supply[rng.choice(nodes, 2 * terminals, replace=False)] = np.repeat([amount, -amount], terminals)
    return supply


def grid(rng, nodes):
    tail, head, place = _grid(nodes)
    supply = _supplies(rng, place.size, place.size // 100, 100)
    return DrawnArcs(tail, head, rng.integers(1, 1000, len(tail)), rng.integers(60, 200, len(tail)), supply)


def earth_mover(rng, nodes):
    """Two pictures on a grid whose arcs all cost 1."""
    tail, head, place = _grid(nodes)
    mass = rng.integers(0, 100, place.size)
    return DrawnArcs(tail, head, np.ones_like(tail), np.full_like(tail, mass.sum()), mass - rng.permutation(mass))


def roads(rng, nodes):
    tail, head, length = _roads(rng, nodes)
    return DrawnArcs(tail, head, length, rng.integers(50, 300, len(tail)), _supplies(rng, nodes, nodes // 200, 100))


def one_depot(rng, nodes):
    tail, head, length = _roads(rng, nodes)
    demand = rng.integers(0, 10, nodes - 1)
    return DrawnArcs(tail, head, length, np.full_like(tail, demand.sum()), np.r_[demand.sum(), -demand])


def long_path(rng, nodes):
    """A line with short cuts, from end to end."""
    tail = np.tile(np.arange(nodes - 1), 3)
    head = np.minimum(tail + np.r_[np.ones(nodes - 1, int), rng.integers(2, 20, 2 * nodes - 2)], nodes - 1)
    capacity = np.where(np.arange(len(tail)) < nodes - 1, 100, rng.integers(1, 30, len(tail)))
    supply = np.r_[100, np.zeros(nodes - 2, int), -100]
    return DrawnArcs(tail, head, (head - tail) * rng.integers(50, 100, len(tail)), capacity, supply)


def stock(rng, nodes):
    """Node 0 produces for each period, and goods are kept from one period to the next."""
    period, demand = np.arange(1, nodes), rng.integers(0, 100, nodes - 1)
    cost = np.r_[rng.integers(100, 200, nodes - 1), rng.integers(1, 5, nodes - 2)]
    capacity = np.r_[rng.integers(100, 200, nodes - 1), np.full(nodes - 2, 1000)]
    return DrawnArcs(
        np.r_[0 * period, period[:-1]], np.r_[period, period[1:]], cost, capacity, np.r_[demand.sum(), -demand]
    )


def three_costs(rng, nodes):
    tail, head, _, capacity, supply = flows.network_arcs(nodes, 8, int(rng.integers(1000)))
    return DrawnArcs(tail, head, rng.integers(1, 4, len(tail)), capacity, supply)


def _nearest(rng, items, bins, shift):
    """Each item may take the bins nearest to it, and one that has moved away from it."""
    here = rng.random((items, 2))
    there = np.r_[here + rng.normal(0, shift / items**0.5, here.shape), rng.random((bins - items, 2))]
    pairs = np.unique(np.c_[KDTree(there).query(here, 10)[1], np.arange(items)] + bins * np.arange(items)[:, None])
    item, bin_ = np.divmod(pairs, bins)
    cost = (1e6 * np.linalg.norm(here[item] - there[bin_], axis=1)).astype(np.int64)
    return BipartiteEdges(item, rng.permutation(bins)[bin_], cost)


def near_points(rng, nodes):
    return _nearest(rng, nodes, nodes, 2)


def near_points_with_room(rng, nodes):
    return _nearest(rng, nodes, nodes + nodes // 10, 2)


def near_points_in_grades(rng, nodes):
    item, bin_, cost = near_points(rng, nodes)
    return BipartiteEdges(item, bin_, 5 * cost // cost.max())


def five_ranks(rng, nodes):
    item, bin_, cost = matching.bipartite_edges(nodes, nodes, 9 / nodes, 10**6, int(rng.integers(1000)))
    return BipartiteEdges(item, bin_, cost % 5)


def segmentation(rng, nodes):
    """A maximum flow: each pixel is tied to its neighbours, and to the source or the sink."""
    tail, head, place = _grid(nodes)
    row, column = np.indices(place.shape).reshape(2, -1)
    pull = (30 * np.sin(row / 15) * np.cos(column / 20) + rng.normal(0, 40, place.size)).astype(np.int64)
    source, sink, pixel = place.size, place.size + 1, place.ravel()
    ends = np.r_[tail, np.where(pull > 0, source, pixel)], np.r_[head, np.where(pull > 0, pixel, sink)]
    return *ends, np.r_[rng.integers(10, 50, len(tail)), abs(pull)], source, sink


def across_a_grid(rng, nodes):
    """A maximum flow from one side to the other."""
    tail, head, place = _grid(nodes)
    source, sink, side = place.size, place.size + 1, np.ones(len(place), int)
    ends = np.r_[tail, source * side, place[-1]], np.r_[head, place[0], sink * side]
    return *ends, np.r_[rng.integers(1, 1000, len(tail)), 10**4 * side, 10**4 * side], source, sink


SHAPES = [
    *(grid, earth_mover, roads, one_depot, long_path, stock, three_costs),
    *(near_points, near_points_with_room, near_points_in_grades, five_ranks, segmentation, across_a_grid),
]


def ortools_max_flow(tail, head, capacity, source, sink):
    solver = SimpleMaxFlow()
    solver.add_arcs_with_capacity(tail, head, capacity)
    assert solver.solve(source, sink) == solver.OPTIMAL
    return solver.optimal_flow()


def solvers(instance):
    if isinstance(instance, DrawnArcs):
        return {
            "ours": partial(flows.ours, instance),
            "OR-Tools": partial(flows.ortools, instance),
            "LEMON": flows.lemon(instance),
        }
    if not isinstance(instance, BipartiteEdges):
        return {"ours": lambda: mb.maximum_flow(*instance).objective, "OR-Tools": partial(ortools_max_flow, *instance)}
    items, bins = instance.item.max() + 1, instance.bin.max() + 1
    arcs = matching.as_network(instance, bins)
    google = partial(matching.ortools, instance) if items == bins else partial(flows.ortools, arcs)
    return {"ours": partial(matching.solved, instance, bins), "OR-Tools": google, "LEMON": flows.lemon(arcs)}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--nodes", type=int, default=30_000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    chosen = (shape for shape in SHAPES if re.search(options.pattern, shape.__name__))
    report_shapes(
        (shape.__name__, solvers(shape(np.random.default_rng(options.seed), options.nodes))) for shape in chosen
    )
