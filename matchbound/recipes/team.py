"""Several threads search the same level, each in its own way, and tell each other their solutions and bounds.

Every thread's search is complete by itself, so whatever one proves holds for all. They share no other state.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Generic, TypeVar

from bnb import Event, Focus, Incumbent, Monitor, Plan, Relaxation, Relaxed, Stopped, StoppedBy, minimize
from bnb.lattice import Bound, Cost
from bnb.plugins import can_probe

Solution = TypeVar("Solution")

_HEAD_START = 0.02  # In seconds. A search that ends sooner starts no thread.


class Team(Generic[Solution]):
    """The caller's own search leads, and the threads start once that has run for a moment."""

    def __init__(
        self,
        level: int,
        best: Incumbent[Solution] | None,
        plans: Sequence[Callable[[Monitor], Plan[Any, Solution]]],
        monitor: Monitor,
    ) -> None:
        self.level, self.best = level, best
        self.bound: Bound = -math.inf
        self._monitor, self._due_at = monitor, monitor.seconds + _HEAD_START
        self._lock = threading.Lock()
        self._error: Exception | None = None
        self._monitors = [Monitor(listeners=[self._hear]) for _ in plans]
        self._threads = [
            threading.Thread(target=self._search, args=pair, name="matchbound", daemon=True)
            for pair in zip(plans, self._monitors, strict=True)
        ]

    def joined(self, plan: Plan[Any, Solution]) -> Plan[Any, Solution]:
        """The plan, giving what it finds to the team and taking what the others have."""
        heuristics = [_SharedHeuristic(one, self) for one in plan.heuristics]
        return replace(plan, relaxation=_SharedRelaxation(plan.relaxation, self), heuristics=heuristics)

    def post(self, found: Incumbent[Solution] | None) -> None:
        with self._lock:
            if found is not None and (self.best is None or found.levels < self.best.levels):
                self.best = found

    def attend(self) -> None:
        """Starts the threads when they are due, and raises the error of any that has failed."""
        if self._monitor.seconds >= self._due_at:
            self._due_at = math.inf
            for thread in self._threads:
                thread.start()
        if self._error is not None:
            raise self._error

    def close(self) -> None:
        for monitor in self._monitors:
            monitor.interrupt()
        for thread in self._threads:
            if thread.ident is not None:
                thread.join()

    def _hear(self, event: Event) -> None:
        self._raise_bound(-math.inf if event.bound is None else event.bound)

    def _raise_bound(self, bound: Bound) -> None:
        with self._lock:
            self.bound = max(self.bound, bound)

    def _search(self, plan_for: Callable[[Monitor], Plan[Any, Solution]], monitor: Monitor) -> None:
        try:
            outcome = minimize(self.joined(plan_for(monitor)), monitor=monitor, start=self.best, level=self.level)
        except Stopped:
            return
        except Exception as error:
            self._error = error
            return
        self.post(outcome.incumbent)
        is_infeasible = outcome.incumbent is None and outcome.stopped_by is StoppedBy.FINISHED
        self._raise_bound(math.inf if is_infeasible else outcome.bounds[0])


class _SharedRelaxation(Generic[Solution]):
    def __init__(self, inner: Relaxation[Any, Solution], team: Team[Solution]) -> None:
        self._inner, self._team = inner, team
        self._passed_on = team.best
        self.push, self.pop = inner.push, inner.pop
        self.probe = inner.probe if can_probe(inner) else None

    def solve(self, cutoff: Cost | None) -> Relaxed[Any, Solution]:
        team = self._team
        team.attend()
        # The bound is read first: a thread posts its solution before it claims that nothing is better.
        bound, best = team.bound, team.best
        if best is not self._passed_on:
            self._passed_on = best
            return Relaxed(-math.inf, (), best, provisional=True)
        if bound == math.inf or (cutoff is not None and bound > cutoff):
            return Relaxed(bound)
        relaxed = self._inner.solve(cutoff)
        team.post(relaxed.incumbent)
        return relaxed


class _SharedHeuristic(Generic[Solution]):
    def __init__(self, inner: Any, team: Team[Solution]) -> None:
        self._inner, self._team = inner, team

    def search(self, focus: Focus[Any, Solution]) -> Iterator[Incumbent[Solution]]:
        for found in self._inner.search(focus):
            self._team.post(found)
            yield found
