"""The bound of the cutset LP, by a first-order method on its flow form. See
native/relax/arborescence/commodities.hpp."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import _matchbound_native as native
import numpy as np

from bnb import Monitor
from bnb.lattice import Bound
from matchbound_model.arrays import Floats
from relax.arborescence.bounds import Bounded, DualAscent, Duals, Graph, Tree, useful_part
from relax.parameters.flow_lp import FlowLpParameters

_MAX_ARCS = 1_000_000


class Epoch(NamedTuple):
    value: Floats
    """How far the flows use each arc, from 0 to 1."""
    work: int


def can_flow(graph: Graph, monitor: Monitor) -> bool:
    """Whether a `FlowProgram` takes the graph: it is not huge, and the root reaches every required vertex."""
    return graph.arcs <= _MAX_ARCS and not (graph.required() & ~graph.reachable(monitor.check)).any()


class FlowProgram:
    """The LP of one graph. Each epoch leaves a valid bound."""

    best: Duals
    """Those of the highest bound so far."""

    def __init__(self, graph: Graph, cutoff: int, monitor: Monitor, parameters: FlowLpParameters) -> None:
        self._graph, self._check, self._parameters = graph, monitor.check, parameters
        self._program = native.CommodityProgram(graph, cutoff, self._check)
        self._bounds: list[Bound] = []  # the best by each epoch
        self._estimates: list[float] = []

    @property
    def epochs(self) -> int:
        return len(self._bounds)

    def run_epoch(self) -> Epoch:
        work = self._program.run_epoch(self._check)
        total, reduced, regret, shift = self._program.duals(self._check)
        if not self._bounds or total > self.best.total:
            self.best = Duals(total, reduced, regret, Fraction(1, 1 << shift))
        self._bounds.append(self.best.total * self.best.unit)
        self._estimates.append(self._program.estimate())
        return Epoch(self._program.arc_values(), work)

    def is_outgrown(self, cutoff: int) -> bool:
        """Whether its duals prune so much that a program of what is left would be quicker."""
        useful = useful_part(self._graph, self.best, cutoff, self._check)
        return useful.arcs < self._parameters.worth_a_new_program * self._graph.arcs

    def has_converged(self, cutoff: int) -> bool:
        """Whether neither the bound nor the flows have moved in the last few epochs."""
        parameters = self._parameters
        if not parameters.first_verdict <= self.epochs < parameters.last_epoch:
            return self.epochs >= parameters.last_epoch
        still = parameters.still * (cutoff + 1 - self._bounds[-1])
        return all(max(series[-3:]) - min(series[-3:]) <= still for series in (self._bounds, self._estimates))

    def is_promising(self, cutoff: int) -> bool:
        """Whether the latest third of the epochs has closed a fair share of the gap, or the method is far from done."""
        parameters = self._parameters
        if not parameters.first_verdict <= self.epochs < parameters.last_epoch:
            return self.epochs < parameters.first_verdict
        first, earlier, now = (cutoff + 1 - self._bounds[at] for at in (0, 2 * self.epochs // 3 - 1, -1))
        # An LP that has closed most of the gap may well close all of it, so it is given longer.
        share = parameters.tailing_off_late if first > parameters.mostly_closed * now else parameters.tailing_off
        # On a dense graph an epoch is dear, and branching does well.
        if earlier - now > share * earlier * (2 if self._graph.arcs > parameters.dense * self._graph.vertices else 1):
            return True
        # On a long graph the bound can stand still for a while, as the flows are still finding their ways.
        latest = self._estimates[-3:]
        return max(latest) - min(latest) > parameters.unsettled * (earlier + (first - now) / 10)


class FlowBound:
    """The rung for one node. Each call is an epoch.

    It gives its duals only at the end. They would not hold once a reduction had made a new vertex a required leaf.
    """

    def __init__(self, monitor: Monitor, parameters: FlowLpParameters) -> None:
        self._monitor, self._parameters = monitor, parameters
        self._graph: Graph | None = None
        self._program: FlowProgram | None = None

    def bound(self, graph: Graph, cutoff: int, best: Tree | None) -> Bounded:
        if graph is not self._graph:
            self._graph = graph
            is_taken = can_flow(graph, self._monitor)
            self._program = FlowProgram(graph, cutoff, self._monitor, self._parameters) if is_taken else None
        if (program := self._program) is None:
            return DualAscent(self._monitor, 0).bound(graph, cutoff, best)
        value, _ = program.run_epoch()
        is_outgrown = program.is_outgrown(cutoff)
        goes_on = not is_outgrown and program.is_promising(cutoff)
        return Bounded(
            program.best.total * program.best.unit,
            None if goes_on else program.best,
            support=value,
            branching_score=fractionality(graph, value),
            # If the graph is then not pruned after all, the program has only the rest of its epochs.
            unfinished=goes_on or (is_outgrown and program.epochs < self._parameters.last_epoch),
        )


def fractionality(graph: Graph, value: Floats) -> Floats:
    """By vertex: how much branching on it promises, if the arcs are used so far."""
    inflow, outflow = (np.bincount(end, value, graph.vertices) for end in (graph.head(), graph.tail()))
    return np.asarray(np.minimum(inflow, 1 - inflow) * (1 + outflow))
