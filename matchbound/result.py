"""What a solve returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Generic, NamedTuple, TypeVar

from bnb import StoppedBy
from bnb.limits import relative_gap
from matchbound_model.assignment.breach import Breach
from matchbound_model.reason import Reason

Solution = TypeVar("Solution")


class Status(StrEnum):
    """What is known. `optimal`, `infeasible` and `unbounded` are proofs."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    UNKNOWN = "unknown"


class Sample(NamedTuple):
    """The incumbent and the bound of one level of the objective, at a moment when one of them moved."""

    seconds: float
    level: str
    incumbent: int | float | None
    bound: int | float | None


@dataclass(frozen=True)
class Stats:
    nodes: int = 0
    seconds: float = 0.0
    phases: dict[str, float] = field(default_factory=dict)
    """Seconds in each phase."""
    removed: dict[str, int] = field(default_factory=dict)
    """What each reduction removed, summed over the levels of the objective."""
    history: list[Sample] = field(default_factory=list, repr=False)
    chosen: dict[str, str] = field(default_factory=dict)
    """The `relaxation` that the search used, or the `algorithm` that made a search needless."""


@dataclass(frozen=True, eq=False)
class Result(Generic[Solution]):
    """Values are in the user's direction and units, `int` for integer input, and None where there is none."""

    status: Status
    stopped_by: StoppedBy
    objective: int | float | None = None
    tiebreak: int | float | None = None
    bound: int | float | None = None
    """The optimum's objective is no better than this."""
    solution: Solution | None = None
    reason: Reason | None = None
    stats: Stats = field(default_factory=Stats)
    goals: dict[str, Any] = field(default_factory=dict)
    """For an assignment, each goal's value. That of a profile maps each cost that is taken to its count."""
    broken: tuple[Breach, ...] = ()
    """For an assignment, the limits with a `penalty` that the solution does not keep."""
    cutoffs: dict[int, int | float] = field(default_factory=dict)
    """For an assignment with `priority`, by full bin: the latest priority among its items."""

    @property
    def gap(self) -> float | None:
        """|objective - bound| / |objective|"""
        return None if self.objective is None or self.bound is None else relative_gap(self.objective, self.bound)

    def __str__(self) -> str:
        parts = []
        if self.reason is not None:
            parts.append(str(self.reason))
        if self.objective is not None:
            parts.append(f"objective {self.objective}")
        for at, (goal, value) in enumerate(self.goals.items()):
            if isinstance(value, dict):
                parts.append(f"{goal} ({', '.join(f'{count} at {cost}' for cost, count in value.items())})")
            elif at and goal != "tiebreak":
                parts.append(f"{goal} {value}")
        if self.broken:
            parts.append(f"{len(self.broken):,} soft {'limit' if len(self.broken) == 1 else 'limits'} broken")
        if self.tiebreak is not None:
            parts.append(f"tiebreak {self.tiebreak}")
        if self.status is not Status.OPTIMAL and self.bound is not None:
            parts.append(f"bound {self.bound}" + ("" if self.gap is None else f", gap {self.gap:.3%}"))
        if self.stopped_by is not StoppedBy.FINISHED:
            parts.append(f"stopped by {self.stopped_by}")
        return f"{self.status}: {', '.join(parts)}"
