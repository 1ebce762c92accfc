"""Follows a search, so that it can say where it stands; and leads a new search back to such a position.

Decisions speak of a reduced model, so a new search first rebuilds that model: it plans each level with the same
incumbent, and solves the root of the last. A fingerprint then tells whether it has come to the same model.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from bnb import Incumbent
from bnb.lattice import Cost
from bnb.lending import SteeredScheduler
from bnb.steering import Frontier
from matchbound.formats.documents import digest
from matchbound.recorder import Recorder


@dataclass(frozen=True)
class Position:
    """Its solutions are in the user's terms, and are checked like a start when they come back in."""

    starts: tuple[Any, ...]
    """The incumbent with which each level began, or None. Each is optimal on the levels before it."""
    best: Any
    fingerprint: str = ""
    frontier: Frontier | None = None
    """Of the last level in `starts`; None before its root is solved."""
    grids: str = ""
    """A digest of the grids on which the levels were proved; empty if nothing was."""
    cost_ceiling: float = math.inf
    """See recipes/refinement.py. It holds for as long as `best` is in hand."""


class Journal:
    def __init__(self, recorder: Recorder, position: Position | None = None) -> None:
        self.recorder = recorder
        self.cost_ceiling = math.inf if position is None else position.cost_ceiling
        self.on_turn: list[Callable[[SteeredScheduler[Any]], None]] = []
        self.on_end: list[Callable[[Position], None]] = []
        self._goal = position
        """The position that has yet to be reached."""
        self._saved = None if position is None else position.best
        self._starts: list[Any] = []
        self._given: Incumbent[Any] | None = None
        self._scheduler: SteeredScheduler[Any] | None = None
        self._fingerprint = ""
        self._ended: tuple[Cost, ...] | None = None
        """The cost of the solution with which it last concluded; empty if there was none."""

    @property
    def has_solution(self) -> bool:
        return self._goal is not None and self._goal.best is not None

    def lift(self, found: Incumbent[Any] | None) -> Any:
        """The solution in the user's terms; None for None."""
        return found and self.recorder.translation.lift(found.solution)

    def project(self, solution: Any) -> Incumbent[Any] | None:
        """A user's solution, checked, as an incumbent of the search; None for None."""
        return None if solution is None else self.recorder.translation.project(solution)

    def position(self, best: Incumbent[Any] | None, with_frontier: bool = True) -> Position:
        frontier = self._scheduler.frontier() if self._scheduler and with_frontier else None
        grids = digest(self._grids())
        solution = self.lift(self._unless_tied(best))
        return Position(tuple(self._starts), solution, self._fingerprint, frontier, grids, self.cost_ceiling)

    def start_of(self, level: int, best: Incumbent[Any] | None) -> Incumbent[Any] | None:
        self._drop_proofs_of_other_grids()
        self._scheduler, self._given = None, best if level == 0 else self._given
        if self._goal is not None and level == len(self._goal.starts):
            # A limit came just as the root proved the position's level, so `after_root` was never reached.
            best, self._goal = self._best_known(best), None
        self._starts.append(self.lift(best) if self._goal is None else self._goal.starts[level])
        return best if self._goal is None else self.project(self._starts[-1])

    def optimum_of(self, level: int) -> Incumbent[Any] | None:
        self._drop_proofs_of_other_grids()
        is_proved = self._goal is not None and level + 1 < len(self._goal.starts)
        return self.project(self._goal.starts[level + 1]) if self._goal and is_proved else None

    def after_root(self, scheduler: SteeredScheduler[Any]) -> None:
        model = self.recorder.translation.model()
        self._fingerprint = digest([self._grids(), scheduler.terms, model, *self.recorder.premises])
        if (goal := self._goal) is not None:
            for known in filter(None, (self.project(goal.best), self._given)):
                scheduler.standing.offer(known)
            if goal.frontier is not None and not scheduler.standing.is_closed:
                if goal.fingerprint == self._fingerprint:
                    scheduler.take_up(goal.frontier)
                else:
                    warnings.warn(
                        "the method is not that of the checkpoint: its solution is kept, and its tree searched anew",
                        stacklevel=1,
                    )
        self._goal, self._scheduler = None, scheduler

    def between_turns(self, scheduler: SteeredScheduler[Any]) -> None:
        for hook in self.on_turn:
            hook(scheduler)

    def conclude(self, best: Incumbent[Any] | None) -> Incumbent[Any] | None:
        if self._ended is not None and (best is None or best.levels == self._ended):
            return best
        self._drop_proofs_of_other_grids()
        best = self._unless_tied(best if self._goal is None else self._best_known(best))
        # If it was stopped on the way to the goal, or needed no search, the goal is still the furthest position.
        position = self.position(best) if self._goal is None else replace(self._goal, best=self.lift(best))
        self._ended = () if best is None else best.levels
        for end in self.on_end:
            end(position)
        return best

    def refine(self, cost_ceiling: float) -> None:
        self.cost_ceiling = cost_ceiling
        self._goal = self._saved = self._scheduler = self._ended = None
        self._starts = []

    def _grids(self) -> list[tuple[str, str]]:
        return [(name, str(grid.unit)) for name, grid in self.recorder.levels]

    def _drop_proofs_of_other_grids(self) -> None:
        """A proof on floats holds only for its own grid. From any other, just the best solution carries over."""
        if (goal := self._goal) is None or goal.grids == (grids := digest(self._grids())):
            return
        if any(grid.is_float for _, grid in self.recorder.levels[: len(goal.starts)]):
            self._goal = Position((goal.best,), goal.best, grids=grids, cost_ceiling=goal.cost_ceiling)

    def _unless_tied(self, best: Incumbent[Any] | None) -> Incumbent[Any] | None:
        """`best`, or the saved solution if the two tie on a grid that rounds, where `best` could truly be worse."""
        if best is None or all(grid.is_exact for _, grid in self.recorder.levels):
            return best
        saved = self.project(self._saved)
        return saved if saved is not None and saved.levels == best.levels else best

    def _best_known(self, best: Incumbent[Any] | None) -> Incumbent[Any] | None:
        saved = None if self._goal is None else self.project(self._goal.best)
        return min(filter(None, (best, saved, self._given)), key=lambda one: one.levels, default=None)
