"""A scheduler whose open nodes can be written down, lent to other processes, and taken up again."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from bnb.ceilings import Deepening
from bnb.engine import SearchTree, trees_among
from bnb.ledger import Subtree, least_bound
from bnb.monitor import Monitor
from bnb.plugins import Solution
from bnb.scheduler import Schedule, Scheduler
from bnb.search import Turn
from bnb.standing import Standing
from bnb.steering import FIRST_TREE, Frontier, Steering


class SteeredScheduler(Scheduler[Solution]):
    """It hands itself to `steering` after the root and before each later turn. Being watched changes no node."""

    def __init__(self, schedule: Schedule[Solution], monitor: Monitor, gap: float, steering: Steering) -> None:
        super().__init__(schedule, monitor, gap)
        self._steering = steering

    @property
    def terms(self) -> str:
        """The lattice and the kind of rounds. With the same model and terms, two schedulers can swap frontiers."""
        deepens = isinstance(self.schedule.ceilings, Deepening)
        return f"{self.schedule.lattice}, deepening: {deepens}" + ", thresholds" * bool(self.schedule.searches_below)

    def leading_tree(self) -> SearchTree[Any, Solution] | None:
        """Returns the tree that has the greatest weight, if there is a tree."""
        pace = self.schedule.pace
        with self._changed:
            trees = trees_among(self.searches)
            return max(trees, key=lambda tree: self._account(tree).weight(tree.share, pace, self.work), default=None)

    def frontier(self) -> Frontier:
        """Returns all that is open, lent or being worked on. A tree that has not begun this round is left out."""
        subtrees: dict[str, list[Subtree]] = {}
        with self._paused():
            for tree in trees_among(self.searches):
                if tree.ledger.ceiling == self.ceiling:
                    subtrees.setdefault(tree.name, tree.ledger.outstanding()).extend(tree.subtrees())
            ceilings = self.schedule.ceilings
            pace = () if ceilings is None or self._round_began is None else ceilings.pace()
            return Frontier(subtrees, self.ceiling, pace, self.standing.bound)

    def take_up(self, frontier: Frontier) -> None:
        """Goes on from `frontier`, in place of all that is open. No turn may be running."""
        self.standing.raise_bound(frontier.bound)
        for subtrees in frontier.subtrees.values():
            self.standing.raise_bound(min(frontier.ceiling, self.standing.useless, least_bound(subtrees)))
        if self.standing.is_closed or (self.schedule.ceilings is not None and not frontier.pace):
            return
        if self.schedule.ceilings is not None:
            self.schedule.ceilings.resume(frontier.pace)
        self._begin_with(frontier)

    def search_part(self, frontier: Frontier, go_on: Callable[[], bool]) -> list[Subtree]:
        """Searches some subtrees of one tree until it finds a solution, or for a turn and then while `go_on` says so.

        Returns what is left of them. A dive's node comes last, and the dive goes on if that is given back.
        """
        tree = self._begin_with(frontier)[0]
        # What these subtrees prove does not bound the whole problem, so they have a standing of their own.
        standing: Standing[Solution] = Standing(self.monitor, self.schedule.lattice, tolerance=self.schedule.tolerance)
        if self.standing.incumbent is not None:
            standing.offer(self.standing.incumbent)
        while True:
            turn = Turn(standing, self.schedule.pace.longest_turn, frontier.ceiling)
            if not tree.advance(turn) or turn.has_improved or not go_on():
                break
        if standing.incumbent is not None:
            self.standing.offer(standing.incumbent)
        tree.take_back()
        return tree.subtrees(within_dive=False)

    def _begin_with(self, frontier: Frontier) -> list[SearchTree[Any, Solution]]:
        """Begins the frontier's round, and returns the trees that it has subtrees for."""
        for tree in trees_among(self.searches):
            tree.abandon()
        self._begin_round(frontier.ceiling)
        trees = trees_among(self.searches)
        given = {
            trees[0].name if name == FIRST_TREE else name: some for name, some in frontier.subtrees.items() if trees
        }
        for tree in trees:
            if tree.name in given:
                tree.ledger.begin(frontier.ceiling, given[tree.name])
        return [tree for tree in trees if tree.name in given]

    def _search_below_root(self) -> None:
        self._steering.after_root(self)
        super()._search_below_root()

    def _between_turns(self) -> None:
        self._steering.between_turns(self)
