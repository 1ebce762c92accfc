"""When a search gives up, and how it says why."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

from bnb.lattice import Bound


class StoppedBy(StrEnum):
    FINISHED = "finished"
    TIME = "time"
    NODES = "nodes"
    GAP = "gap"
    MEMORY = "memory"
    INTERRUPT = "interrupt"


class Flag(Protocol):
    """Such as a `threading.Event`. Any thread of the search may ask it, every few milliseconds."""

    def is_set(self) -> bool: ...


@dataclass(frozen=True, slots=True)
class Limits:
    seconds: float | None = None
    nodes: int | None = None
    gap: float = 0.0
    """Stop once `relative_gap(incumbent, bound)` is at most this."""
    megabytes: float | None = None
    """The resident memory of the whole process."""
    stop: Flag | None = None
    """The search stops, as at an interrupt, once this is set."""

    @property
    def has_deadline(self) -> bool:
        return self.seconds is not None and self.seconds < math.inf


class Stopped(Exception):
    """Unwinds the search, through plug-ins and native code alike, when a limit is reached.

    A relaxation that has a valid bound for its node by then may set `bound` on the way out.
    """

    def __init__(self, by: StoppedBy) -> None:
        super().__init__(by)
        self.by = by
        self.bound: Bound = -math.inf


def heed_signals() -> None:
    """A kernel's check where there is no monitor.

    Merely being called lets Python run its handlers, so Ctrl-C raises `KeyboardInterrupt` as usual.
    """


def relative_gap(objective: Bound, bound: Bound) -> float:
    """|objective - bound| / |objective|: 0 when they are equal, infinite when only the objective is 0."""
    if objective == bound:
        return 0.0
    return abs(float(objective - bound) / float(objective)) if objective else math.inf


def resident_megabytes() -> float:
    import psutil  # Only a solve with a memory limit loads it.

    return float(psutil.Process().memory_info().rss / 1e6)
