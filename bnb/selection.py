"""The built-in node selectors."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from itertools import count

from bnb.lattice import Bound
from bnb.tree import Node


class DepthFirst:
    """The least memory and the cheapest moves between nodes; the bound rises only at the end."""

    def __init__(self) -> None:
        self._stack: list[Node] = []

    def push(self, children: Sequence[Node]) -> None:
        self._stack.extend(reversed(children))

    def pop(self) -> Node:
        return self._stack.pop()


class BestBound:
    """The fewest nodes. Among equal bounds it goes deepest first, which is where the solutions are."""

    def __init__(self) -> None:
        self._heap: list[tuple[Bound, int, int, Node]] = []
        self._arrival = count()

    def push(self, children: Sequence[Node]) -> None:
        for node in children:
            heapq.heappush(self._heap, (node.bound, -node.depth, next(self._arrival), node))

    def pop(self) -> Node:
        return heapq.heappop(self._heap)[-1]


class BestBoundDiving:
    """Follow the better child until the dive is pruned, then start again from the best bound."""

    def __init__(self) -> None:
        self._waiting = BestBound()
        self._next: Node | None = None

    def push(self, children: Sequence[Node]) -> None:
        if self._next is not None:
            self._waiting.push([self._next])
        self._next = children[0]
        self._waiting.push(children[1:])

    def pop(self) -> Node:
        node, self._next = self._next, None
        return node or self._waiting.pop()
