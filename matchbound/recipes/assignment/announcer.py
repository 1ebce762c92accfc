"""Tells the monitor where a method stands, outside the engine's tree."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from bnb import EventKind, Monitor, Stopped, StoppedBy
from bnb.lattice import Bound, Cost
from bnb.limits import relative_gap
from reductions.assignment.objective import Level, levels_without_gap, named_grids


@dataclass(frozen=True)
class Announcer:
    monitor: Monitor
    gap_from: float = 0
    """The first level that the gap limit speaks of."""
    rounding: Sequence[int] = (0,)
    """By level: the most by which a solution's true cost exceeds its value."""

    @classmethod
    def of(cls, monitor: Monitor, levels: Sequence[Level], terms: int) -> Announcer:
        """A solution adds up at most `terms` costs."""
        return cls(monitor, levels_without_gap(levels), [grid.rounding(terms) for _, grid in named_grids(levels)])

    def announce(self, values: Sequence[Cost], bounds: Sequence[Bound]) -> None:
        """Sends what is new on the first level that is still open, and raises `Stopped` at the gap limit.

        `values` are the best solution's on the first few levels, or on none.
        """
        monitor = self.monitor
        level = next((at for at, value in enumerate(values) if value > bounds[at]), max(len(values) - 1, 0))
        if level < monitor.level:
            return
        if level > monitor.level:
            monitor.level, monitor.incumbent, monitor.bound = level, None, None
            monitor.emit(EventKind.LEVEL)
        if values and (monitor.incumbent is None or values[level] < monitor.incumbent):
            monitor.incumbent = values[level]
            monitor.emit(EventKind.INCUMBENT)
        if bounds[level] > (-math.inf if monitor.bound is None else monitor.bound):
            monitor.bound = bounds[level]
            monitor.emit(EventKind.BOUND)
        if values and level >= self.gap_from and -math.inf < bounds[level] < values[level]:
            true_costs = values[level], values[level] + self.rounding[level]
            if all(relative_gap(cost, bounds[level]) <= monitor.limits.gap for cost in true_costs):
                raise Stopped(StoppedBy.GAP)
