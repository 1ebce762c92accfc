"""The engine's tree: branch and bound on one relaxation, as one search of the scheduler.

Invariant: every solution of use that is cheaper than the ceiling lies in an open node, in the node being worked on, or
in a part of the tree that the ledger accounts for, and costs at least that node's bound. It holds between any two
statements, so a stop may come anywhere.
"""

from __future__ import annotations

import math
import weakref
from collections.abc import Sequence
from functools import partial
from itertools import islice
from typing import Any, Generic

from bnb.focus import Focus
from bnb.lattice import FLOAT_NOISE, Bound, Cost
from bnb.ledger import MAX_SUBTREES, Ledger, Subtree
from bnb.limits import Stopped
from bnb.monitor import Monitor
from bnb.plan import Plan
from bnb.plugins import Candidate, Decision, DiveStep, Incumbent, PluginError, Relaxed, Solution, can_dive
from bnb.search import Share, Turn
from bnb.tree import Cursor, Node, OpenNodes, graft

_NODE_WORK = 100_000  # for a node of a relaxation that counts no work
_EVEN = Share()


class SearchTree(Generic[Decision, Solution]):
    """Trees with one `ledger` share their open nodes, so that several threads can search them."""

    _turn: Turn[Solution]

    def __init__(
        self,
        plan: Plan[Decision, Solution],
        monitor: Monitor,
        name: str = "tree",
        share: Share = _EVEN,
        ledger: Ledger | None = None,
        counts_work: bool = False,
    ) -> None:
        """With `counts_work`, the relaxation's attribute `work` says how much it has done so far."""
        self._key = object()  # Nothing else refers to the tree, so its kernels' memory is freed with it.
        self.name, self.share, self.ledger = name, share, ledger or Ledger(self._key)
        self.is_past_root = False
        """Whether the root has done all that shapes the model, so that decisions have their final meaning."""
        self._plan, self._monitor, self._counts_work = plan, monitor, counts_work
        self._dives = plan.relaxation if can_dive(plan.relaxation) else None
        self._focus = Focus(plan.relaxation, plan.lattice, monitor, partial(SearchTree._offer, weakref.proxy(self)))
        self._root = Node(self._focus.round_up(plan.bound), tree=object())
        self._cursor = Cursor(plan.relaxation, self._root)
        self._open = OpenNodes(plan.node_selection, self._root.tree)
        self._working: Node | None = None
        self._working_bound: Bound = math.inf  # It is infinite between nodes.
        self._is_counted = False  # whether the working node is
        self._is_root_counted = False  # whether the last round ended before the root's visit did
        self._steps: Sequence[DiveStep[Decision]] = ()  # of the dive below the working node, when it last paused
        self._reductions_due = bool(plan.reductions)
        self._provisional = False  # whether the working node's bound is
        self._ceiling_of_nodes: Cost = math.inf  # under which it last took some from the ledger
        self._epoch = 0
        self._published: Bound | None = None  # the least bound of its nodes, when it last reported that in this turn

    def advance(self, turn: Turn[Solution]) -> int:
        """Visits nodes until the turn's work is done, and returns that work."""
        self._turn, self._published = turn, None
        self._follow_round()
        if not self.has_nodes and not self._take_nodes():
            self._publish_bound()
            return 0
        begun, done = self._work(), 0
        # A node whose work is not counted may take very long, and a checkpoint or a cluster should not wait for many.
        is_one_node = not self.is_past_root or (not self._counts_work and self._monitor.steering is not None)
        while done < turn.work:
            self._visit()
            done = self._work() - begun if self._counts_work else done + _NODE_WORK
            if self._working is not None or not self._open.size or turn.has_improved or is_one_node:
                break
        if (turn.may_share or not self._counts_work) and self.ledger.is_short:
            self._give_nodes()
        return max(done, 1)

    @property
    def has_nodes(self) -> bool:
        return self._working is not None or bool(self._open.size)

    def subtrees(self, within_dive: bool = True) -> list[Subtree]:
        """Returns what it holds, the most promising last. `within_dive` leaves out what a dive has already searched."""
        if self._epoch != self.ledger.epoch:
            return []
        subtrees = [Subtree(tuple(node.decisions), node.bound) for node in self._open]
        if self._working is not None:
            path, bound = tuple(self._working.decisions), self._working_bound
            for step in self._steps if within_dive else ():
                bound = max(bound, self._focus.round_up(step.bound))
                subtrees += [Subtree((*path, step.other), bound)] * (step.other is not None)
                path += (step.taken,)
            subtrees.append(Subtree(path, bound))
        return subtrees

    def clear(self) -> None:
        """Forgets what it holds, which leaves the node selector and the relaxation fit for another search."""
        self._open.clear()
        self._leave_node()
        self._cursor.move_to(self._root)

    def abandon(self) -> None:
        """Forgets the round, so that its next turn would begin with the root."""
        self.clear()
        self.ledger.ceiling = None

    def take_back(self) -> None:
        """Makes the dive's decisions the tree's own, up to the first whose other side is open. The dive goes on."""
        if self._dives is None or self._working is None or self._dives.is_plunging:
            return
        self._cursor.move_to(self._working)
        while self._steps:
            parent, step, self._steps = self._working, self._steps[0], self._steps[1:]
            self._dives.hand_over()
            bound = max(self._working_bound, self._focus.round_up(step.bound))
            self._working, self._working_bound = parent.child(step.taken, bound), bound
            self._cursor.move_to(self._working)
            if step.other is not None:
                self._open.add([parent.child(step.other, bound)])
                return

    def _work(self) -> int:
        return int(getattr(self._plan.relaxation, "work", 0)) if self._counts_work else 0

    def _follow_round(self) -> None:
        """Begins again if the round has changed, and learns of the solutions that other searches have found."""
        turn = self._turn
        if turn.ceiling != self.ledger.ceiling or self._epoch != self.ledger.epoch:
            self._is_root_counted = self._working is self._root and self._is_counted
            self.clear()
            self._epoch = self.ledger.join(turn.ceiling, max(turn.bound, self._focus.round_up(self._plan.bound)))
        self._follow_incumbent()

    def _follow_incumbent(self) -> None:
        focus, turn = self._focus, self._turn
        if (best := turn.incumbent) is not focus.incumbent:
            focus.incumbent, self._reductions_due = best, bool(self._plan.reductions)
        focus.look_below(min(turn.ceiling, turn.standing.useless))

    def _offer(self, found: Incumbent[Solution]) -> None:
        self._turn.offer(found)
        self._follow_incumbent()

    def _take_nodes(self) -> bool:
        """Takes the ledger's spare subtrees, and returns whether there were any."""
        nodes = graft(self._root, self.ledger.take(self._key, self._epoch))
        if not nodes:
            return False
        self._enter(nodes.pop())
        self._open.add(nodes[::-1])
        is_new_round, self._ceiling_of_nodes = self._ceiling_of_nodes != self._turn.ceiling, self._turn.ceiling
        if is_new_round and self._working is not self._root and self._dives is None:
            self._cursor.move_to(self._root)
            self._focus.solve_here()  # What the relaxation fixes at the root serves all the subtrees.
        return True

    def _give_nodes(self) -> None:
        """Gives the ledger every other open node, from the oldest, and keeps something to work on."""
        if not self._open.size:
            self.take_back()
        spare = self._open.size - (self._working is None)
        nodes = list(islice(self._open, 0, min(max(spare, 0), 2 * MAX_SUBTREES), 2))
        self.ledger.give(self._epoch, [Subtree(tuple(node.decisions), node.bound) for node in nodes])
        self._open.withdraw(nodes)

    def _enter(self, node: Node) -> None:
        self._working, self._working_bound, self._is_counted = node, node.bound, False
        if node is self._root:
            self._is_counted, self._is_root_counted = self._is_root_counted, False

    def _leave_node(self) -> None:
        self._working, self._working_bound, self._steps = None, math.inf, ()

    def _visit(self) -> None:
        """Bounds a node, reduces, and runs the heuristics; then branches, unless one of those has pruned the node.

        A node whose bound is provisional stays the working node.
        """
        if self._working is None:
            self._enter(self._open.pop())
        node = self._working
        assert node is not None
        is_open = not self._focus.prunes(self._working_bound)
        if is_open and not self._is_counted:
            self._monitor.count_node()
            self._is_counted = True
        if not (is_open and self._solve(node) and self._reduce(node) and self._run_heuristics(node)):
            self._leave_node()
        elif not self._provisional:
            self._branch(node, self._plan.branching.choose(self._focus))
            self._leave_node()
        elif self._dives is not None:
            self._steps = self._dives.steps()
            if self._dives.is_long:
                self.take_back()
        self.is_past_root |= self._working is None or self._dives is not None
        self._publish_bound()

    def _solve(self, node: Node) -> bool:
        """Puts `node` in focus. Like the steps that follow, it returns whether the node is still open."""
        focus = self._focus
        self._cursor.move_to(node)
        try:
            if self._dives is None:
                relaxed = self._plan.relaxation.solve(focus.cutoff)
            else:
                relaxed = self._dives.dive(focus.cutoff, self._turn.work)
        except Stopped as stop:
            self._working_bound = max(self._working_bound, focus.round_up(stop.bound))
            self._turn.standing.raise_bound(self._bound())
            raise
        if relaxed.bound != relaxed.bound:
            raise PluginError("the relaxation's bound is NaN")
        if node.candidate is not None and node.parent_bound is not None and not relaxed.provisional:
            focus.learn(node.candidate, node.up, node.parent_bound, relaxed.bound)
            node.parent_bound = None
        if relaxed.incumbent is not None:
            self._offer(relaxed.incumbent)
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
        best, bound = self._turn.standing.best, relaxed.bound
        inexact = isinstance(bound, float) or isinstance(best, float)
        if not (inexact and math.isclose(bound, best, rel_tol=FLOAT_NOISE, abs_tol=FLOAT_NOISE)):
            raise PluginError(
                f"the relaxation gave the bound {bound} with no candidate to branch on and no solution of that cost"
            )

    def _reduce(self, node: Node) -> bool:
        if not self._reductions_due:
            return True
        self._reductions_due = False
        with self._monitor.phase("reductions"):
            self._cursor.move_to(self._root)
            cutoff = self._turn.standing.cutoff()  # A reduction outlives the round's ceiling.
            for reduction in self._plan.reductions:
                self._monitor.removed[reduction.name] += reduction.reduce(cutoff)
        return self._solve(node)

    def _run_heuristics(self, node: Node) -> bool:
        focus = self._focus
        for heuristic in self._plan.heuristics:
            before = focus.incumbent
            phase = self._monitor.switch_phase("heuristics")
            for found in heuristic.search(focus):
                self._offer(found)
            self._monitor.switch_phase(phase)
            if focus.incumbent is not before:
                self._publish_bound()
                if focus.prunes(self._working_bound) or not self._reduce(node):
                    return False
        return True

    def _branch(self, node: Node, candidate: Candidate[Decision]) -> None:
        focus, bound, up = self._focus, self._working_bound, bool(candidate.fraction >= 0.5)
        if focus.probed:
            children = self._probed_children(node, candidate, up)
        else:
            children = [
                Node(bound, node.tree, node, candidate, side, node.depth + 1, focus.bound) for side in (up, not up)
            ]
        self._open.add(children)

    def _probed_children(self, node: Node, candidate: Candidate[Decision], up_first: bool) -> list[Node]:
        """Returns the children that their probes do not prune, the one with the lower bound first."""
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

    def _bound(self) -> Bound:
        """Returns the bound that the whole tree has proved."""
        least = self.ledger.report(self._key, self._epoch, min(self._working_bound, self._open.least()))
        least = min(least, self._turn.ceiling, self._turn.standing.useless)
        return least if self._dives is None else max(least, self._dives.root_bound)

    def _publish_bound(self) -> None:
        self._monitor.open_nodes = self._open.size
        if (least := min(self._working_bound, self._open.least())) != self._published or self._dives is not None:
            self._published = least
            self._turn.raise_bound(self._bound())
        else:
            self._turn.standing.check_gap()


def trees_among(searches: Sequence[Any]) -> list[SearchTree[Any, Any]]:
    return [search for search in searches if isinstance(search, SearchTree)]
