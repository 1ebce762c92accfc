"""Turns the engine's events into the user's units, keeps their history, and passes them on."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from bnb import Event, EventKind, Incumbent, Monitor
from bnb.events import Listener
from matchbound.result import Result, Sample, Stats
from reductions.grid import Grid


class Translation(NamedTuple):
    """Between a search's terms and the user's, for a search that is saved or shared."""

    lift: Callable[[Any], Any]
    """From a solution of the search to the user's."""
    project: Callable[[Any], Incumbent[Any]]
    """From a user's solution, which it checks, to an incumbent."""
    model: Callable[[], Any]
    """Gives the names and arrays that fix what a level's decisions mean. Its root must have been solved."""


class Recorder:
    translation: Translation
    """The recipe sets it before it searches."""
    objective_of: Callable[[Any], Fraction]
    """What a solution of the user's is worth on their own numbers. `solve` sets it."""

    def __init__(self) -> None:
        self.levels: Sequence[tuple[str, Grid]] = ()
        """The name and grid of each level of the objective; the recipe sets them before it searches."""
        self.premises: list[Any] = []
        """What the user's reductions removed before the search, if anything. A saved tree holds only without that."""
        self.listeners: list[Listener] = []
        self._history: list[Sample] = []
        self._chosen: dict[str, str] = {}
        self._has_ended = False

    def choose(self, **parts: object) -> None:
        """Notes the method. A user's own plug-in goes by its class."""
        self._chosen = {name: part if isinstance(part, str) else type(part).__name__ for name, part in parts.items()}

    def note(self, **more: object) -> None:
        """Adds to what has been noted of the method. A name that has been noted keeps its value."""
        for name, value in more.items():
            self._chosen.setdefault(name, str(value))

    def level_name(self, event: Event) -> str:
        return self.levels[event.level][0] if self.levels else "cost"

    def __call__(self, event: Event) -> None:
        self._has_ended |= event.kind is EventKind.END
        if self.levels:
            name, grid = self.levels[event.level]
            incumbent, bound = (
                None if value is None else grid.to_user(value) for value in (event.incumbent, event.bound)
            )
            if event.kind in (EventKind.INCUMBENT, EventKind.BOUND):
                self._history.append(Sample(event.seconds, name, incumbent, bound))
            if self.listeners:
                event = replace(event, incumbent=incumbent, bound=bound)
        for listener in self.listeners:
            listener(event)

    def finish(self, result: Result[Any], monitor: Monitor) -> None:
        """A solve that ran no search on its own monitor has sent no last event, so its result makes that."""
        if not self._has_ended:
            names = [name for name, _ in self.levels] or ["cost"]
            level = int(names[0] == "unassigned")
            self._history.append(Sample(monitor.seconds, names[level], result.objective, result.bound))
            end = Event(
                EventKind.END, monitor.seconds, "verify", level, monitor.nodes, 0, result.objective, result.bound
            )
            for listener in self.listeners:
                listener(end)

    def stats(self, monitor: Monitor) -> Stats:
        monitor.switch_phase("done")
        phases, removed = dict(monitor.phase_seconds), dict(monitor.removed)
        return Stats(monitor.nodes, monitor.seconds, phases, removed, self._history, self._chosen)
