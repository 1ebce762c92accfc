"""Nodes, and the bookkeeping that lets the search visit them in any order."""

from __future__ import annotations

import heapq
import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from bnb.lattice import Bound
from bnb.ledger import Subtree
from bnb.plugins import Candidate, NodeSelector, PluginError, Relaxation


@dataclass(slots=True, eq=False)
class Node:
    """The subproblem that adds one side of `candidate` to its parent's decisions."""

    bound: Bound
    """No solution in the subproblem is cheaper. Rounded, where the objective has a lattice."""
    tree: object
    """The same for all the nodes of one search."""
    parent: Node | None = None
    candidate: Candidate[Any] | None = None
    up: bool = False
    depth: int = 0
    parent_bound: Bound | None = None
    """The parent's unrounded bound, if the gain of this branch has yet to be learnt."""

    @property
    def decision(self) -> Any:
        assert self.candidate is not None, "the root has no decision"
        return self.candidate.up if self.up else self.candidate.down

    @property
    def decisions(self) -> list[Any]:
        """All the decisions, from the root down."""
        found = []
        node = self
        while node.parent is not None:
            found.append(node.decision)
            node = node.parent
        return found[::-1]

    def child(self, decision: Hashable, bound: Bound) -> Node:
        """Returns the node that adds a decision which was made elsewhere, and so has no candidate of its own."""
        return Node(bound, self.tree, self, Candidate(decision, 1.0, decision, decision), True, self.depth + 1)


class Cursor:
    """Keeps a relaxation's stack of decisions equal to one node's."""

    def __init__(self, relaxation: Relaxation[Any, Any], root: Node) -> None:
        self._relaxation = relaxation
        self._path = [root]

    def move_to(self, node: Node) -> None:
        """Pop back to the common ancestor, then push down to `node`."""
        path = self._path
        descent = []
        while node.depth >= len(path) or path[node.depth] is not node:
            descent.append(node)
            assert node.parent is not None
            node = node.parent
        push, pop = self._relaxation.push, self._relaxation.pop
        for _ in range(len(path) - node.depth - 1):
            pop()
            path.pop()
        for node in reversed(descent):
            assert node.candidate is not None
            push(node.candidate.up if node.up else node.candidate.down)
            path.append(node)


class OpenNodes:
    """Oldest first, and with their least bound. The selector only gives their order, so it cannot spoil a proof."""

    def __init__(self, selector: NodeSelector, tree: object) -> None:
        self._selector, self._tree = selector, tree
        self._nodes: dict[Node, None] = {}
        self._withdrawn: set[Node] = set()  # no longer open, but still with the selector
        self._count: dict[Bound, int] = {}
        self._heap: list[Bound] = []  # the keys of _count
        self.size = 0

    def __iter__(self) -> Iterator[Node]:
        return iter(self._nodes)

    def add(self, nodes: Sequence[Node]) -> None:
        """Takes some nodes, the most promising first."""
        for node in reversed(nodes):
            self._nodes[node], bound = None, node.bound
            if bound in self._count:
                self._count[bound] += 1
            else:
                self._count[bound] = 1
                heapq.heappush(self._heap, bound)
        self.size += len(nodes)
        if nodes:
            self._selector.push(nodes)

    def pop(self) -> Node:
        """Returns the selector's choice, which is then no longer open."""
        while (node := self._selector.pop()) in self._withdrawn:
            self._withdrawn.remove(node)
        if node.tree is not self._tree:
            raise PluginError("the node selector still holds nodes of an earlier search")
        if node not in self._nodes:
            raise PluginError("the node selector has given back a node twice")
        self._remove(node)
        return node

    def withdraw(self, nodes: Sequence[Node]) -> None:
        for node in nodes:
            self._remove(node)
        self._withdrawn.update(nodes)

    def clear(self) -> None:
        """Leaves the selector empty too."""
        while self.size:
            self.pop()
        while self._withdrawn:
            self._withdrawn.remove(self._selector.pop())

    def least(self) -> Bound:
        heap = self._heap
        while heap and not self._count[heap[0]]:
            del self._count[heapq.heappop(heap)]
        return heap[0] if heap else math.inf

    def _remove(self, node: Node) -> None:
        del self._nodes[node]
        self._count[node.bound] -= 1
        self.size -= 1
        # Depth-first search never drains the top of the heap, so spent keys have to be swept out.
        if len(self._heap) > 2 * self.size + 1024:
            self._count = {key: count for key, count in self._count.items() if count}
            self._heap = sorted(self._count)


def graft(root: Node, subtrees: Iterable[Subtree]) -> list[Node]:
    """Returns a node for each subtree. Those with the same first decisions get the same ancestors."""
    children: dict[tuple[Node, Hashable], Node] = {}
    leaves = []
    for decisions, bound in subtrees:
        node = root
        for decision in decisions:
            if (node, decision) not in children:
                children[node, decision] = node.child(decision, root.bound)
            node = children[node, decision]
        node.bound = bound
        leaves.append(node)
    return leaves
