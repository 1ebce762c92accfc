"""The bound of the cutset LP, by a first-order method on its flow form. See
native/relax/arborescence/commodities.hpp."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import _matchbound_native as native

from bnb import Monitor
from bnb.lattice import Bound
from bnb.problems.arrays import Floats
from relax.arborescence.bounds import Duals, Graph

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
        return max(abs(estimate - now) for estimate in self._estimates[-2:]) > _UNSETTLED * (
            cutoff + 1 - earlier + (now - self._bounds[0]) / 10
        )
