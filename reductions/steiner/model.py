"""From an undirected tree problem to a network with no negative cost or prize, and solutions back again.

A tree has one vertex more than it has edges. So adding one amount to every cost and every prize changes all the
objectives alike, and that is how negative numbers are removed.
"""

from __future__ import annotations

import _matchbound_native as native
import numpy as np

from bnb import Monitor
from matchbound_model.arrays import exact_sum
from matchbound_model.trees import TreeSolution
from reductions.arborescence.model import TreeModel, spread_of
from relax.steiner.bounds import Network, Subtree

_TOTAL_BITS = 56


def build_network(model: TreeModel, monitor: Monitor) -> Network | None:
    """Its trees weigh their objectives on the grid. None if the amount to add would take it past the kernels' range."""
    data = model.problem.data
    arcs, n = data.arcs, data.vertices
    allowed = np.arange(len(arcs.tail)) if arcs.forbidden is None else np.flatnonzero(~arcs.forbidden)
    allowed = allowed if model.removed is None else np.setdiff1d(allowed, model.removed, assume_unique=True)
    u, v, source = (column.astype(np.int32) for column in (arcs.tail[allowed], arcs.head[allowed], allowed))
    cost, prize = model.grid.to_grid(arcs.weight[source]).astype(np.int64), -model.vertex_cost[:n]
    terminal = data.is_needed
    offset = -exact_sum(prize) if data.collects else 0
    prize = np.where(terminal, 0, prize)
    if shift := -min(int(cost.min(initial=0)), int(prize.min(initial=0))):
        cost, prize, offset = cost + shift, np.where(terminal, 0, prize + shift), offset - shift * (n - 1)
        if shift * n >> _TOTAL_BITS or spread_of(np.r_[u, v], np.tile(cost, 2), prize) >> _TOTAL_BITS:
            return None
    return native.load_network(u, v, cost, source, prize, terminal, offset, monitor.check)


def lift(model: TreeModel, network: Network, tree: Subtree) -> TreeSolution:
    """`network` is the one that `build_network` gave."""
    vertices = np.sort(tree.vertices()).astype(np.int64)
    root = int(vertices[0]) if model.has_entries else model.root
    return TreeSolution(np.sort(network.sources(tree)).astype(np.int64), vertices, root)
