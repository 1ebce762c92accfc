"""From any tree problem to a rooted digraph with signed integer weights, and solutions back again.

- An edge becomes two arcs.
- A vertex's prize comes off the arcs into it, and all the prizes go into a constant.
- With no root, a new one gets an arc to each vertex that could be the root. These *entries* are so heavy
  that no optimum takes two. If nothing is required, a new required vertex makes sure that it takes one.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import _matchbound_native as native
import numpy as np
from numpy.typing import NDArray

from bnb import Monitor
from matchbound_model.arrays import InputError, Integers, Mask, Numbers, exact_sum, row_starts
from matchbound_model.decimals import magnitude
from matchbound_model.reason import Reason
from matchbound_model.trees import TreeData, TreeProblem, TreeSolution
from reductions.grid import Grid, grid_for

TOTAL_BITS = 55
"""The kernels take totals below 2**58; entries need the rest."""


class Disconnected(Exception):
    def __init__(self, reason: Reason) -> None:
        super().__init__()
        self.reason = reason


@dataclass(frozen=True, eq=False)
class TreeModel:
    """The objective on the grid is a tree's weight plus `offset`."""

    problem: TreeProblem
    grid: Grid
    start: NDArray[np.int32]
    tail: NDArray[np.int32]
    weight: Integers
    vertex_cost: NDArray[np.int64]
    root: int
    required: Mask
    source: Integers | None
    """The input's index of each arc, or -1 for a new one; None if that is the arc's own index."""
    offset: int
    ceiling: int
    """No solution weighs more. A tree with two entries does."""
    entry_weight: int
    removed: Integers | None = None
    """The input's arcs that it has lost since it was built."""

    @property
    def has_entries(self) -> bool:
        return self.root >= self.problem.vertices

    def are_among(self, ids: Integers, arcs: Integers) -> Mask:
        """Which of the model's arcs `ids` stand for any of the input's `arcs`."""
        return np.isin(ids if self.source is None else self.source[ids], arcs)

    def without(self, arcs: Integers) -> TreeModel:
        """The model without these of the input's arcs. Its other arcs are numbered anew."""
        if not len(arcs):
            return self
        kept = np.flatnonzero(~self.are_among(np.arange(len(self.tail)), arcs))
        return replace(
            self,
            start=np.searchsorted(kept, self.start).astype(np.int32),
            tail=self.tail[kept],
            weight=self.weight[kept],
            source=kept if self.source is None else self.source[kept],
            removed=arcs if self.removed is None else np.union1d(self.removed, arcs),
        )

    def graph(self, monitor: Monitor) -> native.Graph:
        return self.screened(False, False, False, monitor)[0]

    def screened(
        self, dominance: bool, detours: bool, may_require: bool, monitor: Monitor
    ) -> tuple[native.Graph, bool]:
        """The graph after the better of the first two rules, and whether that was the second."""
        arrays = self.start, self.tail, self.weight, self.vertex_cost
        return native.load_graph(*arrays, self.root, self.required, dominance, detours, may_require, monitor.check)

    @cached_property
    def least(self) -> int:
        """A bound on the objective that needs no search: each vertex takes its lightest arc, or none."""
        heads = np.flatnonzero(np.diff(self.start))
        lightest = (
            np.minimum.reduceat(self.weight, self.start[heads]) + self.vertex_cost[heads] if len(heads) else heads
        )
        lightest = np.where(self.required[heads], lightest, lightest.clip(None, 0))
        total = self.offset + exact_sum(lightest[heads != self.root])
        if self.has_entries:  # One vertex takes its entry instead.
            first = np.searchsorted(self.start, np.flatnonzero(self.tail == self.root), side="right") - 1
            total += self.entry_weight + int((self.vertex_cost[first] - lightest[np.searchsorted(heads, first)]).min())
        return total

    def lift(self, ids: Integers) -> TreeSolution:
        heads = np.searchsorted(self.start, ids.astype(np.int32), side="right") - 1
        arcs = ids if self.source is None else self.source[ids]
        root = int(heads[self.tail[ids] == self.root][0]) if self.has_entries else self.root
        vertices = np.r_[heads[arcs >= 0], root]
        return TreeSolution(np.sort(arcs[arcs >= 0]).astype(np.int64), np.sort(vertices).astype(np.int64), root)

    def cost_of(self, solution: TreeSolution) -> int:
        """The objective, on the grid, of a feasible solution."""
        data = self.problem.data
        cost = exact_sum(self.grid.to_grid(data.arcs.weight[solution.arcs]))
        if data.prize is not None:
            counted = data.prize[solution.vertices] if data.collects else np.delete(data.prize, solution.vertices)
            cost += exact_sum(self.grid.to_grid(counted))
        return cost


