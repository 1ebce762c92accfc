"""The bound of the compact LP, by prices on its degree rows. See native/relax/arborescence/degree_prices.hpp."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import _matchbound_native as native
import numpy as np

from bnb import Monitor
from matchbound_model.decimals import magnitude
from relax.arborescence.bounds import Bounded, Duals, Graph, Tree
from relax.parameters.trees import TreeParameters

_UNIT_BITS, _TOTAL_BITS = 16, 56


def is_shallow(graph: Graph) -> bool:
    """Whether no arc joins two free vertices, as in facility location. With no cycle, cutsets then add nothing."""
    free = graph.free()
    return not (free[graph.tail()] & np.repeat(free, np.diff(graph.start()))).any()


class DegreeBound:
    """The rung for one node. It is weak on a graph with cycles, which the compact LP allows."""

    def __init__(self, monitor: Monitor, parameters: TreeParameters, dives: bool) -> None:
        self._check, self._parameters, self._dives = monitor.check, parameters, dives
        self._graph: Graph | None = None
        self._turns: Iterator[Bounded] = iter(())
        self._cutoff = 0

    def bound(self, graph: Graph, cutoff: int, best: Tree | None) -> Bounded:
        self._cutoff = cutoff
        if graph is not self._graph or (bounded := next(self._turns, None)) is None:
            self._graph, self._turns = graph, self._climb(graph)
            return next(self._turns)
        return bounded

    def _climb(self, graph: Graph) -> Iterator[Bounded]:
        """Yields a first bound; a tree; and once the bound has tailed off, its duals."""
        prices, check, parameters = native.DegreePrices(graph, self._check), self._check, self._parameters
        prices.run(parameters.degree_sweeps, check)
        duals = self._duals(graph, prices)
        yield Bounded(duals.total * duals.unit, unfinished=True)
        if self._dives:
            tree = Tree.found_in(graph, native.modified_edmonds(graph, prices.dive(check), True, check))
            yield Bounded(duals.total * duals.unit, tree=tree, unfinished=True)
        for _ in range(parameters.degree_turns):
            before = prices.estimate
            prices.run(parameters.degree_sweeps, check)
            least_gain = parameters.degree_tailing_off * (self._cutoff + 1 - before)
            if prices.estimate > self._cutoff or prices.estimate - before <= least_gain:
                break
        duals = self._duals(graph, prices)
        share, arcs_out = prices.shares(), np.bincount(graph.tail(), minlength=graph.vertices)
        score = np.minimum(share, 1 - share) * np.sqrt(1 + arcs_out)
        yield Bounded(duals.total * duals.unit, duals, branching_score=score)

    def _duals(self, graph: Graph, prices: native.DegreePrices) -> Duals:
        spread = graph.vertices * (int(magnitude([graph.weight()])) + 1)
        shift = min(max(_TOTAL_BITS - spread.bit_length(), 0), _UNIT_BITS)
        total, reduced, regret = prices.duals(shift, self._check)
        assert total is not None
        return Duals(total, reduced, regret, Fraction(1, 1 << shift))
