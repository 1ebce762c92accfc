"""What a search tells its listeners."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeAlias

from bnb.lattice import Bound, Cost


class EventKind(StrEnum):
    LEVEL = "level"
    """The search starts on a level of the objective."""
    INCUMBENT = "incumbent"
    BOUND = "bound"
    TICK = "tick"
    """A tenth of a second has passed."""
    END = "end"


@dataclass(frozen=True, slots=True)
class Event:
    """The state of the search when something happened. `incumbent` and `bound` are those of `level`."""

    kind: EventKind
    seconds: float
    phase: str
    level: int
    nodes: int
    open_nodes: int
    incumbent: Cost | None
    bound: Bound | None


Listener: TypeAlias = Callable[[Event], None]
