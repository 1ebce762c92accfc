"""The graph on the vertices of some good trees, in which a short search may find a better one."""

from __future__ import annotations

from collections.abc import Iterable

from bnb import Monitor
from relax.arborescence.bounds import Graph, Tree, arcs_among

RECOMBINATION = "recombination"


def union_of(graph: Graph, trees: Iterable[Tree], monitor: Monitor) -> Graph:
    """The trees may have arcs that `graph` has since lost."""
    tail, head, inside = graph.tail(), graph.head(), graph.required()
    for tree in trees:
        taken = arcs_among(graph, tree.ids)
        inside[tail[taken]] = inside[head[taken]] = True
    return graph.keeping(inside[tail] & inside[head], monitor.check)