def build_model(problem: TreeProblem, monitor: Monitor, ceiling: float = math.inf) -> TreeModel:
    """The rooted digraph. Raises `Disconnected` if there is no root and no vertex reaches all the required ones."""
    data = problem.data
    arcs, n = data.arcs, data.vertices
    prize = np.zeros(n, dtype=np.int16) if data.prize is None else data.prize
    grid = _grid(data, prize, ceiling)
    tail, head, weight = arcs.tail, arcs.head, grid.to_grid(arcs.weight)
    source: Any = None
    if arcs.forbidden is not None or not data.directed:
        source = np.arange(len(tail)) if arcs.forbidden is None else np.flatnonzero(~arcs.forbidden)
        tail, head, weight = tail[source], head[source], weight[source]
    if not data.directed:
        tail, head, weight, source = (
            np.r_[tail, head].astype(np.int32),
            np.r_[head, tail],
            np.tile(weight, 2),
            np.tile(source, 2),
        )
    vertex_cost = grid.to_grid(prize).astype(np.int64) * (1 if data.collects else -1)
    offset = 0 if data.collects else -exact_sum(vertex_cost)
    spread = spread_of(head, weight, vertex_cost)
    if spread >> TOTAL_BITS:
        raise InputError(
            f"weight and prize: the heaviest at each vertex add up to 2**{TOTAL_BITS} or more, which is the limit"
        )

    required, root = data.required.copy(), data.root
    if root is None and not data.directed and required.any():
        root = int((np.bincount(head, minlength=n) * required + required).argmax())
    heavy = 0
    if root is None:
        entries = _entries(data, tail, head, weight, vertex_cost, monitor)
        exits = entries[: 0 if required.any() else None]
        root, heavy = n, 2 * spread + 1
        tail = np.r_[tail, np.full(len(entries), n), exits].astype(np.int32)
        head = np.r_[head.astype(np.int32), entries, np.full(len(exits), n + 1)]
        source = np.r_[np.arange(len(weight)) if source is None else source, np.full(len(entries) + len(exits), -1)]
        weight = np.r_[weight.astype(np.int64), np.full(len(entries), heavy), 0 * exits]
        required, vertex_cost = np.r_[required, True, len(exits) > 0], np.r_[vertex_cost, 0, 0]
    required[root] = True
    start, order = _sort_by_head(head, len(required))
    if not isinstance(order, slice):
        source = order if source is None else source[order]
    offset += int(vertex_cost[root]) - heavy
    return TreeModel(
        problem,
        grid,
        start,
        tail[order],
        weight[order],
        vertex_cost,
        root,
        required,
        source,
        offset,
        spread + heavy,
        heavy,
    )


def unreachable_reason(model: TreeModel, monitor: Monitor) -> Reason:
    lost = np.flatnonzero(model.required & ~model.graph(monitor).reachable(monitor.check))
    root, vertices = model.problem.data.name_vertices([model.root]), model.problem.data.name_vertices(lost.tolist())
    origin = f"the root, {root}," if model.problem.directed else root
    return Reason(
        "unreachable", f"{origin} cannot reach the required {vertices}", vertices=(model.root, *lost.tolist())
    )


def _grid(data: TreeData, prize: Numbers, ceiling: float) -> Grid:
    """Decimals stay exact if their totals fit the kernels. Other floats leave room for any total."""
    arcs = data.arcs
    grid = grid_for([arcs.weight, prize], data.maximize, TOTAL_BITS, ceiling)
    safe = grid.within(TOTAL_BITS - data.vertices.bit_length() - 1)
    if safe is grid or not grid.is_exact:
        return safe
    ends = [arcs.head] if data.directed else [arcs.head, arcs.tail]
    weight = np.tile(grid.to_grid(arcs.weight), len(ends))
    return safe if spread_of(np.concatenate(ends), weight, grid.to_grid(prize)) >> TOTAL_BITS else grid


def _sort_by_head(head: Integers, vertices: int) -> tuple[NDArray[np.int32], Integers | slice]:
    """Where each vertex's arcs start, and the index that sorts them; a slice if they are sorted already."""
    if (head[1:] < head[:-1]).any():
        return native.counting_sort(head, vertices)
    return row_starts(head, vertices).astype(np.int32), slice(None)


def spread_of(head: Integers, weight: Integers, vertex_cost: Integers) -> int:
    """A limit on the magnitude of any tree's weight."""
    prizes = exact_sum(abs(vertex_cost))
    spread = prizes + len(vertex_cost) * (int(magnitude([weight])) + 1)
    if spread >> 40:  # only then is a sharper one worth a slower pass
        heaviest = np.zeros(len(vertex_cost), dtype=np.int64)
        np.maximum.at(heaviest, head, abs(weight.astype(np.int64)))
        spread = prizes + exact_sum(heaviest)
    return spread


def _entries(
    data: TreeData,
    tail: NDArray[np.int32],
    head: Integers,
    weight: Integers,
    vertex_cost: Integers,
    monitor: Monitor,
) -> Integers:
    if not data.directed:
        # A tree can be rooted anywhere, and one with no prize and no negative edge is no better than one vertex.
        worthy = vertex_cost < 0
        worthy[head[weight < 0]] = worthy[vertex_cost.argmin()] = True
        return np.flatnonzero(worthy)
    start, order = _sort_by_head(head, data.vertices)
    targets = np.flatnonzero(data.required).astype(np.int32)
    common, decisive = native.common_ancestors(start, tail[order], targets, monitor.check)
    if not common.any():
        message = f"no vertex reaches all of the required {data.name_vertices(decisive)}"
        raise Disconnected(Reason("no-root", message, vertices=tuple(decisive)))
    return np.flatnonzero(common)
