"""Minimum-cost flow against OR-Tools and LEMON's network simplex. Needs the `bench` extra."""

import numpy as np
import pylmcf
from measure import extra_megabytes, report, timed
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

import matchbound as mb
from matchbound.generate.networks import network_arcs


def ours(arcs):
    return mb.solve(mb.MinCostFlow(*arcs)).objective


def ortools(arcs):
    solver = SimpleMinCostFlow()
    solver.add_arcs_with_capacity_and_unit_cost(arcs.tail, arcs.head, arcs.capacity, arcs.cost)
    solver.set_nodes_supplies(np.arange(len(arcs.supply)), arcs.supply)
    assert solver.solve() == solver.OPTIMAL
    return solver.optimal_cost()


def lemon(arcs):
    order = np.lexsort((arcs.head, arcs.tail))  # it takes only sorted arcs; the sorting is not on its clock
    tail, head, cost, capacity = (column[order] for column in arcs[:4])

    def solve():
        graph = pylmcf.Graph(len(arcs.supply), tail, head)
        graph.set_node_supply(arcs.supply)
        graph.set_edge_costs(cost)
        graph.set_edge_capacities(capacity)
        graph.solve()
        return graph.total_cost()

    return solve


def side_by_side(nodes, repeats):
    arcs = network_arcs(nodes, 8, seed=1)
    runs = [timed(solve, repeats) for solve in (lambda: ours(arcs), lambda: ortools(arcs), lemon(arcs))]
    assert len({optimum for optimum, _ in runs}) == 1
    return [seconds for _, seconds in runs]


if __name__ == "__main__":
    met, seconds = [], {}
    for nodes, repeats in (4096, 9), (6554, 5), (16_384, 3), (65_536, 1):
        own, google, simplex = seconds[nodes] = side_by_side(nodes, repeats)
        met.append(report(f"{nodes:,} nodes, {own:.3f} s; OR-Tools {google:.3f} s", google / own, at_least=2))
        met.append(report(f"{nodes:,} nodes, {own:.3f} s; LEMON {simplex:.3f} s", simplex / own, at_least=1))
    growth, theirs, _ = np.divide(seconds[65_536], seconds[6554])
    met.append(
        report(
            f"10 times the arcs: {growth:.1f} times the time, over OR-Tools' {theirs:.1f}", growth / theirs, at_most=1
        )
    )
    small, large = (
        extra_megabytes(lambda a=arcs: ours(a)) * 1e6 / len(arcs.tail)
        for arcs in (network_arcs(n, 8, 1) for n in (13_000, 130_000))
    )
    met.append(report(f"bytes an arc at 10 times the arcs, {large:.0f} over {small:.0f}", large / small, at_most=1.2))
    raise SystemExit(not all(met))
