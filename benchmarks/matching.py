"""Linear assignment against OR-Tools, SciPy and lap. Needs the `bench` extra."""

import argparse
from functools import partial

import flows
import lap
import numpy as np
from measure import report, report_seeds, side_by_side, timed
from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

import matchbound as mb
from matchbound.generate.networks import DrawnArcs, bipartite_edges


def solved(edges, bins):
    return mb.solve(mb.Assignment.from_edges(*edges, bins=bins)).objective


def ortools(edges):
    solver = SimpleLinearSumAssignment()
    solver.add_arcs_with_cost(*edges)
    assert solver.solve() == solver.OPTIMAL
    return solver.optimal_cost()


def as_network(edges, bins):
    """The last node takes one unit from each bin that is used."""
    items, every_bin = edges.item.max() + 1, np.arange(bins)
    tail, head = np.r_[edges.item, items + every_bin], items + np.r_[edges.bin, 0 * every_bin + bins]
    supply = np.repeat([1, 0, -items], [items, bins, 1])
    return DrawnArcs(tail, head, np.r_[edges.cost, 0 * every_bin], np.ones_like(tail), supply)


def scipy(edges, shape):
    matrix = csr_array((1.0 * edges.cost, edges[:2]), shape=shape)
    return matrix[min_weight_full_bipartite_matching(matrix)].sum()


def square(order, degree, target):
    def race(seed):
        edges, optima = bipartite_edges(order, order, (degree - 1) / order, 10**6, seed), set()
        seconds = side_by_side([lambda: optima.add(solved(edges, order)), lambda: optima.add(ortools(edges))], rounds=2)
        assert len(optima) == 1
        return seconds

    own, theirs = np.transpose([race(seed) for seed in range(101, 111)])
    return report_seeds(f"{order:,} x {order:,}", own, "OR-Tools", theirs, at_least=target)


def wide(items, bins, degree, target):
    edges = bipartite_edges(items, bins, (degree - 1) / bins, 10**6, seed=1)
    optimum, own = timed(lambda: solved(edges, bins), 5)
    other, theirs = timed(lambda: scipy(edges, (items, bins)))
    third, google = timed(partial(flows.ortools, as_network(edges, bins)))
    assert optimum == other == third
    what = f"{items:,} x {bins:,}, {own:.3f} s; SciPy {theirs:.3f} s, OR-Tools' flow {google:.3f} s"
    return report(what, min(theirs, google) / own, at_least=target)


def dense(name, matrix, target):
    pairs, ours = timed(lambda: mb.linear_sum_assignment(matrix), 3)
    other, by_scipy = timed(lambda: linear_sum_assignment(matrix))
    _, by_lap = timed(lambda: lap.lapjv(matrix))
    assert np.isclose(matrix[pairs].sum(), matrix[other].sum(), rtol=1e-12)
    what = f"{name}, {ours:.3f} s; SciPy {by_scipy:.3f} s, lap {by_lap:.3f} s"
    return report(what, min(by_scipy, by_lap) / ours, at_least=target)


def small(rng):
    matrices = rng.random((2000, 50, 50))
    ours, theirs = (
        timed(partial(lambda f: list(map(f, matrices)), f), 5)[1] * 500
        for f in (mb.linear_sum_assignment, linear_sum_assignment)
    )
    return report(f"50 x 50, {ours:.0f} microseconds over SciPy's {theirs:.0f}", ours / theirs, at_most=2)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--order", type=int, default=4000, help="of the dense matrices")
    n, rng = parser.parse_args().order, np.random.default_rng(1)
    met = [
        square(100_000, 10, 2),
        wide(32_000, 64_000, 30, 10),
        wide(1000, 256_000, 1000, 10),
        small(rng),
        dense("uniform floats", rng.random((n, n)), 2),
        dense("uniform integers", 1.0 * rng.integers(1, 1001, (n, n)), 2),
        dense("all equal", np.ones((n, n)), 1),
        dense("geometric", np.linalg.norm(rng.random((n, 1, 2)) - rng.random((n, 2)), axis=2), 1),
        dense("product", np.outer(np.arange(1.0, n + 1), np.arange(1.0, n + 1)), 1),
    ]
    raise SystemExit(not all(met))
