"""The LP relaxations: the compact model by column and row generation, and the cutset model.

    x[a] for each arc, y[v] for each vertex;  the x into v add up to y[v];  y[v] = 1 if v is required
    linking:  x[u, v] + x[v, u] <= y[u]
    cutsets:  the x into a set without the root add up to at least y[k], for each k in it

The linking rows are all that an acyclic graph needs. One program serves the whole search, on the root's
graph; a node's graph is a part of that, and only sets bounds.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import _matchbound_native as native
import numpy as np

from bnb import Monitor
from matchbound_model.arrays import Floats, Integers
from relax.arborescence.bounds import INFEASIBLE, NO_GUIDE, Bounded, Duals, Graph, Tree, arcs_among
from relax.cutting import CutRows, Separator, cut_loop
from relax.lp import LinearProgram, Priced
from relax.parameters.trees import TreeParameters

_VIOLATION = 1e-4
_MAX_FIRST_ENTRIES = 2_000_000


class TreeProgram:
    def __init__(self, graph: Graph, cutoff: int, best: Tree | None, seed_cuts: bool, monitor: Monitor) -> None:
        self.graph = graph
        self._check = monitor.check
        self._tail, self._head = tail, head = graph.tail(), graph.head()
        self._y = graph.arcs  # the column of y[0]
        self.lp = lp = LinearProgram(
            np.concatenate((graph.weight(), np.zeros(graph.vertices, dtype=np.int64))), monitor
        )
        guide = NO_GUIDE if best is None else arcs_among(graph, best.ids)
        (_, reduced, _), cuts = native.dual_ascent(graph, cutoff, guide, 0, _MAX_FIRST_ENTRIES * seed_cuts, self._check)
        heads, row = np.unique(head, return_inverse=True)
        lp.activate(np.concatenate((np.flatnonzero(reduced == 0), self._y + heads)))
        signs = np.repeat([1, -1], [graph.arcs, len(heads)])
        lp.add_rows(np.r_[row, : len(heads)], np.r_[: graph.arcs, self._y + heads], signs, 0, 0, cuts=False)
        lp.add_rows(*self._cutset_rows(*cuts), cuts=True)

        key = head.astype(np.int64) * graph.vertices + tail
        order, back = np.argsort(key, kind="stable"), tail.astype(np.int64) * graph.vertices + head
        opposite = order[np.minimum(np.searchsorted(key[order], back), graph.arcs - 1)]
        self._opposite = np.where((key[opposite] == back) & (tail != head), opposite, -1)

    def restrict_to(self, graph: Graph) -> Integers | None:
        """Gives the columns of the arcs of `graph`; None if it has no solution."""
        required, reached = graph.required(), graph.reachable(self._check)
        if (required & ~reached).any():
            return None
        columns = np.searchsorted(self.graph.id(), graph.id())
        required[graph.root] = reached[graph.root] = False
        lower, upper = (np.concatenate((np.zeros(self._y, dtype=np.bool_), flags)) for flags in (required, reached))
        upper[columns] = reached[self._head[columns]]
        self.lp.set_bounds(lower, upper)
        # With one whole tree among its columns, the program is feasible.
        self.lp.activate(np.searchsorted(self.graph.id(), native.limit_in_degree(graph, 0, self._check).id()))
        return columns

    def violated_links(self, value: Floats) -> CutRows:
        arcs = np.flatnonzero((value[: self._y] > _VIOLATION) & (self._tail != self.graph.root))
        opposite = self._opposite[arcs]
        violated = value[arcs] + value[opposite] * (opposite >= 0) > value[self._y + self._tail[arcs]] + _VIOLATION
        arcs, opposite = arcs[violated], opposite[violated]
        rows, paired = np.arange(len(arcs)), np.flatnonzero(opposite >= 0)
        columns = np.r_[self._y + self._tail[arcs], arcs, opposite[paired]]
        signs = np.repeat([1, -1], [len(arcs), len(arcs) + len(paired)])
        return CutRows(np.r_[rows, rows, paired], columns, signs, lower=0)

    def violated_cutsets(self, value: Floats, nested_cuts: int) -> CutRows:
        inflow = value[self._y :]
        terminals = np.argsort(-inflow, kind="stable")[: (inflow > _VIOLATION).sum()].astype(np.int32)
        cuts = native.violated_cutsets(self.graph, value[: self._y], terminals, nested_cuts, self._check)
        return self._cutset_rows(*cuts)

    def bounded(self, priced: Priced, columns: Integers) -> Bounded:
        lp, y = self.lp, slice(self._y, None)
        by_vertex = np.where(lp.lower[y] == lp.upper[y], 0, priced.reduced[y])
        reduced = (priced.reduced[columns].clip(0) + by_vertex.clip(0)[self._head[columns]]) * lp.upper[columns]
        duals = Duals(priced.total, reduced, (-by_vertex).clip(0), priced.unit)
        inflow = priced.value[y]
        outflow = np.bincount(self._tail[columns], priced.value[columns], len(inflow))
        branching_score = np.minimum(inflow, 1 - inflow) * (1 + outflow)
        return Bounded(priced.bound, duals, support=priced.value[columns], branching_score=branching_score)

    def _cutset_rows(self, terminal: Integers, start: Integers, arcs: Integers) -> CutRows:
        rows = np.arange(len(terminal))
        signs = np.repeat([1, -1], [len(arcs), len(terminal)])
        return CutRows(np.r_[np.repeat(rows, np.diff(start)), rows], np.r_[arcs, self._y + terminal], signs, lower=0)


class LinearBound:
    """Without `cutsets`, the compact LP. A call makes a few rounds of cuts, and the next call goes on."""

    def __init__(
        self, root_graph: Callable[[], Graph], cutsets: bool, monitor: Monitor, parameters: TreeParameters
    ) -> None:
        self._parameters = parameters
        self._root_graph = root_graph
        self._cutsets = cutsets
        self._monitor = monitor
        self._program: TreeProgram | None = None
        self.spent = 0
        """The effort of the last call, in the units of `LinearProgram.effort`."""

    def bound(self, graph: Graph, cutoff: int, best: Tree | None, effort: float = math.inf) -> Bounded:
        whole = self._root_graph()
        if (
            self._program is None
            or whole.arcs < self._program.graph.arcs // 2
            or whole.vertices != self._program.graph.vertices
        ):
            self._program = TreeProgram(whole, cutoff, best, self._cutsets, self._monitor)
        program, lp = self._program, self._program.lp
        lp.effort = self.spent = 0
        if (columns := program.restrict_to(graph)) is None:
            return INFEASIBLE
        cutsets = partial(program.violated_cutsets, nested_cuts=self._parameters.nested_cuts)
        separators: list[Separator] = [program.violated_links, *[cutsets] * self._cutsets]
        first, most_rounds = lp.solve(cutoff, effort), self._parameters.cut_rounds
        priced, rounds, is_exhausted = cut_loop(lp, first, separators, cutoff, most_rounds, effort, bound_on_stop=True)
        if is_exhausted:  # The loop drops idle cuts only as it adds others, and they would slow every later node.
            lp.drop_idle_cuts()
        self.spent = lp.effort
        # Cuts that have stopped moving the bound are better left for branching.
        rising = priced.bound - first.bound > self._parameters.cut_tailing_off * (cutoff + 1 - first.bound)
        return replace(program.bounded(priced, columns), unfinished=rounds == most_rounds and rising)


class RationedLinearBound:
    """The LP for a search that cheaper bounds are not finishing.

    A node of dual ascent is so much cheaper that on most graphs it wins, larger tree and all. So the LP gets
    nothing at first, then a share of the effort that the nodes take, and more whenever it prunes one.
    """

    def __init__(self, linear: LinearBound, parameters: TreeParameters) -> None:
        self._linear, self._parameters = linear, parameters
        self._nodes = 0
        self._credit = 0.0

    def earn(self, size: int) -> bool:
        """Count a node with a graph of this size, and say whether the LP may be tried on it."""
        self._nodes += 1
        self._credit += self._parameters.lp_effort_per_arc * size
        return self._nodes > self._parameters.nodes_without_lp and self._credit > self._parameters.lp_least_turn * size

    def bound(self, graph: Graph, cutoff: int, best: Tree | None) -> Bounded:
        bounded = self._linear.bound(graph, cutoff, best, max(self._credit, 0))
        self._credit -= self._linear.spent * (self._parameters.lp_price_of_success if bounded.bound > cutoff else 1)
        return replace(bounded, unfinished=False)
