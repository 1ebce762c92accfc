"""A bound from a small search, in which bins that can trade items for free are pooled into one.

Where ties abound, a split item can move from bin to bin at no cost, and branching chases it through all of them.
What really costs something is parity: the load of a whole *set* of such bins has to be made up of whole items.
Pooling each set keeps that, and leaves a few bins and the few items that can pass between them.

It is a relaxation whichever bins are pooled. A solution costs the root's bound, plus its edges' reduced costs, plus
each bin's price for the distance of its load from the limit. A pool keeps the least of each of these terms.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bnb import Incumbent, Lattice, Monitor, Plan, Relaxed, StoppedBy
from bnb.lattice import Bound, Cost
from bnb.levels import minimize_within
from matchbound_model.arrays import Amounts, Indices, Integers, Mask, row_starts
from matchbound_model.components import components
from relax.assignment.flow import FlowRelaxation
from relax.assignment.root import FlowRoot
from relax.assignment.table import Transportation
from relax.decisions import Choice

_MOST = 2**38  # keeps reduced costs exact as floats, and every total within the kernels' range


class PooledBins:
    """One of the parts of a `Strongest`. It bounds nothing until it can close the whole tree."""

    name = "pooling"

    def __init__(self, root: FlowRoot, monitor: Monitor) -> None:
        self._root, self._monitor = root, monitor
        self._born = monitor.nodes
        self._due = root.parameters.pooling_wait
        self._closed_at: Cost = -math.inf  # no solution costs this or less
        self._futile_from: Cost = math.inf  # a cutoff for which the pools have a solution

    def push(self, decision: Choice) -> None:
        pass

    def pop(self) -> None:
        pass

    def probe(self, cutoff: Cost | None) -> Bound:
        return self._closed_at + 1 if cutoff is not None and cutoff <= self._closed_at else -math.inf

    def solve(self, cutoff: Cost | None) -> Relaxed[Choice, Indices]:
        age = self._monitor.nodes - self._born
        if (
            age >= self._due
            and self._root.solved
            and not self._root.hall_set
            and cutoff is not None
            and self._closed_at < cutoff < self._futile_from
        ):
            self._due = 2 * age
            self._search(cutoff, age)
        return Relaxed(self.probe(cutoff))

    def _search(self, cutoff: Cost, age: int) -> None:
        """Searches the pools for more nodes the smaller they are, and the more the main search has had: `age`."""
        tuned = self._root.parameters
        if (pooled := pool(self._root, self._root.gap(cutoff), self._monitor.check)) is None:
            self._futile_from = cutoff
            return
        table, pooled_cutoff, share_left = pooled
        many, few = tuned.pooled_nodes_per_node
        nodes = int(age * (many if share_left < tuned.pooled_share_left else few if share_left < 1 else 0))
        if nodes < tuned.pooling_wait:
            return
        errand = self._monitor.errand(nodes)
        least, _, step, _ = table.ranges[0]
        root = FlowRoot(table, [1], errand, parameters=tuned)
        relaxation = FlowRelaxation(root, errand, lambda table, edges: table.target[edges])
        too_dear = Incumbent(table.target[:0], Lattice(step, least).round_up(pooled_cutoff + 1))
        outcome = minimize_within(Plan(relaxation, lattice=Lattice(step, least), bound=least), errand, too_dear)
        if outcome.incumbent is not too_dear:
            self._futile_from = cutoff
        elif outcome.stopped_by is StoppedBy.FINISHED:
            self._closed_at = cutoff
            self._monitor.removed[self.name] += self._monitor.open_nodes + 1


class Pooled(NamedTuple):
    table: Transportation
    cutoff: int
    """The most that any solution within the gap costs in the table."""
    share_left: float
    """Of the edges that were open to choice."""


def pool(root: FlowRoot, gap: int, check: Callable[[], None]) -> Pooled | None:
    """Returns the pools of the solutions within `gap` of the root's bound; None if there is nothing to choose."""
    table, prices = root.table, root.kernel.prices()
    dearest_term = max(map(abs, prices)) * int(table.size.max(initial=1))
    if gap < 0 or max(gap, dearest_term, table.scale, int(table.capacity.max())) >= _MOST:
        return None
    edges = root.kernel.edges_within(gap, check)
    item, reduced = table.item_of(edges), root.kernel.reduced_costs(edges, check).astype(np.int64)
    price = np.array(prices, dtype=np.int64)
    pool_of = _pools(root, table.target[edges], item, reduced == 0, price, gap)
    pools, of_bin = int(pool_of.max()) + 1, pool_of[: table.bins]
    check()

    key = item.astype(np.int64) * pools + pool_of[table.target[edges]]
    order = np.argsort(key, kind="stable")
    first = np.flatnonzero(np.diff(key[order], prepend=-1))
    (item, target), cost = np.divmod(key[order][first], pools), np.minimum.reduceat(reduced[order], first)
    if len(edges) == table.items:
        return None
    is_free = np.bincount(item, minlength=table.items) > 1
    kept = is_free[item]
    held = _totals(target[~kept], table.size[item[~kept]], pools)
    least, upper = (_totals(of_bin, limit, pools) - held for limit in (table.min_load, table.capacity))

    # The price that all of a pool's bins reach. A pool whose load cannot vary has no use for one.
    lowest, highest = np.full(pools, 2**62), np.full(pools, -(2**62))
    np.minimum.at(lowest, of_bin, price[: table.bins])
    np.maximum.at(highest, of_bin, price[: table.bins])
    shared = np.where(least == upper, 0, np.where(lowest > 0, lowest, np.minimum(highest, 0)))
    paid = sum(map(int.__mul__, shared.tolist(), np.where(shared > 0, upper, least).tolist()))
    item, target = (np.cumsum(is_free) - 1)[item[kept]], target[kept].astype(np.int32)
    size = table.size[is_free]
    start, no_hubs = row_starts(item, len(size)), np.full(pools, -1, dtype=np.int32)
    costs = cost[kept] - size[item] * shared[target]
    if (upper < 0).any():
        return None
    pooled = Transportation(start, target, (costs,), size, least.clip(0), upper, no_hubs)
    return Pooled(pooled, gap - paid, (len(first) - table.items) / (len(edges) - table.items))


def _pools(root: FlowRoot, target: Indices, item: Indices, is_tight: Mask, price: Amounts, gap: int) -> Integers:
    """By target. Two bins are pooled if each has an item of size 1 that the other would take at no cost; so are
    all the bins that a hub's items can afford."""
    table = root.table
    core, flow = root.kernel.core()
    seat = np.zeros(table.items, dtype=np.int64)
    seat[table.item_of(core[flow > 0])] = table.target[core[flow > 0]]
    is_move = is_tight & (table.size[item] == 1) & (seat[item] != target)
    moves = np.unique(seat[item[is_move]] * len(price) + target[is_move])
    tail, head = np.divmod(moves, len(price))
    mutual = (tail < head) & np.isin(head * len(price) + tail, moves)
    u, v = [tail[mutual]], [head[mutual]]
    for hub in np.unique(target[target >= table.bins]).tolist():
        bins = table.bins_under[hub]
        u.append(bins[price[bins] - price[hub] <= gap])
        v.append(np.full(len(u[-1]), hub))
    return components(len(price), np.concatenate(u), np.concatenate(v))


def _totals(pool_of: Integers, amounts: Amounts, pools: int) -> Amounts:
    sums = np.zeros(pools, dtype=np.int64)
    np.add.at(sums, pool_of, amounts)
    return sums
