"""The moves that local search may make: each item's most promising bins, with their costs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bnb import Monitor
from matchbound_model.arrays import Floats, Indices
from relax.assignment.flow import FlowRelaxation

_MAX_OPTIONS = 500_000


@dataclass(frozen=True, eq=False)
class MoveOptions:
    """For the items in `movable`, in rows that begin at `start`, by rising bin. The item's own bin is among them."""

    movable: Indices
    start: Indices
    edge: Indices
    bin: Indices
    cost: Floats
    """In the flow's scaled units, less a constant for each item."""
    price: Floats
    """By bin, for a unit of load."""


def options_around(flow: FlowRelaxation, edge_of: Indices, bin_of: Indices, gap: int, monitor: Monitor) -> MoveOptions:
    """The edges of the network and of the root's core whose reduced cost is within `gap`."""
    table, kernel, bins_per_hub = flow.table, flow.root.kernel, flow.root.parameters.ils_bins_per_hub
    # Ties can make the network far larger than local search could use; the core is always small.
    is_small = len(flow.edges) <= table.items + _MAX_OPTIONS
    parts = [edge_of, flow.edges] if is_small else [edge_of]
    if not is_small or flow.beyond <= flow.root.bound + gap:
        parts.append(kernel.narrow(kernel.core()[0], gap, monitor.check))
    edge = np.sort(np.concatenate(parts), kind="stable")
    edge = edge[np.diff(edge, prepend=-1) > 0]
    regret = kernel.reduced_costs(edge, monitor.check)
    price = np.array(kernel.prices(), dtype=np.float64)
    item, target = table.item_of(edge), table.target[edge]

    # An option is a position in `edge` and a bin. Of two for one pair the first counts, so a hub's come last.
    direct = np.flatnonzero(target < table.bins)
    positions, bins = [direct, np.searchsorted(edge, edge_of)], [target[direct], bin_of]
    indirect = np.flatnonzero(target >= table.bins)
    affordable = max(1, min(bins_per_hub, _MAX_OPTIONS // (len(indirect) + 1)))
    for hub, below in table.bins_under.items():
        monitor.check()
        users = indirect[target[indirect] == hub]
        # Each user gets its own run of the bins that are cheap enough, so together they reach them all.
        below = below[np.argsort(price[below], kind="stable")]
        cheap = below[: max(bins_per_hub, int((price[below] == price[hub]).sum()))]
        each = min(affordable, len(cheap))
        positions.append(np.repeat(users, each))
        bins.append(np.resize(cheap, each * len(users)))
    position, bin_ = np.concatenate(positions), np.concatenate(bins)
    pair = item[position].astype(np.int64) * table.bins + bin_
    order = np.argsort(pair, kind="stable")
    order = order[np.diff(pair[order], prepend=-1) > 0]
    degree = np.bincount(item[position[order]], minlength=table.items)
    order = order[(degree > 1).repeat(degree)]
    position, bin_ = position[order], bin_[order]

    movable = np.flatnonzero(degree > 1).astype(np.int32)
    start = np.append(0, degree[movable].cumsum()).astype(np.int32)
    cost = regret + table.size[item] * (price[bin_of[item]] - price[target])
    return MoveOptions(movable, start, edge[position], bin_, cost[position], price[: table.bins])
