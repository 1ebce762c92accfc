"""The moves that local search may make: each item's most promising bins, with their reduced costs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bnb import Monitor
from bnb.problems.arrays import Floats
from relax.assignment.flow import FlowRelaxation
from relax.assignment.table import Indices

_BINS_PER_HUB = 12


@dataclass(frozen=True, eq=False)
class Options:
    """For the items in `movable`, in rows that begin at `start`. A row's first option is the item's seat."""

    movable: Indices
    start: Indices
    edge: Indices
    bin: Indices
    regret: Floats
    price: Floats
    """By bin."""


def options_around(flow: FlowRelaxation, edge_of: Indices, bin_of: Indices, gap: int, monitor: Monitor) -> Options:
    """The edges of the network and of the root's core whose reduced cost is within `gap`."""
    table, kernel = flow.table, flow.root.kernel
    edge = flow.edges
    if flow.beyond <= flow.root.bound + gap:
        edge = np.union1d(edge, kernel.narrow(kernel.core(with_flow=False), gap, monitor.check))
    regret = kernel.reduced_costs(edge, monitor.check)
    price = np.array(kernel.prices(), dtype=np.float64)
    item, target = table.item_of(edge), table.target[edge]

    # An option is a position in `edge` and a bin. The seats come first, and a stable sort keeps them so.
    direct = np.flatnonzero(target < table.bins)
    positions, bins = [np.searchsorted(edge, edge_of), direct], [bin_of, target[direct]]
    for hub, below in table.bins_under.items():
        users = np.flatnonzero(target == hub)
        # Each user gets its own run of the bins that are cheap enough, so together they reach them all.
        below = below[np.argsort(price[below], kind="stable")]
        cheap = below[: max(_BINS_PER_HUB, int((price[below] == price[hub]).sum()))]
        each = min(_BINS_PER_HUB, len(cheap))
        positions.append(np.repeat(users, each))
        bins.append(np.resize(cheap, each * len(users)))
    position, bin_ = np.concatenate(positions), np.concatenate(bins)
    keep = bin_ != bin_of[item[position]]
    degree = np.bincount(item[position[keep]], minlength=table.items)
    keep[: table.items] = degree > 0
    position, bin_ = position[keep], bin_[keep]
    order = np.argsort(item[position], kind="stable")
    position, bin_ = position[order], bin_[order]

    movable = np.flatnonzero(degree).astype(np.int32)
    start = np.concatenate(([0], np.cumsum(degree[movable] + 1))).astype(np.int32)
    detour = table.size[item[position]] * (price[bin_] - price[target[position]])
    return Options(movable, start, edge[position], bin_, regret[position] + detour, price[: table.bins].copy())
