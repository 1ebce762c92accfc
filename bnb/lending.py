"""A search whose open nodes can be written down, lent to other processes, and taken up again.

The engine's invariant holds with the lent subtrees counted among the open nodes.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence

from bnb.engine import Search
from bnb.lattice import Bound
from bnb.monitor import Monitor
from bnb.plan import Plan
from bnb.plugins import Candidate, Decision, Solution
from bnb.steering import Frontier, Steering, Subtree
from bnb.tree import Node


class SteeredSearch(Search[Decision, Solution]):
    """It hands itself to `steering` after the root and before each later node."""

    def __init__(self, plan: Plan[Decision, Solution], monitor: Monitor, gap: float, steering: Steering) -> None:
        super().__init__(plan, monitor, gap)
        self._steering = steering
        self._lent: Sequence[Subtree] = ()  # open, but being searched elsewhere
        self._lent_bound: Bound = math.inf

    @property
    def bound(self) -> Bound:
        return min(super().bound, self._lent_bound)

    @property
    def has_open_nodes(self) -> bool:
        """Whether `step` has a node to visit. Lent subtrees do not count."""
        return bool(self._open.size)

    @property
    def terms(self) -> str:
        """The lattice and the kind of search. With the same model and terms, searches can swap frontiers."""
        return f"{self._plan.lattice}, deepening: {self._ceilings is not None}"

    def prunes(self, bound: Bound) -> bool:
        return self._focus.prunes(bound)

    def frontier(self) -> Frontier:
        """All that is open, lent or being worked on. The root must have been visited."""
        subtrees = [*self._lent, *(Subtree(tuple(node.decisions), node.bound) for node in self._open)]
        if self._working is not None:
            subtrees.append(Subtree(tuple(self._working.decisions), self._working_bound))
        return Frontier(
            subtrees, self._ceiling, () if self._ceilings is None else self._ceilings.pace(self.monitor.nodes)
        )

    def take_up(self, frontier: Frontier) -> None:
        """Puts `frontier` in the place of all that is open or lent. Only between two nodes."""
        self._forget_open_nodes()
        nodes = _graft(self._root, frontier.subtrees)
        for node in nodes:
            self._open.add(node)
        if nodes:
            self._plan.node_selection.push(nodes[::-1])
        self._lent, self._lent_bound = (), math.inf
        if self._ceilings is not None and frontier.pace:
            self._ceilings.resume(frontier.pace, self.monitor.nodes)
        if frontier.ceiling != self._ceiling:
            self._ceiling = frontier.ceiling
            self._focus.look_below(min(self._ceiling, self._best))
            self._cursor.move_to(self._root)
            self._focus.solve_here()  # What the relaxation fixes at the root serves all the subtrees.

    def lend(self) -> Frontier:
        """The frontier, which is to be searched elsewhere until `take_up`. Only between two nodes."""
        frontier = self.frontier()
        self._forget_open_nodes()
        self.set_lent(frontier.subtrees)
        return frontier

    def set_lent(self, subtrees: Sequence[Subtree]) -> None:
        """Says which of the lent subtrees are still open."""
        self._lent, self._lent_bound = subtrees, min((subtree.bound for subtree in subtrees), default=math.inf)
        self._publish_bound()

    def _forget_open_nodes(self) -> None:
        while self._open.size:
            self._pop()

    def _search_below_root(self) -> None:
        self._steering.after_root(self)
        super()._search_below_root()

    def _drain(self) -> None:
        while self._open.size:
            self._steering.between_nodes(self)
            if self._open.size:
                self.step()

    def _count_open(self) -> int:
        return self._open.size + len(self._lent)


def _graft(root: Node, subtrees: Iterable[Subtree]) -> list[Node]:
    """A node for each subtree. Those with the same first decisions get the same ancestors."""
    children: dict[tuple[Node, Hashable], Node] = {}
    leaves = []
    for decisions, bound in subtrees:
        node = root
        for decision in decisions:
            if (node, decision) not in children:
                step = Candidate(decision, 1.0, decision, decision)
                children[node, decision] = Node(root.bound, root.tree, node, step, True, node.depth + 1)
            node = children[node, decision]
        node.bound = bound
        leaves.append(node)
    return leaves
