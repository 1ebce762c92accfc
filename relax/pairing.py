"""The cheapest pairing on integer costs, and the largest. The kernels are in native/relax/pairing/."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import _matchbound_native as native
import numpy as np

from bnb import Monitor, Stopped, StoppedBy
from matchbound_model.arrays import Amounts, Indices, Integers, Mask, Numbers
from matchbound_model.decimals import magnitude
from relax.parameters.pairing import PairingParameters

NARROW_BITS = 55
"""Costs of no more bits are first tried in the 64-bit kernel."""
_NO_LIMIT = 2**62
_NO_EDGES = np.zeros(0, dtype=np.int32)


@dataclass(frozen=True, eq=False)
class PairingGraph:
    """Costs are minimised, and no edge is a loop."""

    u: Indices
    v: Indices
    cost: Amounts
    unpaired_cost: Amounts
    optional: Mask
    surcharge: int = 0
    """What is added to each unpaired cost. It may have more than 64 bits."""

    def kernel(self) -> native.PairingInstance:
        return native.PairingInstance(self.u, self.v, self.cost, self.unpaired_cost, self.optional, self.surcharge)

    def unpaired(self, edges: Integers) -> Mask:
        is_unpaired = np.ones(len(self.optional), dtype=np.bool_)
        is_unpaired[self.u[edges]] = is_unpaired[self.v[edges]] = False
        return is_unpaired

    def costless(self, optional: Mask) -> PairingGraph:
        return PairingGraph(self.u, self.v, np.zeros_like(self.cost), np.zeros_like(self.unpaired_cost), optional)


class Paired(NamedTuple):
    edges: Indices
    """They leave out a vertex that is not optional only if there are odd sets, or the solve was stopped."""
    doubled_dual: Numbers
    """Twice the dual of each vertex, and then of each blossom. A blossom's is negative."""
    blossom_of: Indices
    odd_set_of: Indices | None
    """If these sets are known to outnumber their neighbours: a number for each vertex's set, or -1."""
    stopped_by: StoppedBy


def cheapest_pairing(graph: PairingGraph, monitor: Monitor, parameters: PairingParameters) -> Paired:
    """If it is stopped, it spends a few more passes on pairing the vertices that are left."""
    found = _solve(graph, monitor, parameters)
    return found if found.stopped_by is StoppedBy.FINISHED else _completed(graph, found, graph.optional, parameters)


def cheapest_largest_pairing(graph: PairingGraph, monitor: Monitor, parameters: PairingParameters) -> Paired:
    """The cheapest of the pairings that have the most edges. Its odd sets prove that no pairing has more."""
    nobody = np.zeros_like(graph.optional)
    largest = _solve(graph.costless(nobody), monitor, parameters)
    if largest.odd_set_of is None and largest.stopped_by is StoppedBy.FINISHED:
        graph = replace(graph, optional=nobody)
    else:
        # An augmenting path has fewer edges than the graph has vertices, and it saves the surcharge twice.
        graph = replace(graph, surcharge=(len(nobody) // 2 + 1) * int(magnitude([graph.cost])) + 1)
    found = _solve(graph, monitor, parameters)
    if largest.stopped_by is not StoppedBy.FINISHED:
        found = found._replace(stopped_by=largest.stopped_by)
    if found.stopped_by is not StoppedBy.FINISHED:
        found = _completed(graph, found, nobody, parameters)
        if len(found.edges) < len(largest.edges):
            found = found._replace(edges=largest.edges)
    return found if largest.odd_set_of is None else found._replace(odd_set_of=largest.odd_set_of)


def barrier_of(graph: PairingGraph, odd_set_of: Indices) -> Amounts:
    """The neighbours of the odd sets."""
    at_u, at_v = odd_set_of[graph.u] >= 0, odd_set_of[graph.v] >= 0
    is_neighbour = np.zeros(len(odd_set_of), dtype=np.bool_)
    is_neighbour[graph.v[at_u & ~at_v]] = is_neighbour[graph.u[at_v & ~at_u]] = True
    return np.flatnonzero(is_neighbour)


def _completed(graph: PairingGraph, found: Paired, optional: Mask, parameters: PairingParameters) -> Paired:
    """Adds cheap edges, and then follows augmenting paths at any cost until only `optional` vertices are left."""
    found = found._replace(edges=graph.kernel().extend_greedily(found.edges))
    if not (graph.unpaired(found.edges) & ~optional).any():
        return found
    steps = parameters.last_resort_steps + parameters.last_resort_passes * (len(graph.u) + len(optional))
    rest = _solve(graph.costless(optional), Monitor(), parameters, found.edges, steps)
    return found._replace(edges=rest.edges, odd_set_of=rest.odd_set_of)


def _solve(
    graph: PairingGraph,
    monitor: Monitor,
    parameters: PairingParameters,
    start: Indices = _NO_EDGES,
    steps: int = _NO_LIMIT,
) -> Paired:
    instance, width = graph.kernel(), parameters.first_width
    if magnitude([graph.cost, graph.unpaired_cost]) + graph.surcharge < 2**NARROW_BITS:
        try:
            return _run(native.PairingSifting(instance, width, start), len(graph.optional), steps, monitor)
        except OverflowError:
            pass  # Along a path, the duals can add up to many times the largest cost.
    return _run(native.WidePairingSifting(instance, width, start), len(graph.optional), steps, monitor)


def _run(kernel: native.PairingSifting, vertices: int, steps: int, monitor: Monitor) -> Paired:
    odd_set_of, stopped_by = None, StoppedBy.FINISHED
    try:
        monitor.check()
        if kernel.solve(steps, monitor.check):
            odd_set_of = kernel.odd_set_of()
    except Stopped as stop:
        stopped_by = stop.by
    values, blossom_of = kernel.duals()
    if isinstance(values, list):
        values = np.array(values, dtype=np.int64 if max(map(abs, values), default=0) < 2**63 else object)
    values[vertices:] *= -1
    return Paired(kernel.take_matching(), values, blossom_of, odd_set_of, stopped_by)
