"""The bound of the cutset LP, by a first-order method on its flow form. See
native/relax/arborescence/commodities.hpp."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import _matchbound_native as native
import numpy as np

from bnb import Monitor
from bnb.lattice import Bound
from bnb.problems.arrays import Floats
from relax.arborescence.bounds import Bounded, DualAscent, Duals, Graph, Tree

WORTH_A_NEW_PROGRAM = 0.3
"""Once only this share of its arcs is left, a program is better begun anew."""
_FIRST_VERDICT, _LAST_EPOCH = 4, 40
_UNSETTLED = 0.6
_TAILING_OFF = 0.15
_MAX_ARCS = 1_000_000


class Epoch(NamedTuple):
    duals: Duals
    value: Floats
    """How far the flows use each arc, from 0 to 1."""
    work: int


def can_flow(graph: Graph, monitor: Monitor) -> bool:
    """Whether a `FlowProgram` takes the graph: it is not huge, and the root reaches every required vertex."""
    return graph.arcs <= _MAX_ARCS and not (graph.required() & ~graph.reachable(monitor.check)).any()


class FlowProgram:
    """The LP of one graph. Each epoch leaves a valid bound."""

    def __init__(self, graph: Graph, cutoff: int, monitor: Monitor) -> None:
        self._check = monitor.check
        self._program = native.CommodityProgram(graph, cutoff, self._check)
        self._bounds: list[Bound] = []  # the best by each epoch
        self._estimates: list[float] = []

    @property
    def epochs(self) -> int:
        return len(self._bounds)

    def run_epoch(self) -> Epoch:
        work = self._program.run_epoch(self._check)
        total, reduced, regret, shift = self._program.duals(self._check)
        duals = Duals(total, reduced, regret, Fraction(1, 1 << shift))
        self._bounds.append(max(total * duals.unit, self._bounds[-1] if self._bounds else -math.inf))
        self._estimates.append(self._program.estimate())
        return Epoch(duals, self._program.arc_values(), work)

    def is_promising(self, cutoff: int) -> bool:
        """Whether the latest third of the epochs has closed a fair share of the gap, or the method is far from done."""
        if not _FIRST_VERDICT <= self.epochs < _LAST_EPOCH:
            return self.epochs < _FIRST_VERDICT
        earlier, now = self._bounds[2 * self.epochs // 3 - 1], self._bounds[-1]
        if now - earlier > _TAILING_OFF * (cutoff + 1 - earlier):
            return True
        # On a long graph the bound can stand still for a while, as the flows are still finding their ways.
        latest, allowed = self._estimates[-3:], _UNSETTLED * (cutoff + 1 - earlier + (now - self._bounds[0]) / 10)
        return max(abs(estimate - now) for estimate in latest[1:]) > allowed and max(latest) - min(latest) > allowed / 4


class FlowBound:
    """The rung for one node. Each call is an epoch, and its graph is a part of the last one's."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._graph: Graph | None = None
        self._program: FlowProgram | None = None

    def bound(self, graph: Graph, cutoff: int, best: Tree | None) -> Bounded:
        whole = self._graph
        if whole is None or whole.vertices != graph.vertices or graph.arcs < WORTH_A_NEW_PROGRAM * whole.arcs:
            self._graph = whole = graph
            self._program = FlowProgram(graph, cutoff, self._monitor) if can_flow(graph, self._monitor) else None
        if self._program is None:
            return DualAscent(self._monitor, 0).bound(graph, cutoff, best)
        duals, value, _ = self._program.run_epoch()
        arcs = np.searchsorted(whole.id(), graph.id())
        return Bounded(
            duals.total * duals.unit,
            duals._replace(reduced=duals.reduced[arcs]),
            support=value[arcs],
            branching_score=fractionality(graph, value[arcs]),
            unfinished=self._program.is_promising(cutoff),
        )


def fractionality(graph: Graph, value: Floats) -> Floats:
    """By vertex: how much branching on it promises, if the arcs are used so far."""
    inflow, outflow = (np.bincount(end, value, graph.vertices) for end in (graph.head(), graph.tail()))
    return np.asarray(np.minimum(inflow, 1 - inflow) * (1 + outflow))
