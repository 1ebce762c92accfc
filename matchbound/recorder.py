"""Turns the engine's events into the user's units, keeps their history, and passes them on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from bnb import Event, EventKind, Monitor
from bnb.events import Listener
from matchbound.result import Sample, Stats
from reductions.grid import Grid


class Recorder:
    def __init__(self) -> None:
        self.levels: Sequence[tuple[str, Grid]] = ()
        """The name and grid of each level of the objective; the recipe sets them before it searches."""
        self.listeners: list[Listener] = []
        self._history: list[Sample] = []

    def level_name(self, event: Event) -> str:
        return self.levels[event.level][0] if self.levels else ""

    def __call__(self, event: Event) -> None:
        if self.levels:
            name, grid = self.levels[event.level]
            incumbent, bound = (
                None if value is None else grid.to_user(value) for value in (event.incumbent, event.bound)
            )
            if event.kind in (EventKind.INCUMBENT, EventKind.BOUND):
                self._history.append(Sample(event.seconds, name, incumbent, bound))
            event = replace(event, incumbent=incumbent, bound=bound)
        for listener in self.listeners:
            listener(event)

    def stats(self, monitor: Monitor) -> Stats:
        monitor.switch_phase("done")
        return Stats(monitor.nodes, monitor.seconds, dict(monitor.phase_seconds), dict(monitor.removed), self._history)
