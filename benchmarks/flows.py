"""Minimum-cost flow against OR-Tools and LEMON's network simplex. Needs the `bench` extra."""

from functools import partial

import numpy as np
import pylmcf
from measure import extra_megabytes, report, report_seeds, side_by_side
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

import matchbound as mb
from matchbound.generate.networks import network_arcs


def ours(arcs, algorithm=None):
    return mb.solve(mb.MinCostFlow(*arcs), algorithm=algorithm).objective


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


def race(nodes, seed, rounds):
    arcs, optima = network_arcs(nodes, 8, seed), set()
    solvers = partial(ours, arcs), partial(ortools, arcs), lemon(arcs)
    seconds = side_by_side([lambda solve=solve: optima.add(solve()) for solve in solvers], rounds)
    assert len(optima) == 1
    return seconds


def scaling():
    """Both ends take cost scaling, the default at the large one, so that no change of method blurs the growth."""

    def seconds(nodes, rounds):
        arcs = network_arcs(nodes, 8, seed=1)
        return side_by_side([partial(ours, arcs, "cost-scaling"), partial(ortools, arcs)], rounds)

    def bytes_an_arc(nodes):
        arcs = network_arcs(nodes, 8, seed=1)
        return extra_megabytes(partial(ours, arcs, "cost-scaling")) * 1e6 / len(arcs.tail)

    growth, theirs = np.divide(seconds(65_536, 1), seconds(6554, 3))
    small, large = bytes_an_arc(13_000), bytes_an_arc(130_000)
    in_time = f"10 times the arcs: {growth:.1f} times the time, over OR-Tools' {theirs:.1f}"
    in_memory = f"bytes an arc at 10 times the arcs, {large:.0f} over {small:.0f}"
    return [report(in_time, growth / theirs, at_most=1), report(in_memory, large / small, at_most=1.2)]


if __name__ == "__main__":
    met = []
    for nodes, seeds, rounds in (4096, 10, 3), (6554, 10, 3), (16_384, 10, 2), (65_536, 3, 1):
        own, google, simplex = np.transpose([race(nodes, 101 + seed, rounds) for seed in range(seeds)])
        met.append(report_seeds(f"{nodes:,} nodes", own, "OR-Tools", google, at_least=2))
        met.append(report_seeds(f"{nodes:,} nodes", own, "LEMON", simplex, at_least=1))
    raise SystemExit(not all(met + scaling()))
