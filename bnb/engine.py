"""Branch and bound on one level of an objective.

Invariant: every solution better than the incumbent lies in an open node or in the node being worked on,
and costs at least that node's bound, or else it costs at least the ceiling. It holds between any two statements,
so a stop may come anywhere.
"""

from __future__ import annotations

import math
from typing import Generic

from bnb.deepening import Ceilings
from bnb.events import EventKind
from bnb.focus import Focus
from bnb.lattice import FLOAT_NOISE, Bound, Cost
from bnb.limits import Stopped, StoppedBy, relative_gap
from bnb.monitor import Monitor
from bnb.plan import Plan
from bnb.plugins import Candidate, Decision, Incumbent, Relaxed, Solution
from bnb.tree import Cursor, Node, OpenNodes


class PluginError(RuntimeError):
    """A plug-in broke its contract in a way that would make the result wrong."""


class Search(Generic[Decision, Solution]):
    def __init__(self, plan: Plan[Decision, Solution], monitor: Monitor, gap: float) -> None:
        self._plan = plan
        self.monitor = monitor
        self._gap = gap
        self._focus = Focus(plan.relaxation, plan.lattice, monitor, self.offer)
        self._root = Node(self._focus.round_up(plan.bound), tree=object())
        self._cursor = Cursor(plan.relaxation, self._root)
        self._open = OpenNodes()
        self._working: Node | None = None
        self._working_bound = self._root.bound  # of the node being worked on; infinite between nodes
        self._reductions_due = bool(plan.reductions)
        self._provisional = False
        self._ceilings = (
            Ceilings(plan.lattice.step, plan.deepen_to) if plan.lattice and plan.deepen_to is not None else None
        )
        self._ceiling: Cost = math.inf  # this tree holds only what is cheaper

    @property
    def incumbent(self) -> Incumbent[Solution] | None:
        return self._focus.incumbent

    @property
    def bound(self) -> Bound:
        return min(self._working_bound, self._open.least(), self._ceiling, self._best)

    @property
    def is_closed(self) -> bool:
        return self._focus.round_up(self.bound) >= self._best

    @property
    def _best(self) -> Cost:
        return math.inf if self.monitor.incumbent is None else self.monitor.incumbent

    def run(self) -> StoppedBy:
        """Searches to the end or to a limit, and returns which it was."""
        try:
            self._publish_bound()
            with self.monitor.phase("root"):
                self._visit(self._root)
            with self.monitor.phase("tree"):
                self._search_below_root()
        except Stopped as stop:
            # The limit may have come just after the last step of the proof.
            return StoppedBy.FINISHED if self.is_closed else stop.by
        return StoppedBy.FINISHED

    def _search_below_root(self) -> None:
        """One tree; or, when deepening, a tree under each ceiling until one holds a solution."""
        self._drain()
        while self._ceiling < self._best:
            self._working_bound = self._ceiling
            self._raise_ceiling()
            self._visit(self._root)
            self._drain()

    def _drain(self) -> None:
        while self._open.size:
            self.step()

    def step(self) -> None:
        """Selects the next open node, and visits it."""
        node = self._pop()
        self._working_bound = node.bound
        self._visit(node)

    def _visit(self, node: Node) -> None:
        """Bound, reduce and run the heuristics; then branch, unless one of those has pruned the node."""
        self._working = node
        if not self._focus.prunes(node.bound):
            self.monitor.count_node()
            while self._solve(node) and self._reduce(node) and self._run_heuristics(node):
                if self._ceilings is not None and not self._ceilings.rounds:
                    self._raise_ceiling()
                elif not self._provisional:
                    self._branch(node, self._plan.branching.choose(self._focus))
                    break
                self.monitor.check()
        self._working, self._working_bound = None, math.inf
        self._publish_bound()

    def offer(self, found: Incumbent[Solution]) -> None:
        """Makes `found` the incumbent if it is the best so far."""
        level, best = self.monitor.level, self.incumbent
        if best is not None and found.levels[:level] < best.levels[:level]:
            raise PluginError(f"a solution of cost {found.cost} beats the proved optimum {best.cost}")
        if self._focus.accept(found, level):
            self._reductions_due = bool(self._plan.reductions)
            self.monitor.incumbent = found.levels[level]
            self.monitor.emit(EventKind.INCUMBENT)

    def _pop(self) -> Node:
        node = self._plan.node_selection.pop()
        if node.tree is not self._root.tree:
            raise PluginError("the node selector still holds nodes of an earlier search")
        self._open.remove(node)
        return node

    def _raise_ceiling(self) -> None:
        """Sets the next tree's ceiling. The root must be the one open node, and `_working_bound` its bound."""
        assert self._ceilings is not None
        self._ceiling = self._ceilings.next(self._working_bound, self._best, self.monitor.nodes)
        self._focus.look_below(min(self._ceiling, self._best))

    def _solve(self, node: Node) -> bool:
        """Put `node` in focus. Like the steps that follow, returns whether it is still open."""
        focus = self._focus
        self._cursor.move_to(node)
        try:
            relaxed = self._plan.relaxation.solve(focus.cutoff)
        except Stopped as stop:
            self._working_bound = max(self._working_bound, focus.round_up(stop.bound))
            raise
        if relaxed.bound != relaxed.bound:
            raise PluginError("the relaxation's bound is NaN")
        if node.candidate is not None and node.parent_bound is not None and not relaxed.provisional:
            focus.learn(node.candidate, node.up, node.parent_bound, relaxed.bound)
            node.parent_bound = None
        if relaxed.incumbent is not None:
            self.offer(relaxed.incumbent)
        self._working_bound = max(self._working_bound, focus.round_up(relaxed.bound))
        if focus.prunes(self._working_bound):
            return False
        self._provisional = relaxed.provisional
        if not relaxed.candidates and not relaxed.provisional:
            self._require_settled(relaxed)
            return False
        focus.node, focus.bound, focus.candidates, focus.probed = node, relaxed.bound, relaxed.candidates, {}
        if node is self._root:
            self._publish_bound()
        return True

    def _require_settled(self, relaxed: Relaxed[Decision, Solution]) -> None:
        """Dropping a node that its bound does not prune is sound only if the two differ by float noise."""
        best, bound = self.monitor.incumbent, relaxed.bound
        inexact = isinstance(bound, float) or isinstance(best, float)
        if best is None or not (inexact and math.isclose(bound, best, rel_tol=FLOAT_NOISE, abs_tol=FLOAT_NOISE)):
            raise PluginError(
                f"the relaxation gave the bound {bound} with no candidate to branch on and no solution of that cost"
            )

    def _reduce(self, node: Node) -> bool:
        if not self._reductions_due:
            return True
        self._reductions_due = False
        with self.monitor.phase("reductions"):
            self._cursor.move_to(self._root)
            lattice, cutoff = self._plan.lattice, self._focus.cutoff
            if lattice is not None and self._ceiling < self._best:
                cutoff = None if self._best == math.inf else self._best - lattice.step
            for reduction in self._plan.reductions:
                self.monitor.removed[reduction.name] += reduction.reduce(cutoff)
        return self._solve(node)

    def _run_heuristics(self, node: Node) -> bool:
        focus = self._focus
        for heuristic in self._plan.heuristics:
            before = focus.incumbent
            phase = self.monitor.switch_phase("heuristics")
            for found in heuristic.search(focus):
                self.offer(found)
            self.monitor.switch_phase(phase)
            if focus.incumbent is not before:
                self._publish_bound()
                if focus.prunes(self._working_bound) or not self._reduce(node):
                    return False
        return True

    def _branch(self, node: Node, candidate: Candidate[Decision]) -> None:
        focus, bound, up = self._focus, self._working_bound, candidate.fraction >= 0.5
        if focus.probed:
            children = self._probed_children(node, candidate, up)
        else:
            children = [
                Node(bound, node.tree, node, candidate, side, node.depth + 1, focus.bound) for side in (up, not up)
            ]
        for child in reversed(children):
            self._open.add(child)
        if children:
            self._plan.node_selection.push(children)

    def _probed_children(self, node: Node, candidate: Candidate[Decision], up_first: bool) -> list[Node]:
        """The children that their probes do not prune, the one with the lower bound first."""
        focus, children = self._focus, []
        down, up = focus.probed.get(candidate.down), focus.probed.get(candidate.up)
        if down is not None and up is not None and down != up:
            up_first = up < down
        for side in up_first, not up_first:
            if (probed := up if side else down) is None:
                children.append(
                    Node(self._working_bound, node.tree, node, candidate, side, node.depth + 1, focus.bound)
                )
            elif not focus.prunes(bound := max(self._working_bound, focus.round_up(probed))):
                children.append(Node(bound, node.tree, node, candidate, side, node.depth + 1))
        return children

    def _count_open(self) -> int:
        return self._open.size

    def _publish_bound(self) -> None:
        monitor, bound = self.monitor, self.bound
        monitor.open_nodes = self._count_open()
        if bound != monitor.bound and -math.inf < bound < math.inf:
            monitor.bound = bound
            monitor.emit(EventKind.BOUND)
        if self._gap and (best := monitor.incumbent) is not None:
            true_costs = best, best + self._plan.rounding
            if all(relative_gap(cost, bound) <= self._gap for cost in true_costs):
                raise Stopped(StoppedBy.GAP)
