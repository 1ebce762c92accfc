from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from matchbound.result import Status

Point: TypeAlias = tuple[float, int | float | None, int | float | None]
"""A moment of a run: its seconds, the incumbent's objective and the bound."""


@dataclass(frozen=True)
class Entry:
    """One solver's run. A baseline's solution is checked and costed by us; its status and bound are its own."""

    solver: str
    status: Status
    objective: int | float | None = None
    tiebreak: int | float | None = None
    bound: int | float | None = None
    seconds: float = 0.0
    """From the problem to the answer, with the building of the solver's model."""
    note: str = ""
    levels: tuple[int | float, ...] = ()
    """For an assignment that names its goals: what is minimised, the most important first."""


Baseline: TypeAlias = Callable[[Any, float, int], Entry]
"""Takes the problem, a deadline on `perf_counter` and a number of threads."""
