"""Minimum-cost flow, maximum flow and minimum mean cycles, on integers. The kernels are in native/relax/flow/."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import _matchbound_native as native
import numpy as np
from numpy.typing import NDArray

from bnb import Monitor, Stopped, StoppedBy
from matchbound_model.arrays import InputError, Integers, Mask, Numbers, exact_sum
from relax.parameters.flows import FlowParameters

ALGORITHMS = ("shortest-paths", "cost-scaling", "bipush", "network-simplex", "cycle-canceling", "cancel-and-tighten")
FLOW_BITS = 60

_ON_TRIAL = "network-simplex, or cost-scaling if that is slow"


@dataclass(frozen=True, eq=False)
class Network:
    """Flows lie between `lower` and `upper`, which is ignored where `unlimited` is set."""

    tail: NDArray[np.int32]
    head: NDArray[np.int32]
    lower: NDArray[np.int64]
    upper: NDArray[np.int64]
    unlimited: Mask
    cost: NDArray[np.int64]
    supply: NDArray[np.int64]

    def kernel(self, enough: int | None = None) -> native.FlowProblem:
        """The kernels' problem, with flows counted from `lower`, and no capacity above `enough`."""
        supply, capacity = self.shifted()
        capacity = np.where(self.unlimited, enough or 0, capacity if enough is None else np.minimum(capacity, enough))
        nodes, largest = len(supply), float(abs(self.cost).max(initial=0))
        # The sum over all arcs is cheap and nearly always small enough; the sum at one node is what matters.
        if capacity.sum(dtype=np.float64) + abs(supply).sum(dtype=np.float64) >= 2**FLOW_BITS:
            through = np.bincount(self.tail, capacity, nodes) + np.bincount(self.head, capacity, nodes) + abs(supply)
            dearest = float((1.0 * capacity) @ abs(self.cost))
            require_range(max(through.max(), abs(supply).sum(dtype=np.float64), dearest / 2**60))
        kernel = native.FlowProblem if largest * (nodes + 1) < 2**52 else native.WideFlowProblem
        return kernel(self.tail, self.head, capacity, self.cost, supply)

    def enough(self) -> int:
        """More than some optimum, if there is one, puts on any arc above its lower bound.

        That optimum is paths from the supplies, and cycles that each hold a limited arc: one of negative cost,
        unless an unlimited arc has a negative cost too.
        """
        supply, capacity = self.shifted()
        negative = self.cost < 0
        cycles = capacity[~self.unlimited & (negative | (negative & self.unlimited).any())]
        return min(1 + exact_sum(supply.clip(0)) + exact_sum(cycles), 1 << FLOW_BITS)

    def affordable(self, enough: int) -> int:
        """The greatest capacity, up to `enough`, with which the sums at every node stay in the kernels' range."""
        if enough * (2 * len(self.tail) + 2) < 1 << FLOW_BITS - 1:
            return enough
        supply, capacity = self.shifted()
        capacity, nodes = np.where(self.unlimited, enough, capacity), len(supply)
        while enough > 1:
            capped = np.minimum(capacity, enough)
            through = np.bincount(self.tail, capped, nodes) + np.bincount(self.head, capped, nodes) + abs(supply)
            if max(through.max(), float((1.0 * capped) @ abs(self.cost)) / 2**60) < 2**FLOW_BITS:
                break
            enough = enough * 3 // 4
        return enough

    def shifted(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The supplies and the capacities once the lower bounds have been sent."""
        if not np.count_nonzero(self.lower):
            return self.supply, self.upper
        require_range(abs(self.lower).sum(dtype=np.float64))
        supply = self.supply.copy()
        np.subtract.at(supply, self.tail, self.lower)
        np.add.at(supply, self.head, self.lower)
        return supply, self.upper - self.lower


class Flowed(NamedTuple):
    flow: NDArray[np.int64]
    """Optimal, unless the run was stopped: then it may not even be feasible."""
    potential: Numbers
    stopped_by: StoppedBy = StoppedBy.FINISHED


def min_cost_flow(
    network: Network,
    algorithm: str | None,
    monitor: Monitor,
    parameters: FlowParameters,
    start: Flowed | None = None,
    *,
    with_trial: bool = False,
) -> Flowed | None:
    """The flow and its potentials, or None. The supplies add up to 0, and no cycle of unlimited arcs is negative.

    `start` warms the shortest paths. It need not be feasible: it may be the optimum of a similar network.
    `with_trial` lets the default try the simplex on a network of middling size. On those that assignments make, with
    many ties and popular bins, that loses as often as it wins.
    """
    if algorithm is None and start is None and may_be_transport(len(network.supply), len(network.tail), parameters):
        has_flow, found = _solve_transport(network, monitor)
        if has_flow is not None:
            return found if has_flow else None
    enough = network.affordable(needed := network.enough())
    if enough < needed and enough <= exact_sum(network.shifted()[0].clip(0)):
        require_range(2**FLOW_BITS)
    kernel = network.kernel(enough)
    algorithm = algorithm or ("shortest-paths" if start else _choose(network, with_trial, parameters))
    if algorithm == "bipush" and native.two_colouring(len(network.supply), network.tail, network.head) is None:
        raise InputError("algorithm is 'bipush', which needs a bipartite network, and this one has an odd cycle")
    if start and algorithm == "shortest-paths":
        kernel.start_from(start.flow - network.lower, start.potential)
    stopped_by = StoppedBy.FINISHED
    try:
        monitor.check()
        if not kernel.solve((*ALGORITHMS, _ON_TRIAL).index(algorithm), monitor.check):
            return None
        if algorithm != "network-simplex" and (network.unlimited | (network.upper - network.lower > enough)).any():
            kernel.drop_idle_circulations(monitor.check)
    except Stopped as stop:
        stopped_by = stop.by
    flow, potential = kernel.flow() + network.lower, as_integers(kernel.potential())
    if enough < needed and stopped_by is StoppedBy.FINISHED:
        # Cutting a capacity down is harmless unless the arc is then worth filling further.
        cut = network.unlimited | (network.upper - network.lower > enough)
        reduced = network.cost[cut] - potential[network.tail[cut]].astype(object) + potential[network.head[cut]]
        require_range(2**FLOW_BITS * (reduced < 0).any())
    return Flowed(flow, potential, stopped_by)


def may_be_transport(nodes: int, arcs: int, parameters: FlowParameters) -> bool:
    """Whether a network has so many arcs that the default method looks for a dense transport problem in it."""
    return arcs >= parameters.transport_arcs_per_node * nodes


def _solve_transport(network: Network, monitor: Monitor) -> tuple[bool | None, Flowed]:
    """Whether there may be a flow, and that flow. The first is None unless the network is a dense transport problem."""
    supply, capacity = network.shifted()
    flow, stopped_by = np.zeros(len(network.tail), dtype=np.int64), StoppedBy.FINISHED
    potential: list[int] = []
    has_flow = None
    if abs(supply).sum(dtype=np.float64) < 2**FLOW_BITS:
        arcs = network.tail, network.head, capacity, network.unlimited, network.cost
        try:
            has_flow = native.solve_transport(*arcs, supply, flow, potential, monitor.check)
        except Stopped as stop:
            has_flow, stopped_by = True, stop.by
    return has_flow, Flowed(
        flow if supply is network.supply else flow + network.lower, as_integers(potential), stopped_by
    )


def blocked_side(network: Network, monitor: Monitor) -> Integers:
    """Nodes that must send out more than their arcs let them; none if there is a flow."""
    costless = replace(network, cost=np.zeros_like(network.cost))
    return np.sort(costless.kernel(costless.enough()).route_supplies(monitor.check))


def choked_node(network: Network) -> Integers:
    """A blocked side of a single node, if there is one: the clearest reason, and it takes no maximum flow."""
    supply, capacity = network.shifted()
    way_out = np.bincount(network.tail, np.where(network.unlimited, np.inf, capacity), len(supply))
    return np.flatnonzero((supply > way_out) & (way_out < 2**53))[:1]


def negative_unlimited_cycle(network: Network, monitor: Monitor) -> Integers | None:
    if network.cost.min(initial=0) >= 0 or not network.unlimited.any():
        return None
    # An arc lies on a cycle only if another leads to its tail.
    is_head = np.bincount(network.head, minlength=len(network.supply)) > 0
    arcs = np.flatnonzero(network.unlimited & is_head[network.tail])
    if not (network.cost[arcs] < 0).any():
        return None
    ends = network.tail[arcs], network.head[arcs]
    cycle = arcs[native.minimum_mean_cycle(len(network.supply), *ends, network.cost[arcs], monitor.check)]
    return cycle if exact_sum(network.cost[cycle]) < 0 else None


def costless_network(tail: Integers, head: Integers, capacity: Integers, supply: Integers) -> Network:
    ends, zeros = (end.astype(np.int32, copy=False) for end in (tail, head)), np.zeros(len(tail), dtype=np.int64)
    return Network(next(ends), next(ends), zeros, capacity.astype(np.int64), zeros > 0, zeros, supply.astype(np.int64))


def as_integers(values: NDArray[np.int64] | list[int]) -> Numbers:
    """An int64 array if that holds them with room to spare, and otherwise one of Python integers."""
    if isinstance(values, list):
        return np.array(
            values, dtype=np.int64 if max(max(values, default=0), -min(values, default=0)) < 2**60 else object
        )
    return values.view(np.int64)


def _choose(network: Network, with_trial: bool, parameters: FlowParameters) -> str:
    """The default algorithm, by the measurements in docs/ablations.md."""
    nodes, arcs = len(network.supply), len(network.tail)
    if nodes <= parameters.simplex_nodes and arcs <= parameters.simplex_arcs:
        return "network-simplex"
    is_middling = nodes <= parameters.trial_nodes and arcs <= parameters.trial_arcs
    is_thin = nodes <= parameters.thin_trial_nodes and arcs <= parameters.thin_arcs_per_node * nodes
    if not with_trial or not (is_middling or is_thin):
        return "cost-scaling"
    # The trial goes by the supply that has been routed, which says nothing of the work on negative cycles.
    suits_simplex = network.cost.min(initial=0) >= 0 and network.cost.max(initial=0) > parameters.tiny_cost
    return _ON_TRIAL if suits_simplex else "cost-scaling"


def require_range(amount: float) -> None:
    if amount >= 2**FLOW_BITS:
        raise InputError(
            f"the flows and supplies at one node could add up to 2**{FLOW_BITS} or more, which is the limit"
        )
