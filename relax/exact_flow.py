"""Minimum-cost flows and minimum mean cycles for costs of any number of digits, by rounds of the 64-bit kernels.

A flow is e-optimal under some potentials if no arc could lower its cost by more than e a unit. Every optimum then
agrees with it on the arcs whose reduced cost exceeds 2ne in magnitude (Goldberg and Tarjan). So a round may cut those
costs down, and spend its bits on the others. That leaves e below the round's unit, and the last unit is 1.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import numpy as np

from bnb import Monitor, Stopped, StoppedBy
from matchbound_model.arrays import Integers, Numbers
from relax.flow import Flowed, Network, costless_network, min_cost_flow
from relax.parameters.flows import FlowParameters

_BITS = 56


def exact_min_cost_flow(network: Network, cost: Numbers, monitor: Monitor, parameters: FlowParameters) -> Flowed | None:
    """As `min_cost_flow`, for Python integers as costs. It raises `Stopped`."""
    cost, potential = cost.astype(object), np.zeros(len(network.supply), dtype=object)
    reduced, reach = cost, max(map(abs, cost.tolist()), default=0)
    while True:
        unit = (reach >> _BITS) + 1
        # Rounding up makes no cycle of unlimited arcs negative.
        rounded = (-(-reduced // unit)).clip(-(2**_BITS), 2**_BITS).astype(np.int64)
        found = min_cost_flow(replace(network, cost=rounded), None, monitor, parameters)
        if found is None:
            return None
        if found.stopped_by is not StoppedBy.FINISHED:
            raise Stopped(found.stopped_by)
        potential = potential + unit * found.potential.astype(object)
        reduced = cost - potential[network.tail] + potential[network.head]
        can_rise, can_fall = network.unlimited | (found.flow < network.upper), found.flow > network.lower
        error = max(0, *(-reduced[can_rise]).tolist(), *reduced[can_fall].tolist(), 0)
        if not error:
            return Flowed(found.flow, potential)
        assert error < unit, "only the rounding can keep a round's flow from being optimal"
        reach = 4 * (len(potential) + 1) * error


def negative_cycle(
    tail: Integers, head: Integers, cost: Numbers, monitor: Monitor, parameters: FlowParameters
) -> Integers | None:
    """The arcs of a cycle of negative cost, in order: the best by its mean of those in a cheapest circulation."""
    nodes = 1 + int(max(tail.max(initial=0), head.max(initial=0)))
    found = exact_min_cost_flow(
        costless_network(tail, head, np.ones_like(tail), np.zeros(nodes, np.int64)), cost, monitor, parameters
    )
    assert found is not None
    cycles = _cycles(tail, head, np.flatnonzero(found.flow))
    best = min(cycles, key=lambda arcs: Fraction(sum(cost[arcs].tolist()), len(arcs)), default=None)
    return best if best is not None and sum(cost[best].tolist()) < 0 else None


def least_mean_cycle(
    tail: Integers, head: Integers, cost: Numbers, cycle: Integers, monitor: Monitor, parameters: FlowParameters
) -> Integers:
    """Newton's method from any `cycle`: a cycle is better if it is negative once the mean so far is taken off."""
    cost = cost.astype(object)
    while (
        better := negative_cycle(tail, head, len(cycle) * cost - cost[cycle].sum(), monitor, parameters)
    ) is not None:
        cycle = better
    return cycle


def _cycles(tail: Integers, head: Integers, arcs: Integers) -> list[Integers]:
    """Splits arcs, of which as many enter each node as leave it, into simple cycles."""
    leaving: dict[int, list[int]] = {}
    for arc in arcs.tolist():
        leaving.setdefault(int(tail[arc]), []).append(arc)
    cycles = []
    for node in leaving:
        path: list[int] = []
        position: dict[int, int] = {}
        while leaving[node]:
            position[node] = len(path)
            path.append(leaving[node].pop())
            if (node := int(head[path[-1]])) in position:
                cycles.append(np.array(path[position[node] :]))
                del path[position[node] :]
                for arc in cycles[-1].tolist():
                    del position[int(tail[arc])]
    return cycles
